"""A criterion in other coordinates: the unit box in which sets are searched, or a slice."""

from collections.abc import Callable
from functools import partial

import numpy as np

from explorer._types import Array, Pulse
from explorer.inference.criterion import Criterion
from explorer.models.base import Model

INSET = 1e-9  # critical values jump on the box's edge, so searches keep this far within it
_TRAITS = ("step", "batch", "span", "rows", "has_slopes", "has_levels", "level_range")


class _Mapped(Criterion):
    """`criterion` at `thetas(points)`, a map whose slopes are the rows of `edges`."""

    def __init__(self, criterion: Criterion, edges: Array) -> None:
        self._criterion, self.edges = criterion, edges
        vars(self).update({name: getattr(criterion, name) for name in _TRAITS})

    def thetas(self, points: Array) -> Array:
        raise NotImplementedError

    def margin(self, thetas: Array) -> Array:
        return self._criterion.margin(self.thetas(thetas))

    def constraints(self, thetas: Array) -> Array:
        return self._criterion.constraints(self.thetas(thetas))

    def linearised(self, thetas: Array) -> tuple[Array, Array]:
        values, slopes = self._criterion.linearised(self.thetas(thetas))
        turned = slopes.reshape(-1, slopes.shape[2]) @ self.edges.T
        return values, turned.reshape(*values.shape, -1)

    def statistic(self, thetas: Array) -> Array:
        return self._criterion.statistic(self.thetas(thetas))

    def levels(self, thetas: Array, near: Array | None = None, is_quick: bool = True) -> Array:
        return self._criterion.levels(self.thetas(thetas), near, is_quick)

    def p_values(self, thetas: Array) -> Array | None:
        return self._criterion.p_values(self.thetas(thetas))


class InUnitBox(_Mapped):
    """`pulse` is called between batches, so that a slow criterion can be cancelled."""

    def __init__(self, model: Model, criterion: Criterion, pulse: Pulse | None = None) -> None:
        super().__init__(criterion, model._space.edges)
        self.model, self._pulse = model, pulse

    def thetas(self, points: Array) -> Array:
        return to_box(self.model, points)

    def margin(self, thetas: Array) -> Array:
        return self._in_batches(super().margin, thetas)

    def constraints(self, thetas: Array) -> Array:
        return self._in_batches(super().constraints, thetas)

    def statistic(self, thetas: Array) -> Array:
        return self._in_batches(super().statistic, thetas)

    def levels(self, thetas: Array, near: Array | None = None, is_quick: bool = True) -> Array:
        levels = partial(super().levels, is_quick=is_quick)
        return self._in_batches(levels, thetas, *(() if near is None else (near,)))

    def stand_in(self) -> "InUnitBox | None":
        simpler = self._criterion.stand_in()
        return InUnitBox(self.model, simpler, self._pulse) if simpler else None

    def to_valid(self, points: Array) -> Array:
        raw = self.model._space.thetas(points)
        return points + (self.model._nearest_valid(raw) - raw) / self.edges.diagonal()

    def pulse(self) -> None:
        if self._pulse:
            self._pulse()

    def _in_batches(self, function: Callable[..., Array], points: Array, *beside: Array) -> Array:
        if self._pulse is None or len(points) <= self.batch:
            return function(points, *beside)
        parts = []
        for start in range(0, len(points), self.batch):
            self._pulse()
            parts.append(
                function(*(rows[start : start + self.batch] for rows in (points, *beside)))
            )
        return np.concatenate(parts)


class Slice(_Mapped):
    """Only `columns` vary; the other parameters stay at `point`."""

    def __init__(self, criterion: Criterion, point: Array, columns: list[int]) -> None:
        super().__init__(criterion, np.eye(len(point))[columns])
        self._point, self._columns = point, columns

    def thetas(self, points: Array) -> Array:
        thetas = np.tile(self._point, (len(points), 1))
        thetas[:, self._columns] = points
        return thetas


def to_box(model: Model, points: Array) -> Array:
    """From the unit box to valid parameter values."""
    return model._nearest_valid(model._space.thetas(points))


def from_box(model: Model, thetas: Array) -> Array:
    return model._space.points(thetas).clip(0, 1)


def inset(points: Array) -> Array:
    return np.minimum(np.maximum(points, INSET), 1 - INSET)
