"""How far to dilate a sample, so that it can stand in for the distribution it came from.

Galichon and Henry's dilation is a ball around each point, large enough that with probability
1 − α the empirical and the true distribution can be paired off within it. No model enters.
Every coordinate is rescaled to the spread of the last, so units do not matter.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import kolmogi, ndtri

from explorer._errors import InputError
from explorer._types import Array, Progress
from explorer.kernels import bottleneck
from explorer.models.continuous import units_of

MOST_MATCHED_POINTS = 4000  # the table of neighbours takes 12 n² bytes


@dataclass(frozen=True, eq=False)
class Matching:
    """A bottleneck matching: `points[j]` is paired with a drawn copy of `points[partner[j]]`."""

    points: Array
    partner: Array

    @property
    def lengths(self) -> Array:
        steps = (self.points - self.points[self.partner]) / units_of(self.points)
        return np.linalg.norm(steps, axis=1)

    @property
    def counts(self) -> Array:
        return np.bincount(self.partner, minlength=len(self.points))


def bootstrap_distances(
    points: Array, resamples: int, seed: int, progress: Progress | None = None
) -> Array:
    """The bottleneck distance from `points` (n, dimensions) to each of its resamples."""
    n, dimensions = points.shape
    fill: Callable[[Array, Array], None]
    if dimensions == 1:
        fenced = np.concatenate([[-np.inf], np.sort(points[:, 0]), [np.inf]])
        fill, block = partial(bottleneck.line_distances, fenced), 10**7 // n + 1
    else:
        fill, block = (
            partial(bottleneck.matching_distances, *_neighbours(points)),
            10**7 // n**2 + 1,
        )
    keys, distances = _keys(resamples, seed), np.empty(resamples)
    for start in range(0, resamples, block):
        fill(keys[start : start + block], distances[start : start + block])
        if progress:
            progress(min(start + block, resamples) / resamples)
    return distances


def bootstrap_matching(points: Array, resample: int, seed: int) -> Matching:
    """The matching behind `bootstrap_distances(points, ..., seed)[resample]`."""
    counts = np.empty(len(points), np.uint32)
    bottleneck.draw_counts(_keys(resample + 1, seed)[resample], counts)
    if points.shape[1] == 1:
        return Matching(np.sort(points, axis=0), np.repeat(np.arange(len(points)), counts))
    partner = np.empty(len(points), np.int64)
    bottleneck.match(*_neighbours(points), counts, partner)
    return Matching(points, partner)


def tail_count(resamples: int, alpha: float, noun: str = "resamples") -> int:
    """⌊Bα⌋, the rank from the top of the distance that becomes the radius."""
    rank = int(resamples * alpha + 1e-9)
    if rank < 1:
        raise InputError(
            f"{resamples:,} {noun} are too few for alpha = {alpha:g}: none falls in that tail. "
            f"Use at least {np.ceil(1 / alpha - 1e-9):,.0f}."
        )
    return rank


def bootstrap_radius(distances: Array, alpha: float) -> float:
    return float(np.sort(distances)[-tail_count(len(distances), alpha)])


def oracle_radii(truth: Any, positions: Array, alpha: float) -> Array:
    """c(α) / (√n f(Q(t))) at each position t, with c(α) from Kolmogorov's distribution."""
    with np.errstate(divide="ignore"):
        radii = kolmogi(alpha) / (np.sqrt(len(positions)) * truth.pdf(truth.ppf(positions)))
    if not np.isfinite(radii).all():
        raise InputError(
            "The oracle's density is zero or undefined at one of its own quantiles. "
            "Give a continuous distribution with valid parameters, such as scipy.stats.norm(0, 1)."
        )
    return radii


def share_radius(shares: Array, voters: Array, alpha: float) -> float:
    """One radius within which all districts' shares lie of their means, with probability 1 − α.

    Each district gets the level 1 − (1 − α)^(1/n). Its radius is the distance to the farther end
    of Wilson's interval, the means p with |share − p| ≤ z √(p(1 − p)/voters).
    """
    each = -np.expm1(np.log1p(-alpha) / len(shares))
    pull = ndtri(each / 2) ** 2 / voters
    reach = pull * np.abs(0.5 - shares) + np.sqrt(pull * shares * (1 - shares) + pull**2 / 4)
    return float(np.max(reach / (1 + pull)))


def _keys(resamples: int, seed: int) -> Array:
    return np.random.default_rng(seed).integers(2**64, size=resamples, dtype=np.uint64)


def _neighbours(points: Array) -> tuple[Array, Array]:
    if len(points) > MOST_MATCHED_POINTS:
        raise InputError(
            f"Exact matching in several dimensions handles at most {MOST_MATCHED_POINTS:,} "
            f"observations, and there are {len(points):,}. Use a random subset."
        )
    scaled = points / units_of(points)
    lengths = cdist(scaled, scaled)
    neighbours = np.argsort(lengths, axis=1).astype(np.int32)
    lengths.sort(axis=1)
    return neighbours, lengths
