"""How far each market's outcome is from what n evenly spread shocks predict.

Point i is market i's covariates X_i with the i-th Sobol point for its shocks. Its distance from an
observed (Y_j, X_j) is that of its nearest equilibrium, weighted by the inverse covariance of (Y, X)
over the points. Markets with different potential entrants are never matched, so each such group is
a problem of its own. Nothing here depends on the observed outcomes.
"""

import numpy as np
from scipy.spatial.distance import cdist

from explorer._errors import InputError
from explorer._types import Array
from explorer.kernels.assignment import assign
from explorer.kernels.quasi import sobol_normals
from explorer.kernels.worst_case import GAIN
from explorer.kernels.worst_choice import (
    MOST_CHOICES,
    bound_worst_choice,
    enumerate_worst_choice,
    nearest_costs,
)
from explorer.models.pricing import Equilibria, Markets, PricingEntryGame
from explorer.samples.geometry import MOST_OBSERVATIONS, whiten

RIDGE = 0.1  # of an outcome's typical size: no spread counts as less, so a rare entry has a cost


class Group:
    """Markets with the same potential entrants, at one θ. `rows` gives their places."""

    def __init__(self, game: PricingEntryGame, full: Array, markets: Markets, rows: Array) -> None:
        self.n = n = len(rows)
        if n > MOST_OBSERVATIONS:
            raise InputError(
                f"The transport test takes at most {MOST_OBSERVATIONS:,} markets with the same "
                f"potential entrants, and there are {n:,}. Use a random subsample."
            )
        given = np.column_stack([np.log(markets.size[rows]), markets.x[rows].reshape(n, -1)])
        order = np.lexsort(given.T)  # so that the order of a file's rows does not matter
        self.rows, self._game, self._full = rows[order], game, full
        self._markets = markets.take(self.rows)
        x = whiten(given[order] / np.abs(given).max(axis=0).clip(1e-300))
        self._x = x = x / x.std(axis=0)
        self._apart = cdist(x, x, "sqeuclidean") if x.size else np.zeros((n, n))

        predicted = self.equilibria(sobol_normals(game._shocks, n).T)
        y, owners = predicted.outcomes, predicted.owners
        weights = 1 / (n * np.diff(predicted.starts)[owners, None])
        # The joint distance is that between the X, with that between the parts of Y they leave.
        centred = y - (weights * y).sum(axis=0)
        self._slopes = x[owners].T @ (weights * centred)
        left = centred - x[owners] @ self._slopes
        covariance = left.T @ (weights * left) + np.diag((RIDGE * _typical(y)) ** 2)
        self._weights = np.linalg.inv(np.linalg.cholesky(covariance)).T
        self._points = np.ascontiguousarray(self._placed(y, owners).T)
        self._starts = predicted.starts

    def equilibria(self, latent: Array) -> Equilibria:
        return self._game._equilibria(self._full, self._markets, latent)

    def costs(self, outcomes: Array, owners: Array) -> Array:
        """(outcomes, points), each outcome being seen in the market that `owners` names."""
        placed = self._placed(outcomes, owners)
        return nearest_costs(placed, owners, self._points, self._starts, self._apart)

    def total_cost(self, outcomes: Array) -> float:
        """Of the best matching, with one outcome for each market."""
        cost = self.costs(outcomes, np.arange(self.n))
        return self.n * assign(cost, np.zeros(self.n), np.arange(self.n))

    def worst_total_cost(self, latent: Array) -> float:
        """No less than `total_cost` under any selection from these shocks' equilibria."""
        allowed = self.equilibria(latent)
        costs = self.costs(allowed.outcomes, allowed.owners)
        return self.n * _worst(costs, allowed)[0]

    def bad_outcomes(self, latent: Array) -> Array:
        """A selection whose cost no change in one market would raise."""
        allowed = self.equilibria(latent)
        costs = self.costs(allowed.outcomes, allowed.owners)
        choice = _worst(costs, allowed)[1]
        cost, price, match = costs[choice], np.zeros(self.n), np.arange(self.n)
        worst, before = assign(cost, price, match), -np.inf
        while worst > before:
            before = worst
            for row, j in enumerate(allowed.owners):
                if costs[row, match[j]] > cost[j, match[j]]:
                    cost[j], trial = costs[row], (price.copy(), match.copy())
                    if (value := assign(cost, *trial)) > worst + GAIN:
                        worst, (price, match), choice[j] = value, trial, row
                    cost[j] = costs[choice[j]]
        return allowed.outcomes[choice]

    def _placed(self, outcomes: Array, owners: Array) -> Array:
        return (outcomes - self._x[owners] @ self._slopes) @ self._weights


def groups(game: PricingEntryGame, full: Array, markets: Markets) -> list[Group]:
    masks = markets.masks
    return [Group(game, full, markets, np.flatnonzero(masks == mask)) for mask in np.unique(masks)]


def _worst(costs: Array, allowed: Equilibria) -> tuple[float, Array]:
    """The worst mean cost and its rows; among many choices, an upper bound and a guess at them."""
    starts = allowed.starts
    if np.log2(np.diff(starts)).sum() <= np.log2(MOST_CHOICES):
        choice = np.empty(len(starts) - 1, np.int64)
        return enumerate_worst_choice(costs, starts, choice), choice
    score = np.empty(len(costs))
    bound = bound_worst_choice(costs, starts, score)
    return bound, np.lexsort((-score, allowed.owners))[starts[:-1]]


def _typical(outcomes: Array) -> Array:
    """For each column, the root mean square of its kind (entry, price, share) among entrants."""
    kinds = outcomes.reshape(len(outcomes), 3, -1)
    squares = (kinds**2).sum(axis=(0, 2)) / max(kinds[:, 0].sum(), 1)
    return np.repeat(np.sqrt(np.where(squares > 0, squares, 1)), kinds.shape[2])
