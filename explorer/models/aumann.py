"""The Aumann expectation: every distribution of outcomes that some selection can produce.

At each draw of the shocks a model allows a set Q of lotteries over outcomes. The means of all
selections from Q form a convex set, whose support function is h(u) = E[max over q in Q of u·q]
(Beresteanu, Molchanov and Molinari, 2011, Theorem 2.1). Where Q holds sure outcomes only, that is
Σ m(K)·max over y in K of u_y, and the set is the core of the belief function.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from explorer._types import Array
from explorer.kernels.convex import Batch, approach, extreme_points
from explorer.models.events import members


@dataclass(frozen=True)
class Lotteries:
    """Random play that is open, at each node of a quadrature, beside two sure outcomes.

    A row's weights on the nodes are the outer product of `left` and `right`, which independent
    shocks make short. They add up to the mass of the focal set `pair`.
    """

    pair: tuple[int, int]  # the sure outcomes, by position
    points: Array  # (lotteries, outcomes, nodes)
    left: Array  # (rows, a)
    right: Array  # (rows, nodes / a)

    def integrate(self, values: Array) -> Array:
        """Each of `values` (R, nodes) under each row's weights, as (rows, R)."""
        (rows, a), used = self.left.shape, values.any(axis=1)
        inner = self.right @ values[used].reshape(-1, self.right.shape[1]).T
        totals = np.zeros((rows, len(values)))
        totals[:, used] = np.einsum("nra,na->nr", inner.reshape(rows, used.sum(), a), self.left)
        return totals


@dataclass(frozen=True)
class Expectations:
    """The Aumann expectations of those rows of a batch that have the same focal sets."""

    rows: Array
    size: int  # the number of outcomes
    sets: tuple[int, ...]
    masses: Array  # (rows, sets)
    lotteries: Lotteries | None = None

    @cached_property
    def membership(self) -> Array:
        """(sets, outcomes): whether the focal set holds the outcome."""
        return indicators(self.sets, self.size)

    def take(self, chosen: Array) -> Expectations:
        if extra := self.lotteries:
            extra = replace(extra, left=extra.left[chosen], right=extra.right[chosen])
        return replace(self, rows=self.rows[chosen], masses=self.masses[chosen], lotteries=extra)

    def support(self, directions: Array) -> Array:
        """h(u) at each of `directions` (R, outcomes), as (rows, R)."""
        best = np.where(self.membership[:, None], directions, -np.inf).max(axis=2)
        total = self.masses @ best
        if extra := self.lotteries:
            sure = directions[:, extra.pair].max(axis=1, keepdims=True)
            gains = np.maximum((directions @ extra.points).max(axis=0) - sure, 0.0)
            total += extra.integrate(gains)
        return total

    def extreme_points(self, directions: Array) -> Array:
        """Where h(u) is attained, (rows, R, outcomes)."""
        return extreme_points(self._batch, np.ascontiguousarray(directions, dtype=float))

    def distances(
        self, points: Array, accuracy: float = 0.0, only: Array | None = None
    ) -> tuple[Array, Array]:
        """Distances (rows, R) to `points` (rows, R, D), and the directions that separate them.

        The first D outcomes count. `only` lists the rows that `points` belong to, if not all.
        """
        rows = np.arange(len(points)) if only is None else only
        still = np.empty((len(rows), 0))
        return approach(self._batch, rows, np.ascontiguousarray(points), still, accuracy)

    def overshoot(
        self, points: Array, accuracy: float = 0.0, only: Array | None = None
    ) -> tuple[Array, Array]:
        """How far `points` (rows, outcomes) lie past the surface, on the ray from the centre.

        Unlike a distance this is negative inside, as interpolation and optimisers need. Also
        returns the cosine between each ray and the surface's normal.
        """
        rows = np.arange(len(points)) if only is None else only
        rays = points - self._centre()[rows]
        rays -= rays.mean(axis=1, keepdims=True)  # rounding must not lead out of the simplex
        rays[np.abs(rays).sum(axis=1) < 1e-14] = np.eye(self.size)[0] - 1 / self.size
        rays /= np.linalg.norm(rays, axis=1, keepdims=True)
        # Start beyond the simplex, at the speed that reaches the point itself at time 1.
        times, normals = approach(
            self._batch, rows, (points + 2 * rays)[:, None], -2 * rays, accuracy
        )
        return 2 * (times[:, 0] - 1), (normals[:, 0] * rays).sum(axis=1)

    def _centre(self) -> Array:
        """The selection that treats all that is allowed alike."""
        centre = self.masses @ (self.membership / self.membership.sum(axis=1, keepdims=True))
        if extra := self.lotteries:
            sure = np.eye(self.size)[list(extra.pair)].mean(axis=0)
            shift = (extra.points - sure[:, None]).sum(axis=0) / (len(extra.points) + 2)
            centre += extra.integrate(shift)
        return centre

    @property
    def _batch(self) -> Batch:
        none = Lotteries((0, 0), np.empty((0, 4, 0)), *np.empty((2, len(self.rows), 0)))
        extra = self.lotteries or none
        masses, left, right = map(np.ascontiguousarray, (self.masses, extra.left, extra.right))
        return self.membership, masses, left, right, extra.points, np.array(extra.pair)


def indicators(sets: tuple[int, ...], size: int) -> Array:
    inside = np.zeros((len(sets), size), dtype=bool)
    for row, mask in enumerate(sets):
        inside[row, members(mask)] = True
    return inside


def pooled(groups: list[Expectations], shares: Array) -> list[Expectations]:
    """Averages over covariate cells, with the weights `shares` (pools, cells).

    Row i·cells + c of `groups` is θ i in cell c, and row i·pools + g of the result is θ i in pool
    g. The support function is linear in masses and weights, so these are what is averaged.
    """
    pools, cells = shares.shape
    present = np.zeros((sum(len(group.rows) for group in groups) // cells, len(groups)), dtype=bool)
    for column, group in enumerate(groups):
        present[group.rows // cells, column] = True
    patterns, kinds = np.unique(present, axis=0, return_inverse=True)
    merged = []
    for kind, pattern in enumerate(patterns):
        thetas = np.flatnonzero(kinds == kind)
        parts = [group for group, used in zip(groups, pattern, strict=True) if used]
        sets = tuple(dict.fromkeys(mask for part in parts for mask in part.sets))
        masses = np.zeros((len(thetas), cells, len(sets)))
        for part in parts:
            own = kinds[part.rows // cells] == kind
            theta, cell = np.divmod(part.rows[own, None], cells)
            columns = [sets.index(mask) for mask in part.sets]
            masses[np.searchsorted(thetas, theta), cell, columns] = part.masses[own]
        rows = (thetas[:, None] * pools + np.arange(pools)).ravel()
        # Which lotteries are open depends on θ alone, so a θ that has some is in one part.
        if extra := parts[0].lotteries:
            weights = np.einsum("na,nb->nab", extra.left, extra.right)
            weights = (shares @ weights.reshape(len(thetas), cells, -1)).reshape(len(rows), -1)
            extra = replace(extra, left=np.ones((len(rows), 1)), right=weights)
        averages = (shares @ masses).reshape(len(rows), -1)
        merged.append(Expectations(rows, parts[0].size, sets, averages, extra))
    return merged
