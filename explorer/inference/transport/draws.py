"""The Monte Carlo distribution of the regression's transport statistic under the worst selection.

Each latent draw gives an upper bound on the statistic that any selection could have produced from
it. The parameter-free cost is the first such bound. A tighter one is computed only as far as the
question needs it, and the answer is the one that refining every draw in full would give.
"""

import heapq
import math
from bisect import bisect
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from explorer._types import Array
from explorer.kernels.assignment import assign
from explorer.kernels.auction import mixture_reaches, reaches
from explorer.kernels.worst_case import ENUMERATED, bound_worst_case, climb, enumerate_worst_case
from explorer.samples.geometry import Geometry

STEPS_TO_A_DOUBLING = 16
NARROWEST, WIDEST = 2.0**-8, 2.0**6  # mean radii of the latent intervals, in units of sigma
STRIPS = 3  # by midpoint and by width; their sorted distances correlate 0.6 to 0.8 with the bound
# A quick proof that a draw reaches a level is tried while it worked for this share of recent ones.
WORTH_TRYING, RECENT = 0.2, 16
Kappa = float | None  # |slope| / sigma, or None for the parameter-free bound


def least_mean_cost(cost: Array) -> float:
    return assign(cost, np.zeros(len(cost)), np.arange(len(cost)))


class WorstCases:
    def __init__(self, geometry: Geometry, draws: int, rng: np.random.Generator) -> None:
        self.geometry = geometry
        self.latent = rng.standard_normal((draws, geometry.n))
        self._brackets: dict[Kappa, tuple[Array, Array]] = {}
        self._critical: dict[tuple[Kappa, int], float] = {}
        self._least: dict[tuple[Kappa, int], float] = {}

    def shared_kappa(self, least: float, most: float) -> Kappa:
        """One κ whose worst case is at least that of every κ from `least` to `most`."""
        if self.geometry.in_outcome_space and self.geometry.half.any():
            return least if least == most else None
        # A smaller κ shrinks every latent interval, which can only raise the costs. So κ may be
        # rounded down, and neighbouring θ then share a critical value.
        mean_half = float(self.geometry.half.mean())
        if least * mean_half < NARROWEST:
            return None
        steps = math.floor(STEPS_TO_A_DOUBLING * math.log2(min(least * mean_half, WIDEST)))
        return 2.0 ** (steps / STEPS_TO_A_DOUBLING) / mean_half

    def values(self, kappa: Kappa) -> Array:
        """Every draw's final bound."""
        return np.array([self._refine(kappa, draw) for draw in range(len(self.latent))])

    def critical_value(self, kappa: Kappa, rank: int) -> float:
        """The `rank`-th largest of `values`."""
        if (kappa, rank) not in self._critical:
            largest = [-math.inf] * rank
            for draw in self._by_size:
                if self._free[draw] <= largest[0]:
                    break
                heapq.heappushpop(largest, self._refine(kappa, draw, floor=largest[0]))
            self._critical[kappa, rank] = largest[0]
        return self._critical[kappa, rank]

    def least_critical_value(self, kappa: Kappa, rank: int) -> float:
        """A cheap number that is at most `critical_value`, from two selections in `rank` draws."""
        if kappa is None:
            return self.critical_value(None, rank)
        if (kappa, rank) not in self._least:
            ends = (self.geometry.end_costs(u, kappa) for u in self.latent[self._by_size[:rank]])
            self._least[kappa, rank] = min(max(map(least_mean_cost, pair)) for pair in ends)
        return self._least[kappa, rank]

    def reaching(self, kappa: Kappa, level: float) -> int:
        """How many of `values` are at least `level`."""
        candidates = np.flatnonzero(self._free >= level).tolist()
        return int(sum(self._refine(kappa, draw, level, level) >= level for draw in candidates))

    def ranks_reached(self, kappa: Kappa, level: float, ranks: Sequence[int]) -> int:
        """How many of the ascending `ranks` are at most `reaching`, with no needless work."""
        count, undecided = 0, len(self.latent)
        sides = self._sides(kappa, level)
        while (reached := bisect(ranks, count)) < bisect(ranks, count + undecided):
            count, undecided = count + next(sides), undecided - 1
        return reached

    def _sides(self, kappa: Kappa, level: float) -> Iterator[bool]:
        """Whether each draw's final bound reaches `level`: the promising first, close ones last."""
        draws = (self.latent[draw] for draw in self._by_promise)
        if kappa is None:
            yield from (reaches(self.geometry.free_costs(u), level) for u in draws)
            return
        close, success = [], 1.0
        for latent in draws:
            is_shown = success >= WORTH_TRYING and self._is_shown(latent, kappa, level)
            success += (is_shown - success) / RECENT
            if is_shown or not reaches(self.geometry.free_costs(latent), level):
                yield is_shown
            else:
                close.append(latent)
        yield from (self._bound(u, kappa, level, level)[1] >= level for u in close)

    def _is_shown(self, latent: Array, kappa: float, level: float) -> bool:
        """Whether a quick number below the draw's final bound already reaches `level`."""
        first, second = self.geometry.end_costs(latent, kappa)
        if len(latent) <= ENUMERATED:  # the worst case itself can be below a mixture
            return climb(first, second, np.zeros(len(latent), np.int64)) >= level
        return mixture_reaches(first, second, level)

    @cached_property
    def _by_promise(self) -> Array:
        """The draws, likely large ones first: those far from the points within strips of X."""
        geometry, distance = self.geometry, np.zeros(len(self.latent))
        for order in (np.arange(geometry.n), geometry.half.argsort(kind="stable")):
            for strip in np.array_split(order, STRIPS if geometry.half.any() else 1):
                gaps = np.sort(self.latent[:, strip]) - np.sort(geometry.points[strip])
                distance += np.abs(gaps).sum(axis=1)
        return np.argsort(-distance)

    @cached_property
    def _free(self) -> Array:
        return np.array([least_mean_cost(self.geometry.free_costs(u)) for u in self.latent])

    @cached_property
    def _by_size(self) -> Array:
        return np.argsort(-self._free)

    def _refine(
        self, kappa: Kappa, draw: int, floor: float = -math.inf, ceiling: float = math.inf
    ) -> float:
        """The draw's bound: final, unless the final one is below `floor` or reaches `ceiling`."""
        if kappa is None:
            return float(self._free[draw])
        if kappa not in self._brackets:
            self._brackets[kappa] = np.zeros(len(self.latent)), self._free.copy()
        lower, upper = self._brackets[kappa]
        if lower[draw] < min(upper[draw], ceiling) and upper[draw] >= floor:
            low, high = self._bound(self.latent[draw], kappa, floor, ceiling)
            lower[draw], upper[draw] = max(lower[draw], low), min(upper[draw], high)
        return float(upper[draw])

    def _bound(
        self, latent: Array, kappa: float, floor: float, ceiling: float
    ) -> tuple[float, float]:
        first, second = self.geometry.end_costs(latent, kappa)
        if len(latent) <= ENUMERATED:
            worst = enumerate_worst_case(first, second, np.empty(len(latent), np.int64))
            return worst, worst
        return bound_worst_case(first, second, floor, ceiling, np.empty(len(latent)))
