"""The range of a user's function of θ over a region."""

import warnings
from collections.abc import Callable

import numpy as np

from explorer._checks import number
from explorer._errors import InputError
from explorer._types import Array, Progress
from explorer.inference.regions.coordinates import InUnitBox
from explorer.inference.regions.outline import Trace
from explorer.inference.regions.search import Search

Function = Callable[[dict[str, float]], float]
SAMPLED = 200  # members of a traced outline that a search starts from


def function_range(
    function: Function, criterion: InUnitBox, trace: Trace, progress: Progress | None
) -> tuple[float, float]:
    if not callable(function):
        raise InputError(f'function is {function!r}. Give one of θ, such as lambda t: t["rho"].')
    model = criterion.model

    def heights(points: Array) -> Array:
        values = np.empty(len(points))
        for row, full in enumerate(model._complete(criterion.thetas(points)).tolist()):
            theta = _Named(zip(model._all, full, strict=True))
            try:
                values[row] = number("The function's value", function(theta))
            except InputError as error:
                raise InputError(f"At θ = {theta}: {error}") from None
        return np.column_stack([-values, values])

    if len(model.parameters) == 1:
        lowest, highest = np.max([_on_line(heights, *piece) for piece in trace.pieces], axis=0)
        return -float(lowest), float(highest)
    search = Search(criterion, progress)
    leaders = trace.members[heights(trace.members).argmax(axis=0)]
    spread = trace.members[:: len(trace.members) // SAMPLED + 1]
    search.consider(np.concatenate([spread, leaders, trace.best[None]]))
    if not search.push(heights).all():
        warnings.warn(
            "The search for the function's bounds was still gaining when it stopped, so the true "
            "range may be wider. Narrow the box with bound(), or fix() some parameters.",
            RuntimeWarning,
            stacklevel=3,
        )
    lowest, highest = heights(search.members).max(axis=0)
    return -float(lowest), float(highest)


def _on_line(heights: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """The two greatest heights on an interval, by a grid and a finer one around its best points."""
    points = np.linspace(low, high, 401)
    best = heights(points).argmax(axis=0)
    closer = np.linspace(points[np.maximum(best - 1, 0)], points[np.minimum(best + 1, 400)], 201)
    return heights(closer.reshape(-1, 1)).max(axis=0)


class _Named(dict[str, float]):
    def __missing__(self, name: str) -> float:
        raise InputError(f"There is no parameter {name!r}. Use {', '.join(self)}.")
