"""The extent of a set in many dimensions, by constrained optimisation from many starts.

The optimiser only proposes. A point counts once the margin has passed it, so every reported end
belongs to the set. The risk is an end that falls short, and a search says where it has not settled.
Everything is in the unit box.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from explorer._types import Array, Progress
from explorer.inference.regions.coordinates import InUnitBox, inset
from explorer.inference.regions.optimiser import Heights, Optimiser, Runs
from explorer.kernels.quasi import sobol_uniforms
from explorer.kernels.sqp import CONVERGED, FAILED

FOUND, EMPTY, NOT_FOUND, SOLVER_FAILED = "found", "empty", "not found", "failed"
SETTLED = 0.002  # of a projection: a round that gains less has found nothing new
WITNESSES = 3  # descents that must agree on the least margin before a set is called empty
APART = 0.1  # of some projection: seeds that differ by this much may lead to different ends
NEAR = 1e-3  # an excess that is as good as none, until the ends are verified


class Effort(NamedTuple):
    starts: int  # scattered over the box
    tries: int  # for each goal in each round
    patience: int  # rounds without gain that settle a goal whose runs disagree
    rounds: int
    iterations: int


THOROUGH, MODERATE, SPARING = (
    Effort(256, 12, 4, 16, 40),
    Effort(48, 5, 2, 8, 40),
    Effort(8, 2, 1, 4, 15),
)
WORKLOAD = 300  # constraints up to which a search is as wide as its effort says
NUDGE: dict[str, Any] = {"radius": 5e-4, "widest": 5e-4, "iterations": 8}  # the level stays put
CELL_LOAD = 5  # constraints that cost as much as one cell's beliefs


class Search:
    def __init__(
        self, criterion: InUnitBox, progress: Progress | None = None, height_step: float = 1e-6
    ) -> None:
        self._criterion, self._optimiser = criterion, Optimiser(criterion)
        simpler = self._optimiser.stand_in
        self._explorer = Optimiser(simpler) if simpler else self._optimiser
        self._progress, self._left, self._height_step = progress, 1.0, height_step
        self._size, self._rng = self._optimiser.size, np.random.default_rng(0)
        effort = SPARING if criterion.is_rough else THOROUGH if criterion.has_slopes else MODERATE
        load = max(self._explorer.width, CELL_LOAD * (simpler or criterion).rows)
        share = min((WORKLOAD / load) ** 0.5, 1)
        self._effort = effort._replace(
            starts=max(round(share * effort.starts), 8),
            tries=max(round(share * effort.tries), 2),
            iterations=effort.iterations * (1 + self._size // 12),
        )
        self._jumps = criterion.is_rough or (criterion.has_levels and not criterion.level_range)
        self._seeds: Runs | None = None  # in the set, or all but
        self._chosen: list[int] = []  # the seeds that have been starts for their remoteness
        self.members = np.empty((0, self._size))
        self.best, self.least = np.full(self._size, 0.5), np.inf
        self.minima = np.empty((0, self._size))  # where descents ended, the lowest first

    def find_members(self, hints: Array, *, is_glance: bool = False) -> str:
        """Descend from the hints and from scattered points, and say what that showed.

        A glance uses fewer starts, where a grid has covered the box already.
        """
        count, ends = self._effort.starts // (4 if is_glance else 1), None
        for attempt in range(1 if is_glance else 2):
            starts = np.concatenate([hints[: None if ends is None else 0], self.scattered(count)])
            if self._criterion.is_rough:
                starts = np.concatenate([starts, self.scattered(8 * count, attempt + 2)])
                starts = self._apart(starts[np.argsort(self.consider(starts))], 0.03)[
                    : max(count, 4)
                ]
            runs = self._run(self._explorer.runs_at(starts), enough=0.0, explores=True)
            runs = self._explorer.relevelled(runs)
            self._keep(runs)
            lowest = self.descend(runs[np.argsort(runs.excess)[: max(count // 12, 4)]])
            ends = lowest if ends is None else ends + lowest
            if len(self.members):
                return FOUND
            count *= 3
        assert ends is not None
        if self._jumps or self.least < 1e-5:  # the optimiser may have stopped just short
            self._wander(lambda points, margins: -margins, self.best, rounds=60)
        if len(self.members):
            return FOUND
        if (ends.status == FAILED).all():
            return SOLVER_FAILED
        lowest_excess = ends.excess.min()
        leeway = (0.1 if self._jumps else 0.01) * lowest_excess + 0.01 * self._criterion.has_levels
        agree = (ends.excess <= lowest_excess + leeway) & (ends.status == CONVERGED)
        return EMPTY if agree.sum() >= WITNESSES and self.least > 0.5 * lowest_excess else NOT_FOUND

    def descend(self, starts: Runs | Array) -> Runs:
        """To the least margin near each start."""
        runs = starts if isinstance(starts, Runs) else self._optimiser.runs_at(starts)
        runs = self._optimiser.relevelled(self._run(runs), tilted=True)
        runs = self._run(runs, radius=0.01)
        runs = self._optimiser.relevelled(runs[np.argsort(runs.excess)])
        self.minima = np.concatenate([inset(runs.points), self.minima])
        self.consider(inset(runs.points))
        self._keep(runs)
        return runs

    def push_along(self, directions: Array, rounds: int | None = None) -> Array:
        """`push` against each of the directions (rows, in θ's terms), and then with each."""
        weights = self._criterion.edges @ np.concatenate([-directions, directions]).T
        return self.push(lambda points: points @ weights, weights.clip(0).sum(axis=0), rounds)

    def push(self, heights: Heights, ceilings: Any = np.inf, rounds: int | None = None) -> Array:
        """Raise each height as far as the set allows. Returns for which the search has settled.

        Goals come in pairs: of 2k heights, the last k are the first k negated. A goal is settled
        at its ceiling, after a round in which most runs agree on the best known, or after several
        rounds without gain.
        """
        scales = self._optimiser.steepness(
            heights, self.members[:: len(self.members) // 8 + 1], self._height_step
        )
        scales = np.where(scales > 0, scales, 1)

        def scaled(points: Array) -> Array:
            return heights(points) / scales

        leaders = self.members[heights(self.members).argmax(axis=0)]
        some = np.concatenate([self.members[:: len(self.members) // 64 + 1], leaders])
        known = self._explorer.runs_at(np.unique(some, axis=0))
        self._keep(replace(known, excess=np.zeros(len(known))))
        goals, quiet, reach = np.arange(len(scales)), np.zeros(len(scales)), self._reach(scaled)
        unsettled = np.ones(len(goals), bool)
        for _ in range(rounds or self._effort.rounds):
            explore = partial(self._run, heights=scaled, explores=True)
            tolerance = max(SETTLED / 50 * _widths(reach).min(), 1e-7)
            # The goals that are left share the effort of those that have settled.
            tries = self._effort.tries * int(np.clip(len(goals) / unsettled.sum(), 1, 4))
            runs = explore(self._starts(scaled, goals[unsettled], tries), tolerance=tolerance)
            if self._criterion.has_levels:
                runs = explore(self._explorer.relevelled(runs), tolerance=tolerance, radius=0.01)
            self._keep(runs)
            before, reach = reach, self._reach(scaled)
            close, runs = SETTLED * (1 + 4 * self._jumps) * _widths(reach), runs[runs.excess < NEAR]
            behind = _own(runs, scaled) < (reach - close)[runs.goals]
            agree = np.bincount(runs.goals, ~behind - 5.0 * behind, len(goals)) > 0
            quiet += unsettled * np.where(agree, self._effort.patience, 1)
            quiet[reach > before + close] = 0
            if (reach > before + 20 * close).any():  # a new piece may reach further elsewhere too
                quiet = np.minimum(quiet, self._effort.patience - 1)
            unsettled = (quiet < self._effort.patience) & (reach + close < ceilings / scales)
            if not unsettled.any():
                break
        finished = self._finish(scaled, goals)
        reach = reach if self._explorer is self._optimiser else finished
        verified = scaled(self.members).max(axis=0)
        return ~unsettled & (self._jumps | (verified >= reach - 5 * close))

    def consider(self, points: Array) -> Array:
        """Their margins. Those that pass become members."""
        self._criterion.pulse()
        margins = np.nan_to_num(self._criterion.margin(points), nan=np.inf, posinf=np.inf)
        self.members = np.concatenate([self.members, points[margins <= 0]])
        if margins.min() < self.least:
            self.best, self.least = points[margins.argmin()], margins.min()
        return margins

    def _run(
        self, runs: Runs, heights: Heights | None = None, *, explores: bool = False, **options: Any
    ) -> Runs:
        # How many stages a search needs is not known, so each counts for a share of the rest.
        self._left *= 0.88
        if self._progress:
            self._progress(1 - self._left)
        usual: dict[str, Any] = {
            "iterations": self._effort.iterations,
            "height_step": self._height_step,
        }
        optimiser = self._explorer if explores else self._optimiser
        return optimiser.run(runs, heights, **usual | options)

    def scattered(self, count: int, seed: int = 0) -> Array:
        """Most lie towards the centre, since a wide box is flat near its edges."""
        uniforms = sobol_uniforms(self._size, count, seed).T
        steps = (uniforms - 0.5) * np.geomspace(0.15, 1, count)[:, None]
        return self._optimiser.within_box(self._optimiser.centre + steps @ self._optimiser.axes)

    def _keep(self, runs: Runs) -> None:
        near = runs[runs.excess <= (0.02 if self._criterion.has_levels else 1e-6)]
        self._seeds = near if self._seeds is None else self._seeds + near

    def _reach(self, heights: Heights) -> Array:
        assert self._seeds is not None
        return heights(self._seeds.points[self._seeds.excess < NEAR]).max(axis=0)

    def _starts(self, heights: Heights, goals: Array, tries: int) -> Runs:
        """For each goal: its leaders, seeds from all over, and points thrown out of the set."""
        assert self._seeds is not None
        seeds, rng = self._seeds, self._rng
        spare = tries // 3  # thrown, from the leader or a runner-up
        ranked = self._leaders(heights, goals, min(2 * tries, 24) if spare else 1)
        rows = ranked[:, rng.integers(ranked.shape[1], size=tries)]
        rows[:, 0] = rows[:, -1] = ranked[:, 0]
        rows[:, 1 : tries - spare - (spare > 1)] = self._remote(tries - 1 - spare - (spare > 1))
        runs, thrown = seeds[rows.ravel()], np.tile(np.arange(tries) >= tries - spare, len(goals))
        steps = rng.normal(size=runs.points.shape) * (rng.random(runs.points.shape) < 0.5)
        steps *= rng.uniform(0.02, 0.25, (len(runs), 1))
        points = runs.points.copy()
        points[thrown] = self._optimiser.within_box((points + steps @ self._optimiser.axes)[thrown])
        return replace(runs, points=points, goals=goals.repeat(tries), tilts=0 * points)

    def _remote(self, count: int) -> list[int]:
        """The seeds furthest from those chosen before, so that a small, far piece has its turn."""
        assert self._seeds is not None
        places = self._seeds.points @ self._optimiser.inverse
        places /= np.maximum(np.ptp(places, axis=0), 1e-9)
        gaps = np.full(len(places), np.inf)
        for turn in range(len(self._chosen) + count):
            if turn == len(self._chosen):
                self._chosen.append(int(gaps.argmax()))
            gaps = np.minimum(gaps, np.linalg.norm(places - places[self._chosen[turn]], axis=1))
        return self._chosen[-count:]

    def _leaders(self, heights: Heights, goals: Array, count: int) -> Array:
        """(goals, count): the highest seeds that lie apart, with the highest again if few do."""
        assert self._seeds is not None
        values = heights(self._seeds.points) - (self._seeds.excess[:, None] >= NEAR) * 1e3
        places = self._seeds.points / np.maximum(np.ptp(self._seeds.points, axis=0), 1e-9)
        rows = np.empty((len(goals), count), np.intp)
        for chosen, own in zip(rows, values.T[goals], strict=True):
            left = np.argsort(-own)[: 20 * count]
            chosen[:] = left[0]
            for place in range(count):
                chosen[place], gaps = left[0], np.abs(places[left] - places[left[0]])
                if not len(left := left[gaps.max(axis=1) > APART]):
                    break
        return rows

    def _finish(self, heights: Heights, goals: Array) -> Array:
        """Follow the level's own slope from the leading ends, and make members of them.

        Returns the heights that they had before the margin judged them.
        """
        assert self._seeds is not None
        count = 3 if self._effort.tries > 2 and self._criterion.level_range else 1
        runs = self._seeds[self._leaders(heights, goals, count).ravel()]
        runs = replace(runs, goals=goals.repeat(count))
        best = runs[::count]
        if self._explorer is not self._optimiser:
            best = replace(best, excess=best.excess + np.inf)
        if self._criterion.level_range and not self._jumps:
            for _ in range(3):
                runs = self._run(
                    self._optimiser.relevelled(runs, tilted=True), heights, radius=0.01
                )
                exact = self._run(self._optimiser.relevelled(runs), heights, **NUDGE)
                best = _highest(best + self._optimiser.relevelled(exact), heights)
                runs = _highest(runs, heights) + runs[self._is_close(runs, best, heights)]
        self._settle(best, heights)
        for goal in goals if self._jumps else ():
            top = self.members[heights(self.members)[:, goal].argmax()]
            self._wander(partial(_height, heights, goal), top, rounds=15)
        return _own(best, heights)

    def _is_close(self, runs: Runs, best: Runs, heights: Heights) -> Array:
        """Which runs are behind their goal's best, but not by much."""
        reach = _own(best, heights)
        lag = (reach[runs.goals] - _own(runs, heights)) / _widths(reach)[runs.goals]
        return (lag > SETTLED / 10) & (lag < 10 * SETTLED)

    def _settle(self, runs: Runs, heights: Heights) -> None:
        """Aim further inside until the margin itself passes each end."""
        caution = np.zeros(len(runs))
        options = NUDGE if self._criterion.level_range else {"radius": 2e-3}
        for _ in range(4):
            runs = self._optimiser.relevelled(runs, is_quick=False)
            runs = self._run(replace(runs, levels=runs.levels - caution), heights, **options)
            margins = self.consider(runs.points.round(11))  # an end on the box's face, exactly
            if (margins > 0).any():
                margins[margins > 0] = self.consider(inset(runs.points[margins > 0]))
            runs, caution = runs[margins > 0], (2 * caution + 1.2 * margins.clip(0, 1))[margins > 0]
            if not len(runs):
                return
        self.consider(inset(self._run(self._optimiser.relevelled(runs), radius=2e-3).points))
        # The way back to the nearest member, in steps that begin tiny, holds a point that passes.
        for end in runs.points:
            inner = self.members[np.abs(self.members - end).sum(axis=1).argmin()]
            self.consider(end + np.geomspace(1e-7, 0.5, 20)[:, None] * (inner - end))

    def _wander(self, merit: Callable[[Array, Array], Array], start: Array, rounds: int) -> None:
        """A random search that needs no slopes, with steps shaped like the members found."""
        point, score, scale = start, merit(start[None], self.consider(start[None]))[0], 0.3
        for _ in range(rounds):
            steps = self._rng.normal(0, 0.1, (4 * self._size, self._size))
            if len(self.members) > 2 * self._size:
                pairs = self._rng.choice(self.members, (2, len(steps)))
                steps = pairs[0] - pairs[1] + steps * np.ptp(self.members, axis=0) / 4
            else:
                steps = steps @ self._optimiser.axes
            points = (point + scale * steps * self._rng.random((len(steps), 1))).clip(0, 1)
            scores = merit(points, self.consider(points))
            if scores.max() > score:
                point, score, scale = points[scores.argmax()], scores.max(), min(1.5 * scale, 1)
            else:
                scale *= 0.6

    def _apart(self, points: Array, distance: float) -> Array:
        """Without those that lie close to an earlier one."""
        places = points @ self._optimiser.inverse
        gaps = np.linalg.norm(places[:, None] - places, axis=2)
        return points[~np.tril(gaps < distance, -1).any(axis=1)]


def _widths(reach: Array) -> Array:
    return np.maximum(reach + np.roll(reach, len(reach) // 2), 1e-5)


def _own(runs: Runs, heights: Heights) -> Array:
    return heights(runs.points)[np.arange(len(runs)), runs.goals]


def _highest(runs: Runs, heights: Heights) -> Runs:
    """The best run of each goal; one outside the set only if there is no other."""
    order = np.lexsort((-_own(runs, heights), runs.excess > 2e-3, runs.goals))
    return runs[order[np.unique(runs.goals[order], return_index=True)[1]]]


def _height(heights: Heights, goal: int, points: Array, margins: Array) -> Array:
    return np.where(margins <= 0, heights(points)[:, goal], -np.inf)
