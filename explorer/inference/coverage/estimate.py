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
from explorer.inference.coverage.exact import exact_coverage
from explorer.inference.coverage.study import Study
from explorer.inference.coverage.workers import map_blocks
from explorer.inference.inequalities.robust import Robust
from explorer.inference.method import Method, checked_method
from explorer.models.base import Model
from explorer.models.finite import FiniteModel
from explorer.models.pricing import PricingEntryGame
from explorer.samples.selection import as_selection
from explorer.samples.simulation import design, selects_from_sets, simulate

# Replications: by default, and in one block of work. Counts come cheap; whole samples do not.
FROM_COUNTS, COUNTS_BLOCK = 10_000, 2500
FROM_SAMPLES, SAMPLES_BLOCK = 500, 10
# How often a Monte Carlo test gets fresh draws of its own, over which its level is an average.
RESEEDINGS = 50


@dataclass(frozen=True, repr=False)
class Coverage:
    """How often a method's region holds the true θ: the result of `coverage`.

    Attributes
    ----------
    probability : float
        The chance that the true θ is not rejected.
    standard_error : float
        Of the simulation; 0 where the probability is exact.
    replications : int
        How many samples were drawn; 0 where the probability is exact.
    alpha : float
        The nominal coverage is 1 − `alpha`.
    method : str
        The method's name.

    Examples
    --------
    >>> result = ex.coverage(ex.BinaryExperiment(), (0.4, 0.6), 256, ex.CommonShock())
    >>> round(result.probability, 2), result.standard_error
    (0.97, 0.0)
    """

    probability: float
    standard_error: float
    replications: int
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
    """The chance that a method does not reject the true θ.

    It is exact where a finite sum is within reach, and simulated otherwise.

    Parameters
    ----------
    model, theta, n, x
        The design, as for `simulate`.
    selection : mechanism or callable, optional
        As for `simulate`. `Adversary()` gives the worst case over all mechanisms.
    method : Method, optional
        By default `Robust()`.
    alpha : float, default 0.05
        The test's level.
    replications : int, optional
        By default 10,000 where counts suffice, and 500 where whole samples must be drawn.
    seed : int, default 0
        The result for a seed is the same on any `executor`.
    executor : concurrent.futures.Executor, optional
        Spreads the replications over threads, processes or a Dask cluster.
    progress : callable, optional
        Called with the share done. Raise `Cancelled` in it to stop.

    Returns
    -------
    Coverage
        The probability, with its standard error.

    Examples
    --------
    >>> ex.coverage(ex.BinaryExperiment(), (0.4, 0.6), n=256, selection=ex.Adversary())
    Robust: coverage 0.9444 (exact), nominal 0.95
    """
    method, alpha = checked_method(Robust() if method is None else method), level(alpha)
    vector, seed = Model._required(model, "coverage")._vector(theta), whole_number("seed", seed)
    if replications is not None:
        replications = whole_number("replications", replications, 2)
    if isinstance(model, FiniteModel) and selects_from_sets(model, selection):
        cells, sizes = design(model, n, x)
        study = Study(model, vector, cells, as_selection(selection), method, alpha)
        total = replications or min(FROM_COUNTS, method._most_replications)
        return coverage_curves(study, [method], sizes[None], total, seed, executor, progress)[0][0]
    draw = _sampler(model, vector, n, selection, x, method)
    blocks = _blocks(replications or FROM_SAMPLES, SAMPLES_BLOCK)
    work = partial(_covered_samples, draw, method, model, vector, alpha, seed)
    covered = np.array(map_blocks(work, blocks, executor, progress))
    return _estimate(covered, blocks, alpha, method, in_groups=False)


def coverage_curves(
    study: Study,
    methods: Sequence[Method],
    sizes: Array,
    replications: int,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[list[Coverage]]:
    """For each method, coverage at each row of `sizes` (designs, cells), which must rise.

    All methods and sizes share the same growing samples.
    """
    curves: dict[Method, list[Coverage]] = {}
    for method in methods:
        if (exact := exact_coverage(replace(study, method=method), sizes)) is not None:
            curves[method] = [
                Coverage(p, 0.0, 0, study.alpha, method._label) for p in exact.clip(0, 1).tolist()
            ]
    if rest := [method for method in methods if method not in curves]:
        in_groups = any(method._is_randomised for method in rest)
        size = max(COUNTS_BLOCK // len(study.cells), SAMPLES_BLOCK)
        blocks = _blocks(replications, max(replications // RESEEDINGS, 1) if in_groups else size)
        work = partial(_covered_counts, study, rest, sizes, seed)
        covered = np.array(map_blocks(work, blocks, executor, progress))
        for method, by_size in zip(rest, covered.transpose(1, 2, 0), strict=True):
            curves[method] = [_estimate(c, blocks, study.alpha, method, in_groups) for c in by_size]
    return [curves[method] for method in methods]


def _blocks(total: int, size: int) -> list[tuple[int, int]]:
    """Each block's index and number of replications."""
    return [(start // size, min(size, total - start)) for start in range(0, total, size)]


def _sampler(
    model: Model, theta: Array, n: Any, selection: Any, x: Any, method: Method
) -> Callable[..., Any]:
    """A function of `seed` that draws one sample."""
    if isinstance(model, FiniteModel | PricingEntryGame):
        return partial(simulate, model, theta, n, selection, x=x)
    from explorer.samples.censored import simulate_censored

    aim = getattr(method, "discrepancy", "weighted")  # what an adversary makes large
    return partial(
        simulate_censored, model, theta, whole_number("n", n, 1), selection, discrepancy=aim
    )


def _covered_counts(
    study: Study, methods: Sequence[Method], sizes: Array, seed: int, block: tuple[int, int]
) -> list[Array]:
    index, replications = block
    drawn, (fresh,) = study.draw(sizes, replications, seed, index), _seeds(seed, index, 1)
    studies = [replace(study, method=method._reseeded(fresh)) for method in methods]
    return [own.verdicts(drawn, sizes).sum(axis=1) for own in studies]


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
    covered: Array, blocks: list[tuple[int, int]], alpha: float, method: Method, in_groups: bool
) -> Coverage:
    """From each block's successes. `in_groups`: a block's samples are not independent."""
    counts = np.array([count for _, count in blocks])
    total = int(counts.sum())
    probability = float(covered.sum()) / total
    # Half a sample from either end, since a standard error of 0 would claim an exact result.
    share = min(max(probability, 0.5 / total), 1 - 0.5 / total)
    error = math.sqrt(share * (1 - share) / total)
    if in_groups:
        error = max(error, float(np.linalg.norm(covered - probability * counts)) / total)
    return Coverage(probability, error, total, alpha, method._label)
