"""A set of parameter values: a confidence region, an identified set or a credible set."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from explorer._checks import one_of, whole_number
from explorer._errors import InputError
from explorer._types import Array, Progress, Theta
from explorer.inference.criterion import Criterion
from explorer.inference.regions.coordinates import InUnitBox, Slice, from_box, to_box
from explorer.inference.regions.outline import Trace, extremes, trace_intervals, trace_rings
from explorer.kernels.quasi import sobol_uniforms
from explorer.models.base import Model

if TYPE_CHECKING:
    import pandas as pd

    from explorer.inference.method import TestResult

AT_THE_EDGE = 1e-6  # share of the box
VOLUME_POINTS = 2**16
FEWEST_VOLUME_HITS = 25
HULL_DIRECTIONS = 16


@dataclass(frozen=True, repr=False, eq=False)
class Region:
    """The values of the model's free parameters, within its box, that meet a criterion."""

    model: Model
    label: str
    _criterion: Criterion
    _trace: Trace
    _resolution: int
    _test: Callable[[Any], TestResult] | None = field(default=None)

    @property
    def parameters(self) -> tuple[str, ...]:
        return self.model.parameters

    @property
    def is_empty(self) -> bool:
        return not len(self._trace.members)

    def contains(self, theta: Theta) -> bool:
        """Decided by the test itself, not by the outline."""
        return bool(self._contains(self.model._numbers(theta)[None])[0])

    @property
    def outlines(self) -> list[Array]:
        """With two parameters, the rings that bound the region: each (points, 2), inside on the
        left. With one, its intervals: each (low, high)."""
        if len(self.parameters) > 2:
            raise InputError(
                f"A region in {len(self.parameters)} parameters has no outline. "
                "Use its slice() or project() for two of them."
            )
        pieces = [to_box(self.model, piece) for piece in self._trace.pieces]
        return pieces if len(self.parameters) == 2 else [piece.ravel() for piece in pieces]

    @cached_property
    def volume(self) -> float:
        """Length or area; in more dimensions, a quasi-Monte Carlo estimate."""
        if len(self.parameters) == 1:
            return float(sum(high - low for low, high in self.outlines))
        if len(self.parameters) == 2:
            return max(sum((_signed_area(ring) for ring in self.outlines), 0.0), 0.0)
        return 0.0 if self.is_empty else self._estimated_volume()

    @cached_property
    def witnesses(self) -> dict[str, tuple[dict[str, float], dict[str, float]]]:
        """For each parameter, the θ in the region at which it is least and greatest."""
        if self.is_empty:
            return {}
        members = self._trace.members
        if len(self.parameters) == 2:
            scaled = InUnitBox(self.model, self._criterion)
            ends = extremes(scaled.margin, scaled.to_valid, self._trace)
        else:
            ends = members[np.column_stack([members.argmin(axis=0), members.argmax(axis=0)])]
        return {
            name: (self._named(low), self._named(high))
            for name, (low, high) in zip(self.parameters, ends, strict=True)
        }

    @property
    def projections(self) -> dict[str, tuple[float, float]]:
        """Each parameter's least and greatest value in the region. An empty region has none."""
        return {name: (low[name], high[name]) for name, (low, high) in self.witnesses.items()}

    @property
    def touches_boundary(self) -> bool:
        """Whether the region reaches an edge of the box."""
        return bool(self._edges_reached.any())

    @property
    def cut_off(self) -> tuple[str, ...]:
        """The parameters in which it reaches an edge that a wider box would move."""
        limits = np.array([self.model._all[name].limits for name in self.parameters])
        cut = (self._edges_reached & (self.model._box != limits)).any(axis=1)
        return tuple(name for name, is_cut in zip(self.parameters, cut, strict=True) if is_cut)

    @property
    def nearest(self) -> dict[str, float]:
        """The θ found to fit best. If the region is empty, it is the nearest miss."""
        return self._named(self._trace.best)

    @cached_property
    def rejection(self) -> TestResult | None:
        """If a confidence region is empty, the test at `nearest`, which names cell and event."""
        return self._test(self.nearest) if self._test and self.is_empty else None

    def to_frame(self) -> pd.DataFrame:
        """The full grid, with a column `inside`. In more than two dimensions, the members found."""
        import pandas as pd

        if len(self.parameters) > 2:
            points = to_box(self.model, self._trace.members)
            inside = np.ones(len(points), bool)
        else:
            axes = [np.linspace(low, high, self._resolution) for low, high in self.model._box]
            points = np.column_stack([axis.ravel() for axis in np.meshgrid(*axes, indexing="ij")])
            inside = self._contains(points)
        frame = pd.DataFrame(points, columns=list(self.parameters))
        frame.insert(len(self.parameters), "inside", inside, allow_duplicates=True)
        return frame

    def slice(
        self, *names: str, at: Mapping[str, float] | None = None, resolution: int = 200
    ) -> Region:
        """The region in the named parameters, with the others held `at` these values or at
        `nearest`."""
        kept = self._columns(names)
        values = self.nearest | dict(at or {})
        model = self.model.fix(**{name: v for name, v in values.items() if name not in names})
        point = np.array([values[name] for name in self.parameters])
        criterion = Slice(self._criterion, point, sorted(kept))
        return find_region(model, criterion, label=f"{self.label}, slice", resolution=resolution)

    def project(self, first: str, second: str, *, progress: Progress | None = None) -> Array:
        """The corners (points, 2) of the convex hull of the region's shadow on two parameters.

        Each corner is the shadow of a θ in the region. The shadow itself need not be convex.
        """
        from scipy.spatial import ConvexHull

        from explorer.inference.regions.search import Search

        columns, members = self._columns((first, second)), self._trace.members
        if self.is_empty:
            return np.empty((0, 2))
        if len(self.parameters) > 2:
            search = Search(InUnitBox(self.model, self._criterion), len(self.parameters), progress)
            search.members, search.best = members, self._trace.best
            angles = 2 * np.pi * (np.arange(HULL_DIRECTIONS) + 0.5) / HULL_DIRECTIONS
            plane = np.column_stack([np.cos(angles), np.sin(angles)])
            directions = np.zeros((HULL_DIRECTIONS, len(self.parameters)))
            directions[:, columns] = plane / np.maximum(np.ptp(members[:, columns], axis=0), 1e-6)
            search.push(directions / np.linalg.norm(directions, axis=1, keepdims=True), starts=1)
            members = search.members
        shadow = to_box(self.model, members)[:, columns]
        # QJ jiggles the points, so that a shadow without area has a hull too.
        return (
            shadow[ConvexHull(shadow, qhull_options="QJ").vertices] if len(shadow) > 3 else shadow
        )

    def __repr__(self) -> str:
        if self.is_empty:
            nearest = ", ".join(f"{name} = {value:.4g}" for name, value in self.nearest.items())
            lines = [f"{self.label}: empty. No θ found in the box fits, so the model is rejected."]
            lines.append(f"  nearest: {nearest}")
            if self.rejection and self.rejection.binding:
                lines.append(f"  there, {self.rejection.binding}")
            return "\n".join(lines)
        size = {1: "length", 2: "area"}.get(len(self.parameters))
        lines = [self.label + (f", {size} {self.volume:.4g}" if size else "")]
        width = max(map(len, self.parameters))
        for name, (low, high) in self.projections.items():
            note = "  (cut off by the box)" if name in self.cut_off else ""
            lines.append(f"  {name:<{width}}  [{low:.4g}, {high:.4g}]{note}")
        if not size:
            lines.append("  found by search: every end is in the set, which may reach further")
        return "\n".join(lines)

    @property
    def _edges_reached(self) -> Array:
        members = self._trace.members
        low, high = members.min(axis=0, initial=1), members.max(axis=0, initial=0)
        return np.column_stack([low <= AT_THE_EDGE, high >= 1 - AT_THE_EDGE])

    def _contains(self, thetas: Array) -> Array:
        low, high = self.model._box.T
        valid = (thetas >= low) & (thetas <= high) & (self.model._nearest_valid(thetas) == thetas)
        inside = valid @ np.ones(len(low)) == len(low)
        if inside.any():
            inside[inside] = self._criterion.margin(thetas.compress(inside, axis=0)) <= 0
        return inside

    def _named(self, point: Array) -> dict[str, float]:
        return dict(zip(self.parameters, to_box(self.model, point[None])[0].tolist(), strict=True))

    def _columns(self, names: tuple[str, ...]) -> list[int]:
        if not names or len(set(names)) < len(names):
            raise InputError(f"Name different parameters, out of {', '.join(self.parameters)}.")
        return [self.parameters.index(one_of("parameter", n, self.parameters)) for n in names]

    def _estimated_volume(self) -> float:
        """Count hits in a box along the principal axes of the members, which hugs the region."""
        members = to_box(self.model, self._trace.members)
        low, high = np.array(list(self.projections.values())).T
        widths = np.maximum(high - low, 1e-12)
        scaled = (members - low) / widths
        _, axes = np.linalg.eigh(np.cov(scaled.T, ddof=0))
        turned = scaled @ axes
        start, sides = turned.min(axis=0), np.ptp(turned, axis=0)
        start, sides = start - sides / 4, 1.5 * sides  # the members are not its very ends
        uniforms = sobol_uniforms(len(low), VOLUME_POINTS).T
        if sides.prod() < 1:
            uniforms = (start + sides * uniforms) @ axes.T
        hits = int(self._contains(low + widths * uniforms).sum())
        if hits < FEWEST_VOLUME_HITS:
            raise InputError(
                f"The region is too thin for its volume to be estimated: {hits} of "
                f"{VOLUME_POINTS:,} points around it fall inside. Use its projections or a slice."
            )
        return float(min(sides.prod(), 1) * widths.prod() * hits / VOLUME_POINTS)


def find_region(
    model: Model,
    criterion: Criterion,
    *,
    label: str,
    resolution: int = 200,
    progress: Progress | None = None,
    test: Callable[[Any], TestResult] | None = None,
    starts: Array | None = None,
) -> Region:
    """Trace or search the set. `test` explains an empty one; `starts` are θ likely to be in it."""
    resolution, dimensions = whole_number("resolution", resolution, 3, 4000), len(model.parameters)
    progress = _Repeating(progress) if progress else None
    scaled = InUnitBox(model, criterion, progress.again if progress else None)
    if dimensions == 0:
        raise InputError("Every parameter is fixed. Leave one free, or use a method's test().")
    if dimensions == 1:
        trace = trace_intervals(scaled.margin, resolution)
    elif dimensions == 2:
        trace = trace_rings(scaled.margin, resolution, progress)
    else:
        from explorer.inference.regions.search import (
            Search,  # SciPy's optimisers are slow to import
        )

        search = Search(scaled, dimensions, progress)
        hints = np.empty((0, dimensions)) if starts is None else from_box(model, starts)
        search.find_members(hints, share=0.15)
        if len(search.members):
            search.push(np.concatenate([-np.eye(dimensions), np.eye(dimensions)]))
        trace = Trace([], search.members, search.best, 0.0)
    if progress:
        progress(1.0)
    trace = replace(trace, members=scaled.to_valid(trace.members))
    return Region(model, label, criterion, trace, resolution, test)


class _Repeating:
    """A progress callback that can be called again with its last share."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._share = progress, 0.0

    def __call__(self, share: float) -> None:
        self._share = share
        self._progress(share)

    def again(self) -> None:
        self._progress(self._share)


def _signed_area(ring: Array) -> float:
    x, y = (ring - ring[0]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
