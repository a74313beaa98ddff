"""Robust posteriors: their two likelihoods, their worst case, and their bounds."""

from typing import Any

import numpy as np

from explorer._types import Array
from explorer.inference.bayes.cloud import Cloud
from explorer.inference.bayes.likelihood import LikelihoodBounds
from explorer.inference.bayes.margins import intervals
from explorer.inference.bayes.result import LeastFavourable, RobustPosterior
from explorer.plots.chart import Axis, Chart, boxes, fill, labels, line, points, ribbon, segments
from explorer.plots.dispatch import draw
from explorer.plots.style import AMBIGUOUS, GREY, INK, METHOD_PENS, PALE, VERMILION, Pen

UPPER, LOWER = Pen("#b8860b"), Pen("#4b3b8f")
EVERY_PRIOR, ONE_RULE = Pen(INK), Pen("#a8326e", "dashed")
HEADROOM = (0.0, 1.5)  # above a curve scaled to 1, for the legend
BINS = 60


def likelihood_chart(title: str) -> Chart:
    layers = {
        "between": fill(AMBIGUOUS, alpha=0.5, width=0),
        "upper": line(*UPPER, legend="upper: is an equilibrium"),
        "assumed": line(*ONE_RULE, width=2, legend="with the assumed coin"),
        "lower": line(*LOWER, legend="lower: is the only one"),
    }
    return Chart(title, Axis(), Axis("likelihood × prior", HEADROOM, ticks=[(0, "0")]), layers)


def likelihood_frame(margin: Cloud, assumed: Cloud) -> dict[str, Any]:
    x, top = margin.points[:, 0], margin.log_upper.max()
    lower, upper, one = np.exp([margin.log_lower, margin.log_upper, assumed.log_upper] - top)
    return {
        "between": ([ribbon(x, lower, upper)],),
        "upper": (x, upper),
        "assumed": (x, one),
        "lower": (x, lower),
    }


def cutoff_chart(title: str, label: str = "") -> Chart:
    layers = {
        "upper": fill(UPPER.color, alpha=0.55, width=0, legend="upper likelihood: loss > L*"),
        "lower": fill(LOWER.color, alpha=0.55, width=0, legend="lower likelihood: loss ≤ L*"),
        "cut": segments(INK, "dashed", width=1.5, legend="cut-off"),
        "action": points(VERMILION, "triangle", size=13),
    }
    return Chart(title, Axis(label), Axis("posterior density", HEADROOM, ticks=[(0, "0")]), layers)


def cutoff_frame(edges: Array, upper: Array, lower: Array, cuts: Any) -> dict[str, Any]:
    """The weight in each cell between `edges`, by the likelihood that it comes from."""
    x, top = np.repeat(edges, 2)[1:-1], (upper + lower).max()
    middle = _slanted(lower / top)
    whole = middle + _slanted(upper / top)
    return {
        "upper": ([ribbon(x, middle, whole)],),
        "lower": ([ribbon(x, 0 * x, middle)],),
        "cut": (cuts, np.zeros(len(cuts)), cuts, np.full(len(cuts), 1.02)),
    }


def _slanted(heights: Array) -> Array:
    """The height at both ends of each cell: joined to its neighbour's, except across a cut-off."""
    ends = np.repeat(heights, 2)
    joints = ends[1:-1].reshape(-1, 2)
    joined = joints.all(axis=1)
    joints[joined] = joints[joined].mean(axis=1, keepdims=True)
    return ends


def risk_chart(title: str) -> Chart:
    return Chart(
        title,
        Axis(),
        Axis("expected squared error"),
        {
            "worst": line(*EVERY_PRIOR, legend="worst prior"),
            "assumed": line(*ONE_RULE, width=2, legend="assumed coin"),
            "best": points(EVERY_PRIOR.color, "diamond", size=13, legend="robust decision"),
            "action": points(VERMILION, "triangle", size=13, legend="your estimate a"),
        },
        legend="top",
        legend_columns=2,
    )


def sets_chart(title: str) -> Chart:
    return Chart(
        title,
        Axis(),
        Axis(),
        {
            "void": fill(PALE, alpha=0.6, width=0),
            "credible": fill(*EVERY_PRIOR, alpha=0.08, legend="every prior"),
            "confidence": fill(
                *METHOD_PENS["Robust"], alpha=0.1, width=2, legend="robust confidence"
            ),
            "assumed": fill(*ONE_RULE, width=2, legend="assumed coin"),
            "truth": points(INK, "star", size=13, legend="true θ"),
        },
        legend="bottom",
        legend_columns=4,
    )


def growth_chart(title: str, largest: int) -> Chart:
    return Chart(
        title,
        Axis("n, markets", (1, largest), log=True, format="%d"),
        Axis(),
        {
            "between": fill(AMBIGUOUS, alpha=0.5, width=0),
            "bounds": line(*EVERY_PRIOR, legend="every prior"),
            "independent": line(EVERY_PRIOR.color, "dotted", width=2, legend="independent priors"),
            "assumed": line(*ONE_RULE, width=2, legend="assumed coin"),
            "curtain": boxes("#f3f4f6"),  # hides the larger n
            "hint": labels(GREY),
            "truth": line(VERMILION, width=1, legend="truth"),
            "now": segments(GREY, width=5),
        },
        legend="bottom",
        legend_columns=4,
    )


def bounds_chart(title: str) -> Chart:
    layers = {
        "credible": segments(GREY, width=2, legend="95% under every prior"),
        "means": boxes(EVERY_PRIOR.color, alpha=0.3, width=2, legend="bounds on the mean"),
        "doubtful": boxes(VERMILION, alpha=0.4, width=2, legend="bounds, not to be trusted"),
        "truth": points(INK, "star", size=13, legend="true θ"),
    }
    return Chart(title, Axis("value"), Axis(ticks=[(0, "")]), layers, "bottom", legend_columns=4)


def bounds_frame(posterior: RobustPosterior) -> dict[str, Any]:
    means, credible = intervals(posterior, 0.05)
    rows, margin = -np.arange(len(means), dtype=float), 0.05 * np.ptp(credible)
    bars = means[:, 0], rows - 0.16, means[:, 1], rows + 0.16
    trusted = posterior.diagnostics is None or posterior.diagnostics.is_trusted
    return {
        "credible": (credible[:, 0], rows, credible[:, 1], rows),
        "means": bars if trusted else None,
        "doubtful": None if trusted else bars,
        "x_range": (credible.min() - margin, credible.max() + margin),
        "y_range": (rows[-1] - 0.6, 0.6),
        "y_ticks": list(zip(rows.tolist(), posterior.model.parameters, strict=True)),
    }


@draw.register
def _(posterior: RobustPosterior) -> Any:
    height = 160 + 40 * len(posterior.model.parameters)
    return bounds_chart(posterior._title).view(bounds_frame(posterior), height=height)


@draw.register
def _(worst: LeastFavourable) -> Any:
    cut, losses = worst.expected_loss, worst._losses
    visible = losses[worst._weights > 1e-6 * worst._weights.max()]
    width = (np.ptp(visible) or 1e-3 * (abs(cut) or 1)) / BINS
    first, last = np.floor((np.array([visible.min(), visible.max()]) - cut) / width)
    edges = cut + width * np.arange(first - 1, last + 3)  # one of them is the cut-off
    lower, upper = (
        np.histogram(losses, edges, weights=weights)[0]
        for weights in (worst._weights - worst._upper_weights, worst._upper_weights)
    )
    frame = cutoff_frame(edges, upper, lower, [cut]) | {"x_range": edges[[0, -1]]}
    return cutoff_chart(f"Least favourable posterior: L* = {cut:.4g}", "loss").view(frame)


@draw.register
def _(bounds: LikelihoodBounds) -> Any:
    ends = np.array([bounds.log_lower, bounds.log_upper])
    floor = 1.25 * ends[np.isfinite(ends)].min(initial=-1)  # a likelihood of zero runs off the plot
    layers = {
        "between": segments(GREY, width=4),
        "lower": points(LOWER.color, "square", size=13, legend="lower"),
        "upper": points(UPPER.color, size=13, legend="upper"),
        "note": labels(),
    }
    low, high = np.maximum(ends, 2 * floor)
    frame = {"between": ([low], [0], [high], [0]), "lower": ([low], [0]), "upper": ([high], [0])}
    frame["note"] = ([floor / 2], [0.6], [f"{bounds!r}".partition(" (")[0]])
    x, y = Axis("log likelihood", (floor, -0.03 * floor)), Axis(range=(-1, 1), visible=False)
    return Chart("The two likelihoods", x, y, layers, "bottom", 2).view(frame, height=220)
