"""The law in a belief function's core that is hardest to tell from a given law p.

Each focal set hands its mass to those of its outcomes where q/p is lowest, as water would.
One pass is exact if no two sets of several outcomes overlap, as in the two-firm game. Otherwise
passes repeat, which is coordinate descent on a convex problem.
"""

import math

import numpy as np

from explorer._types import Array
from explorer.kernels.compile import kernel

FLOOR = 1e-13  # added to q: differences of normal CDFs are no more accurate
LEVEL = 1e-7  # ratios this close are on one level
MOST_PASSES = 500


@kernel
def log_ratios(
    masses: Array, members: Array, p: Array, counts: Array, cells: Array
) -> tuple[Array, Array]:
    """For each row, Σ counts·ln(p/q), and its slopes in the masses.

    `members` is (sets, outcomes), and `cells` says which rows of p and `counts` a row has. Each
    ratio is divided by its largest mean in the core, which is 1 at the solution. So its mean is at
    most 1 under any selection, even if the passes stop early.
    """
    (sets, size), totals, slopes = members.shape, np.zeros(len(masses)), np.zeros(masses.shape)
    listed, sizes = np.empty((sets, size), np.int64), np.zeros(sets, np.int64)
    for k in range(sets):
        for y in range(size):
            listed[k, sizes[k]] = y
            sizes[k] += members[k, y]
    passes = 1 if (sizes > 1).sum() <= 1 else MOST_PASSES
    given, q, lowest = np.empty((sets, size)), np.empty(size), np.empty(sets)
    for row in range(len(masses)):
        cell = cells[row]
        if counts[cell].sum() == 0:
            continue
        for y in range(size):
            q[y] = FLOOR
        for k in range(sets):
            for i in range(sizes[k]):
                given[k, i] = masses[row, k] / sizes[k]
                q[listed[k, i]] += given[k, i]
        for _ in range(passes):
            moved = 0.0
            for k in range(sets):
                if sizes[k] == 1:
                    continue
                for i in range(sizes[k]):
                    q[listed[k, i]] = max(q[listed[k, i]] - given[k, i], FLOOR)
                level = math.inf
                for _ in range(sizes[k]):  # outcomes above the level drop out, and it falls
                    water, width = masses[row, k], 0.0
                    for i in range(sizes[k]):
                        y = listed[k, i]
                        if q[y] <= level * p[cell, y] * (1.0 + 1e-14):
                            water, width = water + q[y], width + p[cell, y]
                    level = water / width
                for i in range(sizes[k]):
                    y = listed[k, i]
                    share = max(level * p[cell, y] - q[y], 0.0)
                    q[y] += share
                    moved, given[k, i] = max(moved, abs(share - given[k, i]) / q[y]), share
            if moved < 1e-3 * LEVEL:
                break
        largest = 0.0
        for k in range(sets):
            lowest[k] = math.inf
            for i in range(sizes[k]):
                lowest[k] = min(lowest[k], q[listed[k, i]] / p[cell, listed[k, i]])
            largest += masses[row, k] / lowest[k]
        for y in range(size):
            if counts[cell, y] > 0:
                ratio, shared = q[y] / p[cell, y], 0.0
                totals[row] -= counts[cell, y] * math.log(ratio * max(largest, 1.0))
                for other in range(size):
                    is_level = abs(q[other] - ratio * p[cell, other]) <= LEVEL * q[other]
                    shared += q[other] * is_level
                for k in range(sets):
                    if abs(lowest[k] - ratio) <= LEVEL * ratio:
                        slopes[row, k] -= counts[cell, y] / shared
    return totals, slopes
