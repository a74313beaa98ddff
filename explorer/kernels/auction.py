"""Which side of a level an assignment's cost is on, long before the assignment is solved.

In Bertsekas's auction, rows outbid one another for columns. Any tolls on the columns bound the
cost from below and any matching from above, so the bids may be rough and the answer is still exact.

They are made in whole ticks, rounded down. A *key* has the ticks in its high bits and the column in
its low ones, so one minimum over 32-bit integers finds both, and compiles to SIMD.
"""

import math

import numpy as np

from explorer._types import Array
from explorer.kernels.assignment import SLACK, assign
from explorer.kernels.compile import kernel

COLUMN_BITS = 13  # so at most 8,192 columns
MOST_TICKS = 2 ** (31 - COLUMN_BITS) - 1  # in a cost and in a toll, so that their sum fits
LEVEL = 4096  # in ticks
LANES = 64  # rows are padded to a multiple of this, since a loop's remainder is not SIMD
RAISES = (3200, 800, 200, 50, 12)  # the least bid of each auction, in ticks
ASCENT_RAISES = (1600, 200, 100, 50, 50, 25, 25, 25)
MOST_BIDS = 60  # a row, in one auction


@kernel
def reaches(cost: Array, level: float) -> bool:
    """Whether the least mean cost of an assignment is at least `level`. No cost is negative."""
    if level <= 0:
        return True
    n = len(cost)
    keys, tolls, match = _start(n)
    _write_keys(keys, cost, cost, np.zeros(n), level)
    for least_bid in RAISES:
        is_matching = _auction(keys, tolls, match, least_bid)
        if _is_shown(keys, tolls):
            return True
        if not is_matching:
            break
        upper = 0.0
        for row in range(n):
            upper += cost[row, match[row]]
        if upper / n < level - SLACK:
            return False
    price = np.empty(n)
    for i in range(n):
        price[i] = -level / LEVEL * (tolls[i] >> COLUMN_BITS)
    return assign(cost, price, match) >= level


@kernel
def mixture_reaches(first: Array, second: Array, level: float) -> bool:
    """True if a rough, short form of `bound_worst_case`'s ascent shows that it reaches `level`."""
    if level <= 0:
        return True
    n = len(first)
    (keys, tolls, match), weight = _start(n), np.full(n, 0.5)
    for step, least_bid in enumerate(ASCENT_RAISES):
        _write_keys(keys, first, second, weight, level)
        _auction(keys, tolls, match, least_bid)
        if _is_shown(keys, tolls):
            return True
        upper = 0.0
        for j in range(n):
            gain = second[j, match[j]] - first[j, match[j]]
            upper += first[j, match[j]] + max(gain, 0.0)
            weight[j] = min(max(weight[j] + gain / math.sqrt(step + 1.0), 0.0), 1.0)
        if upper / n < level:
            break
    return False


@kernel
def _start(n: int) -> tuple[Array, Array, Array]:
    """Keys, tolls and a matching. The columns that pad the rows are dearer than any other."""
    width, dearest = -(-n // LANES) * LANES, MOST_TICKS << COLUMN_BITS
    keys, tolls = np.empty((n, width), np.uint32), np.zeros(width, np.uint32)
    for i in range(n, width):
        tolls[i] = dearest
    for j in range(n):
        for i in range(n, width):
            keys[j, i] = dearest | i
    return keys, tolls, np.arange(n)


@kernel
def _write_keys(keys: Array, first: Array, second: Array, weight: Array, level: float) -> None:
    scale = LEVEL / max(level, SLACK)
    for j in range(len(first)):
        one, other = scale * (1 - weight[j]), scale * weight[j]
        for i in range(len(first)):
            ticks = np.int32(min(one * first[j, i] + other * second[j, i], MOST_TICKS))
            keys[j, i] = ticks << COLUMN_BITS | i


@kernel
def _auction(keys: Array, tolls: Array, match: Array, least_bid: int) -> bool:
    """False if the bids ran out before each row had its own column."""
    n = len(match)
    owner, bids = np.full(n, -1), 0
    for first in range(n):
        row = first
        while row >= 0:
            if (bids := bids + 1) > MOST_BIDS * n:
                return False
            best = _least_from(keys, tolls, row, 0)
            lead = _least_from(keys, tolls, row, best + 1) >> COLUMN_BITS
            column = best & (1 << COLUMN_BITS) - 1
            toll = (tolls[column] >> COLUMN_BITS) + lead + least_bid
            tolls[column], match[row] = min(toll, MOST_TICKS) << COLUMN_BITS, column
            owner[column], row = row, owner[column]
    return True


@kernel
def _is_shown(keys: Array, tolls: Array) -> bool:
    """Whether these tolls prove that the level is reached, with a tick a row to spare."""
    lower = 0
    for j in range(len(keys)):
        lower += (_least_from(keys, tolls, j, 0) >> COLUMN_BITS) - (tolls[j] >> COLUMN_BITS)
    return lower > len(keys) * (LEVEL + 1)


@kernel
def _least_from(keys: Array, tolls: Array, row: int, start: int) -> int:
    """How far above `start` the row's next key and toll is. Those below it wrap around."""
    least = np.uint32(2**32 - 1)
    for i in range(len(tolls)):
        least = min(least, np.uint32(keys[row, i] + tolls[i] - np.uint32(start)))
    return int(np.int64(least))
