"""Tables 1 and 2 of Galichon and Henry (2013), and the portfolio example's identified set.

Y is standard normal and the model is `IntervalLocation(half_width=1)`, so the identified set is
[−1, 1]. A sample counts as a rejection when its region misses any part of that set.
"""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from scipy import stats

from explorer._checks import whole_number
from explorer._rates import Rates
from explorer._types import Array, Progress
from explorer.inference.coverage.workers import map_blocks
from explorer.inference.dilation.radius import bootstrap_distances, bootstrap_radius
from explorer.inference.dilation.region import dilation_region, needed_radius
from explorer.inference.dilation.subsampling import subsampling_rejects
from explorer.models.continuous import IntervalLocation, PortfolioChoice

ALPHAS = (0.01, 0.05, 0.10)
IDENTIFIED_ENDS = np.array([[-1.0], [1.0]])
BLOCK = 25  # samples
SUBSAMPLES = 500
WIDTH = 31  # characters for each α

# The paper's rejection rates at each α: by n, and by (n, subsample size).
PRINTED_DILATION = {
    50: (0.0122, 0.0324, 0.0590),
    100: (0.0118, 0.0364, 0.0648),
    500: (0.0108, 0.0438, 0.0754),
}
PRINTED_SUBSAMPLING = {
    (50, 40): (0.022, 0.086, 0.102),
    (50, 45): (0.026, 0.060, 0.098),
    (50, 48): (0.030, 0.058, 0.130),
    (100, 85): (0.040, 0.100, 0.116),
    (100, 92): (0.034, 0.082, 0.156),
    (100, 95): (0.056, 0.080, 0.138),
    (500, 425): (0.068, 0.098, 0.140),
    (500, 450): (0.042, 0.084, 0.116),
    (500, 475): (0.062, 0.118, 0.138),
}


class Block(NamedTuple):
    n: int
    size: int  # of a subsample; 0 for the dilation bootstrap
    draws: int  # resamples or subsamples
    seed: int
    number: int


def report(
    *,
    full: bool = False,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> str:
    """The tables beside the paper's. `full` uses the paper's numbers of samples."""
    samples, resamples, subsampled = (5000, 5000, 500) if full else (2000, 1000, 200)
    designs = [(n, 0, resamples, samples) for n in PRINTED_DILATION]
    designs += [(n, size, SUBSAMPLES, subsampled) for n, size in PRINTED_SUBSAMPLING]
    rates = rejection_rates(designs, whole_number("seed", seed), executor, progress)
    heading = "".join(f"{f'α = {alpha:.2f}':<{WIDTH}}" for alpha in ALPHAS)

    lines = [
        "Table 1. How often the dilation bootstrap's region misses part of [-1, 1]",
        f"{samples:,} samples, {resamples:,} resamples. After ± is the standard error.",
        f"{'':<12}{heading}",
        f"{'n':>5}{'':<7}" + f"{'ours':<12}{'paper':<19}" * len(ALPHAS),
    ]
    for n, printed in PRINTED_DILATION.items():
        lines.append(f"{n:>5}{'':<7}" + _cells(rates[n, 0], printed))
    lines += [
        "",
        "Table 2. The same for subsampling with subsamples of size b",
        f"{subsampled:,} samples, {SUBSAMPLES} subsamples.",
        f"{'':<12}{heading}",
        f"{'n':>5}{'b':>5}  " + f"{'plain':<12}{'centred':<12}{'paper':<7}" * len(ALPHAS),
    ]
    for (n, size), printed in PRINTED_SUBSAMPLING.items():
        lines.append(f"{n:>5}{size:>5}  " + _cells(rates[n, size], printed))
    portfolio = dilation_region(PortfolioChoice(), stats.invweibull(1), measurement_error=0.1)
    low, high = portfolio.projections["theta"]
    lines += [
        "plain: the criterion itself on each subsample, which nearly repeats the sample's value.",
        "centred: each subsample against the sample, scaled for drawing without replacement.",
        "The paper does not say which it used.",
        "",
        f"Portfolio example with measurement error 0.1: identified set [{low:.3f}, {high:.3f}]; "
        "the paper has [0.5, 2].",
    ]
    return "\n".join(line.rstrip() for line in lines)


def rejection_rates(
    designs: Sequence[tuple[int, int, int, int]],
    seed: int,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> dict[tuple[int, int], Rates]:
    """For each (n, subsample size or 0, draws, samples), the rates as (variants, α)."""
    blocks = [
        Block(n, size, draws, seed, index)
        for n, size, draws, samples in designs
        for index in range(samples // BLOCK)
    ]
    grouped: dict[tuple[int, int], list[Array]] = {}
    for block, counts in zip(blocks, map_blocks(_run, blocks, executor, progress), strict=True):
        grouped.setdefault((block.n, block.size), []).append(counts)
    return {design: Rates(np.sum(c, axis=0), BLOCK * len(c)) for design, c in grouped.items()}


def _run(block: Block) -> Array:
    generator = np.random.default_rng([block.seed, block.n, block.size, block.number])
    rejected = []
    for y in generator.standard_normal((BLOCK, block.n)):
        if block.size:
            rejected.append(subsampling_rejects(y, block.size, block.draws, ALPHAS, generator))
        else:
            rejected.append(_dilation_rejects(y, block.draws, int(generator.integers(2**63))))
    return np.sum(rejected, axis=0)


def _dilation_rejects(y: Array, resamples: int, seed: int) -> Array:
    needed = needed_radius(IntervalLocation(half_width=1), IDENTIFIED_ENDS, y[:, None]).max()
    distances = bootstrap_distances(y[:, None], resamples, seed)
    return np.array([[needed > bootstrap_radius(distances, alpha) for alpha in ALPHAS]])


def _cells(rates: Rates, printed: Sequence[float]) -> str:
    cells = []
    for shares, errors, theirs in zip(rates.shares.T, rates.errors.T, printed, strict=True):
        ours = "".join(f"{s:.3f}±{e:.3f} " for s, e in zip(shares, errors, strict=True))
        cells.append(f"{ours}{theirs:.4f}".ljust(WIDTH))
    return "".join(cells)
