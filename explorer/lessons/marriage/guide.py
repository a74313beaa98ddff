"""From a puzzle of six people to the range that a large market leaves for its tastes."""

from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np
import param

from explorer._types import Array, Progress
from explorer.inference.bayes.cloud import BATCHES
from explorer.inference.bayes.posterior import market_posterior
from explorer.lessons.common.phrases import signed
from explorer.lessons.marriage.lesson import (
    CHAIN,
    REPLICATIONS,
    UNIQUENESS,
    MarriageLesson,
    chains_of,
)
from explorer.plots.bayes import LOWER, UPPER
from explorer.plots.chart import EACH, Axis, Chart, boxes, callouts, labels, points, segments
from explorer.plots.market import matching_chart, matching_frame
from explorer.plots.style import GREEN, GREY, INK, MISSED, PALE
from explorer.stage.computations import Scene, State, computation
from explorer.stage.gestures import Drag

WOMEN = {
    "Ann": ("Dan", "Eli", "Fred"),
    "Bea": ("Eli", "Dan", "Fred"),
    "Cleo": ("Dan", "Fred", "Eli"),
}
MEN = {"Dan": ("Bea", "Ann", "Cleo"), "Eli": ("Ann", "Bea", "Cleo"), "Fred": ("Ann", "Cleo", "Bea")}
PAIRINGS = [dict(zip(WOMEN, men, strict=True)) for men in permutations(MEN)][::-1]
EDGES = np.linspace(-3, 2, 51)

_PUZZLE = Chart(
    "",
    Axis(range=(-0.55, 2.55), visible=False),
    Axis(range=(-0.5, 1.5), visible=False),
    {
        "couples": segments(EACH, width=5),
        "runaways": segments(MISSED, "dashed", width=3),
        "people": points(INK, size=20),
        "names": labels(size=18),
        "rankings": labels(),
    },
    grid=False,
)
_PILE = Chart(
    "Tastes that fit the couples",
    Axis("what a decade’s age gap is worth to a woman", (EDGES[0], EDGES[-1])),
    Axis("draws", (-0.24, 1.2), ticks=[(0, "0")]),
    {
        "several": boxes(EACH, alpha=0.6),
        "unique": boxes(LOWER.color),
        "line": segments(INK, "dashed"),
        "handle": points(INK, size=18),
        "range": segments(INK, width=7),
        "mean": points(INK, "triangle", size=18),
        "below": callouts(INK, "below"),
        "names": callouts(EACH, "left"),
    },
    grid=False,
)


class MarriageGuide(MarriageLesson):
    pairing = param.Integer(1, bounds=(1, len(PAIRINGS)), label="Pairing")
    cut = param.Number(-2.5, bounds=(-3, 2), step=0.1, label="Discard gold draws below")

    _panels = MarriageLesson._panels | {
        "puzzle": _PUZZLE,
        "matchings": replace(matching_chart("", "youngest to oldest"), legend=""),
        "uniqueness": replace(UNIQUENESS, title="", legend=""),
        "couples": replace(matching_chart("The couples we see", "youngest to oldest"), legend=""),
        "pile": _PILE,
        "doubted": _PILE,
        "range": _PILE,
    }
    _dragged = {"doubted": Drag(x="cut")}

    @computation("pairing", draws=("puzzle",))
    def _pair_off(self, s: State, progress: Progress) -> Scene:
        couples = PAIRINGS[s.pairing - 1]
        runaways = blocking_pairs(couples)
        x, rankings = [0, 1, 2] * 2, (WOMEN | MEN).values()
        frame = {
            "couples": (*_ties(couples.items()), [GREY if runaways else GREEN] * len(couples)),
            "runaways": _ties(runaways) or None,
            "people": (x, [1] * 3 + [0] * 3),
            "names": (x, [1.15] * 3 + [-0.15] * 3, [*WOMEN, *MEN]),
            "rankings": (x, [1.3] * 3 + [-0.3] * 3, [" › ".join(names) for names in rankings]),
        }
        return Scene({"puzzle": frame}, results={"blocking": runaways})

    @computation(draws=("couples",), after="_match")
    def _observe(self, s: State, progress: Progress) -> Scene:
        stable = s.results["stable"]
        seen = replace(stable, man_optimal=stable.woman_optimal)
        return Scene({"couples": matching_frame(seen)})

    @computation(*CHAIN, background="Drawing tastes", shared=True)
    def _draw_tastes(self, s: State, progress: Progress) -> Scene:
        chains = chains_of(s)
        chains.advance(s.draws, progress)
        posterior = market_posterior(chains, s.seed)
        cloud, health = posterior._cloud, posterior.diagnostics
        results = {
            "tastes": cloud.points[:, 1],
            "is_unique": np.isfinite(cloud.log_lower),
            "bounds": posterior.mean_bounds("women_gap"),
            "is_trusted": health and health.is_trusted,
        }
        return Scene(results=results)

    @computation("cut", draws=("pile", "doubted", "range"), after="_draw_tastes")
    def _pile_up(self, s: State, progress: Progress) -> Scene:
        tastes, is_unique, (low, high) = (s.results[k] for k in ("tastes", "is_unique", "bounds"))
        whole, dark = (np.histogram(part, EDGES)[0] for part in (tastes, tastes[is_unique]))
        left, right, kept = EDGES[:-1], EDGES[1:], tastes[is_unique | (tastes > s.cut)]

        def bars(colors: Any) -> dict[str, Any]:
            column = np.broadcast_to(colors, len(left)).tolist()
            return {"several": (left, 0 * left, right, whole / whole.max(), column)}

        names = ["one of several", "the only stable one"]
        shaded = {
            "unique": (left, 0 * left, right, dark / whole.max()),
            "names": ([EDGES[-1]] * 2, [1.0, 0.9], names, [UPPER.color, LOWER.color]),
        }
        line = {"line": ([s.cut], [0], [s.cut], [1.1]), "handle": ([s.cut], [1.1])}
        ends = {
            "range": ([low], [-0.04], [high], [-0.04]),
            "below": ([(low + high) / 2], [-0.05], [f"mean: {signed(low)} to {signed(high)}"]),
        }
        doubted = bars(np.where(left + right > 2 * s.cut, UPPER.color, PALE))
        frames = {
            "pile": bars(GREY) | _mean(tastes),
            "doubted": doubted | shaded | line | _mean(kept),
            "range": bars(UPPER.color) | shaded | ends,
        }
        return Scene(frames, {"whole mean": tastes.mean(), "kept mean": kept.mean()})

    def _say_runaways(self, s: State) -> str:
        pairs = [f"{woman} with {man}" for woman, man in s.results["blocking"]]
        return (
            f"**Not stable.** Dashed, those who would run off: {'; '.join(pairs)}."
            if pairs
            else "**Stable.**"
        )

    def _say_differing(self, s: State) -> str:
        stable = s.results["stable"]
        count = len(set(stable.woman_optimal) - set(stable.man_optimal))
        return f"**{count} couples** differ." if count else "**Just one** is stable."

    def _say_replications(self, s: State) -> int:
        return REPLICATIONS

    def _say_margin(self, s: State) -> float:
        return 2 * s.results["uniqueness"].standard_error

    def _say_span(self, s: State) -> str:
        return "**{} to {}**".format(*map(signed, s.results["bounds"]))

    def _say_anchored(self, s: State) -> str:
        batches = s.results["is_unique"].reshape(BATCHES, -1).mean(axis=1)
        return f"{batches.mean():.0%} ± {2 * batches.std(ddof=1) / BATCHES**0.5:.0%}"

    def _say_warning(self, s: State) -> str:
        return "" if s.results["is_trusted"] else "Too few to trust the ends."


def blocking_pairs(husbands: dict[str, str]) -> list[tuple[str, str]]:
    wives = {man: woman for woman, man in husbands.items()}
    return [
        (woman, man)
        for woman, ranking in WOMEN.items()
        for man in ranking[: ranking.index(husbands[woman])]
        if MEN[man].index(woman) < MEN[man].index(wives[man])
    ]


def _mean(draws: Array) -> dict[str, Any]:
    mean = draws.mean()
    return {"mean": ([mean], [-0.04]), "below": ([mean], [-0.06], [f"mean {signed(mean)}"])}


def _ties(couples: Any) -> tuple[Any, ...]:
    rows = [(list(WOMEN).index(woman), 1, list(MEN).index(man), 0) for woman, man in couples]
    return tuple(zip(*rows, strict=True))
