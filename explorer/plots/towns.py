"""The binary experiment as a story: towns that adopt a technology (1) or do not (0).

From one picture to the next, the band from θ₁ to θ₂ stays a yellow stripe across the x axis.
"""

from typing import Any

import numpy as np

from explorer._types import Array
from explorer.inference.coverage.two_outcomes import Ones, Pair
from explorer.plots.chart import EACH, Axis, Chart, boxes, callouts, labels, points, segments
from explorer.plots.style import (
    AMBIGUOUS,
    GREY,
    INK,
    METHOD_PENS,
    MISSED,
    OCHRE,
    OUTCOME_TINTS,
    PALE,
    SKY,
)

IID, ROBUST = METHOD_PENS["Moment selection"], METHOD_PENS["Robust"]
IID_TEXT = "#9a6a00"  # its orange is too light to read
BAR = "#8794a3"
ZERO, ONE = OUTCOME_TINTS[:2]
ROWS, COLUMNS = 5, 20
COSTS = (np.arange(ROWS * COLUMNS) + 0.5) / (ROWS * COLUMNS)  # a column after another
_TOP, _PITCH = 0.9, 0.09  # of the rows of towns
_HEIGHT = Axis(visible=False)
Fences = tuple[int, int]  # the least and the greatest count of ones that a method accepts


def _shares(low: float, high: float, step: int) -> Axis:
    ticks = [(k / 100, f"{k}%") for k in range(0, 101, step)]
    return Axis("share of towns that adopt", (low, high), ticks=ticks)


def _rows(*rows: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(zip(*rows, strict=True))


TOWN = Chart(
    "",
    Axis("u, the town’s cost", (-0.03, 1.03)),
    _HEIGHT,
    {
        "zones": boxes(EACH),
        "names": labels(size=17),
        "stem": segments(INK, width=2),
        "shock": points(INK, size=26),
        "hint": callouts(INK, "below", size=15),
        "caption": labels(GREY, size=16),
        "prediction": labels(size=44),
    },
    grid=False,
)


def town_frame(theta: Pair, shock: float, prediction: str) -> dict[str, Any]:
    least, most = theta
    return {
        "zones": (
            [0, least, most],
            [0.28] * 3,
            [least, most, 1],
            [0.62] * 3,
            [ONE, AMBIGUOUS, ZERO],
        ),
        "names": (
            [least / 2, (least + most) / 2, (most + 1) / 2],
            [0.49] * 3,
            ["cheap:\nadopts", "open:\neither", "costly:\ndoes not"],
        ),
        "stem": ([shock], [0.2], [shock], [0.36]),
        "shock": ([shock], [0.2]),
        "hint": ([min(max(shock, 0.1), 0.9)], [0.16], ["← drag →"]),
        "caption": ([0.5], [0.93], ["The outcomes that the model allows"]),
        "prediction": ([0.5], [0.78], [prediction]),
        "x_ticks": [(0, "0"), (least, f"θ₁ = {least:g}"), (most, f"θ₂ = {most:g}"), (1, "1")],
    }


TOWNS = Chart(
    "",
    _shares(-0.03, 1.03, 20),
    _HEIGHT,
    {
        "band": boxes(AMBIGUOUS),
        "bars": boxes(EACH),
        "towns": boxes(EACH),
        "outcomes": labels(size=13),
        "names": labels(size=14),
        "share": callouts(INK, "right", size=15),
    },
    grid=False,
)


def town_at(x: float, y: float) -> int | None:
    column, row = np.floor([x * COLUMNS, (_TOP - y) / _PITCH]).astype(int)
    return int(column * ROWS + row) if 0 <= column < COLUMNS and 0 <= row < ROWS else None


def towns_frame(theta: Pair, adopts: Array) -> dict[str, Any]:
    """The towns in order of cost, the share that adopts, and the limits on that share."""
    (least, most), share = theta, adopts.mean()
    column, row = np.divmod(np.arange(len(adopts)), ROWS)
    x, y = (column + 0.5) / COLUMNS, _TOP - (row + 0.5) * _PITCH
    wide, high = 0.42 / COLUMNS, 0.42 * _PITCH
    return {
        "band": ([least], [0], [most], [1]),
        "towns": (x - wide, y - high, x + wide, y + high, np.where(adopts, SKY, PALE)),
        "outcomes": (x, y, np.where(adopts, "1", "0")),
        "bars": _rows(
            (0, 0.29, share, 0.39, SKY),
            (0, 0.14, least, 0.155, OCHRE),
            (most, 0.14, 1, 0.155, GREY),
            (0, 0.025, most, 0.04, OCHRE),
        ),
        "share": ([share], [0.34], [f"{share:.0%} adopt"]),
        "names": _rows(
            (least / 2, 0.95, "must adopt"),
            ((least + most) / 2, 0.95, "open"),
            ((most + 1) / 2, 0.95, "cannot"),
            (least / 2, 0.195, f"belief in 1: {least:.0%}"),
            ((most + 1) / 2, 0.195, f"belief in 0: {1 - most:.0%}"),
            (most / 2, 0.08, f"plausibility of 1: {most:.0%}"),
        ),
    }


FIT = Chart(
    "Does the candidate’s band fit?",
    _shares(-0.03, 1.03, 20),
    _HEIGHT,
    {
        "band": boxes(EACH, width=2),
        "stem": segments(INK, "dotted"),
        "observed": points(INK, "diamond", size=24),
        "above": callouts(side="above", size=15),
        "ends": callouts(INK, "below"),
    },
    grid=False,
)


def fit_frame(candidate: Pair, share: float, is_rejected: bool) -> dict[str, Any]:
    least, most = candidate
    verdict = "fits" if least <= share <= most else "near enough: sampling error"
    apart = max(0.04 - (most - least) / 2, 0)
    return {
        "band": ([least], [0.35], [most], [0.6], ["#f3b896" if is_rejected else AMBIGUOUS]),
        "stem": ([share], [0], [share], [0.65]),
        "observed": ([share], [0.475]),
        "above": _rows(
            (share, 0.65, f"observed: {share:.0%}", INK),
            (0.5, 0.85, "rejected", MISSED) if is_rejected else (0.5, 0.85, verdict, ROBUST.color),
        ),
        "ends": ([least - apart, most + apart], [0.35] * 2, ["θ₁", "θ₂"]),
    }


_NEAR = _shares(0.25, 0.75, 10)
_FENCES = {"iid": segments(*IID, width=3), "robust": segments(*ROBUST, width=3)}
BELL = Chart(
    "Samples",  # replaced at once, but Bokeh leaves no room for a title that starts empty
    _NEAR,
    Axis("samples", visible=False),
    {
        "band": boxes(AMBIGUOUS, alpha=0.7),
        "caught": boxes(BAR),
        "missed": boxes(MISSED),
        "iid": _FENCES["iid"],
        "latest": points(INK, "triangle", size=14),
        "names": callouts(side="above"),
    },
    grid=False,
)


def _fence(fences: Fences, n: int, top: float) -> tuple[Any, ...]:
    places = (np.array(fences) + np.array([-0.5, 0.5])) / n
    return places, [0, 0], places, [top, top]


def bell_frame(theta: Pair, n: int, ones: Array, fences: Fences) -> dict[str, Any]:
    """How often each count of ones occurred, red beyond the fences."""
    counts, times = np.unique(ones, return_counts=True)
    heights, (low, high) = 0.72 * times / max(times.max(), 8), fences
    bars = np.array([(counts - 0.42) / n, 0 * heights, (counts + 0.42) / n, heights])
    is_missed, fence = (counts < low) | (counts > high), _fence(fences, n, 0.8)
    names = [(place, 0.8, "i.i.d. fence", IID_TEXT) for place in fence[0]]
    names.append((np.mean(theta), 0.9, "true band", OCHRE))
    if is_few := len(ones) < 100:
        names.append((ones[-1] / n, heights[counts == ones[-1]][0], f"{ones[-1] / n:.0%}", INK))
    for place, misses in ((0.3, (ones < low).sum()), (0.7, (ones > high).sum())):
        names += [(place, 0.42, f"{misses:,}\nmissed", MISSED)] if misses else []
    return {
        "band": ([theta[0]], [0], [theta[1]], [1]),
        "caught": tuple(bars[:, ~is_missed]),
        "missed": tuple(bars[:, is_missed]),
        "iid": fence,
        "latest": ([ones[-1] / n], [-0.025]) if is_few else None,
        "names": _rows(*names),
        "y_range": (-0.05, 1),
        "title": f"{len(ones):,} sample{'s' * (len(ones) > 1)} of {n:,} towns",
    }


DUEL = Chart(
    "",
    _NEAR,
    _HEIGHT,
    {
        "band": boxes(AMBIGUOUS, alpha=0.7),
        "reach": segments(BAR, width=6),
        **_FENCES,
        "shares": points(EACH, size=12),
        "left": callouts(side="left"),
        "right": callouts(side="right"),
    },
    grid=False,
)
_DUEL_TOP = 0.92


def row_at(y: float, rows: int) -> int | None:
    return int(y / _DUEL_TOP * rows) if 0 <= y < _DUEL_TOP else None


def beyond(counts: Array, fences: Fences) -> Array:
    return (counts < fences[0]) | (counts > fences[1])


def duel_frame(theta: Pair, ones: Ones, iid: Fences, robust: Fences) -> dict[str, Any]:
    """A row for each sample: a bar from its floor to its ceiling, and a dot at what is selected."""
    n, rows = int(ones.n[0]), (np.arange(len(ones.n)) + 0.5) / len(ones.n) * _DUEL_TOP
    broken = beyond(ones.selected, robust), beyond(ones.selected, iid)
    inner, outer = _fence(iid, n, 1), _fence(robust, n, 1)
    return {
        "band": ([theta[0]], [0], [theta[1]], [1]),
        "reach": (ones.floor / n, rows, ones.ceiling / n, rows),
        "iid": inner,
        "robust": outer,
        "shares": (ones.selected / n, rows, np.select(broken, [MISSED, IID.color], INK)),
        "left": _rows(
            (outer[0][0], 0.965, "robust", ROBUST.color), (inner[0][1], 0.965, "i.i.d.", IID_TEXT)
        ),
        "right": _rows(
            (inner[0][0], 0.965, "i.i.d.", IID_TEXT), (outer[0][1], 0.965, "robust", ROBUST.color)
        ),
    }


AREAS = Chart(
    "Their areas",
    Axis("", (-0.6, 1.6), ticks=[(0, "i.i.d. method"), (1, "robust method")]),
    Axis("area", (0, 0.45)),
    {"parts": boxes(EACH), "names": labels(), "totals": callouts(INK, "above", size=15)},
)


def areas_frame(identified: float, iid: float, robust: float) -> dict[str, Any]:
    """Each area as the part that no method can remove, and the part that sampling error adds."""
    parts, names = [], []
    for at, area, color in ((0, iid, "#f6cf8f"), (1, robust, ONE)):
        parts += [(at - 0.4, 0.0, at + 0.4, min(identified, area), PALE)]
        parts += [(at - 0.4, identified, at + 0.4, area, color)] * (area > identified)
        names += [(at, identified / 2, "identified set")]
        names += [(at, (identified + area) / 2, "sampling error")] * (area > identified + 0.025)
    return {
        "parts": _rows(*parts),
        "names": _rows(*names),
        "totals": ([0, 1], [iid, robust], [f"{iid:.4f}", f"{robust:.4f}"]),
    }
