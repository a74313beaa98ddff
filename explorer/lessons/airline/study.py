"""The airline study: its game, the boxes that can be searched, and what the settings ask for."""

from typing import Any, NamedTuple

import explorer as ex
from explorer._types import Progress
from explorer.inference.method import Method
from explorer.lessons.common.cell_phrases import appraisal
from explorer.lessons.common.sampling import METHODS
from explorer.models.entry import EntryGame
from explorer.samples.airline import airline_sample
from explorer.stage.computations import State
from explorer.stage.shared_results import SharedResults

Ends = tuple[float, float]


class Parameter(NamedTuple):
    symbol: str
    meaning: str
    published: Ends  # the box of Chen, Christensen and Tamer (2018)
    wide: Ends  # also the slider's range
    close: Ends  # the part that a slice shows


PARAMETERS = {
    "beta1": Parameter("β₁", "low-cost carriers’ base profit", (-1, 2), (-8, 2), (-1.6, -0.2)),
    "beta2": Parameter("β₂", "other airlines’ base profit", (-1, 2), (-8, 2), (0.2, 0.8)),
    "delta1": Parameter("δ₁", "rivals’ effect on low-cost", (-2, 0), (-4, 0), (-2, -0.4)),
    "delta2": Parameter("δ₂", "low-cost’s effect on others", (-2, 0), (-4, 0), (-2, -0.4)),
    "rho": Parameter("ρ", "correlation of the shocks", (0, 1), (-1, 1), (0.5, 1)),
    "gamma1_size": Parameter("γ₁ size", "for low-cost", (-1, 2), (-2, 3), (-0.2, 0.9)),
    "gamma1_presence1": Parameter("γ₁ presence", "for low-cost", (-1, 2), (-2, 10), (1.2, 2.2)),
    "gamma2_size": Parameter("γ₂ size", "for the others", (-1, 2), (-2, 3), (-0.2, 0.9)),
    "gamma2_presence2": Parameter("γ₂ presence", "for the others", (-1, 2), (-2, 10), (0.1, 0.8)),
}
SYMBOLS = {name: parameter.symbol for name, parameter in PARAMETERS.items()}
WIDE = {name: parameter.wide for name, parameter in PARAMETERS.items()}
ASSUMPTIONS: dict[str, dict[str, float]] = {
    "none": {},
    "independent": {"rho": 0.0},
    "no-rivalry": {"delta1": 0.0, "delta2": 0.0},
    "no-size": {"gamma1_size": 0.0},
}
BY_FIRM = [["size", "presence1"], ["size", "presence2"]]
SAMPLE, GAME = airline_sample(), EntryGame(covariates=BY_FIRM)
SEARCH = ("alpha", "method", "assumption", "box", "cap")  # the settings behind a region
_FINDINGS = SharedResults(size=32)


def theta_of(s: State) -> dict[str, float]:
    return {name: getattr(s, name) for name in PARAMETERS} | ASSUMPTIONS[s.assumption]


def box_of(s: State) -> dict[str, Ends]:
    box = {name: getattr(parameter, s.box) for name, parameter in PARAMETERS.items()}
    return box | {"rho": (box["rho"][0], s.cap)}


def method_of(s: State) -> Method:
    return getattr(ex, METHODS[s.method][0])()


def finding(s: State, progress: Progress) -> dict[str, Any]:
    """The region and what must be said of it, found once for all visitors."""

    def search(report: Progress) -> dict[str, Any]:
        game = GAME.bound(**box_of(s)).fix(**ASSUMPTIONS[s.assumption])
        region = ex.confidence_region(game, SAMPLE, method_of(s), s.alpha, progress=report)
        return {"region": region, "appraisal": appraisal(region, SAMPLE, report, SYMBOLS)}

    return _FINDINGS.get(tuple(getattr(s, name) for name in SEARCH), search, progress)
