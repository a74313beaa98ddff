"""A set of parameter values: a confidence region, an identified set or a credible set."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from explorer._checks import one_of, whole_number
from explorer._errors import InputError
from explorer._types import Array, Progress, Pulse, Theta
from explorer.inference.criterion import Criterion
from explorer.inference.regions import sentences
from explorer.inference.regions.coordinates import InUnitBox, Slice, from_box, to_box
from explorer.inference.regions.functions import Function, heights_of, highest
from explorer.inference.regions.outline import Trace
from explorer.inference.regions.push import push_along
from explorer.inference.regions.search import EMPTY, FOUND, Search
from explorer.inference.regions.survey import survey
from explorer.inference.regions.tips import extremes
from explorer.inference.regions.volume import estimated_volume, signed_area
from explorer.models.base import Model

if TYPE_CHECKING:
    import pandas as pd

    from explorer.inference.method import TestResult

AT_THE_EDGE = 1e-6  # share of the box
HULL_DIRECTIONS = 8
FIT_STARTS = 16


class Study(NamedTuple):
    """What a confidence region came from."""

    method: str
    alpha: float
    n: int
    caution: str


@dataclass(frozen=True, repr=False, eq=False)
class Region:
    """The values of the model's free parameters, within its box, that meet a criterion.

    Attributes
    ----------
    model : Model
        The model, with the boxes that the user did not set suited to the covariates' units.
    label : str
        The method and level, as a title.

    Examples
    --------
    >>> import explorer as ex
    >>> sample = ex.Sample.from_counts({0: 70, 1: 30})
    >>> region = ex.confidence_region(ex.JovanovicGame(), sample)
    >>> region.status, region.contains(0.5), round(region.projections["theta"][0], 3)
    ('found', True, 0.231)
    """

    model: Model
    label: str
    _criterion: Criterion
    _trace: Trace
    _resolution: int
    _test: Callable[[Any], TestResult] | None = field(default=None)
    _advice: str = field(default="", kw_only=True)
    _study: Study | None = field(default=None, kw_only=True)

    @property
    def parameters(self) -> tuple[str, ...]:
        """The free parameters' names."""
        return self.model.parameters

    @property
    def is_empty(self) -> bool:
        """Whether no θ was found in it. `status` says whether that shows there to be none."""
        return not len(self._trace.members)

    @property
    def status(self) -> str:
        """One of "found"; "empty", where no θ in the box fits; "not found", where the search
        found none but did not show that; and "failed", where the solver broke down."""
        return self._trace.absence if self.is_empty else FOUND

    @property
    def unconverged(self) -> tuple[str, ...]:
        """The parameters in which the search had not settled: their projections may be short."""
        return tuple(self.parameters[column] for column in self._trace.unsettled)

    def contains(self, theta: Theta) -> bool:
        """Whether θ is in the set, decided by the test itself and not by the outline.

        Parameters
        ----------
        theta
            The free parameters, in order or by name.

        Returns
        -------
        bool
        """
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
            return max(sum(map(signed_area, self.outlines), 0.0), 0.0)
        if self.is_empty:
            return 0.0
        return estimated_volume(to_box(self.model, self._trace.members), self._contains)

    @cached_property
    def witnesses(self) -> dict[str, tuple[dict[str, float], dict[str, float]]]:
        """For each parameter, the θ in the region at which it is least and greatest."""
        if self.is_empty:
            return {}
        members, size = self._trace.members, len(self.parameters)
        if size == 2:
            ends = extremes(self._scaled(), self._trace)
        else:
            thetas = to_box(self.model, members)
            ends = members[np.concatenate([thetas.argmin(axis=0), thetas.argmax(axis=0)])]
        return {
            name: (self._named(low), self._named(high))
            for name, low, high in zip(self.parameters, ends[:size], ends[size:], strict=True)
        }

    @property
    def projections(self) -> dict[str, tuple[float, float]]:
        """Each parameter's least and greatest value in the region. An empty region has none."""
        return {name: (low[name], high[name]) for name, (low, high) in self.witnesses.items()}

    def bounds(
        self, function: Function, *, progress: Progress | None = None
    ) -> tuple[float, float]:
        """The least and the greatest value of a function of θ over the region.

        Over a confidence region, that is a confidence interval for the function at the same level.
        A search that has not settled comes with a RuntimeWarning.

        Parameters
        ----------
        function
            Takes θ as a dict, fixed parameters included, and returns a number. It should be
            continuous, and defined a little beyond the region too.
        progress
            As for `confidence_region`.

        Returns
        -------
        tuple of float
            (low, high).

        Examples
        --------
        >>> import explorer as ex
        >>> sample = ex.Sample.from_counts({0: 130, 1: 126})
        >>> region = ex.confidence_region(ex.BinaryExperiment(), sample)
        >>> [round(end, 2) for end in region.bounds(lambda t: t["theta1"] + t["theta2"])]
        [0.43, 1.55]
        """
        (lowest, most), is_settled = self._highest(heights_of(function, self.model), progress)
        if not is_settled:
            warnings.warn(
                "The search for the function's bounds has not converged, so the true range may be "
                "wider. Narrow the box with bound(), or fix() some parameters.",
                RuntimeWarning,
                stacklevel=2,
            )
        return -float(lowest), float(most)

    @cached_property
    def fit_p_value(self) -> float | None:
        """The largest p-value found over θ, which tests the model itself: a small one means that
        it barely fits. None where there is no p-value: for a set that no test defines, a method
        that gives none, or a search that failed."""
        return self._fit()

    @property
    def touches_boundary(self) -> bool:
        """Whether the region reaches an edge of the box."""
        return bool(self._edges_reached.any())

    @cached_property
    def cut_off(self) -> tuple[str, ...]:
        """The parameters in which the box binds: the region reaches an edge that a wider box would
        move or, if the region is empty, a θ beyond it fits far better."""
        return self._cuts()

    @property
    def nearest(self) -> dict[str, float]:
        """The θ found to fit best. If the region is empty, it is the nearest miss."""
        return self._named(self._trace.best)

    @cached_property
    def rejection(self) -> TestResult | None:
        """If a confidence region is empty, the test at `nearest`, which names cell and event."""
        return self._test(self.nearest) if self._test and self.status == EMPTY else None

    @property
    def notes(self) -> tuple[str, ...]:
        """What must be said beside the numbers, in sentences: why no θ is given, that the search
        had not settled, or that the model barely fits."""
        if self.is_empty:
            return (sentences.absence(self.status, self.cut_off, self.model._chosen),)
        notes = [sentences.unconverged(self.unconverged)] if self.unconverged else []
        if self._study and (p_value := self.fit_p_value) is not None:
            notes += [sentences.barely_fits(p_value)] if p_value < 2 * self._study.alpha else []
        return tuple(notes)

    def to_frame(self) -> pd.DataFrame:
        """The verdict at every point of the grid. In more than two dimensions, the members found.

        Returns
        -------
        pandas.DataFrame
            A column for each parameter, and `inside`.
        """
        import pandas as pd

        if len(self.parameters) > 2:
            points = to_box(self.model, self._trace.members)
            inside = np.ones(len(points), bool)
        else:
            axes = [np.linspace(0, 1, self._resolution)] * len(self.parameters)
            grid = np.column_stack([axis.ravel() for axis in np.meshgrid(*axes, indexing="ij")])
            points = self.model._space.thetas(grid)
            inside = self._contains(points)
        frame = pd.DataFrame(points, columns=list(self.parameters))
        frame.insert(len(self.parameters), "inside", inside, allow_duplicates=True)
        return frame

    def slice(
        self, *names: str, at: Mapping[str, float] | None = None, resolution: int = 200
    ) -> Region:
        """The region in some parameters, with the others held still.

        Parameters
        ----------
        *names
            The parameters that vary.
        at
            Values for the others. Those left out are held at `nearest`.
        resolution
            As for `confidence_region`.

        Returns
        -------
        Region
        """
        kept = self._columns(names)
        values = self.nearest | dict(at or {})
        model = self.model.fix(**{name: v for name, v in values.items() if name not in names})
        point = np.array([values[name] for name in self.parameters])
        criterion = Slice(self._criterion, point, sorted(kept))
        return find_region(model, criterion, label=f"{self.label}, slice", resolution=resolution)

    def project(self, first: str, second: str, *, progress: Progress | None = None) -> Array:
        """The convex hull of the region's shadow on two parameters, which need not be convex.

        Parameters
        ----------
        first, second
            The two parameters' names.
        progress
            As for `confidence_region`.

        Returns
        -------
        numpy.ndarray
            The corners, (points, 2). Each is the shadow of a θ in the region.
        """
        from scipy.spatial import ConvexHull

        columns, members = self._columns((first, second)), self._trace.members
        if self.is_empty:
            return np.empty((0, 2))
        if len(self.parameters) > 2:
            report = _Rising(progress)
            search = Search(self._scaled(report.again), report)
            search.members = members
            angles = np.pi * (np.arange(HULL_DIRECTIONS) + 0.5) / HULL_DIRECTIONS
            spans = np.maximum(np.ptp(to_box(self.model, members)[:, columns], axis=0), 1e-300)
            directions = np.zeros((HULL_DIRECTIONS, len(self.parameters)))
            directions[:, columns] = np.column_stack([np.cos(angles), np.sin(angles)]) / spans
            push_along(search, directions, rounds=1)
            members = search.members
        shadow = to_box(self.model, members)[:, columns]
        if len(shadow) <= 3:
            return shadow
        # QJ jiggles the points, so that a shadow without area has a hull too.
        square = (shadow - shadow.min(axis=0)) / np.maximum(np.ptp(shadow, axis=0), 1e-300)
        return shadow[ConvexHull(square, qhull_options="QJ").vertices]

    def __repr__(self) -> str:
        if self.is_empty:
            lines = [f"{self.label}: {sentences.HEADLINES[self.status]}. {self.notes[0]}"]
            nearest = ", ".join(f"{name} = {value:.4g}" for name, value in self.nearest.items())
            lines += [f"  nearest: {nearest}"] if self.status != "failed" else []
            if self.rejection and self.rejection.binding:
                lines.append(f"  there, {self.rejection.binding}")
        else:
            size = {1: "length", 2: "area"}.get(len(self.parameters))
            lines = [self.label + (f", {size} {self.volume:.4g}" if size else "")]
            lines += sentences.intervals(self.projections, self.cut_off, self.model._chosen)
            if not size:
                lines.append("  found by search: every end is in the set, which may reach further")
        if self.fit_p_value is not None:
            lines.append(f"  fit p-value {sentences.p_value(self.fit_p_value)}")
        remarks = () if self.is_empty else (*self.notes, self._advice)
        return "\n".join(lines + [f"  {remark}" for remark in remarks if remark])

    @property
    def _edges_reached(self) -> Array:
        return _at_edges(self._trace.members)

    def _highest(
        self, function: Callable[[Array], Array], progress: Progress | None, step: float = 1e-6
    ) -> tuple[Array, bool]:
        if self.is_empty:
            raise InputError(f"There is no θ to take bounds over. {self.notes[0]}")
        report = _Rising(progress)
        found = highest(function, self._scaled(report.again), self._trace, report, step)
        report(1.0)
        return found

    def _appraise(self, progress: Progress) -> None:
        """Find `fit_p_value` and `cut_off` now, by searches that `progress` can stop."""
        pulse = partial(progress, 1.0)
        vars(self).update(fit_p_value=self._fit(pulse), cut_off=self._cuts(pulse))

    def _fit(self, pulse: Pulse | None = None) -> float | None:
        if self._test is None or self.status not in (FOUND, EMPTY):
            return None
        criterion, members = self._scaled(pulse), self._trace.members
        found = criterion.p_values(self._trace.best[None])
        if found is None:
            return getattr(self._test(self.nearest), "p_value", None)
        if found[0] < 1:
            search, some = Search(criterion), members[:: len(members) // FIT_STARTS + 1]
            search.descend(np.concatenate([self._trace.best[None], some]))
            found = criterion.p_values(np.concatenate([self._trace.best[None], search.minima[:4]]))
        return None if found is None else float(found.max())

    def _cuts(self, pulse: Pulse | None = None) -> tuple[str, ...]:
        cut: Any = (self._edges_reached & self.model._movable).any(axis=1)
        if self.status == EMPTY and self.model._movable.any():
            cut = self._fits_beyond(pulse)
        return tuple(name for name, is_cut in zip(self.parameters, cut, strict=True) if is_cut)

    def _scaled(self, pulse: Pulse | None = None) -> InUnitBox:
        return InUnitBox(self.model, self._criterion, pulse)

    def _fits_beyond(self, pulse: Pulse | None) -> Array:
        """In which parameters the best θ of a wider box leaves this one, if it fits far better."""
        best = to_box(self.model, self._trace.best[None])
        model = self.model._widened(_at_edges(self._trace.best[None]).sum(axis=1) > 0)
        search = Search(InUnitBox(model, self._criterion, pulse))
        search.find_members(from_box(model, best), is_glance=True)
        found = np.concatenate([search.members, search.best[None]])
        beyond = np.abs(self.model._space.points(to_box(model, found)) - 0.5) > 0.5 + AT_THE_EDGE
        is_better = search.least < 0.5 * self._criterion.margin(best)[0]
        return is_better & beyond[beyond.sum(axis=1).argmin()]

    def _contains(self, thetas: Array) -> Array:
        inside = self.model._holds(thetas)
        if inside.any():
            inside[inside] = self._criterion.margin(thetas.compress(inside, axis=0)) <= 0
        return inside

    def _named(self, point: Array) -> dict[str, float]:
        return dict(zip(self.parameters, to_box(self.model, point[None])[0].tolist(), strict=True))

    def _columns(self, names: tuple[str, ...]) -> list[int]:
        if not names or len(set(names)) < len(names):
            raise InputError(f"Name different parameters, out of {', '.join(self.parameters)}.")
        return [self.parameters.index(one_of("parameter", n, self.parameters)) for n in names]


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
    resolution, size = whole_number("resolution", resolution, 3, 4000), len(model.parameters)
    if size == 0:
        raise InputError("Every parameter is fixed. Leave one free, or use a method's test().")
    report = _Rising(progress)
    scaled = InUnitBox(model, criterion, report.again if progress else None)
    starts = criterion.hints(report.again) if starts is None else starts
    hints = np.empty((0, size)) if starts is None else from_box(model, starts)
    trace = survey(scaled, resolution, hints, report)
    report(1.0)
    trace = replace(trace, members=scaled.to_valid(trace.members))
    return Region(model, label, criterion, trace, resolution, test)


class _Rising:
    """A progress callback that never goes back, and can be called again with its last share."""

    def __init__(self, progress: Progress | None) -> None:
        self._progress, self._share = progress, 0.0
        self.again = partial(self, 0.0)

    def __call__(self, share: float) -> None:
        self._share = max(self._share, share)
        if self._progress:
            self._progress(self._share)


def _at_edges(points: Array) -> Array:
    """(free, 2): whether some point lies on the lower and on the upper face of the unit box."""
    low, high = points.min(axis=0, initial=1), points.max(axis=0, initial=0)
    return np.column_stack([low <= AT_THE_EDGE, high >= 1 - AT_THE_EDGE])
