"""Algorithm 2 of Menzel and Salz for a matching market, in instalments.

The Gibbs sampler follows θ and the utilities given that the observed matching is stable, which is
the posterior under the upper likelihood. A draw also counts under the lower likelihood when that
matching is the only stable one.

The chains move in the unit box of the model's space, so a characteristic's unit does not show.
"""

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from explorer._errors import InputError
from explorer._types import Array, Progress
from explorer.inference.bayes.cloud import Cloud
from explorer.inference.bayes.priors import Prior, log_prior, normal_part
from explorer.kernels.matching import SINGLE, BoxedNormal, Side, gibbs_sweeps
from explorer.models.market import MatchingMarket

CHAINS = 4
WARM_UP = 200  # draws of each chain
CELLS_BETWEEN_REPORTS = 1_000_000


class MarketChains:
    """Independent chains. What they draw does not depend on the size of the instalments."""

    def __init__(self, market: MatchingMarket, matching: Any, prior: Prior, seed: int) -> None:
        self.market, self.prior = market, prior
        space, (mean, precision) = market._space, normal_part(prior, market.parameters)
        centre = space.points(mean) if precision.any() else np.full(len(mean), 0.5)
        unit_box = np.tile([0.0, 1.0], (len(mean), 1))
        self.normal = BoxedNormal(centre, space.edges @ precision @ space.edges.T, unit_box)
        self.thinning = max(1, sum(market.shape) // 8)  # a larger market mixes more slowly
        free = [name not in market.fixed for name in market._all]
        self._designs = [
            space.edges @ each[free].reshape(len(mean), -1) for each in market._designs
        ]
        self._is_womens = market._is_womens[free]
        self.information = np.add(*(design @ design.T for design in self._designs))
        self._directions = self._whitening_directions()
        partners = market._partners(matching)
        self._chains = [
            self._start(partners, rng) for rng in np.random.default_rng(seed).spawn(CHAINS)
        ]
        self._instalments: list[list[Array]] = []

    def advance(self, draws: int, progress: Progress) -> None:
        """Add at least `draws` draws, shared equally among the chains."""
        dropped = 0 if self._instalments else WARM_UP
        length, size = dropped + -(-draws // CHAINS), len(self.information)
        points, scores = np.empty((2, CHAINS, length, size))
        unique = np.empty((CHAINS, length), bool)
        stride = max(1, CELLS_BETWEEN_REPORTS // (self.thinning * math.prod(self.market.shape)))
        for chain, (rng, sides, point) in enumerate(self._chains):
            for start in range(0, length, stride):
                progress((chain + start / length) / CHAINS)
                at = chain, slice(start, start + stride)
                rows = points[at], scores[at], unique[at]
                gibbs_sweeps(rng, sides, self.normal, point, self.thinning, *rows)
        self._instalments.append([record[:, dropped:] for record in (points, scores, unique)])

    def record(self) -> tuple[Cloud, Array]:
        """The draws so far, chains end to end, and each one's score in the unit box."""
        points, scores, unique = (
            np.concatenate(np.concatenate(parts, axis=1))
            for parts in zip(*self._instalments, strict=True)
        )
        thetas, log_upper = self.market._space.thetas(points), np.zeros(len(points))
        if callable(self.prior):  # the chain ran under a flat prior
            log_upper = log_prior(self.prior, self.market.parameters)(thetas)
            if not np.isfinite(log_upper).any():
                raise InputError(
                    "The prior is zero at every θ that the chain visited. Narrow market.bound() to "
                    "where the prior is positive, or use an ex.NormalPrior."
                )
        cloud = Cloud(thetas, np.where(unique, log_upper, -np.inf), log_upper, drawn="states")
        return cloud, np.linalg.solve(self._directions, scores.T).T

    def _whitening_directions(self) -> Array:
        """Rows along which θ given the utilities is uncorrelated. None mixes the two sides."""
        same_side = self._is_womens[:, None] == self._is_womens
        precision = (self.information + self.normal.precision) * same_side
        ridge = 1e-10 * precision.diagonal() + 1.0
        return np.linalg.inv(np.linalg.cholesky(precision + np.diag(ridge)))

    def _start(self, partners: tuple[Array, Array], rng: Generator) -> tuple[Generator, Any, Array]:
        """A scattered θ, with utilities under which only partners are acceptable."""
        scatter = rng.standard_normal(len(self._directions)) @ self._directions
        inset = 0.01 * np.minimum(1.0, self._directions.diagonal())
        point = self.normal.mean + scatter * math.sqrt(math.prod(self.market.shape))
        point = np.clip(point, inset, 1 - inset)
        means = self.market._means(self.market._space.thetas(point))
        sides = []
        moves = self._directions[self._is_womens], self._directions[~self._is_womens]
        for mean, own, directions, design in zip(
            means, partners, moves, self._designs, strict=True
        ):
            utilities, matched = np.full(mean.shape, -1.0), np.flatnonzero(own != SINGLE)
            utilities[matched, own[matched]] = np.maximum(mean[matched, own[matched]], 0.1)
            sides.append(Side(utilities, mean.ravel(), own, directions, directions @ design))
        return rng, tuple(sides), point
