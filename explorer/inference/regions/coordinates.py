"""A criterion in other coordinates: the unit box in which sets are searched, or a slice."""

from collections.abc import Callable

import numpy as np

from explorer._types import Array
from explorer.inference.criterion import Criterion
from explorer.models.base import Model


class InUnitBox(Criterion):
    """`pulse` is called between batches, so that a slow criterion can be cancelled."""

    def __init__(
        self, model: Model, criterion: Criterion, pulse: Callable[[], None] | None = None
    ) -> None:
        self._model, self._criterion, self._pulse = model, criterion, pulse
        self.step = criterion.step

    def margin(self, thetas: Array) -> Array:
        points, batch, margins = to_box(self._model, thetas), self._criterion.batch, []
        if self._pulse is None or len(points) <= batch:
            return self._criterion.margin(points)
        for start in range(0, len(points), batch):
            self._pulse()
            margins.append(self._criterion.margin(points[start : start + batch]))
        return np.concatenate(margins)

    def constraints(self, thetas: Array) -> Array:
        return self._criterion.constraints(to_box(self._model, thetas))

    def to_valid(self, points: Array) -> Array:
        low, high = self._model._box.T
        raw = np.minimum(low * (1 - points) + high * points, high)
        return points + (self._model._nearest_valid(raw) - raw) / (high - low)


class Slice(Criterion):
    """Only `columns` vary; the other parameters stay at `point`."""

    def __init__(self, criterion: Criterion, point: Array, columns: list[int]) -> None:
        self._criterion, self._point, self._columns = criterion, point, columns
        self.step, self.batch = criterion.step, criterion.batch

    def margin(self, thetas: Array) -> Array:
        return self._criterion.margin(self._embedded(thetas))

    def constraints(self, thetas: Array) -> Array:
        return self._criterion.constraints(self._embedded(thetas))

    def _embedded(self, thetas: Array) -> Array:
        points = np.tile(self._point, (len(thetas), 1))
        points[:, self._columns] = thetas
        return points


def to_box(model: Model, points: Array) -> Array:
    """From the unit box to valid parameter values. Both ends of the box are hit exactly."""
    low, high = model._box.T
    return model._nearest_valid(np.minimum(low * (1 - points) + high * points, high))


def from_box(model: Model, thetas: Array) -> Array:
    low, high = model._box.T
    return (thetas - low) / (high - low)
