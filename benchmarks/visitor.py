"""A visitor who speaks Bokeh's protocol over a real websocket, without the cost of a browser."""

import asyncio
import json
import re
import time
from html import unescape
from uuid import uuid4

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

PATIENCE = 20  # seconds
CHUNK = 2**20  # bytes
# A plot's data, or text: words, a table, or the notice of work that has gone to the background.
_NEWS = re.compile(r'"ColumnDataChanged"|"attr":\s*"(data|text)"')


class Visitor:
    def __init__(self, url):
        self.url, self.errors = url, []
        self._inbox = asyncio.Queue()

    async def join(self):
        """Returns the seconds from asking for the page to holding its controls and figures."""
        began = time.perf_counter()
        page = await AsyncHTTPClient(max_clients=100).fetch(self.url, request_timeout=PATIENCE)
        token = re.search(r'"token":\s*"([^"]+)"', page.body.decode())[1]
        origin, _, _ = self.url.partition("/app")
        request = HTTPRequest(origin.replace("http", "ws") + "/app/ws", headers={"Origin": origin})
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token])
        self._socket.protocol.set_nodelay(True)  # as browsers do
        self._reader = asyncio.create_task(self._read())
        await self._next(lambda kind, _: kind == "ACK")
        self._send("PULL-DOC-REQ", {})
        document = await self._next(lambda kind, _: kind == "PULL-DOC-REPLY")
        self._patch(_event("document_ready"))
        self._models = list(_models(json.loads(document)))
        if '"plot:' not in document:  # a lesson that is new to the process comes later
            document = await self._next(lambda _, content: '"plot:' in content)
            self._models += _models(json.loads(document))
        sliders = ({"id": m["id"]} | m["attributes"] for m in self._models if m["name"] == "Slider")
        self.sliders = [slider for slider in sliders if slider.get("visible", True)]
        return time.perf_counter() - began

    async def move(self, slider, value):
        """Returns the seconds until plots or words change, once the server has taken the move."""
        began, slider["value"] = time.perf_counter(), value
        await self._tell(_changed(slider, value))
        await self._next(lambda _, content: _NEWS.search(content))
        return time.perf_counter() - began

    async def upload(self, name, data):
        (dropper,) = (m for m in self._models if m["name"].endswith("FileDropper"))
        starts = range(0, len(data), CHUNK)
        for number, start in enumerate(starts, 1):
            content = {"type": "bytes", "data": {"id": "0"}}
            chunk = _map(name=name, chunk=number, total_chunks=len(starts), data=content)
            event = _event("upload_event", model={"id": dropper["id"]}, data=chunk)
            await self._tell(event, data[start : start + CHUNK])

    async def reads(self, words, patience):
        await self._next(
            lambda _, content: words in re.sub("<.*?>", "", unescape(content)), patience
        )

    def leave(self):
        """As a tab that is closed does."""
        (page,) = (m for m in self._models if "page" in m["attributes"].get("tags", ()))
        parts = page["attributes"]["children"]
        (inbox,) = (m for m in parts if "inbox" in m["attributes"].get("tags", ()))
        self._patch(_changed(inbox, json.dumps([0, "leave"])))
        self._reader.cancel()
        self._socket.close()

    async def _tell(self, event, buffer=None):
        while not self._inbox.empty():
            self._inbox.get_nowait()
        self._patch(event, buffer)
        await self._next(lambda kind, _: kind == "OK")

    async def _next(self, wanted, patience=PATIENCE):
        async with asyncio.timeout(patience):
            while not wanted(*(message := await self._inbox.get())):
                pass
        return message[1]

    async def _read(self):
        while (header := await self._socket.read_message()) is not None:
            header = json.loads(header)
            parts = [
                await self._socket.read_message()
                for _ in range(2 + 2 * header.get("num_buffers", 0))
            ]
            if header["msgtype"] == "ERROR" or "could not be computed" in parts[1]:
                self.errors.append(parts[1])
            self._inbox.put_nowait((header["msgtype"], parts[1]))
        self.errors.append("the server closed the connection")

    def _patch(self, event, buffer=None):
        self._send("PATCH-DOC", {"events": [event]}, buffer)

    def _send(self, kind, content, buffer=None):
        header = {"msgid": uuid4().hex, "msgtype": kind} | ({"num_buffers": 1} if buffer else {})
        for part in (header, {}, content):
            self._socket.write_message(json.dumps(part))
        if buffer:
            self._socket.write_message(json.dumps({"id": "0"}))
            self._socket.write_message(buffer, binary=True)


def _changed(model, value):
    return {"kind": "ModelChanged", "model": {"id": model["id"]}, "attr": "value", "new": value}


def _event(name, /, **values):
    event = {"type": "event", "name": name, "values": _map(**values)}
    return {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}


def _map(**entries):
    return {"type": "map", "entries": list(entries.items())}


def _models(node):
    if isinstance(node, dict):
        if node.get("type") == "object" and "id" in node and "attributes" in node:
            yield node
        node = list(node.values())
    for child in node if isinstance(node, list) else ():
        yield from _models(child)
