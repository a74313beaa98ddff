"""Best linear prediction when outcome and covariate are known only within brackets.

Every way of placing the observations in their boxes has its own least-squares line. The set
estimate holds all those lines (Beresteanu, Molchanov and Molinari, 2011, Section 4). It is a convex
polygon when x is exact. Otherwise it need not be convex, and its outline is traced.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, TypedDict, Unpack, overload

import numpy as np

from explorer._checks import level, whole_number
from explorer._errors import InputError
from explorer._types import Array, Progress
from explorer.inference.criterion import Criterion, Margin
from explorer.inference.dilation.radius import tail_count
from explorer.inference.identification.coefficient_bounds import (
    CoefficientBounds,
    coefficient_bounds,
)
from explorer.inference.identification.line_moments import (
    ROUNDING,
    AcceptedLines,
    Boxes,
    SharpLines,
)
from explorer.inference.regions.outline import Trace
from explorer.inference.regions.region import Region, find_region
from explorer.models.base import Model, Parameter
from explorer.samples.intervals import IntervalSample
from explorer.samples.regression import RegressionSample

FARTHEST = 1e4  # in standard units: a set that reaches this far is reported as cut off
WORK_BETWEEN_REPORTS = 500_000  # lines × boxes
_RAYS = np.array([[1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1], [0, -1], [1, -1]])
_AHEAD = np.array([(on, side) for on in (0, 0.25, 0.5, 1) for side in np.linspace(-2, 2, 11)])


@dataclass(frozen=True, repr=False, eq=False)
class LinearPrediction:
    """The lines y = intercept + slope·x that interval data allow.

    Attributes
    ----------
    estimate : Region
        The intercepts and slopes of all the least-squares lines.
    confidence_set : Region or None
        None if `best_linear_predictor` was given `alpha=None`.
    midpoint : dict
        The intercept and slope of least squares on the middles of the brackets.
    sample : IntervalSample
        The data.

    Examples
    --------
    >>> sample = ex.IntervalSample(y_low=[0, 2], y_high=[1, 3], x_low=[0, 1])
    >>> lines = ex.best_linear_predictor(sample, alpha=None)
    >>> np.round(lines.predict(2), 2).tolist()
    [3.0, 6.0]
    """

    estimate: Region
    confidence_set: Region | None
    midpoint: dict[str, float]
    sample: IntervalSample

    def predict(self, x: Any) -> tuple[Array, Array]:
        """The lowest and the highest value at `x` of any line in the set estimate.

        Parameters
        ----------
        x : float or array_like
            Values of the covariate.

        Returns
        -------
        low, high : ndarray
            Each has the shape of `x`.
        """
        try:
            points = np.asarray(x, dtype=float)
        except (TypeError, ValueError):
            points = np.array(np.nan)
        if not np.isfinite(points).all():
            raise InputError(f"x is {x!r}. Give a finite number, or an array of them.")
        return fan(self.estimate, points)

    def __repr__(self) -> str:
        lines = [f"Best linear predictor from {self.sample.n:,} observations", repr(self.estimate)]
        if self.confidence_set:
            lines.append(repr(self.confidence_set))
        fit = ", ".join(f"{name} = {value:.4g}" for name, value in self.midpoint.items())
        return "\n".join([*lines, f"Midpoint regression: {fit}", *self.sample.notes])


class _Options(TypedDict, total=False):
    alpha: float | None
    draws: int
    seed: int
    resolution: int
    progress: Progress | None


@overload
def best_linear_predictor(
    sample: IntervalSample, **options: Unpack[_Options]
) -> LinearPrediction: ...
@overload
def best_linear_predictor(
    sample: RegressionSample, **options: Unpack[_Options]
) -> CoefficientBounds: ...
def best_linear_predictor(
    sample: IntervalSample | RegressionSample,
    *,
    alpha: float | None = 0.05,
    draws: int = 1000,
    seed: int = 0,
    resolution: int = 100,
    progress: Progress | None = None,
) -> LinearPrediction | CoefficientBounds:
    """Every least-squares line of y on x that the brackets allow, and a confidence set.

    Parameters
    ----------
    sample : IntervalSample or RegressionSample
        In the first, at least two of the brackets of x must lie apart. The second has several
        regressors, and closed forms that need only `alpha`.
    alpha : float or None, default 0.05
        The confidence set covers each line of the population's set with probability 1 − `alpha`
        in large samples. None skips it.
    draws : int, default 1000
        Bootstrap draws behind the confidence set.
    seed : int, default 0
        Fixes those draws.
    resolution : int, default 100
        Points an axis at which outlines are traced.
    progress : callable, optional
        Called with the share done. Raise `Cancelled` in it to stop.

    Returns
    -------
    LinearPrediction or CoefficientBounds
        The set estimate, the confidence set and the midpoint regression; for a RegressionSample,
        the same for each coefficient by itself.

    Examples
    --------
    >>> sample = ex.IntervalSample(y_low=[0, 2], y_high=[1, 3], x_low=[0, 1])
    >>> lines = ex.best_linear_predictor(sample, alpha=None)
    >>> np.round(lines.estimate.projections["slope"], 2).tolist()
    [1.0, 3.0]
    """
    if isinstance(sample, RegressionSample):
        return coefficient_bounds(sample, None if alpha is None else level(alpha))
    _check_bounded(sample)
    resolution, seed = whole_number("resolution", resolution, 3, 4000), whole_number("seed", seed)
    boxes = Boxes(sample)
    tracer, sharp = _Tracer(boxes, resolution, progress), SharpLines(boxes)
    accepted = None
    if alpha is not None:
        alpha, draws = level(alpha), whole_number("draws", draws, 1, 100_000)
        accepted = AcceptedLines(boxes, alpha, draws, tail_count(draws, alpha, "draws"), seed)

    if (sample.x_low == sample.x_high).all():
        ring = boxes.polygon()
        estimate = tracer.region("Set estimate", sharp, [ring], ring)
    else:
        estimate = tracer.trace("Set estimate", sharp, until=0.2, rounds=14)
    confidence_set = None
    if alpha and accepted:
        label = f"{100 * (1 - alpha):g}% confidence set"
        confidence_set = tracer.trace(label, accepted, until=1.0, rounds=6)
    if progress:
        progress(1.0)
    midpoint = boxes.from_standard(boxes.midpoint_line()[None])[0].tolist()
    named = dict(zip(estimate.parameters, midpoint, strict=True))
    return LinearPrediction(estimate, confidence_set, named, sample)


def fan(region: Region, x: Array) -> tuple[Array, Array]:
    """The envelope at `x` of the lines in a region of intercepts and slopes."""
    tips = [list(theta.values()) for ends in region.witnesses.values() for theta in ends]
    intercepts, slopes = np.vstack([*region.outlines, tips]).T
    heights = (intercepts + slopes * point for point in x.ravel())
    low, high = np.reshape([(height.min(), height.max()) for height in heights], (-1, 2)).T
    return low.reshape(x.shape)[()], high.reshape(x.shape)[()]


def _check_bounded(sample: IntervalSample) -> None:
    if not isinstance(sample, IntervalSample):
        raise InputError(
            f"The sample is a {type(sample).__name__}. "
            "Build one with IntervalSample, RegressionSample or read_intervals."
        )
    if sample.x_low.max() <= sample.x_high.min():
        raise InputError(
            f"Every observation allows x = {sample.x_low.max():.6g}, so x may not vary at all and "
            "the slope is unbounded. At least two of its brackets must lie apart."
        )


def _margin_in_users_units(lines: Criterion, boxes: Boxes, thetas: Array) -> Array:
    return lines.margin(boxes.to_standard(thetas))


class Line(Model):
    def __init__(self, low: Array, high: Array) -> None:
        intercept, slope = (Parameter(box=box) for box in zip(low, high, strict=True))
        super().__init__({"intercept": intercept, "slope": slope})


class LineSet(Region):
    """Traced in standard units, where it is roundest. In the user's it can be a mere sliver."""

    @cached_property
    def witnesses(self) -> dict[str, tuple[dict[str, float], dict[str, float]]]:
        members = self._trace.members
        ends = zip(members.argmin(axis=0), members.argmax(axis=0), strict=True)
        return {
            name: (self._named(members[low]), self._named(members[high]))
            for name, (low, high) in zip(self.parameters, ends, strict=True)
        }


class _Tracer:
    """Finds sets of lines, each around the one before and the first around the midpoint line."""

    def __init__(self, boxes: Boxes, resolution: int, progress: Progress | None) -> None:
        self._boxes, self._resolution, self._centre = boxes, resolution, boxes.midpoint_line()
        self._progress, self._done = progress, 0.0
        self._inner = self._centre[None]  # lines known to be in the next set

    def trace(self, label: str, lines: Criterion, until: float, rounds: int) -> Region:
        margin, start = Margin(lambda thetas: self._in_steps(lines, thetas)), self._done

        def advance(share: float) -> None:
            self._done = max(self._done, start + share * (until - start))

        reach = self._first_reach(margin)
        while True:
            model = Line(self._centre - reach, self._centre + reach)
            found = find_region(
                model, margin, label=label, resolution=self._resolution, progress=advance
            )
            if not found.touches_boundary or reach >= FARTHEST:
                break
            reach *= 4
        members = np.vstack([self._inner, self._centre + reach * (2 * found._trace.members - 1)])
        if not found.touches_boundary:
            tips = self._tips(margin, members, 2 * reach * found._trace.cell, rounds)
            members = np.vstack([members, tips])
        rings = found.outlines or [self._centre[None]]
        return self.region(label, lines, rings, members, found.touches_boundary)

    def region(
        self, label: str, lines: Criterion, rings: list[Array], members: Array, cut: bool = False
    ) -> Region:
        """A region in the user's units, from rings and members in standard ones."""
        boxes, self._inner = self._boxes, members
        thetas = boxes.from_standard(np.vstack([members, *rings]))
        low, high = thetas.min(axis=0), thetas.max(axis=0)
        least = np.ptp(boxes.from_standard(self._centre + 1e-3 * _RAYS), axis=0)
        padding = 0.0 if cut else np.maximum(0.25 * (high - low), least)
        low, high = low - padding, high + padding

        def in_box(points: Array) -> Array:
            return (boxes.from_standard(points) - low) / (high - low)

        trace = Trace(list(map(in_box, rings)), in_box(members), in_box(self._centre[None])[0], 0.0)
        criterion = Margin(partial(_margin_in_users_units, lines, boxes))
        return LineSet(Line(low, high), label, criterion, trace, self._resolution)

    def _tips(self, criterion: Criterion, members: Array, cell: float, rounds: int) -> Array:
        """The lines with the least and greatest intercept and slope, in the user's units.

        An outline cuts off corners, so a small grid follows each, shrinking once it is there.
        """
        origin, *units = self._boxes.from_standard(np.array([[0.0, 0.0], [1, 0], [0, 1]]))
        directions = np.array([row / np.linalg.norm(row) for row in (units - origin).T])
        directions = np.vstack([directions, -directions])
        across = directions[:, ::-1] * [1, -1]
        steps = _AHEAD[:, [0]] * directions[:, None] + _AHEAD[:, [1]] * across[:, None]
        tips, size = members[(members @ directions.T).argmax(axis=0)], np.full(4, cell)
        for _ in range(rounds):
            tried = tips[:, None] + size[:, None, None] * steps
            margins = criterion.margin(tried.reshape(-1, 2)).reshape(4, -1)
            best = np.where(margins <= 0, _AHEAD[:, 0] - 1e-3 * margins, -1).argmax(axis=1)
            moved = margins[range(4), best] <= 0
            tips = np.where(moved[:, None], tried[range(4), best], tips)
            size = np.where(moved & (_AHEAD[best, 0] == 1), size, size / 2)
        return tips

    def _first_reach(self, criterion: Criterion) -> float:
        """Half the side of a box that probably holds the set, from its extent along a few rays."""
        radii = np.geomspace(10 * ROUNDING, FARTHEST, 44)
        lines = self._centre + radii[:, None, None] * _RAYS
        inside = (criterion.margin(lines.reshape(-1, 2)) <= 0).reshape(len(radii), -1).any(axis=1)
        return 3 * radii[inside].max(initial=radii[0])

    def _in_steps(self, criterion: Criterion, lines: Array) -> Array:
        step, margins = WORK_BETWEEN_REPORTS // max(self._boxes.shares.size, 500) + 1, []
        for start in range(0, len(lines), step):
            margins.append(criterion.margin(lines[start : start + step]))
            if self._progress:
                self._progress(self._done)
        return np.concatenate(margins)
