"""The extent of a set in many dimensions, by constrained optimisation from several starts.

The optimiser only proposes. A point counts once the margin has passed it, so every reported end
belongs to the set, and a failed search can make a projection too short but never too long.
Everything is in the unit box.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from explorer._types import Array, Progress
from explorer.inference.criterion import Criterion
from explorer.kernels.quasi import sobol_uniforms

SCOUTS_PER_DIMENSION = 48
DESCENTS = 8
ITERATIONS = 80
SAFETY = 1e-7  # the optimiser aims this far inside, as it meets constraints only to rounding


class Search:
    def __init__(self, criterion: Criterion, dimensions: int, progress: Progress | None) -> None:
        self._criterion, self._dimensions, self._progress = criterion, dimensions, progress
        self._done = 0.0
        self._rng = np.random.default_rng(0)
        self._is_rough = criterion.step > Criterion.step
        self.members = np.empty((0, dimensions))
        self.best, self.least = np.full(dimensions, 0.5), np.inf

    def find_members(self, share: float) -> None:
        """Descend to the least margin from the most promising of some scattered points."""
        scouts = sobol_uniforms(self._dimensions, SCOUTS_PER_DIMENSION * self._dimensions).T
        margins = np.concatenate([self.consider(part) for part in np.array_split(scouts, 16)])
        for descent, start in enumerate(scouts[np.argsort(margins)[:DESCENTS]], start=1):
            self.descend(start)
            self._done = share * descent / DESCENTS
        if not len(self.members):
            self.polish(rounds=60)

    def polish(self, rounds: int) -> None:
        """Lower the least margin further, without slopes."""
        self._wander(lambda points, margins: -margins, self.best, rounds)

    def push(self, directions: Array, starts: int = 3) -> None:
        """Go as far as possible in each direction; the last start is the furthest member yet."""
        begun = self._done
        for attempt in range(starts):
            for index, direction in enumerate(directions):
                reach = self.members @ direction
                origin = [self.best, self._rng.choice(self.members), self.members[reach.argmax()]]
                self._advance(origin[attempt - starts], direction, thorough=attempt == starts - 1)
                share = (attempt + (index + 1) / len(directions)) / starts
                self._done = begun + (1 - begun) * share

    def descend(self, start: Array) -> None:
        """Minimise t subject to every constraint being at most t."""
        height = self._criterion.constraints(start[None]).max()
        lifted = self._optimise(np.append(start, height), np.eye(self._dimensions + 1)[-1])
        self.consider(lifted[None, :-1])

    def _advance(self, start: Array, direction: Array, thorough: bool) -> None:
        end = self._optimise(start, -direction)
        # The way back to the start, in steps that begin tiny, holds the last point that passes.
        shares = np.append(0, np.geomspace(1e-7, 0.5, 20))
        if self.consider(end[None])[0] > 0:
            self.consider(end + shares[:, None] * (start - end))
        if thorough and self._is_rough:
            self._wander(
                lambda points, margins: np.where(margins <= 0, points @ direction, -np.inf),
                self.members[(self.members @ direction).argmax()],
                rounds=15,
            )

    def _optimise(self, start: Array, cost: Array) -> Array:
        """Minimise cost·x. A coordinate beyond the box's is a slack added to every constraint."""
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

        result = minimize(
            lambda x: (cost @ x, cost),
            start,
            jac=True,
            method="SLSQP",
            bounds=[(0, 1)] * size + [(None, None)] * lifted,
            constraints={"type": "ineq", "fun": slack, "jac": slopes},
            options={"maxiter": ITERATIONS // 4, "ftol": 1e-4}
            if self._is_rough
            else {"maxiter": ITERATIONS, "ftol": 1e-7},
        )
        end = np.where(np.isfinite(result.x), result.x, start)
        end[:size] = end[:size].clip(0, 1)
        return end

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
