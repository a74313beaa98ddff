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
from explorer.kernels.shortfall import BY_BELIEF, SIGNED_ROOT, sample_spread, shortfall


@kernel
def fewest_hits(chances: Array, sizes: Array, active: Array, level: Array, scale: int) -> Array:
    """(rows, events): the least count whose shortfall from n·chance is within `level` (rows,)."""
    fewest = np.zeros(chances.shape, np.int64)
    for row in range(len(chances)):
        n, c = float(sizes[row]), min(level[row], 1e100)
        for j in range(chances.shape[1]):
            if not active[row, j]:
                continue
            p = min(chances[row, j], 1.0)
            half = c * math.sqrt(n * p * (1.0 - p))
            if scale == BY_BELIEF:
                fewest[row, j] = math.ceil(max(n * p - half, 0.0))
            elif scale == SIGNED_ROOT:  # bisect, within the bound of Pinsker's inequality
                low, high = math.ceil(max(n * p - c * math.sqrt(n) / 2, 0.0)), math.ceil(n * p)
                while low < high:
                    middle = (low + high) // 2
                    passes = shortfall(p, 1.0 - p, float(middle), n, scale) <= c
                    low, high = (low, middle) if passes else (middle + 1, high)
                fewest[row, j] = high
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


@vector_kernel
def two_firm_probabilities(chances: Array, sizes: Array, fewest: Array) -> Array:
    """The chance that the nine events of `normal_maximum.two_firm_events` reach their `fewest`.

    They form no tree. But given S = N_b + N_c + N_m, they only put floors under N_b and N_c, and
    these fall with S. So going down in S, the weights of N_c + N_m gain a term at a time.
    """
    result = np.zeros(len(chances))
    for row in range(len(chances)):
        n, least = sizes[row], fewest[row]
        width = int(14.0 * math.sqrt(n)) + 28
        weights, outer, rest = np.empty((5, width)), np.empty(2 * width), np.zeros(2 * width)
        first, stop = np.zeros(5, np.int64), np.zeros(5, np.int64)
        for kind in range(5):
            first[kind], length = _poisson(n * chances[row, kind], n, weights[kind])
            stop[kind] = first[kind] + length
            for i in range(length if kind < 4 else 0):
                count = first[kind] + i
                if count < least[kind] or (kind < 2 and count > n - least[5 - kind]):
                    weights[kind, i] = 0.0
        lengths = stop - first
        span = _convolve(weights[0, : lengths[0]], weights[1, : lengths[1]], outer)
        floor = stop[3]
        for i in range(span):
            others = first[0] + first[1] + i
            if n - others < least[8]:
                break
            while floor > max(least[7] - others, first[3]):
                floor -= 1
                weight, window = weights[3, floor - first[3]], rest[floor - first[3] :]
                for k in range(lengths[4]):
                    window[k] += weight * weights[4, k]
            last = n - others - first[2] - first[3] - first[4]  # of `rest`, at the least N_b
            begin = max(least[6] - others - first[2], last - len(rest) + 1, 0)
            inner = 0.0
            for k in range(begin, min(lengths[2], last + 1)):
                inner += weights[2, np.uint64(k)] * rest[np.uint64(last - k)]
            result[row] += outer[i] * inner
        start, _ = _poisson(float(n), 2 * n + 40, outer)
        result[row] = min(result[row] / outer[n - start], 1.0)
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
