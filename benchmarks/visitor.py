"""A visitor who speaks Bokeh's protocol over a real websocket, without the cost of a browser."""

import asyncio
import json
import re
import time
from uuid import uuid4

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

PATIENCE = 20  # seconds
# Layers that only a lesson's quick work draws: when one changes, the event has been answered.
WITNESSES = ("Robust", "truth", "end", "observed")


class Visitor:
    def __init__(self, url):
        self.url, self.errors = url, []
        self._inbox = asyncio.Queue()

    async def join(self):
        """Returns the seconds from asking for the page to holding a plot with data in it."""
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
        ready = {"type": "event", "name": "document_ready", "values": {"type": "map"}}
        self._patch({"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": ready})
        if '"Slider"' not in document:  # a lesson that is new to the process comes later
            document = await self._next(lambda _, content: '"Slider"' in content)
        models = list(_models(json.loads(document)))
        self.sliders = [{"id": m["id"]} | m["attributes"] for m in models if m["name"] == "Slider"]
        sources = [
            m["attributes"]["data_source"]
            for m in models
            if m["name"] == "GlyphRenderer" and m["attributes"]["name"] in WITNESSES
        ]
        self._witnesses = [f'"{source["id"]}"' for source in sources]
        if "ndarray" not in json.dumps(sources):
            await self._answer()
        return time.perf_counter() - began

    async def move(self, slider, value):
        """Returns the seconds until the plots' new data arrive."""
        while not self._inbox.empty():
            self._inbox.get_nowait()
        began, slider["value"] = time.perf_counter(), value
        self._patch(
            {"kind": "ModelChanged", "model": {"id": slider["id"]}, "attr": "value", "new": value}
        )
        await self._answer()
        return time.perf_counter() - began

    def leave(self):
        self._reader.cancel()
        self._socket.close()

    async def _answer(self):
        await self._next(lambda _, content: any(source in content for source in self._witnesses))

    async def _next(self, wanted):
        async with asyncio.timeout(PATIENCE):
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

    def _patch(self, event):
        self._send("PATCH-DOC", {"events": [event]})

    def _send(self, kind, content):
        for part in ({"msgid": uuid4().hex, "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))


def _models(node):
    if isinstance(node, dict):
        if node.get("type") == "object" and "id" in node and "attributes" in node:
            yield node
        node = list(node.values())
    for child in node if isinstance(node, list) else ():
        yield from _models(child)
