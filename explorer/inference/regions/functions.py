"""The range of functions of θ over a region."""

from collections.abc import Callable

import numpy as np

from explorer._checks import number
from explorer._errors import InputError
from explorer._types import Array, Progress
from explorer.inference.regions.coordinates import InUnitBox
from explorer.inference.regions.optimiser import Heights
from explorer.inference.regions.outline import Trace
from explorer.inference.regions.push import Push
from explorer.inference.regions.search import Search
from explorer.models.base import Model

Function = Callable[[dict[str, float]], float]
SAMPLED = 200  # members of a traced outline that a search starts from


def heights_of(function: Function, model: Model) -> Heights:
    """The function and its negative, for θ (N, free)."""
    if not callable(function):
        raise InputError(f'function is {function!r}. Give one of θ, such as lambda t: t["rho"].')
    names = [*model._theory, *model._theory.values()]

    def heights(thetas: Array) -> Array:
        values = np.empty(len(thetas))
        for row, full in enumerate(model._complete(thetas).tolist()):
            theta = _Named(zip(names, full * 2, strict=True))
            try:
                values[row] = number("The function's value", function(theta))
            except InputError as error:
                raise InputError(f"At θ = {theta}: {error}") from None
        return np.column_stack([-values, values])

    return heights


def highest(
    function: Heights, criterion: InUnitBox, trace: Trace, progress: Progress, step: float
) -> tuple[Array, bool]:
    """The greatest value over the set of each of some functions of θ, which come in pairs as
    `Push` needs, and whether the search for them has settled."""

    def heights(points: Array) -> Array:
        return function(criterion.thetas(points))

    if len(criterion.edges) == 1:
        return np.max([_on_line(heights, *piece) for piece in trace.pieces], axis=0), True
    search = Search(criterion, progress)
    leaders = trace.members[heights(trace.members).argmax(axis=0)]
    spread = trace.members[:: len(trace.members) // SAMPLED + 1]
    search.consider(np.concatenate([spread, leaders, trace.best[None]]))
    is_settled = bool(Push(search, heights, step).run().all())
    return heights(search.members).max(axis=0), is_settled


def _on_line(heights: Heights, low: Array, high: Array) -> Array:
    """The greatest heights on an interval, by a grid and a finer one around its best points."""
    points = np.linspace(low, high, 401)
    best = heights(points).argmax(axis=0)
    closer = np.linspace(points[np.maximum(best - 1, 0)], points[np.minimum(best + 1, 400)], 201)
    return heights(closer.reshape(-1, 1)).max(axis=0)


class _Named(dict[str, float]):
    def __missing__(self, name: str) -> float:
        raise InputError(f"There is no parameter {name!r}. Use {', '.join(self)}.")
