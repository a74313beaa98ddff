"""The classroom's routes. A GET is a page, and a POST of JSON is an action of that page."""

import asyncio
import json
import logging
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial
from importlib import import_module
from inspect import signature
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import segno
from bokeh.server.views.auth_request_handler import AuthRequestHandler
from tornado.web import authenticated

from explorer._errors import InputError
from explorer.classroom import network
from explorer.classroom.rooms import Gone, Rooms, View
from explorer.classroom.store import Store, StoreError, default_path
from explorer.plots import style

GLANCE = 0.2  # seconds between looks at the file, which another process may have changed
LONGEST_WAIT = 20.0  # seconds that a phone's request waits for news; proxies allow sixty
SWEEP = 3600.0  # seconds between deletions of expired rooms
MOST_BYTES = 2000  # of a request
_FOLDER = Path(__file__).with_name("pages")
_LOG = logging.getLogger(__name__)


@cache
def page(name: str) -> str:
    """One response, with its style and scripts, that asks for nothing more."""

    def read(*files: str) -> str:
        return "\n".join((_FOLDER / file).read_text(encoding="utf-8") for file in files)

    colors = {f"tint{k}": tint for k, tint in enumerate(style.OUTCOME_TINTS)}
    colors |= {"ambiguous": style.AMBIGUOUS, "region": style.pen_for("Two-sided robust").color}
    colors |= {name.lower(): getattr(style, name) for name in ("INK", "GREY", "BLUE", "GREEN")}
    variables = "".join(f"--{name}:{color};" for name, color in colors.items())
    scripts = read("common.js", *["figures.js"] * (name == "host"), f"{name}.js")
    return f"""<!doctype html><html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">
<title>The entry game</title><style>:root {{{variables}}}{read("common.css", f"{name}.css")}</style>
{read(f"{name}.html")}<script type="module">{scripts}</script></html>"""


class Desk:
    """One process's work for all rooms. The file and the regions each have a thread, so neither
    the disk nor a computation holds up the event loop, and no move queues behind a region."""

    def __init__(self, listening: str | None, port: int) -> None:
        self._rooms, self._listening, self._port = Rooms(Store(default_path())), listening, port
        self._clerk, self._analyst = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        self._phases: Any = None  # the latest look, which all waiting phones share
        self._glanced = self._swept = -float("inf")
        rooms = self._rooms
        hosts = [rooms.create, rooms.watch, rooms.open, rooms.close, rooms.reveal, rooms.delete]
        self._actions: dict[str, list[Any]] = {
            "phone": [rooms.join, rooms.move, self.wait],
            "host": [*hosts, rooms.export, self.invite, self.analyse],
        }

    async def do(self, page: str, body: bytes) -> View:
        try:
            values = json.loads(body[:MOST_BYTES])
            action = {a.__name__: a for a in self._actions[page]}[values.pop("action")]
            signature(action).bind(**values)
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise InputError("The server did not understand this page. Load it again.") from None
        if time.monotonic() - self._swept > SWEEP:
            self._swept = time.monotonic()
            await self._file(self._rooms.expire)
        if action.__self__ is self:
            return await action(**values)
        return await self._file(partial(action, **values))

    async def wait(self, code: str, token: str, phase: int | None = None) -> View:
        """A phone's view, once the room has left this phase."""
        until = time.monotonic() + LONGEST_WAIT
        while isinstance(phase, int) and time.monotonic() < until:
            if time.monotonic() - self._glanced > GLANCE:
                self._glanced, self._phases = time.monotonic(), self._file(self._rooms.phases)
            # A shared look may be older than what this phone has seen.
            if (await asyncio.shield(self._phases)).get(str(code), phase + 1) > phase:
                break
            await asyncio.sleep(GLANCE)
        return await self._file(partial(self._rooms.look, code, token))

    async def invite(self, key: str, address: str) -> View:
        """Where phones can join, for a host whose page is at this address."""
        code = (await self._file(partial(self._rooms.watch, key)))["code"]
        try:
            own = urlsplit(str(address)[:300])
        except ValueError:
            raise InputError("This page’s address is not valid. Load it again.") from None
        hosts, is_local = [own.netloc], network.is_local(own.hostname or "localhost")
        if is_local and (found := network.addresses(self._listening)):
            hosts, is_local = [network.with_port(name, self._port) for name in found], False
        links = [f"{own.scheme}://{host}{own.path}?join" for host in hosts]
        pictures = [segno.make_qr(f"{link}={code}").svg_data_uri(light="white") for link in links]
        self._analyst.submit(lambda: _analysis().warm())
        return {"links": links, "pictures": pictures, "is_local": is_local}

    async def analyse(self, key: str) -> View:
        record = await self._file(partial(self._rooms.record, key))
        return await asyncio.wrap_future(self._analyst.submit(lambda: _analysis().report(*record)))

    def _file(self, work: Callable[[], Any]) -> asyncio.Future[Any]:
        return asyncio.wrap_future(self._clerk.submit(work))


def _analysis() -> Any:
    return import_module("explorer.classroom.analysis")  # takes a second, so not on the loop


class Handler(AuthRequestHandler):
    """It asks for the same login as the lessons, if the server has one."""

    def initialize(self, desk: Desk) -> None:
        self._desk = desk
        self._work: asyncio.Future[View] | None = None

    def on_connection_close(self) -> None:
        """Or a phone that has left would be dealt in again, and cost someone a rival."""
        if self._work:
            self._work.cancel()

    def set_default_headers(self) -> None:
        self.set_header("Cache-Control", "no-store")

    def check_xsrf_cookie(self) -> None:
        """Keys and tokens travel in the body, which another site cannot fill in."""

    @authenticated
    def get(self, name: str) -> None:
        self.write(page(name))

    @authenticated
    async def post(self, name: str) -> None:
        """A refusal is an answer like any other. Any status but 200 tells a page to try again."""
        try:
            if self.request.headers.get("Content-Type") != "application/json":
                raise InputError("Send application/json.")  # which another site's form cannot
            self._work = asyncio.ensure_future(self._desk.do(name, self.request.body))
            with suppress(asyncio.CancelledError):
                self.write(await self._work)
        except InputError as error:
            self.write({"error": str(error), "is_gone": isinstance(error, Gone)})
        except StoreError as error:
            _LOG.error("%s", error)
            self.write({"error": "The server cannot use its file of rooms. Its terminal says why."})
