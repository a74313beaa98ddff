"""The own-data lesson's widgets: a place to drop a file, and choosers of its columns."""

import asyncio
import io
from collections.abc import Callable
from html import escape
from typing import Any

import panel as pn
import param

from explorer.samples.tables import limits
from explorer.stage.controls import WIDE

LONGEST_NAME = 30
CHUNK = 2**20  # bytes; a websocket closes on a message of 20 MB


class Dropper(pn.widgets.FileDropper):
    """Hands over a file's bytes as they are, and keeps no copy."""

    def __init__(self, receive: Callable[[str, bytes], None]) -> None:
        size = f"{limits.MAX_BYTES // limits.MEGABYTE}MB"
        super().__init__(max_file_size=size, chunk_size=CHUNK, previews=[], height=90, **WIDE)
        self._receive, self._received = receive, bytearray()

    def _process_event(self, event: Any) -> None:
        if event.event_name != "upload_event":
            return
        if event.data["chunk"] == 1:
            self._received = bytearray()
        # The browser checks the size too. Here a byte beyond the limit is enough for a refusal.
        self._received += event.data["data"][: limits.MAX_BYTES + 1 - len(self._received)]
        if event.data["chunk"] >= event.data["total_chunks"]:
            data, self._received = bytes(self._received), bytearray()
            self._receive(event.data["name"], data)


def file_widget(receive: Callable[[str, bytes], None]) -> Any:
    """A notebook that has not loaded the dropper's extension gets a plain file button."""
    if "filedropper" in (pn.state._extensions or pn.extension._loaded_extensions):
        return Dropper(receive)
    button = pn.widgets.FileInput(**WIDE)
    button.param.watch(lambda event: receive(button.filename or "", event.new or b""), "value")
    return button


class ColumnChooser(pn.widgets.MultiChoice):
    """Chooses columns in order. `choose` gets their positions, joined by commas."""

    def __init__(self, label: str, choose: Callable[[str], None]) -> None:
        self._choose = choose
        self._names: tuple[str, ...] = ()
        self._chosen: list[int] = []
        super().__init__(label=label, placeholder="Add a column", solid=False, **WIDE)
        self.param.watch(self._on_choice, "value")

    def display(self, names: tuple[str, ...], chosen: list[int]) -> None:
        if (names, chosen) != (self._names, self._chosen):
            self._names, self._chosen = names, chosen
            # The browser lists what is chosen in the order of the options, and firms have an order.
            order = list(dict.fromkeys([*chosen, *range(1, len(names) + 1)]))
            with param.discard_events(self):
                self.param.update(options=order, value=chosen)
            self.param.trigger("options", "value")  # the names may be new where positions are not

    def _on_choice(self, event: Any) -> None:
        if event.new != self._chosen:
            self._chosen = event.new
            self._choose(",".join(map(str, event.new)))

    def _process_param_change(self, params: dict[str, Any]) -> dict[str, Any]:
        properties = super()._process_param_change(params)
        if "options" in properties:
            # The browser takes these labels for HTML.
            properties["options"] = [
                (str(k), f"{k} · {escape(self._names[k - 1][:LONGEST_NAME])}") for k in self.options
            ]
        return properties


def download(label: str, filename: str, content: Callable[[], bytes]) -> Any:
    async def prepare() -> io.BytesIO:
        return io.BytesIO(await asyncio.to_thread(content))  # a grid can take seconds to test

    return pn.widgets.FileDownload(callback=prepare, filename=filename, label=label, **WIDE)
