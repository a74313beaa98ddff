"""One live chart for a region in any number of parameters: an outline, or else its projections."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from explorer.inference.regions.region import Region
from explorer.plots.chart import Axis, Chart, fill, labels, points, segments
from explorer.plots.regions import (
    ABSENT,
    padded,
    plane_ranges,
    polygons,
    projection_frame,
    row_scales,
)
from explorer.plots.style import ALL_PENS, GREY, INK, pen_for

HALF_BAR = 0.22
_PENS = ALL_PENS | {"other": pen_for("")}
_LAYERS = {
    "box": segments(GREY, "dotted", width=1),
    **{label: fill(*pen, alpha=0.25) for label, pen in _PENS.items()},
    "cut": points(GREY, "x", size=13),
    "theta": points(INK, size=8),
    "note": labels(),
}


def region_chart(title: str) -> Chart:
    return Chart(title, Axis(), Axis(), _LAYERS)


def blank_frame(note: str) -> dict[str, Any]:
    axes = {"label": "", "range": (-1, 1), "ticks": [(0, "")]}
    frame = {f"{side}_{option}": value for side in "xy" for option, value in axes.items()}
    return frame | dict.fromkeys(_LAYERS) | {"note": ([0], [0], [note])}


def region_frame(region: Region) -> dict[str, Any]:
    frame: dict[str, Any] = dict.fromkeys(_LAYERS.keys() - {"theta"})
    layer = next(label for label, pen in _PENS.items() if pen == pen_for(region.label))
    if len(region.parameters) == 2:
        ranges = plane_ranges(region)
        for side, name, ends in zip("xy", region.parameters, ranges, strict=True):
            frame |= {f"{side}_label": name, f"{side}_range": padded(*ends), f"{side}_ticks": None}
        if region.is_empty:
            frame["note"] = (*np.mean(ranges, axis=1)[:, None], [ABSENT[region.status]])
        return frame | {layer: polygons(region)}
    frame |= projection_frame(region) | {"y_label": ""}
    frame["x_label"] += " (dotted: the box that is searched)"
    spans = list(zip(*frame.pop("intervals") or (), strict=True))
    if len(region.parameters) == 1:
        spans = [(low, 0, high, 0) for low, high in region.outlines]
    corners = np.array([-1, -1, 1, 1]) * HALF_BAR
    bars = [np.column_stack([[low, high, high, low], row + corners]) for low, row, high, _ in spans]
    return frame | {layer: (bars,)}


def theta_frame(region: Region, theta: Mapping[str, float]) -> dict[str, Any]:
    """A mark on `region_frame`."""
    values = np.array([theta[name] for name in region.parameters])
    if len(values) == 2:
        return {"theta": (values[:1], values[1:])}
    return {"theta": (values / row_scales(region), -np.arange(len(values)))}
