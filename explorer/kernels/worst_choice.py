"""The largest assignment cost when each market may take any of several rows of costs.

Market j owns the rows from `starts[j]` up to `starts[j + 1]`. As in `worst_case`, which has two
rows for everyone, any doubly stochastic π gives an upper bound: the mean over j of the largest
Σ_i π_ji C_ki among its rows k. Multiplicative weights on the rows lead to a good π.
"""

import math

import numpy as np

from explorer._types import Array
from explorer.kernels.assignment import assign
from explorer.kernels.compile import kernel, vector_kernel

MOST_CHOICES = 128  # up to this many, trying them all is about as quick as the bound
ROUNDS = 32
STEP = 1.0
GAP = 1e-3  # of the bound, in units of the outcomes' standard deviations


@vector_kernel
def nearest_costs(rows: Array, owners: Array, points: Array, starts: Array, apart: Array) -> Array:
    """(rows, markets): the distance from each row to the nearest of each market's `points`.

    `points` is (dimensions, points), and `apart[owners[k], i]` adds to the square of the distance.
    """
    cost, squares = np.empty((len(rows), len(apart))), np.empty(points.shape[1])
    for k in range(len(rows)):
        squares.fill(0.0)
        for axis in range(len(points)):
            for p in range(len(squares)):
                squares[p] += (points[axis, p] - rows[k, axis]) ** 2
        for i in range(len(apart)):
            least = squares[starts[i]]
            for p in range(starts[i] + 1, starts[i + 1]):
                least = min(least, squares[p])
            cost[k, i] = math.sqrt(least + apart[owners[k], i])
    return cost


@kernel
def bound_worst_choice(costs: Array, starts: Array, score: Array) -> float:
    """At least the mean cost of the worst choice. `score` (rows,) receives the log weights."""
    n = len(starts) - 1
    price, match, cost = np.zeros(n), np.arange(n), np.empty((n, n))
    means, lower, upper = np.zeros(len(costs)), 0.0, np.inf
    score.fill(0.0)
    for step in range(ROUNDS):
        for j in range(n):
            if step == 0 or starts[j + 1] > starts[j] + 1:
                _mix(costs, score, starts[j], starts[j + 1], cost[j])
        lower = max(lower, assign(cost, price, match))
        share, rate, total = 2.0 / (step + 2.0), STEP / math.sqrt(step + 1.0), 0.0
        for j in range(n):
            most = 0.0
            for k in range(starts[j], starts[j + 1]):
                means[k] += share * (costs[k, match[j]] - means[k])
                score[k] += rate * costs[k, match[j]]
                most = max(most, means[k])
            total += most
        upper = min(upper, total / n)
        if upper - lower <= GAP:
            break
    return upper


@kernel
def enumerate_worst_choice(costs: Array, starts: Array, worst_choice: Array) -> float:
    """The mean cost of the worst choice itself. `worst_choice` (n,) receives its rows."""
    n = len(worst_choice)
    price, match, choice = np.zeros(n), np.arange(n), starts[:-1].copy()
    cost, worst, j = np.empty((n, n)), -np.inf, n - 1
    while j < n:
        for market in range(j + 1):
            for i in range(n):
                cost[market, i] = costs[choice[market], i]
        value = assign(cost, price, match)
        if value > worst:
            worst = value
            for market in range(n):
                worst_choice[market] = choice[market]
        j = 0
        while j < n and choice[j] + 1 == starts[j + 1]:  # counting, with a digit for each market
            choice[j] = starts[j]
            j += 1
        if j < n:
            choice[j] += 1
    return worst


@kernel
def _mix(costs: Array, score: Array, first: int, stop: int, mixed: Array) -> None:
    """The mean of these rows, with weights in proportion to exp(score)."""
    mixed.fill(0.0)
    for k in range(first, stop):
        inverse = 0.0
        for other in range(first, stop):
            inverse += math.exp(score[other] - score[k])
        for i in range(len(mixed)):
            mixed[i] += costs[k, i] * (1 / inverse)
