"""Whether observed probabilities p lie in the Aumann expectation, or in a box around it.

Each direction u gives the inequality u·p ≤ h(u). The "abj" set asks it of the coordinate axes, the
"ct" set of their negatives too, and the "sharp" set of every direction (Beresteanu, Molchanov and
Molinari, 2011, Proposition 3.3). A set-valued model needs only some of the directions −1_A, which
say that the event A is at least as likely as its belief (their Theorems D.1 and D.3). With
lotteries no finite list will do, and the distance to the expectation is computed.
"""

from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from explorer._types import Array
from explorer.inference.criterion import Criterion
from explorer.inference.regions.distribution import Distribution
from explorer.kernels.quasi import sobol_uniforms
from explorer.models.aumann import Expectations, indicators
from explorer.models.events import core_events, singletons_and_complements
from explorer.models.finite import FiniteModel
from explorer.models.solution_concepts import offers_lotteries

KINDS = ("sharp", "ct", "abj")
PROBES = 64
ROUGH = 0.2  # the relative accuracy of a distance in a margin; one that is 0 is found exactly
SCREEN = 0.05  # a CT inequality that fails by this much spares the convex problem


class Membership(Criterion):
    """The worst violation over the pools of cells, less `tolerance`."""

    def __init__(self, model: FiniteModel, data: Distribution, kind: str, tolerance: float) -> None:
        self.model, self.data, self.kind, self.tolerance = model, data, kind, tolerance
        axes = np.eye(len(model.outcomes))
        equalities = [model.outcomes.index(y) for y in model._equalities]
        self.box = np.concatenate([axes, -axes[equalities] if kind == "abj" else -axes])
        self.pools = len(data.probabilities)
        if model._draws is not None:
            self.step = 0.01

    def margin(self, thetas: Array) -> Array:
        return self._in_pools(self._violation, thetas).max(axis=1) - self.tolerance

    def distances(self, thetas: Array) -> Array:
        """(N, pools): to the expectation, or the root sum of squares by which its box is missed."""
        return self._in_pools(self._distance, thetas)

    def leeway(self, thetas: Array) -> Array:
        """(N,): the least room between an outcome's bounds, which is 0 if there is an equality."""
        return self._in_pools(self._least_width, thetas).min(axis=1)

    def constraints(self, thetas: Array) -> Array:
        directions, complete = self._listed
        values = np.empty((len(thetas), self.pools, len(directions) + (not complete)))
        for group, (theta, pool) in self.data.predicted(self.model, thetas):
            observed = self.data.probabilities[pool]
            values[theta, pool, : len(directions)] = _excess(group, observed, directions)
            if group.lotteries and not complete:
                values[theta, pool, -1] = group.overshoot(observed)[0]
            elif not complete:
                values[theta, pool, -1] = self._violation(group, observed)
        return values.reshape(len(thetas), -1) - self.tolerance

    def _in_pools(self, measure: Callable[[Expectations, Array], Array], thetas: Array) -> Array:
        values = np.empty((len(thetas), self.pools))
        for group, (theta, pool) in self.data.predicted(self.model, thetas):
            values[theta, pool] = measure(group, self.data.probabilities[pool])
        return values

    def _least_width(self, group: Expectations, observed: Array) -> Array:
        upper, rest = np.split(group.support(self.box), [group.size], axis=1)
        widths = upper @ -self.box[group.size :].T + rest
        return np.column_stack([widths, upper.sum(axis=1) - 1]).min(axis=1)

    def _distance(self, group: Expectations, observed: Array) -> Array:
        if self.kind == "sharp":
            return group.distances(observed[:, None])[0][:, 0]
        return np.linalg.norm(_excess(group, observed, self.box).clip(min=0), axis=1)

    def _violation(self, group: Expectations, observed: Array) -> Array:
        """Positive where the probabilities are outside, and negative where they are well inside."""
        directions, complete = self._directions(group)
        worst = np.asfortranarray(_excess(group, observed, directions)).max(axis=1)
        if complete:
            return worst
        near = np.flatnonzero(worst < SCREEN)
        distance = group.distances(observed[near, None], ROUGH, near)[0][:, 0]
        inside = distance == 0
        if group.lotteries and inside.any():
            past, cosine = group.overshoot(observed[near[inside]], ROUGH, near[inside])
            distance[inside] = np.minimum(past * cosine, 0.0)
        else:
            distance[inside] = -np.inf
        worst[near] = np.maximum(worst[near], distance)
        return worst

    def _directions(self, group: Expectations) -> tuple[Array, bool]:
        """The inequalities to check, and whether they settle the matter."""
        if self.kind != "sharp":
            return self.box, True
        events = None if group.lotteries else sharp_events(group.sets, group.size)
        if events is None:
            return self.box, False
        # The box is implied, and kept so that the tolerance cannot break the nesting of the sets.
        several = tuple(event for event in events if event.bit_count() > 1)
        return np.concatenate([self.box, -1.0 * indicators(several, group.size)]), True

    @cached_property
    def probes(self) -> Array:
        """Values of θ spread over the box."""
        low, high = self.model._box.T
        return self.model._nearest_valid(low + (high - low) * sobol_uniforms(len(low), PROBES).T)

    @cached_property
    def _listed(self) -> tuple[Array, bool]:
        """One list for the whole box, as an optimiser needs."""
        if self.kind != "sharp" or offers_lotteries(self.model):
            return self.box, self.kind != "sharp"
        found = [
            self._directions(group) for group, _ in self.data.predicted(self.model, self.probes)
        ]
        directions = np.unique(np.concatenate([listed for listed, _ in found]), axis=0)
        return directions, all(complete for _, complete in found)


class AtEqualities(Criterion):
    """The part of a set in which the model implies an equality.

    No margin is below minus half the leeway, so their sum is positive everywhere else.
    """

    def __init__(self, membership: Membership) -> None:
        self._membership, self.step = membership, membership.step

    def margin(self, thetas: Array) -> Array:
        return self._membership.margin(thetas) + self._membership.leeway(thetas)

    def constraints(self, thetas: Array) -> Array:
        return self._membership.constraints(thetas) + self._membership.leeway(thetas)[:, None]


class Misfit(Criterion):
    """The root mean square distance over the pools, less `level`: what an estimate minimises."""

    def __init__(self, membership: Membership, level: float = 0.0) -> None:
        self._membership, self._level, self.step = membership, level, membership.step

    def margin(self, thetas: Array) -> Array:
        squares, sizes = self._membership.distances(thetas) ** 2, self._membership.data.sizes
        return np.sqrt(np.average(squares, axis=1, weights=sizes)) - self._level


def _excess(group: Expectations, observed: Array, directions: Array) -> Array:
    return observed @ directions.T - group.support(directions)


@lru_cache(maxsize=256)
def sharp_events(sets: tuple[int, ...], size: int) -> tuple[int, ...] | None:
    """The events whose inequalities follow from no others; None if there are too many to list.

    Outcomes fall into blocks that no focal set straddles. Beside the blocks, an event is needed
    when the focal sets inside it link all its outcomes, and the others link the rest of its block.
    If not, its inequality is a sum of others.
    """
    linked = core_events(sets, size)
    if size > 8 and linked == singletons_and_complements(size):
        return None
    blocks = _blocks(sets)
    needed = set(blocks)
    for event in {*linked, *(1 << y for y in range(size))}:
        rest = sum(block for block in blocks if block & event) & ~event
        if len(_blocks(tuple(mask & rest for mask in sets if mask & rest))) == 1:
            needed.add(event)
    return tuple(sorted(needed, key=lambda mask: (mask.bit_count(), mask)))


def _blocks(sets: tuple[int, ...]) -> list[int]:
    blocks: list[int] = []
    for mask in sets:
        joined = mask | sum(block for block in blocks if block & mask)
        blocks = [block for block in blocks if not block & mask] + [joined]
    return blocks
