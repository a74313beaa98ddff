"""Bootstrap resamples of a table of counts (cells, outcomes). Each cell keeps its size."""

import numpy as np

from explorer._types import Array
from explorer.kernels.binomial import binomial_quantile, binomial_window
from explorer.kernels.compile import kernel

NEGLIGIBLE = 1e-11  # the chance below which a resample is left out


@kernel
def draw_resample(counts: Array, uniforms: Array, resample: Array) -> None:
    """Fill `resample`, from a uniform for each entry."""
    for cell in range(len(counts)):
        left = remaining = counts[cell].sum()
        for s in range(counts.shape[1]):
            share = counts[cell, s] / remaining if remaining > 0 else 0.0
            resample[cell, s] = binomial_quantile(uniforms[cell * counts.shape[1] + s], left, share)
            left, remaining = left - resample[cell, s], remaining - counts[cell, s]


@kernel
def likely_resamples(counts: Array, most: int) -> tuple[Array, Array]:
    """All resamples (R, cells, outcomes) with their chances; none if there are more than `most`."""
    cells, outcomes = counts.shape
    tables, chances = np.zeros((1, cells, outcomes), np.int64), np.ones(1)
    for cell in range(cells):
        size = remaining = counts[cell].sum()
        for s in range(outcomes):
            if counts[cell, s] == 0:
                continue
            grown, weights, found = np.empty((most, cells, outcomes), np.int64), np.empty(most), 0
            for row in range(len(tables)):
                left = size - tables[row, cell].sum()
                values, shares = binomial_window(left, counts[cell, s] / remaining)
                for k in range(len(values)):
                    if chances[row] * shares[k] < NEGLIGIBLE:
                        continue
                    if found == most:
                        return tables[:0], chances[:0]
                    for entry in range(counts.size):  # a slice assignment is slow to compile
                        grown[found].flat[entry] = tables[row].flat[entry]
                    grown[found, cell, s], weights[found] = values[k], chances[row] * shares[k]
                    found += 1
            tables, chances = grown[:found], weights[:found]
            remaining -= counts[cell, s]
    return tables, chances


@kernel
def chi_square(counts: Array, resample: Array) -> float:
    """Neyman's distance, in the resample's own variance; infinite if it has lost an outcome."""
    total = 0.0
    for cell in range(len(counts)):
        for s in range(counts.shape[1]):
            if counts[cell, s] > 0:
                total += (resample[cell, s] - counts[cell, s]) ** 2 / float(resample[cell, s])
    return total
