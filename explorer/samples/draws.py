"""Latent draws, as counts of the focal sets in consecutive segments of markets.

Tests read counts only, so no market is drawn singly, and the cost does not depend on n.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from explorer._types import Array
from explorer.kernels.binomial import multinomials, subsample
from explorer.models.finite import FiniteModel

CLUSTER_ENDS = np.array([4, 16, 256, 65_536, 2**32])


@dataclass(frozen=True)
class Prediction:
    """What a model predicts at one θ in one covariate cell."""

    model: FiniteModel
    sets: tuple[int, ...]
    masses: Array

    @property
    def rivals(self) -> Array:
        """(sets, 2): the outcome that a coin picks from each focal set on heads and on tails."""
        return np.array([self.model._rivals(focal_set) for focal_set in self.sets])

    def tally(self, counts: Array, picks: Array) -> Array:
        """Counts of focal sets (..., sets) as counts of outcomes, each set yielding its pick."""
        outcomes = np.zeros((*counts.shape[:-1], len(self.model.outcomes)), counts.dtype)
        for kind, pick in enumerate(picks):
            outcomes[..., pick] += counts[..., kind]
        return outcomes


def predictions(model: FiniteModel, theta: Array, cells: Array) -> list[Prediction]:
    by_cell = {
        row: Prediction(model, group.sets, masses)
        for group in model._beliefs_in_cells(theta[None], cells)
        for row, masses in zip(group.rows.tolist(), group.masses, strict=True)
    }
    return [by_cell[cell] for cell in range(len(cells))]


@dataclass(frozen=True)
class Draws:
    prediction: Prediction
    ends: Array  # (segments,): the number of markets up to the end of each segment
    counts: Array  # (segments, replications, sets)
    n: int  # the markets observed; later ones matter only to a mechanism that looks ahead

    @classmethod
    def make(
        cls, prediction: Prediction, ends: Array, n: int, count: int, rng: np.random.Generator
    ) -> Self:
        """`count` replications. Segment by segment, so a longer run extends a shorter one."""
        uniforms = rng.random((len(ends), count, len(prediction.sets)))
        counts = multinomials(uniforms, np.diff(ends, prepend=0), prediction.masses)
        return cls(prediction, ends, counts, n)

    def cut_at_n(self, rng: np.random.Generator) -> Self:
        """The same draws, with a segment ending at n."""
        at = int(np.searchsorted(self.ends, self.n))
        if self.ends[at] == self.n:
            return self
        whole = self.counts[at]
        wanted = np.full(len(whole), self.n - (self.ends[at - 1] if at else 0))
        part = subsample(rng.random(whole.shape), whole, wanted)
        counts = np.concatenate([self.counts[:at], [part, whole - part], self.counts[at + 1 :]])
        return replace(self, ends=np.insert(self.ends, at, self.n), counts=counts)

    @property
    def observed(self) -> Array:
        return self.counts[: np.searchsorted(self.ends, self.n) + 1]


def running_totals(counts: Array) -> Array:
    """Sums over the segments so far. With few, long rows, np.cumsum is several times slower."""
    if len(counts) > counts[0].size:
        return counts.cumsum(axis=0)
    totals = counts.copy()
    for segment in range(1, len(totals)):
        totals[segment] += totals[segment - 1]
    return totals
