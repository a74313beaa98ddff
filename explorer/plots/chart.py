"""A chart is defined once, as named layers, and then shows any number of frames.

`Chart.view(frame)` is the HoloViews object for one frame; `live.LiveChart` pushes later frames
into the same figure. A frame maps a layer's name to its columns, or to None to clear it:

    line      (x, y); NaN lifts the pen
    points    (x, y)
    boxes     (x0, y0, x1, y1)
    segments  (x0, y0, x1, y1)
    labels    (x, y, text)
    fill      (polygons,); each an (m, 2) ring, or a list of rings whose later ones are holes

A layer whose colour is `EACH` takes one more column, of colours. A frame may also set `title`,
`x_label`, `y_label`, `x_range`, `y_range`, and `x_ticks` or `y_ticks` as (position, text) pairs.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # registers the backend, without the notebook's side effects
import numpy as np

from explorer.plots.style import INK, PALE

Frame = Mapping[str, Any]
EACH = "color"
FONT = {"title": 14, "labels": 13, "ticks": 12, "legend": 12}  # pixels
_SIDES = {  # a text's alignment, its baseline, and its distance in pixels to the right and down
    "above": ("center", "bottom", 0, -7),
    "below": ("center", "top", 0, 7),
    "left": ("right", "middle", -9, 0),
    "right": ("left", "middle", 9, 0),
}


@dataclass(frozen=True)
class Axis:
    label: str = ""
    range: tuple[float, float] = (0.0, 1.0)
    log: bool = False
    ticks: Sequence[tuple[float, str]] | None = None
    format: Any = None  # a printf pattern or a Bokeh formatter
    visible: bool = True


@dataclass(frozen=True)
class Layer:
    kind: str
    color: str
    legend: str
    options: Mapping[str, Any] = field(default_factory=dict)
    glyph: Mapping[str, Any] = field(default_factory=dict)  # Bokeh's, where HoloViews has no option


def line(
    color: str = INK, dash: str = "solid", *, width: float = 2.5, alpha: float = 1, legend: str = ""
) -> Layer:
    return Layer("line", color, legend, {"line_dash": dash, "line_width": width, "alpha": alpha})


def segments(
    color: str = INK, dash: str = "solid", *, width: float = 2, alpha: float = 1, legend: str = ""
) -> Layer:
    return replace(line(color, dash, width=width, alpha=alpha, legend=legend), kind="segments")


def points(
    color: str = INK, marker: str = "circle", *, size: float = 9, alpha: float = 1, legend: str = ""
) -> Layer:
    options = {"marker": marker, "size": size, "alpha": alpha, "line_width": 1.5}
    return Layer("points", color, legend, options)


def fill(
    color: str, dash: str = "solid", *, alpha: float = 0.15, width: float = 2.5, legend: str = ""
) -> Layer:
    """Polygons with a tinted inside and an outline of the same colour; `width=0` for none."""
    options = {"fill_alpha": alpha, "line_dash": dash, "line_width": width, "line_join": "round"}
    return Layer("fill", color, legend, options | {"line_alpha": float(width > 0)})


def boxes(color: str, *, alpha: float = 1, width: float = 0, legend: str = "") -> Layer:
    options = {"fill_alpha": alpha, "line_width": width, "line_alpha": float(width > 0)}
    return Layer("boxes", color, legend, options)


def labels(
    color: str = INK, *, size: int = 13, align: str = "center", baseline: str = "middle"
) -> Layer:
    options = {"text_font_size": f"{size}px", "text_align": align, "text_baseline": baseline}
    return Layer("labels", color, "", options)


def callouts(color: str = EACH, side: str = "above", *, size: int = 14) -> Layer:
    """Labels that name things where they lie: "above", "below", "left" or "right" of a point."""
    align, baseline, right, down = _SIDES[side]
    layer = labels(color, size=size, align=align, baseline=baseline)
    backing = {"background_fill_color": "white", "background_fill_alpha": 0.75, "padding": 1}
    glyph = {"x_offset": right, "y_offset": down, "text_font_style": "bold", "border_radius": 3}
    return replace(layer, glyph=glyph | backing)


def along(*curves: tuple[Any, float, str, str]) -> tuple[list[Any], ...]:
    """Columns for `callouts`. Each ((x, y), at, text, colour) names its curve where x = `at`."""
    rows = [(at, np.interp(at, *curve[:2]), text, color) for curve, at, text, color in curves]
    return tuple(map(list, zip(*rows, strict=True))) or ([], [], [], [])


@dataclass(frozen=True, eq=False)
class Chart:
    """Layers are drawn in order. Define a chart at module level: it is rendered once a process."""

    title: str
    x: Axis
    y: Axis
    layers: Mapping[str, Layer]
    legend: str = "top_left"  # a corner; "bottom" or "right" for outside the frame; "" for none
    legend_columns: int = 1
    grid: bool = True

    def view(self, frame: Frame, width: int = 560, height: int = 400) -> Any:
        """The frame as a HoloViews overlay. Layers that it leaves out are not drawn."""
        elements = [
            _element(layer, frame[name], index)
            for index, (name, layer) in enumerate(self.layers.items())
            if not is_blank(frame.get(name))
        ]
        return hv.Overlay(elements or [hv.Curve([])]).opts(
            backend="bokeh", width=width, height=height, **self._options(frame)
        )

    def _options(self, frame: Frame) -> dict[str, Any]:
        options = {
            "title": plain(frame.get("title", self.title)).replace("{", "{{").replace("}", "}}"),
            "fontsize": {part: f"{size}px" for part, size in FONT.items()},
            "show_grid": self.grid,
            "gridstyle": {"grid_line_color": PALE, "grid_line_alpha": 0.5},
            "show_legend": bool(self.legend),
            "legend_position": self.legend or "top_left",
            "legend_cols": self.legend_columns,
            "legend_opts": _LEGEND | {"spacing": 2 if self.legend_columns == 1 else 8},
            "shared_axes": False,
            "hooks": [_finish],
        }
        for name, axis in (("x", self.x), ("y", self.y)):
            options[f"{name}label"] = plain(frame.get(f"{name}_label", axis.label))
            options[f"{name}lim"] = tuple(frame.get(f"{name}_range", axis.range))
            options[f"log{name}"] = axis.log
            if ticks := frame.get(f"{name}_ticks", axis.ticks):
                options[f"{name}ticks"] = [(at, plain(text)) for at, text in ticks]
            if axis.format:
                options[f"{name}formatter"] = axis.format
            if not axis.visible:
                options[f"{name}axis"] = None
        return options


def plain(text: str) -> str:
    """Text that Bokeh will not take for TeX, whatever a user has called a column."""
    return text.replace("$$", "$\u200b$").replace("\\[", "\\\u200b[").replace("\\(", "\\\u200b(")


def is_blank(columns: Any) -> bool:
    return columns is None or not len(columns[0])


def ribbon(x: Any, low: Any, high: Any) -> Any:
    """The ring around the area between two curves."""
    return np.concatenate([np.column_stack([x, low]), np.column_stack([x, high])[::-1]])


def rings_of(polygon: Any) -> list[Any]:
    return [np.asarray(ring) for ring in ([polygon] if np.ndim(polygon[0]) == 1 else polygon)]


_LEGEND = {
    "background_fill_alpha": 0.5,
    "border_line_alpha": 0,
    "click_policy": "none",
    "glyph_height": 12,
    "glyph_width": 24,
    "label_height": 12,
    "margin": 3,
    "padding": 3,
}


def _element(layer: Layer, columns: Any, index: int) -> Any:
    # Each layer has a group of its own, or HoloViews would style like elements alike.
    names = {"label": layer.legend, "group": f"Layer{index}"}
    colors = [EACH] if layer.color == EACH else []
    options = {"show_legend": bool(layer.legend), "color": layer.color, **layer.options}
    if layer.kind == "line":
        element = hv.Curve(tuple(columns), "x", "y", **names)
    elif layer.kind == "points":
        element = hv.Scatter(tuple(columns), "x", ["y", *colors], **names)
    elif layer.kind == "segments":
        element = hv.Segments(tuple(columns), vdims=colors, **names)
    elif layer.kind == "boxes":
        element = hv.Rectangles(tuple(columns), vdims=colors, **names)
        options["line_color"] = layer.color
    elif layer.kind == "labels":
        x, y, texts, *rest = columns
        data = (x, y, [plain(text) for text in texts], *rest)
        element = hv.Labels(data, vdims=["text", *colors], **names)
        options["text_color"] = options.pop("color")
    else:
        polygons = [
            {"x": outer[:, 0], "y": outer[:, 1], "holes": [holes]}
            | ({EACH: columns[1][i]} if colors else {})
            for i, (outer, *holes) in enumerate(map(rings_of, columns[0]))
        ]
        element = hv.Polygons(polygons, vdims=colors, **names)
        options |= {"fill_color": options.pop("color"), "line_color": layer.color}
    return element.opts(backend="bokeh", **options)


def _finish(plot: Any, _: Any) -> None:
    figure = plot.state
    figure.update(outline_line_color=None, output_backend="canvas")  # WebGL is slow without a GPU
    for axis in figure.axis:
        axis.update(
            axis_label_text_font_style="normal",
            axis_label_standoff=2,
            axis_line_color=PALE,
            major_tick_line_color=PALE,
            minor_tick_line_color=None,
        )
