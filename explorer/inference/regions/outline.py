"""The edge of a set {θ: margin(θ) ≤ 0} in one or two dimensions, by adaptive refinement.

A cell is split when the margin changes sign in it, or when the slopes nearby say that it might.
Splitting goes on past the resolution asked for while the set is thinner than a few cells, so a
strip that no grid point hits is still found. Such a sparse grid is beyond contourpy, and the
marching squares are done here. Everything is in the unit box.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from explorer._types import Array, Progress
from explorer.inference.regions.coordinates import INSET
from explorer.kernels import quadtree
from explorer.kernels.quadtree import CAUTION, CORNERS

Margin = Callable[[Array], Array]

EXTRA_LEVELS = 14
CELLS_PER_POINT = 250  # of resolution: the most cells that chasing a thin set may hold
THICKNESS = 1.5  # cells of area for each cell of outline, below which a set counts as thin


@dataclass(frozen=True)
class Trace:
    pieces: list[Array]  # rings (m, 2), counter-clockwise around the set; or intervals (2, 1)
    members: Array  # points found inside, among them the nearest to the edge
    best: Array  # the point with the least margin
    cell: float  # the side of the finest cells
    is_resolved: bool = True  # false if the set, or part of it, may be thinner than those
    least: float = np.nan  # the margin at `best`
    absence: str = "empty"  # what the lack of members means, if there are none; see Region.status
    unsettled: tuple[int, ...] = ()  # the parameters in which a search was still gaining


def trace_intervals(margin: Margin, resolution: int, hints: Any = ()) -> Trace:
    points = np.union1d(np.linspace(0, 1, max(resolution, 3)), hints)
    values = margin(points[:, None])
    for _ in range(12):
        widths, inside = np.diff(points), values <= 0
        slopes = np.pad(_rises(values[:-1], values[1:]) / widths, 1)
        reach = CAUTION * widths * np.maximum(slopes[:-2], slopes[2:])
        lowest = np.minimum(values[:-1], values[1:])
        hidden = np.flatnonzero((lowest > 0) & (lowest <= reach))
        hidden = hidden[np.argsort(lowest[hidden])[:16]]
        split = np.union1d(np.flatnonzero(inside[:-1] != inside[1:]), hidden)
        split = split[widths[split] > 1e-9]
        if not len(split):
            break
        added = (points[split, None] + widths[split, None] * np.arange(1, 8) / 8).ravel()
        points, values = np.append(points, added), np.append(values, margin(added[:, None]))
        order = np.argsort(points)
        points, values = points[order], values[order]
    changes = np.flatnonzero(np.diff(np.pad(values <= 0, 1))).reshape(-1, 2) - np.arange(2)
    ends = points[changes][..., None]
    best, absence = values.argmin(), "failed" if np.isnan(values).any() else "empty"
    return Trace(list(ends), ends.reshape(-1, 1), points[[best]], 1e-9, True, values[best], absence)


def trace_rings(margin: Margin, resolution: int, progress: Progress | None = None) -> Trace:
    found = _Quadtree(margin, resolution, INSET).trace(progress)
    if not found.pieces:  # the set may yet lie within the box's edge
        along, ends = np.meshgrid(np.linspace(0, 1, 17), [0.0, 1.0])
        edge = np.column_stack([along.ravel(), ends.ravel()])
        if (margin(np.concatenate([edge, edge[:, ::-1]])) <= 0).any():
            return _Quadtree(margin, resolution, 0.0).trace(progress)
    return found


class _Quadtree:
    """Cells of one size, as integer origins (cells, 2) with their corners' margins (cells, 4)."""

    def __init__(self, margin: Margin, resolution: int, inset: float) -> None:
        self.margin, self.resolution, self.inset = margin, resolution, inset
        self.levels = max(((resolution - 1) // 16).bit_length() - 1, 0)
        self.side = 2 * -(-(resolution - 1) // (2 << self.levels))
        self.least, self.best, self.has_failed = np.inf, np.full(2, 0.5), False

    def trace(self, progress: Progress | None) -> Trace:
        origins = 2 * np.indices((self.side // 2 + 2,) * 2).reshape(2, -1).T.copy() - 2
        stencils, slopes = self.stencils(origins, np.empty((0, 4)))
        # A margin may blow up along an edge of the box; such slopes say nothing about the inside.
        slopes = np.minimum(slopes, 30 * np.sort(slopes)[3 * len(slopes) // 4] or np.inf)
        area = 0.0  # of the cells dropped as wholly inside, in cells of the current size
        for level in range(self.levels + EXTRA_LEVELS + 1):
            origins, corners, slopes, tally = quadtree.quarters(origins, stencils, slopes)
            dropped, inside, crossed = tally.tolist()
            area += dropped
            is_thick = area + inside >= THICKNESS * crossed and crossed >= self.resolution
            if progress:
                progress(0.8 * min((level + 1) / (self.levels + 1), 1))
            spent = level == self.levels + EXTRA_LEVELS or not len(origins)
            exhausted = len(corners) > CELLS_PER_POINT * self.resolution / 2
            if spent or (level >= self.levels and (exhausted or is_thick)):
                break
            origins, self.side, area = 2 * origins, 2 * self.side, 4 * area
            stencils, steepest = self.stencils(origins, corners)
            slopes = np.minimum(steepest, 0.7 * slopes)  # a jump's slope dies away
        return self.march(origins, corners, is_thick)

    def stencils(self, origins: Array, corners: Array) -> tuple[Array, Array]:
        points, places = quadtree.stencil_nodes(origins, self.side, len(corners) > 0)
        return quadtree.fill_stencils(self.at(points), places, corners)

    def at(self, points: Array) -> Array:
        if not len(points):
            return np.empty(0)
        values = self.margin(self.judged(points))
        if np.isnan(values.min()):
            values, self.has_failed = np.where(np.isnan(values), np.inf, values), True
        if values[lowest := values.argmin()] < self.least:
            self.least, self.best = values[lowest], self.judged(points[lowest])
        return np.ascontiguousarray(values, dtype=float)

    def judged(self, points: Array) -> Array:
        return np.minimum(np.maximum(points, self.inset), 1 - self.inset)

    def corners_of(self, added: Array, origins: Array, corners: Array) -> Array:
        """A node keeps the margin that it had, so that neighbouring cells always agree."""
        known, nodes = (origins[:, None] + CORNERS) @ [2**31, 1], added[:, None] + CORNERS
        keys, first, inverse = np.unique(nodes @ [2**31, 1], return_index=True, return_inverse=True)
        points, values = nodes.reshape(-1, 2)[first] / self.side, np.full(len(keys), np.inf)
        within = (np.abs(points - 0.5) <= 0.5).all(axis=1)
        values[within] = self.at(points[within])
        shared = np.isin(known, keys)
        values[np.searchsorted(keys, known[shared])] = corners[shared]
        return values[inverse].reshape(-1, 4)

    def march(self, origins: Array, corners: Array, is_thick: bool) -> Trace:
        ends, values, stops, missing = quadtree.march(origins, corners, self.side)
        while len(missing):  # the outline runs through cells that refinement passed over
            added = np.unique(missing, axis=0)
            found = self.corners_of(added, origins, corners)
            origins, corners = np.concatenate([origins, added]), np.concatenate([corners, found])
            ends, values, stops, missing = quadtree.march(origins, corners, self.side)
        roots, tried = quadtree.narrow(ends, values, np.empty((0, 2)), np.empty(0))
        for _ in range(2 if is_thick else 8):
            roots, tried = quadtree.narrow(ends, values, tried, self.at(tried))
        rings = [roots[start:stop] for start, stop in pairwise([0, *stops.tolist()])]
        # Without a ring, cells are left only if the budget ran out before they were ruled out.
        absence = "failed" if self.has_failed else "not found" if len(origins) else "empty"
        members = self.judged(ends[:, 0])
        return Trace(rings, members, self.best, 1 / self.side, is_thick, self.least, absence)


def _rises(first: Array, second: Array) -> Array:
    """|second − first|, or 0 where either is infinite and the difference says nothing."""
    with np.errstate(invalid="ignore"):
        rises = np.abs(second - first)
    rises[~np.isfinite(rises)] = 0
    return rises
