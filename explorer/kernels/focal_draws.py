"""Monte Carlo counts of focal sets, from random numbers that do not depend on the masses.

Inverting distribution functions, instead of calling a sampler, makes each draw move by single
counts as θ moves. A confidence region then has an edge, not a band of noise.
"""

import math

import numpy as np

from explorer._types import Array
from explorer.kernels.binomial import binomial_cdf, binomial_pmf
from explorer.kernels.compile import kernel

SMALL_VARIANCE = 4.0  # below it the normal expansion is not used
FAR_SCORE = 5.0  # nor beyond this score
NEGLIGIBLE = 1e-17


@kernel
def count_at_score(score: float, level: float, n: float, p: float) -> float:
    """The least k with P(Binomial(n, p) ≤ k) ≥ `level`, which is Φ(`score`), in a few nanoseconds.

    A Cornish–Fisher expansion of the continuous quantile settles k unless it falls within its own
    error of a whole number. Only then is the distribution function summed.
    """
    if p > 0.5:
        return n - _quantile(-score, 1.0 - level, n, 1.0 - p)
    return _quantile(score, level, n, p)


@kernel
def _quantile(z: float, level: float, n: float, p: float) -> float:
    q = 1.0 - p
    variance = n * p * q
    if variance < SMALL_VARIANCE:
        if level <= 1.0 - n * p:
            return 0.0
        k, term = 0.0, math.exp(n * math.log1p(-p))
        total = term
        while total < level and k < n and term > NEGLIGIBLE:
            term *= (n - k) * p / ((k + 1.0) * q)
            total += term
            k += 1.0
        return k
    spread, square = math.sqrt(variance), z * z
    x = n * p + spread * z + (2.0 + 2.0 * p + (q - p) * square) / 6.0
    x += z * (14.0 * p * q - 2.0 - (1.0 + 2.0 * p * q) * square) / (72.0 * spread)
    k = np.floor(x)
    doubt = (4.0 + square * (2.0 + square)) / 80.0
    if min(x - k, k + 1.0 - x) * variance > doubt and 0.0 <= k <= n and abs(z) < FAR_SCORE:
        return k
    return _search(int(min(max(k, 0.0), n)), level, int(n), p)


@kernel
def _search(guess: int, level: float, n: int, p: float) -> float:
    k, total = guess, binomial_cdf(guess, n, p)
    while total < level and k < n and binomial_pmf(k, n, p) > NEGLIGIBLE:
        k += 1
        total += binomial_pmf(k, n, p)
    while k > 0 and total - binomial_pmf(k, n, p) >= level:
        total -= binomial_pmf(k, n, p)
        k -= 1
    return float(k)


@kernel
def multinomial_counts(size: float, masses: Array, scores: Array, levels: Array) -> Array:
    """Counts (N, K, S) among `size` draws from each row of `masses` (N, K), set by set.

    `scores` (K, S) are independent standard normals, and `levels` their Φ.
    """
    sets, draws = scores.shape
    counts = np.empty((len(masses), sets, draws))
    for t in range(len(masses)):
        left = counts[t, sets - 1]
        for s in range(draws):
            left[s] = size
        for k in range(sets - 1):
            rest = 0.0
            for later in range(k, sets):
                rest += masses[t, later]
            p = masses[t, k] / rest if rest > 0.0 else 0.0
            for s in range(draws):
                count = count_at_score(scores[k, s], levels[k, s], left[s], p)
                counts[t, k, s] = count
                left[s] -= count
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
