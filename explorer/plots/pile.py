"""A histogram that a student builds one draw at a time, with a cut-off in its tail."""

from typing import Any

import numpy as np

from explorer._types import Array
from explorer.plots.chart import Axis, Chart, boxes, callouts, segments
from explorer.plots.style import GREY, INK, MISSED

BINS = 36
LEAST_TOP = 8  # so that one draw is a block, and not a tower


def pile_chart(title: str, x: Axis, color: str) -> Chart:
    layers = {
        "pile": boxes(GREY, alpha=0.55),
        "newest": boxes(color),
        "cut": segments(MISSED, "dashed"),
        "cut name": callouts(MISSED, "right"),
        "mark": segments(INK, width=3),
        "mark name": callouts(INK, "above"),
    }
    return Chart(title, x, Axis(visible=False), layers, legend="", grid=False)


def pile_frame(
    values: Array,
    span: tuple[float, float],
    cut: tuple[float, str] | None = None,
    mark: tuple[float, str] | None = None,
) -> dict[str, Any]:
    """`cut` and `mark` are (place, name). What lies beyond `span` is drawn at its edge."""
    edges = np.linspace(*span, BINS + 1)
    bins = np.digitize(values, edges[1:-1])
    counts = np.bincount(bins, minlength=BINS)
    top, right, last = max(counts.max(), LEAST_TOP), edges[1:] - np.ptp(span) / BINS / 8, bins[-1:]
    frame: dict[str, Any] = {
        "pile": (edges[:-1], np.zeros(BINS), right, counts),
        "newest": (edges[last], counts[last] - 1, right[last], counts[last]),
        "x_range": span,
        "y_range": (0, 1.35 * top),
    }
    for layer, named, height in ("cut", cut, 1.05 * top), ("mark", mark, 1.18 * top):
        at = [min(named[0], edges[-2])] if named else []
        frame[layer] = named and (at, [0], at, [height])
        frame[f"{layer} name"] = named and (at, [height], [named[1]])
    return frame
