"""How often the three tests of a censored regression reject each of some values of θ.

Sample k and the tests' own draws all have seed k, and every θ is tested on the same samples.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from explorer._rates import Rates
from explorer._types import Array
from explorer.inference.transport.andrews_shi import AndrewsShi
from explorer.inference.transport.many_moments import ChernozhukovChetverikovKato
from explorer.inference.transport.method import ExactTransport
from explorer.models.censored import CensoredRegression
from explorer.samples.censored import simulate_censored

RIVALS = (AndrewsShi, ChernozhukovChetverikovKato)
LABELS = ("Exact transport", *(rival._label for rival in RIVALS))


def size_and_power(
    model: CensoredRegression,
    thetas: Array,
    sizes: Sequence[int],
    selection: Any,
    seeds: range,
    **options: Any,
) -> Rates:
    """Rejection rates (n, θ, test), with their errors. `options` are those of `rejections`."""
    counts = [rejections(model, thetas, n, selection, seeds, **options) for n in sizes]
    return Rates(np.array(counts), len(seeds))


def rejections(
    model: CensoredRegression,
    thetas: Array,
    n: int,
    selection: Any,
    seeds: Iterable[int],
    *,
    alpha: float,
    draws: int,
    discrepancy: str,
) -> Array:
    """Counts (θ, test). The first of `thetas` is the true one."""
    counts, full = np.zeros((len(thetas), len(LABELS))), model._complete(thetas)
    for seed in seeds:
        sample = simulate_censored(model, thetas[0], n, selection, seed)
        method = ExactTransport(seed=seed, draws=draws, discrepancy=discrepancy)
        rank, problem = method._rank(model, alpha), method._regression(model, sample)
        rivals = [rival(seed=seed, draws=draws) for rival in RIVALS]
        cubes = rivals[0]._cubes(model, sample, alpha)
        for row, theta in zip(counts, full, strict=True):
            row[0] += problem.rejects(theta, [rank])[0]
            moments = cubes.at(theta)
            row[1:] += [np.greater(*rival._compare(cubes, moments, alpha)) for rival in rivals]
    return counts
