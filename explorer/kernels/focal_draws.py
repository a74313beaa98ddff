"""Monte Carlo counts of focal sets, from random numbers that do not depend on the masses.

Inverting distribution functions, instead of calling a sampler, makes each draw move by single
counts as θ moves. A confidence region then has an edge, not a band of noise.
"""

import math

import numpy as np

from explorer._types import Array
from explorer.kernels.binomial import binomial_cdf, binomial_pmf
from explorer.kernels.compile import kernel

SMALL_MEAN = 16.0  # up to it, walking along the distribution function is the quicker way
FAR_SCORE = 5.0  # beyond it the normal expansion is not trusted
NEGLIGIBLE = 1e-17


@kernel
def _walk(sizes: Array, p: float, levels: Array, counts: Array) -> None:
    """Binomial quantiles, all draws stepping up from 0 together, so that the loops use SIMD."""
    draws, odds = len(sizes), p / (1.0 - p)
    term, lacking = np.ones(draws), np.empty(draws)
    largest, power, bit = _largest(sizes), math.log1p(-p), 1
    while bit <= largest:  # (1 − p)^size, a binary digit at a time
        factor = math.exp(bit * power)
        for s in range(draws):
            term[s] *= factor if np.int64(sizes[s]) & bit else 1.0
        bit *= 2
    for s in range(draws):
        lacking[s], counts[s] = levels[s] - term[s], 0.0
    for k in range(largest):
        ratio, moving = odds / (k + 1.0), 0
        for s in range(draws):
            steps = (lacking[s] > 0.0) & (k < sizes[s]) & (term[s] > NEGLIGIBLE)
            counts[s] += 1.0 if steps else 0.0
            term[s] *= (sizes[s] - k) * ratio
            lacking[s] -= term[s]
            moving += 1 if steps else 0
        if not moving:
            break


@kernel
def _expand(sizes: Array, p: float, scores: Array, levels: Array, counts: Array) -> None:
    """Binomial quantiles at a cost free of the size.

    A Cornish–Fisher expansion of the continuous quantile settles the count unless it falls within
    its own error of a whole number. Only then is the distribution function evaluated.
    """
    q, unsure = 1.0 - p, np.empty(len(sizes))
    for s in range(len(sizes)):
        z, variance = scores[s], max(sizes[s] * p * q, 1.0)
        spread, square = math.sqrt(variance), z * z
        x = sizes[s] * p + spread * z + (2.0 + 2.0 * p + (q - p) * square) * (1.0 / 6.0)
        x += z * (14.0 * p * q - 2.0 - (1.0 + 2.0 * p * q) * square) / (72.0 * spread)
        counts[s] = min(max(np.floor(x), 0.0), sizes[s])
        doubt = (4.0 + square * (2.0 + square)) * (1.0 / 80.0)
        sure = min(x - counts[s], counts[s] + 1.0 - x) * variance > doubt
        unsure[s] = 0.0 if sure & (abs(z) < FAR_SCORE) & (variance > 4.0) else 1.0
    for s in range(len(sizes)):
        if unsure[s]:
            counts[s] = _search(int(counts[s]), levels[s], int(sizes[s]), p)


@kernel
def _largest(sizes: Array) -> int:
    largest = 0
    for s in range(len(sizes)):
        largest = max(largest, int(sizes[s]))
    return largest


@kernel
def _search(guess: int, level: float, n: int, p: float) -> float:
    k, total, term = guess, binomial_cdf(guess, n, p), binomial_pmf(guess, n, p)
    while total < level and k < n and term > NEGLIGIBLE:
        term *= (n - k) * p / ((k + 1) * (1.0 - p))
        k, total = k + 1, total + term
    while k > 0 and total - term >= level:
        k, total = k - 1, total - term
        term *= (k + 1) * (1.0 - p) / ((n - k) * p)
    return float(k)


@kernel
def multinomial_counts(size: float, masses: Array, scores: Array, levels: Array) -> Array:
    """Counts (N, K, S) among `size` draws from each row of `masses` (N, K), set by set.

    `scores` (K, 2, S) holds independent standard normals and their negatives; `levels` is their Φ.
    """
    sets, _, draws = scores.shape
    counts = np.empty((len(masses), sets, draws))
    left = np.empty(draws)
    for t in range(len(masses)):
        for s in range(draws):
            left[s] = size
        for k in range(sets):
            later, own = 0.0, counts[t, k]
            for other in range(k + 1, sets):
                later += masses[t, other]
            # The rarer side is counted, from the mirrored random numbers if it is the later sets.
            side = int(masses[t, k] > later)
            p = min(masses[t, k], later) / max(masses[t, k] + later, 1e-300)
            if p == 0.0:
                for s in range(draws):
                    own[s] = 0.0
            elif _largest(left) * p <= SMALL_MEAN:
                _walk(left, p, levels[k, side], own)
            else:
                _expand(left, p, scores[k, side], levels[k, side], own)
            for s in range(draws):
                own[s] = left[s] - own[s] if side else own[s]
                left[s] -= own[s]
    return counts


@kernel
def add_single_draws(masses: Array, cell_of: Array, uniforms: Array, counts: Array) -> None:
    """Adds to `counts` (N, K, S) one draw for each observation i from `masses[:, cell_of[i]]`.

    `masses` is (N, C, K), and `uniforms` (observations, S) is float32.
    """
    sets, draws = counts.shape[1:]
    for t in range(len(masses)):
        below = np.zeros((sets, draws), np.int32)
        for i in range(len(cell_of)):
            cumulative = 0.0
            for k in range(sets - 1):
                cumulative += masses[t, cell_of[i], k]
                edge = np.float32(cumulative)
                for s in range(draws):
                    below[k, s] += uniforms[i, s] < edge
        for s in range(draws):
            below[sets - 1, s] = len(cell_of)
        for k in range(sets):
            for s in range(draws):
                counts[t, k, s] += below[k, s] - (below[k - 1, s] if k else 0)
