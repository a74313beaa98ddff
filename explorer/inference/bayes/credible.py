"""Γ-credible sets.

A set C needs lower(C) / (lower(C) + upper(not C)) ≥ 1 − α, which rearranges to
∫_C [α·lower + (1 − α)·upper] ≥ (1 − α)·∫ upper. So the smallest one is a level set of
α·lower + (1 − α)·upper. Where those densities cannot be evaluated, the set is an ellipsoid.

A set fitted to draws leaves out just the tails that those draws missed, so they flatter it. Half
the draws choose it, with room for their own error, and the other half judge it. The set's edge lies
where a chain seldom goes, so densities that can be evaluated are sampled afresh, in their tails.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from explorer._types import Array, Progress
from explorer.inference.bayes.cloud import Cloud, effective_count, moments, shares
from explorer.inference.bayes.metropolis import sample_tails
from explorer.inference.bayes.target import Target, stage
from explorer.inference.criterion import Margin
from explorer.inference.regions.region import Region, find_region
from explorer.models.base import Model

FAR_OUTSIDE = 1e12  # the margin where the data are impossible
MOST_AIMS = 4
ROOM = 3.0  # standard errors by which the choosing draws must clear the level
SHORTFALL = 0.2  # of α: how far below its level a trusted set may lie, at two standard errors
FEWEST = 20  # effective draws; with fewer, the standard error is itself a guess


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class CredibleSet(Region):
    """A region of θ, with the least probability that any of the posteriors gives it.

    Attributes
    ----------
    lower_probability, standard_error : float
        Estimated from draws that did not choose the set. Quadrature has standard error 0.
    problems : tuple of str
        Why the level is in doubt.
    is_trusted : bool
        Whether there are no problems.

    Examples
    --------
    >>> import explorer as ex
    >>> sample = ex.Sample.from_counts({1: 3, 0: 2})
    >>> region = ex.robust_posterior(ex.BinaryExperiment(), sample).credible_set(resolution=30)
    >>> round(region.lower_probability, 2), region.is_trusted
    (0.95, True)
    """

    lower_probability: float
    standard_error: float
    problems: tuple[str, ...]

    @property
    def is_trusted(self) -> bool:
        return not self.problems

    def __repr__(self) -> str:
        lines = [super().__repr__()]
        if self.standard_error:
            lines.append(
                f"  lower probability {self.lower_probability:.3f} (standard error "
                f"{self.standard_error:.3f}), on draws that did not choose the set"
            )
        return "\n".join(lines if self.is_trusted else [*lines, self._verdict])

    @property
    def _verdict(self) -> str:
        return (
            f"The set's level cannot be trusted: {'; '.join(self.problems)}. "
            "Use more draws, or quadrature if there are at most two parameters."
        )


def credible_set(
    model: Model,
    cloud: Cloud,
    target: Target | None,
    alpha: float,
    resolution: int,
    seed: int,
    progress: Progress,
) -> CredibleSet:
    kind = "credible set" if cloud.is_one_posterior else "Γ-credible set"
    cloud = redrawn(cloud, target, alpha, seed, stage(progress, 0, 0.5))
    chooser, judge = cloud.halves() if cloud.drawn else (cloud, cloud)
    if target is None:
        centre, covariance = moments(chooser.points, chooser.on_points(shares(chooser.log_upper)))
        spread = np.sqrt(covariance.diagonal())  # so that no parameter's unit looks like rounding
        inverse = np.linalg.pinv(covariance / np.outer(spread, spread), 0, hermitian=True)
        score = partial(_distance, centre, inverse / np.outer(spread, spread))
    else:
        score = partial(_sparsity, target, alpha)
    scores = score(chooser.points)
    height = least_level(chooser, scores, alpha)
    inside = chooser.points[scores <= height]  # an optimiser alone stops short on so lumpy a set
    region = find_region(
        model,
        Margin(partial(_margin, score, height)),
        label=f"{100 * (1 - alpha):g}% {kind}",
        resolution=resolution,
        progress=stage(progress, 0.5, 0.5),
        starts=inside[np.concatenate([inside.argmin(axis=0), inside.argmax(axis=0)])],
    )
    outside = 1.0 * ((scores if judge.points is chooser.points else score(judge.points)) > height)
    missed, error = judge.largest_mean_with_error(outside)
    # A half that met no rare, heavy draw is too sure of itself, so the larger error stands.
    error = max(error, chooser.largest_mean_with_error(1.0 * (scores > height))[1])
    problems = _doubts(judge, outside) if cloud.drawn else []
    if missed + 2 * error > (1 + SHORTFALL) * alpha:
        problems.append(f"its lower probability may be only {max(1 - missed - 2 * error, 0):.3f}")
    return CredibleSet(
        **vars(region), lower_probability=1 - missed, standard_error=error, problems=tuple(problems)
    )


def redrawn(
    cloud: Cloud, target: Target | None, alpha: float, seed: int, progress: Progress
) -> Cloud:
    """Fresh draws aimed at the set's edge, and aimed again if they find it somewhere else.

    Only a chain of θ whose densities can be evaluated is replaced.
    """
    if not (target and cloud.drawn and cloud.conditional is None):
        return cloud
    rng, draws, aim = np.random.default_rng([seed, 2]), 2 * len(cloud.points), np.inf
    for attempt in range(MOST_AIMS):
        edge = -least_level(cloud, _sparsity(target, alpha, cloud.points), alpha)
        if abs(edge - aim) < 1:  # in logarithms of the density
            break
        part = stage(progress, 1 - 0.5**attempt, 0.5 ** (attempt + 1))
        cloud, aim = sample_tails(target, edge, draws, rng, part), edge
    return cloud


def _doubts(judge: Cloud, outside: Array) -> list[str]:
    """Where the draws are too few to judge by."""
    lower, upper = shares(judge.log_lower), shares(judge.log_upper)
    if judge.drawn == "points":
        lower, upper = judge.on_points(lower), judge.on_points(upper)
    else:
        outside = judge.given_state(outside)
    weights = {"under the lower likelihood": lower, "outside it": upper * outside}
    return [
        f"fewer than {FEWEST} effective draws fall {where}"
        for where, each in weights.items()
        if effective_count(each) < FEWEST
    ]


def _sparsity(target: Target, alpha: float, thetas: Array) -> Array:
    lower, upper = target(thetas)
    return -np.logaddexp(lower + np.log(alpha), upper + np.log1p(-alpha))


def _distance(centre: Array, precision: Array, thetas: Array) -> Array:
    return np.sqrt(np.abs(((thetas - centre) @ precision * (thetas - centre)).sum(axis=1)))


def _margin(score: Callable[[Array], Array], height: float, thetas: Array) -> Array:
    return np.minimum(score(thetas) - height, FAR_OUTSIDE)


def least_level(cloud: Cloud, scores: Array, alpha: float) -> float:
    """The lowest t for which no posterior gives {score > t} more than α, even with ROOM."""
    order = np.argsort(scores)
    if cloud.conditional is None and not cloud.drawn:
        inside = np.logaddexp.accumulate(cloud.log_lower[order])
        outside = np.append(np.logaddexp.accumulate(cloud.log_upper[order][:0:-1])[::-1], -np.inf)
        return scores[order[np.argmax(inside + np.log(alpha) >= outside + np.log1p(-alpha))]]

    def is_enough(height: float) -> bool:
        missed, error = cloud.largest_mean_with_error(1.0 * (scores > height))
        return missed + ROOM * error <= alpha

    levels = scores[order][: np.isfinite(scores).sum()]
    return levels[min(bisect_left(levels, True, key=is_enough), len(levels) - 1)]
