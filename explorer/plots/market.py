"""A matching market: its two extreme matchings, and how often they agree."""

from collections.abc import Collection
from typing import Any

import numpy as np

from explorer.models.market import StableMatchings, Uniqueness
from explorer.plots.chart import Axis, Chart, boxes, points, segments
from explorer.plots.dispatch import draw
from explorer.plots.style import GREEN, GREY, INK, ORANGE, PALE


def matching_chart(title: str, order: str = "") -> Chart:
    layers = {
        "both": segments(GREY, width=1.5, legend="in both"),
        "hers": segments(ORANGE, width=3, legend="woman-optimal"),
        "his": segments(GREEN, "dashed", width=3, legend="man-optimal"),
        "married": points(INK, size=8),
        "single": points(GREY, "x", size=9, legend="single"),
    }
    y = Axis(range=(-0.12, 1.12), ticks=[(0, "men"), (1, "women")])
    return Chart(title, Axis(order), y, layers, "bottom", legend_columns=4, grid=False)


def matching_frame(stable: StableMatchings) -> dict[str, Any]:
    hers, his = set(stable.woman_optimal), set(stable.man_optimal)
    (women, men), longest = stable.shape, max(stable.shape)
    everyone = {(w, 1) for w in range(women)} | {(m, 0) for m in range(men)}
    married = {(w, 1) for w, _ in hers} | {(m, 0) for _, m in hers}
    return {
        "both": _ties(hers & his),
        "hers": _ties(hers - his),
        "his": _ties(his - hers),
        "married": tuple(np.transpose(sorted(married))) or None,
        "single": tuple(np.transpose(sorted(everyone - married))) or None,
        "x_range": (-0.5, longest - 0.5),
        "x_ticks": [(i, str(i)) for i in range(0, longest, 1 + longest // 16)],
    }


def _ties(couples: Collection[tuple[int, int]]) -> Any:
    women, men = np.reshape(sorted(couples), (-1, 2)).T
    return women, np.ones(len(women)), men, np.zeros(len(men))


@draw.register
def _(stable: StableMatchings) -> Any:
    title = "The only stable matching" if stable.is_unique else "The two extreme stable matchings"
    return matching_chart(title).view(matching_frame(stable), height=280)


@draw.register
def _(found: Uniqueness) -> Any:
    share, error = found.probability, 2 * found.standard_error
    layers = {
        "unique": boxes(GREY, legend="one stable matching"),
        "several": boxes(PALE, legend="several"),
        "error": segments(INK, legend="two standard errors"),
    }
    frame = {
        "unique": ([0], [0], [share], [1]),
        "several": ([share], [0], [1], [1]),
        "error": ([share - error], [0.5], [share + error], [0.5]),
    }
    title, x = f"Unique in {share:.1%} of markets", Axis("share of markets")
    return Chart(title, x, Axis(visible=False), layers, "bottom", 3).view(frame, height=180)
