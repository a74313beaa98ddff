"""Γ-credible sets.

A set C needs lower(C) / (lower(C) + upper(not C)) ≥ 1 − α, which rearranges to
∫_C [α·lower + (1 − α)·upper] ≥ (1 − α)·∫ upper. So the smallest one is a level set of
α·lower + (1 − α)·upper. Where those densities cannot be evaluated, the set is an ellipsoid.
"""

from bisect import bisect_left
from collections.abc import Callable
from functools import partial

import numpy as np

from explorer._types import Array, Progress
from explorer.inference.bayes.cloud import Cloud, moments, shares
from explorer.inference.bayes.target import Target
from explorer.inference.criterion import Margin
from explorer.inference.regions.region import Region, find_region
from explorer.models.base import Model

FAR_OUTSIDE = 1e12  # the margin where the data are impossible


def credible_region(
    model: Model,
    cloud: Cloud,
    target: Target | None,
    alpha: float,
    resolution: int,
    progress: Progress | None,
) -> Region:
    if target is None:
        centre, covariance = moments(cloud.points, cloud.on_points(shares(cloud.log_upper)))
        score = partial(_distance, centre, np.linalg.pinv(covariance, 0, hermitian=True))
    else:
        score = partial(_sparsity, target, alpha)
    scores = score(cloud.points)
    height = least_level(cloud, scores, alpha)
    kind = "credible set" if cloud.is_one_posterior else "Γ-credible set"
    inside = cloud.points[scores <= height]  # an optimiser alone stops short on so lumpy a set
    return find_region(
        model,
        Margin(partial(_margin, score, height)),
        label=f"{100 * (1 - alpha):g}% {kind}",
        resolution=resolution,
        progress=progress,
        starts=inside[np.concatenate([inside.argmin(axis=0), inside.argmax(axis=0)])],
    )


def _sparsity(target: Target, alpha: float, thetas: Array) -> Array:
    lower, upper = target(thetas)
    return -np.logaddexp(lower + np.log(alpha), upper + np.log1p(-alpha))


def _distance(centre: Array, precision: Array, thetas: Array) -> Array:
    return np.sqrt(np.abs(((thetas - centre) @ precision * (thetas - centre)).sum(axis=1)))


def _margin(score: Callable[[Array], Array], height: float, thetas: Array) -> Array:
    return np.minimum(score(thetas) - height, FAR_OUTSIDE)


def least_level(cloud: Cloud, scores: Array, alpha: float) -> float:
    """The lowest t for which no posterior gives {score > t} more than α."""
    order = np.argsort(scores)
    if cloud.conditional is None:
        inside = np.logaddexp.accumulate(cloud.log_lower[order])
        outside = np.append(np.logaddexp.accumulate(cloud.log_upper[order][:0:-1])[::-1], -np.inf)
        return scores[order[np.argmax(inside + np.log(alpha) >= outside + np.log1p(-alpha))]]
    levels = scores[order][: np.isfinite(scores).sum()]
    at = bisect_left(levels, True, key=lambda t: cloud.largest_mean(1.0 * (scores > t)) <= alpha)
    return levels[min(at, len(levels) - 1)]
