"""Many samples of the binary experiment, each with the limits that its hidden draws set.

Whatever selects, the count of ones is at least the *floor*, the draws that allow only a 1, and at
most the *ceiling*, the draws that allow a 1 at all.
"""

from dataclasses import dataclass

import numpy as np

from explorer._types import Array, Progress
from explorer.inference.inequalities.limit_theorem import chance_of_passing
from explorer.inference.inequalities.maximum_test import maxima
from explorer.inference.inequalities.robust import Robust
from explorer.inference.method import Method
from explorer.models.binary import BinaryExperiment
from explorer.samples.draws import predictions, running_totals
from explorer.samples.selection import Selection
from explorer.samples.simulation import LADDER, _select, coarse_ladder

_MODEL, _NO_COVARIATES = BinaryExperiment(), np.empty((1, 0))
Pair = tuple[float, ...]  # θ₁ and θ₂


@dataclass(frozen=True)
class Ones:
    """Counts of ones out of `n`: in several samples, or at each size of a growing one."""

    n: Array
    floor: Array
    selected: Array
    ceiling: Array

    def strays(self, theta: Pair) -> Array:
        """(2, ·): the floor's and the ceiling's distance from their means, in standard errors."""
        means = np.array(theta)[:, None]
        gaps = np.array([self.floor, self.ceiling]) - self.n * means
        errors = np.sqrt(self.n * means * (1 - means))
        return np.divide(gaps, errors, out=np.zeros_like(gaps), where=errors > 0)


def growing_sample(theta: Pair, n: int, selection: Selection, seed: int) -> Ones:
    """The sample of `simulate`, as it grows to n."""
    sizes, counts = _simulate(theta, n, selection, seed, 1, LADDER)
    return Ones(sizes, *counts[..., 0])


def many_samples(theta: Pair, n: int, selection: Selection, samples: int, seed: int) -> Ones:
    _, counts = _simulate(theta, n, selection, seed, samples, coarse_ladder([n], selection))
    return Ones(np.full(samples, n), *counts[:, -1])


def passing_counts(theta: Pair, n: int, method: Method, alpha: float) -> tuple[int, int]:
    """Going outwards from the band, the last count on either side with which θ is covered."""
    reach = np.arange(int(3 * n**0.5))  # six standard errors at least
    middles = np.floor(n * theta[0]), np.ceil(n * theta[1])
    ones = np.clip([middles[0] - reach, middles[1] + reach], 0, n).astype(np.int64)
    counts = np.column_stack([n - ones.ravel(), ones.ravel()])[:, None]
    passes = method._accepts(_MODEL, np.array(theta), _NO_COVARIATES, counts, alpha).reshape(2, -1)
    runs = np.cumprod(passes, axis=1).sum(axis=1)
    low = ones[0, runs[0] - 1] if runs[0] else ones[0, 0] + 1
    high = ones[1, runs[1] - 1] if runs[1] else ones[1, 0] - 1
    return int(low), int(high)


def chances_below(
    theta: Pair, ones: Ones, levels: Array, progress: Progress
) -> tuple[Array, Array, Array]:
    """P(T ≤ level) for the robust T: in the worst case, under the selection, and the latter's
    standard error.

    T is never above its worst case in the same sample. So only the share of the worst case's tail
    that the selection reaches is simulated, and noise cannot put the two in the wrong order.
    """
    n, worst = int(ones.n[0]), []
    for done, part in enumerate(parts := np.array_split(levels, 6)):
        progress(done / len(parts))
        worst.append(chance_of_passing(_MODEL, theta, part, n))
    floor, selected, ceiling = (
        _statistics(theta, n, counts)[:, None] > levels
        for counts in (ones.floor, ones.selected, ones.ceiling)
    )
    tail, exposed = 1 - np.concatenate(worst), (floor | ceiling).sum(axis=0)
    reached = np.where(exposed > 0, selected.sum(axis=0) / np.maximum(exposed, 1), 1.0)
    doubt = (selected.sum(axis=0) + 0.5) / (exposed + 1)
    return 1 - tail, 1 - tail * reached, tail * np.sqrt(doubt * (1 - doubt) / (exposed + 1))


def _simulate(
    theta: Pair, n: int, selection: Selection, seed: int, samples: int, ladder: Array
) -> tuple[Array, Array]:
    """The sizes, and floor, selected and ceiling as (3, sizes, samples)."""
    (prediction,) = predictions(_MODEL, np.array(theta), _NO_COVARIATES)
    draws, counts = _select(prediction, n, selection, seed, samples, ladder, 0, 0)
    sure, _, either = np.moveaxis(running_totals(draws.observed), -1, 0)
    return draws.ends[: len(counts)], np.array([sure, counts[..., 1], sure + either])


def _statistics(theta: Pair, n: int, ones: Array) -> Array:
    counts = np.column_stack([n - ones, ones])[:, None]
    blocks = Robust()._blocks(_MODEL, np.array([theta]), _NO_COVARIATES, counts)
    return maxima(blocks, len(ones))[0]
