"""The law of the largest studentised shortfall of a multinomial sample: exact, or its normal limit.

A law holds many rows. Each has `chances` on the multinomial's kinds, and some `active` events;
an event is a set of kinds, given as a mask. Levels `c` come one to a row.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import chdtrc, ndtr, ndtri

from explorer._types import Array
from explorer.kernels.binomial import multinomials
from explorer.kernels.multinomial import fewest_hits, shortfall_tails, tree_probabilities
from explorer.kernels.normal_maximum import reach_histogram, two_events, two_firm_events
from explorer.kernels.quasi import sobol_normals
from explorer.models.events import members

REACH_BINS = 512
DIRECTIONS = {"low rank": 2**15, "high rank": 2**13}  # low: at most 4, as in the two-firm game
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
        """The kinds (kinds, 5) and events in the order of `two_firm_events`, if they fit it."""
        singles = [mask for mask in self.masks if mask.bit_count() == 1]
        unions = [mask for mask in self.masks if mask.bit_count() != 1]
        if len(singles) != 4 or len(set(singles)) != 4 or len(unions) > 1:
            return None
        rest = (1 << self.inside.shape[1]) - 1 - sum(singles)
        union = unions[0] if unions else singles[2] | singles[3] | rest
        singles.sort(key=lambda mask: bool(mask & union))
        if union != singles[2] | singles[3] | rest:
            return None
        order = np.zeros((self.inside.shape[1], 5))
        for column, mask in enumerate([*singles, rest]):
            order[members(mask), column] = 1.0
        return order, [self.masks.index(mask) for mask in singles + unions]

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
    is_smooth = True

    def tails(self, c: Array) -> Array:
        """(rows, events): the chance that each event's shortfall exceeds c."""
        return ndtr(-c)[:, None] * self.active

    def beyond(self, c: Array) -> Array:
        """The chance that some shortfall exceeds c."""
        quadrature = _quadrature(self.structure, self.chances)
        if quadrature:
            return quadrature(np.where(self.active, c[:, None], np.inf))
        ranks, weights = self._reaches
        radii = c[:, None] * REACH_BINS / np.arange(1, REACH_BINS + 1)
        return (weights[:, 1:] * chdtrc(ranks[:, None], radii**2)).sum(axis=1)

    @cached_property
    def _reaches(self) -> tuple[Array, Array]:
        """The simulation of Epstein, Kaido and Seo (Appendix F), its radius integrated out."""
        ranks, weights = np.ones(len(self.chances)), np.zeros((len(self.chances), REACH_BINS + 1))
        for row, (chances, active) in enumerate(zip(self.chances, self.active, strict=True)):
            if active.any():
                inside = self.structure.inside[active]
                belief, doubt = inside @ chances, (1 - inside) @ chances
                loadings = np.where(inside, doubt[:, None], -belief[:, None]) * np.sqrt(chances)
                loadings /= np.sqrt(belief * doubt)[:, None]
                axes, lengths, _ = np.linalg.svd(loadings, full_matrices=False)
                rank = ranks[row] = int((lengths > 1e-7).sum())
                factor = np.ascontiguousarray(axes[:, :rank] * lengths[:rank])
                draws = DIRECTIONS["low rank" if rank <= 4 else "high rank"]
                normals = sobol_normals(4 if rank <= 4 else 64 * -(-rank // 64), draws)
                weights[row] = reach_histogram(factor, normals, REACH_BINS)
        return ranks, weights


@dataclass(frozen=True)
class MultinomialLaw:
    structure: Structure
    chances: Array
    active: Array
    sizes: Array
    by_sample: bool  # studentised by each resample's own variance, as in the bootstrap
    is_smooth = False

    def tails(self, c: Array) -> Array:
        return shortfall_tails(self._event_chances, self.sizes, self._fewest(c))

    def beyond(self, c: Array) -> Array:
        if self.chances.shape[1] == 2 and self.structure.disjoint.all():
            return np.minimum(self.tails(c).sum(axis=1), 1.0)  # a count cannot be low and high
        quadrature = _quadrature(self.structure, self.chances)
        if not (self.by_sample and quadrature):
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
        return fewest_hits(self._event_chances, self.sizes, self.active, c, self.by_sample)


Law = NormalLaw | MultinomialLaw


def has_exact_sum(layout: Structure, sizes: Array) -> bool:
    return layout.tree is not None and sizes.max(initial=0) <= LARGEST_EXACT_SUM


def chance_of_enough(layout: Structure, chances: Array, sizes: Array, fewest: Array) -> Array:
    """For each row, the chance that every event has at least its `fewest` hits."""
    if layout.tree is None or not has_exact_sum(layout, sizes):
        return _simulated_chance(layout, chances, sizes, fewest)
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
    order, events = layout.two_firm

    def integrate(levels: Array) -> Array:
        ordered = np.full((len(levels), 5), np.inf)
        ordered[:, : len(events)] = levels[:, events]
        return two_firm_events(chances @ order, ordered)

    return integrate
