"""Tables 5.1 and 5.2 of Epstein, Kaido and Seo (2015): coverage and volume, binary experiment."""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from explorer._types import Array, Progress
from explorer.inference.confidence import confidence_region
from explorer.inference.coverage.estimate import coverage_curves
from explorer.inference.coverage.study import Study
from explorer.inference.inequalities.andrews_barwick import AndrewsBarwick
from explorer.inference.inequalities.moment_selection import MomentSelection
from explorer.inference.inequalities.robust import Robust
from explorer.models.binary import BinaryExperiment
from explorer.replication.checkpoint import Checkpoint, run_blocks
from explorer.replication.verdicts import (
    STANDARD_ERRORS,
    Explanation,
    Report,
    Verdict,
    judge,
    sampling_error,
)
from explorer.samples.sample import Sample
from explorer.samples.selection import Clustered, Independent, Selection

ALPHA = 0.05
METHODS = (Robust(), MomentSelection(), AndrewsBarwick())
REPLICATIONS = {False: 40_000, True: 1_000_000}
# A region's area depends on the sample only through the frequency of ones, and smoothly. It is
# traced at so many frequencies in this range, and interpolated.
FREQUENCIES = {False: 15, True: 57}
SPAN = (0.22, 0.78)
PAPERS_SAMPLES = 1000
# The range of the true area less the printed one, by n.
AREA_GAPS = {
    100: (-0.027, 0),
    256: (-0.01, 0),
    400: (-0.005, 0),
    10000: (-0.003, 0.003),
    65536: (-0.009, 0.004),
}


class Design(NamedTuple):
    selection: Selection
    n: int
    theta: tuple[float, float]
    printed_coverage: tuple[float, float, float]
    printed_volume: tuple[float, float, float]


DESIGNS = (
    Design(Independent(0.5), 100, (0.4, 0.6), (1.0, 0.999, 0.999), (0.36, 0.34, 0.326)),
    Design(Independent(0.5), 100, (0.49, 0.51), (0.963, 0.934, 0.966), (0.36, 0.341, 0.327)),
    Design(Independent(0.5), 256, (0.4, 0.6), (1.0, 1.0, 1.0), (0.314, 0.303, 0.299)),
    Design(Independent(0.5), 256, (0.49, 0.51), (0.983, 0.946, 0.979), (0.314, 0.304, 0.298)),
    Design(Independent(0.5), 400, (0.4, 0.6), (1.0, 1.0, 1.0), (0.3, 0.293, 0.29)),
    Design(Independent(0.5), 400, (0.49, 0.51), (0.979, 0.949, 0.974), (0.3, 0.293, 0.29)),
    Design(Independent(0.5), 10000, (0.4, 0.6), (1.0, 1.0, 1.0), (0.262, 0.261, 0.261)),
    Design(Independent(0.5), 10000, (0.49, 0.51), (1.0, 1.0, 1.0), (0.262, 0.261, 0.261)),
    Design(Independent(0.5), 65536, (0.4, 0.6), (1.0, 1.0, 1.0), (0.262, 0.261, 0.261)),
    Design(Independent(0.5), 65536, (0.49, 0.51), (1.0, 1.0, 1.0), (0.262, 0.261, 0.261)),
    Design(Independent(1.0), 100, (0.4, 0.6), (0.981, 0.961, 0.959), (0.35, 0.329, 0.317)),
    Design(Independent(1.0), 100, (0.49, 0.51), (0.959, 0.932, 0.964), (0.36, 0.341, 0.327)),
    Design(Independent(1.0), 256, (0.4, 0.6), (0.977, 0.96, 0.959), (0.305, 0.294, 0.289)),
    Design(Independent(1.0), 256, (0.49, 0.51), (0.973, 0.936, 0.97), (0.314, 0.304, 0.299)),
    Design(Independent(1.0), 400, (0.4, 0.6), (0.981, 0.95, 0.954), (0.29, 0.282, 0.28)),
    Design(Independent(1.0), 400, (0.49, 0.51), (0.973, 0.941, 0.978), (0.3, 0.292, 0.29)),
    Design(Independent(1.0), 10000, (0.4, 0.6), (0.973, 0.94, 0.941), (0.252, 0.251, 0.251)),
    Design(Independent(1.0), 10000, (0.49, 0.51), (0.969, 0.945, 0.943), (0.257, 0.255, 0.256)),
    Design(Independent(1.0), 65536, (0.4, 0.6), (0.974, 0.941, 0.947), (0.252, 0.251, 0.252)),
    Design(Independent(1.0), 65536, (0.49, 0.51), (0.976, 0.95, 0.952), (0.25, 0.25, 0.25)),
    Design(Clustered(), 100, (0.4, 0.6), (0.952, 0.919, 0.926), (0.346, 0.326, 0.314)),
    Design(Clustered(), 100, (0.49, 0.51), (0.952, 0.905, 0.954), (0.359, 0.34, 0.326)),
    Design(Clustered(), 256, (0.4, 0.6), (0.955, 0.919, 0.914), (0.3, 0.29, 0.285)),
    Design(Clustered(), 256, (0.49, 0.51), (0.949, 0.893, 0.938), (0.314, 0.303, 0.298)),
    Design(Clustered(), 400, (0.4, 0.6), (0.984, 0.967, 0.964), (0.293, 0.285, 0.283)),
    Design(Clustered(), 400, (0.49, 0.51), (0.962, 0.923, 0.959), (0.3, 0.292, 0.29)),
    Design(Clustered(), 10000, (0.4, 0.6), (0.973, 0.953, 0.946), (0.252, 0.251, 0.251)),
    Design(Clustered(), 10000, (0.49, 0.51), (0.962, 0.922, 0.923), (0.257, 0.255, 0.255)),
    Design(Clustered(), 65536, (0.4, 0.6), (0.969, 0.918, 0.925), (0.252, 0.252, 0.252)),
    Design(Clustered(), 65536, (0.49, 0.51), (0.958, 0.909, 0.913), (0.25, 0.25, 0.25)),
)


def report(
    *,
    full: bool = False,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
    checkpoint: Checkpoint | None = None,
) -> Report:
    coverages, volumes = tables(
        full=full, seed=seed, executor=executor, progress=progress, checkpoint=checkpoint
    )
    return Report.of(
        [
            "Table 5.1. Coverage at alpha = 0.05: computed (printed)",
            *_rows(coverages, [design.printed_coverage for design in DESIGNS]),
            "Independent selection is exact. Clustered selection is simulated with "
            f"{REPLICATIONS[full]:,} samples; the paper drew {PAPERS_SAMPLES:,}.",
            "",
            "Table 5.2. Mean area of the region: computed (printed)",
            *_rows(volumes, [design.printed_volume for design in DESIGNS]),
            "The computed figures are true areas.",
        ],
        verdicts(coverages, volumes, REPLICATIONS[full]),
    )


def verdicts(coverages: Array, volumes: Array, samples: int) -> list[Verdict]:
    printed = np.array([design.printed_coverage for design in DESIGNS])
    error = sampling_error((printed + coverages) / 2, PAPERS_SAMPLES, samples)
    true_areas = Explanation(
        f"Ours are true areas. The printed ones run up to {-AREA_GAPS[100][0]} above them. "
        "At large n they jump as areas counted on a grid do: 0.262 and 0.250 where both true "
        "areas are 0.254.",
        *np.hsplit(np.array([AREA_GAPS[design.n] for design in DESIGNS]), 2),
    )
    areas = [design.printed_volume for design in DESIGNS]
    return [
        judge("Table 5.1", coverages, printed, error, f"{STANDARD_ERRORS} standard errors"),
        judge("Table 5.2", volumes, areas, 0.002, "0.002", true_areas),
    ]


def tables(
    *,
    full: bool = False,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
    checkpoint: Checkpoint | None = None,
) -> tuple[Array, Array]:
    """Coverage and mean area, each (designs, methods)."""
    sizes = sorted({design.n for design in DESIGNS})
    blocks = [(full, seed, n) for n in sizes]
    by_size = run_blocks(_one_size, blocks, executor, progress, checkpoint)
    rows = {n: iter(part) for n, part in zip(sizes, by_size, strict=True)}
    coverages, volumes = np.array([next(rows[d.n]) for d in DESIGNS]).transpose(1, 0, 2)
    return coverages, volumes


def _one_size(block: tuple[bool, int, int]) -> list[list[list[float]]]:
    """Coverage and mean area in each design with this n."""
    from scipy.interpolate import CubicSpline

    full, seed, n = block
    model, sizes, replications = BinaryExperiment(), np.array([[n]]), REPLICATIONS[full]
    ones = np.unique(np.rint(n * np.linspace(*SPAN, FREQUENCIES[full])).astype(int))
    samples = [Sample.from_counts({0: n - k, 1: k}) for k in ones.tolist()]
    areas = [[confidence_region(model, s, m, ALPHA, 64).volume for m in METHODS] for s in samples]
    area, found = CubicSpline(ones, areas), []
    for design in (design for design in DESIGNS if design.n == n):
        cells = np.empty((1, 0))
        study = Study(model, np.array(design.theta), cells, design.selection, METHODS[0], ALPHA)
        curves = coverage_curves(study, METHODS, sizes, replications, seed)
        (counts,) = study.draw(sizes, replications // 10, seed)
        volumes = area(counts[0, :, 1]).mean(axis=0).tolist()
        found.append([[curve[0].probability for curve in curves], volumes])
    return found


def _rows(computed: Array, printed: list[tuple[float, float, float]]) -> list[str]:
    names = "".join(f"{name:>18}" for name in ("robust", "moment selection", "Andrews-Barwick"))
    lines = [f"{'selection':<22}{'n':>6}  {'theta':<12}{names}"]
    for design, ours, theirs in zip(DESIGNS, computed, printed, strict=True):
        cells = "".join(f"{f'{a:.3f} ({b:.3f})':>18}" for a, b in zip(ours, theirs, strict=True))
        lines.append(f"{design.selection!s:<22}{design.n:>6}  {design.theta!s:<12}{cells}")
    return lines
