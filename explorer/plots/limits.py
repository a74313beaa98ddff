"""The floor and the ceiling of a frequency: their paths, their joint law, and what T inherits."""

from typing import Any

import numpy as np

from explorer._types import Array
from explorer.inference.coverage.two_outcomes import Ones, Pair
from explorer.plots.chart import (
    Axis,
    Chart,
    along,
    boxes,
    callouts,
    fill,
    line,
    points,
    ribbon,
    segments,
)
from explorer.plots.coverage import MARKETS
from explorer.plots.style import AMBIGUOUS, BLUE, GREY, INK, MISSED, OCHRE

REACH = 4.0  # standard errors
LEVELS = np.linspace(0, 3.5, 176)
_END = 1.3e6


def paths_chart(title: str) -> Chart:
    return Chart(
        title,
        Axis("markets so far", (1, _END), log=True, ticks=MARKETS),
        Axis("frequency of 1", (-0.02, 1.02)),
        {
            "between": fill(AMBIGUOUS, alpha=0.9, width=0),
            "means": segments(GREY, "dotted", width=1.5),
            "floor": line(OCHRE, width=3),
            "ceiling": line(OCHRE, width=3),
            "path": line(INK, width=2),
            "now": segments(BLUE, "dashed", width=1.5),
            "above": callouts(side="above"),
            "below": callouts(side="below"),
        },
    )


def paths_frame(ones: Ones, theta: Pair) -> dict[str, Any]:
    floor, path, ceiling = ((ones.n, c / ones.n) for c in (ones.floor, ones.selected, ones.ceiling))
    return {
        "between": ([ribbon(ones.n, floor[1], ceiling[1])],),
        "means": ([1, 1], theta, [_END, _END], theta),
        "floor": floor,
        "ceiling": ceiling,
        "path": path,
        "above": along((ceiling, 5e4, "ceiling → θ₂", OCHRE)),
        "below": along((floor, 5e4, "floor → θ₁", OCHRE)),
    }


def cloud_chart(title: str) -> Chart:
    return Chart(
        title,
        Axis("floor − θ₁, in standard errors", (-REACH, REACH)),
        Axis("ceiling − θ₂, in standard errors", (-REACH, REACH)),
        {
            "danger": boxes(MISSED, alpha=0.08),
            "safe": points(GREY, size=4, alpha=0.35),
            "exposed": points(MISSED, size=4, alpha=0.7),
            "fences": segments(MISSED, width=1.5),
            "names": callouts(MISSED, "right", size=13),
        },
    )


def cloud_frame(strays: Array, c: float) -> dict[str, Any]:
    """A dot for each sample. In the red ones, some selection takes T beyond c."""
    exposed = np.maximum(-strays[0], strays[1]) > c
    return {
        "danger": ([-REACH, -c], [-REACH, c], [-c, REACH], [REACH, REACH]),
        "safe": tuple(strays[:, ~exposed]),
        "exposed": tuple(strays[:, exposed]),
        "fences": ([-c, -c], [-REACH, c], [-c, REACH], [c, c]),
        "names": ([-c, -c], [-3.6, c + 0.4], ["← floor too low", "↑ ceiling too high"]),
    }


def limit_chart(title: str) -> Chart:
    return Chart(
        title,
        Axis("t", (0, LEVELS[-1])),
        Axis("chance that T ≤ t at the true θ", (0, 1.03)),
        {
            "normal": line(BLUE, width=5, alpha=0.5, legend="normal limit"),
            "noise": fill(INK, alpha=0.15, width=0),
            "worst": line(MISSED, width=2, legend="worst case at this n"),
            "chosen": line(INK, "dashed", width=2, legend="this selection"),
            "guides": segments(GREY, "dotted", width=1.5),
            "names": callouts(INK, "right", size=13),
        },
        legend="bottom_right",
    )


def limit_frame(normal: Array, c: float, level: float) -> dict[str, Any]:
    return {
        "normal": (LEVELS, normal),
        "guides": ([0, c], [level, 0], [c, c], [level, level]),
        "names": (
            [0, c],
            [level - 0.06, 0.55 * level + 0.1],
            [f"1 − α = {100 * level:g}%", f"c = {c:.3f}"],
        ),
    }


def chances_frame(levels: Array, worst: Array, chosen: Array, error: Array) -> dict[str, Any]:
    """The shading is two standard errors, within what is possible."""
    low, high = np.maximum(chosen - 2 * error, worst), np.minimum(chosen + 2 * error, 1)
    return {
        "worst": (levels, worst),
        "chosen": (levels, chosen),
        "noise": ([ribbon(levels, low, high)],),
    }
