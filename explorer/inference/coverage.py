"""How often a method's region holds the true θ."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from explorer._checks import level, whole_number
from explorer._types import Array, Progress, Theta
from explorer.inference.exact_coverage import exact_coverage
from explorer.inference.method import Method, checked_method
from explorer.inference.robust import Robust
from explorer.inference.study import Study
from explorer.inference.workers import map_blocks
from explorer.models.base import Model
from explorer.models.finite import FiniteModel
from explorer.samples.selection import as_selection
from explorer.samples.simulation import design, selects_from_sets, simulate

# Replications: by default, and in one block of work. Counts come cheap; whole samples do not.
FROM_COUNTS, COUNTS_BLOCK = 10_000, 2500
FROM_SAMPLES, SAMPLES_BLOCK = 500, 10
# How often a Monte Carlo test gets fresh draws of its own, over which its level is an average.
RESEEDINGS, CURVE_RESEEDINGS = 100, 20


@dataclass(frozen=True, repr=False)
class Coverage:
    probability: float
    standard_error: float  # 0 where the probability is exact
    replications: int  # 0 where it is exact
    alpha: float
    method: str

    def __repr__(self) -> str:
        how = f"± {self.standard_error:.4f} from {self.replications:,} samples"
        return (
            f"{self.method}: coverage {self.probability:.4f} "
            f"({how if self.replications else 'exact'}), nominal {1 - self.alpha:g}"
        )


def coverage(
    model: Model,
    theta: Theta,
    n: int | Sequence[int],
    selection: Any = None,
    method: Method | None = None,
    alpha: float = 0.05,
    *,
    replications: int | None = None,
    seed: int = 0,
    x: Sequence[Mapping[str, float]] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Coverage:
    """The chance that `method` (by default `Robust()`) does not reject the true θ.

    It is exact where a finite sum is within reach, and simulated otherwise. `Adversary()` gives
    the worst case over all selection mechanisms. `n` and `x` are as for `simulate`. The result
    for a seed is the same on any `executor`.
    """
    method, alpha = checked_method(Robust() if method is None else method), level(alpha)
    vector, seed = model._vector(theta), whole_number("seed", seed)
    if replications is not None:
        replications = whole_number("replications", replications, 2)
    work: Callable[[tuple[int, int]], int]
    if isinstance(model, FiniteModel) and selects_from_sets(model, selection):
        cells, sizes = design(model, n, x)
        study = Study(model, vector, cells, as_selection(selection), method, alpha)
        if (exact := exact_coverage(study, sizes[None])) is not None:
            return Coverage(min(float(exact[0]), 1.0), 0.0, 0, alpha, method._label)
        total = replications or FROM_COUNTS
        size = max(COUNTS_BLOCK // len(cells), SAMPLES_BLOCK)
        size = max(total // RESEEDINGS, 1) if method._is_randomised else size
        work, shares_draws = partial(_covered_counts, study, sizes, seed), method._is_randomised
    else:
        total, size = replications or FROM_SAMPLES, SAMPLES_BLOCK
        draw = _sampler(model, vector, n, selection, x, method)
        work, shares_draws = (
            partial(_covered_samples, draw, method, model, vector, alpha, seed),
            False,
        )
    blocks = [(start // size, min(size, total - start)) for start in range(0, total, size)]
    covered = np.array(map_blocks(work, blocks, executor, progress))
    counts = np.array([count for _, count in blocks])
    return _estimate(covered, counts, alpha, method, in_groups=shares_draws)


def coverage_curves(
    model: FiniteModel,
    theta: Theta,
    sizes: Array,
    selection: Any,
    methods: Sequence[Method],
    alpha: float,
    replications: int,
    progress: Progress,
) -> list[list[Coverage]]:
    """For each method, coverage at each of the rising `sizes`, on the same growing samples."""
    curves, drawn, designs = [], None, sizes[:, None]
    base = Study(model, model._vector(theta), np.empty((1, 0)), selection, methods[0], alpha)
    for index, method in enumerate(methods):
        progress(index / len(methods))
        study = replace(base, method=method)
        if (exact := exact_coverage(study, designs)) is not None:
            curves.append([Coverage(min(p, 1.0), 0.0, 0, alpha, method._label) for p in exact])
            continue
        drawn = drawn or base.draw(designs, replications, seed=0)
        groups = np.array_split(
            np.arange(replications), CURVE_RESEEDINGS if method._is_randomised else 1
        )
        covered = np.array(
            [
                replace(study, method=method._reseeded(seed))
                .verdicts([counts[:, group] for counts in drawn], designs)
                .sum(axis=1)
                for seed, group in enumerate(groups)
            ]
        )
        counts = np.array([len(group) for group in groups])
        curves.append(
            [_estimate(hits, counts, alpha, method, len(groups) > 1) for hits in covered.T]
        )
    return curves


def _sampler(
    model: Model, theta: Array, n: Any, selection: Any, x: Any, method: Method
) -> Callable[..., Any]:
    """A function of `seed` that draws one sample."""
    if isinstance(model, FiniteModel):
        return partial(simulate, model, theta, n, selection, x=x)
    from explorer.samples.censored import simulate_censored

    aim = getattr(method, "discrepancy", "weighted")  # what an adversary makes large
    return partial(
        simulate_censored, model, theta, whole_number("n", n, 1), selection, discrepancy=aim
    )


def _covered_counts(study: Study, sizes: Array, seed: int, block: tuple[int, int]) -> int:
    index, replications = block
    study = replace(study, method=study.method._reseeded(_seeds(seed, index, 1)[0]))
    return int(study.covered(sizes[None], replications, seed, index).sum())


def _covered_samples(
    draw: Callable[..., Any],
    method: Method,
    model: Model,
    theta: Array,
    alpha: float,
    seed: int,
    block: tuple[int, int],
) -> int:
    return sum(
        not method._reseeded(own + 1)._rejects(model, theta, draw(seed=own), alpha)
        for own in _seeds(seed, *block)
    )


def _seeds(seed: int, block: int, count: int) -> list[int]:
    return np.random.default_rng([seed, block]).integers(2**62, size=count).tolist()


def _estimate(
    covered: Array, counts: Array, alpha: float, method: Method, in_groups: bool
) -> Coverage:
    """From each block's successes and size. `in_groups`: a block's samples are not independent."""
    total = int(counts.sum())
    probability = float(covered.sum()) / total
    # Half a sample from either end, since a standard error of 0 would claim an exact result.
    share = min(max(probability, 0.5 / total), 1 - 0.5 / total)
    error = math.sqrt(share * (1 - share) / total)
    if in_groups:
        error = max(error, float(np.linalg.norm(covered - probability * counts)) / total)
    return Coverage(probability, error, total, alpha, method._label)
