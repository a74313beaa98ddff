"""The transport test of a censored regression, on one sample."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from explorer._types import Array
from explorer.inference.transport.draws import Kappa, WorstCases
from explorer.inference.transport.profile import Minimum, kappa_range, minimise
from explorer.kernels.assignment import assign
from explorer.models.base import Model
from explorer.models.censored import CensoredRegression, latent_intervals
from explorer.samples.censored import CensoredSample, censored_sample
from explorer.samples.geometry import Geometry

TIE = 1e-12  # a draw this close to the statistic counts as reaching it
_STREAM = 0x7E6


class RegressionTransport:
    """Every θ here is complete, (intercept, slope, sigma). A `null` stands for all its θ."""

    def __init__(
        self, sample: CensoredSample, discrepancy: str, exact: bool, draws: int, seed: int
    ) -> None:
        self.geometry = Geometry(sample.lower, sample.upper, discrepancy)
        self.y, self._exact = sample.y[self.geometry.order], exact
        self.worst = WorstCases(self.geometry, draws, np.random.default_rng([_STREAM, seed]))

    def intervals(self, theta: Array) -> tuple[Array, Array]:
        """The centres and radii of the U that explain each observation."""
        geometry = self.geometry
        centres, radii = latent_intervals(theta[None], self.y, geometry.middle, geometry.half)
        return centres[0], radii[0]

    def matching(self, theta: Array) -> tuple[float, Array]:
        """The statistic, and the latent point that each observation is matched to."""
        cost = self.geometry.costs(self.intervals(theta)[0], abs(theta[1]) / theta[2])
        match = np.arange(len(cost))
        return assign(cost, np.zeros(len(cost)), match), match

    def kappa(self, null: Model) -> Kappa:
        """Names the worst-case distribution that serves every θ of `null`."""
        return self.worst.shared_kappa(*kappa_range(null)) if self._exact else None

    def kappa_at(self, theta: Array) -> Kappa:
        return self.worst.shared_kappa(*[abs(theta[1]) / theta[2]] * 2) if self._exact else None

    def minimum(self, null: Model, critical: float | None = None) -> Minimum:
        return minimise(self.geometry, self.y, null, critical)

    def reaching(self, theta: Array) -> int:
        """How many worst cases reach the statistic."""
        return self.worst.reaching(self.kappa_at(theta), self.matching(theta)[0] - TIE)

    def rejects(self, theta: Array, ranks: Sequence[int]) -> list[bool]:
        """For each rank, whether fewer worst cases than that reach the statistic."""
        statistic, ascending = self.matching(theta)[0] - TIE, sorted(ranks)
        reached = self.worst.ranks_reached(self.kappa_at(theta), statistic, ascending)
        return [rank not in ascending[:reached] for rank in ranks]

    def margin(self, theta: Array, rank: int) -> float:
        """The statistic less a critical value: the exact one only where the verdict hangs on it."""
        statistic, kappa = self.matching(theta)[0] - TIE, self.kappa_at(theta)
        beyond_outer = statistic - self.worst.critical_value(None, rank)
        if beyond_outer > 0 or statistic <= self.worst.least_critical_value(kappa, rank):
            return beyond_outer
        return statistic - self.worst.critical_value(kappa, rank)

    def good_fit(self, null: Model, rank: int) -> Array:
        """A θ of `null` that is well inside the outer region, or else the best that was found."""
        return self.minimum(null, 0.9 * self.worst.critical_value(None, rank)).theta

    def verdict(self, null: Model, rank: int) -> tuple[bool, Minimum]:
        """Whether the profiled test passes, from the outer critical value inward, and with what."""
        kappa, worst = self.kappa(null), self.worst
        critical = worst.critical_value(None, rank) + TIE
        least = self.minimum(null, critical)
        if least.lower <= critical and least.upper > worst.least_critical_value(kappa, rank):
            critical = worst.critical_value(kappa, rank) + TIE
            least = self.minimum(null, critical)
        return least.lower <= critical, least


def suited(model: CensoredRegression, sample: Any) -> CensoredRegression:
    """The model, with the boxes that the user did not choose in the sample's units."""
    sample = censored_sample(sample)
    return model._suited_to(sample.y, sample.lower, sample.upper)
