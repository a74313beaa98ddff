"""One live chart for a region in any number of parameters: an outline, or else its projections."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from explorer.inference.region import Region
from explorer.plots.chart import Axis, Chart, fill, labels, points, segments
from explorer.plots.regions import polygons, projection_frame
from explorer.plots.style import GREY, INK, METHOD_PENS, pen_for

HALF_BAR = 0.22
_LAYERS = {
    "box": segments(GREY, "dotted", width=1),
    **{label: fill(*pen, alpha=0.25) for label, pen in METHOD_PENS.items()},
    "cut": points(GREY, "x"),
    "theta": points(INK, size=8),
    "note": labels(),
}


def region_chart(title: str) -> Chart:
    return Chart(title, Axis(), Axis(), _LAYERS)


def region_frame(region: Region | None) -> dict[str, Any]:
    frame: dict[str, Any] = dict.fromkeys(_LAYERS.keys() - {"theta"})
    if region is None:
        return frame
    layer = next(label for label, pen in METHOD_PENS.items() if pen == pen_for(region.label))
    names, box = region.parameters, region.model._box
    if len(names) == 2:
        note = (*box.mean(axis=1)[:, None], ["Empty: no θ in the box fits"])
        frame |= {layer: polygons(region), "note": note if region.is_empty else None}
        for axis, name, ends in zip("xy", names, box.tolist(), strict=True):
            frame |= {f"{axis}_label": name, f"{axis}_range": ends}
        return frame | {"y_ticks": None}
    rows = projection_frame(region)
    del rows["intervals"]
    spans = [(-k, ends) for k, ends in enumerate(region.projections.values())]
    if len(names) == 1:
        spans = [(0, ends) for ends in region.outlines]
    corners = np.array([-1, -1, 1, 1]) * HALF_BAR
    bars = [np.column_stack([[low, high, high, low], row + corners]) for row, (low, high) in spans]
    label = "projections, within the dotted box that is searched"
    return frame | rows | {layer: (bars,), "x_label": label, "y_label": ""}


def theta_frame(theta: Mapping[str, float]) -> dict[str, Any]:
    values = list(theta.values())
    in_plane = values[:1], values[1:]
    return {"theta": in_plane if len(values) == 2 else (values, -np.arange(len(values)))}
