"""The largest assignment cost when each observation j may take its row from C⁰ or from C¹.

Choosing rows is not a concave problem, and a local maximum would make the test reject too often.
But for every doubly stochastic π and every λ in [0, 1]ⁿ,

    assignment((1 − λ)C⁰ + λC¹)  ≤  B  ≤  mean_j max(Σ_i π_ji C⁰_ji, Σ_i π_ji C¹_ji),

where B, the value at the saddle point, is at least the worst case. Gradient ascent in λ raises the
left side, and the running average of its matchings is a π that lowers the right side.
"""

import math

import numpy as np

from explorer._types import Array
from explorer.kernels.assignment import assign
from explorer.kernels.compile import kernel

ENUMERATED = 12  # up to this many observations, all 2ⁿ choices are tried
ROUNDS = 96  # leaves the upper bound about 0.001 above B
STEP = 0.7
GAIN = 1e-12  # a smaller improvement is rounding


@kernel
def interval_costs(
    centre: Array, radius: Array, points: Array, reach: Array, scale: float, apart: Array
) -> Array:
    """√(gap² + apart[j, i]), the gap being from centre[j] ± radius[j] to points[i] ± reach[i].

    There may be several times as many centres as points. The rows of `apart` then repeat.
    """
    n = len(points)
    cost = np.empty((len(centre), n))
    for j in range(len(centre)):
        row = j % n
        for i in range(n):
            gap = scale * max(abs(centre[j] - points[i]) - radius[j] - reach[i], 0.0)
            cost[j, i] = math.sqrt(gap * gap + apart[row, i])
    return cost


@kernel
def bound_worst_case(
    first: Array, second: Array, floor: float, ceiling: float, weight: Array
) -> tuple[float, float]:
    """A lower and an upper value for the bound on the worst case; equal once it is final.

    Stops early when the bound is sure to be below `floor`, or at least `ceiling`. The final value
    does not depend on either. `weight` (n,) receives λ.
    """
    n = len(weight)
    price, match, cost = np.zeros(n), np.arange(n), np.empty((n, n))
    mean_first, mean_second = np.zeros(n), np.zeros(n)
    for j in range(n):
        weight[j] = 0.5
    lower, upper = 0.0, np.inf
    for step in range(ROUNDS):
        for j in range(n):
            for i in range(n):
                cost[j, i] = first[j, i] + weight[j] * (second[j, i] - first[j, i])
        lower = max(lower, assign(cost, price, match))
        share, rate, total = 2.0 / (step + 2.0), STEP / math.sqrt(step + 1.0), 0.0
        for j in range(n):
            one, other = first[j, match[j]], second[j, match[j]]
            mean_first[j] += share * (one - mean_first[j])
            mean_second[j] += share * (other - mean_second[j])
            total += max(mean_first[j], mean_second[j])
            weight[j] = min(max(weight[j] + rate * (other - one), 0.0), 1.0)
        upper = min(upper, total / n)
        if upper - lower <= GAIN:
            break
        if upper < floor or lower >= ceiling:
            return lower, upper
    return upper, upper


@kernel
def enumerate_worst_case(first: Array, second: Array, choice: Array) -> float:
    """The worst case itself. `choice` (n,) receives 1 for the rows that it takes from `second`."""
    n = len(choice)
    price, match, cost = np.zeros(n), np.arange(n), first.copy()
    worst, worst_code = assign(cost, price, match), 0
    for count in range(1, 1 << n):
        # In Gray's order one row changes at a time, and one augmenting path repairs the matching.
        code, j = count ^ (count >> 1), 0
        while not count >> j & 1:
            j += 1
        _take_row(cost, second if code >> j & 1 else first, j)
        kept = 0.0
        for row in range(n):
            kept += cost[row, match[row]]
        if kept / n > worst:  # or else even the old matching is cheap enough
            value = assign(cost, price, match)
            if value > worst:
                worst, worst_code = value, code
    for j in range(n):
        choice[j] = worst_code >> j & 1
    return worst


@kernel
def climb(first: Array, second: Array, choice: Array) -> float:
    """Switch single rows of `choice` while the cost rises: a lower bound on the worst case."""
    n = len(choice)
    price, match, cost = np.zeros(n), np.arange(n), np.empty((n, n))
    for j in range(n):
        _take_row(cost, second if choice[j] else first, j)
    worst = assign(cost, price, match)
    j = unchanged = 0
    while unchanged < n:
        unchanged += 1
        now, other = (second, first) if choice[j] else (first, second)
        if other[j, match[j]] > now[j, match[j]]:
            _take_row(cost, other, j)
            new_price, new_match = price.copy(), match.copy()
            value = assign(cost, new_price, new_match)
            if value > worst + GAIN:
                worst, price, match, unchanged = value, new_price, new_match, 0
                choice[j] = 1 - choice[j]
            else:
                _take_row(cost, now, j)
        j = (j + 1) % n
    return worst


@kernel
def _take_row(cost: Array, source: Array, j: int) -> None:
    for i in range(cost.shape[1]):
        cost[j, i] = source[j, i]
