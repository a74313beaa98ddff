"""Sets of parameters: intervals, outlines, and projections."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from explorer._types import Array
from explorer.inference.regions.region import Region
from explorer.plots.chart import Axis, Chart, fill, labels, points, segments
from explorer.plots.dispatch import draw
from explorer.plots.style import GREY, pen_for

SMALL = 1 / 6  # of a side of the box: a narrower region gets a closer view
UNLIKE = 30  # parameters that differ in size by more than this share no axis
ABSENT = {
    "empty": "Empty: no θ in the box fits",
    "not found": "The search found nothing",
    "failed": "The solver failed",
}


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


def span(low: float, high: float) -> str:
    """An interval, with the digits that tell its ends apart in any unit."""
    width = max(high - low, 1e-7 * max(abs(low), abs(high))) or 1.0
    decimals = max(1 - math.floor(math.log10(width)), 2 if width < 10 else 0)
    form = f"z.{decimals}f"
    if decimals > 7:
        form = f"z.{max(math.ceil(math.log10(max(abs(low), abs(high)) / width)) + 1, 2)}e"
    return f"[{low:{form}}, {high:{form}}]".replace("-", "−")


def window(ends: Iterable[float], box: Iterable[float]) -> tuple[float, float]:
    """The side of the box, or a round stretch of it about ends that would look like a point."""
    (low, high), (least, most) = ends, box
    if not 0 < high - low < SMALL * (most - least):
        return least, most
    step = 2.0 ** math.ceil(math.log2((high - low) / 2))  # so that it seldom moves with the ends
    return max(step * (low // step - 1), least), min(step * (high // step + 2), most)


def plane_ranges(region: Region) -> list[tuple[float, float]]:
    boxes = region.model.bounds
    return [window(region.projections.get(name, box), box) for name, box in boxes.items()]


def padded(low: float, high: float, share: float = 0.02) -> tuple[float, float]:
    return low - share * (high - low), high + share * (high - low)


def row_scales(region: Region) -> Array:
    """What each row of projections is divided by: 1, unless their units are too unlike."""
    sizes = np.abs(list((region.projections or region.model.bounds).values())).max(axis=1)
    return sizes if sizes.max() > UNLIKE * sizes.min() > 0 else np.ones(len(sizes))


def projection_chart(title: str, color: str) -> Chart:
    return Chart(
        title,
        Axis("value"),
        Axis(ticks=[(0, "")]),
        {
            "box": segments(GREY, "dotted", width=1, legend="searched"),
            "intervals": segments(color, width=7, legend="projection"),
            "cut": points(GREY, "x", size=13, legend="cut off by the box"),
            "note": labels(),
        },
        legend="bottom",
        legend_columns=3,
    )


def projection_layers(region: Region, rows: Array, scales: Array | float = 1.0) -> dict[str, Any]:
    """The box, the projections and where the first cuts the second, at these heights."""
    box = (region.model._box.T / scales).T
    cut = [
        (edge, row)
        for name, row, edges, reached in zip(
            region.parameters, rows, box, region._edges_reached, strict=True
        )
        for edge in edges[reached]
        if name in region.cut_off
    ]
    ends = None if region.is_empty else np.transpose(list(region.projections.values())) / scales
    return {
        "box": (box[:, 0], rows, box[:, 1], rows),
        "intervals": None if ends is None else (ends[0], rows, ends[1], rows),
        "cut": tuple(np.transpose(cut)) if cut else None,
    }


def row_ticks(region: Region, labels: Mapping[str, str]) -> list[tuple[float, str]]:
    """From the top, each parameter's label and its projection."""
    spans = {name: f"  {span(*ends)}" for name, ends in region.projections.items()}
    return [(-row, label + spans.get(name, "")) for row, (name, label) in enumerate(labels.items())]


def projection_frame(region: Region) -> dict[str, Any]:
    names, scales = region.parameters, row_scales(region)
    rows, is_shared = -np.arange(len(names), dtype=float), (scales == 1).all()
    frame = projection_layers(region, rows, scales)
    left, _, right, _ = frame["intervals"] or frame["box"]
    box = frame["box"][0].min(), frame["box"][2].max()
    across = padded(*(window((left.min(), right.max()), box) if is_shared else (-1.1, 1.1)), 0.03)
    note = [np.mean(across)], [rows[len(rows) // 2] + 0.45], [ABSENT.get(region.status)]
    return frame | {
        "note": note if region.is_empty else None,
        "x_label": "value" if is_shared else "value, each row on a scale of its own",
        "x_range": across,
        "x_ticks": None if is_shared else [(0, "0")],
        "y_range": (rows[-1] - 0.6, 0.6),
        "y_ticks": row_ticks(region, {name: name for name in names}),
    }


@draw.register
def _(region: Region) -> Any:
    pen = pen_for(region.label)
    if len(region.parameters) != 2:
        frame = projection_frame(region)
        if len(region.parameters) == 1 and not region.is_empty:
            low, high = np.transpose(region.outlines)
            frame["intervals"] = (low, 0 * low, high, 0 * low)
        height = 150 + 30 * len(region.parameters)
        return projection_chart(region.label, pen.color).view(frame, height=height)
    layers = {"region": fill(*pen, alpha=0.25), "nearest": points(marker="x"), "note": labels()}
    ranges = plane_ranges(region)
    axes = [Axis(name, ends) for name, ends in zip(region.parameters, ranges, strict=True)]
    frame = {"region": polygons(region)}
    if region.is_empty:
        note = ABSENT[region.status]
        if region.status != "failed":
            frame["nearest"] = tuple([value] for value in region.nearest.values())
            note += "; × is the nearest"
        frame["note"] = (*np.mean(ranges, axis=1)[:, None], [note])
    return Chart(region.label, axes[0], axes[1], layers).view(frame, height=480)
