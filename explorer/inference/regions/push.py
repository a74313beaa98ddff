"""The extent of a set: each of several *heights* is raised as far as the set allows.

Every end becomes a member of the search, so it has passed the margin. The risk is an end that falls
short. Goals come in pairs: of 2k heights, the first k are lower ends negated, and the last k the
matching upper ends.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from explorer._types import Array
from explorer.inference.regions.coordinates import inset
from explorer.inference.regions.optimiser import Heights, Runs
from explorer.inference.regions.search import Search
from explorer.inference.regions.seeds import NEAR

SETTLED = 0.002  # of a projection: a round that gains less has found nothing new
NUDGE: dict[str, Any] = {"radius": 5e-4, "widest": 5e-4, "iterations": 8}  # the level stays put


def push_along(search: Search, directions: Array, rounds: int | None = None) -> Array:
    """Against each of the directions (rows, in θ's terms), and then with each."""
    weights = search.criterion.edges @ np.concatenate([-directions, directions]).T
    return Push(search, lambda points: points @ weights).run(weights.clip(0).sum(axis=0), rounds)


class Push:
    def __init__(self, search: Search, heights: Heights, step: float = 1e-6) -> None:
        """`step` is for the heights' finite differences. The search must have members."""
        self._search, self._seeds, self._unscaled = search, search.seeds, heights
        self._run = partial(search.run, heights=self._heights, height_step=step)
        members = search.members
        scales = search.optimiser.steepness(heights, members[:: len(members) // 8 + 1], step)
        self._scales, self._goals = np.where(scales > 0, scales, 1), np.arange(len(scales))
        some = [members[:: len(members) // 64 + 1], members[heights(members).argmax(axis=0)]]
        known = search.explorer.runs_at(np.unique(np.concatenate(some), axis=0))
        self._seeds.keep(replace(known, excess=np.zeros(len(known))))

    def run(self, ceilings: Any = np.inf, rounds: int | None = None) -> Array:
        """Returns which goals have settled: at their ceiling, after a round in which most runs
        agree on the best known, or after several rounds without gain."""
        search, count, patience = self._search, len(self._goals), self._search.effort.patience
        quiet, unsettled, reach = np.zeros(count), np.ones(count, bool), self._reach()
        for _ in range(rounds or search.effort.rounds):
            runs = self._explore(self._goals[unsettled], SETTLED / 50 * _widths(reach).min())
            before, reach = reach, self._reach()
            close = SETTLED * (1 + 4 * search.is_ragged) * _widths(reach)
            behind = self._own(runs) < (reach - close)[runs.goals]
            agree = np.bincount(runs.goals, ~behind - 5.0 * behind, count) > 0
            quiet += unsettled * np.where(agree, patience, 1)
            quiet[reach > before + close] = 0
            if (reach > before + 20 * close).any():  # a new piece may reach further elsewhere too
                quiet = np.minimum(quiet, patience - 1)
            unsettled = (quiet < patience) & (reach + close < ceilings / self._scales)
            if not unsettled.any():
                break
        ends = self._refined()
        self._verify(ends)
        for goal in range(count if search.is_ragged else 0):
            top = search.members[self._heights(search.members)[:, goal].argmax()]
            search.wander(partial(self._merit, goal), top, rounds=15)
        hoped = reach if search.explorer is search.optimiser else self._own(ends)
        verified = self._heights(search.members).max(axis=0)
        return ~unsettled & (search.is_ragged | (verified >= hoped - 5 * close))

    def _explore(self, goals: Array, tolerance: float) -> Runs:
        """One round. Returns the runs that ended in the set."""
        search, run = (
            self._search,
            partial(self._run, explores=True, tolerance=max(tolerance, 1e-7)),
        )
        # The goals that are left share the effort of those that have settled.
        tries = search.effort.tries * int(np.clip(len(self._goals) / len(goals), 1, 4))
        runs = run(self._starts(goals, tries))
        if search.criterion.has_levels:
            runs = run(search.explorer.relevelled(runs), radius=0.01)
        self._seeds.keep(runs)
        return runs[runs.excess < NEAR]

    def _starts(self, goals: Array, tries: int) -> Runs:
        """For each goal: its leader, remote seeds, a runner-up, and points thrown outside."""
        rng, optimiser, thrown = self._search.rng, self._search.optimiser, tries // 3
        ranked = self._seeds.leaders(self._heights, goals, min(2 * tries, 24) if thrown else 1)
        rows, remote = ranked[:, rng.integers(ranked.shape[1], size=tries)], tries - 1 - thrown
        rows[:, 0] = rows[:, -1] = ranked[:, 0]
        remote -= thrown > 1
        rows[:, 1 : 1 + remote] = self._seeds.remote(remote, optimiser.inverse)
        runs = self._seeds.runs[rows.ravel()]
        steps = rng.normal(size=runs.points.shape) * (rng.random(runs.points.shape) < 0.5)
        steps *= rng.uniform(0.02, 0.25, (len(runs), 1))
        points, is_thrown = (
            runs.points.copy(),
            np.tile(np.arange(tries) >= tries - thrown, len(goals)),
        )
        points[is_thrown] = optimiser.within_box((points + steps @ optimiser.axes)[is_thrown])
        return replace(runs, points=points, goals=goals.repeat(tries), tilts=0 * points)

    def _refined(self) -> Runs:
        """Each goal's best end, after following the level's own slope from its leaders."""
        search, relevelled = self._search, self._search.optimiser.relevelled
        count = 3 if search.effort.tries > 2 and search.criterion.level_range else 1
        runs = self._seeds.runs[self._seeds.leaders(self._heights, self._goals, count).ravel()]
        runs = replace(runs, goals=self._goals.repeat(count))
        best = runs[::count]
        if search.explorer is not search.optimiser:  # the stand-in's word does not count
            best = replace(best, excess=best.excess + np.inf)
        for _ in range(3 if search.criterion.level_range and not search.is_ragged else 0):
            runs = self._run(relevelled(runs, tilted=True), radius=0.01)
            best = self._highest(best + relevelled(self._run(relevelled(runs), **NUDGE)))
            reach = self._own(best)
            lag = (reach[runs.goals] - self._own(runs)) / _widths(reach)[runs.goals]
            runs = self._highest(runs) + runs[(lag > SETTLED / 10) & (lag < 10 * SETTLED)]
        return best

    def _verify(self, runs: Runs) -> None:
        """Aim further inside until the margin itself passes each end."""
        search, caution = self._search, np.zeros(len(runs))
        options = NUDGE if search.criterion.level_range else {"radius": 2e-3}
        for _ in range(4):
            runs = search.optimiser.relevelled(runs, is_quick=False)
            runs = self._run(replace(runs, levels=runs.levels - caution), **options)
            margins = search.consider(runs.points.round(11))  # an end on the box's face, exactly
            if (margins > 0).any():
                margins[margins > 0] = search.consider(inset(runs.points[margins > 0]))
            runs, caution = runs[margins > 0], (2 * caution + 1.2 * margins.clip(0, 1))[margins > 0]
            if not len(runs):
                return
        # At a kink the runs may never quite meet the constraints. Then only step back into the set.
        runs = search.optimiser.relevelled(runs, is_quick=False)
        for depth in (1e-4, 1e-2) if search.criterion.has_levels else (0.0,):
            search.consider(inset(search.run(runs, enough=-depth, radius=1e-6).points))
        # The way back to the nearest member, in steps that begin tiny, holds a point that passes.
        for end in runs.points:
            inner = search.members[np.abs(search.members - end).sum(axis=1).argmin()]
            search.consider(end + np.geomspace(1e-7, 0.5, 20)[:, None] * (inner - end))

    def _heights(self, points: Array) -> Array:
        return self._unscaled(points) / self._scales

    def _reach(self) -> Array:
        return self._seeds.reach(self._heights)

    def _own(self, runs: Runs) -> Array:
        if not len(runs):
            return np.empty(0)
        return self._heights(runs.points)[np.arange(len(runs)), runs.goals]

    def _highest(self, runs: Runs) -> Runs:
        """The best run of each goal; one outside the set only if there is no other."""
        order = np.lexsort((-self._own(runs), runs.excess > 2 * NEAR, runs.goals))
        return runs[order[np.unique(runs.goals[order], return_index=True)[1]]]

    def _merit(self, goal: int, points: Array, margins: Array) -> Array:
        return np.where(margins <= 0, self._heights(points)[:, goal], -np.inf)


def _widths(reach: Array) -> Array:
    return np.maximum(reach + np.roll(reach, len(reach) // 2), 1e-5)
