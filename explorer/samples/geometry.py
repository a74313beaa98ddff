"""How far each censored observation is from each of n evenly spread latent points.

Point i is (ũ_i, X_i), with X the two ends of the covariate's interval. In units of sigma,
observation j has the residual r_j at its interval's midpoint, and allows the U within κ·half_j of
it, where κ = |slope| / sigma and half_j is half the interval's width. The cost of a pair is
√(gap² + |X_j − X_i|²), and the three discrepancies of Li and Henry are

    euclidean   gap = (|r_j − ũ_i| − κ·half_j)⁺, and X as it is
    weighted    the same gap, and X whitened by its sample covariance
    outcome     gap = (|r_j − ũ_i| − κ·half_i)⁺ / s, and X whitened.

The last is the Mahalanobis distance from (Y_j, X_j) to the outcomes that point i predicts, under
the covariance that (Y, X) has when X* is uniform in its interval: s² = 1 + κ²·mean(half²)/3.
"""

import math

import numpy as np
from scipy.special import ndtri

from explorer._errors import InputError
from explorer._types import Array
from explorer.kernels.worst_case import interval_costs

DISCREPANCIES = ("weighted", "euclidean", "outcome")
MOST_OBSERVATIONS = 5000
GOLDEN = (math.sqrt(5) - 1) / 2
ENDS = np.array([[-1.0], [1.0]])
ROUNDING = 1e-12  # variation below this share of a covariate's size is not information


class Geometry:
    """Depends on the covariates alone. Its arrays follow `order`, which sorts them."""

    def __init__(self, lower: Array, upper: Array, discrepancy: str) -> None:
        self.n = n = len(lower)
        if n > MOST_OBSERVATIONS:
            raise InputError(
                f"The transport test of a regression takes at most {MOST_OBSERVATIONS:,} "
                f"observations, and n = {n:,}. Use a random subsample, on which it is still exact, "
                "or AndrewsShi()."
            )
        self.in_outcome_space = discrepancy == "outcome"
        middle, half = (lower + upper) / 2, (upper - lower) / 2
        self.order = np.lexsort((half, middle))
        self.middle, self.half = middle[self.order], half[self.order]
        # Normal quantiles in the golden sequence's order: similar covariates get unlike points.
        ranks = ((np.arange(n) * GOLDEN + 0.5) % 1).argsort().argsort()
        self.points = ndtri((ranks + 0.5) / n)
        ends = np.column_stack([lower, upper])[self.order]
        placed = ends if discrepancy == "euclidean" else whiten(ends)
        self._apart = np.zeros((n, n))
        for column in placed.T:
            self._apart += (column[:, None] - column) ** 2
        self._none = np.zeros(n)
        self._blur = math.hypot(*self.half) / math.sqrt(3 * n)  # of a uniform X* about its midpoint
        self._apart_at_worst = self._apart
        if self.in_outcome_space and self._blur > 0:
            # By Cauchy–Schwarz, the most that unequal widths add to the gap² at any κ.
            wider = np.maximum(self.half[:, None] - self.half, 0)
            self._apart_at_worst = self._apart + (wider / self._blur) ** 2

    def costs(self, centre: Array, kappa: float) -> Array:
        """Costs (observation, point) of the residuals `centre`."""
        return self.least_costs(centre[None], np.array([kappa]))

    def least_costs(self, centres: Array, kappas: Array) -> Array:
        """Costs no greater than those of any θ in the box whose corners give these rows."""
        if self.in_outcome_space:
            low, high, kappa = centres.min(axis=0), centres.max(axis=0), float(kappas.max())
            reach, scale = kappa * self.half, 1 / math.hypot(1, kappa * self._blur)
        else:
            radii = kappas[:, None] * self.half
            low, high = (centres - radii).min(axis=0), (centres + radii).max(axis=0)
            reach, scale = self._none, 1.0
        centre, radius = (low + high) / 2, (high - low) / 2
        return interval_costs(
            centre.ravel(), radius.ravel(), self.points, reach, scale, self._apart
        )

    def end_costs(self, latent: Array, kappa: float) -> tuple[Array, Array]:
        """Costs of the least and of the greatest outcomes that the draws `latent` allow."""
        # In one array, since the allocator gives two large ones back to the system after each use.
        both = self.costs(latent + ENDS * (kappa * self.half), kappa)
        return both[: self.n], both[self.n :]

    def free_costs(self, latent: Array) -> Array:
        """Costs no less than those of any outcomes that `latent` allows, at any θ."""
        none = self._none
        return interval_costs(latent, none, self.points, none, 1.0, self._apart_at_worst)


def whiten(columns: Array) -> Array:
    """Uncorrelated columns of unit variance; constant and collinear directions are dropped."""
    scale = np.abs(columns).max() or 1.0
    scaled = columns / scale
    basis, sizes, _ = np.linalg.svd(scaled - scaled.mean(axis=0), full_matrices=False)
    root = math.sqrt(max(len(columns) - 1, 1))
    return basis[:, sizes > ROUNDING * root] * root
