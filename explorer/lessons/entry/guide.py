"""The entry game's guide: one market, many, a candidate θ, and all the θ that survive."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import param

import explorer as ex
from explorer._types import Progress
from explorer.inference.inequalities.breaches import within_chance
from explorer.lessons.common.phrases import covered, point
from explorer.lessons.common.sampling import DESIGN, SAMPLE, TRUTH
from explorer.lessons.entry import payoffs
from explorer.lessons.entry.lesson import EVENT_NAMES, EntryLesson, named_events
from explorer.plots.beliefs import (
    BAR,
    bands_chart,
    bands_frame,
    observed_shares,
    shock_chart,
    shock_frame,
)
from explorer.plots.chart import EACH, Axis, Chart, callouts, fill, labels, line, points, segments
from explorer.plots.coverage import record_chart, record_frame
from explorer.plots.regions import polygons
from explorer.plots.style import BLUE, CAUGHT, GREEN, GREY, INDIGO, INK, MISSED, OCHRE, ORANGE
from explorer.stage.computations import Scene, State, computation, joined
from explorer.stage.gestures import Drag
from explorer.stage.settings import sample_size
from explorer.stage.view import Text

REACH = 2.0
MARKETS = 400  # dots in the plane of shocks
MOST_TRIED = 60
MAGNET = 0.04  # in δ
RIVALRY = (-2.0, 0.0)
SELECTIONS = {"independent": "coins", "clustered": "clustered", "adversary": "adversary"}
_OUTCOME_INKS = np.array([GREY, BLUE, ORANGE, GREEN])

_SHOCKS, _BANDS = shock_chart("Who enters, at each pair of shocks", REACH), bands_chart("")
MARKET = replace(
    _SHOCKS,
    layers={
        "sets": _SHOCKS.layers["sets"],
        "markets": points(EACH, size=5, alpha=0.75),
        "names": replace(callouts(INK, size=15), options=labels(size=15).options),
        "market": points(INK, size=22),
        "hint": callouts(INK, "below"),
    },
)
BANDS = replace(
    _BANDS,
    x=replace(_BANDS.x, label="share of markets"),
    layers={
        **_BANDS.layers,
        "whiskers": segments(INK, width=2),
        "left": callouts(OCHRE, "left", size=13),
        "right": callouts(OCHRE, "right", size=13),
    },
    legend="",
)
PLANE = Chart(
    "Candidates for θ",
    Axis("δ₁, rival’s effect on firm 1", RIVALRY),
    Axis("δ₂, rival’s effect on firm 2", RIVALRY),
    {
        "caught": line(CAUGHT, width=1, alpha=0.3),
        "missed": line(MISSED, width=2),
        "region": fill(INDIGO, alpha=0.16),
        "identified": fill(INK, alpha=0.5, width=2),
        "rejected": points(MISSED, "x", size=10),
        "survived": points(INDIGO, size=9),
        "truth": points(INK, "star", size=16),
        "candidate": points(INK, size=24, alpha=0.3),
        "names": callouts(side="right"),
        "hint": labels(GREY, size=15),
    },
)


class EntryGuide(EntryLesson):
    delta1 = param.Number(-1.0, bounds=RIVALRY, step=0.05, label="δ₁, rival’s effect on firm 1")
    delta2 = param.Number(-1.0, bounds=RIVALRY, step=0.05, label="δ₂, rival’s effect on firm 2")
    n = sample_size(300, low=100)
    tau = param.Number(
        0.5, bounds=(0, 1), step=0.05, label="Chance that firm 1 gets a yellow market"
    )
    shock1 = param.Number(1.2, bounds=(-REACH, REACH), step=0.05, label="u₁, firm 1’s shock")
    shock2 = param.Number(-0.2, bounds=(-REACH, REACH), step=0.05, label="u₂, firm 2’s shock")
    is_selected = param.Boolean(False)  # whether the open markets show who won them
    tried = param.Parameter(((-0.4, -0.4),))  # the candidates, the newest last
    is_revealed = param.Boolean(False)  # whether the region and the truth are shown
    again = param.Event(label="Draw 100 others")

    _panels = EntryLesson._panels | {
        "market": MARKET,
        "matrix": Text("This market’s profits"),
        "markets": replace(MARKET, title=f"{MARKETS} markets, by their shocks"),
        "bands": replace(BANDS, title="Predicted bands, and observed shares ◆"),
        "plane": PLANE,
        "trial": replace(BANDS, title="The candidate’s bands, and the data ◆"),
        "hundred": replace(PLANE, title="The regions of 100 samples"),
        "record": record_chart("How often the true θ is caught"),
    }
    _dragged = {"market": Drag(x="shock1", y="shock2")}
    _tapped = ("plane",)

    def _on_tap(self, panel: str, x: float, y: float) -> None:
        """With many markets the identified set is too thin to hit, so a near click lands on it."""
        click, curve = np.clip([x, y], *RIVALRY).round(2), self._state().results.get("curve")
        if curve is not None and (gaps := np.hypot(*(curve - click).T)).min() < MAGNET:
            click = curve[gaps.argmin()]
        candidate = tuple(click.tolist())
        self.tried = (*self.tried, candidate)[-MOST_TRIED:]

    @param.depends("again", watch=True)
    def _draw_others(self) -> None:
        self._draw_again()

    @computation(*TRUTH, "shock1", "shock2", draws=("market", "matrix"))
    def _play(self, s: State, progress: Progress) -> Scene:
        shocks = s.shock1, s.shock2
        frame = shock_frame(*self._model(s)._shock_plane(self._theta(s)), REACH) | {
            "market": ([s.shock1], [s.shock2]),
            "hint": ([s.shock1], [s.shock2 - 0.08], ["drag"]),
        }
        frames = {"market": frame, "matrix": payoffs.at_shocks(s, shocks)}
        return Scene(frames, results={"equilibria": payoffs.equilibria(s, shocks)})

    def _say_prediction(self, s: State) -> str:
        first, *others = s.results["equilibria"]
        if others:
            return (
                "Here there are **two**: there is room for either firm, but not for both. Theory "
                "cannot say which: it is [[incomplete]]."
            )
        name = EVENT_NAMES[frozenset({first})]
        return f"Here there is one: **{name}**. A model that allows several is [[incomplete]]."

    def _say_rival(self, s: State) -> float:
        return -s.delta1

    @computation(*TRUTH, "tau", "is_selected", draws=("markets",))
    def _scatter(self, s: State, progress: Progress) -> Scene:
        model, theta, rng = self._model(s), self._theta(s), np.random.default_rng(0)
        cuts, sets = model._shock_plane(theta)
        shocks, coins = rng.standard_normal((2, MARKETS)), rng.random(MARKETS)
        predicted = np.array(sets)[tuple(map(np.searchsorted, cuts, shocks))]
        heads, tails = np.transpose([model._rivals(int(mask)) for mask in predicted])
        colors = _OUTCOME_INKS[np.where(coins < s.tau, heads, tails)]
        colors[(heads != tails) & (not s.is_selected)] = OCHRE
        frame = shock_frame(cuts, sets, REACH) | {"markets": (*shocks, colors)}
        masses = model.belief(theta).masses
        return Scene({"markets": frame}, {"open": sum(m for k, m in masses.items() if len(k) > 1)})

    @computation(*SAMPLE, draws=("bands",))
    def _bound(self, s: State, progress: Progress) -> Scene:
        sample = self._sample(s, s.seed)
        frame = self._bands(s, sample, self._chosen(s).test(self._model(s), self._theta(s), sample))
        belief, event = self._model(s).belief(self._theta(s)), {(1, 0)}
        frame |= {
            "left": ([belief.lower(event)], [BAR - 1], ["belief"]),
            "right": ([belief.upper(event)], [BAR - 1], ["plausibility"]),
        }
        return Scene({"bands": frame}, {"exactly one": frame["observed"][0][-1]})

    @computation(*SAMPLE, "alpha", "tried", draws=("plane", "trial"))
    def _try(self, s: State, progress: Progress) -> Scene:
        model, method, sample = self._model(s), self._chosen(s), self._sample(s, s.seed)
        tried, test = np.array(s.tried), method.test(model, s.tried[-1], sample, s.alpha)
        survives = method._criterion(model, sample, s.alpha).margin(tried) <= 0
        belief = model.belief(test.theta)
        names = named_events(belief)
        shares, rows = observed_shares(sample, names)
        low, high = within_chance(shares, s.n, test.critical_value)
        broken = [
            event
            for event, least, most in zip(names, low, high, strict=True)
            if test.rejected and (belief.lower(event) > most or belief.upper(event) < least)
        ]
        bands = bands_frame(belief, names, broken) | {"observed": (shares, rows)}
        marks = {
            "rejected": tuple(tried[~survives].T),
            "survived": tuple(tried[survives].T),
            "candidate": tuple(tried[-1:].T),
            "hint": ([-1], [-1.8], ["click anywhere"]) if len(tried) == 1 else None,
        }
        frames = {"plane": marks, "trial": bands | {"whiskers": (low, rows, high, rows)}}
        return Scene(frames, results={"candidate": test})

    def _say_verdict(self, s: State) -> str:
        test = s.results["candidate"]
        theta = point(test.theta.values())
        if not test.rejected:
            return f"{theta} **survives**: no band is broken."
        event, way = test.binding.event, "many"
        if event not in EVENT_NAMES:
            event, way = frozenset(payoffs.OUTCOMES) - event, "few"
        return (
            f"{theta} is **rejected**: it predicts too {way} markets with “{EVENT_NAMES[event]}”."
        )

    @computation(*SAMPLE, "alpha", "is_revealed", draws=("plane",))
    def _reveal(self, s: State, progress: Progress) -> Scene:
        frame: dict[str, Any] = dict.fromkeys(("region", "truth", "names"))
        if not s.is_revealed:
            return Scene({"plane": frame})
        regions = self._regions(s, self._sample(s, s.seed), ("two-sided",), progress).results
        at = [s.delta1], [s.delta2]
        frame = {
            "region": polygons(regions["two-sided"]),
            "truth": at,
            "names": (*at, ["true θ"], [INK]),
        }
        return Scene({"plane": frame}, results=regions)

    def _say_catch(self, s: State) -> str:
        return self._catch(s).replace("This sample’s two-sided robust region", "Here it")

    @computation(
        *DESIGN,
        "is_revealed",
        draws=("plane",),
        background="Finding the identified set",
        idle=lambda s: not s.is_revealed,
        shared=True,
    )
    def _reveal_limit(self, s: State, progress: Progress) -> Scene:
        if not s.is_revealed:
            return Scene({"plane": {"identified": None}})
        (shapes,) = self._identified(s, 10**9, progress)
        curve = np.concatenate([rings[0] for rings in shapes])
        return Scene({"plane": {"identified": (shapes,)}}, results={"curve": curve})

    @computation(*SAMPLE, "alpha", draws=("hundred",), background="Drawing samples", shared=True)
    def _repeat(self, s: State, progress: Progress) -> Iterator[Scene]:
        for scene in self._hundred(s, "hundred", progress):
            yield joined(scene, Scene({"hundred": {"truth": ([s.delta1], [s.delta2])}}))

    @computation(*TRUTH, "tau", "n", "alpha", draws=("record",), background="Counting", shared=True)
    def _compare_selections(self, s: State, progress: Progress) -> Scene:
        design, methods = (self._model(s), self._theta(s), s.n), self._methods(s)
        found = {
            name: [
                ex.coverage(*design, selection, methods[method], s.alpha, progress=progress)
                for method in ("two-sided", "selection")
            ]
            for key, name in SELECTIONS.items()
            for selection in [self._selection(State(**vars(s) | {"selection": key}))]
        }
        robust, iid = map(covered, found["adversary"])
        results = {"worst robust": robust, "worst iid": iid}
        return Scene(
            {"record": record_frame(found, ("robust", "i.i.d."))},
            {"promised": 1 - s.alpha},
            results,
        )

    def _say_empty(self, s: State) -> str:
        """An empty region is a miss with no outline."""
        empty = s.results["statuses"]["empty"]
        return f"So do empty ones ({empty} here)." if empty else ""
