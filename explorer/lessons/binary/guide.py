"""The binary experiment's guide: one town, a hundred, a sample, and then many samples."""

from dataclasses import replace
from typing import Any

import numpy as np
import param

import explorer as ex
from explorer._rates import Rates
from explorer._types import Progress
from explorer.inference.coverage.two_outcomes import Ones, many_samples, passing_counts
from explorer.lessons.binary.lesson import BinaryLesson
from explorer.lessons.common.coins import TRIANGLE, WHOLE
from explorer.lessons.common.phrases import rate
from explorer.lessons.common.sampling import DESIGN, SAMPLE
from explorer.plots import towns
from explorer.plots.chart import Axis, Chart, callouts, fill, labels, points
from explorer.plots.regions import polygons
from explorer.plots.style import GREY, INK, PALE
from explorer.stage.computations import Scene, State, computation
from explorer.stage.gestures import Drag
from explorer.stage.settings import sample_size

MOST_SAMPLES = 5000
ROUNDS = 20  # samples in the game against the adversary
CLUSTER_END = 65_536
THETA = ("theta1", "theta2")
PLANE = Chart(
    "Each point is a band",
    Axis("θ₁, the band’s floor", WHOLE),
    Axis("θ₂, the band’s ceiling", WHOLE),
    {
        "void": fill(PALE, alpha=0.35, width=0),
        "identified": fill(GREY, alpha=0.22, width=0),
        "robust": fill(*towns.ROBUST, alpha=0.12),
        "iid": fill(*towns.IID, alpha=0),
        "truth": points(INK, "star", size=15),
        "candidate": points(INK, size=18),
        "names": labels(size=14),
        "hint": callouts(INK, "below"),
        "right": callouts(side="right"),
    },
    grid=False,
)


class BinaryGuide(BinaryLesson):
    n = sample_size(256, low=50, label="n, towns")
    tau = param.Number(0.5, bounds=(0, 1), step=0.05, label="The coin’s chance of “adopt”")
    shock = param.Number(0.2, bounds=(0, 1), step=0.01, label="u, the town’s cost")
    adopters = param.Parameter(frozenset[int]())  # of the open towns
    all_adopt = param.Event(label="All adopt")
    none_adopt = param.Event(label="None adopt")
    guess1 = param.Number(0.12, bounds=(0, 1), step=0.01)
    guess2 = param.Number(0.82, bounds=(0, 1), step=0.01)
    is_named = param.Boolean(False)  # whether the identified set is shown
    samples = param.Integer(1, bounds=(1, MOST_SAMPLES))
    draw_one = param.Event(label="Draw one")
    draw_thousand = param.Event(label="Draw 1,000")
    pushes = param.Parameter((0,) * ROUNDS)  # −1 to a sample's floor, 1 to its ceiling
    play_best = param.Event(label="Play perfectly")
    start_again = param.Event(label="Start again")

    _ordered = (*BinaryLesson._ordered, ("guess1", "guess2"))
    _panels = BinaryLesson._panels | {
        "town": towns.TOWN,
        "towns": towns.TOWNS,
        "fit": towns.FIT,
        "plane": PLANE,
        "bell": towns.BELL,
        "duel": towns.DUEL,
        "both": replace(PLANE, title="The two regions"),
        "areas": towns.AREAS,
    }
    _dragged = {"town": Drag(x="shock"), "plane": Drag(x="guess1", y="guess2")}
    _tapped = ("towns", "duel")

    def _on_tap(self, panel: str, x: float, y: float) -> None:
        if panel == "towns" and (town := towns.town_at(x, y)) is not None:
            self.adopters = self.adopters ^ {town}
        elif panel == "duel" and (row := towns.row_at(y, ROUNDS)) is not None:
            push = 1 if x > (self.theta1 + self.theta2) / 2 else -1
            self.pushes = (*self.pushes[:row], push, *self.pushes[row + 1 :])

    @param.depends("all_adopt", "none_adopt", watch=True)
    def _decide_all(self) -> None:
        self.adopters = frozenset(range(len(towns.COSTS) * self.all_adopt))

    @param.depends("draw_one", "draw_thousand", watch=True)
    def _draw_more(self) -> None:
        """A thousand rounds up to the next thousand. When all are drawn, it starts afresh."""
        samples = (self.samples // 1000 + 1) * 1000 if self.draw_thousand else self.samples + 1
        if samples > MOST_SAMPLES:
            self._draw_again()
        self.samples = (samples - 1) % MOST_SAMPLES + 1

    @param.depends("play_best", "start_again", watch=True)
    def _push_all(self) -> None:
        s = self._state()
        floor, ceiling = self._rounds(s).strays(self._theta(s))
        self.pushes = tuple(np.where(ceiling > -floor, 1, -1) * self.play_best)

    @computation(*THETA, "shock", draws=("town",))
    def _place(self, s: State, progress: Progress) -> Scene:
        allowed = "{1}" if s.shock < s.theta1 else "{0}" if s.shock > s.theta2 else "{0, 1}"
        frame = towns.town_frame(self._theta(s), s.shock, allowed)
        return Scene({"town": frame}, results={"allowed": allowed})

    def _say_prediction(self, s: State) -> str:
        return {
            "{1}": "Here the model predicts 1. A model that sometimes allows several outcomes is "
            "[[incomplete]].",
            "{0, 1}": "Here the model allows both outcomes, and is silent on which occurs. Such a "
            "model is [[incomplete]].",
            "{0}": "Here it predicts 0. In the yellow stretch it allows both outcomes: the model "
            "is [[incomplete]].",
        }[s.results["allowed"]]

    @computation(*THETA, "adopters", draws=("towns",))
    def _count(self, s: State, progress: Progress) -> Scene:
        chosen = np.isin(np.arange(len(towns.COSTS)), list(s.adopters))
        adopts = np.where(chosen, s.theta2, s.theta1) > towns.COSTS
        numbers = {"both beliefs": s.theta1 + 1 - s.theta2}
        return Scene({"towns": towns.towns_frame(self._theta(s), adopts)}, numbers)

    @computation(*SAMPLE, "alpha", "is_named", draws=("plane",))
    def _infer(self, s: State, progress: Progress) -> Scene:
        sample = self._sample(s, s.seed)
        region = ex.confidence_region(self._model(s), sample, None, s.alpha, self._resolution)
        name = [_right_edge(region)], [0.93], ["confidence\nregion"], [towns.ROBUST.color]
        frame = _plane(s) | {"robust": polygons(region), "right": name}
        return Scene({"plane": frame}, results={"region": region})

    @computation(*SAMPLE, "alpha", "guess1", "guess2", draws=("fit", "plane"))
    def _try(self, s: State, progress: Progress) -> Scene:
        sample, candidate = self._sample(s, s.seed), (s.guess1, s.guess2)
        test = ex.Robust().test(self._model(s), candidate, sample, s.alpha)
        marks = {
            "candidate": ([s.guess1], [s.guess2]),
            "hint": ([s.guess1], [s.guess2 - 0.015], ["drag"]),
        }
        fit = towns.fit_frame(candidate, sample.counts[1] / s.n, test.rejected)
        return Scene({"fit": fit, "plane": marks}, results={"candidate": test})

    @computation(*SAMPLE, "alpha", "samples", draws=("bell",))
    def _repeat(self, s: State, progress: Progress) -> Scene:
        theta = self._theta(s)
        drawn = many_samples(theta, s.n, self._selection(s), MOST_SAMPLES, s.seed)
        ones, fences = drawn.selected[: s.samples], self._fences(s, "selection")
        misses = Rates(towns.beyond(ones, fences).sum(), s.samples)
        return Scene({"bell": towns.bell_frame(theta, s.n, ones, fences)}, {}, {"misses": misses})

    def _say_misses(self, s: State) -> str:
        misses = s.results["misses"]
        if misses.samples < 100 or not misses.counts:
            return f"{misses.counts} of {misses.samples:,}"
        return rate(float(misses.shares), float(misses.errors))

    @computation(*DESIGN, "alpha", background="Trying a large sample", shared=True)
    def _persist(self, s: State, progress: Progress) -> Scene:
        design = self._model(s), self._theta(s), CLUSTER_END, self._selection(s)
        found = ex.coverage(*design, self._methods(s)["selection"], s.alpha, progress=progress)
        return Scene(results={"large sample": found})

    def _say_humps(self, s: State) -> str:
        if s.selection == "clustered":
            return "**Two humps.** The method budgets for one fence, but samples cross both"
        return "**One hump**, as the method expects: only one fence is in play"

    def _say_misses_at_large(self, s: State) -> str:
        still = "still " * (s.selection == "clustered")
        return f"{CLUSTER_END:,} towns, {still}{_missed(s.results['large sample'])}"

    @computation(*SAMPLE, "alpha", "pushes", draws=("duel",))
    def _duel(self, s: State, progress: Progress) -> Scene:
        ones = self._rounds(s)
        selected = np.choose(np.add(s.pushes, 1), [ones.floor, ones.selected, ones.ceiling])
        iid, robust = self._fences(s, "selection"), self._fences(s, "robust")
        frame = towns.duel_frame(self._theta(s), replace(ones, selected=selected), iid, robust)
        numbers = {
            "rounds": ROUNDS,
            "iid broken": towns.beyond(selected, iid).sum(),
            "robust broken": towns.beyond(selected, robust).sum(),
        }
        return Scene({"duel": frame}, numbers)

    @computation(*THETA, "n", "alpha", shared=True)
    def _attack(self, s: State, progress: Progress) -> Scene:
        design = self._model(s), self._theta(s), s.n, ex.Adversary()
        worst = {
            f"worst {key}": _missed(ex.coverage(*design, self._methods(s)[key], s.alpha))
            for key in ("robust", "selection")
        }
        return Scene(results=worst)

    @computation(*SAMPLE, "alpha", draws=("both", "areas"))
    def _price(self, s: State, progress: Progress) -> Scene:
        sample, methods = self._sample(s, s.seed), self._methods(s)
        iid, robust = (
            ex.confidence_region(self._model(s), sample, methods[key], s.alpha, self._resolution)
            for key in ("selection", "robust")
        )
        outlines = {
            "robust": polygons(robust),
            "iid": polygons(iid),
            "right": (
                [_right_edge(robust)] * 2,
                [0.95, 0.85],
                ["robust (solid)", "i.i.d. (dashed)"],
                [towns.ROBUST.color, towns.IID_TEXT],
            ),
        }
        areas = towns.areas_frame(_limit(s) * (1 - _limit(s)), iid.volume, robust.volume)
        numbers = {"price": robust.volume / iid.volume - 1}
        return Scene({"both": _plane(s) | outlines, "areas": areas}, numbers)

    def _say_price(self, s: State) -> str:
        price = s.numbers["price"]
        return f"{abs(price):.1%} {'larger' if price >= 0 else 'smaller'}"

    def _rounds(self, s: State) -> Ones:
        return many_samples(self._theta(s), s.n, self._selection(s), ROUNDS, s.seed)

    def _fences(self, s: State, key: str) -> towns.Fences:
        return passing_counts(self._theta(s), s.n, self._methods(s)[key], s.alpha)


def _missed(found: ex.Coverage) -> str:
    return rate(1 - found.probability, found.standard_error)


def _right_edge(region: ex.Region) -> float:
    return max(ring[:, 0].max() for ring in region.outlines)


def _limit(s: State) -> float:
    """The share of ones in unlimited data, where coins select."""
    return s.theta1 + s.tau * (s.theta2 - s.theta1)


def _plane(s: State) -> dict[str, Any]:
    share = _limit(s)
    square = np.array([(0, share), (share, share), (share, 1), (0, 1)])
    names = [(0.7, 0.2, "θ₁ > θ₂:\nno band"), (s.theta1 - 0.11, s.theta2, "true θ")]
    names += [(share / 2, 0.94, "identified set")] * s.is_named
    return {
        "void": TRIANGLE,
        "identified": ([square],) if s.is_named else None,
        "truth": ([s.theta1], [s.theta2]),
        "names": tuple(zip(*names, strict=True)),
    }
