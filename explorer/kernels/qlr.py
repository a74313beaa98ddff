"""The quasi-likelihood-ratio statistic of Andrews and Barwick (2012), and its bootstrap.

For studentised moments m with correlation Ω it is min over t ≥ 0 of (m − t)′Ω̃⁻¹(m − t), where
Ω̃ = Ω + max(0.012 − det Ω, 0)·I. The dual is max over λ ≥ 0 of 2λ′s − λ′Ω̃λ, with s = −m the
shortfalls, which needs no inverse. Moment j is event `events[j]` (a mask) in cell `cells[j]`.
"""

import math

import numpy as np

from explorer._types import Array
from explorer.kernels.compile import kernel
from explorer.kernels.resamples import chi_square, draw_resample, likely_resamples
from explorer.kernels.shortfall import sample_spread

REGULARISATION = 0.012


@kernel
def statistics(scores: Array, counts: Array, events: Array, cells: Array) -> tuple[Array, Array]:
    """For each row of `scores` and `counts` (rows, C, S): QLR, and the least correlation."""
    size = len(events)
    values, least = np.empty(len(scores)), np.ones(len(scores))
    omega, work, everything = np.empty((size, size)), np.empty((size + 5, size)), np.ones(size) > 0
    for row in range(len(scores)):
        _correlations(counts[row], events, cells, omega, work)
        for i in range(size):
            for j in range(i):
                least[row] = min(least[row], omega[i, j])
        values[row] = _distance(scores[row], omega, everything, work)
    return values, least


@kernel
def distances(scores: Array, omega: Array, selected: Array) -> Array:
    """QLR over the selected moments for each row of `scores`, all with one correlation."""
    values, work = np.empty(len(scores)), np.empty((len(omega) + 5, len(omega)))
    for row in range(len(scores)):
        values[row] = _distance(scores[row], omega, selected, work)
    return values


@kernel
def bootstrap_quantile(
    counts: Array,
    events: Array,
    cells: Array,
    selected: Array,
    uniforms: Array,
    alpha: float,
    floor: float,
    enough: float,
) -> float:
    """The 1 − α quantile over the selected moments; inf as soon as it must reach `enough`.

    If there are fewer likely resamples than `uniforms` has columns, it sums over them exactly.
    A result below `floor` means only that the quantile is below it too.
    """
    size, draws = len(events), uniforms.shape[1]
    omega, work = np.empty((size, size)), np.empty((size + 5, size))
    _correlations(counts, events, cells, omega, work)
    hits, scores, resample = work[0].copy(), np.empty(size), np.empty_like(counts)
    listed, weights = likely_resamples(counts, draws)
    allowed = alpha
    if not len(listed):
        weights, allowed = np.ones(draws), alpha * draws
    values, above = np.zeros(len(weights)), 0.0
    for draw in range(len(weights)):
        if len(listed):
            resample = listed[draw]
        else:
            draw_resample(counts, uniforms[:, draw], resample)
        if chi_square(counts, resample) < floor:  # it bounds the statistic, and is far cheaper
            continue
        _correlations(resample, events, cells, omega, work)
        for j in range(size):
            scores[j] = (hits[j] - work[0, j]) / work[1, j]
        values[draw] = _distance(scores, omega, selected, work)
        above += weights[draw] * (values[draw] >= enough)
        if above > allowed:
            return math.inf
    low, high = 0.0, values.max()  # bisection compiles far faster than a sort
    for _ in range(50):
        middle, above = (low + high) / 2, 0.0
        for draw in range(len(weights)):
            above += weights[draw] * (values[draw] > middle)
        low, high = (middle, high) if above > allowed else (low, middle)
    return high


@kernel
def _correlations(counts: Array, events: Array, cells: Array, omega: Array, work: Array) -> None:
    """Fill `omega`, and leave the hits in work[0] and their spreads in work[1]."""
    for i in range(len(events)):
        for j in range(i, -1, -1):
            n = shared = 0
            for s in range(counts.shape[1]):
                n += counts[cells[i], s]
                shared += counts[cells[i], s] * ((events[i] & events[j]) >> s & 1)
            if i == j:
                work[0, i], work[1, i], omega[i, i] = shared, sample_spread(shared, n), 1.0
            else:
                covariance = shared - work[0, i] * work[0, j] / n if cells[i] == cells[j] else 0.0
                omega[i, j] = omega[j, i] = covariance / (work[1, i] * work[1, j])


@kernel
def _distance(scores: Array, omega: Array, selected: Array, work: Array) -> float:
    """Solve the dual by Murty's principal pivoting, which ends for a positive definite matrix."""
    size, binding, every = len(scores), 0, (1 << len(scores)) - 1
    for j in range(size):
        binding |= (selected[j] and scores[j] > 0.0) << j
    if binding == 0:
        return 0.0
    ridge = max(REGULARISATION - _solve(omega, 0.0, every, scores, work), 0.0)
    multipliers, value = work[size], 0.0
    for _ in range(every + 1):
        _solve(omega, ridge, binding, scores, work)
        wrong, value = -1, 0.0
        for j in range(size):
            value += multipliers[j] * scores[j]
            slack = -scores[j]
            for i in range(size):
                slack += omega[j, i] * multipliers[i]
            if selected[j] and (multipliers[j] if binding >> j & 1 else slack) < -1e-10:
                wrong = j
        if wrong < 0:
            break
        binding ^= 1 << wrong
    return value


@kernel
def _solve(omega: Array, ridge: float, chosen: int, right: Array, work: Array) -> float:
    """Solve on the `chosen` rows by LDL′, into work[size]; return that block's determinant."""
    size, determinant = len(right), 1.0
    solution = work[size]
    for i in range(size):
        solution[i] = 0.0
        if not chosen >> i & 1:
            continue
        solution[i] = right[i]
        for j in range(i + 1):
            if chosen >> j & 1:
                entry = omega[i, j] + (ridge if i == j else 0.0)
                for k in range(j):
                    entry -= work[i, k] * work[j, k] * work[k, k] if chosen >> k & 1 else 0.0
                work[i, j] = entry if i == j else entry / work[j, j]
                solution[i] -= work[i, j] * solution[j] if j < i else 0.0
        if work[i, i] < 1e-12:
            return 0.0
        determinant *= work[i, i]
    for i in range(size - 1, -1, -1):
        if chosen >> i & 1:
            solution[i] /= work[i, i]
            for j in range(i + 1, size):
                solution[i] -= work[j, i] * solution[j] if chosen >> j & 1 else 0.0
    return determinant
