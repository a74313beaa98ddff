"""The edge of a set {θ: margin(θ) ≤ 0} in one or two dimensions, by adaptive refinement.

A cell is split when the margin changes sign in it, or when the slopes nearby say that it might.
Splitting goes on past the resolution asked for while the set is thinner than a few cells, so a
strip that no grid point hits is still found. Such a sparse grid is beyond contourpy, and the
marching squares are done here. Everything is in the unit box.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from explorer._types import Array, Progress

Margin = Callable[[Array], Array]

CAUTION = 1.5  # how much steeper than it looks the margin may be
EXTRA_LEVELS = 14
CELLS_PER_POINT = 250  # of resolution: the most cells that chasing a thin set may hold
THICKNESS = 1.5  # cells of area for each cell of outline, below which a set counts as thin
INSET = 1e-9  # critical values jump on the box's edge, which would notch the outline

_CORNERS = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])  # counter-clockwise
_ACROSS = np.array([[0, -1], [1, 0], [0, 1], [-1, 0]])  # the neighbour over each edge
_STENCIL = np.array([[i, j] for i in range(3) for j in range(3)])
_QUARTERS = (_CORNERS[:, None] + _CORNERS) @ [3, 1]  # each quarter's corners in the stencil
_OLD, _NEW = [0, 6, 8, 2], [1, 3, 4, 5, 7]
_STEPS = np.array([[0, 1, 3, 4, 6, 7, 0, 1, 2, 3, 4, 5], [1, 2, 4, 5, 7, 8, 3, 4, 5, 6, 7, 8]])


@dataclass(frozen=True)
class Trace:
    pieces: list[Array]  # rings (m, 2), counter-clockwise around the set; or intervals (2, 1)
    members: Array  # points known to be inside, among them the nearest to the edge
    best: Array  # the point with the least margin
    cell: float  # the side of the finest cells
    is_resolved: bool = True  # false if the set, or part of it, may be thinner than those


def trace_intervals(margin: Margin, resolution: int) -> Trace:
    points = np.linspace(0, 1, max(resolution, 3))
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
    return Trace(list(ends), ends.reshape(-1, 1), points[[values.argmin()]], 1e-9)


def trace_rings(margin: Margin, resolution: int, progress: Progress | None = None) -> Trace:
    found = _Quadtree(margin, resolution, INSET).trace(progress)
    if not found.pieces:  # the set may yet lie within the box's edge
        along, ends = np.meshgrid(np.linspace(0, 1, 17), [0.0, 1.0])
        edge = np.column_stack([along.ravel(), ends.ravel()])
        if (margin(np.concatenate([edge, edge[:, ::-1]])) <= 0).any():
            return _Quadtree(margin, resolution, 0.0).trace(progress)
    return found


class _Quadtree:
    """Cells of one size, as integer origins (cells, 2) with their corners' margins (cells, 4).

    The grid reaches beyond the box, where the margin is infinite, so every outline closes.
    """

    def __init__(self, margin: Margin, resolution: int, inset: float) -> None:
        self.margin, self.resolution, self.inset = margin, resolution, inset
        self.levels = max(((resolution - 1) // 16).bit_length() - 1, 0)
        self.side = 2 * -(-(resolution - 1) // (2 << self.levels))
        self.least, self.best = np.inf, np.full(2, 0.5)
        self.area = 0.0  # of the cells dropped as wholly inside, in cells of the current size

    def trace(self, progress: Progress | None) -> Trace:
        steps = np.arange(-2, self.side + 2, 2)
        origins = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
        stencils = self.values(origins[:, None] + _STENCIL)
        slopes = _steepest(stencils)
        # A margin may blow up along an edge of the box; such slopes say nothing about the inside.
        slopes = np.minimum(slopes, 30 * np.sort(slopes)[3 * len(slopes) // 4] or np.inf)
        for level in range(self.levels + EXTRA_LEVELS + 1):
            origins, corners, slopes = self.quarters(origins, stencils, slopes)
            if progress:
                progress(0.8 * min((level + 1) / (self.levels + 1), 1))
            spent = level == self.levels + EXTRA_LEVELS or not len(origins)
            exhausted = len(corners) > CELLS_PER_POINT * self.resolution / 2
            if spent or (level >= self.levels and (exhausted or self.is_thick(corners))):
                break
            origins, self.side, self.area = 2 * origins, 2 * self.side, 4 * self.area
            stencils = np.empty((len(origins), 9))
            stencils[:, _OLD] = corners
            stencils[:, _NEW] = self.values(origins[:, None] + _STENCIL[_NEW])
            slopes = np.minimum(_steepest(stencils), 0.7 * slopes)  # a jump's slope dies away
        return self.march(*self.closed(origins, corners), self.is_thick(corners))

    def keys(self, nodes: Array) -> Array:
        return nodes[..., 0] * (4 * self.side) + nodes[..., 1]

    def values(self, nodes: Array) -> Array:
        flat = nodes.reshape(-1, 2)
        _, first, inverse = np.unique(self.keys(flat), return_index=True, return_inverse=True)
        return self.at(flat.take(first, axis=0) / self.side)[inverse].reshape(nodes.shape[:-1])

    def at(self, points: Array) -> Array:
        offsets = np.abs(points - 0.5)
        within = np.flatnonzero(np.maximum(offsets[:, 0], offsets[:, 1]) <= 0.5)
        values = np.full(len(points), np.inf)
        if len(within):
            values[within] = self.margin(points.take(within, 0).clip(self.inset, 1 - self.inset))
            if values.min() < self.least:
                self.least, self.best = values.min(), points[values.argmin()]
        return values

    def quarters(self, origins: Array, stencils: Array, slopes: Array) -> tuple[Array, ...]:
        """The quarters of these cells that may hold a piece of the outline."""
        corners = stencils.T[_QUARTERS.T]  # (corner, quarter, cell)
        lowest, highest = corners.min(axis=0), corners.max(axis=0)
        interior = highest <= -0.5 * slopes
        self.area += interior.sum()
        quarter, cell = np.nonzero((lowest <= CAUTION * slopes) & ~interior)
        return origins[cell] + _CORNERS[quarter], corners[:, quarter, cell].T, slopes[cell]

    def is_thick(self, corners: Array) -> bool:
        inside = (corners <= 0) @ np.ones(4)
        outline = np.count_nonzero((inside > 0) & (inside < 4))
        thick = self.area + inside.sum() / 4 >= THICKNESS * outline
        return bool(thick and outline >= self.resolution)

    def closed(self, origins: Array, corners: Array) -> tuple[Array, Array]:
        """The cells that the outline crosses, with any neighbours that refinement passed over."""
        crossed = _crossings(corners).any(axis=1)
        cells = [(origins[crossed], corners[crossed])]
        known = set(self.keys(cells[0][0]).tolist())
        while True:
            cell, edge = np.nonzero(_crossings(cells[-1][1]))
            neighbours = cells[-1][0][cell] + _ACROSS[edge]
            keys = self.keys(neighbours).tolist()
            missing = {key: row for row, key in enumerate(keys) if key not in known}
            if not missing:
                return np.concatenate([c[0] for c in cells]), np.concatenate([c[1] for c in cells])
            known.update(missing)
            added = neighbours[list(missing.values())]
            cells.append((added, self.values(added[:, None] + _CORNERS)))

    def march(self, origins: Array, corners: Array, is_thick: bool) -> Trace:
        """Each cell joins an edge that leaves the set to the next edge that enters it."""
        inside = corners <= 0
        cell, leaves = np.nonzero(inside & ~np.roll(inside, -1, axis=1))
        if not len(cell):
            return Trace([], np.empty((0, 2)), self.best, 1 / self.side, False)
        ahead = inside[cell[:, None], (leaves[:, None] + np.arange(2, 5)) % 4]
        enters = (leaves + 1 + ahead.argmax(axis=1)) % 4
        near, far = origins[cell] + _CORNERS[leaves], origins[cell] + _CORNERS[(leaves + 1) % 4]
        starts = self.keys(near + far)
        ends = self.keys(2 * origins[cell] + _CORNERS[enters] + _CORNERS[(enters + 1) % 4])
        vertices, members = self.roots(
            near / self.side,
            far / self.side,
            corners[cell, leaves],
            corners[cell, (leaves + 1) % 4],
            rounds=2 if is_thick else 8,
        )
        rings = [vertices[ring] for ring in _cycles(starts.tolist(), ends.tolist())]
        return Trace(rings, self.verified(members), self.best, 1 / self.side, is_thick)

    def verified(self, members: Array) -> Array:
        """One on the box's edge was judged just within it, and moves there if it fails."""
        judged = members.clip(self.inset, 1 - self.inset)
        moved = np.flatnonzero((judged != members).any(axis=1))
        if len(moved):
            failed = moved[self.margin(members[moved]) > 0]
            members[failed] = judged[failed]
        return members

    def roots(
        self, near: Array, far: Array, at_near: Array, at_far: Array, rounds: int
    ) -> tuple[Array, Array]:
        """Where the margin crosses zero between inside points and outside ones.

        Each round tries the secant's root, and the midpoint of what is left in case the margin
        jumps. Returns the crossings, and the closest points known to be inside.
        """
        rows = np.arange(len(near))
        shares = np.column_stack([np.zeros(len(near)), np.ones(len(near))])
        values = np.column_stack([at_near, at_far])
        for _ in range(rounds):
            secant = _secant(shares, values)
            longer = np.where(secant < shares.mean(axis=1), shares[:, 1], shares[:, 0])
            tried = np.sort(np.column_stack([secant, (secant + longer) / 2]), axis=1)
            points = near[:, None] + tried[..., None] * (far - near)[:, None]
            found = self.at(points.reshape(-1, 2)).reshape(-1, 2)
            shares = np.column_stack([shares[:, 0], tried, shares[:, 1]])
            values = np.column_stack([values[:, 0], found, values[:, 1]])
            bracket = rows[:, None], (values > 0).argmax(axis=1)[:, None] + [-1, 0]
            shares, values = shares[bracket], values[bracket]
        crossings = near + _secant(shares, values)[:, None] * (far - near)
        return crossings, near + shares[:, :1] * (far - near)


def _secant(shares: Array, values: Array) -> Array:
    low = np.maximum(values[:, 0], -1e6)
    return shares[:, 0] + (shares[:, 1] - shares[:, 0]) * low / (low - values[:, 1])


def _rises(first: Array, second: Array) -> Array:
    """|second − first|, or 0 where either is infinite and the difference says nothing."""
    with np.errstate(invalid="ignore"):
        rises = np.abs(second - first)
    rises[~np.isfinite(rises)] = 0
    return rises


def _steepest(stencils: Array) -> Array:
    return _rises(stencils.T[_STEPS[0]], stencils.T[_STEPS[1]]).max(axis=0)


def _crossings(corners: Array) -> Array:
    inside = corners <= 0
    return inside != inside[:, [1, 2, 3, 0]]


def _cycles(starts: list[int], ends: list[int]) -> list[list[int]]:
    unused, rings = {start: index for index, start in enumerate(starts)}, []
    while unused:
        ring = [unused.popitem()[1]]
        while (following := unused.pop(ends[ring[-1]], None)) is not None:
            ring.append(following)
        rings.append(ring)
    return rings


def extremes(margin: Margin, to_valid: Margin, trace: Trace) -> Array:
    """The points of a planar set that go furthest down and up each axis, (axis, end, 2).

    An outline cuts off sharp tips, and projections often end at one. So a small grid follows each
    tip, shrinking when the tip lies within it.
    """
    directions = np.array([[-1.0, 0], [1, 0], [0, -1], [0, 1]])
    tips = trace.members[(trace.members @ directions.T).argmax(axis=0)]
    steps = np.linspace(-1, 1, 7)
    patch = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    patch = patch[np.argsort(np.abs(patch).sum(axis=1), kind="stable")]
    radius, ends = np.full(4, 1.5 * trace.cell), np.arange(4)
    for _ in range(14):
        points = to_valid((tips[:, None] + radius[:, None, None] * patch).clip(0, 1).reshape(-1, 2))
        values, points = margin(points).reshape(4, -1), points.reshape(4, -1, 2)
        gain = np.einsum("epa,ea->ep", points - tips[:, None], directions) / radius[:, None]
        # Among equal gains prefer the deepest point, which leads along the middle of a tip.
        merit = np.where(values <= 0, gain - 1e-3 * np.tanh(values), -np.inf)
        merit[:, 0] = np.maximum(merit[:, 0], 0)
        chosen = merit.argmax(axis=1)
        tips = points[ends, chosen]
        radius = np.where(gain[ends, chosen] > 0.7, radius, radius / 2)
    return tips.reshape(2, 2, 2)
