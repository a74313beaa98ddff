"""Where a model's parameters are searched, in terms that no covariate's unit or origin affects.

The space is a box, unless covariates enter a linear index. Then a box that the user did not choose
applies to each slope per *step* of its covariate, and to the intercept at the covariates' *middle*
values. For 0/1 covariates the step is 1 and the middle is 0, so nothing changes.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from explorer._errors import InputError
from explorer._types import Array
from explorer.kernels.sides import between, within

INDEX_SPAN = 10.0  # a change in an index, in standard deviations of its shock, that crosses a box


@dataclass(frozen=True)
class Parameter:
    box: tuple[float, float]  # where regions are searched
    limits: tuple[float, float] = (-math.inf, math.inf)  # where the model means anything
    is_chosen: bool = False  # whether the user set the box
    usual: tuple[float, float] | None = None  # the model's own box, once the user's replaces it


def shared(name: str, parameters: Sequence[Parameter]) -> Parameter:
    """The parameter that is all of these at once. A chosen box overrides one that is not."""
    chosen = [parameter for parameter in parameters if parameter.is_chosen]
    limits = _common([parameter.limits for parameter in parameters])
    box = _common([limits, *(parameter.box for parameter in chosen or parameters)])
    if box[0] >= box[1]:
        raise InputError(
            f"The boxes of the parameters in {name} do not meet. Tie first, then bound."
        )
    usual = _common([parameter.usual or parameter.box for parameter in parameters])
    return Parameter(box, limits, bool(chosen), usual if chosen else None)


class Index(NamedTuple):
    """A linear index: its intercept, and each slope with its covariate's values in the data."""

    intercept: str
    slopes: Mapping[str, Array]

    def renamed(self, names: Mapping[str, str]) -> "Index":
        """Slopes that get one name have their covariates added."""
        slopes: dict[str, Array] = {}
        for name, values in self.slopes.items():
            slopes[names[name]] = slopes.get(names[name], 0) + values
        return Index(names[self.intercept], slopes)


class Space:
    """The image of the unit box. Points are in the unit box, and thetas in the model's terms."""

    def __init__(
        self, every: Mapping[str, Parameter], fixed: Mapping[str, float], indices: Sequence[Index]
    ) -> None:
        self._free = {name: p for name, p in every.items() if name not in fixed}
        self._fixed, self._indices = fixed, indices
        self._place = {name: i for i, name in enumerate(self._free)}
        self._sides = np.array([p.box for p in self._free.values()], dtype=float).reshape(-1, 2)
        # Row j holds what parameter j adds to the quantity that each side bounds.
        self._shear = np.zeros((len(self._free),) * 2)
        for name in {name for index in indices for name in index.slopes} & self._adaptable:
            columns = [index.slopes[name] for index in indices if name in index.slopes]
            self._sides[self._place[name]] /= max(map(_step, columns))
        movable = self._adaptable - {name for index in indices for name in index.slopes}
        for intercept, slopes in indices:
            sharers = sum(index.intercept == intercept for index in indices)
            for name, values in slopes.items() if intercept in movable else ():
                place, middle = self._place[intercept], _middle(values) / sharers
                if name in fixed:
                    self._sides[place] -= fixed[name] * middle
                else:
                    self._shear[self._place[name], place] += middle
        self.is_sheared = bool(self._shear.any())

    def thetas(self, points: Array) -> Array:
        """Both ends of a side are hit exactly."""
        rows = int(np.prod(points.shape[:-1]))  # not -1, which fails if every parameter is fixed
        flat = np.ascontiguousarray(points, dtype=float).reshape(rows, len(self._sides))
        values = between(self._sides, flat).reshape(points.shape)
        return values - values @ self._shear if self.is_sheared else values

    def points(self, thetas: Array) -> Array:
        low, high = self._sides.T
        return (thetas + thetas @ self._shear - low) / (high - low)

    def holds(self, thetas: Array) -> Array:
        if not self.is_sheared:
            return within(self._sides, np.ascontiguousarray(thetas, dtype=float))
        # There and back again is exact only to rounding.
        slack = 1e-14 * np.abs(self.box).max(axis=1) * self._shear.any(axis=0)
        return within(self._sides + np.outer(slack, [-1, 1]), thetas + thetas @ self._shear)

    @cached_property
    def edges(self) -> Array:
        """Row i is the change in θ from one face of the unit box to the opposite one."""
        return np.ptp(self._sides, axis=1)[:, None] * (np.eye(len(self._free)) - self._shear)

    @cached_property
    def box(self) -> Array:
        """(free, 2): the least box that holds the space."""
        reach = -self._shear[..., None] * self._sides[:, None]
        return self._sides + np.sort(reach, axis=2).sum(axis=0)

    @cached_property
    def frame(self) -> tuple[Array, Array]:
        """Where a search begins, and the axes (rows) along which it moves, in the unit box.

        At the centre every index is near zero. Along each axis the indices change about equally,
        so a search is as easy with years and head counts as with standardised covariates.
        """
        usual = np.array([_likely(parameter) for parameter in self._free.values()])
        widths = np.ptp(self._sides, axis=1)
        weights = widths / np.ptp(usual, axis=1)
        targets = (usual.mean(axis=1) - self._sides[:, 0]) / widths
        rows, gaps = [], []
        corner = self.thetas(np.zeros(len(widths)))
        for intercept, slopes in self._indices:
            ones = np.ones(len(next(iter(slopes.values()))))
            design, offset = np.zeros((len(ones), len(widths))), 0 * ones
            for name, values in {intercept: ones, **slopes}.items():
                if name in self._fixed:
                    offset += self._fixed[name] * values
                else:
                    design[:, self._place[name]] = values
                    # The box decides only what collinear covariates leave open.
                    weights[self._place[name]], targets[self._place[name]] = 0.05, 0.5
            scale = INDEX_SPAN * math.sqrt(len(ones))
            rows.append(design @ self.edges.T / scale)
            gaps.append(-(offset + design @ corner) / scale)
        turn, triangle = np.linalg.qr(np.concatenate([np.diag(weights), *rows]))
        inverse = np.linalg.inv(triangle)
        centre = inverse @ turn.T @ np.concatenate([weights * targets, *gaps])
        return centre, (inverse * np.sign(np.diag(triangle))).T

    @property
    def _adaptable(self) -> set[str]:
        return {name for name, parameter in self._free.items() if not parameter.is_chosen}


def _middle(values: Array) -> float:
    distinct = np.unique(values)
    return float(distinct[(len(distinct) - 1) // 2])


def _step(values: Array) -> float:
    """The median distance from the middle, or the least gap if that is more."""
    distinct = np.unique(values)
    if len(distinct) == 1:
        return abs(float(distinct[0])) or 1.0
    return float(max(np.diff(distinct).min(), np.median(np.abs(distinct - _middle(values)))))


def _likely(parameter: Parameter) -> tuple[float, float]:
    """The part of the box that lies in the model's own, if there is one."""
    low, high = _common([parameter.box, parameter.usual or parameter.box])
    return (low, high) if low < high else parameter.box


def _common(ranges: Sequence[tuple[float, float]]) -> tuple[float, float]:
    return max(low for low, _ in ranges), min(high for _, high in ranges)
