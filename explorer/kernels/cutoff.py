"""The largest mean of a loss when each weight may lie anywhere between two bounds.

The maximum of Σ w_b L_b / Σ w_b over lower_b ≤ w_b ≤ upper_b is the root L* of
Σ w_b (L_b − L*) = 0, with the upper weight where L_b > L* and the lower weight elsewhere. With the
losses sorted, that leaves one candidate for each place of the cut.

The two weights of a large sample differ by thousands of orders of magnitude, so they arrive as
logarithms and each running sum carries its own scale.
"""

import math

import numpy as np

from explorer._types import Array
from explorer.kernels.compile import kernel

NEGLIGIBLE = -45.0  # a term this far below the scale, in logarithms, cannot change a sum


@kernel
def best_cut(losses: Array, log_lower: Array, log_upper: Array, order: Array) -> tuple[float, int]:
    """L*, and how many of the smallest losses take the lower weight. `order` sorts `losses`."""
    size = len(order)
    above = np.empty((size + 1, 3))  # scale, Σ w and Σ w L from each place to the end
    scale, mass, total = -math.inf, 0.0, 0.0
    for cut in range(size, -1, -1):
        if cut < size:
            point = order[cut]
            scale, mass, total = _add(scale, mass, total, log_upper[point], 1.0, losses[point])
        above[cut, 0], above[cut, 1], above[cut, 2] = scale, mass, total

    largest, best = -math.inf, 0
    scale, mass, total = -math.inf, 0.0, 0.0
    for cut in range(size + 1):
        if cut > 0:
            point = order[cut - 1]
            scale, mass, total = _add(scale, mass, total, log_lower[point], 1.0, losses[point])
        _, all_mass, all_total = _add(
            scale, mass, total, above[cut, 0], above[cut, 1], above[cut, 2]
        )
        if all_mass > 0.0 and all_total / all_mass > largest:
            largest, best = all_total / all_mass, cut
    return largest, best


@kernel
def _add(
    scale: float, mass: float, total: float, new_scale: float, new_mass: float, new_total: float
) -> tuple[float, float, float]:
    """The sum of two pairs, each to be multiplied by the exponential of its scale."""
    if new_scale == -math.inf or new_scale - scale < NEGLIGIBLE:
        return scale, mass, total
    if new_scale > scale:
        shrink = math.exp(scale - new_scale)
        return new_scale, mass * shrink + new_mass, total * shrink + new_total
    shrink = math.exp(new_scale - scale)
    return scale, mass + new_mass * shrink, total + new_total * shrink
