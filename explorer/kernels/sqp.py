"""One step of sequential quadratic programming, for each of many runs in the unit box.

A run minimises a cost subject to constraints ≤ 0 or, without a cost, the largest constraint. It
keeps a trust region and a damped BFGS estimate of curvature, and corrects a step to second order
before giving it up (Nocedal and Wright, 2006, chapter 18). The caller evaluates all runs' trial
points at once, which is what makes hundreds of starts affordable.

Values are (runs, 1 + constraints), the cost first. Slopes are along the rows of `axes`.
"""

import math

import numpy as np

from explorer._types import Array
from explorer.kernels.compile import vector_kernel
from explorer.kernels.quadratic import dot, solve_quadratic

GOING, CONVERGED, FAILED = 0, 1, 2
# A run's numbers: its trust radius, the weight of a violation beside the cost, the gain expected
# of its trial, how often that was corrected, and the violation that the last attempt left.
RADIUS, WEIGHT, EXPECTED, CORRECTIONS, MISSED = range(5)
NARROWEST = 1e-10
MOST_CORRECTIONS = 3
FEASIBLE = 1e-8


@vector_kernel
def advance(
    state: tuple[Array, ...],
    runs: Array,
    found: Array,
    found_slopes: Array,
    axes: Array,
    has_cost: bool,
    enough: float,
    tolerance: float,
    widest: float,
) -> None:
    """Judge each run's trial by what was `found` there, and set its next trial or its status.

    Without a cost a run ends when its largest constraint is below `enough`.
    """
    points, trials, steps, values, slopes, prices, curvatures, numbers, status = state
    size, count = len(axes), values.shape[1]
    shifted = np.empty(count)
    for i, run in enumerate(runs):
        own, step, is_first = numbers[run], steps[run], numbers[run, EXPECTED] == 0.0
        before, after = _largest(values[run]), _largest(found[i])
        gain = before - after
        if own[WEIGHT] < math.inf:
            gain = values[run, 0] - found[i, 0]
            # Leaving the set must cost at least the way back, however low the multipliers are.
            weight = own[WEIGHT]
            if after > before:
                weight = max(weight, 1.0 / _steepness(found[i], found_slopes[i]))
            gain += weight * (max(before, 0.0) - max(after, 0.0))
        is_sound = abs(found[i].sum() + found_slopes[i].sum()) < math.inf
        if is_first and not is_sound:
            status[run] = FAILED
            continue
        ratio = 1.0 if is_first else gain / own[EXPECTED] if is_sound else -1.0
        problem = (curvatures[run], slopes[run], points[run], axes, step, prices[run])
        if ratio < 0.5 and is_sound and own[CORRECTIONS] < MOST_CORRECTIONS:
            missed = after - (0.0 if own[WEIGHT] < math.inf else before - own[EXPECTED])
            if 0.0 < missed < 0.5 * own[MISSED] and (ratio < 0.1 or own[CORRECTIONS] == 0):
                for j in range(count):
                    shifted[j] = found[i, j] - dot(slopes[run, j], step)
                if _solve(*problem, shifted, own[RADIUS], own[WEIGHT] == math.inf) < math.inf:
                    own[CORRECTIONS], own[MISSED] = own[CORRECTIONS] + 1, missed
                    _place(points[run], step, axes, trials[run])
                    continue
        length = 0.0
        for k in range(size):
            length = max(length, abs(step[k]))
        if ratio < 0.2:
            own[RADIUS] = min(own[RADIUS], length) * (0.5 if ratio > 0.0 else 0.3)
        elif ratio > 0.6:
            own[RADIUS] = min(max(own[RADIUS], 2.0 * length), widest)
        # A smooth constraint that stands alone shows its curvature in a failed step too.
        is_telling = ratio > 0.0 or (count == 2 and is_sound)
        if is_telling and not is_first and has_cost == (own[WEIGHT] < math.inf):
            _learn(curvatures[run], step, prices[run], slopes[run], found_slopes[i])
        if ratio > 0.0:
            for j in range(count):
                values[run, j] = found[i, j]
                for k in range(size):
                    slopes[run, j, k] = found_slopes[i, j, k]
            for k in range(size):
                points[run, k] = trials[run, k]
            before = after
        own[CORRECTIONS], own[MISSED] = 0.0, math.inf
        if has_cost and _solve(*problem, values[run], own[RADIUS], False) < math.inf:
            least = 1.5 * (prices[run].sum() - 1.0) + 1e-9
            own[WEIGHT] = (
                least if own[WEIGHT] == math.inf else max(least, (own[WEIGHT] + least) / 2)
            )
            own[EXPECTED] = own[WEIGHT] * max(before, 0.0) - dot(slopes[run, 0], step)
            own[EXPECTED] -= _bend(curvatures[run], step)
            is_done = own[EXPECTED] <= (tolerance if before < FEASIBLE else 0.0)
        else:  # only the constraints count, until they can be met
            own[WEIGHT] = math.inf
            own[EXPECTED] = before - _solve(*problem, values[run], own[RADIUS], True)
            is_done = own[EXPECTED] <= 1e-4 * abs(before) or (before < enough and not has_cost)
        if is_done or own[RADIUS] < NARROWEST:
            status[run] = CONVERGED if abs(own[EXPECTED]) < math.inf else FAILED
        _place(points[run], step, axes, trials[run])


@vector_kernel
def _solve(
    curvature: Array,
    slopes: Array,
    point: Array,
    axes: Array,
    step: Array,
    prices: Array,
    values: Array,
    radius: float,
    is_lifted: bool,
) -> float:
    """The best step by the model, and the largest constraint that it expects; inf if none is.

    If `is_lifted`, a further coordinate lies above every constraint, and is the only cost.
    """
    size, top = len(step), _largest(values)
    width, floor, scale = size + is_lifted, -math.inf, 1e-9
    reach = np.zeros(len(values))
    for j in range(1, len(values)):
        for k in range(size):
            reach[j] += radius * abs(slopes[j, k])
        if values[j] - reach[j] > floor:
            floor, scale = values[j] - reach[j], max(top - values[j] + reach[j], 1e-9)
    rows, limits = np.zeros((len(values) + 2 * size * 2, width)), np.empty(len(values) + 4 * size)
    kept, count = np.empty(len(values), np.int64), 0
    for j in range(1, len(values)):  # most constraints cannot bind within the radius
        if values[j] + reach[j] >= (floor if is_lifted else 0.0):
            rows[count, -1] = -1.0
            for k in range(size):
                rows[count, k] = slopes[j, k]
            kept[count], limits[count], count = j, is_lifted * top - values[j], count + 1
    constraints = count
    for k in range(size):
        span = 0.0
        for axis in range(size):
            span += radius * abs(axes[axis, k])
        for sign, room in ((1.0, 1.0 - point[k]), (-1.0, point[k])):
            rows[count, k], limits[count], count = sign, radius, count + 1
            if room < span:
                for axis in range(size):
                    rows[count, axis] = sign * axes[axis, k]
                limits[count], count = room, count + 1
    bend, cost = np.zeros((width, width)), np.ones(width)
    bend[-1, -1] = 0.1 / scale  # the method needs some curvature in every coordinate
    for j in range(size):
        cost[j] = 0.0 if is_lifted else slopes[0, j]
        for k in range(size):
            bend[j, k] = curvature[j, k]
    best, multipliers = np.empty(width), np.empty(count)
    if not solve_quadratic(bend, cost, rows[:count], limits[:count], best, multipliers):
        return math.inf
    for k in range(size):
        step[k] = best[k]
    for j in range(len(values)):
        prices[j] = j == 0 and not is_lifted
    for row in range(constraints):
        prices[kept[row]] = multipliers[row]
    return top + best[-1] + _bend(curvature, step) if is_lifted else 0.0


@vector_kernel
def _learn(curvature: Array, step: Array, prices: Array, slopes: Array, newer: Array) -> None:
    """BFGS, with Powell's damping to keep the curvature positive."""
    size = len(step)
    change, pushed = np.zeros(size), np.empty(size)
    for j in range(len(prices)):
        for k in range(size if prices[j] > 0.0 else 0):
            change[k] += prices[j] * (newer[j, k] - slopes[j, k])
    for k in range(size):
        pushed[k] = dot(curvature[k], step)
    assumed, seen = dot(step, pushed), dot(step, change)
    if not assumed > 0.0:
        return
    if len(prices) == 2 and seen > 4.0 * assumed:  # the scale is wrong in the other directions too
        scale = math.sqrt(seen / assumed)
        for j in range(size):
            pushed[j] *= scale
            for k in range(size):
                curvature[j, k] *= scale
        assumed *= scale
    if seen < 0.2 * assumed:
        share = 0.8 * assumed / (assumed - seen)
        for k in range(size):
            change[k] = share * change[k] + (1.0 - share) * pushed[k]
        seen = 0.2 * assumed
    for j in range(size):
        for k in range(size):
            curvature[j, k] += change[j] * change[k] / seen - pushed[j] * pushed[k] / assumed
        curvature[j, j] += 1e-5


@vector_kernel
def _bend(curvature: Array, step: Array) -> float:
    total = 0.0
    for k in range(len(step)):
        total += step[k] * dot(curvature[k], step)
    return total / 2


@vector_kernel
def _largest(values: Array) -> float:
    largest = -math.inf
    for j in range(1, len(values)):
        largest = max(largest, values[j])
    return largest


@vector_kernel
def _steepness(values: Array, slopes: Array) -> float:
    """The length of the largest constraint's gradient."""
    worst = 1
    for j in range(2, len(values)):
        worst = j if values[j] > values[worst] else worst
    return max(math.sqrt(dot(slopes[worst], slopes[worst])), 1e-9)


@vector_kernel
def _place(point: Array, step: Array, axes: Array, trial: Array) -> None:
    for k in range(len(point)):
        moved = point[k]
        for axis in range(len(step)):
            moved += step[axis] * axes[axis, k]
        trial[k] = min(max(moved, 0.0), 1.0)


@vector_kernel
def gather(
    constraints: Array,
    rates: Array,
    levels: Array,
    tilts: Array,
    span: float,
    axes: Array,
    values: Array,
    slopes: Array,
) -> None:
    """Put constraints less their levels beside the costs, and turn all slopes to the axes.

    Beyond `span` an excess is replaced by its logarithm. It must stay linear well outside the set,
    or Newton's steps jump across a thin one.
    """
    size, own = len(axes), np.empty(len(axes))
    for run in range(len(values)):
        for j in range(values.shape[1]):
            if j == 0:
                for k in range(size):
                    own[k] = slopes[run, 0, k]
            else:
                excess, rate = constraints[run, j - 1] - levels[run], 1.0
                if excess > span:
                    excess, rate = span * (1.0 + math.log(excess / span)), span / excess
                values[run, j] = excess
                if excess < -1e8:
                    continue
                for k in range(size):
                    own[k] = rate * (rates[run, j - 1, k] - tilts[run, k])
            for axis in range(size):
                total = 0.0
                for k in range(size):
                    total += axes[axis, k] * own[k]
                slopes[run, j, axis] = total
