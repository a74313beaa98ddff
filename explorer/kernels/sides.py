"""Points and a box, (dimensions, 2). NumPy is slow to broadcast along rows this short."""

import numpy as np

from explorer._types import Array
from explorer.kernels.compile import kernel


@kernel
def between(sides: Array, shares: Array) -> Array:
    """From the unit box, with both ends of each side hit exactly."""
    values = np.empty_like(shares)
    for axis in range(len(sides)):
        low, high = sides[axis, 0], sides[axis, 1]
        for row in range(len(shares)):
            values[row, axis] = min(low * (1 - shares[row, axis]) + high * shares[row, axis], high)
    return values


@kernel
def within(sides: Array, values: Array) -> Array:
    inside = np.ones(len(values), np.bool_)
    for axis in range(len(sides)):
        for row in range(len(values)):
            inside[row] &= sides[axis, 0] <= values[row, axis] <= sides[axis, 1]
    return inside


@kernel
def in_order(pairs: Array, low: float, high: float) -> Array:
    """Each pair that falls becomes its mean, twice, kept between `low` and `high`."""
    ordered = pairs.copy()
    for row in range(len(pairs)):
        if pairs[row, 0] > pairs[row, 1]:
            middle = min(max((pairs[row, 0] + pairs[row, 1]) / 2, low), high)
            ordered[row, 0] = ordered[row, 1] = middle
    return ordered
