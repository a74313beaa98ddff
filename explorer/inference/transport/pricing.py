"""The transport test of entry with pricing, on one sample and at one θ.

Li and Henry's Appendix C climbs to the worst case of each draw from below. A local maximum would
make the test reject too often, so here each is bounded from above.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from explorer._types import Array
from explorer.models.pricing import PricingEntryGame
from explorer.samples.pricing import markets_for
from explorer.samples.pricing_geometry import groups

_STREAM = 0x9C1


class PricingTransport:
    def __init__(self, game: PricingEntryGame, theta: Array, sample: Any) -> None:
        self._groups = groups(game, game._complete(theta[None])[0], markets_for(game, sample))
        self._n, self._shocks = sample.n, game._shocks
        costs = (group.total_cost(sample._outcomes[group.rows]) for group in self._groups)
        self.statistic = float(sum(costs) / sample.n)

    def worst_cases(self, draws: int, seed: int) -> Iterator[float]:
        """One at a time, so that a verdict need not wait for all. Every θ gets the same shocks."""
        rng = np.random.default_rng([_STREAM, seed])
        for _ in range(draws):
            latent = rng.standard_normal((self._n, self._shocks))
            parts = np.split(latent, np.cumsum([group.n for group in self._groups[:-1]], dtype=int))
            pairs = zip(self._groups, parts, strict=True)
            yield sum(group.worst_total_cost(part) for group, part in pairs) / self._n


def pricing_batches(
    game: PricingEntryGame, sample: Any, draws: int, seed: int, thetas: Array
) -> Iterator[tuple[Array, Array]]:
    """For one θ after another: its statistic (1, 1) and its worst cases (1, draws)."""
    for theta in thetas:
        problem = PricingTransport(game, theta, sample)
        yield np.array([[problem.statistic]]), np.array([[*problem.worst_cases(draws, seed)]])
