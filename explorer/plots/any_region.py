"""One live chart for a region in any number of parameters: an outline, or else its projections."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from explorer.inference.regions.region import Region
from explorer.models.base import Model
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


def blank_frame(model: Model, note: str = "") -> dict[str, Any]:
    """The axes of a model's box, with no region."""
    frame: dict[str, Any] = dict.fromkeys(_LAYERS.keys() - {"theta"})
    names, box = model.parameters, model._box
    if len(names) == 2:
        frame |= {"x_label": names[0], "y_label": names[1], "y_ticks": None}
        frame |= {"x_range": _padded(*box[0]), "y_range": _padded(*box[1])}
    else:
        rows = -np.arange(len(names), dtype=float)
        frame |= {
            "box": (box[:, 0], rows, box[:, 1], rows),
            "x_label": "projections, within the dotted box that is searched",
            "y_label": "",
            "y_ticks": list(zip(rows.tolist(), names, strict=True)),
            "x_range": _padded(box.min(), box.max()) if names else (0, 1),
            "y_range": (0.4 - len(names), 0.6),
        }
    middle = [np.mean(frame["x_range"])], [np.mean(frame["y_range"])]
    return frame | {"note": (*middle, [note]) if note else None}


def region_frame(region: Region) -> dict[str, Any]:
    frame = blank_frame(region.model, "Empty: no θ in the box fits" if region.is_empty else "")
    layer = next(label for label, pen in METHOD_PENS.items() if pen == pen_for(region.label))
    if len(region.parameters) == 2:
        return frame | {layer: polygons(region)}
    spans = [(-k, ends) for k, ends in enumerate(region.projections.values())]
    if len(region.parameters) == 1:
        spans = [(0, tuple(ends)) for ends in region.outlines]
    corners = np.array([-1, -1, 1, 1]) * HALF_BAR
    bars = [np.column_stack([[low, high, high, low], row + corners]) for row, (low, high) in spans]
    return frame | {layer: (bars,), "cut": projection_frame(region)["cut"]}


def theta_frame(theta: Mapping[str, float]) -> dict[str, Any]:
    values = list(theta.values())
    in_plane = values[:1], values[1:]
    return {"theta": in_plane if len(values) == 2 else (values, -np.arange(len(values)))}


def _padded(low: float, high: float) -> tuple[float, float]:
    margin = 0.02 * (high - low)
    return low - margin, high + margin
