"""The least transport statistic over a box of nuisance parameters.

The statistic is not convex in them, and a local minimum would make the test reject too often. So
the search is branch and bound: widening each observation's latent interval to all that it covers
within a box gives an assignment that no θ in the box can undercut.
"""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from explorer._types import Array
from explorer.inference.transport.draws import least_mean_cost
from explorer.models.censored import latent_intervals
from explorer.samples.geometry import Geometry

TOLERANCE = 2e-3  # the statistic's own standard deviation is ten to a hundred times this
MOST_SPLITS = 4000


class Minimum(NamedTuple):
    lower: float  # no θ in the box has a smaller statistic
    upper: float  # the statistic at `theta`
    theta: Array


def kappa_range(box: Array) -> tuple[float, float]:
    """The least and the greatest |slope| / sigma in `box` (3, 2)."""
    _, slope, sigma = box
    least = 0.0 if slope[0] < 0 < slope[1] else np.abs(slope).min()
    return float(least / sigma[1]), float(np.abs(slope).max() / sigma[0])


def minimise(geometry: Geometry, y: Array, box: Array, critical: float | None = None) -> Minimum:
    """Over `box` (3, 2). With `critical`, only until the minimum's side of it is known."""
    axes = np.flatnonzero(box[:, 0] < box[:, 1])
    ends = np.zeros((2 ** len(axes), 3), np.int64)
    ends[:, axes] = list(itertools.product((0, 1), repeat=len(axes)))

    def bound(thetas: Array) -> tuple[float, Array]:
        centres, radii = latent_intervals(thetas, y, geometry.middle, geometry.half)
        kappas = np.abs(thetas[:, 1]) / thetas[:, 2]
        signed = radii * np.sign(thetas[:, 1:2])
        return least_mean_cost(geometry.least_costs(centres, kappas)), np.hstack([centres, signed])

    def entry(part: Array) -> tuple[float, int, int, Array]:
        lower, intervals = bound(part[range(3), ends])
        at_corners = intervals.reshape(*[2] * len(axes), -1)
        moves = [np.abs(np.diff(at_corners, axis=k)).mean() for k in range(len(axes))]
        # Among equal bounds the newest comes first, so that a flat minimum is found by descent.
        return lower, -next(ticket), axes[np.argmax(moves)] if len(axes) else 0, part

    ticket = itertools.count()
    queue = [entry(box)]
    upper, best = math.inf, box.mean(axis=1)
    for _ in range(MOST_SPLITS):
        lower, _, axis, part = queue[0]
        centre = part.mean(axis=1)
        if (value := bound(centre[None])[0]) < upper:
            upper, best = value, centre
        decided = critical is not None and not lower <= critical < upper
        if decided or upper - lower <= TOLERANCE:
            break
        left, right = part.copy(), part.copy()
        left[axis, 1] = right[axis, 0] = centre[axis]
        heapq.heapreplace(queue, entry(left))
        heapq.heappush(queue, entry(right))
    return Minimum(min(queue[0][0], upper), upper, best)
