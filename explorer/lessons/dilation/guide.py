"""The guide's pictures: ranked scores against the model's band, widened by hand, then by rule."""

from typing import Any

import numpy as np
import param

from explorer._types import Array, Progress
from explorer.inference.dilation.radius import bootstrap_matching
from explorer.inference.dilation.region import Bands, plotting_positions
from explorer.lessons.common.phrases import signed
from explorer.lessons.dilation.lesson import (
    OTHER_SAMPLES,
    RESAMPLES,
    DilationLesson,
    data_of,
    region_of,
)
from explorer.models.continuous import shock_quantiles
from explorer.plots.chart import EACH, Axis, Chart, callouts, fill, line, points, segments
from explorer.plots.dilation import DILATION
from explorer.plots.pile import pile_chart, pile_frame
from explorer.plots.style import BLUE, GREY, INK, MISSED, SKY
from explorer.stage.computations import Scene, State, computation
from explorer.stage.gestures import Drag

EVERYONE = 199  # ranks at which the population is drawn
GAPS = (0.0, 3.0)
SET_ROW, KEPT_ROW = -0.14, -0.31  # beneath the ranks
MOST_BARS = 50
SLACK = 1e-9

_RANKS = [(0.03, "lowest"), (0.5, "median"), (0.97, "highest")]
SCORES = Chart(
    "",
    Axis("score, and θ", (-4.5, 4.5)),
    Axis(range=(-0.37, 1.16), ticks=_RANKS),
    {
        "band": fill(GREY, alpha=0.22, width=1),
        "theta": line(INK, "dotted", width=1.5),
        "curve": line(INK, width=3),
        "bars": segments(EACH, width=3, alpha=0.6),
        "dots": points(EACH, size=8),
        "sets": segments(EACH, width=9),
        "names": callouts(EACH, "above"),
    },
    grid=False,
)
PAIRED = Chart(
    "",
    Axis("score", (-3.2, 3.2)),
    Axis(range=(-0.06, 1.08), ticks=_RANKS),
    {
        "gaps": segments(GREY),
        "longest": segments(DILATION.color, width=5),
        "drawn": points(SKY, size=13),
        "dots": points(INK, size=8),
        "left": callouts(EACH, "left"),
        "name": callouts(EACH, "right"),
    },
    grid=False,
)


class DilationGuide(DilationLesson):
    widening = param.Number(0.0, bounds=(0, 2), step=0.05, label="Widen each dot by")
    shocks = param.Selector(objects={"With tails": "normal", "Without tails": "uniform"})
    once = param.Event(label="Resample")
    often = param.Event(label=f"Resample {RESAMPLES} times")
    again = param.Event(label="Draw another sample")

    _panels = (
        DilationLesson._panels
        | dict.fromkeys(("population", "widened", "dilated"), SCORES)
        | {"paired": PAIRED, "gaps": pile_chart("", Axis("longest gap", GAPS), DILATION.color)}
    )
    _dragged = dict.fromkeys(("population", "widened", "dilated"), Drag(x="theta"))

    @param.depends("once", watch=True)
    def _resample_once(self) -> None:
        self.resample = self.resample % RESAMPLES + 1

    @param.depends("often", watch=True)
    def _resample_all(self) -> None:
        self.resample = RESAMPLES

    @param.depends("again", watch=True)
    def _sample_again(self) -> None:
        self._draw_again()

    @computation("theta", "half_width", "shocks", draws=("population",))
    def _compare(self, s: State, progress: Progress) -> Scene:
        bands = _bands(s, shock_quantiles(s.shocks, plotting_positions(EVERYONE)), 0.0)
        fits = bool(bands.gaps.max() <= SLACK)
        named = [(bands.data[EVERYONE // 6], 1 / 6, "everyone’s reports", INK)]
        sets = [(*_kept(s, bands), SET_ROW, "identified set", INK)] * fits
        frame = _scores(s, bands, sets, named) | {"curve": (bands.data, bands.positions)}
        return Scene({"population": frame}, results={"fits": fits, "fitting": _kept(s, bands)})

    @computation("theta", "widening", draws=("widened",), after="_dilate")
    def _widen(self, s: State, progress: Progress) -> Scene:
        bands = _bands(s, np.sort(s.results["data"]), s.widening)
        results = {"kept": _kept(s, bands), "strays": int((bands.gaps > SLACK).sum())}
        return Scene({"widened": _sample(s, bands, "θ that the sample keeps")}, results=results)

    @computation("theta", draws=("dilated",), after="_dilate")
    def _apply_radius(self, s: State, progress: Progress) -> Scene:
        bands = s.results["region"]._bands([s.theta])
        frame = _sample(s, bands, "confidence region")
        return Scene({"dilated": frame}, results={"dilated": _kept(s, bands)})

    @computation("resample", draws=("paired", "gaps"), after="_dilate")
    def _pair(self, s: State, progress: Progress) -> Scene:
        region, ranks = s.results["region"], plotting_positions(s.n)
        matching = bootstrap_matching(s.results["data"][:, None], s.resample - 1, s.seed)
        own = matching.points[:, 0]
        gaps, at = np.array([own, ranks, own[matching.partner], ranks]), matching.lengths.argmax()
        paired = {
            "gaps": tuple(gaps),
            "longest": tuple(gaps[:, [at]]),
            "dots": (own, ranks),
            "drawn": (gaps[2], ranks),
            "left": ([-0.3] * 2, [0.97, 0.88], ["● sample", "● resample"], [INK, BLUE]),
            "name": ([gaps[::2, at].max()], [ranks[at]], ["longest"], [DILATION.color]),
        }
        cut = (region.radius, "radius") if s.resample == RESAMPLES else None
        frames = {"paired": paired, "gaps": pile_frame(region.distances[: s.resample], GAPS, cut)}
        return Scene(frames, {"longest gap": matching.lengths[at]})

    @computation("shocks", "alpha", "seed")
    def _recall(self, s: State, progress: Progress) -> Scene:
        """The radius that a larger sample's is compared with."""
        hundred = data_of(State(**vars(s) | {"n": 100}), s.seed)
        return Scene(numbers={"smaller": region_of(s, hundred).radius})

    def _say_population(self, s: State) -> str:
        if not s.results["fits"]:
            return "it does **not** fit."
        return f"it **fits**, as does every {_from(s.results['fitting'])}: the [[identified set]]."

    def _say_strays(self, s: State) -> str:
        strays = s.results["strays"]
        return f"Here **{strays or 'no'}** {'dot strays' if strays == 1 else 'dots stray'}."

    def _say_kept(self, s: State) -> str:
        return _keeps(s.results["kept"])

    def _say_enough(self, s: State) -> str:
        if _covers(s, s.results["kept"]):
            return "That **covers** the identified set. But we could tell only by peeking at it."
        return "How much widening does it take to cover the whole identified set?"

    def _say_pile(self, s: State) -> str:
        if s.resample < RESAMPLES:
            return f"This one’s is **{s.numbers['longest gap']:.2f}**."
        return (
            f"At least {1 - s.alpha:.0%} of them are at most **{s.numbers['radius']:.2f}**. "
            "We widen by that: the *radius*."
        )

    def _say_region(self, s: State) -> str:
        return _keeps(s.results["dilated"])

    def _say_covering(self, s: State) -> str:
        return "**covers**" if _covers(s, s.results["dilated"]) else "**misses part of**"

    def _say_promise(self, s: State) -> float:
        return 1 - s.alpha

    def _say_others(self, s: State) -> int:
        return OTHER_SAMPLES


def _bands(s: State, ranked: Array, reach: float) -> Bands:
    positions = plotting_positions(len(ranked))
    middle = s.theta + shock_quantiles(s.shocks, positions)
    reaches = np.full(len(ranked), reach)
    return Bands(positions, ranked, reaches, middle - s.half_width, middle + s.half_width)


def _kept(s: State, bands: Bands) -> tuple[float, float]:
    """How far the band can slide each way, and touch every bar. The ends cross if it cannot."""
    low, high = bands.data - bands.reach - bands.high, bands.data + bands.reach - bands.low
    return s.theta + low.max(), s.theta + high.min()


def _covers(s: State, kept: tuple[float, float]) -> bool:
    low, high = s.results["identified"]
    return bool(kept[0] <= low and high <= kept[1])


def _from(ends: tuple[float, float]) -> str:
    return rf"$\theta$ from **{signed(ends[0])} to {signed(ends[1])}**"


def _keeps(ends: tuple[float, float]) -> str:
    return f"keeps {_from(ends)}" if ends[0] <= ends[1] else r"keeps **no** $\theta$"


def _scores(s: State, bands: Bands, sets: list[Any], names: list[Any]) -> dict[str, Any]:
    """`sets` are rows (low, high, height, name, colour), and `names` rows for `callouts`."""
    edge = np.r_[bands.low, bands.high[::-1]], np.r_[bands.positions, bands.positions[::-1]]
    names = [*names, (np.clip(s.theta, -3, 3), 1.0, "θ: drag the band", GREY)]
    names += [((low + high) / 2, row, name, color) for low, high, row, name, color in sets]
    bars = [(low, row, high, row, color) for low, high, row, _, color in sets]
    return {
        "band": ([np.column_stack(edge)],),
        "theta": ([s.theta] * 2, [-1, 1]),
        "sets": tuple(zip(*bars, strict=True)) or None,
        "names": tuple(zip(*names, strict=True)),
    }


def _sample(s: State, bands: Bands, name: str) -> dict[str, Any]:
    low, high = _kept(s, bands)
    sets = [(*s.results["identified"], SET_ROW, "identified set", INK)]
    sets += [(low, high, KEPT_ROW, name, DILATION.color)] * bool(low <= high)
    ranks, strays = bands.positions, bands.gaps > SLACK
    # Some bars stand for all, or they would hide the band. Those that decide are among them.
    deciding = (bands.data - bands.low).argmin(), (bands.data - bands.high).argmax()
    some = np.union1d(np.linspace(0, len(ranks) - 1, MOST_BARS).round().astype(int), deciding)
    bars = np.array([bands.data - bands.reach, ranks, bands.data + bands.reach, ranks])
    return _scores(s, bands, sets, []) | {
        "dots": (bands.data, ranks, np.where(strays, MISSED, INK).tolist()),
        "bars": (*bars[:, some], np.where(strays[some], MISSED, DILATION.color).tolist()),
    }
