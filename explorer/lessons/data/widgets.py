"""The own-data lesson's widgets: a place to drop a file, and choosers of its columns."""

import asyncio
import io
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from html import escape
from typing import Any

import panel as pn
import param

from explorer._errors import InputError
from explorer.lessons.data import choices
from explorer.lessons.data.choices import FRESH
from explorer.plots.internals import can_drop_files, dropper
from explorer.samples.tables import limits
from explorer.stage.controls import WIDE, control, put

LONGEST_NAME = 30
CHUNK = 2**20  # bytes; a websocket closes on a message of 20 MB


def widgets_of(lesson: Any) -> dict[str, Any]:
    def choose_source(event: Any) -> None:
        if event.new != lesson.source:
            lesson._notify("file", "")
            lesson.param.update(source=event.new, **FRESH)

    def follow() -> None:
        s = lesson._state()
        put(source, value=s.source)
        for result, button in downloads.items():
            is_outdated = result not in s.results and s.is_late and not s.failed
            put(button, disabled=is_outdated or s.kept.get(result) is None)
        if file := choices.file_of(s):
            columns = choices.Columns([], [], [])
            with suppress(InputError):  # the computation that counts reports it
                columns = choices.columns_of(s, file)
            for role, chosen in columns._asdict().items():
                choosers[role].display(file.table.names, chosen)

    sources = dict(lesson.param.source.names)
    source = pn.widgets.Select(label="Data", options=sources, value=lesson.source, **WIDE)
    source.param.watch(choose_source, "value")
    choosers = {
        role: ColumnChooser(lesson.param[role].label, partial(setattr, lesson, role))
        for role in FRESH
    }
    downloads = {
        "region": _download("Save region", "region.csv", partial(lesson._csv, "region")),
        "sample": _download("Save counts", "counts.csv", partial(lesson._csv, "sample")),
    }
    counts = control(lesson, "counts")
    counts.rows = 5
    lesson._scheduler.listeners.append(follow)
    return {
        "counts": counts,
        "upload": file_widget(lesson._receive_file),
        "source": source,
        "downloads": pn.Row(*downloads.values(), styles={"gap": "6px"}, **WIDE),
        **choosers,
    }


def file_widget(receive: Callable[[str, bytes], None]) -> Any:
    """A notebook that has not loaded the dropper's extension gets a plain file button."""
    if can_drop_files():
        size = f"{limits.MAX_BYTES // limits.MEGABYTE}MB"
        options = {"max_file_size": size, "chunk_size": CHUNK, "previews": [], "height": 90}
        return dropper(receive, limits.MAX_BYTES, **options, **WIDE)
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
            order = dict.fromkeys([*chosen, *range(1, len(names) + 1)])
            # It takes the labels for HTML.
            options = {f"{k} · {escape(names[k - 1][:LONGEST_NAME])}": k for k in order}
            with param.discard_events(self):
                self.param.update(options=options, value=chosen)
            self.param.trigger("options", "value")  # the names may be new where positions are not

    def _on_choice(self, event: Any) -> None:
        if event.new != self._chosen:
            self._chosen = event.new
            self._choose(",".join(map(str, event.new)))


def _download(label: str, filename: str, content: Callable[[], bytes]) -> Any:
    async def prepare() -> io.BytesIO:
        return io.BytesIO(await asyncio.to_thread(content))  # a grid can take seconds to test

    return pn.widgets.FileDownload(callback=prepare, filename=filename, label=label, **WIDE)
