"""The best linear predictor of a bracketed outcome from several exact regressors.

Least squares is linear in y: a coefficient is Σ wᵢyᵢ, with weights that depend on the regressors
alone. Its greatest value takes the top of each bracket whose weight is positive and the bottom of
the others (Stoye, 2007; Beresteanu and Molinari, 2008). That bound is itself a least-squares
coefficient, so it has a sandwich standard error, and the interval of Imbens and Manski (2004)
covers the coefficient wherever it lies between its bounds.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from explorer._errors import InputError
from explorer._types import Array
from explorer.samples.covariates import design_warnings
from explorer.samples.regression import RegressionSample
from explorer.samples.tables.spelling import listed, quoted

_ROUNDING = 1e-9


class _Design:
    """Least squares on the regressors and an intercept, centred and scaled for accuracy."""

    def __init__(self, sample: RegressionSample) -> None:
        x = np.column_stack(list(sample.regressors.values()))
        if sample.n <= x.shape[1]:
            raise InputError(
                f"{x.shape[1] + 1} coefficients need as many observations, and there are "
                f"{sample.n}. Use fewer regressors."
            )
        for fault in design_warnings(list(sample.regressors), x):
            raise InputError(fault)
        self._means, self._scales = x.mean(axis=0), np.ptp(x, axis=0)
        columns = np.column_stack([np.ones(sample.n), (x - self._means) / self._scales])
        self._basis, triangle = np.linalg.qr(columns)
        self._inverse = np.linalg.inv(triangle)
        self._remainders = 1 - (self._basis**2).sum(axis=1)  # one less each row's leverage

    def weights(self, combination: Array) -> Array:
        """The w for which Σ wᵢyᵢ is this combination of the intercept and the slopes."""
        slopes = (combination[1:] - combination[0] * self._means) / self._scales
        weights = self._basis @ (np.r_[combination[0], slopes] @ self._inverse)
        # An open bracket makes a bound infinite only if its weight is more than rounding error.
        return np.where(np.abs(weights) > _ROUNDING * np.abs(weights).max(), weights, 0.0)

    def error(self, weights: Array, y: Array) -> float:
        """The standard error of Σ wᵢyᵢ, from leave-one-out residuals (HC3)."""
        used = weights != 0
        if (self._remainders[used] < _ROUNDING).any():
            return np.inf  # a row that is fitted exactly shows nothing of its variance
        residuals = y - self._basis @ (y @ self._basis)
        return float(np.linalg.norm((weights * residuals)[used] / self._remainders[used]))


@dataclass(frozen=True, repr=False, eq=False)
class CoefficientBounds:
    """What brackets on the outcome allow for each coefficient of its best linear predictor.

    Attributes
    ----------
    bounds : dict
        The least and greatest least-squares value of the intercept and of each regressor's
        coefficient. Each is attained, but not all at once. Open brackets can make them infinite.
    confidence_intervals : dict or None
        Each covers its coefficient with probability 1 − `alpha` in large samples. None if `alpha`
        is None or a bracket is open.
    midpoint : dict or None
        Least squares on the middles of the brackets. None if a bracket is open.
    alpha : float or None
        As given.
    sample : RegressionSample
        The data.

    Examples
    --------
    >>> sample = ex.RegressionSample([0, 2, 5], [1, 3, 6], {"a": [0, 1, 0], "b": [0, 0, 1]})
    >>> np.round(ex.best_linear_predictor(sample, alpha=None).bounds["b"], 2).tolist()
    [4.0, 6.0]
    """

    bounds: dict[str, tuple[float, float]]
    confidence_intervals: dict[str, tuple[float, float]] | None
    midpoint: dict[str, float] | None
    alpha: float | None
    sample: RegressionSample
    _design: _Design

    def predict(self, x: Any) -> tuple[Array, Array]:
        """The lowest and the highest prediction at `x` of any fit that the brackets allow.

        Parameters
        ----------
        x : mapping or DataFrame
            A value, or an array of values, for each regressor.

        Returns
        -------
        low, high : ndarray
            Each has the shape of those arrays.
        """
        names = list(self.sample.regressors)
        try:
            values = np.broadcast_arrays(1.0, *(np.asarray(x[name], dtype=float) for name in names))
        except Exception:  # each library of tables has its own for a column that it lacks
            values = (np.array(np.nan),)
        points = np.stack(values, axis=-1)
        if not np.isfinite(points).all():
            raise InputError(
                f"x must map each of {listed([quoted(name) for name in names], 20)} to a finite "
                "number, or to equally long arrays of them."
            )
        weights = map(self._design.weights, points.reshape(-1, len(values)))
        low, high = np.reshape([_bounds(self.sample, w) for w in weights], (-1, 2)).T
        return low.reshape(points.shape[:-1])[()], high.reshape(points.shape[:-1])[()]

    def __repr__(self) -> str:
        def spans(intervals: dict[str, tuple[float, float]]) -> list[str]:
            return [f"[{low:.4g}, {high:.4g}]" for low, high in intervals.values()]

        columns = [["", *self.bounds], ["bounds", *spans(self.bounds)]]
        if self.alpha and self.confidence_intervals:
            title = f"{100 * (1 - self.alpha):g}% confidence interval"
            columns.append([title, *spans(self.confidence_intervals)])
        if self.midpoint:
            columns.append(["midpoints", *(f"{value:.4g}" for value in self.midpoint.values())])
        padded = ([cell.ljust(max(map(len, column))) for cell in column] for column in columns)
        lines = [f"Best linear predictor from {self.sample.n:,} observations"]
        lines += ["  ".join(["", *row]).rstrip() for row in zip(*padded, strict=True)]
        if not self.midpoint:
            lines.append(
                "There are no confidence intervals, because one more open bracket could make any "
                "bound infinite. Close them with the most extreme value that you find possible."
            )
        return "\n".join([*lines, *self.sample.notes])


def coefficient_bounds(sample: RegressionSample, alpha: float | None) -> CoefficientBounds:
    design, names = _Design(sample), ["intercept", *sample.regressors]
    weights = dict(zip(names, map(design.weights, np.eye(len(names))), strict=True))
    bounds = {name: _bounds(sample, w) for name, w in weights.items()}
    intervals = midpoint = None
    if np.isfinite(sample.y_high - sample.y_low).all():
        midpoint = {name: (low + high) / 2 for name, (low, high) in bounds.items()}
        if alpha is not None:
            intervals = {
                name: _interval(
                    bounds[name], [design.error(w, y) for y in _extremes(sample, w)], alpha
                )
                for name, w in weights.items()
            }
    return CoefficientBounds(bounds, intervals, midpoint, alpha, sample, design)


def _extremes(sample: RegressionSample, weights: Array) -> tuple[Array, Array]:
    """The outcomes that make Σ wᵢyᵢ least, and those that make it greatest."""
    low, high = sample.y_low, sample.y_high
    return np.where(weights > 0, low, high), np.where(weights > 0, high, low)


def _bounds(sample: RegressionSample, weights: Array) -> tuple[float, float]:
    used = weights != 0
    low, high = (float(weights[used] @ y[used]) for y in _extremes(sample, weights))
    return low, high


def _interval(
    bounds: tuple[float, float], errors: list[float], alpha: float
) -> tuple[float, float]:
    """Two-sided where the bounds meet, and one-sided at each end where they lie far apart."""
    if max(errors) in (0, np.inf):
        return bounds[0] - max(errors), bounds[1] + max(errors)
    width = (bounds[1] - bounds[0]) / max(errors)
    critical = brentq(lambda c: ndtr(-c - width) + ndtr(-c) - alpha, ndtri(1 - alpha) - 1, 40)
    return bounds[0] - max(critical, 0) * errors[0], bounds[1] + max(critical, 0) * errors[1]
