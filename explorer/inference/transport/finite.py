"""The transport test with finitely many outcomes.

Moving a focal set's mass to an outcome is free if the set holds it and costs one otherwise. Then

    T = max over events A of  ν(A) − frequency(A),

and the most that any selection can make of a latent sample replaces the frequency by the share of
draws whose focal set lies inside A. With covariates, mass moves only within a group of
observations, and the groups' costs add up. Groups depend on the covariates alone, and every
observation is simulated at its own covariates, so grouping affects power and never the level.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import ndtr

from explorer._types import Array
from explorer.kernels.focal_draws import add_single_draws, multinomial_counts
from explorer.kernels.focal_flow import add_worst_shortfalls, unplaced
from explorer.models.events import containment, singletons
from explorer.models.finite import FiniteModel

MOST_EVENTS = 1024  # with more unions of focal sets, an upper bound replaces the worst case
WORKING_NUMBERS = 200_000  # θ's are taken in batches of about this many draws or beliefs
KEPT_NUMBERS = 8_000_000  # random numbers remembered from one batch to the next
ROWS_AT_ONCE = 512
_SCORES, _UNIFORMS = 0xF1A, 0xF1B


class FiniteTransport:
    """The test for given covariate cells (C, covariates) and their sizes (C,)."""

    def __init__(
        self, model: FiniteModel, cells: Array, sizes: Array, draws: int, seed: int
    ) -> None:
        self.model, self.draws, self._seed = model, draws, seed
        self.n = int(sizes.sum())
        order = np.lexsort(cells.T) if cells.shape[1] else np.arange(len(cells))
        groups = [order[group] for group in group_cells(cells[order], sizes[order])]
        # Cells are stored group after group.
        self._order = np.concatenate(groups)
        self._cells, self._sizes = cells[self._order], sizes[self._order]
        self._starts = np.cumsum([0, *map(len, groups)])
        self._start_caches()

    def __getstate__(self) -> dict[str, Any]:
        """Caches do not pickle, and the seed gives their numbers again."""
        caches = ("_scores", "_uniforms")
        return {name: value for name, value in vars(self).items() if name not in caches}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._start_caches()

    def _start_caches(self) -> None:
        draws = self.draws
        self._scores = lru_cache(KEPT_NUMBERS // (4 * draws))(self._draw_scores)
        self._uniforms = lru_cache(KEPT_NUMBERS // (draws * ROWS_AT_ONCE) * 4)(self._draw_uniforms)

    @property
    def notes(self) -> tuple[str, ...]:
        cells, groups = len(self._cells), len(self._starts) - 1
        pooled = f"{cells:,} covariate values are pooled into {groups:,} group{'s' * (groups > 1)}"
        return (pooled,) if groups < cells else ()

    def batches(self, thetas: Array, counts: Array) -> Iterator[tuple[Array, Array]]:
        """Statistics (θ, R) of the tables `counts` (R, C, outcomes), and worst cases (θ, draws)."""
        observed = np.add.reduceat(counts[:, self._order], self._starts[:-1], axis=1).astype(float)
        step = max(WORKING_NUMBERS // (5 * max(self.draws, len(self._cells))), 1)
        for start in range(0, len(thetas), step):
            sets, masses = self._masses(thetas[start : start + step])
            expected = np.add.reduceat(masses * self._sizes[:, None], self._starts[:-1], axis=1)
            statistics = self._statistics(sets, expected, observed)
            yield statistics / self.n, self._worst_cases(sets, masses, expected) / self.n

    def _masses(self, thetas: Array) -> tuple[tuple[int, ...], Array]:
        """Every focal set of the batch, and the masses (θ, C, sets)."""
        beliefs = self.model._beliefs_in_cells(thetas, self._cells)
        sets = tuple(sorted({mask for belief in beliefs for mask in belief.sets}))
        masses = np.zeros((len(thetas) * len(self._cells), len(sets)))
        for belief in beliefs:
            columns = [sets.index(mask) for mask in belief.sets]
            masses[belief.rows[:, None], columns] = np.maximum(belief.masses, 0)
        return sets, masses.reshape(len(thetas), len(self._cells), len(sets))

    def _statistics(self, sets: tuple[int, ...], expected: Array, observed: Array) -> Array:
        shape = len(expected), *observed.shape[:2]
        supply = np.repeat(expected[:, None], len(observed), axis=1).reshape(-1, len(sets))
        room = np.tile(observed.reshape(-1, observed.shape[2]), (len(expected), 1))
        return unplaced(supply, room, _holds(sets, room.shape[1])).reshape(shape).sum(axis=2)

    def _worst_cases(self, sets: tuple[int, ...], masses: Array, expected: Array) -> Array:
        worst = np.empty((len(masses), self.draws))
        # A set without mass is left out, so that no θ's result depends on the rest of its batch.
        alike: dict[bytes, list[int]] = {}
        has_mass = expected.sum(axis=1) > 0
        for row, pattern in enumerate(has_mass):
            alike.setdefault(pattern.tobytes(), []).append(row)
        for rows in alike.values():
            kept = np.flatnonzero(has_mass[rows[0]])
            own = tuple(sets[k] for k in kept)
            chances, means = masses[rows].take(kept, axis=2), expected[rows].take(kept, axis=2)
            total = np.zeros((len(rows), self.draws))
            for group in range(len(self._starts) - 1):
                counts = self._counts(group, own, chances)
                mean = np.ascontiguousarray(means[:, group])
                if events := _events(own):
                    add_worst_shortfalls(mean, counts, *events, total)
                else:
                    total += _shortfall_bound(own, mean[:, :, None] - counts)
            worst[rows] = total
        return worst

    def _counts(self, group: int, sets: tuple[int, ...], masses: Array) -> Array:
        """How many of the group's observations draw each focal set, (θ, sets, draws)."""
        first, stop = self._starts[group : group + 2]
        if stop == first + 1:
            scores, levels = np.stack([self._scores(group, mask) for mask in sets], axis=1)
            chances = np.ascontiguousarray(masses[:, first])
            return multinomial_counts(float(self._sizes[first]), chances, scores, levels)
        counts = np.zeros((len(masses), len(sets), self.draws))
        cell_of = np.repeat(np.arange(first, stop), self._sizes[first:stop])
        for start in range(0, len(cell_of), ROWS_AT_ONCE):
            part = cell_of[start : start + ROWS_AT_ONCE]
            add_single_draws(masses, part, self._uniforms(group, start, len(part)), counts)
        return counts

    def _draw_scores(self, group: int, mask: int) -> Array:
        rng = np.random.default_rng([_SCORES, self._seed, group, mask])
        scores = rng.standard_normal(self.draws) * np.array([[1.0], [-1.0]])
        return np.array([scores, ndtr(scores)])

    def _draw_uniforms(self, group: int, start: int, rows: int) -> Array:
        rng = np.random.default_rng([_UNIFORMS, self._seed, group, start])
        return rng.random((rows, self.draws), np.float32)


def group_cells(cells: Array, sizes: Array) -> list[Array]:
    """Up to √n cells stay apart. More are pooled into about ∛n groups, by splits at medians.

    Both the number of groups and their sizes grow with n, which keeps the test consistent.
    """
    n = int(sizes.sum())
    if len(cells) ** 2 <= n:
        return list(np.arange(len(cells))[:, None])
    # Ranks put covariates of any scale and shape on one footing.
    ranks = np.empty(cells.shape)
    for column, values in enumerate(cells.T):
        which = np.unique(values, return_inverse=True)[1]
        weights = np.bincount(which, sizes)
        ranks[:, column] = (weights.cumsum() - weights / 2)[which]
    groups = [np.arange(len(cells))]
    while len(groups) < round(math.cbrt(n)):
        splittable = [sizes[group].sum() * np.ptp(ranks[group], axis=0).any() for group in groups]
        if not max(splittable):
            break
        group = groups.pop(int(np.argmax(splittable)))
        values = ranks[group, ranks[group].var(axis=0).argmax()]
        distinct, which = np.unique(values, return_inverse=True)
        below = np.bincount(which, sizes[group]).cumsum()
        cut = distinct[np.abs(below[:-1] - below[-1] / 2).argmin()]
        groups += [group[values <= cut], group[values > cut]]
    return groups


@lru_cache(maxsize=256)
def _holds(sets: tuple[int, ...], outcomes: int) -> Array:
    return containment(sets, singletons(outcomes)).astype(bool)


@lru_cache(maxsize=256)
def _events(sets: tuple[int, ...]) -> tuple[Array, Array] | None:
    """The unions of focal sets, in runs that share no outcome; None if there are too many."""
    spans: list[int] = []
    for mask in sets:
        joined = mask | sum(span for span in spans if span & mask)
        spans = [span for span in spans if not span & mask] + [joined]
    events: list[int] = []
    ends = []
    for span in spans:
        unions: set[int] = set()
        for mask in (mask for mask in sets if mask & span):
            unions |= {mask} | {mask | union for union in unions}
            if len(events) + len(unions) > MOST_EVENTS:
                return None
        events += sorted(unions)
        ends.append(len(events))
    return containment(tuple(events), sets).astype(bool), np.array(ends)


def _shortfall_bound(sets: tuple[int, ...], lacking: Array) -> Array:
    """At least the worst shortfall (θ, draws), from each set's own, `lacking` (θ, sets, draws).

    Forgetting the surplus of sets with several outcomes leaves a maximum-flow problem.
    """
    holds = _holds(sets, max(sets).bit_length())
    flat = np.ascontiguousarray(lacking.transpose(0, 2, 1)).reshape(-1, len(sets))
    room = np.maximum(-flat, 0) @ (holds & (holds.sum(axis=1, keepdims=True) == 1))
    return unplaced(np.maximum(flat, 0), room, holds).reshape(len(lacking), -1)
