"""Pools of cells: markets keep their own covariates, and inequalities are averaged in a pool.

Groups come from k-means on standardised covariates, each cell weighted by its markets. They depend
on the covariates alone: not on outcomes, on the order of rows or columns, or on units.
"""

from typing import NamedTuple

import numpy as np

from explorer._errors import InputError
from explorer._types import Array

MOST_MARKETS = 2**32
THIN_CELL = 30
_STARTS, _STEPS = 4, 40
_MOST_FITTED = 20_000  # more cells than this hardly move the centres


class Pools(NamedTuple):
    group: Array  # (cells,) the pool of each cell, 0 to G − 1 with none empty
    sizes: Array  # (G,) the markets in each pool
    squares: Array | None  # (G,) Σ over clusters of (its markets in the pool)²
    clusters: Array | None  # rows of (cluster, cell, outcome, count), no two for the same three


def pools_of(group: Array, markets: Array, clusters: Array | None) -> Pools:
    """`markets` counts each cell's. Rows of `clusters` that differ only in the count are added."""
    sizes = np.bincount(group, markets).astype(np.int64)
    if clusters is None:
        return Pools(group, sizes, None, None)
    clusters = summed(clusters)
    shares = summed(np.column_stack([clusters[:, 0], group[clusters[:, 1]], clusters[:, 3]]))
    return Pools(group, sizes, np.bincount(shares[:, 1], shares[:, 2].astype(float) ** 2), clusters)


def summed(rows: Array) -> Array:
    """Sorted rows of integers, with the last column added over rows that are otherwise equal."""
    rows = rows[np.lexsort(rows.T[-2::-1])]
    starts = np.flatnonzero(np.r_[True, (rows[1:, :-1] != rows[:-1, :-1]).any(axis=1)])
    return np.column_stack([rows[starts, :-1], np.add.reduceat(rows[:, -1], starts)])


def totals(values: Array, group: Array) -> Array:
    """The rows of `values` added up in each group."""
    sums = np.zeros((group.max() + 1, values.shape[1]), dtype=values.dtype)
    for k, column in enumerate(values.T):
        sums[:, k] = np.bincount(group, column)
    return sums


def means(cells: Array, markets: Array, group: Array) -> Array:
    """The mean covariates of each group's markets."""
    return totals(cells * markets[:, None], group) / np.bincount(group, markets)[:, None]


def shares(pools: Pools, markets: Array) -> Array:
    """(groups, cells): how each group is made up."""
    return (np.arange(len(pools.sizes))[:, None] == pools.group) * markets / pools.sizes[:, None]


def tables_by_cluster(pools: Pools, outcomes: int) -> Array:
    """(clusters, groups, outcomes)."""
    assert pools.clusters is not None
    cluster, cell, outcome, count = pools.clusters.T
    cluster = np.unique(cluster, return_inverse=True)[1]
    if cluster.max() < 1:
        raise InputError(
            "All markets are in one cluster, so none can be resampled. Check clusters=."
        )
    tables = np.zeros((cluster.max() + 1, len(pools.sizes), outcomes))
    np.add.at(tables, (cluster, pools.group[cell], outcome), count)
    return tables


def resampled_clusters(values: Array, draws: int, seed: int) -> Array:
    """(draws, …): sums of `values` (clusters, …) over clusters drawn with replacement."""
    rng, count, step = np.random.default_rng(seed), len(values), max(2**22 // len(values), 1)
    sums = [
        rng.multinomial(count, np.full(count, 1 / count), min(step, draws - done))
        @ values.reshape(count, -1)
        for done in range(0, draws, step)
    ]
    return np.concatenate(sums).reshape(draws, *values.shape[1:])


def pooled(cells: Array, table: Array, group: Array) -> tuple[Array, Array]:
    """Each group's mean covariates and its counts, to be shown."""
    return means(cells, table.sum(axis=1), group), totals(table, group)


def standardised(values: Array, weights: Array) -> Array:
    """Columns that vary, with mean 0 and variance 1."""
    shares = weights / weights.sum()
    points = values / np.abs(values).max(axis=0)  # so that squares neither overflow nor vanish
    points -= shares @ points
    return points / np.sqrt(shares @ points**2)


def find_groups(cells: Array, markets: Array, count: int) -> Array:
    """The group of each of the distinct `cells`: at most `count`, in the order of their means."""
    if len(cells) <= count:
        return np.arange(len(cells))
    points = standardised(cells[:, np.ptp(cells, axis=0) > 0], markets)
    # Rounded, so that a change of units breaks no tie; ordered by what no unit or column changes.
    order = np.argsort((points**2).sum(axis=1).round(8), kind="stable")
    points, weights = points.round(8)[order], markets[order].astype(float)

    rng = np.random.default_rng(0)
    fitted = rng.permutation(len(points))[:_MOST_FITTED]
    fits = [_k_means(points[fitted], weights[fitted], count, rng) for _ in range(_STARTS)]
    _, centres = min(fits, key=lambda fit: fit[0])
    group = np.empty(len(cells), dtype=np.int64)
    group[order] = _without_thin_groups(points, weights, centres, count)
    return np.argsort(np.lexsort(means(cells, markets, group).T[::-1]))[group]


def _nearest(points: Array, centres: Array) -> tuple[Array, Array]:
    """Each point's nearest centre, numbered among those in use, and its squared distance."""
    from scipy.cluster.vq import vq  # slow to import, and most samples have no groups

    nearest, distances = vq(points, centres, check_finite=False)
    return (np.cumsum(np.bincount(nearest) > 0) - 1)[nearest], distances**2


def _k_means(
    points: Array, weights: Array, count: int, rng: np.random.Generator
) -> tuple[float, Array]:
    """The mean squared distance and the centres, from the start of Arthur and Vassilvitskii."""
    chosen: list[int] = []
    squares = np.full(len(points), np.inf)
    chances = weights
    while len(chosen) < count and chances.any():
        chosen.append(rng.choice(len(points), p=chances / chances.sum()))
        squares = np.minimum(squares, ((points - points[chosen[-1]]) ** 2).sum(axis=1))
        chances = weights * squares
    centres = points[chosen]
    for _ in range(_STEPS):
        group, squares = _nearest(points, centres)
        centres, before = means(points, weights, group), centres
        if np.array_equal(centres, before):
            break
    return round(float(np.average(squares, weights=weights)), 6), centres


def _without_thin_groups(points: Array, weights: Array, centres: Array, count: int) -> Array:
    """k-means gives a few outliers a group of their own, too thin for a normal approximation.

    Such a group joins its neighbours, and the largest is halved along its longest axis instead.
    """
    least = min(THIN_CELL, weights.sum() / (2 * count))
    group = _nearest(points, centres)[0]
    while (sizes := np.bincount(group, weights)).min() < least:
        others = np.delete(means(points, weights, group), sizes.argmin(), axis=0)
        thin = group == sizes.argmin()
        group[group > sizes.argmin()] -= 1
        group[thin] = ((points[thin, None] - others) ** 2).sum(axis=2).argmin(axis=1)
    while len(sizes := np.bincount(group, weights)) < count:
        candidates = (np.flatnonzero(group == k) for k in np.argsort(-sizes, kind="stable"))
        halves = (
            members[_half(points[members], weights[members], least)] for members in candidates
        )
        if (half := next((half for half in halves if len(half)), None)) is None:
            break
        group[half] = len(sizes)
    return group


def _half(points: Array, weights: Array, least: float) -> Array:
    """The points on one side of the most even cut; none if a side would have under `least`."""
    centred = points - np.average(points, axis=0, weights=weights)
    along = centred @ np.linalg.eigh((centred.T * weights) @ centred)[1][:, -1]
    order = np.argsort((along * np.copysign(1, along[0])).round(8), kind="stable")
    below = np.cumsum(weights[order])
    smaller = np.minimum(below, below[-1] - below)
    return order[: smaller.argmax() + 1 if smaller.max() >= least else 0]
