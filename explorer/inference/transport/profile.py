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
from explorer.models.base import Model
from explorer.models.censored import latent_intervals
from explorer.samples.geometry import Geometry

TOLERANCE = 2e-3  # the statistic's own standard deviation is ten to a hundred times this
MOST_SPLITS = 4000
NEAR_THE_EDGE = 0.02  # share of the box


class Minimum(NamedTuple):
    lower: float  # no θ in the box has a smaller statistic
    upper: float  # the statistic at `theta`
    theta: Array  # complete
    at_edge: tuple[str, ...]  # the parameters that it has at an edge of their box


def kappa_range(model: Model) -> tuple[float, float]:
    """The least and the greatest |slope| / sigma that the model allows."""
    _, slope, sigma = model._complete(model._box.T).T
    least = 0.0 if slope[0] < 0 < slope[1] else np.abs(slope).min()
    return float(least / sigma[1]), float(np.abs(slope).max() / sigma[0])


def minimise(geometry: Geometry, y: Array, model: Model, critical: float | None = None) -> Minimum:
    """Over the free parameters. With `critical`, only until the minimum's side of it is known."""
    size = len(model.parameters)
    box, ends = np.tile([0.0, 1.0], (size, 1)), np.array([*np.ndindex((2,) * size)], np.int64)

    def bound(points: Array) -> tuple[float, Array]:
        thetas = model._complete(model._space.thetas(points))
        centres, radii = latent_intervals(thetas, y, geometry.middle, geometry.half)
        kappas = np.abs(thetas[:, 1]) / thetas[:, 2]
        signed = radii * np.sign(thetas[:, 1:2])
        return least_mean_cost(geometry.least_costs(centres, kappas)), np.hstack([centres, signed])

    def entry(part: Array) -> tuple[float, int, int, Array]:
        lower, intervals = bound(part[np.arange(size), ends])
        at_corners = intervals.reshape(*[2] * size, -1)
        moves = [np.abs(np.diff(at_corners, axis=k)).mean() for k in range(size)]
        # Among equal bounds the newest comes first, so that a flat minimum is found by descent.
        return lower, -next(ticket), int(np.argmax(moves)) if size else 0, part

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
    (theta,) = model._complete(model._space.thetas(best[None]))
    at_edge = itertools.compress(model.parameters, np.abs(best - 0.5) > 0.5 - NEAR_THE_EDGE)
    return Minimum(min(queue[0][0], upper), upper, theta, tuple(at_edge))
