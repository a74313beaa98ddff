"""The own-data lesson's widgets: a place to drop a file, choosers of its columns, and downloads."""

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
from explorer.inference.tables import results_table
from explorer.lessons.data import choices
from explorer.lessons.data.choices import FRESH
from explorer.plots.internals import can_drop_files, dropper
from explorer.samples.tables import limits
from explorer.stage.computations import State
from explorer.stage.controls import WIDE, button, control, put, text

LONGEST_NAME = 30
CHUNK = 2**20  # bytes; a websocket closes on a message of 20 MB
SUITS = {
    "two-sided": "For most data, repeated markets too.",
    "robust": "For comparison with the paper: it is wider.",
    "exact": "For few markets, and few covariate values.",
    "transport": "For few markets. Slow with covariates.",
    "universal": "For many continuous covariates, in markets that are independent.",
    "selection": "For markets that all select in one way.",
    "barwick": "For markets that all select in one way.",
}
SUFFIXES = {"markdown": "md", "latex": "tex", "csv": "csv"}
# The clipboard's own interface is missing where a page is served without HTTPS.
_COPY = """
const box = Object.assign(document.createElement("textarea"), {value: cb_obj.origin.tags[0]})
document.body.append(box)
box.select()
document.execCommand("copy")
box.remove()
"""


def widgets_of(lesson: Any) -> dict[str, Any]:
    def choose_source(event: Any) -> None:
        if event.new != lesson.source:
            lesson._notify("file", "")
            lesson.param.update(source=event.new, **FRESH)

    def follow() -> None:
        s = lesson._state()
        put(source, value=s.source)
        put(suits, object=f'<p class="aside">{SUITS[s.method]}</p>')
        for result, download in downloads.items():
            put(download, disabled=_newest(s, result) is None)
        table.display(_newest(s, "region"), s.format)
        if sample := s.kept.get("sample"):
            put(along, options=list(sample.covariates), value=choices.along_of(s, sample))
        if file := choices.file_of(s):
            columns = choices.Columns([], [], [], [], [], [])
            with suppress(InputError):  # the computation that counts reports it
                columns = choices.columns_of(s, file)
            for role, chosen in columns._asdict().items():
                choosers[role].display(file.table.names, chosen)

    def choose_along(event: Any) -> None:
        s = lesson._state()
        if event.new != choices.along_of(s, s.kept["sample"]):
            lesson.along = event.new

    sources = dict(lesson.param.source.names)
    source = pn.widgets.Select(label="Data", options=sources, value=lesson.source, **WIDE)
    source.param.watch(choose_source, "value")
    choosers = {
        role: ColumnChooser(lesson.param[role].label, partial(setattr, lesson, role))
        for role in FRESH
    }
    choosers["tally"].max_items = choosers["clusters"].max_items = 1
    along = pn.widgets.Select(label=lesson.param.along.label, **WIDE)
    along.param.watch(choose_along, "value")
    suits, table = text("", "suits"), ResultsTable()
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
        "suits": suits,
        "along": along,
        "results": table.layout,
        "downloads": pn.Row(*downloads.values(), styles={"gap": "6px"}, **WIDE),
        **choosers,
    }


class ResultsTable:
    """The table as text to look at, copy or save."""

    def __init__(self) -> None:
        self.text = ""
        self._shown = text("", "results")
        self._copy = button("Copy table")
        self._copy.js_on_click(code=_COPY)
        self._save = _download("Save table", "results.md", self._content)
        buttons = pn.Row(self._copy, self._save, styles={"gap": "6px"}, **WIDE)
        self.layout = pn.Column(self._shown, buttons, sizing_mode="stretch_width", margin=0)

    def display(self, region: Any, form: str) -> None:
        self.text = "" if region is None else results_table(region, form)
        style = "margin:3px 0;padding:6px;max-height:15em;overflow:auto;background:#f3f4f6"
        content = escape(self.text or "There is no region yet.")
        put(self._shown, object=f'<pre tabindex="0" style="{style};font-size:11px">{content}</pre>')
        put(self._copy, tags=[self.text], disabled=not self.text)
        put(self._save, filename=f"results.{SUFFIXES[form]}", disabled=not self.text)

    def _content(self) -> bytes:
        is_csv = self._save.filename.endswith(".csv")
        return self.text.encode("utf-8-sig" if is_csv else "utf-8")  # or Excel would misread θ


def _newest(s: State, result: str) -> Any:
    """None once what is on screen is outdated."""
    is_outdated = result not in s.results and s.is_late and not s.failed
    return None if is_outdated else s.kept.get(result)


def file_widget(receive: Callable[[str, bytes], None]) -> Any:
    """A notebook that has not loaded the dropper's extension gets a plain file button."""
    if can_drop_files():
        size = f"{limits.MAX_BYTES // limits.MEGABYTE}MB"
        options = {"max_file_size": size, "chunk_size": CHUNK, "previews": [], "height": 90}
        return dropper(receive, limits.MAX_BYTES, **options, **WIDE)
    plain = pn.widgets.FileInput(**WIDE)
    plain.param.watch(lambda event: receive(plain.filename or "", event.new or b""), "value")
    return plain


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
