"""Finds members of a set by descents from many starts, in the unit box.

The optimiser only proposes. A point counts once the margin has passed it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from explorer._types import Array, Progress
from explorer.inference.regions.coordinates import InUnitBox, inset
from explorer.inference.regions.optimiser import Heights, Optimiser, Runs
from explorer.inference.regions.seeds import Seeds
from explorer.kernels.quasi import sobol_uniforms
from explorer.kernels.sqp import CONVERGED, FAILED

FOUND, EMPTY, NOT_FOUND, SOLVER_FAILED = "found", "empty", "not found", "failed"
WITNESSES = 3  # descents that must agree on the least margin before a set is called empty
ALIKE = 0.03  # starts within this share of the box lead to the same place


class Effort(NamedTuple):
    starts: int  # scattered over the box
    tries: int  # for each goal in each round of a push
    patience: int  # rounds without gain that settle a goal whose runs disagree
    rounds: int
    iterations: int


THOROUGH = Effort(256, 12, 4, 16, 40)  # with analytic slopes
MODERATE = Effort(48, 5, 2, 8, 40)
SPARING = Effort(8, 2, 1, 4, 15)  # with constraints that move in jumps
WORKLOAD = 300  # constraints up to which a search is as wide as its effort says
CELL_LOAD = 5  # constraints that cost as much as one cell's beliefs


class Search:
    def __init__(self, criterion: InUnitBox, progress: Progress | None = None) -> None:
        self.criterion, self.optimiser = criterion, Optimiser(criterion)
        simpler, size = self.optimiser.stand_in, self.optimiser.size
        self.explorer = Optimiser(simpler) if simpler else self.optimiser
        effort = SPARING if criterion.is_rough else THOROUGH if criterion.has_slopes else MODERATE
        load = max(self.explorer.width, CELL_LOAD * (simpler or criterion).rows)
        share = min((WORKLOAD / load) ** 0.5, 1)
        self.effort = effort._replace(
            starts=max(round(share * effort.starts), 8),
            tries=max(round(share * effort.tries), 2),
            patience=max(round(min(4 * share, 1) * effort.patience), 1),
            iterations=effort.iterations * (1 + size // 12),
        )
        self.is_ragged = criterion.is_rough or (criterion.has_levels and not criterion.level_range)
        self.members = np.empty((0, size))
        self.minima = np.empty((0, size))  # where descents ended, the lowest of the latest first
        self.best, self.least = np.full(size, 0.5), np.inf
        leeway = 0.02 if criterion.has_levels else 1e-6
        self.seeds = Seeds(self.optimiser.runs_at(self.members), leeway)
        self.rng, self._progress, self._left = np.random.default_rng(0), progress, 1.0

    def find_members(self, hints: Array, *, is_glance: bool = False) -> str:
        """Descend from the hints and from scattered points, and say what that showed.

        A glance uses fewer starts, where a grid has covered the box already.
        """
        ends = self._descents(hints, self.effort.starts // (4 if is_glance else 1), 2)
        if not (len(self.members) or is_glance):
            ends += self._descents(hints[:0], 3 * self.effort.starts, 3)
        if not len(self.members) and (self.is_ragged or self.least < 1e-5):
            self.wander(lambda points, margins: -margins, self.best, rounds=60)
        if len(self.members):
            return FOUND
        if (ends.status == FAILED).all():
            return SOLVER_FAILED
        lowest = ends.excess.min()
        leeway = (0.1 if self.is_ragged else 0.01) * lowest + 0.01 * self.criterion.has_levels
        agree = (ends.excess <= lowest + leeway) & (ends.status == CONVERGED)
        return EMPTY if agree.sum() >= WITNESSES and self.least > 0.5 * lowest else NOT_FOUND

    def descend(self, starts: Runs | Array) -> Runs:
        """To the least margin near each start."""
        runs = starts if isinstance(starts, Runs) else self.optimiser.runs_at(starts)
        runs = self.run(self.optimiser.relevelled(self.run(runs), tilted=True), radius=0.01)
        runs = self.optimiser.relevelled(runs[np.argsort(runs.excess)])
        self.minima = np.concatenate([inset(runs.points), self.minima])
        self.consider(inset(runs.points))
        self.seeds.keep(runs)
        return runs

    def consider(self, points: Array) -> Array:
        """Their margins. Those that pass become members."""
        self.criterion.pulse()
        margins = np.nan_to_num(self.criterion.margin(points), nan=np.inf, posinf=np.inf)
        self.members = np.concatenate([self.members, points[margins <= 0]])
        if margins.min() < self.least:
            self.best, self.least = points[margins.argmin()], margins.min()
        return margins

    def run(
        self, runs: Runs, heights: Heights | None = None, *, explores: bool = False, **options: Any
    ) -> Runs:
        # How many stages a search needs is not known, so each counts for a share of the rest.
        self._left *= 0.88
        if self._progress:
            self._progress(1 - self._left)
        options.setdefault("iterations", self.effort.iterations)
        return (self.explorer if explores else self.optimiser).run(runs, heights, **options)

    def scattered(self, count: int, seed: int = 0) -> Array:
        """Most lie towards the centre, since a wide box is flat near its edges."""
        uniforms = sobol_uniforms(self.optimiser.size, count, seed).T
        steps = (uniforms - 0.5) * np.geomspace(0.15, 1, count)[:, None]
        return self.optimiser.within_box(self.optimiser.centre + steps @ self.optimiser.axes)

    def wander(self, merit: Callable[[Array, Array], Array], start: Array, rounds: int) -> None:
        """A random search that needs no slopes, with steps shaped like the members found."""
        point, score, scale = start, merit(start[None], self.consider(start[None]))[0], 0.3
        for _ in range(rounds):
            steps = self.rng.normal(0, 0.1, (4 * len(start), len(start)))
            if len(self.members) > 2 * len(start):
                pairs = self.rng.choice(self.members, (2, len(steps)))
                steps = pairs[0] - pairs[1] + steps * np.ptp(self.members, axis=0) / 4
            else:
                steps = steps @ self.optimiser.axes
            points = (point + scale * steps * self.rng.random((len(steps), 1))).clip(0, 1)
            scores = merit(points, self.consider(points))
            if scores.max() > score:
                point, score, scale = points[scores.argmax()], scores.max(), min(1.5 * scale, 1)
            else:
                scale *= 0.6

    def _descents(self, hints: Array, count: int, seed: int) -> Runs:
        """All starts go as far as the set, which keeps them varied, and the best go on."""
        starts = np.concatenate([hints, self.scattered(count)])
        if self.criterion.is_rough:  # descents are dear, so choose among many starts
            starts = np.concatenate([starts, self.scattered(8 * count, seed)])
            starts = starts[np.argsort(self.consider(starts))]
            places = starts @ self.optimiser.inverse
            is_near = np.linalg.norm(places[:, None] - places, axis=2) < ALIKE
            starts = starts[~np.tril(is_near, -1).any(axis=1)][: max(count, 4)]
        runs = self.run(self.explorer.runs_at(starts), enough=0.0, explores=True)
        runs = self.explorer.relevelled(runs)
        self.seeds.keep(runs)
        return self.descend(runs[np.argsort(runs.excess)[: max(count // 12, 4)]])
