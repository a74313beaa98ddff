"""Galichon and Henry's (2013) models of a continuous outcome, Y ∈ G(U | θ).

Each says how far data lie from what θ predicts: the least radius by which G must be dilated to
cover them, once it has been widened by the measurement `error`. Where both ends of G rise with one
latent variable, the best pairing matches quantiles, so the t-quantile of Y must lie in a band: G
at the t-quantile of that variable.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtri

from explorer._checks import number, one_of
from explorer._errors import InputError
from explorer._types import Array
from explorer.models.base import Model, Parameter

SHOCKS = ("normal", "uniform")
_COEFFICIENT = Parameter(box=(-5.0, 5.0))


def shock_quantiles(shocks: str, positions: Array) -> Array:
    """Quantiles of a normal or uniform variable with mean 0 and variance 1."""
    return ndtri(positions) if shocks == "normal" else math.sqrt(3.0) * (2 * positions - 1)


class BandModel(Model):
    """A scalar outcome whose quantiles must lie in a band."""

    def _band(self, full: Array, positions: Array) -> tuple[Array, Array]:
        """The band's lower and upper edge, each (N, positions)."""
        raise NotImplementedError

    def _ruler(self, y: Array) -> Array:
        """The scale on which distances between outcomes are measured."""
        return y

    def _ruler_slope(self, y: Array) -> Array:
        return np.ones_like(y)

    def _gaps(self, full: Array, error: float, quantiles: Array, positions: Array) -> Array:
        """How far each quantile lies outside the band, (N, positions); negative inside it."""
        low, high = self._band(full, positions)
        marks = self._ruler(quantiles)
        return np.maximum(self._ruler(low - error) - marks, marks - self._ruler(high + error))


class IntervalLocation(BandModel):
    """Y lies within `half_width` of a latent U with mean `theta` and variance 1.

    `shocks` is the shape of U's distribution, "normal" or "uniform".
    """

    def __init__(self, half_width: float = 1.0, *, shocks: str = "normal") -> None:
        super().__init__({"theta": Parameter(box=(-10.0, 10.0))})
        self._half_width = number("half_width", half_width, 0)
        self._shocks = one_of("shocks", shocks, SHOCKS)

    def _band(self, full: Array, positions: Array) -> tuple[Array, Array]:
        latent = full + shock_quantiles(self._shocks, positions)
        return latent - self._half_width, latent + self._half_width


class PortfolioChoice(BandModel):
    """An investor's risky share is λ/U, with risk aversion U exponential at the rate `theta`.

    Of λ, the asset's perceived mean over its variance, it is known only that `low` ≤ λ ≤ `high`.

    The share has no mean, and the bootstrap cannot judge so heavy a tail. Distances are therefore
    taken between inverse hyperbolic sines, which act as logarithms but allow negative reports.
    """

    def __init__(self, low: float = 0.5, high: float = 2.0) -> None:
        super().__init__({"theta": Parameter(box=(0.0, 10.0), limits=(0.0, math.inf))})
        self._low, self._high = number("low", low), number("high", high)
        if not 0 < self._low <= self._high:
            raise InputError(f"low is {low:g} and high is {high:g}. Choose 0 < low ≤ high.")

    def _band(self, full: Array, positions: Array) -> tuple[Array, Array]:
        tolerance = full / -np.log(positions)  # the quantiles of 1/U
        return self._low * tolerance, self._high * tolerance

    def _ruler(self, y: Array) -> Array:
        return np.arcsinh(y)

    def _ruler_slope(self, y: Array) -> Array:
        return 1 / np.hypot(1.0, y)


class EndogenousRegression(Model):
    """Z = `intercept` + `slope`·X + U, where U may depend on X in any way.

    U has mean 0, standard deviation `scale` and the shape `shocks`, "normal" or "uniform". An
    observation is a row (X, Z).
    """

    def __init__(self, scale: float = 1.0, *, shocks: str = "normal") -> None:
        super().__init__({"intercept": _COEFFICIENT, "slope": _COEFFICIENT})
        self._scale = number("scale", scale, 0)
        self._shocks = one_of("shocks", shocks, SHOCKS)

    def _band(self, full: Array, positions: Array) -> tuple[Array, Array]:
        """The quantiles of U, as a band of no width for the residuals."""
        latent = self._scale * shock_quantiles(self._shocks, positions)
        return (np.broadcast_to(latent, (len(full), len(positions))),) * 2

    def _residuals(self, full: Array, points: Array) -> Array:
        return np.sort(points[:, 1] - full[:, [0]] - full[:, [1]] * points[:, 0], axis=1)

    def _gaps(self, full: Array, error: float, points: Array, positions: Array) -> Array:
        """G(u) is a line, and the distance to it is measured at a right angle."""
        latent, _ = self._band(full, positions)
        return np.abs(self._residuals(full, points) - latent) / np.hypot(1.0, full[:, [1]]) - error


class Districts(NamedTuple):
    shares: Array  # reported for party 1
    voters: Array
    observed: Array  # (districts, 2): whether each party watched the count
    covariates: Array  # (districts, covariates)


class VoteShares(Model):
    """Two parties, where one that does not watch a district's count may be cheated there.

    The log odds of party 1's true share are `intercept`, plus `slope_<name>` times each of the
    `covariates`, plus a district effect that is at most `district_effect` in size.
    """

    def __init__(self, covariates: Sequence[str] = (), *, district_effect: float = 0.0) -> None:
        self._covariates = (covariates,) if isinstance(covariates, str) else tuple(covariates)
        if len(set(self._covariates)) < len(self._covariates):
            raise InputError(f"covariates repeats a name: {covariates!r}. List each once.")
        names = ["intercept", *(f"slope_{name}" for name in self._covariates)]
        super().__init__(dict.fromkeys(names, _COEFFICIENT))
        self._district_effect = number("district_effect", district_effect, 0)

    def _gaps(self, full: Array, error: float, districts: Districts) -> Array:
        """How far reports lie below, then above, [X₁·p*, 1 − X₂·(1 − p*)]: (N, 2·districts)."""
        log_odds = full[:, [0]] + full[:, 1:] @ districts.covariates.T
        first, second = districts.observed.T
        low = first * expit(log_odds - self._district_effect)
        high = 1 - second * expit(-log_odds - self._district_effect)
        return np.hstack([low - districts.shares, districts.shares - high]) - error
