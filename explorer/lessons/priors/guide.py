"""From one posterior, under an assumed coin, to the range over every prior about selection."""

from typing import Any

import numpy as np
import param

from explorer._types import Array, Progress
from explorer.inference.bayes.cloud import Cloud, shares
from explorer.inference.bayes.margins import first_margin
from explorer.lessons.priors.lesson import (
    CELLS,
    SIZES,
    WORLD,
    PriorsLesson,
    mean_paths,
    posteriors,
    times,
    two_lines,
)
from explorer.plots.bayes import EVERY_PRIOR, LOWER, ONE_RULE, UPPER, likelihood_frame
from explorer.plots.chart import (
    EACH,
    Axis,
    Chart,
    along,
    callouts,
    fill,
    line,
    points,
    ribbon,
    segments,
)
from explorer.plots.style import AMBIGUOUS, GREEN, GREY, INK
from explorer.stage.computations import Scene, State, computation
from explorer.stage.gestures import Drag
from explorer.stage.settings import sample_size

CLOSE = 0.015  # a jump this near the mean gives the highest mean, to two decimals
LOW, HIGH = "#1f78b4", GREEN
_THETA = Axis("θ₁, the share of towns sure to adopt")
_MEAN = {"mean": points(EACH, "triangle", size=18), "means": callouts(EACH, "below")}


def _weights(label: str, top: float) -> Axis:
    return Axis(label, (-0.14 * top, top), ticks=[(0, "0")])


_BELIEFS = Chart(
    "",
    _THETA,
    _weights("how likely", 4),
    {
        "before": line(GREY, "dotted"),
        "area": fill(ONE_RULE.color, width=0),
        "after": line(ONE_RULE.color, width=3),
        "names": callouts(),
        **_MEAN,
    },
    grid=False,
)
_CURVES = Chart(
    "",
    _THETA,
    _weights("weight: prior × likelihood", 1.15),
    {
        "between": fill(AMBIGUOUS, alpha=0.5, width=0),
        "chosen": fill(HIGH, alpha=0.35),
        "upper": line(*UPPER),
        "lower": line(*LOWER),
        "assumed": line(ONE_RULE.color, width=3),
        "jump": segments(INK, "dashed"),
        "handle": points(INK, size=18),
        "names": callouts(),
        **_MEAN,
    },
    grid=False,
)
_EXTREMES = Chart(
    "",
    _THETA,
    _weights("how likely", 8),
    {
        "shapes": fill(EACH, alpha=0.3),
        "range": segments(INK, width=6),
        "names": callouts(),
        **_MEAN,
    },
    grid=False,
)
_WIDENING = Chart(
    "",
    Axis("n, towns", (0.9, 7 * SIZES[-1]), log=True, format="%d"),
    Axis("posterior mean of θ₁", (-0.05, 1.05)),
    {
        "between": fill(AMBIGUOUS, alpha=0.5, width=0),
        "bounds": line(*EVERY_PRIOR),
        "assumed": line(ONE_RULE.color),
        "now": segments(INK, width=6),
        "names": callouts(EACH, "right"),
    },
)


class PriorsGuide(PriorsLesson):
    n = sample_size(3, 1, SIZES[-1], label="n, towns")
    assumed = param.Number(
        0.5, bounds=(0, 1), step=0.05, label="Assumed chance that an open town adopts"
    )
    cut = param.Number(0.15, bounds=(0, 1), step=0.01, label="Where the weights jump")
    compared = param.Boolean(False)

    _panels = PriorsLesson._panels | {
        "beliefs": _BELIEFS,
        "curves": _CURVES,
        "jumping": _CURVES,
        "extremes": _EXTREMES,
        "widening": _WIDENING,
    }
    _dragged = {"jumping": Drag(x="cut")}

    @computation("compared", draws=("beliefs",), after="_update_priors")
    def _believe(self, s: State, progress: Progress) -> Scene:
        x, after = _density(s.results["assumed margin"])
        before, name = 2 * (1 - x), "prior"  # the margin of a flat prior on θ₁ ≤ θ₂
        if s.compared:
            fair = posteriors(State(**vars(s) | {"assumed": 0.5}), s.n, progress)[2]
            before, name = _density(first_margin(fair, CELLS, CELLS))[1], "fair coin"
        top = max(3.2, 1.15 * after.max())
        frame = {
            "before": (x, before),
            "area": ([ribbon(x, 0 * x, after)],),
            "after": (x, after),
            "names": along(
                ((x, before), 0.1, name, GREY),
                ((x, after), x[after.argmax()].clip(0.1, 0.9), "posterior", ONE_RULE.color),
            ),
            "y_range": _weights("", top).range,
        }
        return Scene(
            {"beliefs": frame | _means(top, ("mean", s.numbers["assumed mean"], ONE_RULE.color))}
        )

    @computation("cut", draws=("curves", "jumping"), after="_update_priors")
    def _jump(self, s: State, progress: Progress) -> Scene:
        curves = likelihood_frame(s.results["margin"], s.results["assumed margin"])
        (x, upper), (_, lower) = curves["upper"], curves["lower"]
        names = [
            (curves["upper"], 0.3, "upper", UPPER.color),
            (curves["lower"], 0.5, "lower", LOWER.color),
        ]
        cloud = s.results["posterior"]._cloud
        values = cloud.points[:, 0]
        pushed = shares(np.where(values > s.cut, cloud.log_upper, cloud.log_lower)) @ values
        jumping = _means(1.15, ("mean", pushed, HIGH)) | {
            "upper": curves["upper"],
            "lower": curves["lower"],
            "chosen": ([_jumping(x, lower, upper, s.cut)],),
            "jump": ([s.cut], [0], [s.cut], [1.1]),
            "handle": ([s.cut], [1.1]),
            "names": along(*names),
        }
        curves["names"] = along(*names, (curves["assumed"], 0.2, "your coin", ONE_RULE.color))
        return Scene({"curves": curves, "jumping": jumping}, {"pushed": pushed})

    @computation(draws=("extremes",), after="_update_priors")
    def _push_both_ways(self, s: State, progress: Progress) -> Scene:
        margin, low, high = s.results["margin"], s.numbers["lowest mean"], s.numbers["highest mean"]
        x, lower, upper = margin.points[:, 0], *np.exp([margin.log_lower, margin.log_upper])
        shapes = [_jumping(x, upper, lower, low), _jumping(x, lower, upper, high)]
        for shape in shapes:
            shape[:, 1] /= abs(np.diff(shape[:, 0]) @ (shape[1:, 1] + shape[:-1, 1]) / 2)
        peaks = [shape[:, 1].max() for shape in shapes]
        top = 1.2 * max(peaks)
        frame = _means(top, ("lowest", low, LOW), ("highest", high, HIGH)) | {
            "shapes": (shapes, [LOW, HIGH]),
            "range": ([low], [-0.03 * top], [high], [-0.03 * top]),
            "names": ([0.16, high], peaks, ["pushed down", "pushed up"], [LOW, HIGH]),
            "y_range": _weights("", top).range,
        }
        return Scene({"extremes": frame})

    @computation(*WORLD, background="Adding towns", shared=True)
    def _grow(self, s: State, progress: Progress) -> Scene:
        return Scene(results={"paths": mean_paths(s, progress)[1]})

    @computation("n", draws=("widening",), after="_grow")
    def _reveal(self, s: State, progress: Progress) -> Scene:
        _, posterior, assumed = posteriors(s, s.n, progress)
        now = *posterior.mean_bounds("theta1"), assumed.mean_bounds("theta1")[0]
        sizes = [*(n for n in SIZES if n < s.n), s.n]
        low, high, one = np.column_stack([s.results["paths"][:, : len(sizes) - 1], now])
        frame = {
            "between": ([ribbon(sizes, low, high)],),
            "bounds": two_lines(sizes, low, high),
            "assumed": (sizes, one),
            "now": ([s.n], [now[0]], [s.n], [now[1]]),
            "names": (
                [s.n] * 3,
                now,
                ["lowest", "highest", "fair coin"],
                [INK, INK, ONE_RULE.color],
            ),
        }
        return Scene({"widening": frame})

    def _say_seen(self, s: State) -> str:
        return f"{s.results['sample'].counts[1]:,} of {s.n:,} adopted"

    def _say_advice(self, s: State) -> str:
        short = s.numbers["pushed"] - s.cut
        if abs(short) < CLOSE:
            return "**That is the highest**: the extra weight is exactly what lies above the mean."
        if short > 0:
            return "Extra weight left of the mean holds it down."
        return "Weight right of the mean is going unused."

    def _say_span(self, s: State) -> str:
        return f"**{s.numbers['lowest mean']:.2f} to {s.numbers['highest mean']:.2f}**"

    def _say_ratio(self, s: State) -> str:
        return times(s.results["log ratio"])


def _density(margin: Cloud) -> tuple[Array, Array]:
    return margin.points[:, 0], CELLS * shares(margin.log_upper)


def _jumping(x: Array, left: Array, right: Array, cut: float) -> Array:
    """The ring under one curve as far as the cut, and under another beyond it."""
    before, after = np.r_[0, x[x < cut], cut], np.r_[cut, x[x > cut], 1]
    heights = np.append(np.interp(before, x, left), np.interp(after, x, right))
    return ribbon(np.append(before, after), 0 * heights, heights)


def _means(top: float, *marks: tuple[str, float, str]) -> dict[str, Any]:
    """Each mark is a name, a mean and a colour. They prop up a plot of this height from below."""
    _, values, colors = zip(*marks, strict=True)
    texts = [f"{name} {value:.2f}" for name, value, _ in marks]
    return {
        "mean": (values, [-0.03 * top] * len(marks), colors),
        "means": (values, [-0.045 * top] * len(marks), texts, colors),
    }
