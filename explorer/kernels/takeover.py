"""P(max_j Z_j > c) for any events, with Z as in `normal_maximum`.

Write Z_k = r·Z_j + e_k, with e independent of Z_j. Then Z_j is the largest exactly when it exceeds
its *takeover* level M_j = max_k e_k/(1 − r), so

    P(max Z > c) = Σ_j E[Φ(−max(c, M_j))].

Only M is simulated, and it does not depend on c. The rare part, a large Z_j, is integrated exactly,
so a few hundred quasi-random draws do the work of tens of thousands of draws of the maximum.
"""

import math

import numpy as np
from scipy.special import ndtr

from explorer._types import Array
from explorer.kernels.compile import kernel, vector_kernel
from explorer.kernels.normal import normal_cdf
from explorer.kernels.quadratic import dot

BINS, BINS_PER_UNIT = 1024, 128
ALIKE = 1e-8  # events whose correlation is this near to 1 count once
BATCH = 256
_TAILS = ndtr(-np.arange(BINS) / BINS_PER_UNIT)


@kernel
def chance_beyond(weights: Array, levels: Array) -> Array:
    """From `takeover_weights`, for levels ≥ 0."""
    beyond = np.zeros(len(levels))
    for row in range(len(levels)):
        tail = normal_cdf(-levels[row])
        for place in range(BINS):
            beyond[row] += weights[row, place] * min(tail, _TAILS[place])
    return beyond


@vector_kernel
def takeover_weights(chances: Array, inside: Array, active: Array, normals: Array) -> Array:
    """(rows, BINS): the distributions of the active events' takeover levels, added up.

    `normals` is (dimensions, draws) in single precision, with a dimension for each unit of rank.
    """
    events, draws = len(inside), normals.shape[1]
    weights, batch = np.zeros((len(chances), BINS), np.float32), min(BATCH, draws)
    factor, scores = np.empty((events, len(normals))), np.empty((events, batch), np.float32)
    high, low = np.empty(batch, np.float32), np.empty(batch, np.float32)
    places, counts = np.empty((2, batch), np.uint32), np.empty((2, BINS), np.int32)
    apart, rates = np.empty((events, events), np.float32), np.empty((events, events), np.float32)
    for row in range(len(chances)):
        count, rank = _factorise(chances[row], inside, active[row], factor)
        for j in range(count):
            for k in range(count):
                gap = 1.0 - dot(factor[j, :rank], factor[k, :rank])
                apart[j, k], rates[j, k] = gap, BINS_PER_UNIT / gap if k != j else 0.0
        counts[:] = 0
        for start in range(0, draws, batch):
            scores[:count] = 0.0
            for axis in range(rank):
                column = normals[axis, start : start + batch]
                for j in range(count):
                    loading = np.float32(factor[j, axis])
                    for i in range(batch):
                        scores[j, i] += loading * column[i]
            for j in range(count):
                high[:], low[:] = 0.0, 0.0
                for k in range(count):
                    gap, rate = apart[j, k], rates[j, k]
                    for i in range(batch):
                        level = (scores[k, i] - scores[j, i] + gap * scores[j, i]) * rate
                        high[i], low[i] = max(high[i], level), min(low[i], level)
                for i in range(batch):  # the opposite draw comes free
                    places[0, i] = np.int32(min(np.float32(0.5) + high[i], np.float32(BINS - 1)))
                    places[1, i] = np.int32(min(np.float32(0.5) - low[i], np.float32(BINS - 1)))
                for i in range(batch):
                    counts[0, places[0, i]] += 1
                    counts[1, places[1, i]] += 1
        for place in range(BINS):
            weights[row, place] = (counts[0, place] + counts[1, place]) * (0.5 / draws)
    return weights


@vector_kernel
def _factorise(chances: Array, inside: Array, active: Array, factor: Array) -> tuple[int, int]:
    """Fill `factor` with unit rows whose products are the correlations of the distinct active
    events. Returns their number, and the rank."""
    kinds, count, rank = len(chances), 0, 0
    basis, roots = np.empty((factor.shape[1] + 1, kinds)), np.sqrt(chances)
    for j in range(len(inside)):
        if not active[j]:
            continue
        belief, doubt, new = 0.0, 0.0, basis[rank]
        for k in range(kinds):
            belief += inside[j, k] * chances[k]
            doubt += (1.0 - inside[j, k]) * chances[k]
        odds = math.sqrt(doubt / belief)
        for k in range(kinds):
            new[k] = (odds if inside[j, k] else -1.0 / odds) * roots[k]
        factor[count] = 0.0
        for axis in range(rank):
            along = factor[count, axis] = dot(basis[axis], new)
            for k in range(kinds):
                new[k] -= along * basis[axis, k]
        is_distinct = True
        for other in range(count):
            is_distinct &= dot(factor[other, :rank], factor[count, :rank]) < 1.0 - ALIKE
        length = math.sqrt(dot(new, new))
        if is_distinct and length > 1e-7 and rank < factor.shape[1]:
            for k in range(kinds):
                new[k] /= length
            factor[count, rank], rank = length, rank + 1
        count += is_distinct
    return count, rank
