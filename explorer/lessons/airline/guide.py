"""From one kind of route to all eight, and from one parameter to nine."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import param

from explorer._types import Progress
from explorer.inference.confidence import confidence_region
from explorer.inference.inequalities.scores import outcome_gaps
from explorer.inference.regions.sentences import p_value
from explorer.lessons.airline.lesson import PENS, AirlineLesson
from explorer.lessons.airline.study import (
    GAME,
    PARAMETERS,
    SAMPLE,
    SEARCH,
    finding,
    method_of,
    theta_of,
)
from explorer.lessons.common.phrases import signed
from explorer.plots.cells import OPEN, cell_bounds
from explorer.plots.chart import EACH, Axis, Chart, boxes, callouts, labels, points, segments
from explorer.plots.regions import ABSENT, span
from explorer.plots.style import GREY, INK, MISSED, PALE
from explorer.stage.computations import Scene, State, computation

CELLS, COUNTS = SAMPLE._table_for(GAME)
OUTCOMES = ("nobody", "low-cost only", "others only", "both")
STRONG = {(0, 0): "neither", (1, 0): "low-cost", (0, 1): "others", (1, 1): "both"}
KINDS = {
    f"{'Large' if size else 'Small'} cities, {STRONG[int(one), int(two)]} strong": row
    for row, (one, two, size) in enumerate(SAMPLE._cells)
}
PLACES = np.arange(len(OUTCOMES))
WIDEST_GAP = 8  # standard errors; a wider one is drawn at the edge
_WHO = Axis("who flies the route", (-0.5, 3.5), ticks=list(enumerate(OUTCOMES)))

_KIND = Chart(
    "",
    _WHO,
    Axis("% of these routes", (-4, 100)),
    {
        "stems": segments(PALE, width=3),
        "bands": boxes(OPEN, width=5),
        "observed": points(EACH, "diamond", size=22),
        "shares": callouts(EACH, "above"),
        "name": callouts("#756600", "above"),
    },
    grid=False,
)
_RANGES = Chart(
    "What a rival’s entry does to profit",
    Axis("change in profit, in standard deviations of the shock", (-2.1, 0.1)),
    Axis(range=(-2.6, 0.9), visible=False),
    {
        "zero": segments(INK, "dashed", width=1.5),
        "harmless": callouts(INK, "left"),
        "before": boxes(PALE),
        "bars": boxes(EACH),
        "names": callouts(EACH, "above"),
        "note": labels(MISSED, size=16),
    },
    grid=False,
)


def _gap_chart() -> Chart:
    layers = {
        "allowed": boxes("#eef1f4"),
        "limits": segments(GREY, "dashed"),
        "band": segments(OPEN, width=5),
        "gaps": points(EACH, "diamond", size=13),
        "above": callouts(GREY, "above"),
        "below": callouts(GREY, "below"),
    }
    y = Axis(
        f"gap, in standard errors (cut at ±{WIDEST_GAP})", (-WIDEST_GAP - 0.5, WIDEST_GAP + 0.5)
    )
    return Chart("Eight kinds of route, four outcomes", _WHO, y, layers, grid=False)


class AirlineGuide(AirlineLesson):
    cell = param.Selector(default=4, objects=KINDS, label="Kind of route")
    banded = param.Boolean(True)
    held = param.Boolean(False)
    freed = param.Boolean(True)
    delta1 = param.Number(
        AirlineLesson.delta1, bounds=(-2, 0), label="δ₁, a rival’s effect on low-cost profit"
    )
    box = param.Selector(
        default="published", objects={"Usual box": "published", "Wider box": "wide"}
    )
    assumption = param.Selector(
        default="none",
        objects={"Neither": "none", "Independent": "independent", "No harm": "no-rivalry"},
    )

    _panels = AirlineLesson._panels | {
        "kind": _KIND,
        "gaps": _gap_chart(),
        "ranges": _RANGES,
        "best": _gap_chart(),
    }

    @computation("cell", "banded", *PARAMETERS, "alpha", draws=("kind", "gaps"))
    def _compare(self, s: State, progress: Progress) -> Scene:
        gaps, results = _gap_frame(s, theta_of(s))
        low, high = (100 * ends[0] for ends in cell_bounds(GAME, theta_of(s), CELLS[[s.cell]]))
        shares = 100 * COUNTS[s.cell] / COUNTS[s.cell].sum()
        colors = np.where(results["broken"][s.cell] & s.banded, MISSED, INK).tolist()
        kind = {
            "title": list(KINDS)[s.cell],
            "stems": (PLACES, 0 * shares, PLACES, shares),
            "bands": (PLACES - 0.3, low, PLACES + 0.3, high) if s.banded else None,
            "observed": (PLACES, shares, colors),
            "shares": (PLACES, shares + 2, [f"{share:.0f}%" for share in shares], colors),
            "name": ([1], [high[1]], ["allowed by the model"]) if s.banded else None,
        }
        return Scene({"kind": kind, "gaps": gaps}, results=results)

    @computation(*SEARCH, "freed", "held", draws=("ranges", "best"), background="Searching")
    def _widen(self, s: State, progress: Progress) -> Scene:
        if not s.freed:
            return Scene({"ranges": _range_frame([_held_row(s)])})
        region, color = finding(s, progress)["region"], PENS[s.method].color
        names = {"delta1": "δ₁, for low-cost", "delta2": "δ₂, for the others"}
        rows = [
            (-row, text, region.projections[name], color)
            for row, (name, text) in enumerate(names.items(), 1)
            if name in region.projections
        ]
        ranges = _range_frame([_held_row(s), *rows] if s.held else rows)
        if s.cap < 1:
            free = finding(State(**vars(s) | {"cap": 1.0}), progress)["region"].projections
            low, high = np.transpose([free[name] for name in names])
            ranges["before"] = (low, [-1.12, -2.12], high, [-0.88, -1.88])
        if region.is_empty:
            ranges["note"] = ([-1], [-1], [ABSENT[region.status]])
        best, _ = _gap_frame(s, region.nearest | region.model.fixed)
        best["title"] = "The gaps at the best θ"
        return Scene({"ranges": ranges, "best": best}, results={"found": region})

    def _say_markets(self, s: State) -> int:
        return SAMPLE.n

    def _say_routes(self, s: State) -> int:
        return int(COUNTS[s.cell].sum())

    def _say_commonest(self, s: State) -> str:
        return OUTCOMES[COUNTS[s.cell].argmax()]

    def _say_misses(self, s: State) -> str:
        if count := s.results["broken"][s.cell].sum():
            return f"**{count} of 4** lie further off than chance explains."
        return "**All four fit**, give or take chance."

    def _say_verdict(self, s: State) -> str:
        verdict = "**is rejected**" if s.results["is_rejected"] else "**passes**"
        return f"{signed(s.delta1)} {verdict}, with {s.results['broken'].sum()} outside."

    def _say_range(self, s: State) -> str:
        return f"**{span(*s.results['found'].projections['delta1'])}**"

    def _say_fit(self, s: State) -> str:
        return p_value(s.results["found"].fit_p_value)

    def _say_standing(self, s: State) -> str:
        fit = s.results["found"].fit_p_value
        if fit < s.alpha:
            return "the model is **rejected**"
        return "the model **barely fits**" if fit < 2 * s.alpha else "the model fits"


def _gap_frame(s: State, theta: Mapping[str, float]) -> tuple[dict[str, Any], dict[str, Any]]:
    test = method_of(s).test(GAME, theta, SAMPLE, s.alpha)
    gaps, limit = outcome_gaps(GAME, GAME._vector(theta), CELLS, COUNTS), test.critical_value
    x, broken = PLACES + np.linspace(-0.33, 0.33, len(CELLS))[:, None], np.abs(gaps) > limit
    heights, colors = gaps.clip(-WIDEST_GAP, WIDEST_GAP), np.where(broken, MISSED, INK)
    frame = {
        "allowed": ([-0.5], [-limit], [3.5], [limit]),
        "limits": ([-0.5] * 2, [-limit, limit], [3.5] * 2, [-limit, limit]),
        "band": (PLACES - 0.42, 0 * PLACES, PLACES + 0.42, 0 * PLACES),
        "gaps": (x.ravel(), heights.ravel(), colors.ravel().tolist()),
        "above": ([0.1], [limit], ["too common"]),
        "below": ([0.1], [-limit], ["too rare"]),
    }
    return frame, {"broken": broken, "is_rejected": test.rejected}


def _held_row(s: State) -> tuple[Any, ...]:
    line = GAME.fix(**{k: v for k, v in theta_of(s).items() if k != "delta1"}).bound(delta1=(-2, 0))
    region = confidence_region(line, SAMPLE, method_of(s), s.alpha)
    return 0, "δ₁, all else held", region.projections["delta1"], GREY


def _range_frame(rows: list[tuple[Any, ...]]) -> dict[str, Any]:
    """Each row is a height, a name, an interval and a colour."""
    bars = [(low, y - 0.12, high, y + 0.12, color) for y, _, (low, high), color in rows]
    names = [(sum(ends) / 2, y + 0.12, f"{text}: {span(*ends)}", c) for y, text, ends, c in rows]
    return {
        "zero": ([0], [-3], [0], [1]),
        "harmless": ([0], [0.75], ["0: no harm"]),
        "bars": tuple(zip(*bars, strict=True)) or None,
        "names": tuple(zip(*names, strict=True)) or None,
        "before": None,
        "note": None,
    }
