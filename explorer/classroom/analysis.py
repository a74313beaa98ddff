"""What a class's markets say. It sees θ only to mark the markets and to check the region."""

from collections import Counter
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

from explorer.classroom.game import BETA, Payoffs
from explorer.classroom.rounds import Played
from explorer.inference.confidence import confidence_region
from explorer.inference.inequalities.robust import TwoSidedRobust
from explorer.inference.regions.region import Region
from explorer.models.entry import EntryGame
from explorer.samples.sample import Sample

BOX = (-5.0, 0.0)
CONCEPTS = ("pure", "level1")
Outcome = tuple[int, int]


def model(beta: float, concept: str) -> EntryGame:
    game = EntryGame(concept=concept).fix(beta1=beta, beta2=beta, rho=0)
    return game.bound(delta1=BOX, delta2=BOX)


def region_of(beta: float, concept: str, outcomes: Sequence[Outcome]) -> Region:
    game = model(beta, concept)
    sample = Sample.from_counts(dict.fromkeys(game.outcomes, 0) | Counter(outcomes))
    return confidence_region(game, sample, TwoSidedRobust(), resolution=100)


def allowed(payoffs: Payoffs, concept: str, shocks: Sequence[tuple[float, float]]) -> list[Any]:
    """For each market, the set of outcomes that the model allows at the true θ."""
    game = model(payoffs.beta, concept)
    cuts, masks = game._shock_plane(payoffs[1:])
    bands = [[int(own.searchsorted(u)) for own, u in zip(cuts, us, strict=True)] for us in shocks]
    return [{y for k, y in enumerate(game.outcomes) if masks[i][j] >> k & 1} for i, j in bands]


@lru_cache(maxsize=8)
def report(payoffs: Payoffs, played: tuple[Played, ...]) -> dict[str, Any]:
    """All that the projector draws, with no hint and with a favourite."""
    nash = model(payoffs.beta, "pure")
    cuts, masks = nash._shock_plane(payoffs[1:])
    groups = [[market for market in played if market.favourite == hint] for hint in (0, 1)]
    return {
        "beta": payoffs.beta,
        "box": BOX,
        "plane": {"cuts": cuts.tolist(), "sets": masks},
        # A Nash market stays empty only if both would lose alone, whatever δ ≤ 0 may be.
        "nobody": nash.belief(payoffs[1:]).upper({(0, 0)}),
        "treatments": [_treatment(payoffs, group) if group else None for group in groups],
    }


@cache
def warm() -> None:
    """Compile or load the kernels while the class is still joining."""
    report(Payoffs(BETA, -2, -2), tuple(Played(k % 2, k // 6, 1, 0, 0, 0, 0) for k in range(9)))


def _treatment(payoffs: Payoffs, played: Sequence[Played]) -> dict[str, Any]:
    outcomes = [(market.firm1, market.firm2) for market in played]
    shocks = [(market.u1, market.u2) for market in played]
    equilibria, undominated = (allowed(payoffs, concept, shocks) for concept in CONCEPTS)
    markets = [
        {
            "shocks": [round(u, 3) for u in us],
            "outcome": y[0] + 2 * y[1],
            "has_two": len(nash) == 2,
            "is_equilibrium": y in nash,
            "is_dominated": y not in weak,
        }
        for y, us, nash, weak in zip(outcomes, shocks, equilibria, undominated, strict=True)
    ]
    regions = {concept: _summary(payoffs, concept, outcomes) for concept in CONCEPTS}
    return {"markets": markets, "regions": regions}


def _summary(payoffs: Payoffs, concept: str, outcomes: Sequence[Outcome]) -> dict[str, Any]:
    region = region_of(payoffs.beta, concept, outcomes)
    return {
        "status": region.status,
        "notes": region.notes,
        "outlines": [ring.round(3).tolist() for ring in region.outlines],
        "holds_truth": region.contains(payoffs[1:]),
        "holds_zero": region.contains((0, 0)),
        "is_cut_off": bool(region.cut_off),
    }
