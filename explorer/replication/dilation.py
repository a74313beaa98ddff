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
from explorer.inference.dilation.radius import bootstrap_distances, bootstrap_radius
from explorer.inference.dilation.region import dilation_region, needed_radius
from explorer.inference.dilation.subsampling import subsampling_rejects
from explorer.models.continuous import IntervalLocation, PortfolioChoice
from explorer.replication.checkpoint import Checkpoint, run_blocks
from explorer.replication.verdicts import (
    STANDARD_ERRORS,
    Explanation,
    Report,
    Verdict,
    combined,
    judge,
    sampling_error,
)

ALPHAS = (0.01, 0.05, 0.10)
IDENTIFIED_ENDS = np.array([[-1.0], [1.0]])
BLOCK = 25  # samples
WIDTH = 31  # characters for each α
MOST_BELOW_TABLE_1 = 0.018
MOST_BELOW_TABLE_2 = 0.035  # on average over a column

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


class Plan(NamedTuple):
    samples: int  # in Table 1
    resamples: int
    subsampled: int  # samples in Table 2
    subsamples: int


PAPER = Plan(5000, 5000, 500, 500)
QUICK, FULL = Plan(2000, 1000, 200, 500), PAPER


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
    checkpoint: Checkpoint | None = None,
) -> Report:
    """The tables beside the paper's. `full` uses the paper's numbers of samples."""
    samples, resamples, subsampled, subsamples = FULL if full else QUICK
    designs = [(n, 0, resamples, samples) for n in PRINTED_DILATION]
    designs += [(n, size, subsamples, subsampled) for n, size in PRINTED_SUBSAMPLING]
    rates = rejection_rates(designs, whole_number("seed", seed), executor, progress, checkpoint)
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
        f"{subsampled:,} samples, {subsamples} subsamples.",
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
        "",
        f"Portfolio example with measurement error 0.1: identified set [{low:.3f}, {high:.3f}]; "
        "the paper has [0.5, 2].",
    ]
    example = judge("Portfolio example", (low, high), (0.5, 2), 0.001, "0.001")
    return Report.of(lines, [_table_1_verdict(rates), _table_2_verdict(rates), example])


def _table_1_verdict(rates: dict[tuple[int, int], Rates]) -> Verdict:
    rows, printed = [rates[n, 0] for n in PRINTED_DILATION], list(PRINTED_DILATION.values())
    positions = Explanation(
        "Taken literally the paper's region is always empty. Ours compares quantiles at "
        f"j/(n + 1), and rejects less often by up to {MOST_BELOW_TABLE_1}.",
        -MOST_BELOW_TABLE_1,
        0,
    )
    ours = np.concatenate([row.shares for row in rows])
    error = sampling_error((ours + printed) / 2, rows[0].samples, PAPER.samples)
    return judge("Table 1", ours, printed, error, f"{STANDARD_ERRORS} standard errors", positions)


def _table_2_verdict(rates: dict[tuple[int, int], Rates]) -> Verdict:
    """Single figures are too noisy to show the difference, so the columns' means are judged too."""
    rows = [rates[design] for design in PRINTED_SUBSAMPLING]
    ours = np.array([row.shares[1] for row in rows])
    printed = np.array(list(PRINTED_SUBSAMPLING.values()))
    pooled, errors = (ours + printed) / 2, f"{STANDARD_ERRORS} standard errors"
    samples = np.array([rows[0].samples, PAPER.subsampled])
    unstated = Explanation(
        "The paper does not say how it drew, centred or scaled its subsamples. It rejects more "
        f"often than the centred version, by up to {MOST_BELOW_TABLE_2}; the cause is not known.",
        -MOST_BELOW_TABLE_2,
        0,
    )
    each, of_means = (
        sampling_error(pooled, *samples),
        sampling_error(pooled.mean(axis=0), *(len(rows) * samples)),
    )
    return combined(
        judge("Table 2", ours, printed, each, errors, unstated._replace(reason="")),
        judge(
            "",
            ours.mean(axis=0),
            printed.mean(axis=0),
            of_means,
            f"{errors}, for the columns' means",
            unstated,
        ),
    )


def rejection_rates(
    designs: Sequence[tuple[int, int, int, int]],
    seed: int,
    executor: Executor | None = None,
    progress: Progress | None = None,
    checkpoint: Checkpoint | None = None,
) -> dict[tuple[int, int], Rates]:
    """For each (n, subsample size or 0, draws, samples), the rates as (variants, α)."""
    blocks = [
        Block(n, size, draws, seed, index)
        for n, size, draws, samples in designs
        for index in range(samples // BLOCK)
    ]
    grouped: dict[tuple[int, int], list[list[list[int]]]] = {}
    for block, counts in zip(
        blocks, run_blocks(_run, blocks, executor, progress, checkpoint), strict=True
    ):
        grouped.setdefault((block.n, block.size), []).append(counts)
    return {design: Rates(np.sum(c, axis=0), BLOCK * len(c)) for design, c in grouped.items()}


def _run(block: Block) -> list[list[int]]:
    generator = np.random.default_rng([block.seed, block.n, block.size, block.number])
    rejected = []
    for y in generator.standard_normal((BLOCK, block.n)):
        if block.size:
            rejected.append(subsampling_rejects(y, block.size, block.draws, ALPHAS, generator))
        else:
            rejected.append(_dilation_rejects(y, block.draws, int(generator.integers(2**63))))
    return np.sum(rejected, axis=0).tolist()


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
