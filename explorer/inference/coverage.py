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
        total, size = replications or FROM_COUNTS, max(COUNTS_BLOCK // len(cells), SAMPLES_BLOCK)
        work = partial(_covered_counts, study, sizes, seed)
    else:
        total, size = replications or FROM_SAMPLES, SAMPLES_BLOCK
        draw = partial(simulate, model, vector, n, selection, x=x)
        work = partial(
            _covered_samples, draw, partial(method.test, model, vector, alpha=alpha), seed
        )
    blocks = [(start // size, min(size, total - start)) for start in range(0, total, size)]
    return _estimate(sum(map_blocks(work, blocks, executor, progress)), total, alpha, method)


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
    """For each method, coverage at each of the rising `sizes`. All share the same growing samples."""
    curves, drawn, designs = [], None, sizes[:, None]
    base = Study(model, model._vector(theta), np.empty((1, 0)), selection, methods[0], alpha)
    for index, method in enumerate(methods):
        progress(index / len(methods))
        study = replace(base, method=method)
        if (exact := exact_coverage(study, designs)) is not None:
            curves.append([Coverage(min(p, 1.0), 0.0, 0, alpha, method._label) for p in exact])
        else:
            drawn = drawn or base.draw(designs, replications, seed=0)
            covered = study.verdicts(drawn, designs).sum(axis=1).tolist()
            curves.append([_estimate(hits, replications, alpha, method) for hits in covered])
    return curves


def _covered_counts(study: Study, sizes: Array, seed: int, block: tuple[int, int]) -> int:
    index, replications = block
    return int(study.covered(sizes[None], replications, seed, index).sum())


def _covered_samples(
    draw: Callable[..., Any], test: Callable[..., Any], seed: int, block: tuple[int, int]
) -> int:
    index, replications = block
    seeds = np.random.default_rng([seed, index]).integers(2**62, size=replications).tolist()
    return sum(not test(draw(seed=own)).rejected for own in seeds)


def _estimate(covered: int, total: int, alpha: float, method: Method) -> Coverage:
    # Half a sample from either end, since a standard error of 0 would claim an exact result.
    share = min(max(covered, 0.5), total - 0.5) / total
    error = math.sqrt(share * (1 - share) / total)
    return Coverage(covered / total, error, total, alpha, method._label)
