"""Confidence regions by dilation (Galichon and Henry, 2013).

Sampling error is dealt with once, without the model, by growing each observation into a ball. A θ
is in the region when the model, grown by the same radius, can produce the sample. By the
composition theorem, bounded measurement error is one more such growth. The region covers the
whole identified set with probability 1 − α in large samples.

The j-th smallest of n observations is compared with the model's quantile at j/(n + 1). Comparing
whole distributions would reject every θ, because a sample is bounded and a normal U is not.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from explorer._checks import level, number, whole_number
from explorer._errors import InputError
from explorer._types import Array, Progress, Theta
from explorer.inference.criterion import Criterion
from explorer.inference.dilation.radius import (
    bootstrap_distances,
    bootstrap_radius,
    oracle_radii,
    share_radius,
    tail_count,
)
from explorer.inference.regions.region import Region, find_region
from explorer.models.base import Model
from explorer.models.continuous import BandModel, EndogenousRegression, VoteShares
from explorer.samples.continuous import as_districts, as_points

# Where a known distribution meets the model. The portfolio's bounds bind only as t → 1.
POPULATION_POSITIONS = expit(np.linspace(-20, 20, 801))
AT_ONCE = 2**18  # gaps held in memory
HAIRLINE = 1e-7  # slack that lets an identified set be found when it is one point
OUTERMOST = 20  # positions at each end: the last unit of log odds
SETTLED = 1e-4  # a gap that grows by less over those positions has reached its limit


def plotting_positions(n: int) -> Array:
    return np.arange(1, n + 1) / (n + 1)


class Dilated(Criterion):
    """The θ whose gaps to the data, `model._gaps(θ, error, *data)`, are all within the radii."""

    def __init__(
        self, model: Any, data: tuple[Any, ...], radii: float | Array, error: float = 0.0
    ) -> None:
        self.model, self.data, self.radii, self.error = model, data, radii, error
        self._batch = AT_ONCE // self.constraints(model._box[None, :, 0]).size + 1

    def constraints(self, thetas: Array) -> Array:
        return self.model._gaps(self.model._complete(thetas), self.error, *self.data) - self.radii

    def margin(self, thetas: Array) -> Array:
        batches = np.array_split(thetas, len(thetas) // self._batch + 1)
        return np.concatenate([self.constraints(batch).max(axis=1) for batch in batches])


class Bands(NamedTuple):
    """θ is in the region if, at every position, data ± reach meets [low, high]."""

    positions: Array
    data: Array
    reach: Array
    low: Array
    high: Array

    @property
    def gaps(self) -> Array:
        return np.maximum(self.low - self.data, self.data - self.high) - self.reach


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class DilationRegion(Region):
    """A region, with the dilation that gave it.

    Attributes
    ----------
    radius : float
        The dilation for sampling error; the least one, where the oracle's varies.
    distances : numpy.ndarray
        Each resample's matching distance; empty where there is no bootstrap.

    Examples
    --------
    >>> import explorer as ex
    >>> region = ex.dilation_region(ex.IntervalLocation(), [-1.0, 0.0, 0.5, 1.0], resamples=100)
    >>> region.radius, len(region.distances)
    (1.5, 100)
    """

    radius: float
    distances: Array = field(default_factory=lambda: np.empty(0))
    _dilated: Dilated
    _is_population: bool = False

    def _bands(self, theta: Theta) -> Bands:
        """Quantiles of the outcome, on the model's scale, or of a regression's residuals."""
        model, error = self._dilated.model, self._dilated.error
        full, (data, positions) = model._complete(model._vector(theta)[None]), self._dilated.data
        (low,), (high,) = model._band(full, positions)
        reach = np.broadcast_to(self._dilated.radii, positions.shape)
        if isinstance(model, BandModel):
            ruler = model._ruler
            return Bands(positions, ruler(data), reach, ruler(low - error), ruler(high + error))
        slope, (residuals,) = full[0, 1], model._residuals(full, data)
        reach, error = model._stretch(slope) * reach, np.hypot(1.0, slope) * error
        return Bands(positions, residuals, reach, low - error, high + error)

    @property
    def _is_set_by_last_quantiles(self) -> bool:
        """Whether a known distribution's tails are still narrowing the set where they are cut."""
        if self.is_empty or not self._is_population:
            return False
        gaps = self._dilated.constraints(np.concatenate(self.outlines)[:, None])
        return bool((gaps.max(axis=1) > gaps[:, OUTERMOST:-OUTERMOST].max(axis=1) + SETTLED).any())

    def __repr__(self) -> str:
        lines = [super().__repr__()]
        if len(self.distances):
            lines.append(f"  radius {self.radius:.4g}, from {len(self.distances):,} resamples")
        elif self.radius:
            varies = " at its least" if np.ndim(self._dilated.radii) else ""
            lines.append(f"  radius {self.radius:.4g}{varies}")
        if self.is_empty and np.isin(self._trace.best, (0, 1)).any():
            lines.append("  The nearest θ is on the edge of the box: widen that with bound().")
        if self._is_set_by_last_quantiles:
            lines.append(
                "  An outer bound: the tails still narrow the set at the last quantiles compared "
                f"({POPULATION_POSITIONS[0]:.0e} from\n  each end), so the true set is smaller and "
                "may be empty."
            )
        return "\n".join(lines)


def dilation_region(
    model: Model,
    y: Any,
    alpha: float = 0.05,
    *,
    resamples: int = 2000,
    seed: int = 0,
    measurement_error: float = 0.0,
    oracle: Any = None,
    resolution: int = 200,
    progress: Progress | None = None,
) -> DilationRegion:
    """A region that covers the whole identified set with probability 1 − α in large samples.

    Parameters
    ----------
    model : IntervalLocation, PortfolioChoice, EndogenousRegression or VoteShares
        A box that was not set with `bound` is fitted to the units of the data.
    y : array_like, DataFrame or SciPy distribution
        For the first two models, the outcomes, or their distribution, which gives the identified
        set. For the regression, rows (X, Z) or a DataFrame with those columns. For vote shares, a
        table of districts with the columns share, voters, observer1, observer2 and the covariates.
    alpha : float
        One less the confidence level.
    resamples, seed : int
        Of the bootstrap. Vote shares and the oracle use none.
    measurement_error : float
        The most by which any observation may be wrong, in the data's own units.
    oracle : SciPy distribution, optional
        The true distribution of a scalar y. Its density then replaces the bootstrap.
    resolution : int
        Points an axis at which the edge is traced.
    progress : callable, optional
        Called with the share done; it may raise `Cancelled`.

    Returns
    -------
    DilationRegion
        The region, with its radius.

    Examples
    --------
    >>> import explorer as ex
    >>> import numpy as np
    >>> y = np.random.default_rng(0).standard_normal(100)
    >>> region = ex.dilation_region(ex.IntervalLocation(half_width=1), y)
    >>> [region.contains(theta) for theta in (-1, 1, 3)]
    [True, True, False]
    """
    alpha, error = level(alpha), number("measurement_error", measurement_error, 0)
    resamples, seed = whole_number("resamples", resamples, 1, 10**7), whole_number("seed", seed)
    _check_design(model, y, oracle)
    label, distances = f"{100 * (1 - alpha):g}% dilation region", np.empty(0)
    radii: float | Array
    data: tuple[Any, ...]
    if isinstance(model, VoteShares):
        districts = as_districts(y, model._covariates)
        model, data = model._suited_to(districts), (districts,)
        radii = share_radius(districts.shares, districts.voters, alpha)
    elif isinstance(model, BandModel) and _is_distribution(y):
        data, radii, label = (_quantiles(y), POPULATION_POSITIONS), 0.0, "Identified set"
        model = model._suited_to(data[0], error, is_sample=False)
    else:
        if isinstance(model, EndogenousRegression):
            marks = np.ascontiguousarray(as_points(y, 2))  # so that a table rounds as an array does
            model, data = model._suited_to(marks), _against_positions(marks)
        elif isinstance(model, BandModel):
            data = _against_positions(points := as_points(y, 1))
            model = model._suited_to(data[0], error, is_sample=True)
            marks = model._ruler(points)
        if oracle is not None and isinstance(model, BandModel):
            radii = oracle_radii(oracle, data[1], alpha) * model._ruler_slope(oracle.ppf(data[1]))
            label += " (oracle)"
        else:
            tail_count(resamples, alpha)
            distances = bootstrap_distances(marks, resamples, seed, _part(progress, 0.0, 0.8))
            radii = bootstrap_radius(distances, alpha)
    dilated = Dilated(model, data, radii + HAIRLINE * _is_distribution(y), error)
    region = find_region(
        model, dilated, label=label, resolution=resolution, progress=_part(progress, 0.8, 1.0)
    )
    radius = float(np.min(radii))
    return DilationRegion(
        **vars(region),
        radius=radius,
        distances=distances,
        _dilated=dilated,
        _is_population=_is_distribution(y),
    )


def needed_radius(model: BandModel | EndogenousRegression, thetas: Array, points: Array) -> Array:
    """For each θ, the least radius at which it is in the region of `points` (n, dimensions)."""
    return Dilated(model, _against_positions(points), 0.0).margin(thetas)


def _against_positions(points: Array) -> tuple[Array, Array]:
    ordered = np.sort(points[:, 0]) if points.shape[1] == 1 else points
    return ordered, plotting_positions(len(points))


def _check_design(model: Model, y: Any, oracle: Any) -> None:
    if not isinstance(model, BandModel | EndogenousRegression | VoteShares):
        raise InputError(
            "dilation_region needs IntervalLocation, PortfolioChoice, EndogenousRegression or "
            f"VoteShares. For {model!r}, use confidence_region."
        )
    if not model.parameters:
        raise InputError(
            "Every parameter is fixed. Leave one free, and test a value with region.contains()."
        )
    for name, given in (("y", y), ("oracle", oracle)):
        if callable(getattr(given, "pmf", None)) and not _is_distribution(given):
            raise InputError(
                f"{name} is a discrete distribution, but it must be continuous. Give one with a "
                "density, such as scipy.stats.norm()."
            )
    if not isinstance(model, BandModel) and (oracle is not None or _is_distribution(y)):
        raise InputError(
            f"A known distribution serves only for a scalar outcome, not {type(model).__name__}. "
            "Give a sample as y, and leave oracle out."
        )
    if oracle is not None and not _is_distribution(oracle):
        raise InputError(
            f"oracle is {oracle!r}. Give the true distribution of y, such as scipy.stats.norm()."
        )


def _is_distribution(value: Any) -> bool:
    return callable(getattr(value, "ppf", None)) and callable(getattr(value, "pdf", None))


def _quantiles(distribution: Any) -> Array:
    quantiles = distribution.ppf(POPULATION_POSITIONS)
    if not np.isfinite(quantiles).all():
        raise InputError(
            "The distribution given as y has undefined quantiles. Check its arguments."
        )
    return quantiles


def _part(progress: Progress | None, start: float, stop: float) -> Progress | None:
    return progress and (lambda share: progress(start + share * (stop - start)))
