"""The adapter that makes a chart live.

Rendering through HoloViews costs 25 ms a layer, and a DynamicMap update 60 ms or more. So a chart
is rendered once a process, each viewer gets a copy of that figure, and frames go straight into
the copy's data sources.
"""

import threading
from collections.abc import Callable, Iterable
from dataclasses import fields, is_dataclass, replace
from functools import cache
from typing import Any
from weakref import WeakKeyDictionary

import holoviews as hv
import numpy as np
from bokeh.model import Model
from bokeh.models import (
    AllIndices,
    BasicTicker,
    BasicTickFormatter,
    CustomJSTickFormatter,
    FixedTicker,
    Legend,
    Plot,
    Toolbar,
    UnionRenderers,
)

from explorer.plots.chart import EACH, FONT, Chart, Frame, Layer, is_blank, plain, rings_of
from explorer.plots.internals import figure_pane

PROJECTOR_TEXT, PROJECTOR_LINES = 1.25, 1.6
# Unaligned, since aligning frames makes every plot lay itself out when one changes.
_FILL_THE_CELL = {
    "sizing_mode": None,
    "width_policy": "max",
    "height_policy": "max",
    "frame_align": False,
}
SHORT_COLUMN = 12  # values that travel more cheaply as JSON than as a binary buffer

_BLANK = " "  # Bokeh leaves no room for an empty title, and makes none when a frame brings one
_NAMING = "return texts[places.indexOf(tick)] ?? ''"
_COLUMNS = {
    "line": ("x", "y"),
    "points": ("x", "y"),
    "segments": ("x0", "y0", "x1", "y1"),
    "boxes": ("left", "bottom", "right", "top"),
    "labels": ("x", "y", "text"),
    "fill": ("xs", "ys"),
}
_PLACEHOLDERS = {
    "line": ([1, 2], [1, 2]),
    "points": ([1], [1]),
    "segments": ([1], [1], [2], [2]),
    "boxes": ([1], [1], [2], [2]),
    "labels": ([1], [1], ["·"]),
    "fill": ([[(1, 1), (2, 1), (2, 2)]],),
}

_STOCK: dict[Chart, Any] = {}  # a figure of each, for whoever has prepared none
_RENDERING = threading.Lock()  # HoloViews' option store is not thread-safe


class LiveChart:
    """Its `pane` shows the newest frames of a chart, and fills the cell it is in."""

    def __init__(
        self, chart: Chart, on_tap: Callable[[float, float], None] | None = None, **params: Any
    ) -> None:
        def tap(event: Any) -> None:
            if on_tap and event.x is not None and event.y is not None:
                on_tap(float(event.x), float(event.y))

        self.frame: Frame = {}
        self.projector = False
        self._chart = chart
        self._spare: Any = None
        self._shown: WeakKeyDictionary[Any, dict[str, Any]] = WeakKeyDictionary()  # by figure
        self.pane = figure_pane(self._figure, self._show, tap if on_tap else None, **params)

    def push(self, frame: Frame, projector: bool = False) -> None:
        """Show these layers; the others stay as they are."""
        is_old = all(name in self.frame and self.frame[name] is frame[name] for name in frame)
        if not is_old or projector != self.projector:
            self.frame, self.projector = {**self.frame, **frame}, projector
            self.pane.redraw()

    def prepare(self) -> None:
        """Copy its figure now, which is most of the cost of showing it."""
        if self._spare is None:
            self._spare = _copy(_template(self._chart), {})

    def _figure(self) -> Any:
        figure, self._spare = self._spare or _STOCK.pop(self._chart, None), None
        figure = figure or _copy(_template(self._chart), {})
        figure.update(**_FILL_THE_CELL)
        self._shown[figure] = {"projector": False}
        self._show(figure)
        return figure

    def _show(self, figure: Any) -> None:
        shown, renderers = self._shown[figure], {r.name: r for r in figure.renderers}
        if shown["projector"] != self.projector:
            shown["projector"] = self.projector
            _enlarge(figure, _template(self._chart), self.projector)
        for name, columns in self.frame.items():
            if name in shown and _same(columns, shown[name]):
                continue
            if name in renderers:
                _fill(renderers[name], self._chart.layers[name], columns)
                if is_blank(columns) != is_blank(shown.get(name)):
                    _update_legend(
                        figure, {n for n in renderers if not is_blank(self.frame.get(n))}
                    )
            else:
                _set_option(figure, name, columns)
            shown[name] = columns


def render_ahead(panels: Iterable[Any]) -> None:
    """Do now what the next showing of these charts would, whoever it is for."""
    for chart in panels:
        if isinstance(chart, Chart) and chart not in _STOCK:
            _STOCK[chart] = _copy(_template(chart), {})


@cache
def _template(chart: Chart) -> Any:
    with _RENDERING:
        return _render(chart)


@cache  # for a thread that has waited while another rendered it
def _render(chart: Chart) -> Any:
    """The chart as HoloViews renders it, with every layer present and empty."""
    # HoloViews makes a constant of a colour column with one value, so colours are wired in below.
    layers = {
        name: replace(layer, color="gray" if layer.color == EACH else layer.color)
        for name, layer in chart.layers.items()
    }
    placeholders = {name: _PLACEHOLDERS[layer.kind] for name, layer in layers.items()}
    rendered = hv.renderer("bokeh").get_plot(replace(chart, layers=layers).view(placeholders))
    # Nothing is selected or filtered, so the layers can share these, and there is less to copy.
    everything, policy = AllIndices(), UnionRenderers()
    for (name, layer), part in zip(chart.layers.items(), rendered.subplots.values(), strict=True):
        renderer = part.handles["glyph_renderer"]
        renderer.update(name=name, selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
        renderer.view.filter, renderer.data_source.selection_policy = everything, policy
        renderer.glyph.update(**layer.glyph)
        _fill(renderer, layer, None)
        if layer.color == EACH:
            for part_color in {"fill_color", "line_color", "text_color"} & set(
                renderer.glyph.properties()
            ):
                setattr(renderer.glyph, part_color, EACH)
    figure = rendered.state
    figure.update(toolbar=Toolbar(), toolbar_location=None, width=None, height=None, tags=[])
    _update_legend(figure, set())
    figure.title.text = figure.title.text or _BLANK
    for name, axis in (("x_ticks", chart.x), ("y_ticks", chart.y)):
        if axis.ticks:
            _set_option(figure, name, axis.ticks)
    return figure


def _copy(value: Any, copies: dict[str, Any]) -> Any:
    """A Bokeh model and all that it refers to, afresh: a model belongs to one document only."""
    if isinstance(value, Model):
        if value.id not in copies:
            kind = Plot if isinstance(value, Plot) else type(value)
            copies[value.id] = kind(**_copy(_own_properties(value), copies))
        return copies[value.id]
    if isinstance(value, dict):
        return {key: _copy(item, copies) for key, item in value.items()}
    if isinstance(value, list):
        return [_copy(item, copies) for item in value]
    if is_dataclass(value) and not isinstance(value, type):
        return replace(
            value, **{f.name: _copy(getattr(value, f.name), copies) for f in fields(value)}
        )
    return value


@cache
def _own_properties(model: Any) -> dict[str, Any]:
    """How a template's model differs from a new one. Asking Bokeh is half the cost of a copy."""
    own = model.properties_with_values(include_defaults=False)
    plain_kinds, blank = (list, dict, set), type(model)
    return {
        name: value
        for name, value in own.items()
        if value or not isinstance(value, plain_kinds) or blank.lookup(name).class_default(blank)
    }


def _fill(renderer: Any, layer: Layer, columns: Any) -> None:
    names = _COLUMNS[layer.kind] + ((EACH,) if layer.color == EACH else ())
    if is_blank(columns):
        data: list[Any] = [[] for _ in names]
    elif layer.kind == "fill":
        shapes = [rings_of(polygon) for polygon in columns[0]]
        data = [[[[_numbers(r[:, axis]) for r in rings]] for rings in shapes] for axis in (0, 1)]
        data += [list(colors) for colors in columns[1:]]
    else:
        data = [
            [plain(str(item)) for item in column] if name in ("text", EACH) else _numbers(column)
            for name, column in zip(names, columns, strict=True)
        ]
    if layer.kind == "fill":
        # Bokeh may paint polygons with the last frame's number of rows, so that must never fall.
        spare = len(renderer.data_source.data["xs"]) - len(data[0])
        data = [
            c + ["white" if n == EACH else []] * spare for n, c in zip(names, data, strict=True)
        ]
    renderer.data_source.data = dict(zip(names, data, strict=True))


def _numbers(column: Any) -> Any:
    values = np.ascontiguousarray(column, dtype=float)
    return values.tolist() if len(values) <= SHORT_COLUMN else values


def _same(first: Any, second: Any) -> bool:
    if first is second:
        return True
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return np.array_equal(first, second)
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(_same, first, second))
    return bool(first == second)


def _set_option(figure: Any, name: str, value: Any) -> None:
    if name == "title":
        figure.title.text = plain(value) or _BLANK
        return
    side, _, option = name.partition("_")
    if side not in ("x", "y") or option not in ("label", "range", "ticks"):
        raise KeyError(f"The chart has no layer or option {name!r}.")
    axis = getattr(figure, f"{side}axis")[0]
    if option == "label":
        axis.axis_label = plain(value)
    elif option == "range":
        getattr(figure, name).update(start=float(value[0]), end=float(value[1]))
    else:
        _set_ticks(axis, [(float(at), plain(text)) for at, text in value or ()])


def _set_ticks(axis: Any, ticks: list[tuple[float, str]]) -> None:
    """By a formatter, since the browser never forgets an entry of `major_label_overrides`.

    In place where it can be: for each new model, Bokeh goes through all those of the page.
    """
    is_named = isinstance(axis.formatter, CustomJSTickFormatter) and axis.formatter.code == _NAMING
    names = {"places": [at for at, _ in ticks], "texts": [text for _, text in ticks]}
    if ticks and is_named:
        axis.formatter.args, axis.ticker.ticks = names, names["places"]
    elif ticks:
        ticker = FixedTicker(ticks=names["places"])
        formatter = CustomJSTickFormatter(args=names, code=_NAMING)
        axis.update(ticker=ticker, formatter=formatter, major_label_overrides={})
    elif is_named:
        axis.update(ticker=BasicTicker(), formatter=BasicTickFormatter())


def _legends(figure: Any) -> list[Any]:
    sides = figure.center + figure.above + figure.below + figure.left + figure.right
    return [part for part in sides if isinstance(part, Legend)]


def _update_legend(figure: Any, drawn: set[str]) -> None:
    for legend in _legends(figure):
        for item in legend.items:
            item.visible = any(renderer.name in drawn for renderer in item.renderers)


def _enlarge(figure: Any, template: Any, projector: bool) -> None:
    text, lines = (PROJECTOR_TEXT, PROJECTOR_LINES) if projector else (1, 1)
    size = {part: f"{round(pixels * text)}px" for part, pixels in FONT.items()}
    figure.title.text_font_size = size["title"]
    for axis in figure.axis:
        axis.axis_label_text_font_size = size["labels"]
        axis.major_label_text_font_size = size["ticks"]
    for legend, original in zip(_legends(figure), _legends(template), strict=True):
        legend.label_text_font_size = size["legend"]
        if original.ncols not in ("auto", 1, 2, 3):  # larger, so long a row would not fit
            legend.ncols = (original.ncols + 1) // 2 if projector else original.ncols
    for renderer, original in zip(figure.renderers, template.renderers, strict=True):
        for name, factor in (("line_width", lines), ("size", text), ("text_font_size", text)):
            value = getattr(original.glyph, name, None)
            value = getattr(value, "value", value)
            if isinstance(value, str):
                setattr(renderer.glyph, name, f"{round(int(value[:-2]) * factor)}px")
            elif value:
                setattr(renderer.glyph, name, value * factor)
