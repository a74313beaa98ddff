"""Bertrand prices under nested-logit demand, and the pure equilibria of entry before them.

With price coefficient a and nesting λ, firm j's type is t_j = (quality_j + a·cost_j)/(1 − λ). Write
its markup as (1 + z_j)(1 − λ)/(−a), and L for the log of the nest's sum D. Its share of the nest is
q_j = exp(t_j − 1 − z_j − L), and its first-order condition is

    z_j / (1 + z_j) = κ·q_j,    κ = λ + (1 − λ)·S,    S = 1 / (1 + exp(−(1 − λ)L)).

Given L that fixes each z_j, and Σ q_j falls with L. So one equation in L is left, with one root.
A set of firms is a bit mask.

Entry always has a pure equilibrium. An entrant raises L, and j's profit, in proportion to z_j·S/κ,
falls with L. So j enters if L is then at most some limit of its own. Take the firms by falling
limit and admit each that gains: no later one makes an earlier one regret its choice.
"""

import math

import numpy as np

from explorer._types import Array
from explorer.kernels.compile import kernel

PRECISION = 1e-11
MOST_STEPS = 200


@kernel
def equilibria(
    quality: Array, cost: Array, fixed: Array, potential: Array, price: float, nesting: float
) -> tuple[Array, Array]:
    """Every market's possible outcomes (rows, 3·firms), and where its rows start (markets + 1,).

    A row is (entry, prices, shares). `quality`, `cost` and `fixed` are (markets, firms), the last
    for each consumer, and `potential` (markets,) holds the firms that may enter. If rounding near
    a profit of zero leaves a market without a pure equilibrium, it gets every set of its firms.
    """
    markets, firms = quality.shape
    sets = 1 << firms
    markup, share, types = np.zeros((sets, firms)), np.zeros((sets, firms)), np.empty(firms)
    solved, viable, stable = np.empty((3, sets), np.bool_)
    rows, starts = np.zeros((2 * markets + sets, 3 * firms)), np.zeros(markets + 1, np.int64)
    unit, count = (1 - nesting) / -price, 0

    def gains(m: int, entrants: int, j: int) -> bool:
        if not solved[entrants]:
            solved[entrants] = True
            _solve(types, entrants, nesting, markup[entrants], share[entrants])
        return bool(unit * markup[entrants, j] * share[entrants, j] >= fixed[m, j])

    for m in range(markets):
        for j in range(firms):
            types[j] = (quality[m, j] + price * cost[m, j]) / (1 - nesting)
        solved[:] = False
        # A rival never raises a profit, so a set with a loser has no viable superset.
        for entrants in range(sets):
            holds = entrants & ~potential[m] == 0
            for j in range(firms):
                holds = holds and (entrants >> j & 1 == 0 or viable[entrants ^ 1 << j])
            for j in range(firms):
                holds = holds and (entrants >> j & 1 == 0 or gains(m, entrants, j))
            viable[entrants] = holds
        for entrants in range(sets):
            holds = viable[entrants]
            for j in range(firms):
                holds = holds and not (viable[entrants | 1 << j] and entrants >> j & 1 == 0)
            for j in range(firms):
                if holds and entrants >> j & 1 == 0 and viable[1 << j]:
                    holds = not gains(m, entrants | 1 << j, j)
            stable[entrants] = holds
        if count + sets > len(rows):
            rows = np.concatenate((rows, np.zeros_like(rows)))
        exists = stable.any()
        for entrants in range(sets):
            if stable[entrants] or not (exists or entrants & ~potential[m]):
                for j in range(firms):
                    if entrants >> j & 1:
                        gains(m, entrants, j)
                        rows[count, j] = 1.0
                        rows[count, firms + j] = cost[m, j] + unit * markup[entrants, j]
                        rows[count, 2 * firms + j] = share[entrants, j]
                count += 1
        starts[m + 1] = count
    return rows[:count], starts


@kernel
def _solve(types: Array, entrants: int, nesting: float, markup: Array, share: Array) -> None:
    """Each entrant's 1 + z and market share, by Newton's method on log Σ q within a bracket."""
    best = -np.inf
    for j in range(len(types)):
        if entrants >> j & 1:
            best = max(best, types[j])
    low, high, log_sum = -np.inf, best + math.log(len(types)), best - 1
    inside, total = 0.0, 1.0
    for _ in range(MOST_STEPS):
        inside = 1 / (1 + math.exp(-(1 - nesting) * log_sum))
        kappa = max(nesting + (1 - nesting) * inside, 1e-300)
        growth, log_kappa = (1 - nesting) ** 2 * inside * (1 - inside) / kappa, math.log(kappa)
        total = pull = 0.0
        for j in range(len(types)):
            if entrants >> j & 1:
                z = _excess(types[j] - log_sum + log_kappa)
                # Two forms of q: the first cancels where z is large, the second where κ is tiny.
                share[j] = math.exp(types[j] - 1 - z - log_sum) if z < 1 else z / (1 + z) / kappa
                markup[j] = 1 + z
                total += share[j]
                pull += share[j] / (1 + z * (1 + z))
        if abs(total - 1) < PRECISION:
            break
        low, high = (log_sum, high) if total > 1 else (low, log_sum)
        log_sum += math.log(total) / (growth + (1 - growth) * pull / total)
        if not low < log_sum < high:
            log_sum = (low + high) / 2
    for j in range(len(types)):
        share[j] *= inside / total


@kernel
def _excess(target: float) -> float:
    """The z > 0 with log(z / (1 + z)) + 1 + z = target. In log z the left side is convex."""
    log_z = target - 1 if target < 2 else math.log(target)
    for _ in range(MOST_STEPS):
        z = math.exp(log_z)
        step = (log_z - math.log1p(z) + 1 + z - target) / (1 / (1 + z) + z)
        log_z -= step
        if not abs(step) > 1e-7:  # the next step would be its square
            break
    return math.exp(log_z)
