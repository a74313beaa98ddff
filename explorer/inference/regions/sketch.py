"""A quick stand-in for a planar margin, for tracing: the critical value is interpolated.

It varies slowly, so a few dozen values serve thousands of points. Where it jumps or bends, as at
δ = 0 in the entry game, it is computed at each point.
"""

import numpy as np

from explorer._types import Array
from explorer.inference.criterion import Criterion
from explorer.inference.regions.coordinates import inset
from explorer.kernels.quadtree import lacking_nodes, subtract_grid

SIDE = 32  # cells across the unit box
FLAT = 0.015  # the most that the level may vary over a cell in which it is interpolated
ERROR = 0.03  # several times the most by which a sketched margin is off
BEYOND = 0.1  # margins stay smooth this far above the highest level


class Sketch:
    def __init__(self, criterion: Criterion, low: float, high: float) -> None:
        self._criterion, self._band, self._high = criterion, (low, high + BEYOND), high
        self._grid, self._typical = np.full((SIDE + 1, SIDE + 1), np.nan), np.nan

    def __call__(self, points: Array) -> Array:
        margins = self._criterion.statistic(points)
        nodes = lacking_nodes(points, margins, *self._band, self._grid)
        if len(nodes):
            self._grid[nodes[:, 0], nodes[:, 1]] = self._levels(inset(nodes / SIDE))
        rough = subtract_grid(points, margins, *self._band, self._grid, self._high, FLAT)
        if len(rough):
            margins[rough] -= self._levels(points[rough])
        return margins

    def _levels(self, points: Array) -> Array:
        near = None if np.isnan(self._typical) else np.full(len(points), self._typical)
        levels = self._criterion.levels(points, near)
        self._typical = levels.sum() / len(levels)
        return levels
