"""The guide's pictures: eight brackets to guess in, then the set that all guesses fill."""

from dataclasses import replace
from typing import Any

import numpy as np
import param

from explorer._types import Array, Progress
from explorer.inference.identification.linear_prediction import best_linear_predictor
from explorer.lessons.intervals.lesson import INTERCEPT, IntervalLesson
from explorer.plots import intervals as plots
from explorer.plots.chart import EACH, Axis, Chart, callouts, fill, line, points, segments
from explorer.plots.regions import polygons, strokes
from explorer.plots.style import GREY, INK, SKY, VERMILION
from explorer.samples.intervals import IntervalSample
from explorer.stage.computations import Scene, State, computation

SCHOOLING = np.linspace(-1.75, 1.75, 8)
FLOORS, WIDTH = np.array([-1, -1, -1, 1, -1, 1, 1, 1.0]), 2.0  # of the eight income brackets
EIGHT = IntervalSample(FLOORS, FLOORS + WIDTH, SCHOOLING)
# How far up its bracket each dot is.
PLACINGS = {"flattest": SCHOOLING < 0, "midpoints": np.full(8, 0.5), "steepest": SCHOOLING > 0}
MOST_GUESSES, MANY, GHOSTS = 2000, 200, 60

_X, _Y = Axis("schooling, from the average", (-2.2, 2.2)), Axis("income, on a log scale", (-2, 4))
_LINES = {
    "envelope": fill(INK, alpha=0.12, width=0),
    "extremes": line(INK, width=2),
    "truth": line(INK),
    "midpoint": line(*plots.MIDPOINT, width=3),
    "above": callouts(EACH, "above"),
    "below": callouts(EACH, "below"),
}
_BOXES = {name: plots.BRACKETS.layers[name] for name in ("boxes", "bars", "exact")}
FAN = Chart(
    "", replace(_X, range=(-3.2, 3.2)), replace(_Y, range=(-5, 7)), _BOXES | _LINES, legend=""
)
PLACING = Chart(
    "",
    _X,
    _Y,
    {
        "brackets": segments(SKY, width=18, alpha=0.55),
        "earlier": line(GREY, width=1, alpha=0.3),
        "fit": line(VERMILION, width=3.5),
        "dots": points(INK, size=12),
        "name": callouts(VERMILION, "above"),
    },
)
PLANE = Chart(
    "",
    Axis("intercept of the line", (-0.6, 2.8)),
    Axis("slope of the line", (-0.8, 2.8)),
    {
        "confidence": fill(*plots.CONFIDENCE, alpha=0.12),
        "estimate": fill(*plots.ESTIMATE, alpha=0.15, width=2),
        "earlier": points(GREY, size=4, alpha=0.6),
        "fit": points(VERMILION, size=13),
        "name": callouts(EACH, "above"),
    },
)


class IntervalGuide(IntervalLesson):
    placing = param.Selector(default="midpoints", objects={n.capitalize(): n for n in PLACINGS})
    clicked = param.Parameter(())  # (person, how far up the bracket), for the dots that were moved
    guesses = param.Integer(0, bounds=(0, MOST_GUESSES))
    once = param.Event(label="Guess once")
    often = param.Event(label=f"Guess {MANY} times")
    y_width = param.Number(label="Width of the income brackets")
    x_width = param.Number(label="Width of the schooling brackets")

    _panels = IntervalLesson._panels | {
        "placing": PLACING,
        "plane": PLANE,
        "sampled": PLANE,
        "fan": FAN,
        "midpoints": FAN,
    }
    _tapped = ("placing",)
    _estimate = replace(IntervalLesson._estimate, background="")  # the words are about its numbers

    def _on_tap(self, panel: str, x: float, y: float) -> None:
        person = int(np.abs(SCHOOLING - x).argmin())
        height = float(np.clip((y - FLOORS[person]) / WIDTH, 0, 1))
        self.clicked = tuple((dict(self.clicked) | {person: height}).items())

    @param.depends("placing", watch=True)
    def _forget_clicks(self) -> None:
        self.clicked = ()

    @param.depends("once", watch=True)
    def _guess_once(self) -> None:
        self.param.update(guesses=min(self.guesses + 1, MOST_GUESSES), clicked=())

    @param.depends("often", watch=True)
    def _guess_often(self) -> None:
        self.param.update(guesses=min(self.guesses + MANY, MOST_GUESSES), clicked=())

    @computation("placing", "clicked", "guesses", draws=("placing", "plane"))
    def _place(self, s: State, progress: Progress) -> Scene:
        # Mostly near the brackets' ends, or nearly every line would be the midpoints' line.
        guessed = np.random.default_rng(0).beta(0.25, 0.25, (s.guesses, len(SCHOOLING)))
        heights = np.array(guessed[-1] if s.guesses else PLACINGS[s.placing], float)
        for person, height in s.clicked:
            heights[person] = height
        (intercept, slope), earlier, ends = _fit(heights), _fit(guessed), PLACING.x.range
        estimate = best_linear_predictor(EIGHT, alpha=None).estimate
        ghosts = (np.column_stack(plots.straight(a, b, ends)) for a, b in earlier.T[-GHOSTS:])
        is_filled = s.guesses >= MANY
        frames: dict[str, Any] = {
            "placing": {
                "brackets": (SCHOOLING, FLOORS, SCHOOLING, FLOORS + WIDTH),
                "dots": (SCHOOLING, FLOORS + WIDTH * heights),
                "fit": plots.straight(intercept, slope, ends),
                "earlier": strokes(ghosts),
                "name": ([0], [3.2], [f"slope {slope:z.2f}".replace("-", "−")]),
            },
            "plane": {
                "fit": ([intercept], [slope]),
                "earlier": tuple(earlier),
                "estimate": polygons(estimate) if is_filled else None,
                "name": _on_top(estimate, "all possible lines", INK) if is_filled else None,
            },
        }
        flattest, steepest = estimate.projections["slope"]
        return Scene(frames, {"placed slope": slope, "flattest": flattest, "steepest": steepest})

    @computation(draws=("sampled",), after="_add_confidence")
    def _surround(self, s: State, progress: Progress) -> Scene:
        estimate, region = s.results["lines"].estimate, s.results["confidence"]
        name = f"{100 * (1 - s.alpha):g}% confidence region"
        x, y = np.mean(list(estimate.projections.values()), axis=1)
        inner: tuple[list[Any], ...] = [x], [y], ["all possible lines"], [INK]
        outer = _on_top(region, name, plots.CONFIDENCE.color)
        names = tuple(a + b for a, b in zip(inner, outer, strict=True))
        frame = {"estimate": polygons(estimate), "confidence": polygons(region), "name": names}
        return Scene({"sampled": frame})

    @computation(draws=("fan", "midpoints"), after="_estimate")
    def _fan_out(self, s: State, progress: Progress) -> Scene:
        result, ends = s.results["lines"], FAN.x.range
        drawn = plots.lines_frame(result, ends)
        common = plots.brackets_frame(result.sample) | {"envelope": drawn["envelope"]}
        flat, steep = (tuple(theta.values()) for theta in result.estimate.witnesses["slope"])
        truth, midpoint = (INTERCEPT, s.slope), tuple(result.midpoint.values())
        extremes = strokes(np.column_stack(plots.straight(a, b, ends)) for a, b in (flat, steep))
        frames = {
            "fan": {
                "extremes": extremes,
                "above": _beside(steep, "steepest", INK),
                "below": _beside(flat, "flattest", INK),
            },
            "midpoints": {
                "truth": plots.straight(*truth, ends),
                "midpoint": drawn["midpoint"],
                "above": _beside(truth, "true line", INK),
                "below": _beside(midpoint, "midpoints", VERMILION),
            },
        }
        return Scene({panel: common | frame for panel, frame in frames.items()})

    def _say_filling(self, s: State) -> str:
        if s.guesses < MANY:
            return "Where can the points go?"
        return (
            "They never leave the outline. That shape, the [[set estimate]], is the honest "
            "answer: **every line that the brackets allow**."
        )

    def _say_sign(self, s: State) -> str:
        is_known = s.numbers["estimate low"] > 0
        return "every line rises" if is_known else "income might even fall with schooling"

    def _say_holding(self, s: State) -> str:
        holds = s.numbers["estimate low"] <= s.slope <= s.numbers["estimate high"]
        return "holds the truth" if holds else "misses the truth by sampling error"


def _fit(heights: Array) -> Array:
    """(intercept, slope), of each row if there are several. Schooling averages 0."""
    incomes = FLOORS + WIDTH * heights
    return np.array([incomes.mean(axis=-1), incomes @ SCHOOLING / (SCHOOLING @ SCHOOLING)])


def _on_top(region: Any, name: str, color: str) -> tuple[list[Any], ...]:
    top = region.witnesses["slope"][1]
    return [top["intercept"]], [top["slope"]], [name], [color]


def _beside(theta: Any, name: str, color: str, at: float = 2.3) -> tuple[list[Any], ...]:
    return [at], [theta[0] + theta[1] * at], [name], [color]
