"""Sets of parameters: intervals, outlines, and projections."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from explorer._types import Array
from explorer.inference.regions.region import Region
from explorer.plots.chart import Axis, Chart, fill, labels, points, segments
from explorer.plots.dispatch import draw
from explorer.plots.style import GREY, pen_for


def polygons(region: Region) -> tuple[list[list[Array]]]:
    """A planar region as the columns of a `fill` layer."""
    shapes, holes = [], []
    for ring in region.outlines:
        x, y = (ring - ring[0]).T
        if x[:-1] @ y[1:] >= x[1:] @ y[:-1]:
            shapes.append([ring])
        else:
            holes.append(ring)
    for hole in holes:
        around = [
            rings
            for rings in shapes
            if (rings[0].min(axis=0) <= hole[0]).all() and (hole[0] <= rings[0].max(axis=0)).all()
        ]
        if around:
            min(around, key=lambda rings: np.ptp(rings[0], axis=0).prod()).append(hole)
    return (shapes,)


def bars(region: Region, height: float, half_width: float) -> tuple[list[Array]]:
    """A region in one parameter as the columns of a `fill` layer: a bar at this height."""
    bottom, top = height - half_width, height + half_width
    return ([np.array([(a, bottom), (b, bottom), (b, top), (a, top)]) for a, b in region.outlines],)


def strokes(paths: Iterable[Array]) -> tuple[Array, Array] | None:
    """Several (m, 2) paths as the columns of one `line` layer."""
    lifted = [part for path in paths for part in (path, np.full((1, 2), np.nan))]
    return tuple(np.concatenate(lifted).T) if lifted else None


def projection_chart(title: str, color: str) -> Chart:
    return Chart(
        title,
        Axis("value"),
        Axis(ticks=[(0, "")]),
        {
            "box": segments(GREY, "dotted", width=1, legend="searched"),
            "intervals": segments(color, width=7, legend="projection"),
            "cut": points(GREY, "x", legend="cut off by the box"),
            "note": labels(),
        },
        legend="bottom",
        legend_columns=3,
    )


def projection_frame(region: Region) -> dict[str, Any]:
    names, box = region.parameters, region.model._box
    rows = -np.arange(len(names), dtype=float)
    ends = np.array(list(region.projections.values())).reshape(-1, 2)
    margin = 0.03 * np.ptp(box)
    cut = [
        (edge, row)
        for name, row, edges, reached in zip(names, rows, box, region._edges_reached, strict=True)
        for edge in edges[reached]
        if name in region.cut_off
    ]
    return {
        "box": (box[:, 0], rows, box[:, 1], rows),
        "intervals": None if region.is_empty else (ends[:, 0], rows, ends[:, 1], rows),
        "cut": tuple(np.transpose(cut)) if cut else None,
        "note": ([box.mean()], [rows[len(rows) // 2] + 0.45], [_EMPTY])
        if region.is_empty
        else None,
        "x_range": (box.min() - margin, box.max() + margin),
        "y_range": (rows[-1] - 0.6, 0.6),
        "y_ticks": list(zip(rows.tolist(), names, strict=True)),
    }


_EMPTY = "Empty: no θ in the box fits"


@draw.register
def _(region: Region) -> Any:
    pen, box = pen_for(region.label), region.model._box
    if len(region.parameters) != 2:
        frame = projection_frame(region)
        if len(region.parameters) == 1 and not region.is_empty:
            low, high = np.transpose(region.outlines)
            frame["intervals"] = (low, 0 * low, high, 0 * low)
        height = 150 + 30 * len(region.parameters)
        return projection_chart(region.label, pen.color).view(frame, height=height)
    layers = {"region": fill(*pen, alpha=0.25), "nearest": points(marker="x"), "note": labels()}
    axes = [Axis(name, tuple(ends)) for name, ends in zip(region.parameters, box, strict=True)]
    frame = {"region": polygons(region)}
    if region.is_empty:
        frame["nearest"] = tuple([value] for value in region.nearest.values())
        frame["note"] = (*box.mean(axis=1)[:, None], [f"{_EMPTY}; × is the nearest"])
    return Chart(region.label, axes[0], axes[1], layers).view(frame, height=480)
