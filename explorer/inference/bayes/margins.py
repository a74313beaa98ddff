"""One parameter at a time, for pictures of a posterior."""

import numpy as np

from explorer._types import Array
from explorer.inference.bayes.cloud import Cloud, shares
from explorer.inference.bayes.credible import least_level, redrawn
from explorer.inference.bayes.result import RobustPosterior, ignore_progress


def first_margin(posterior: RobustPosterior, cells: int, summed: int) -> Cloud:
    """The first of two parameters in even `cells`, with the second `summed` over so many.

    Nothing is normalised, so margins of the same data under the same prior can be compared.
    """
    assert posterior._target is not None
    first, second = (
        low + (np.arange(count) + 0.5) / count * (high - low)
        for (low, high), count in zip(posterior.model._box, (cells, summed), strict=True)
    )
    logs = posterior._target(np.column_stack([np.repeat(first, summed), np.tile(second, cells)]))
    logs = logs.reshape(2, cells, summed)
    tops = np.maximum(logs.max(axis=2), -1e300)
    with np.errstate(divide="ignore"):
        return Cloud(first[:, None], *tops + np.log(np.exp(logs - tops[..., None]).sum(axis=2)))


def squared_error_curve(margin: Cloud, actions: Array) -> Array:
    """The Γ-posterior expected value of (θ − a)² at each action."""
    if margin.is_one_posterior:
        return shares(margin.log_upper) @ (margin.points - actions) ** 2
    return np.array([margin.largest_mean((margin.points[:, 0] - a) ** 2) for a in actions])


def log_ratio(posterior: RobustPosterior) -> float:
    """The logarithm of the upper likelihood over the lower, each averaged over the prior."""
    cloud = posterior._cloud
    return float(np.logaddexp.reduce(cloud.log_upper) - np.logaddexp.reduce(cloud.log_lower))


def intervals(posterior: RobustPosterior, alpha: float) -> tuple[Array, Array]:
    """For each parameter, the bounds on its mean, and a Γ-credible interval centred on them."""
    cloud = redrawn(posterior._cloud, posterior._target, alpha, posterior._seed, ignore_progress)
    box = posterior.model._box
    means = np.array([posterior.mean_bounds(name) for name in posterior.model.parameters])
    centres = means.mean(axis=1)
    reach = [least_level(cloud, gaps, alpha) for gaps in np.abs(cloud.points - centres).T]
    return means, np.clip(centres[:, None] + np.outer(reach, [-1, 1]), box[:, :1], box[:, 1:])
