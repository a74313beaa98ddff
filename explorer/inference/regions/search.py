"""The extent of a set in many dimensions, by constrained optimisation from several starts.

The optimiser only proposes. A point counts once the margin has passed it, so every reported end
belongs to the set, and a failed search can make a projection too short but never too long.
Everything is in the unit box.
"""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from explorer._types import Array, Progress
from explorer.inference.criterion import Criterion
from explorer.kernels.quasi import sobol_uniforms

SCOUTS_PER_DIMENSION = 48
DESCENTS = 8
PACES = (0.1, 1.0, 0.02, 0.3, 0.1, 1.0)  # the optimiser's first steps, as shares of the box
NEARLY = 1.0  # the margin up to which a point outside the set may serve as a start
ALIKE = 0.03  # starts within this share of the box lead to the same place
ITERATIONS = 80
SAFETY = 1e-7  # the optimiser aims this far inside, as it meets constraints only to rounding


class Search:
    def __init__(self, criterion: Criterion, dimensions: int, progress: Progress | None) -> None:
        self._criterion, self._dimensions, self._progress = criterion, dimensions, progress
        self._done = 0.0
        self._rng = np.random.default_rng(0)
        self._is_rough = criterion.step > Criterion.step
        self.members = self._near = np.empty((0, dimensions))
        self.best, self.least = np.full(dimensions, 0.5), np.inf

    def find_members(self, hints: Array, share: float) -> None:
        """Descend to the least margin from the best of the hints and of some scattered points."""
        scouts = sobol_uniforms(self._dimensions, SCOUTS_PER_DIMENSION * self._dimensions).T
        points = np.concatenate([hints, scouts])
        margins = np.concatenate([self.consider(part) for part in np.array_split(points, 16)])
        starts = _apart(points[np.argsort(margins)])[:DESCENTS]
        for descent, start in enumerate(starts, start=1):
            self.descend(start)
            self._done = share * descent / len(starts)
        self._near = np.concatenate([points[margins < NEARLY], self.members])
        if not len(self.members):
            self.polish(rounds=60)

    def polish(self, rounds: int) -> None:
        """Lower the least margin further, without slopes."""
        self._wander(lambda points, margins: -margins, self.best, rounds)

    def push(self, directions: Array, starts: int = 3) -> None:
        """Go as far as possible in each direction. The last start is the furthest member yet."""
        begun, trips = self._done, list(product(range(starts, 0, -1), directions))
        for trip, (left, direction) in enumerate(trips, start=1):
            if left == 1:
                self._finish(direction)
            elif left == 2 or not len(self._near):
                self._advance(self._rng.choice(self.members), direction)
            else:
                self._advance(self._near[(self._near @ direction).argmax()], direction)
            self._done = begun + (1 - begun) * trip / len(trips)

    def descend(self, start: Array) -> None:
        """Minimise t subject to every constraint being at most t."""
        height = self._criterion.constraints(start[None]).max()
        trail = self._optimise(np.append(start, height), np.eye(self._dimensions + 1)[-1])
        self.consider(trail[-1:])

    def _finish(self, direction: Array) -> None:
        """The optimiser often stalls at a kink, and goes on if it is started afresh."""
        reaches = [(self.members @ direction).max()]
        for pace in PACES[: 1 if self._is_rough else None]:
            self._advance(self._furthest(direction), pace * direction)
            reaches.append((self.members @ direction).max())
            if len(reaches) > 2 and reaches[-1] - reaches[-3] < 1e-5:
                break
        if self._is_rough:
            self._wander(partial(_reach, direction), self._furthest(direction), rounds=15)

    def _furthest(self, direction: Array) -> Array:
        return self.members[(self.members @ direction).argmax()]

    def _advance(self, start: Array, direction: Array) -> None:
        trail = self._optimise(start, -direction)
        # The way back to the start, in steps that begin tiny, holds the last point that passes.
        shares, end = np.geomspace(1e-7, 0.5, 20), trail[-1]
        if self.consider(end[None])[0] > 0:
            self.consider(np.concatenate([trail, end + shares[:, None] * (start - end)]))

    def _optimise(self, start: Array, cost: Array) -> Array:
        """The points on the way to the least cost·x. A coordinate beyond the box's is a slack
        added to every constraint."""
        size, step = self._dimensions, self._criterion.step
        lifted = len(start) > size

        def slack(x: Array) -> Array:
            self._report()
            values = self._criterion.constraints(x[None, :size].clip(0, 1))[0]
            return (x[-1] if lifted else -SAFETY) - values.clip(-1e6, 1e6)

        def slopes(x: Array) -> Array:
            point = x[:size].clip(0, 1)
            ahead = (point + step * np.eye(size)).clip(0, 1)
            behind = (point - step * np.eye(size)).clip(0, 1)
            values = self._criterion.constraints(np.concatenate([ahead, behind])).clip(-1e6, 1e6)
            rates = (values[size:] - values[:size]).T / np.diag(ahead - behind)
            return np.column_stack([rates, np.ones(len(rates))]) if lifted else rates

        trail = [start]
        result = minimize(
            lambda x: (cost @ x, cost),
            start,
            jac=True,
            method="SLSQP",
            callback=lambda x: trail.append(x.copy()),
            bounds=[(0, 1)] * size + [(None, None)] * lifted,
            constraints={"type": "ineq", "fun": slack, "jac": slopes},
            options={"maxiter": ITERATIONS // 4, "ftol": 1e-5}
            if self._is_rough
            else {"maxiter": ITERATIONS, "ftol": 1e-8},
        )
        points = np.array([*trail, result.x])[:, :size]
        return points[np.isfinite(points).all(axis=1)].clip(0, 1)

    def _wander(self, merit: Callable[[Array, Array], Array], start: Array, rounds: int) -> None:
        """A random search that needs no slopes, with steps shaped like the members found."""
        point, score, scale = start, merit(start[None], self.consider(start[None]))[0], 0.3
        for _ in range(rounds):
            steps = self._rng.normal(0, 0.1, (4 * self._dimensions, self._dimensions))
            if len(self.members) > 2 * self._dimensions:
                pairs = self._rng.choice(self.members, (2, len(steps)))
                steps = pairs[0] - pairs[1] + steps * np.ptp(self.members, axis=0) / 4
            points = (point + scale * steps * self._rng.random((len(steps), 1))).clip(0, 1)
            scores = merit(points, self.consider(points))
            if scores.max() > score:
                point, score, scale = points[scores.argmax()], scores.max(), min(1.5 * scale, 1)
            else:
                scale *= 0.6

    def consider(self, points: Array) -> Array:
        """Their margins. Those that pass become members."""
        self._report()
        margins = self._criterion.margin(points)
        self.members = np.concatenate([self.members, points[margins <= 0]])
        if margins.min() < self.least:
            self.best, self.least = points[margins.argmin()], margins.min()
        return margins

    def _report(self) -> None:
        if self._progress:
            self._progress(self._done)


def _reach(direction: Array, points: Array, margins: Array) -> Array:
    return np.where(margins <= 0, points @ direction, -np.inf)


def _apart(points: Array) -> Array:
    """Without those that lie close to an earlier one."""
    return points[~np.tril(cdist(points, points) < ALIKE, -1).any(axis=1)]
