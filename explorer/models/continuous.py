"""Galichon and Henry's (2013) models of a continuous outcome, Y ∈ G(U | θ).

Each says how far data lie from what θ predicts: the least radius by which G must be dilated to
cover them, once it has been widened by the measurement `error`. Where both ends of G rise with one
latent variable, the best pairing matches quantiles, so the t-quantile of Y must lie in a band: G
at the t-quantile of that variable.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self, TypeVar

import numpy as np
from scipy.special import expit, ndtri

from explorer._checks import number, one_of
from explorer._errors import InputError
from explorer._types import Array
from explorer.models.base import Model
from explorer.models.space import Index, Parameter

SHOCKS = ("normal", "uniform")
_COEFFICIENT = Parameter(box=(-5.0, 5.0))
Line = TypeVar("Line", bound=Model)


def suited_line(model: Line, x: Array, middle: float, unit: float) -> Line:
    """A model with an intercept and a slope on `x`, for outcomes a few `unit` around `middle`."""
    reach = 5 * unit
    model = model._with_box(intercept=(middle - reach, middle + reach), slope=(-reach, reach))
    model._indices = [Index("intercept", {"slope": x})]
    return model


def units_of(points: Array) -> Array:
    """How much of each coordinate counts as one of the last: the ratios of their spreads."""
    spreads = np.where(np.ptp(points, axis=0) > 0, points.std(axis=0), 0.0)
    return np.where(spreads > 0, spreads, 1.0) / (spreads[-1] or 1.0)


def shock_quantiles(shocks: str, positions: Array) -> Array:
    """Quantiles of a normal or uniform variable with mean 0 and variance 1."""
    return ndtri(positions) if shocks == "normal" else math.sqrt(3.0) * (2 * positions - 1)


class BandModel(Model):
    """A scalar outcome whose quantiles must lie in a band."""

    _ruler_name = "Y"

    def _band(self, full: Array, positions: Array) -> tuple[Array, Array]:
        """The band's lower and upper edge, each (N, positions)."""
        raise NotImplementedError

    def _suited_to(self, quantiles: Array, error: float, is_sample: bool) -> Self:
        """With its ruler, and a box that the user did not choose, in the units of these data."""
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

    Parameters
    ----------
    half_width : float
        How far Y may be from U.
    shocks : {"normal", "uniform"}
        The shape of U's distribution.

    Examples
    --------
    >>> import explorer as ex
    >>> from scipy import stats
    >>> low, high = ex.dilation_region(ex.IntervalLocation(), stats.norm(3)).projections["theta"]
    >>> round(low, 3), round(high, 3)
    (2.0, 4.0)
    """

    def __init__(self, half_width: float = 1.0, *, shocks: str = "normal") -> None:
        super().__init__({"theta": Parameter(box=(-10.0, 10.0))})
        self._half_width = number("half_width", half_width, 0)
        self._shocks = one_of("shocks", shocks, SHOCKS)

    def _band(self, full: Array, positions: Array) -> tuple[Array, Array]:
        latent = full + shock_quantiles(self._shocks, positions)
        return latent - self._half_width, latent + self._half_width

    def _suited_to(self, quantiles: Array, error: float, is_sample: bool) -> Self:
        middle, reach = float(np.median(quantiles)), 9 + self._half_width + error
        return self._with_box(theta=(middle - reach, middle + reach))


class PortfolioChoice(BandModel):
    """An investor's risky share is λ/U, with risk aversion U exponential at the rate `theta`.

    The share has no mean, and the bootstrap cannot judge so heavy a tail. Distances in a sample
    are therefore taken between values of `Y/(m + |Y|)`, where m is the median size of Y. That scale
    is bounded, and the same in every unit.

    Parameters
    ----------
    low, high : float
        All that is known of λ, the asset's perceived mean over its variance: it lies between them.

    Examples
    --------
    >>> import explorer as ex
    >>> from scipy import stats
    >>> shares = stats.invweibull(1, scale=0.01).rvs(200, random_state=0)
    >>> ex.dilation_region(ex.PortfolioChoice(), shares).contains(0.01)
    True
    """

    _median, _is_bounded = 1.0, True

    def __init__(self, low: float = 0.5, high: float = 2.0) -> None:
        super().__init__({"theta": Parameter(box=(0.0, 10.0), limits=(0.0, math.inf))})
        self._low, self._high = number("low", low), number("high", high)
        if not 0 < self._low <= self._high:
            raise InputError(f"low is {low:g} and high is {high:g}. Choose 0 < low ≤ high.")

    def _band(self, full: Array, positions: Array) -> tuple[Array, Array]:
        tolerance = full / -np.log(positions)  # the quantiles of 1/U
        return self._low * tolerance, self._high * tolerance

    def _suited_to(self, quantiles: Array, error: float, is_sample: bool) -> Self:
        median = float(np.median(np.abs(quantiles[quantiles != 0])))
        model = self._with_box(theta=(0.0, 10 * (median + error) / self._low))
        # A known distribution needs no bootstrap, and a bounded scale would hide its far tail.
        model._median, model._is_bounded = median, is_sample
        model._ruler_name = "Y / (median + |Y|)" if is_sample else "asinh(Y / median)"
        return model

    def _ruler(self, y: Array) -> Array:
        return y / (self._median + np.abs(y)) if self._is_bounded else np.arcsinh(y / self._median)

    def _ruler_slope(self, y: Array) -> Array:
        return self._median / (self._median + np.abs(y)) ** 2


class EndogenousRegression(Model):
    """Z = `intercept` + `slope`·X + U, where U may depend on X in any way.

    An observation is a row (X, Z). In distances between them, X is rescaled to the spread of Z.

    Parameters
    ----------
    scale : float
        The standard deviation of U, whose mean is 0.
    shocks : {"normal", "uniform"}
        The shape of U's distribution.

    Examples
    --------
    >>> import explorer as ex
    >>> import numpy as np
    >>> x, u = np.random.default_rng(0).normal(size=(2, 60))
    >>> rows = np.column_stack([x, 2 * x + u])
    >>> ex.dilation_region(ex.EndogenousRegression(), rows, resamples=100).contains((0, 2))
    True
    """

    _ruler_name, _x_unit = "residual", 1.0

    def __init__(self, scale: float = 1.0, *, shocks: str = "normal") -> None:
        super().__init__({"intercept": _COEFFICIENT, "slope": _COEFFICIENT})
        self._scale = number("scale", scale, 0)
        self._shocks = one_of("shocks", shocks, SHOCKS)

    def _band(self, full: Array, positions: Array) -> tuple[Array, Array]:
        """The quantiles of U, as a band of no width for the residuals."""
        latent = self._scale * shock_quantiles(self._shocks, positions)
        return (np.broadcast_to(latent, (len(full), len(positions))),) * 2

    def _suited_to(self, points: Array) -> Self:
        x, z = points.T
        model = suited_line(self, x, float(np.median(z)), max(z.std(), self._scale) or 1.0)
        model._x_unit = float(units_of(points)[0])
        return model

    def _stretch(self, slope: Array) -> Array:
        """By how much a residual can change when a point moves a distance of one."""
        return np.hypot(1.0, slope * self._x_unit)

    def _residuals(self, full: Array, points: Array) -> Array:
        return np.sort(points[:, 1] - full[:, [0]] - full[:, [1]] * points[:, 0], axis=1)

    def _gaps(self, full: Array, error: float, points: Array, positions: Array) -> Array:
        """G(u) is a line, and the distance to it is measured at a right angle."""
        (latent, _), slope = self._band(full, positions), full[:, [1]]
        misses = np.abs(self._residuals(full, points) - latent) - error * np.hypot(1.0, slope)
        return misses / self._stretch(slope)


class Districts(NamedTuple):
    shares: Array  # reported for party 1
    voters: Array
    observed: Array  # (districts, 2): whether each party watched the count
    covariates: Array  # (districts, covariates)


class VoteShares(Model):
    """Two parties, where one that does not watch a district's count may be cheated there.

    The log odds of party 1's true share are `intercept`, plus `slope_<name>` times each of the
    covariates, plus a district effect.

    Parameters
    ----------
    covariates : sequence of str
        Columns of the table of districts.
    district_effect : float
        The largest size that the effect may have.

    Examples
    --------
    >>> import explorer as ex
    >>> table = {"share": [0.5, 0.9], "voters": [90, 90], "observer1": [1, 1], "observer2": [1, 0]}
    >>> ex.dilation_region(ex.VoteShares(), table).contains({"intercept": 0})
    True
    """

    def __init__(self, covariates: Sequence[str] = (), *, district_effect: float = 0.0) -> None:
        self._covariates = (covariates,) if isinstance(covariates, str) else tuple(covariates)
        if len(set(self._covariates)) < len(self._covariates):
            raise InputError(f"covariates repeats a name: {covariates!r}. List each once.")
        names = ["intercept", *(f"slope_{name}" for name in self._covariates)]
        super().__init__(dict.fromkeys(names, _COEFFICIENT))
        self._district_effect = number("district_effect", district_effect, 0)

    def _suited_to(self, districts: Districts) -> Self:
        model, slopes = self._copy(), zip(list(self._all)[1:], districts.covariates.T, strict=True)
        model._indices = [Index("intercept", dict(slopes))] if self._covariates else []
        return model

    def _gaps(self, full: Array, error: float, districts: Districts) -> Array:
        """How far reports lie below, then above, [X₁·p*, 1 − X₂·(1 − p*)]: (N, 2·districts)."""
        log_odds = full[:, [0]] + full[:, 1:] @ districts.covariates.T
        first, second = districts.observed.T
        low = first * expit(log_odds - self._district_effect)
        high = 1 - second * expit(-log_odds - self._district_effect)
        return np.hstack([low - districts.shares, districts.shares - high]) - error
