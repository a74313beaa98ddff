"""The binomial distribution and its relatives, at a cost that does not grow with n.

Draws are made by inverting the CDF at a given uniform, so that they move smoothly with p and n.
"""

import math

import numpy as np

from explorer._types import Array
from explorer.kernels.compile import kernel
from explorer.kernels.normal import rough_quantile

# Above this variance a Cornish–Fisher expansion replaces the walk along the CDF.
# The CDF that it inverts is within 2e-5 of the true one.
NEARLY_NORMAL = 100.0


@kernel
def binomial_pmf(k: int, n: int, p: float) -> float:
    if k < 0 or k > n:
        return 0.0
    if p <= 0.0 or p >= 1.0:
        return 1.0 if k == (n if p >= 1.0 else 0) else 0.0
    ways = math.lgamma(n + 1.0) - math.lgamma(k + 1.0) - math.lgamma(n - k + 1.0)
    return math.exp(ways + k * math.log(p) + (n - k) * math.log1p(-p))


@kernel
def binomial_cdf(k: int, n: int, p: float) -> float:
    """P(X ≤ k), from the continued fraction of the incomplete beta function (DLMF 8.17.22)."""
    if k < 0 or k >= n:
        return 0.0 if k < 0 else 1.0
    upper = k + 2.0 > p * (n + 3.0)  # the fraction converges in the nearer tail only
    if upper:
        k, p = n - k - 1, 1.0 - p
    leading = p * binomial_pmf(k, n, p)
    if leading > 0.0:
        a, b, x = float(n - k), k + 1.0, 1.0 - p
        back, forth = 1.0 / (1.0 - (a + b) * x / (a + 1.0)), 1.0  # Lentz's two ratios
        leading *= back
        for m in range(1, 100_000):
            even = m * (b - m) * x / ((a + 2 * m - 1.0) * (a + 2 * m))
            back, forth = 1.0 / (1.0 + even * back), 1.0 + even / forth
            leading *= back * forth
            odd = -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1.0))
            back, forth = 1.0 / (1.0 + odd * back), 1.0 + odd / forth
            leading *= back * forth
            if abs(back * forth - 1.0) < 1e-13:
                break
    return 1.0 - leading if upper else leading


@kernel
def likely_counts(mean: float, variance: float, most: int) -> tuple[int, int]:
    """The first and last count of a range that holds all but 1e-11 of the probability."""
    reach = 7.0 * math.sqrt(variance) + 12.0
    return max(int(mean - reach), 0), min(int(mean + reach), most)


@kernel
def binomial_window(n: int, p: float) -> tuple[Array, Array]:
    """The likely counts and their probabilities."""
    first, last = likely_counts(n * p, n * p * (1.0 - p), n)
    mode = min(int((n + 1) * p), n)
    weights = np.ones(last - first + 1)
    for k in range(mode, last):
        weights[k + 1 - first] = weights[k - first] * (n - k) * p / ((k + 1) * (1.0 - p))
    for k in range(mode, first, -1):
        weights[k - 1 - first] = weights[k - first] * k * (1.0 - p) / ((n - k + 1) * p)
    return np.arange(first, last + 1), weights / weights.sum()


@kernel
def _lattice_quantile(u: float, mean: float, variance: float, third: float, fourth: float) -> int:
    """Cornish–Fisher for an integer variable with these cumulants, Sheppard's correction in."""
    z, spread = rough_quantile(u), math.sqrt(variance - 1.0 / 12.0)
    skew, kurtosis = third / spread**3, fourth / spread**4
    z += (
        skew * (z * z - 1.0) / 6.0
        + kurtosis * z * (z * z - 3.0) / 24.0
        - skew * skew * z * (2.0 * z * z - 5.0) / 36.0
    )
    return max(math.floor(mean + spread * z + 0.5), 0)


@kernel
def binomial_quantile(u: float, n: int, p: float) -> int:
    mirrored = p > 0.5
    if mirrored:
        u, p = 1.0 - u, 1.0 - p
    if n == 0 or p <= 0.0:
        return n if mirrored else 0
    u = min(max(u, 1e-16), 1.0 - 1e-12)
    variance = n * p * (1.0 - p)
    if variance > NEARLY_NORMAL:
        third, fourth = variance * (1.0 - 2.0 * p), variance * (1.0 - 6.0 * p * (1.0 - p))
        k = min(_lattice_quantile(u, n * p, variance, third, fourth), n)
    else:
        k, mass, odds = 0, math.exp(n * math.log1p(-p)), p / (1.0 - p)
        while u > mass > 0.0 and k < n:
            u -= mass
            k += 1
            mass *= (n - k + 1) * odds / k
    return n - k if mirrored else k


@kernel
def hypergeometric_quantile(u: float, total: int, marked: int, taken: int) -> int:
    """How many marked items are among `taken` of `total`, drawn without replacement."""
    offset, sign = 0, 1  # mirror until at most half are marked and at most half are taken
    if 2 * marked > total:
        offset, sign, marked, u = taken, -1, total - marked, 1.0 - u
    if 2 * taken > total:
        offset, sign, taken, u = offset + sign * marked, -sign, total - taken, 1.0 - u
    if marked == 0 or taken == 0:
        return offset
    u = min(max(u, 1e-16), 1.0 - 1e-12)
    p, q = marked / total, taken / total
    variance = taken * p * (1.0 - p) * (total - taken) / (total - 1.0)
    if variance > NEARLY_NORMAL:
        third = variance * (1.0 - 2.0 * p) * (1.0 - 2.0 * q)
        fourth = variance * (1.0 - 6.0 * (p * (1.0 - p) + q * (1.0 - q)) + 30.0 * variance / total)
        return offset + sign * _lattice_quantile(u, taken * p, variance, third, fourth)
    k, rest = 0, total - marked - taken
    mass = math.exp(
        math.lgamma(total - marked + 1.0)
        - math.lgamma(total + 1.0)
        + math.lgamma(total - taken + 1.0)
        - math.lgamma(rest + 1.0)
    )
    while u > mass > 1e-300 and k < min(marked, taken):
        u -= mass
        mass *= (marked - k) / (k + 1.0) * (taken - k) / (rest + k + 1.0)
        k += 1
    return offset + sign * k


@kernel
def multinomials(uniforms: Array, sizes: Array, chances: Array) -> Array:
    """Counts shaped like `uniforms` (segments, replications, kinds); a segment has its size."""
    segments, replications, kinds = uniforms.shape
    shares, remaining = np.zeros(kinds), 0.0
    for kind in range(kinds - 1, -1, -1):
        remaining += chances[kind]
        shares[kind] = chances[kind] / remaining if remaining > 0.0 else 0.0
    counts = np.empty(uniforms.shape, np.int64)
    for g in range(segments):
        for r in range(replications):
            left = sizes[g]
            for kind in range(kinds):
                counts[g, r, kind] = binomial_quantile(uniforms[g, r, kind], left, shares[kind])
                left -= counts[g, r, kind]
    return counts


@kernel
def thin(uniforms: Array, counts: Array, chance: float) -> Array:
    """How many of each count (flat arrays) come up heads."""
    heads = np.empty(len(counts), np.int64)
    for i in range(len(counts)):
        heads[i] = binomial_quantile(uniforms[i], counts[i], chance)
    return heads


@kernel
def subsample(uniforms: Array, counts: Array, taken: Array) -> Array:
    """From each row of `counts` (rows, kinds), `taken` items drawn without replacement."""
    chosen = np.empty(counts.shape, np.int64)
    for row in range(len(counts)):
        total, wanted = 0, taken[row]
        for kind in range(counts.shape[1]):
            total += counts[row, kind]
        for kind in range(counts.shape[1]):
            marked = counts[row, kind]
            chosen[row, kind] = hypergeometric_quantile(uniforms[row, kind], total, marked, wanted)
            total, wanted = total - marked, wanted - chosen[row, kind]
    return chosen
