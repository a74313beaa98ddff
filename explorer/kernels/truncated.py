"""Draws of a truncated standard normal, exact however far in the tail (Robert, 1995).

Beyond a point a > 0 the proposal is a + Exponential(r) with r = (a + √(a² + 4))/2, accepted with
probability exp(−(z − r)²/2). Nothing evaluates Φ, so nothing underflows.
"""

import math

from numpy.random import Generator

from explorer.kernels.compile import kernel

TAIL = 0.3  # below this point, plain normal draws are accepted often enough to be quicker


@kernel
def normal_above(rng: Generator, low: float) -> float:
    if low < TAIL:
        while True:
            draw = rng.standard_normal()
            if draw > low:
                return draw
    rate = 0.5 * (low + math.hypot(low, 2.0))
    while True:
        draw = low + rng.standard_exponential() / rate
        if 2.0 * rng.standard_exponential() >= (draw - rate) ** 2:
            return draw


@kernel
def normal_between(rng: Generator, low: float, high: float) -> float:
    sign = 1.0
    if low + high < 0.0:
        sign, low, high = -1.0, -high, -low
    peak = max(low, 0.0)
    if (high - peak) * (high + peak) > 2.0:  # the density has fallen well before `high`
        while True:
            draw = normal_above(rng, low)
            if draw < high:
                return sign * draw
    while True:
        draw = low + (high - low) * rng.random()
        if 2.0 * rng.standard_exponential() >= (draw - peak) * (draw + peak):
            return sign * draw
