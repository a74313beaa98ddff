"""The markets that a counterfactual asks about: typical ones of a sample, but for what is set."""

from collections.abc import Sequence

import numpy as np

from explorer._errors import InputError
from explorer._types import Array
from explorer.models.shorthand import Sweep, expand
from explorer.samples.sample import Sample

STEPS = 9
USUAL = (0.05, 0.95)  # quantiles; the tails of a skewed covariate would fill the plot


def markets_of(sample: Sample, entries: Sequence[tuple[str, Sweep]]) -> dict[str, list[float]]:
    """Each covariate's values. One may vary; those that are not named stay at their medians."""
    if entries and not sample.covariates:
        raise InputError(f"There are no covariates, so {entries[0][0]} cannot be set. Remove it.")
    given, weights = expand(entries, sample.covariates, "covariate"), sample._table.sum(axis=1)
    x = {
        name: _values(column, weights, given.get(name))
        for name, column in zip(sample.covariates, sample._cells.T, strict=True)
    }
    if len(varying := [name for name, values in x.items() if len(values) > 1]) > 1:
        raise InputError(f"{' and '.join(varying)} all vary. Give all but one a single value.")
    return x


def _values(column: Array, weights: Array, sweep: Sweep | None) -> list[float]:
    if sweep is None:
        return _quantiles(column, weights, [0.5])
    if len(sweep) == 1:
        return list(sweep)
    if not sweep and len(distinct := np.unique(column)) <= STEPS:
        return distinct.tolist()
    low, high = sweep or _quantiles(column, weights, USUAL)
    if not sweep and low == high:  # nearly all markets have one value
        low, high = column.min(), column.max()
    return [float(f"{value:.12g}") for value in np.linspace(low, high, STEPS)]


def _quantiles(column: Array, weights: Array, shares: Sequence[float]) -> list[float]:
    """Values that occur, so that a dummy is 0 or 1."""
    order = np.argsort(column)
    places = np.searchsorted(weights[order].cumsum(), np.multiply(shares, weights.sum()))
    return column[order[places]].tolist()
