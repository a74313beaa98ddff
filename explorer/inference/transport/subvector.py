"""A confidence region for one parameter of the regression, with the others profiled out.

Each verdict is a global search, and the closer to the edge the longer it takes. So the edge is
found by bisection to a stated precision, not by the general tracer.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from explorer._checks import one_of
from explorer._errors import InputError
from explorer._types import Array, Progress
from explorer.inference.criterion import Margin
from explorer.inference.regions.outline import Trace
from explorer.inference.regions.region import Region
from explorer.inference.transport.profile import Minimum
from explorer.inference.transport.regression import RegressionTransport
from explorer.models.censored import CensoredRegression

GRID = 33
BISECTIONS = 7  # the ends are within 1/4096 of the box


def profiled_region(
    model: CensoredRegression,
    kept: CensoredRegression,
    problem: RegressionTransport,
    rank: int,
    label: str,
    progress: Progress | None,
) -> Region:
    ((name, (low, high)),) = kept.bounds.items()
    verdicts: dict[float, bool] = {}
    fits: dict[float, Minimum] = {}
    verdict = partial(_verdict, model, name, problem, rank)

    def visit(share: float) -> None:
        if progress:
            progress(min(len(verdicts) / (GRID + 1 + 2 * BISECTIONS), 1))
        verdicts[share], fits[share] = verdict(low * (1 - share) + high * share)

    # A good fit joins the grid, which a short interval could otherwise slip through.
    fit = problem.good_fit(model, rank)[list(model._all).index(name)]
    best = (fit - low) / (high - low)
    for share in [best, *np.linspace(0, 1, GRID)]:
        visit(share)
    for bisection in range(BISECTIONS + 1):
        shares, inside = map(np.array, zip(*sorted(verdicts.items()), strict=True))
        for edge in np.flatnonzero(np.diff(inside)) if bisection < BISECTIONS else ():
            visit(shares[edge : edge + 2].mean())
    starts, stops = np.flatnonzero(np.diff(np.pad(inside, 1))).reshape(-1, 2).T
    ends = np.column_stack([shares[starts], shares[stops - 1]])[..., None]
    trace = Trace(list(ends), ends.reshape(-1, 1), np.array([best]), 2.0**-BISECTIONS / (GRID - 1))
    # At an end only the best values of the others pass, so a box that holds them back shows there.
    edges = [fits[end].at_edge for end in ends.flat] or [problem.minimum(model).at_edge]
    if held := sorted({other for names in edges for other in names} - {name}):
        label += f" (cut off by the box of {' and '.join(held)})"
    return Region(kept, label, Margin(partial(_margin, verdict)), trace, GRID)


def _verdict(
    model: CensoredRegression, name: str, problem: RegressionTransport, rank: int, value: float
) -> tuple[bool, Minimum]:
    return problem.verdict(model.fix(**{name: value}), rank)


def _margin(verdict: Callable[[float], tuple[bool, Minimum]], thetas: Array) -> Array:
    return np.array([0.5 - verdict(value)[0] for value in thetas[:, 0]])


def keep(model: CensoredRegression, names: list[str]) -> CensoredRegression:
    """A model whose free parameters are `names`. The values that it gives the others are unused."""
    if not names:
        raise InputError(f"No parameter is named. Choose from {', '.join(model.parameters)}.")
    for name in names:
        one_of("parameter", name, model.parameters)
    others = {name: ends[1] for name, ends in model.bounds.items() if name not in names}
    return model.bound(**{name: model.bounds[name] for name in names}).fix(**others)
