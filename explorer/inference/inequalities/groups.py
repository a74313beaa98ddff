"""From a sample with groups or clusters to the cells and counts that the inequalities read."""

from typing import Any, NamedTuple

import numpy as np

from explorer._types import Array
from explorer.models.finite import FiniteModel
from explorer.models.pooled import Pooled
from explorer.samples import pools
from explorer.samples.pools import Pools
from explorer.samples.sample import table_for

STAND_INS = 16  # points that stand for a group while a search explores
GRAIN = 2.0**-20  # of a scaled count, so that sums of them are exact


class Observed(NamedTuple):
    model: FiniteModel
    cells: Array  # with groups, their mean covariates
    table: Array
    pools: Pools | None = None

    @property
    def is_clustered(self) -> bool:
        return self.pools is not None and self.pools.clusters is not None

    def deflated(self) -> "Observed":
        """With each cell's size (Σ n_g)²/Σ n_g², as if a cluster's markets were all one."""
        assert self.pools is not None and self.pools.squares is not None
        sizes = np.floor(self.pools.sizes.astype(float) ** 2 / self.pools.squares + 1e-9)
        running = self.table.cumsum(axis=1) / self.pools.sizes[:, None] * sizes[:, None]
        return Observed(
            self.model, self.cells, np.diff(np.rint(running / GRAIN) * GRAIN, prepend=0)
        )

    def simplified(self) -> "Observed | None":
        """With a few points in each group that have its mean and covariance, if that saves much."""
        model = self.model
        if not isinstance(model, Pooled) or not model._has_slopes:
            return None
        if model._rows < 2 * STAND_INS * len(self.cells):
            return None
        parts = [_stand_ins(model._cells[own > 0], own[own > 0]) for own in model._shares]
        shares = np.zeros((len(parts), sum(len(weights) for _, weights in parts)))
        owners = np.repeat(np.arange(len(parts)), [len(weights) for _, weights in parts])
        shares[owners, np.arange(len(owners))] = np.concatenate([weights for _, weights in parts])
        cells = np.concatenate([points for points, _ in parts])
        return self._replace(model=Pooled(model._model, cells, shares))


def observed(model: FiniteModel, sample: Any) -> Observed:
    cells, table = table_for(model, sample)
    found = sample._pools_for(model)
    if found is None:
        return Observed(model, cells, table)
    means, totals = pools.pooled(cells, table, found.group)
    if len(means) < len(cells):
        model = Pooled(model, cells, pools.shares(found, table.sum(axis=1)))
    return Observed(model, means, totals, found)


def _stand_ins(cells: Array, weights: Array) -> tuple[Array, Array]:
    """The centres of finer groups, spread out to restore the variance that they lose."""
    if len(cells) <= STAND_INS:
        return cells, weights
    mean, markets = weights @ cells, weights / weights.min()
    spread = np.sqrt(weights @ (cells - mean) ** 2)
    spread = np.where(spread > 1e-12 * np.abs(mean), spread, 1)
    points = (cells - mean) / spread
    group = pools.find_groups(points, markets, STAND_INS)
    centres, shares = pools.means(points, markets, group), np.bincount(group, weights)
    stretch = _root(centres, shares, -0.5) @ _root(points, weights, 0.5)
    return mean + centres @ stretch * spread, shares


def _root(points: Array, weights: Array, power: float) -> Array:
    values, vectors = np.linalg.eigh(points.T * weights @ points)
    return vectors * (values.clip(1e-9) ** power * (values > 1e-9)) @ vectors.T
