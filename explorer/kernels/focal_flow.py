"""Transport between focal sets and outcomes, free within a set and at cost one outside it.

By the marriage theorem its value is the largest shortfall of an event,
max over A of Σ_{K ⊂ A} supply(K) − Σ_{y ∈ A} room(y).
"""

import numpy as np

from explorer._types import Array
from explorer.kernels.compile import kernel


@kernel
def unplaced(supply: Array, room: Array, holds: Array) -> Array:
    """For each row, the `supply` (R, K) that a maximum flow cannot place in `room` (R, Y).

    `holds` (K, Y) says which outcomes each focal set holds.
    """
    sets, outcomes = holds.shape
    result = np.zeros(len(supply))
    flow, free = np.empty((sets, outcomes)), np.empty(outcomes)
    via, before = np.empty(outcomes, np.int64), np.empty(outcomes, np.int64)
    queue = np.empty(outcomes, np.int64)
    for r in range(len(supply)):
        for y in range(outcomes):
            free[y] = room[r, y]
            for k in range(sets):
                flow[k, y] = 0.0
        for start in range(sets):
            left = supply[r, start]
            while left > 0.0:
                end = _nearest_room(start, holds, flow, free, via, before, queue)
                if end < 0:
                    break
                amount, y = min(left, free[end]), end
                while before[y] >= 0:
                    amount, y = min(amount, flow[via[y], before[y]]), before[y]
                y = end
                while before[y] >= 0:
                    flow[via[y], y] += amount
                    flow[via[y], before[y]] -= amount
                    y = before[y]
                flow[start, y] += amount
                free[end] -= amount
                left -= amount
            result[r] += left
    return result


@kernel
def _nearest_room(
    start: int, holds: Array, flow: Array, free: Array, via: Array, before: Array, queue: Array
) -> int:
    """Breadth-first search for an outcome with room: `via[y]` would move there from `before[y]`."""
    sets, outcomes = holds.shape
    found = 0
    for y in range(outcomes):
        via[y], before[y] = -1, -1
        if holds[start, y]:
            via[y], queue[found] = start, y
            found += 1
    for head in range(outcomes):
        if head == found:
            break
        here = queue[head]
        if free[here] > 0.0:
            return here
        for k in range(sets):
            if flow[k, here] > 0.0:
                for y in range(outcomes):
                    if holds[k, y] and via[y] < 0:
                        via[y], before[y], queue[found] = k, here, y
                        found += 1
    return -1


@kernel
def add_worst_shortfalls(
    expected: Array, counts: Array, inside: Array, ends: Array, total: Array
) -> None:
    """Adds to `total` (N, S) the largest Σ_{K ⊂ A} (expected(K) − counts(K)) over events A.

    `expected` is (N, K), `counts` (N, K, S), and `inside` (E, K) marks the sets within each event.
    Events come in runs that stop at `ends`. Runs share no outcome, so their maxima add up.
    """
    draws = total.shape[1]
    worst, gap = np.empty(draws), np.empty(draws)
    for t in range(len(total)):
        start = 0
        for end in ends:
            for s in range(draws):
                worst[s] = 0.0
            for event in range(start, end):
                for s in range(draws):
                    gap[s] = 0.0
                for k in range(inside.shape[1]):
                    if inside[event, k]:
                        mean = expected[t, k]
                        for s in range(draws):
                            gap[s] += mean - counts[t, k, s]
                for s in range(draws):
                    worst[s] = max(worst[s], gap[s])
            for s in range(draws):
                total[t, s] += worst[s]
            start = end
