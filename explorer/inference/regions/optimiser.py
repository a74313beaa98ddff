"""Many local optimisations at once, in the unit box. `kernels/sqp.py` has the method."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any, Self

import numpy as np

from explorer._types import Array
from explorer.inference.regions.coordinates import InUnitBox, inset
from explorer.kernels import sqp
from explorer.kernels.quadratic import solve_quadratic

Heights = Callable[[Array], Array]  # points (N, free) → (N, goals), each to be made large

SAFETY = 1e-7  # runs aim this far inside, as they meet constraints only to rounding
HUGE = 1e9  # stands in for an infinite constraint
MOST_SLOPES = 2**22  # held at once, which bounds the memory
MOST_ROWS = 2**17  # θ × cells between two chances to stop
LEVEL_STEP = 1e-4


@dataclass(frozen=True)
class Runs:
    """Where each run stands. Its level is taken to be linear about `points`, with these `tilts`."""

    points: Array
    goals: Array  # the height that each run raises
    levels: Array
    tilts: Array
    excess: Array  # of its largest constraint over its level
    status: Array

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def __add__(self, other: Self) -> Self:
        return type(self)(
            *map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True))
        )


class Optimiser:
    def __init__(self, criterion: InUnitBox) -> None:
        self._criterion, self.stand_in = criterion, criterion.stand_in()
        self.centre, axes = criterion.model._space.frame
        self.axes, self.inverse = np.ascontiguousarray(axes), np.linalg.inv(axes)
        # A step along each side of the box that is as long as a unit step along an axis.
        self._sides = 1 / np.linalg.norm(self.inverse, axis=1)
        self.size = len(axes)
        self.width = criterion.constraints(np.full((1, self.size), 0.5)).shape[1]

    def within_box(self, points: Array) -> Array:
        """The nearest points of the box, in the distance that the axes define."""
        points, size = points.copy(), self.size
        for point in points if self.axes[~np.eye(size, dtype=bool)].any() else ():
            rows, step = np.concatenate([self.axes.T, -self.axes.T]), np.empty(size)
            limits = np.concatenate([1 - point, point])
            solve_quadratic(np.eye(size), np.zeros(size), rows, limits, step, np.empty(2 * size))
            point += step @ self.axes
        return points.clip(0, 1)

    def runs_at(self, points: Array) -> Runs:
        zeros = np.zeros(len(points), np.int64)
        levels = self._criterion.levels(inset(points))
        return Runs(points, zeros, levels, 0 * points, np.full(len(points), np.inf), zeros)

    def relevelled(self, runs: Runs, *, tilted: bool = False, is_quick: bool = True) -> Runs:
        """With the levels of the points that the runs have reached."""
        if not self._criterion.has_levels or not len(runs):
            return runs
        points, tilts = inset(runs.points), 0 * runs.tilts
        levels = self._criterion.levels(points, runs.levels, is_quick)
        if tilted and self._criterion.level_range:
            near, step = levels.repeat(self.size + 1), max(LEVEL_STEP, self._criterion.step)
            smooth = self.stand_in or self._criterion
            slopes = self._differences(partial(smooth.levels, near=near), points, step)[1]
            tilts = slopes[:, 0].clip(-50, 50)  # steeper is a jump
        return replace(runs, levels=levels, tilts=tilts, excess=runs.excess + runs.levels - levels)

    def run(
        self,
        runs: Runs,
        heights: Heights | None = None,
        *,
        iterations: int,
        enough: float = -np.inf,
        tolerance: float = 1e-9,
        radius: float = 0.05,
        widest: float = 0.2,
        height_step: float = 1e-6,
    ) -> Runs:
        """Raise each run's height within the set or, without `heights`, lower its excess until
        that is below `enough`. The trust region starts at `radius` and may grow to `widest`."""
        fit = min(MOST_SLOPES // ((self.width + 1) * self.size), MOST_ROWS // self._criterion.rows)
        step, limits = max(fit, 1), (enough, tolerance, widest)
        parts = [
            self._run(runs[start : start + step], heights, iterations, limits, radius, height_step)
            for start in range(0, len(runs), step)
        ]
        return sum(parts[1:], parts[0]) if parts else runs

    def _run(
        self,
        runs: Runs,
        heights: Heights | None,
        iterations: int,
        limits: tuple[float, float, float],
        radius: float,
        height_step: float,
    ) -> Runs:
        count, size, width = len(runs), self.size, self.width + 1
        points, trials, status = runs.points.copy(), runs.points.copy(), np.zeros(count, np.int64)
        values, numbers = np.zeros((count, width)), np.zeros((count, 5))
        numbers[:, sqp.RADIUS], numbers[:, sqp.WEIGHT] = radius, np.inf
        slopes, curvatures = np.zeros((count, width, size)), np.tile(np.eye(size), (count, 1, 1))
        state = (
            points,
            trials,
            0 * points,
            values,
            slopes,
            0 * values,
            curvatures,
            numbers,
            status,
        )
        going, levels = np.arange(count), runs.levels - SAFETY
        for _ in range(iterations):
            self._criterion.pulse()
            at, tilts = inset(trials[going]), runs.tilts[going]
            found = np.zeros((len(going), width)), np.zeros((len(going), width, size))
            level = levels[going] + ((at - runs.points[going]) * tilts).sum(axis=1)
            if heights:
                own = np.arange(len(going)), runs.goals[going]
                for whole, part in zip(
                    found, self._differences(heights, at, height_step), strict=True
                ):
                    whole[:, 0] = -part[own]
            span = self._criterion.span
            sqp.gather(*self._linearised(at), level, tilts, span, self.axes, *found)
            sqp.advance(state, going, *found, self.axes, heights is not None, *limits)
            going = going[status[going] == sqp.GOING]
            if self._criterion.is_rough:  # smaller steps than its differences only meet noise
                is_fine = numbers[going, sqp.RADIUS] < self._criterion.step / 30
                status[going[is_fine]], going = sqp.CONVERGED, going[~is_fine]
            if not len(going):
                break
        levels = runs.levels + ((points - runs.points) * runs.tilts).sum(axis=1)
        excess = np.where(status == sqp.FAILED, np.inf, values[:, 1:].max(axis=1) - SAFETY)
        return Runs(points, runs.goals, levels, runs.tilts, excess, status)

    def steepness(self, heights: Heights, points: Array, step: float) -> Array:
        """(goals,): how much each height typically changes over a unit step."""
        slopes = self._differences(heights, inset(points), step)[1] @ self.axes.T
        return np.linalg.norm(slopes, axis=2).mean(axis=0)

    def _linearised(self, points: Array) -> tuple[Array, Array]:
        if self._criterion.has_slopes:
            return self._criterion.linearised(points)
        return self._differences(self._constraints, points, self._criterion.step)

    def _constraints(self, points: Array) -> Array:
        return self._criterion.constraints(points).clip(-HUGE, HUGE)

    def _differences(self, function: Heights, points: Array, step: float) -> tuple[Array, Array]:
        """Values (N, J) and slopes (N, J, free). Long steps are central, and short ones inward."""
        steps, count = np.minimum(step * self._sides, 0.1), len(points)
        shifts = np.where(points + steps < 1 - 1e-8, steps, -steps)
        around = points[:, None] + np.eye(self.size + 1, self.size, -1) * shifts[:, None]
        values = function(around.reshape(-1, self.size)).reshape(count, self.size + 1, -1)
        behind = values[:, :1]
        if step > LEVEL_STEP and function == self._constraints:
            back = inset(2 * points[:, None] - around[:, 1:])
            behind = function(back.reshape(-1, self.size)).reshape(count, self.size, -1)
            shifts = np.diagonal(around[:, 1:] - back, axis1=1, axis2=2)
        slopes = (values[:, 1:] - behind) / shifts[..., None]
        return np.ascontiguousarray(values[:, 0]), np.ascontiguousarray(slopes.mT)
