"""The guide's pictures: the shocks that a slope needs, their moves, and what chance would need."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import param

from explorer._rates import Rates
from explorer._types import Progress
from explorer.inference.transport import ExactTransport
from explorer.inference.transport.results import Matching
from explorer.lessons.transport.lesson import (
    DESIGN,
    SAMPLE,
    SELECTIONS,
    STUDY_DRAWS,
    TransportLesson,
    method_of,
    model_of,
    sample_of,
)
from explorer.models.pricing import PricingEntryGame
from explorer.plots.chart import EACH, Axis, Chart, callouts, line, points, segments
from explorer.plots.entrants import ENTRANTS, entrants_frame
from explorer.plots.pile import pile_chart, pile_frame
from explorer.plots.style import GREY, INK, MISSED, PALE
from explorer.plots.transport import TRANSPORT, matching_frame
from explorer.samples.censored import CensoredSample
from explorer.samples.pricing import draw_markets
from explorer.samples.simulation import simulate
from explorer.stage.computations import Scene, State, computation

DRAWS = 199  # as many as the test itself makes
COSTS = (0.0, 2.2)
ROW, SHOWN_EVERY = 40, 200  # samples
GAME, MARKETS = PricingEntryGame(demand="quality"), 200
_X = Axis("x", (-2.6, 2.9))

DATA = Chart(
    "",
    _X,
    Axis("y", (-6, 6)),
    {
        "line": line(GREY),
        "sticks": segments(INK, width=3),
        "observed": points(INK, size=12),
        "name": callouts(GREY, "left"),
    },
)
MOVES = Chart(
    "",
    _X,
    Axis("shock", (-5.5, 5.5)),
    {
        "zero": line(GREY),
        "moves": segments(TRANSPORT.color, width=2.5),
        "allowed": segments(INK, width=4),
        "observed": points(INK, size=11),
        "latent": points(TRANSPORT.color, size=12),
        "needed": callouts(INK, "above"),
        "typical": callouts(TRANSPORT.color, "right"),
    },
)
PILE = pile_chart("T by chance alone", Axis("T, the average move", COSTS), TRANSPORT.color)
TRIALS = Chart(
    "One square a sample; red is a false alarm",
    Axis(range=(-1, ROW), visible=False),
    Axis(visible=False),
    {"samples": points(EACH, "square", size=7)},
    grid=False,
)


class TransportGuide(TransportLesson):
    tested = param.Number(label="θ, the slope to test")
    selection = param.Selector(objects={"Adversary": "adversary", "x at random": "uniform"})
    drawn = param.Integer(1, bounds=(1, DRAWS))
    entry_cost = param.Number(0.3, bounds=(0, 0.4), step=0.05, label="Typical cost of entering")
    once = param.Event(label="Draw again")
    often = param.Event(label=f"Draw all {DRAWS}")

    _panels = TransportLesson._panels | {
        "data": DATA,
        "moves": MOVES,
        "chance": MOVES,
        "building": PILE,
        "judging": PILE,
        "trials": TRIALS,
        "entrants": ENTRANTS,
    }

    @param.depends("once", watch=True)
    def _draw_once(self) -> None:
        self.drawn = self.drawn % DRAWS + 1

    @param.depends("often", watch=True)
    def _draw_all(self) -> None:
        self.drawn = DRAWS

    @computation(draws=("data", "moves"), after="_test")
    def _explain(self, s: State, progress: Progress) -> Scene:
        sample, ends = sample_of(s), np.array(_X.range)
        x, at = sample.lower, min(2.3, 5.3 / max(abs(s.tested), 1))
        data = {
            "line": (ends, s.tested * ends),
            "sticks": (x, s.tested * x, x, sample.y),
            "observed": (x, sample.y),
            "name": ([at], [s.tested * at], ["y = θx"]),
        }
        return Scene({"data": data, "moves": _moves(s.results["test"]._matching, "needed")})

    @computation(draws=("judging",), after="_test", background="Simulating chance")
    def _judge(self, s: State, progress: Progress) -> Scene:
        test = s.results["test"]
        cut, mark = (test.critical_value, f"top {s.alpha:.0%}"), (test.statistic, "our T")
        return Scene({"judging": pile_frame(test.worst_cases, COSTS, cut, mark) | {"newest": None}})

    @computation(*SAMPLE, "drawn", draws=("chance", "building"))
    def _pile_up(self, s: State, progress: Progress) -> Scene:
        """With exact x, the test's own draws are shocks that a slope of 0 leaves as they are."""
        model, method = model_of(s.width), method_of(s)
        problem = method._regression(model, sample_of(s))
        x, shocks = problem.geometry.middle, problem.worst.latent[-s.drawn]
        test = method.test(model, 0, CensoredSample(shocks, x, x))
        costs = test.worst_cases[::-1][: s.drawn]
        frames = {"chance": _moves(test._matching, "fresh"), "building": pile_frame(costs, COSTS)}
        return Scene(frames, {"chance": test.statistic}, {"costs": costs})

    @computation(
        *DESIGN,
        "n",
        "alpha",
        "samples",
        draws=("trials",),
        background="Testing samples",
        shared=True,
    )
    def _count_alarms(self, s: State, progress: Progress) -> Iterator[Scene]:
        model, truth, alarms = model_of(s.width), np.array([s.slope]), []
        for seed in range(s.samples):
            progress(seed / s.samples)
            sample = simulate(model, s.slope, s.n, SELECTIONS[s.selection], seed)
            method = ExactTransport(seed=seed, draws=STUDY_DRAWS, discrepancy=s.discrepancy)
            alarms.append(method._rejects(model, truth, sample, s.alpha))
            if len(alarms) % SHOWN_EVERY == 0 or len(alarms) == s.samples:
                yield _alarms(alarms, s.samples)

    @computation("entry_cost", "seed", draws=("entrants",))
    def _enter(self, s: State, progress: Progress) -> Scene:
        theta = GAME.example | {"sigma_demand": 0.8, "fixed_cost": math.log(s.entry_cost or 1e-12)}
        sample = simulate(GAME, theta, MARKETS, seed=s.seed)
        markets, shocks = draw_markets(GAME, MARKETS, s.seed)
        demand = GAME._primitives(GAME._vector(theta), markets, shocks)[0].ravel()
        quality, entered = markets.x.ravel(), sample._outcomes[:, : GAME.players].ravel() > 0
        slope, intercept = np.polyfit(quality[entered], demand[entered], 1)
        true = theta["demand_quality"], theta["demand"]
        fitted = theta | {"demand_quality": slope, "demand": intercept}
        return Scene(
            {"entrants": entrants_frame(quality, demand, entered, true, (slope, intercept))},
            {"true slope": true[0], "entrants slope": slope},
            {"markets": sample, "lines": (theta, fitted)},
        )

    @computation("alpha", after="_enter", background="Testing both lines")
    def _test_lines(self, s: State, progress: Progress) -> Scene:
        method, sample = ExactTransport(seed=s.seed, draws=STUDY_DRAWS), s.results["markets"]
        thetas = map(GAME._vector, s.results["lines"])
        return Scene(
            results={"lines fail": [method._rejects(GAME, t, sample, s.alpha) for t in thetas]}
        )

    def _say_lines(self, s: State) -> str:
        true, fitted = ("rejects" if fails else "keeps" for fails in s.results["lines fail"])
        return f"**{true}** the true line and **{fitted}** the entrants’"

    def _say_pile(self, s: State) -> str:
        if s.drawn < DRAWS:
            return f"This draw needs **{s.numbers['chance']:.2f}**."
        costs = s.results["costs"]
        return f"In {DRAWS} draws, chance needed from **{costs.min():.2f} to {costs.max():.2f}**."

    def _say_rank(self, s: State) -> str:
        test = s.results["test"]
        reaching = round(test.p_value * (1 + test.draws)) - 1
        return f"Of {test.draws} chance draws, **{reaching or 'none'}** needed as much."

    def _say_verdict(self, s: State) -> str:
        return "rejected" if s.results["test"].rejected else "not rejected"


def _moves(matching: Matching | None, name: str) -> dict[str, Any]:
    assert matching is not None
    top, last = matching.high.argmax(), matching.point_middle.argmax()
    place = np.clip([matching.middle[top], matching.high[top]], (-1.8, -5), (1.8, 3.6))
    frame = matching_frame(matching)
    return frame | {
        "observed": frame["observed"] if (matching.low == matching.high).all() else None,
        "zero": (_X.range, [0, 0]),
        "needed": (*place[:, None], [name]),
        "typical": ([matching.point_middle[last]], [matching.point[last]], ["typical"]),
    }


def _alarms(alarms: list[bool], planned: int) -> Scene:
    row, column = np.divmod(np.arange(len(alarms)), ROW)
    frame = {
        "samples": (column, -row, [MISSED if alarm else PALE for alarm in alarms]),
        "y_range": (-planned / ROW, 1),
    }
    rate = Rates(np.array(sum(alarms)), len(alarms))
    numbers = {"alarm rate": float(rate.shares), "alarm error": 2 * float(rate.errors)}
    return Scene({"trials": frame}, numbers)
