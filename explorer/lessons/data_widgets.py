"""The own-data lesson's widgets: a place to drop a file, and choosers of its columns."""

import asyncio
import io
from collections.abc import Callable
from html import escape
from typing import Any

import panel as pn

from explorer.lessons.controls import WIDE
from explorer.samples.tables import limits

CHUNK = 2**20  # bytes; a websocket closes on a message of 20 MB


class Dropper(pn.widgets.FileDropper):
    """Hands over a file's bytes as they are, and keeps no copy."""

    def __init__(self, receive: Callable[[str, bytes], None]) -> None:
        size = f"{limits.MAX_BYTES // limits.MEGABYTE}MB"
        super().__init__(max_file_size=size, chunk_size=CHUNK, previews=[], height=78, **WIDE)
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
    button.param.watch(lambda event: event.new and receive(button.filename, event.new), "value")
    return button


class ColumnChooser:
    """Chooses columns in order. `choose` gets their positions, joined by commas."""

    def __init__(self, label: str, choose: Callable[[str], None]) -> None:
        self.widget = pn.widgets.MultiChoice(label=label, placeholder="", solid=False, **WIDE)
        self._choose, self._shown = choose, ((), [])  # type: tuple[Any, Any]
        self.widget.param.watch(self._changed, "value")

    def show(self, names: tuple[str, ...], chosen: list[int]) -> None:
        if (names, chosen) != self._shown:
            self._shown = names, chosen
            # This widget takes its options for HTML.
            options = {f"{k} · {escape(name[:30])}": k for k, name in enumerate(names, 1)}
            self.widget.param.update(options=options, value=chosen)

    def _changed(self, event: Any) -> None:
        if event.new != self._shown[1]:
            self._shown = self._shown[0], event.new
            self._choose(",".join(map(str, event.new)))


def download(label: str, filename: str, content: Callable[[], bytes]) -> Any:
    async def prepare() -> io.BytesIO:
        return io.BytesIO(await asyncio.to_thread(content))  # a grid can take seconds to test

    return pn.widgets.FileDownload(callback=prepare, filename=filename, label=label, **WIDE)
