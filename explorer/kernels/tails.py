"""Chances of rectangles far in the tails of the bivariate normal distribution.

Differences of its CDF are right to about 1e-14, which serves an inequality but not a logarithm.
Here P(a < X ≤ b, c < Y ≤ d) = ∫ₐᵇ φ(x)·P(c < Y ≤ d | x) dx is summed from positive terms, so
nothing cancels. That takes some ten times as long.
"""

import math

import numpy as np

from explorer._types import Array
from explorer.kernels.compile import kernel
from explorer.kernels.normal import normal_cdf, normal_pdf, unit_rule

SMALL_MASS = 1e-9  # above this, differences of the CDF keep five digits
LEAST_CHANCE = 1e-300  # what is possible must not underflow to impossible
NEGLIGIBLE = 1e-9
# A panel spans at most this many standard deviations, and this fall in the log of the integrand.
PANEL_WIDTH, PANEL_FALL = 3.0, 12.0
FLAT = 7.0  # this many standard deviations inside (c, d), the conditional chance is 1
_RULE = unit_rule(10)


@kernel
def rectangle_chance(a: float, b: float, c: float, d: float, rho: float) -> float:
    """For |rho| < 1. The integrand has one peak, so panels go outward from it until it fades."""
    spread = math.sqrt((1.0 - rho) * (1.0 + rho))
    peak = min(max(rho * min(max(0.0, c), d), a), b)
    chance = 0.0
    for direction, end in ((-1.0, a), (1.0, b)):
        x, room, side = peak, abs(end - peak), 0.0
        while room > 0.0:
            low, high = (c - rho * x) / spread, (d - rho * x) / spread
            slope = abs(x - rho / spread * min(max(0.0, low), high))
            smooth = max(PANEL_WIDTH, min(-low, high) - FLAT) * spread / abs(rho)
            width = min(min(room, PANEL_WIDTH), min(smooth, PANEL_FALL / slope))
            height = 0.0
            for i in range(_RULE.shape[1]):
                node = x + direction * width * _RULE[0, i]
                low, high = (c - rho * node) / spread, (d - rho * node) / spread
                if low > 0.0:  # Φ is accurate only in its lower tail
                    low, high = -high, -low
                height = normal_pdf(node) * (normal_cdf(high) - normal_cdf(low))
                side += width * _RULE[1, i] * height
            if not width * height > NEGLIGIBLE * side:
                break
            x, room = x + direction * width, room - width
        chance += side
    return chance


@kernel
def refine_masses(masses: Array, index: Array, delta: Array, rho: Array, labels: Array) -> None:
    """Recomputes the small entries of `rectangle_masses(index, delta, rho, labels)` in place."""
    cuts = np.empty((2, 4))
    for row in range(len(rho)):
        if abs(rho[row]) >= 1.0:
            continue
        for k in range(2):
            cuts[k, 0], cuts[k, 3] = -math.inf, math.inf
            cuts[k, 1] = -index[row, k] - max(delta[row, k], 0.0)
            cuts[k, 2] = -index[row, k] - min(delta[row, k], 0.0)
        for label in range(masses.shape[1]):
            if not 0.0 < masses[row, label] < SMALL_MASS:
                continue
            mass = 0.0
            for i in range(3):
                for j in range(3):
                    if labels[i, j] == label:
                        mass += rectangle_chance(
                            cuts[0, i], cuts[0, i + 1], cuts[1, j], cuts[1, j + 1], rho[row]
                        )
            masses[row, label] = max(mass, LEAST_CHANCE)
