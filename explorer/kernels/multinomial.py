"""Exact multinomial probabilities that every event is counted at least so many times.

Multinomial counts are independent Poisson counts given their total. When the restricted sums of
kinds are nested or disjoint they form a tree, and the probability is a convolution along it, cut
to the allowed range at every node (Levin, 1981).
"""

import math

import numpy as np

from explorer._types import Array
from explorer.kernels.binomial import binomial_cdf, likely_counts
from explorer.kernels.compile import kernel, vector_kernel
from explorer.kernels.shortfall import sample_spread


@kernel
def fewest_hits(
    chances: Array, sizes: Array, active: Array, level: Array, by_sample: bool
) -> Array:
    """(rows, events): the least count whose shortfall from n·chance is within `level` (rows,).

    The shortfall is in standard errors from the chance itself or, if `by_sample`, from the count.
    """
    fewest = np.zeros(chances.shape, np.int64)
    for row in range(len(chances)):
        n, c = float(sizes[row]), min(level[row], 1e100)
        for j in range(chances.shape[1]):
            if not active[row, j]:
                continue
            p = min(chances[row, j], 1.0)
            half = c * math.sqrt(n * p * (1.0 - p))
            if not by_sample:
                fewest[row, j] = math.ceil(max(n * p - half, 0.0))
            elif n * p > c * sample_spread(0.0, n):  # the lower end of Wilson's interval
                root = (n * p + c * c / 2 - math.sqrt(half * half + c**4 / 4)) / (1.0 + c * c / n)
                fewest[row, j] = max(math.ceil(root), 1)
    return fewest


@kernel
def shortfall_tails(chances: Array, sizes: Array, fewest: Array) -> Array:
    """(rows, events): the chance of fewer hits than `fewest`."""
    tails = np.empty(chances.shape)
    for row in range(len(chances)):
        for j in range(chances.shape[1]):
            tails[row, j] = binomial_cdf(fewest[row, j] - 1, sizes[row], chances[row, j])
    return tails


@kernel
def tree_probabilities(
    chances: Array, sizes: Array, parents: Array, lows: Array, highs: Array
) -> Array:
    """For each row, the chance that every node's count lies in [low, high].

    Nodes are the kinds, then sums of them, children before `parents`. The last node sums every
    kind but kind 0, which takes what is left of n. `lows` and `highs` are (rows, nodes).
    """
    kinds, nodes = chances.shape[1], len(parents)
    result = np.zeros(len(chances))
    for row in range(len(chances)):
        n = sizes[row]
        width = int(14.0 * math.sqrt(n)) + 28
        weights, scratch = np.empty((nodes, width)), np.empty(2 * width)
        means, first = np.zeros(nodes), np.zeros(nodes, np.int64)
        length = np.ones(nodes, np.int64)
        weights[kinds:, 0] = 1.0
        for node in range(nodes):
            if node < kinds:
                means[node] = n * chances[row, node]
                first[node], length[node] = _poisson(means[node], n, weights[node])
            skip = max(lows[row, node] - first[node], 0)
            length[node] = max(min(length[node], highs[row, node] - first[node] + 1) - skip, 0)
            first[node] += skip
            for i in range(length[node]):
                weights[node, i] = weights[node, i + skip]
            parent = parents[node]
            if parent >= 0:
                span = _convolve(
                    weights[parent, : length[parent]], weights[node, : length[node]], scratch
                )
                means[parent] += means[node]
                start = first[parent] + first[node]
                low, high = likely_counts(means[parent], means[parent], n)
                first[parent] = max(start, low)
                length[parent] = max(min(start + span - 1, high) - first[parent] + 1, 0)
                for i in range(length[parent]):
                    weights[parent, i] = scratch[first[parent] - start + i]
        for i in range(length[0]):
            rest = n - first[0] - i - first[-1]
            if 0 <= rest < length[-1]:
                result[row] += weights[0, i] * weights[-1, rest]
        start, _ = _poisson(float(n), 2 * n + 40, scratch)
        result[row] = min(result[row] / scratch[n - start], 1.0)
    return result


@kernel
def _poisson(mean: float, most: int, out: Array) -> tuple[int, int]:
    """Fill `out` with the probabilities of the likely counts; return the first and how many."""
    first, last = likely_counts(mean, mean, most)
    if mean <= 0.0:
        out[0] = 1.0
        return 0, 1
    out[0] = math.exp(first * math.log(mean) - mean - math.lgamma(first + 1.0))
    for i in range(1, last - first + 1):
        out[i] = out[i - 1] * (mean / (first + i))
    return first, last - first + 1


@vector_kernel
def _convolve(a: Array, b: Array, out: Array) -> int:
    if len(a) == 0 or len(b) == 0:
        return 0
    out[: len(a) + len(b) - 1] = 0.0
    for i in range(len(a)):
        weight, window = a[i], out[i : i + len(b)]
        for j in range(len(b)):
            window[j] += weight * b[j]
    return len(a) + len(b) - 1
