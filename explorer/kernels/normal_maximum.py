"""P(max_j Z_j > c), where Z_j is the standardised normal limit of a multinomial's count of event j.

With chances m on the multinomial's kinds, the limit W has covariance diag(m) − mm′, and Z_j is the
sum of W over the kinds inside event j, divided by its standard deviation. Each kernel takes a
level for every event; an infinite level leaves the event out.
"""

import math

import numpy as np

from explorer._types import Array
from explorer.kernels.compile import kernel, vector_kernel
from explorer.kernels.normal import bivariate_cdf, normal_cdf, normal_pdf, unit_rule

_RULE = unit_rule(7)
WIDEST_PANEL = 2.2  # standard deviations of the conditioning variable
REACH = 4.5  # standard deviations beyond the level, or beyond the centre of a steep factor
NEGLIGIBLE = 1e-150  # stands in for a standard deviation of zero


@kernel
def two_events(chances: Array, inside: Array, levels: Array) -> Array:
    """Exact, for the events in the first and the last row of `inside` (which may be one row)."""
    beyond = np.empty(len(chances))
    for row in range(len(chances)):
        both = first = second = neither = 0.0
        for k in range(chances.shape[1]):
            a, b, mass = inside[0, k], inside[-1, k], chances[row, k]
            both, first = both + a * b * mass, first + a * (1 - b) * mass
            second, neither = second + (1 - a) * b * mass, neither + (1 - a) * (1 - b) * mass
        h, k2 = -levels[row, 0], -levels[row, -1]
        beyond[row] = normal_cdf(h) + normal_cdf(k2)
        if math.isfinite(h) and math.isfinite(k2):
            spread = math.sqrt((both + first) * (second + neither))
            spread *= math.sqrt((both + second) * (first + neither))
            beyond[row] -= bivariate_cdf(h, k2, (both * neither - first * second) / spread)
    return beyond


@kernel
def two_firm_events(chances: Array, levels: Array) -> Array:
    """Five kinds a, d, b, c, m, and the five events {a}, {d}, {b}, {c}, {b, c, m}.

    Given S = W_b + W_c + W_m, the pair (W_a, W_d) has one degree of freedom and is independent of
    (W_b, W_c). What is left is an integral over S of an interval probability times a bivariate
    normal one. A rare kind makes a factor steep, so panels end where the factors turn.
    """
    beyond = np.empty(len(chances))
    limits, breaks = np.empty(4), np.empty(15)
    for row in range(len(chances)):
        a, d, b = chances[row, 0], chances[row, 1], chances[row, 2]
        c, m = chances[row, 3], chances[row, 4]
        outer, inner = max(a + d, NEGLIGIBLE), max(b + c + m, NEGLIGIBLE)
        scale = math.sqrt(outer * inner)  # of S, which is in these units from here on
        # Given S = s, kind j has mean slopes[j]·s and standard deviation spreads[j].
        slopes = (-a * scale / outer, -d * scale / outer, b * scale / inner, c * scale / inner)
        split = max(math.sqrt(a * d / outer), NEGLIGIBLE)
        spreads = (
            split,
            split,
            max(math.sqrt(b * (c + m) / inner), NEGLIGIBLE),
            max(math.sqrt(c * (b + m) / inner), NEGLIGIBLE),
        )
        rho = -math.sqrt(b * c / ((c + m) * (b + m))) if b * c > 0.0 else 0.0
        variances = (a * (d + inner), d * (a + inner), b * (outer + c + m), c * (outer + b + m))
        reach = 0.0
        for j in range(4):
            level = levels[row, j]
            limits[j] = level * math.sqrt(variances[j]) if math.isfinite(level) else math.inf
            reach = max(reach, level if math.isfinite(level) else 0.0)
        reach += REACH
        start = max(-(limits[0] + limits[1]) / scale, -reach)
        stop = max(min(levels[row, 4], reach), start)
        breaks[:] = start
        breaks[1], breaks[2] = stop, (limits[2] + limits[3]) / scale if rho < -0.9 else start
        for j in range(4):
            if math.isfinite(limits[j]) and spreads[j] < 0.6 * abs(slopes[j]):
                for side in range(3):
                    offset = (side - 1) * REACH * spreads[j]
                    breaks[3 + 3 * j + side] = (limits[j] + offset) / slopes[j]
        total, left = normal_cdf(start) + normal_cdf(-stop), start
        while left < stop:
            right = min(left + WIDEST_PANEL, stop)
            for point in breaks:
                right = point if left < point < right else right
            for node in range(_RULE.shape[1]):
                s = left + (right - left) * _RULE[0, node]
                first = normal_cdf((slopes[0] * s - limits[0]) / split)
                first = min(first + normal_cdf((slopes[1] * s - limits[1]) / split), 1.0)
                h = (slopes[2] * s - limits[2]) / spreads[2]
                k = (slopes[3] * s - limits[3]) / spreads[3]
                tail_b, tail_c = normal_cdf(h), normal_cdf(k)
                second = tail_b + tail_c
                if min(tail_b, tail_c) > 1e-7:  # else both at once is a 1e-7th of the other
                    second -= bivariate_cdf(h, k, rho)
                weight = (right - left) * _RULE[1, node] * normal_pdf(s)
                total += weight * (first + second * (1.0 - first))
            left = right
        beyond[row] = total
    return beyond


@vector_kernel
def reach_histogram(factor: Array, normals: Array, bins: int) -> Array:
    """Any events: the distribution of h = max_j (factor_j · direction) over the unit sphere.

    With Z = factor @ ξ and ξ = radius × direction, max Z = radius × h, and the radius is a chi
    variable whose tail is known. Returns weights on `bins` + 1 even steps of h from 0 to 1.
    """
    events, rank = factor.shape
    draws, batch = normals.shape[1], 256
    weights = np.zeros(bins + 2)
    length, value = np.empty(batch), np.empty(batch)
    high, low = np.empty(batch), np.empty(batch)
    for start in range(0, draws, batch):
        length[:], high[:], low[:] = 0.0, 0.0, 0.0
        for axis in range(rank):
            column = normals[axis, start : start + batch]
            for i in range(batch):
                length[i] += column[i] * column[i]
        for j in range(events):
            value[:] = 0.0
            for axis in range(rank):
                column, loading = normals[axis, start : start + batch], factor[j, axis]
                for i in range(batch):
                    value[i] += loading * column[i]
            for i in range(batch):
                high[i], low[i] = max(high[i], value[i]), max(low[i], -value[i])
        for i in range(batch):
            for reach in (high[i], low[i]):  # the opposite direction comes free
                place = min(reach / math.sqrt(length[i]), 1.0) * bins
                weights[int(place)] += 1.0 - (place - int(place))
                weights[int(place) + 1] += place - int(place)
    return weights[: bins + 1] / (2.0 * draws)
