"""Bottleneck distances between a sample and its bootstrap resamples.

The distance is min over permutations σ of max_j ‖Y*_σ(j) − Y_j‖. A resample is held as the number
of times each sample point was drawn. It is a function of one 64-bit key (SplitMix64; Steele, Lea
and Flood, 2014), so any one resample can be drawn again by itself.
"""

import math

import numpy as np

from explorer._types import Array
from explorer.kernels.compile import kernel

_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_MIX = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_SHIFTS = np.uint64(30), np.uint64(27), np.uint64(31)
_HALF, _LOW_HALF = np.uint64(32), np.uint64(0xFFFFFFFF)


@kernel
def draw_counts(key: np.uint64, counts: Array) -> None:
    """Fill `counts` (n,) with how often each point occurs in n draws with replacement."""
    n = np.uint64(counts.size)
    for i in range(counts.size):
        counts[i] = 0
    for remaining in range(counts.size, 0, -2):  # 64 random bits make two draws
        key += _STRIDE
        bits = (key ^ (key >> _SHIFTS[0])) * _MIX[0]
        bits = (bits ^ (bits >> _SHIFTS[1])) * _MIX[1]
        bits ^= bits >> _SHIFTS[2]
        counts[((bits >> _HALF) * n) >> _HALF] += 1
        if remaining > 1:
            counts[((bits & _LOW_HALF) * n) >> _HALF] += 1


@kernel
def line_distances(fenced: Array, keys: Array, distances: Array) -> None:
    """max_j |Y*_(j) − Y_(j)| for each key. `fenced` is −∞, the sorted sample, +∞.

    The copies of a point take consecutive ranks, and only the first and last can be farthest, so
    nothing is sorted. A point with no copies gives gaps that its neighbours' exceed.
    """
    counts = np.empty(fenced.size - 2, np.uint32)
    for b in range(keys.size):
        draw_counts(keys[b], counts)
        rank, below, above = np.uint64(0), 0.0, 0.0
        for i in range(counts.size):
            point = fenced[i + 1]
            below = max(below, point - fenced[rank + np.uint64(1)])
            rank += counts[i]
            above = max(above, fenced[rank] - point)
        distances[b] = max(below, above)


@kernel
def match(neighbours: Array, lengths: Array, counts: Array, partner: Array) -> float:
    """The bottleneck distance, exactly; `partner[j]` becomes the point whose copy j receives.

    Row j of `neighbours` (n, n) lists all points by distance from j, and `lengths` holds those
    distances. Each drawn point starts with a copy of itself. Each other point then looks for an
    augmenting path along edges within the radius. When it has none, the points it reached violate
    Hall's condition until the radius reaches the shortest edge that leaves them.
    """
    n = counts.size
    first = np.zeros(n + 1, np.int64)  # the copies of point i are first[i] .. first[i + 1] - 1
    holder = np.empty(n, np.int64)  # who has each copy
    taken = np.zeros(n, np.int64)
    held = np.empty(n, np.int64)  # the copy that each point has
    radius = 0.0
    for i in range(n):
        first[i + 1] = first[i] + counts[i]
        partner[i] = -1
        if counts[i] > 0:
            partner[i], held[i], holder[first[i]], taken[i] = i, first[i], i, 1
        nearest = 0
        while counts[neighbours[i, nearest]] == 0:
            nearest += 1
        radius = max(radius, lengths[i, nearest])

    queue, cursor = np.empty(n, np.int64), np.empty(n, np.int64)
    reached_from, seen_by = np.empty(n, np.int64), np.zeros(n, np.int64)
    for root in range(n):
        if partner[root] >= 0:
            continue
        queue[0], cursor[0], size, head, spare = root, 0, 1, 0, -1
        while spare < 0:
            if head == size:
                radius, head = math.inf, 0
                for k in range(size):
                    while seen_by[neighbours[queue[k], cursor[k]]] == root + 1:
                        cursor[k] += 1
                    radius = min(radius, lengths[queue[k], cursor[k]])
            j = queue[head]
            while spare < 0 and cursor[head] < n and lengths[j, cursor[head]] <= radius:
                i = neighbours[j, cursor[head]]
                cursor[head] += 1
                if seen_by[i] == root + 1:
                    continue
                seen_by[i], reached_from[i] = root + 1, j
                if taken[i] < counts[i]:
                    spare = i
                for copy in range(first[i], first[i] + taken[i]):
                    queue[size], cursor[size] = holder[copy], 0
                    size += 1
            head += 1
        copy = first[spare] + taken[spare]
        taken[spare] += 1
        while spare >= 0:  # hand the copies back along the path
            j = reached_from[spare]
            holder[copy] = j
            spare, partner[j] = partner[j], spare
            copy, held[j] = held[j], copy
    return radius


@kernel
def matching_distances(neighbours: Array, lengths: Array, keys: Array, distances: Array) -> None:
    counts, partner = np.empty(len(lengths), np.uint32), np.empty(len(lengths), np.int64)
    for b in range(keys.size):
        draw_counts(keys[b], counts)
        distances[b] = match(neighbours, lengths, counts, partner)
