"""Interval data: the brackets, the lines that they allow, and choices among bracketed goods."""

from typing import Any

import holoviews as hv
import numpy as np

from explorer._types import Array
from explorer.inference.identification.linear_prediction import LinearPrediction
from explorer.inference.regions.region import Region
from explorer.models.belief import Belief
from explorer.plots.chart import (
    EACH,
    Axis,
    Chart,
    boxes,
    fill,
    labels,
    line,
    points,
    ribbon,
    segments,
)
from explorer.plots.dispatch import draw
from explorer.plots.regions import polygons, strokes
from explorer.plots.style import (
    AMBIGUOUS,
    BLUE,
    GREY,
    INK,
    METHOD_PENS,
    OUTCOME_TINTS,
    PALE,
    VERMILION,
    Pen,
)
from explorer.samples.intervals import IntervalSample

ESTIMATE, CONFIDENCE, MIDPOINT = (
    Pen(INK),
    METHOD_PENS["Moment selection"],
    Pen(VERMILION, "dotdash"),
)
MOST_BOXES = 1000  # the most frequent are drawn
FAN_LINES = 14
TASTES = 5.0  # how far the plane of tastes reaches

_X, _Y = Axis("x", (-4, 4)), Axis("y", (-5, 7))
BRACKETS = Chart(
    "1 · Each observation is a box",
    _X,
    _Y,
    {
        "boxes": boxes(EACH, width=1),
        "bars": segments(BLUE, alpha=0.35),
        "exact": points(BLUE, size=4, alpha=0.5),
        "hidden": points(INK, size=3, alpha=0.6, legend="the values, never seen"),
    },
)
LINES = Chart(
    "2 · Every line that the boxes allow",
    _X,
    _Y,
    {
        "envelope": fill(ESTIMATE.color, alpha=0.1, width=0, legend="possible fits"),
        "lines": line(GREY, width=1, alpha=0.7),
        "truth": line(INK, legend="true line"),
        "midpoint": line(*MIDPOINT, width=3, legend="midpoint regression"),
    },
)
SETS = Chart(
    "3 · The same lines, as points",
    Axis("intercept", (-1.5, 3.5)),
    Axis("slope", (-2, 3)),
    {
        "flat": line(GREY, "dotted", width=1),
        "confidence": fill(*CONFIDENCE, alpha=0.08, legend="confidence set"),
        "estimate": fill(*ESTIMATE, alpha=0.15, width=2, legend="set estimate"),
        "truth": points(INK, "star", size=13, legend="true θ"),
        "midpoint": points(MIDPOINT.color, "x", size=11, legend="midpoints"),
    },
    legend="bottom_left",
)
WIDTHS = Chart(
    "4 · What coarser brackets cost",
    Axis("width of the brackets on y", (0, 3)),
    Axis("slope", (-2, 3)),
    {
        "flat": line(GREY, "dotted", width=1),
        "slopes": fill(*ESTIMATE, alpha=0.1, width=1, legend="possible slopes"),
        "midpoint": line(*MIDPOINT, legend="midpoint regression"),
        "now": segments(INK, width=5),
    },
    legend="bottom_left",
)
MARKETS = Chart(
    "1 · Four kinds of market (click one)",
    Axis("z₁, quality of good 1", (-2.5, 2.5)),
    Axis("z₂, quality of good 2", (-2.5, 2.5)),
    {"boxes": boxes(EACH, alpha=0.6, width=2), "names": labels()},
)
TASTE_PLANE = Chart(
    "2 · What the model predicts there",
    Axis("taste for good 1, ε₁ − ε₀", (-TASTES, TASTES)),
    Axis("taste for good 2, ε₂ − ε₀", (-TASTES, TASTES)),
    {
        "open": boxes(AMBIGUOUS),
        "sure": fill(EACH, alpha=1, width=0),
        "edges": line(GREY, width=1),
        "names": labels(),
    },
    grid=False,
)
SHARES = Chart(
    "3 · The choices made there",
    Axis("share of choosers", (0, 1)),
    Axis(range=(-0.6, 3.2), ticks=[(0, "neither"), (1, "good 1"), (2, "good 2")]),
    {
        "sure": boxes(EACH),
        "open": boxes(AMBIGUOUS, legend="depends on z"),
        "observed": points(INK, "diamond", size=14, legend="observed"),
    },
    legend="top_right",
    legend_columns=2,
)
CHOICE_SETS = Chart(
    "4 · What all four markets reveal",
    Axis("appeal of good 1", (-3, 3)),
    Axis("δ, value of quality", (-1, 5)),
    {
        "confidence": fill(*METHOD_PENS["Robust"], alpha=0.08, legend="robust region"),
        "estimate": fill(*ESTIMATE, alpha=0.15, width=2, legend="set estimate"),
        "point": points(GREY, "square", size=7),
        "truth": points(INK, "star", size=13, legend="true θ"),
    },
)


def brackets_frame(sample: IntervalSample) -> dict[str, Any]:
    """Darker boxes hold more observations. Boxes without area are drawn as bars or dots."""
    ends, counts = sample._boxes()
    # Ties are shuffled, or a cut would keep one side of the data.
    shuffled = np.random.default_rng(0).permutation(len(counts))
    kept = shuffled[np.argsort(counts[shuffled], kind="stable")][-MOST_BOXES:]
    corners, depth = ends[[2, 0, 3, 1]][:, kept], np.sqrt(counts[kept] / counts.max())
    sides = (corners[2:] > corners[:2]).sum(axis=0)
    colors = [f"{BLUE}{round(20 + 130 * share):02x}" for share in depth[sides == 2]]
    return {
        "boxes": (*corners[:, sides == 2], colors),
        "bars": tuple(corners[:, sides == 1]),
        "exact": tuple(corners[:2, sides == 0]),
    }


def lines_frame(result: LinearPrediction, x_range: tuple[float, float]) -> dict[str, Any]:
    x = np.linspace(*x_range, 61)
    low, high = result.predict(x)
    edge = np.vstack(result.estimate.outlines)
    some = edge[np.linspace(0, len(edge) - 1, FAN_LINES, endpoint=False).astype(int)]
    return {
        "envelope": ([ribbon(x, low, high)],),
        "lines": strokes(np.column_stack(straight(a, b, x_range)) for a, b in some),
        "midpoint": straight(result.midpoint["intercept"], result.midpoint["slope"], x_range),
    }


def straight(intercept: float, slope: float, x_range: tuple[float, float]) -> tuple[Array, Array]:
    return np.array(x_range), intercept + slope * np.array(x_range)


def sets_frame(result: LinearPrediction) -> dict[str, Any]:
    return {
        "estimate": polygons(result.estimate),
        "midpoint": tuple([value] for value in result.midpoint.values()),
    }


def widths_frame(widths: Array, results: list[LinearPrediction]) -> dict[str, Any]:
    low, high = np.transpose([result.estimate.projections["slope"] for result in results])
    return {
        "slopes": ([np.column_stack([np.r_[widths, widths[::-1]], np.r_[low, high[::-1]]])],),
        "midpoint": (widths, [result.midpoint["slope"] for result in results]),
        "flat": (WIDTHS.x.range, [0, 0]),
    }


def markets_frame(cells: Array, chosen: int) -> dict[str, Any]:
    """`cells` has the rows (z1_low, z1_high, z2_low, z2_high)."""
    left, right, bottom, top = cells.T
    colors = [OUTCOME_TINTS[3] if k == chosen else PALE for k in range(len(cells))]
    return {
        "boxes": (left, bottom, right, top, colors),
        "names": ((left + right) / 2, (bottom + top) / 2, list("ABCD")),
    }


def tastes_frame(least: Array, greatest: Array, belief: Belief) -> dict[str, Any]:
    """Each alternative is certain where, at its worst, it beats the others at their best."""
    (_, low1, low2), (_, high1, high2), far = least, greatest, 50
    corners = np.array([[-high1, -high2], [-low1, -high2], [-high1, -low2]])
    arms = np.array([[[0, -1], [-1, 0]], [[1, 1], [0, -1]], [[-1, 0], [1, 1]]]) * far
    shapes = [
        corner + np.array([[0, 0], a, a + b, b])
        for corner, (a, b) in zip(corners, arms, strict=True)
    ]
    places = np.clip(corners + np.array([[-1.9, -1.9], [2.3, -1.2], [-1.6, 2.0]]), -3.5, 3.5)
    names = [
        f"surely {name}\n{belief.lower({k}):.0%}"
        for k, name in enumerate(("neither", "good 1", "good 2"))
    ]
    return {
        "open": ([-far], [-far], [far], [far]),
        "sure": (shapes, OUTCOME_TINTS[:3]),
        "edges": strokes(shape[[3, 0, 1]] for shape in shapes),
        "names": (*places.T, names),
    }


def shares_frame(belief: Belief, frequencies: Array) -> dict[str, Any]:
    rows = np.arange(3)
    low, high = np.transpose([(belief.lower({k}), belief.upper({k})) for k in range(3)])
    return {
        "sure": (0 * low, rows - 0.3, low, rows + 0.3, OUTCOME_TINTS[:3]),
        "open": (low, rows - 0.3, high, rows + 0.3),
        "observed": (frequencies, rows),
    }


def choice_set_frame(estimate: Region) -> dict[str, Any]:
    is_a_speck = estimate.volume < 1e-3
    point = tuple([value] for value in estimate.nearest.values()) if is_a_speck else None
    return {"estimate": polygons(estimate), "point": point}


def _ranges(sample: IntervalSample) -> dict[str, tuple[float, float]]:
    ranges = {}
    for name, ends in ("y_range", sample._ends[:2]), ("x_range", sample._ends[2:]):
        padding = 0.04 * np.ptp(ends) or 1.0
        ranges[name] = ends.min() - padding, ends.max() + padding
    return ranges


@draw.register
def _(sample: IntervalSample) -> Any:
    return BRACKETS.view(brackets_frame(sample) | _ranges(sample) | {"title": "The brackets"})


@draw.register
def _(result: LinearPrediction) -> Any:
    ranges, outer = _ranges(result.sample), result.confidence_set or result.estimate
    both = Chart(
        "The brackets, and the lines they allow", _X, _Y, {**BRACKETS.layers, **LINES.layers}
    )
    data = brackets_frame(result.sample) | lines_frame(result, ranges["x_range"]) | ranges
    sets = sets_frame(result) | dict(zip(("x_range", "y_range"), outer.model._box, strict=True))
    sets |= {
        "title": "Intercepts and slopes",
        "confidence": result.confidence_set and polygons(outer),
    }
    views = [both.view(data, width=460), SETS.view(sets, width=460)]
    return hv.Layout(views).opts(backend="bokeh", shared_axes=False)
