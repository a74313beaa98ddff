"""P(max_j Z_j > c), where Z_j is the standardised normal limit of a multinomial's count of event j.

With chances m on the multinomial's kinds, the limit W has covariance diag(m) − mm′, and Z_j is the
sum of W over the kinds inside event j, divided by its standard deviation. Each kernel takes a
level for every event; an infinite level leaves the event out.
"""

import math

import numpy as np

from explorer._types import Array
from explorer.kernels.compile import kernel
from explorer.kernels.normal import (
    bivariate_cdf,
    bivariate_excess,
    normal_cdf,
    normal_pdf,
    unit_rule,
)

_RULE, _SHORT_RULE = unit_rule(7), unit_rule(5)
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
    """Five kinds a, d, b, c, m, and nine events: {a}, {d}, {b}, {c}, all but d, all but a,
    {a, d, b}, {a, d, c} and {b, c, m}.

    Given S = W_b + W_c + W_m, the pair (W_a, W_d) has one degree of freedom and is independent of
    (W_b, W_c). Events j and j + 4 then each put a ceiling on the j-th kind that is linear in S.
    What is left is an integral over S of an interval probability times a bivariate normal one. A
    rare kind makes a factor steep, so panels end where the factors turn or change their ceiling.
    """
    beyond = np.empty(len(chances))
    limits, slopes, variances, args = np.empty(8), np.empty(8), np.empty(8), np.empty(4)
    breaks = np.empty(30)
    for row in range(len(chances)):
        a, d, b = chances[row, 0], chances[row, 1], chances[row, 2]
        c, m = chances[row, 3], chances[row, 4]
        outer, inner = max(a + d, NEGLIGIBLE), max(b + c + m, NEGLIGIBLE)
        scale = math.sqrt(outer * inner)  # of S, which is in these units from here on
        # Given S = s, event j's sum has mean slopes[j]·s and standard deviation spreads[j % 4].
        slopes[0], variances[0] = -a * scale / outer, a * (d + inner)
        slopes[1], variances[1] = -d * scale / outer, d * (a + inner)
        slopes[2], variances[2] = b * scale / inner, b * (outer + c + m)
        slopes[3], variances[3] = c * scale / inner, c * (outer + b + m)
        slopes[4], variances[4] = -slopes[1], variances[1]
        slopes[5], variances[5] = -slopes[0], variances[0]
        slopes[6], variances[6] = -(c + m) * scale / inner, (outer + b) * (c + m)
        slopes[7], variances[7] = -(b + m) * scale / inner, (outer + c) * (b + m)
        split = max(math.sqrt(a * d / outer), NEGLIGIBLE)
        spreads = (
            split,
            split,
            max(math.sqrt(b * (c + m) / inner), NEGLIGIBLE),
            max(math.sqrt(c * (b + m) / inner), NEGLIGIBLE),
        )
        rho = -math.sqrt(b * c / ((c + m) * (b + m))) if b * c > 0.0 else 0.0
        reach = 0.0
        for j in range(8):
            level = levels[row, j]
            limits[j] = level * math.sqrt(variances[j]) if math.isfinite(level) else math.inf
            reach = max(reach, level if math.isfinite(level) else 0.0)
        reach += REACH
        start = max(-(limits[0] + limits[1]) / scale, -reach)
        stop = max(min(levels[row, 8], (limits[4] + limits[5]) / scale, reach), start)
        breaks[:] = start
        if rho < -0.9:
            breaks[0], breaks[1] = (limits[2] + limits[3]) / scale, -(limits[6] + limits[7]) / scale
        for j in range(4):
            if math.isfinite(limits[j] + limits[j + 4]):
                breaks[2 + j] = (limits[j] - limits[j + 4]) / (slopes[j] - slopes[j + 4])
        for j in range(8):
            if math.isfinite(limits[j]) and spreads[j % 4] < 0.6 * abs(slopes[j]):
                for side in range(3):
                    offset = (side - 1) * REACH * spreads[j % 4]
                    breaks[6 + 3 * j + side] = (limits[j] + offset) / slopes[j]
        total, left = normal_cdf(start) + normal_cdf(-stop), start
        while left < stop:
            right = min(left + WIDEST_PANEL, stop)
            for point in breaks:
                right = point if left + 1e-9 < point < right else right
            rule = _RULE if right - left > WIDEST_PANEL / 8 else _SHORT_RULE
            for node in range(rule.shape[1]):
                s = left + (right - left) * rule[0, node]
                for j in range(4):
                    past = max(slopes[j] * s - limits[j], slopes[j + 4] * s - limits[j + 4])
                    args[j] = past / spreads[j]
                first = min(normal_cdf(args[0]) + normal_cdf(args[1]), 1.0)
                tail_b, tail_c = normal_cdf(args[2]), normal_cdf(args[3])
                second = tail_b + tail_c
                # Otherwise both at once is too rare to count.
                if min(tail_b, tail_c) > 1e-7 and args[2] + args[3] > -5.0 * math.sqrt(2 + 2 * rho):
                    second -= tail_b * tail_c + bivariate_excess(
                        args[2], args[3], rho, tail_b, tail_c
                    )
                weight = (right - left) * rule[1, node] * normal_pdf(s)
                total += weight * (first + second * (1.0 - first))
            left = right
        beyond[row] = total
    return beyond
