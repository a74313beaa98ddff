"""The assignment problem, by shortest augmenting paths from a warm start.

The worst case of the transport statistic solves dozens of nearly equal problems in a row. Starting
each from the last one's prices and matching is what SciPy's solver cannot do.
"""

import numpy as np

from explorer._types import Array
from explorer.kernels.compile import kernel

SLACK = 1e-13  # a pair whose reduced cost is within this of its row's least stays matched
MAGNITUDE = 2**63 - 1  # flipping these bits of a negative float orders floats like integers


@kernel
def assign(cost: Array, price: Array, match: Array) -> float:
    """The least mean of `cost[j, match[j]]` over permutations `match`.

    `price` (n,) holds the columns' dual values and `match` (n,) a permutation. Any will do as a
    start, and both are overwritten with the solution. Costs must be finite.
    """
    n = len(match)
    owner = np.full(n, -1)
    waiting = np.empty(n, np.int64)
    distance, settled, source = np.empty(n), np.empty(n), np.empty(n, np.int64)
    count = 0
    for row in range(n):
        column = _cheapest(cost, price, row, distance)
        if distance[match[row]] <= distance[column] + SLACK:
            column = match[row]
        if owner[column] < 0:
            owner[column], match[row] = row, column
        else:
            waiting[count] = row
            count += 1
    for k in range(count):
        _augment(cost, price, match, owner, waiting[k], distance, settled, source)
    total = 0.0
    for row in range(n):
        total += cost[row, match[row]]
    return total / n


@kernel
def _cheapest(cost: Array, price: Array, row: int, reduced: Array) -> int:
    """The row's best column at these prices. `reduced` receives its costs less the prices."""
    for i in range(len(price)):
        reduced[i] = cost[row, i] - price[i]
    return _nearest(reduced.view(np.int64))


@kernel
def _nearest(bits: Array) -> int:
    """The argmin of the floats with these bits. As integers the search compiles to SIMD."""
    least = MAGNITUDE
    for i in range(len(bits)):
        least = min(least, bits[i] ^ (bits[i] >> 63 & MAGNITUDE))
    least ^= least >> 63 & MAGNITUDE
    found = 0
    for i in range(len(bits)):
        found = max(found, i if bits[i] == least else 0)
    return found


@kernel
def _augment(
    cost: Array,
    price: Array,
    match: Array,
    owner: Array,
    start: int,
    distance: Array,
    settled: Array,
    source: Array,
) -> None:
    """Match the row `start` along Dijkstra's shortest path to a free column."""
    n = len(match)
    # A settled column's distance is infinite, so that the scans below need no list of open ones.
    for i in range(n):
        distance[i], settled[i] = np.inf, np.inf
    row, offset, bits = start, 0.0, distance.view(np.int64)
    while True:
        for i in range(n):
            through = cost[row, i] - price[i] + offset
            better = (through < distance[i]) & (settled[i] == np.inf)
            distance[i] = through if better else distance[i]
            source[i] = row if better else source[i]
        column = _nearest(bits)
        least = distance[column]
        if owner[column] < 0:
            break
        settled[column], distance[column] = least, np.inf
        row = owner[column]
        offset = least - (cost[row, column] - price[column])
    for i in range(n):
        price[i] += min(settled[i] - least, 0.0)
    while True:
        row = source[column]
        owner[column] = row
        column, match[row] = match[row], column
        if row == start:
            break
