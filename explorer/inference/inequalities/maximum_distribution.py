"""The law of the largest studentised shortfall of a multinomial sample: exact, or its normal limit.

A law holds many rows. Each has `chances` on the multinomial's kinds, and some `active` events;
an event is a set of kinds, given as a mask. Levels `c` come one to a row.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations

import numpy as np
from scipy.special import ndtr, ndtri

from explorer._types import Array
from explorer.kernels.binomial import multinomials
from explorer.kernels.multinomial import (
    fewest_hits,
    shortfall_tails,
    tree_probabilities,
    two_firm_probabilities,
)
from explorer.kernels.normal_maximum import two_events, two_firm_events
from explorer.kernels.quasi import sobol_normals
from explorer.kernels.shortfall import BY_SAMPLE
from explorer.kernels.takeover import chance_beyond, takeover_weights
from explorer.models.events import members

DRAWS, QUICK_DRAWS = 2**18, 2**12  # shared out among the events
RESAMPLES = 4095
LARGEST_EXACT_SUM = 10**7  # markets; the sum's cost grows in step with n
LARGEST_EXACT_BOOTSTRAP = 10**4


@dataclass(frozen=True)
class Structure:
    """How a class of events lies over the kinds, which decides the algorithm."""

    inside: Array  # (events, kinds)
    masks: tuple[int, ...]

    @cached_property
    def disjoint(self) -> Array:
        """1.0 for the members of a family of pairwise disjoint events, small ones first."""
        chosen, taken = np.zeros(len(self.masks)), 0
        for j in sorted(range(len(self.masks)), key=lambda j: self.masks[j].bit_count()):
            if not self.masks[j] & taken:
                chosen[j], taken = 1.0, taken | self.masks[j]
        return chosen

    @cached_property
    def two_firm(self) -> tuple[Array, list[int]] | None:
        """The kinds (kinds, 5) and each event's place, as `two_firm_events` has them, if it can."""
        singles = [mask for mask in self.masks if mask.bit_count() == 1]
        if len(singles) != 4 or len(set(self.masks)) < len(self.masks):
            return None
        whole = (1 << self.inside.shape[1]) - 1
        rest = whole - sum(singles)
        for b, c in combinations(singles, 2):
            a, d = (mask for mask in singles if mask not in (b, c))
            known = [a, d, b, c, whole ^ d, whole ^ a, a | d | b, a | d | c, b | c | rest]
            if set(self.masks) <= set(known):
                order = np.zeros((self.inside.shape[1], 5))
                for column, mask in enumerate([a, d, b, c, rest]):
                    order[members(mask), column] = 1.0
                return order, [known.index(mask) for mask in self.masks]
        return None

    @cached_property
    def tree(self) -> tuple[Array, list[tuple[int, bool] | None]] | None:
        """Each node's parent, and each event's node and whether it is that node's complement."""
        kinds = self.inside.shape[1]
        whole = (1 << kinds) - 1
        sides = [whole ^ mask if mask & 1 else mask for mask in self.masks]  # without kind 0
        sums = sorted({side for side in sides if side.bit_count() > 1} | {whole ^ 1})
        if kinds < 2 or any(a & b not in (0, a, b) for a in sums for b in sums):
            return None
        nodes = [1 << kind for kind in range(kinds)] + sums
        parents = [
            next((p for p in range(max(i + 1, kinds), len(nodes)) if not node & ~nodes[p]), -1)
            for i, node in enumerate(nodes)
        ]
        places = [
            (nodes.index(side), bool(mask & 1)) if side else None
            for side, mask in zip(sides, self.masks, strict=True)
        ]
        return np.array(parents), places


@lru_cache(maxsize=256)
def structure(events: tuple[int, ...], kinds: tuple[int, ...]) -> Structure:
    """`events` and `kinds` are both sets of outcomes."""
    masks = tuple(sum(1 << k for k, kind in enumerate(kinds) if not kind & ~e) for e in events)
    inside = np.array([[mask >> k & 1 for k in range(len(kinds))] for mask in masks], dtype=float)
    return Structure(inside, masks)


@dataclass(frozen=True)
class NormalLaw:
    structure: Structure
    chances: Array
    active: Array
    is_quick: bool = False  # whether few draws will do, where there is no quadrature

    @property
    def is_rough(self) -> bool:
        return self.is_quick and _quadrature(self.structure, self.chances) is None

    def tails(self, c: Array) -> Array:
        """(rows, events): the chance that each event's shortfall exceeds c."""
        return ndtr(-c)[:, None] * self.active

    def beyond(self, c: Array) -> Array:
        """The chance that some shortfall exceeds c."""
        quadrature = _quadrature(self.structure, self.chances)
        if quadrature:
            return quadrature(np.where(self.active, c[:, None], np.inf))
        return chance_beyond(self._takeovers, c)

    @cached_property
    def _takeovers(self) -> Array:
        inside = self.structure.inside
        rank = max(min(len(inside), inside.shape[1] - 1), 1)
        draws = max((QUICK_DRAWS if self.is_quick else DRAWS) >> len(inside).bit_length(), 64)
        normals = _normals(1 << (rank - 1).bit_length(), draws)
        return takeover_weights(self.chances, inside, self.active, normals)


@lru_cache(maxsize=16)
def _normals(dimensions: int, draws: int) -> Array:
    return sobol_normals(dimensions, draws).astype(np.float32)


@dataclass(frozen=True)
class MultinomialLaw:
    structure: Structure
    chances: Array
    active: Array
    sizes: Array
    scale: int  # BY_SAMPLE studentises each resample by its own variance, as in the bootstrap
    is_rough = False

    def tails(self, c: Array) -> Array:
        return shortfall_tails(self._event_chances, self.sizes, self._fewest(c))

    def beyond(self, c: Array) -> Array:
        if self.chances.shape[1] == 2 and self.structure.disjoint.all():
            return np.minimum(self.tails(c).sum(axis=1), 1.0)  # a count cannot be low and high
        quadrature = _quadrature(self.structure, self.chances)
        if not (self.scale == BY_SAMPLE and quadrature):
            return 1 - chance_of_enough(self.structure, self.chances, self.sizes, self._fewest(c))
        # In a large sample the overlap of exact binomial tails is as good as normal.
        beyond = quadrature(-ndtri(np.minimum(self.tails(c), 0.5)))
        small = self.sizes <= LARGEST_EXACT_BOOTSTRAP
        beyond[small] = 1 - chance_of_enough(
            self.structure, self.chances[small], self.sizes[small], self._fewest(c)[small]
        )
        return beyond

    @cached_property
    def _event_chances(self) -> Array:
        return np.minimum(self.chances @ self.structure.inside.T, 1.0)

    def _fewest(self, c: Array) -> Array:
        return fewest_hits(self._event_chances, self.sizes, self.active, c, self.scale)


class UnionBound(NormalLaw):
    """Bonferroni's sum, which holds however the shortfalls depend on one another."""

    is_rough = False

    def beyond(self, c: Array) -> Array:
        return self.tails(c).sum(axis=1)


Law = NormalLaw | MultinomialLaw


def has_exact_sum(layout: Structure, sizes: Array) -> bool:
    return bool(layout.tree or layout.two_firm) and sizes.max(initial=0) <= LARGEST_EXACT_SUM


def chance_of_enough(layout: Structure, chances: Array, sizes: Array, fewest: Array) -> Array:
    """For each row, the chance that every event has at least its `fewest` hits."""
    if not has_exact_sum(layout, sizes):
        return _simulated_chance(layout, chances, sizes, fewest)
    if layout.tree is None:
        chances, fewest = _as_two_firms(layout, chances, fewest, 0)
        return two_firm_probabilities(chances, sizes, fewest)
    parents, places = layout.tree
    lows = np.zeros((len(sizes), len(parents)), np.int64)
    highs = lows + sizes[:, None]
    for place, least in zip(places, fewest.T, strict=True):
        if place is None:
            continue
        node, is_complement = place
        if is_complement:
            highs[:, node] = np.minimum(highs[:, node], sizes - least)
        else:
            lows[:, node] = np.maximum(lows[:, node], least)
    return tree_probabilities(np.ascontiguousarray(chances), sizes, parents, lows, highs)


def _simulated_chance(layout: Structure, chances: Array, sizes: Array, fewest: Array) -> Array:
    """The sample itself counts as one more draw, as in a Monte Carlo test."""
    uniforms = np.random.default_rng(0).random((1, RESAMPLES, chances.shape[1]))
    enough = np.empty(len(sizes))
    for row in range(len(sizes)):
        hits = multinomials(uniforms, sizes[row : row + 1], chances[row])[0] @ layout.inside.T
        enough[row] = (hits >= fewest[row]).all(axis=1).sum() / (RESAMPLES + 1)
    return enough


def _quadrature(layout: Structure, chances: Array) -> Callable[[Array], Array] | None:
    """From levels (rows, events) to the normal chance of exceeding one, if a rule applies."""
    if len(layout.masks) <= 2:
        return lambda levels: two_events(chances, layout.inside, levels)
    if layout.two_firm is None:
        return None
    return lambda levels: two_firm_events(*_as_two_firms(layout, chances, levels, np.inf))


def _as_two_firms(
    layout: Structure, chances: Array, by_event: Array, absent: float
) -> tuple[Array, Array]:
    assert layout.two_firm is not None
    order, places = layout.two_firm
    ordered = np.full((len(by_event), 9), absent)
    ordered[:, places] = by_event
    return chances @ order, ordered
