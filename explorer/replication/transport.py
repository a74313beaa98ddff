"""Size and power of the exact transport test, beside Tables 1 and 2 of Li and Henry.

The model is Y = slope · X* + U, as theirs is. The distribution of the covariate's interval is this
project's own, so the columns are comparable in what they claim, not digit by digit.
"""

from collections.abc import Iterator
from concurrent.futures import Executor
from itertools import product
from typing import NamedTuple

import numpy as np

from explorer._checks import whole_number
from explorer._rates import Rates
from explorer._types import Progress
from explorer.inference.transport.andrews_shi import AndrewsShi
from explorer.inference.transport.many_moments import ChernozhukovChetverikovKato
from explorer.inference.transport.method import ExactTransport
from explorer.models.censored import CensoredRegression
from explorer.replication.checkpoint import Checkpoint, run_blocks
from explorer.replication.verdicts import (
    STANDARD_ERRORS,
    UNCHECKED,
    Report,
    Verdict,
    combined,
    judge,
    sampling_error,
)
from explorer.samples.censored import simulate_censored
from explorer.samples.selection import Adversary

ALPHAS = [0.10, 0.05, 0.01]
DESIGNS = ((0.0, 1.0), (0.5, 1.0), (1.0, 0.0))  # correlation, width
DISCREPANCIES = {"OTE": "euclidean", "OTW": "weighted", "OTY": "outcome"}
RIVALS = {"AS": AndrewsShi, "CCK": ChernozhukovChetverikovKato}
TRUE_SLOPE, FALSE_SLOPE, POWER_WIDTH = 1.0, 0.25, 0.5
BLOCK = 20  # samples
LARGE, LARGE_BLOCK = 500, 4  # from this n on, smaller blocks, so that an interruption loses little
RIVALS_GAP = 0.03  # in coverage: what another design and tuning may account for

# Table 1 of the paper, in thousandths: for each design, OTE, OTW and OTY at each α in turn.
PRINTED_COVERAGE = {
    10: ("908 912 910 959 959 956 994 993 993", "912 913 906 959 958 955 992 993 994",
         "909 911 911 957 959 958 991 992 994"),
    50: ("905 904 898 956 953 953 993 992 990", "910 907 902 956 953 950 992 991 989",
         "887 891 896 945 944 948 989 990 990"),
    100: ("903 901 909 955 954 952 992 991 992", "898 905 917 950 953 961 992 991 992",
          "900 900 902 947 950 954 991 991 992"),
    500: ("909 913 923 953 958 963 991 993 993", "911 913 933 953 960 967 990 990 995",
          "897 900 901 953 950 950 990 991 992"),
}  # fmt: skip
# Table 2: OTW, AS and CCK at α = 0.05.
PRINTED_RIVALS = {
    100: (0.950, 0.927, 0.964),
    500: (0.950, 0.935, 0.957),
    1000: (0.948, 0.940, 0.954),
}


class Plan(NamedTuple):
    samples: int
    draws: int
    adversary_sizes: tuple[int, ...]
    rival_sizes: tuple[int, ...]

    def up_to(self, largest: int) -> "Plan":
        whole_number("--up-to", largest, min(self.adversary_sizes))
        return self._replace(
            adversary_sizes=tuple(n for n in self.adversary_sizes if n <= largest),
            rival_sizes=tuple(n for n in self.rival_sizes if n <= largest),
        )


QUICK = Plan(200, 99, (10, 50, 100), (10, 50, 100))
FULL = Plan(5000, 999, (10, 50, 100, 500), (10, 50, 100, 500, 1000))


class Experiment(NamedTuple):
    method: str
    n: int
    correlation: float
    width: float
    adversary: bool = False
    tested: float = TRUE_SLOPE


class Block(NamedTuple):
    experiment: Experiment
    draws: int
    seed: int
    samples: range


def report(
    *,
    full: bool = False,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
    checkpoint: Checkpoint | None = None,
    up_to: int | None = None,
) -> Report:
    """The tables beside the paper's. `full` has its sample sizes, less any above `up_to`."""
    plan, seed = FULL if full else QUICK, whole_number("seed", seed)
    plan = plan if up_to is None else plan.up_to(up_to)
    worst = {
        (n, design): [Experiment(name, n, *design, adversary=True) for name in DISCREPANCIES]
        for n, design in product(plan.adversary_sizes, DESIGNS)
    }
    names = ("OTW", *RIVALS)
    size = {n: [Experiment(name, n, *DESIGNS[-1]) for name in names] for n in plan.rival_sizes}
    power = {
        n: [Experiment(name, n, 0.0, POWER_WIDTH, tested=FALSE_SLOPE) for name in names]
        for n in plan.rival_sizes
    }
    experiments = [
        e for rows in (worst.values(), size.values(), power.values()) for r in rows for e in r
    ]
    rates = _rejection_rates(experiments, plan, seed, executor, progress, checkpoint)
    lines = [
        f"{plan.samples:,} samples for each figure, and {plan.draws} draws for a transport test.",
        "Each has its standard error. The paper's figures are in brackets; its design differs.",
        "",
        "Table 1. Coverage when an adversary selects",
        *_adversary_table(worst, rates),
        "With width 0 the model is complete, the test exact, and OTY the same as OTW. Otherwise,",
        "above n = 12, the critical value rests on an upper bound, so coverage exceeds its level.",
        "",
        "Table 2. Coverage at 0.95 in the complete model, where every inequality binds",
        _row("n", *names),
    ]
    for n, row in size.items():
        printed = PRINTED_RIVALS.get(n, [None] * 3)
        lines.append(
            _row(n, *(_coverage(rates[e], 1, p) for e, p in zip(row, printed, strict=True)))
        )
    lines += [
        "",
        f"Power at 0.05 against slope {FALSE_SLOPE:g}, when it is {TRUE_SLOPE:g} and intervals "
        f"have mean width {POWER_WIDTH:g}",
        _row("n", *names),
        *(
            _row(n, *(f"{rates[e].shares[1]:.3f} ± {rates[e].errors[1]:.3f}" for e in row))
            for n, row in power.items()
        ),
        "",
        "OTE, OTW, OTY: transport with the euclidean, weighted and outcome discrepancies.",
        "AS: Andrews and Shi. CCK: Chernozhukov, Chetverikov and Kato. Both are tuned for small",
        "samples: cubes of 15 observations or more, and variances that cannot collapse in them.",
    ]
    return Report.of(lines, verdicts(rates))


def verdicts(rates: dict[Experiment, Rates]) -> list[Verdict]:
    """The design is not the paper's, so what is checked is what its tables claim."""
    samples, levels = next(iter(rates.values())).samples, 1 - np.array(ALPHAS)
    error, errors = sampling_error(levels, samples), f"{STANDARD_ERRORS} standard errors"
    covered = {e: 1 - rate.shares for e, rate in rates.items() if e.tested == TRUE_SLOPE}
    # With intervals, the test promises its level and may cover more.
    worst = [np.minimum(c, levels) if e.width else c for e, c in covered.items() if e.adversary]
    complete = {e: c[1] for e, c in covered.items() if not e.adversary}
    exact = [c for e, c in complete.items() if e.method == "OTW"]
    rivals = [e for e in complete if e.method in RIVALS and e.n in PRINTED_RIVALS]
    printed = [PRINTED_RIVALS[e.n][1 + list(RIVALS).index(e.method)] for e in rivals]
    near_the_papers = judge(
        "",
        [complete[e] for e in rivals],
        printed,
        RIVALS_GAP + sampling_error(printed, samples),
        f"{RIVALS_GAP} and {errors} of the paper's, for the rivals",
    )
    other_design = "Our copy of the paper has lost its design, so only the claim is checked:"
    return [
        combined(
            Verdict("Table 1", UNCHECKED, other_design),
            judge("", worst, levels, error, f"{errors} of the level or, with intervals, above it"),
        ),
        combined(
            Verdict("Table 2", UNCHECKED, f"{other_design} for OTW,"),
            judge("", exact, levels[1], error[1], f"{errors} of the level"),
            *([near_the_papers] if rivals else []),
        ),
        Verdict("Power", UNCHECKED, "The design is this project's own."),
    ]


def _adversary_table(
    rows: dict[tuple[int, tuple[float, float]], list[Experiment]], rates: dict[Experiment, Rates]
) -> Iterator[str]:
    yield _row("n", "correl., width  level", *DISCREPANCIES)
    for (n, design), row in rows.items():
        printed = np.array(PRINTED_COVERAGE[n][DESIGNS.index(design)].split(), float) / 1000
        for k, alpha in enumerate(ALPHAS):
            cells = [_coverage(rates[e], k, printed[3 * k + j]) for j, e in enumerate(row)]
            size, label = ("", "") if k else (n, f"{design[0]:g}, {design[1]:g}")
            yield _row(size, f"{label:<16}{1 - alpha:.2f}", *cells)


def _coverage(rejections: Rates, at: int, printed: float | None) -> str:
    ours = f"{1 - rejections.shares[at]:.3f} ± {rejections.errors[at]:.3f}"
    return ours + ("" if printed is None else f" [{printed:.3f}]")


def _row(first: object, *cells: object) -> str:
    return (f"{first!s:>5}  " + "".join(f"{cell!s:<23}" for cell in cells)).rstrip()


def _rejection_rates(
    experiments: list[Experiment],
    plan: Plan,
    seed: int,
    executor: Executor | None,
    progress: Progress | None,
    checkpoint: Checkpoint | None,
) -> dict[Experiment, Rates]:
    twins = {e: _twin(e) if _twin(e) in experiments else e for e in experiments}
    # Experiments alternate, so that the share of blocks done is the share of time spent.
    sizes = {e: LARGE_BLOCK if e.n >= LARGE else BLOCK for e in twins.values()}
    blocks = [
        Block(experiment, plan.draws, seed, range(start, min(start + size, plan.samples)))
        for start in range(plan.samples)
        for experiment, size in sizes.items()
        if start % size == 0
    ]
    totals = {experiment: np.zeros(len(ALPHAS)) for experiment in sizes}
    found = run_blocks(_rejections, blocks, executor, progress, checkpoint)
    for block, counts in zip(blocks, found, strict=True):
        totals[block.experiment] += counts
    return {experiment: Rates(totals[twin], plan.samples) for experiment, twin in twins.items()}


def _twin(experiment: Experiment) -> Experiment:
    """Without intervals there is nothing to select, and two of the discrepancies are the same."""
    if experiment.width == 0 and experiment.method in ("OTW", "OTY"):
        return experiment._replace(method="OTW", adversary=True)
    return experiment


def _rejections(block: Block) -> list[float]:
    """How many of the block's samples reject at each α; outside Table 1, at 0.05 alone."""
    name, n, correlation, width, adversary, tested = block.experiment
    model = CensoredRegression(width=width, correlation=correlation).fix(intercept=0, sigma=1)
    selection, aim = Adversary() if adversary else None, DISCREPANCIES.get(name, "weighted")
    counts, levels = np.zeros(len(ALPHAS)), slice(None) if adversary else slice(1, 2)
    for number in block.samples:
        key = [block.seed, n, round(100 * correlation), round(100 * width), number]
        seed = int(np.random.default_rng(key).integers(2**53))
        sample = simulate_censored(model, np.array([TRUE_SLOPE]), n, selection, seed, aim)
        if name in RIVALS:
            counts[1] += RIVALS[name](seed=seed).test(model, tested, sample, ALPHAS[1]).rejected
        else:
            method = ExactTransport(seed=seed, draws=block.draws, discrepancy=aim)
            counts[levels] += method._verdicts(model, np.array([tested]), sample, ALPHAS[levels])
    return counts.tolist()
