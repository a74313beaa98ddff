"""The transport test of a censored regression, on one sample."""

import numpy as np

from explorer._types import Array
from explorer.inference.transport.draws import Kappa, WorstCases
from explorer.inference.transport.profile import Minimum, kappa_range, minimise
from explorer.kernels.assignment import assign
from explorer.models.censored import latent_intervals
from explorer.samples.censored import CensoredSample
from explorer.samples.geometry import Geometry

TIE = 1e-12  # a draw this close to the statistic counts as reaching it
_STREAM = 0x7E6


class RegressionTransport:
    """Every θ here is complete: (intercept, slope, sigma)."""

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

    def kappa(self, box: Array) -> Kappa:
        """Names the worst-case distribution that serves every θ in `box` (3, 2)."""
        return self.worst.shared_kappa(*kappa_range(box)) if self._exact else None

    def minimum(self, box: Array, critical: float | None = None) -> Minimum:
        return minimise(self.geometry, self.y, box, critical)

    def reaching(self, theta: Array) -> int:
        """How many worst cases reach the statistic."""
        return self.worst.reaching(self.kappa(point(theta)), self.matching(theta)[0] - TIE)

    def reaching_up_to(self, theta: Array, most: int) -> int:
        statistic = self.matching(theta)[0] - TIE
        return self.worst.reaching_up_to(self.kappa(point(theta)), statistic, most)

    def margin(self, theta: Array, rank: int) -> float:
        """The statistic less a critical value: the exact one only where the verdict hangs on it."""
        statistic, kappa = self.matching(theta)[0] - TIE, self.kappa(point(theta))
        beyond_outer = statistic - self.worst.critical_value(None, rank)
        if beyond_outer > 0 or statistic <= self.worst.least_critical_value(kappa, rank):
            return beyond_outer
        return statistic - self.worst.critical_value(kappa, rank)

    def good_fit(self, box: Array, rank: int) -> Array:
        """A θ in `box` that is well inside the outer region, or else the best that was found."""
        return self.minimum(box, 0.9 * self.worst.critical_value(None, rank)).theta

    def passes(self, box: Array, rank: int) -> bool:
        """The profiled test's verdict, from the outer critical value inward."""
        kappa, worst = self.kappa(box), self.worst
        outer = worst.critical_value(None, rank) + TIE
        least = self.minimum(box, outer)
        if least.lower > outer or least.upper <= worst.least_critical_value(kappa, rank):
            return least.lower <= outer
        exact = worst.critical_value(kappa, rank) + TIE
        return self.minimum(box, exact).lower <= exact


def point(theta: Array) -> Array:
    """The box that holds θ alone."""
    return np.column_stack([theta, theta])
