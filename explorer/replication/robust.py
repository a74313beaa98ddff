"""Tables 5.1 and 5.2 of Epstein, Kaido and Seo (2015): coverage and volume, binary experiment."""

from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from explorer._types import Array, Progress
from explorer.inference.confidence import confidence_region
from explorer.inference.coverage.estimate import coverage_curves
from explorer.inference.coverage.study import Study
from explorer.inference.coverage.workers import map_blocks
from explorer.inference.inequalities.andrews_barwick import AndrewsBarwick
from explorer.inference.inequalities.moment_selection import MomentSelection
from explorer.inference.inequalities.robust import Robust
from explorer.models.binary import BinaryExperiment
from explorer.samples.sample import Sample
from explorer.samples.selection import Clustered, Independent, Selection

ALPHA = 0.05
METHODS = (Robust(), MomentSelection(), AndrewsBarwick())
REPLICATIONS = {False: 40_000, True: 1_000_000}
# A region's area depends on the sample only through the frequency of ones, and smoothly. It is
# traced at so many frequencies in this range, and interpolated.
FREQUENCIES = {False: 15, True: 57}
SPAN = (0.22, 0.78)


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
) -> str:
    coverages, volumes = tables(full=full, seed=seed, executor=executor, progress=progress)
    return "\n".join(
        [
            "Table 5.1. Coverage at alpha = 0.05: computed (printed)",
            *_rows(coverages, [design.printed_coverage for design in DESIGNS]),
            "Independent selection is exact. Clustered selection is simulated with "
            f"{REPLICATIONS[full]:,} samples; the paper drew 1,000.",
            "",
            "Table 5.2. Mean area of the region: computed (printed)",
            *_rows(volumes, [design.printed_volume for design in DESIGNS]),
            "The computed figures are true areas. The printed ones run up to 0.03 above them.",
        ]
    )


def tables(
    *,
    full: bool = False,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> tuple[Array, Array]:
    """Coverage and mean area, each (designs, methods)."""
    sizes = sorted({design.n for design in DESIGNS})
    by_size = map_blocks(partial(_one_size, full, seed), sizes, executor, progress)
    found = {design: figures for part in by_size for design, figures in part.items()}
    coverages, volumes = np.array([found[design] for design in DESIGNS]).transpose(1, 0, 2)
    return coverages, volumes


def _one_size(full: bool, seed: int, n: int) -> dict[Design, tuple[list[float], list[float]]]:
    from scipy.interpolate import CubicSpline

    model, sizes, replications = BinaryExperiment(), np.array([[n]]), REPLICATIONS[full]
    ones = np.unique(np.rint(n * np.linspace(*SPAN, FREQUENCIES[full])).astype(int))
    samples = [Sample.from_counts({0: n - k, 1: k}) for k in ones.tolist()]
    areas = [[confidence_region(model, s, m, ALPHA, 64).volume for m in METHODS] for s in samples]
    area, found = CubicSpline(ones, areas), {}
    for design in (design for design in DESIGNS if design.n == n):
        cells = np.empty((1, 0))
        study = Study(model, np.array(design.theta), cells, design.selection, METHODS[0], ALPHA)
        curves = coverage_curves(study, METHODS, sizes, replications, seed)
        (counts,) = study.draw(sizes, replications // 10, seed)
        volumes = area(counts[0, :, 1]).mean(axis=0).tolist()
        found[design] = [curve[0].probability for curve in curves], volumes
    return found


def _rows(computed: Array, printed: list[tuple[float, float, float]]) -> list[str]:
    names = "".join(f"{name:>18}" for name in ("robust", "moment selection", "Andrews-Barwick"))
    lines = [f"{'selection':<22}{'n':>6}  {'theta':<12}{names}"]
    for design, ours, theirs in zip(DESIGNS, computed, printed, strict=True):
        cells = "".join(f"{f'{a:.3f} ({b:.3f})':>18}" for a, b in zip(ours, theirs, strict=True))
        lines.append(f"{design.selection!s:<22}{design.n:>6}  {design.theta!s:<12}{cells}")
    return lines
