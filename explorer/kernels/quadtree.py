"""The bookkeeping of an outline on a sparse grid. `inference/regions/outline.py` has the method.

A cell is its integer origin, on a grid with `side` cells across the unit box. Its corners go
counter-clockwise from the origin. A *stencil* is the 3 × 3 nodes of a block of four cells, node
(i, j) at place 3i + j. Outside the box every margin is infinite, so that every outline closes.
"""

import math

import numpy as np

from explorer._types import Array
from explorer.kernels.compile import kernel

CAUTION = 1.5  # how much steeper than it looks the margin may be
CORNERS = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
_ACROSS = np.array([[0, -1], [1, 0], [0, 1], [-1, 0]])  # the neighbour over each edge


@kernel
def _slot(keys: Array, x: int, y: int) -> tuple[int, bool]:
    """The node's place in a hash table whose size is a power of two, and whether it is new."""
    key, mask = (x + 8) * 2**31 + y + 8, len(keys) - 1
    place = (x * 40503 + y * 2654435761 >> 3) + x & mask
    while keys[place] != 0 and keys[place] != key:
        place = place + 1 & mask
    is_new = keys[place] == 0
    keys[place] = key
    return place, is_new


@kernel
def _table(entries: int) -> Array:
    size = 16
    while size < 2 * entries:
        size *= 2
    return np.zeros(size, np.int64)


@kernel
def stencil_nodes(origins: Array, side: int, has_corners: bool) -> tuple[Array, Array]:
    """The distinct nodes in the box, and each stencil's (blocks, 9) rows among them, or −1."""
    keys = _table(len(origins) * (5 if has_corners else 9))
    rows, places = np.empty(len(keys), np.int64), np.full((len(origins), 9), -1)
    points, count = np.empty((9 * len(origins), 2)), 0
    for block in range(len(origins)):
        for i in range(3):
            for j in range(3):
                x, y = origins[block, 0] + i, origins[block, 1] + j
                if min(x, y) < 0 or max(x, y) > side or (has_corners and i != 1 and j != 1):
                    continue
                slot, is_new = _slot(keys, x, y)
                if is_new:
                    points[count, 0], points[count, 1], rows[slot] = x / side, y / side, count
                    count += 1
                places[block, 3 * i + j] = rows[slot]
    return points[:count], places


@kernel
def fill_stencils(values: Array, places: Array, corners: Array) -> tuple[Array, Array]:
    """The stencils, from new `values` and the blocks' `corners` if any, and their largest steps."""
    stencils, slopes = np.full((len(places), 9), math.inf), np.zeros(len(places))
    for block in range(len(places)):
        for node in range(9):
            if places[block, node] >= 0:
                stencils[block, node] = values[places[block, node]]
        for corner in range(4 if len(corners) else 0):
            stencils[block, 6 * CORNERS[corner, 0] + 2 * CORNERS[corner, 1]] = corners[
                block, corner
            ]
        for node in range(9):
            for other in (node + 1 if node % 3 < 2 else node, node + 3 if node < 6 else node):
                rise = abs(stencils[block, other] - stencils[block, node])
                if slopes[block] < rise < math.inf:
                    slopes[block] = rise
    return stencils, slopes


@kernel
def quarters(origins: Array, stencils: Array, slopes: Array) -> tuple[Array, Array, Array, Array]:
    """The cells of these blocks that may hold a piece of the outline, their corners and slopes.

    Last, counts of cells: dropped as wholly inside, inside among the rest, and crossed.
    """
    cells, corners = np.empty((4 * len(origins), 2), np.int64), np.empty((4 * len(origins), 4))
    kept, tally, count = np.empty(4 * len(origins)), np.zeros(3), 0
    for quarter in range(4):
        i, j = CORNERS[quarter, 0], CORNERS[quarter, 1]
        for block in range(len(origins)):
            lowest, highest, inside = math.inf, -math.inf, 0
            for corner in range(4):
                value = stencils[block, 3 * (i + CORNERS[corner, 0]) + j + CORNERS[corner, 1]]
                lowest, highest = min(lowest, value), max(highest, value)
                corners[count, corner], inside = value, inside + (value <= 0.0)
            if highest <= -0.5 * slopes[block]:
                tally[0] += 1.0
            elif lowest <= CAUTION * slopes[block]:
                cells[count, 0], cells[count, 1] = origins[block, 0] + i, origins[block, 1] + j
                kept[count], count = slopes[block], count + 1
                tally[1] += inside / 4
                tally[2] += 0 < inside < 4
    return cells[:count], corners[:count], kept[:count], tally


@kernel
def march(origins: Array, corners: Array, side: int) -> tuple[Array, Array, Array, Array]:
    """Marching squares: each cell joins an edge that leaves the set to the next that enters it.

    Returns the crossed edges ring by ring, as their inside and outside ends (edges, 2, 2) and the
    margins there (edges, 2); where each ring stops; and the cells that are missing, if any, in
    which case the rest is void.
    """
    edges, count = np.empty((2 * len(origins), 3), np.int64), 0
    for cell in range(len(origins)):
        for leaves in range(4):
            if corners[cell, leaves] <= 0.0 and not corners[cell, (leaves + 1) % 4] <= 0.0:
                enters = (leaves + 1) % 4
                while not corners[cell, (enters + 1) % 4] <= 0.0:
                    enters = (enters + 1) % 4
                edges[count, 0], edges[count, 1], edges[count, 2] = cell, leaves, enters
                count += 1
    keys = _table(2 * count)
    starts, following = np.full(len(keys), -1), np.empty(count, np.int64)
    missing, gaps = np.empty((count, 2), np.int64), 0
    for column in (1, 2):  # an edge is known by its midpoint, on a grid twice as fine
        for edge in range(count):
            cell, own = edges[edge, 0], edges[edge, column]
            x, y = origins[cell, 0], origins[cell, 1]
            slot, _ = _slot(keys, 2 * x + 1 + _ACROSS[own, 0], 2 * y + 1 + _ACROSS[own, 1])
            if column == 1:
                starts[slot] = edge
            elif starts[slot] < 0:
                missing[gaps, 0], missing[gaps, 1] = x + _ACROSS[own, 0], y + _ACROSS[own, 1]
                gaps += 1
            else:
                following[edge] = starts[slot]
    ends, values = np.empty((count, 2, 2)), np.empty((count, 2))
    stops, rings, done = np.empty(count, np.int64), 0, 0
    for first in range(count - 1 if gaps == 0 else -1, -1, -1):
        edge = first
        while following[edge] >= 0:
            cell = edges[edge, 0]
            for end in range(2):
                corner = (edges[edge, 1] + end) % 4
                values[done, end] = corners[cell, corner]
                for axis in range(2):
                    ends[done, end, axis] = (origins[cell, axis] + CORNERS[corner, axis]) / side
            onward = following[edge]
            following[edge], edge, done = -1, onward, done + 1
        if done > (stops[rings - 1] if rings else 0):
            stops[rings], rings = done, rings + 1
    return ends, values, stops[:rings], missing[:gaps]


@kernel
def narrow(ends: Array, values: Array, tried: Array, found: Array) -> tuple[Array, Array]:
    """Narrow each edge's `ends` to the first crossing among the two points `tried` on it, if any.

    Returns the secants' roots, and the next points to try: those roots, and the midpoints of what
    is left in case the margin jumps. An edge that leaves the box is not tried.
    """
    roots, points, count, done = np.empty((len(ends), 2)), np.empty((2 * len(ends), 2)), 0, 0
    for edge in range(len(ends)):
        x, y = ends[edge, 1, 0], ends[edge, 1, 1]
        is_open = min(x, y) >= 0.0 and max(x, y) <= 1.0
        for row in range(done, done + 2 if is_open and len(found) else done):
            end = 0 if found[row] <= 0.0 else 1
            ends[edge, end, 0], ends[edge, end, 1] = tried[row, 0], tried[row, 1]
            values[edge, end] = found[row]
            if end:
                break
        low = max(values[edge, 0], -1e6)
        share = low / (low - values[edge, 1])
        other = (share + (share < 0.5)) / 2
        for axis in range(2):
            near, way = ends[edge, 0, axis], ends[edge, 1, axis] - ends[edge, 0, axis]
            roots[edge, axis] = near + share * way
            points[count, axis] = near + min(share, other) * way
            points[count + 1, axis] = near + max(share, other) * way
        count, done = count + 2 * is_open, done + 2 * is_open
    return roots, points[:count]


@kernel
def lacking_nodes(points: Array, values: Array, low: float, high: float, grid: Array) -> Array:
    """The NaN nodes of `grid` around the points whose values lie between `low` and `high`."""
    side, nodes, count = len(grid) - 1, np.empty((grid.size, 2), np.int64), 0
    for row in range(len(points)):
        if low <= values[row] <= high:
            i, j = (
                min(int(points[row, 0] * side), side - 1),
                min(int(points[row, 1] * side), side - 1),
            )
            for corner in range(4):
                x, y = i + CORNERS[corner, 0], j + CORNERS[corner, 1]
                if math.isnan(grid[x, y]):
                    nodes[count, 0], nodes[count, 1], grid[x, y] = x, y, 0.0
                    count += 1
    return nodes[:count]


@kernel
def subtract_grid(
    points: Array, values: Array, low: float, high: float, grid: Array, outside: float, flat: float
) -> Array:
    """From values between `low` and `high` subtract the grid's bilinear interpolant, and from the
    others `outside`. Returns the rows left alone, where the grid varies by more than `flat`."""
    side, rough, count = len(grid) - 1, np.empty(len(points), np.int64), 0
    for row in range(len(points)):
        if not low <= values[row] <= high:
            values[row] -= outside
            continue
        x, y = points[row, 0] * side, points[row, 1] * side
        i, j = min(int(x), side - 1), min(int(y), side - 1)
        a, b, c, d = grid[i, j], grid[i + 1, j], grid[i, j + 1], grid[i + 1, j + 1]
        if max(a, b, c, d) - min(a, b, c, d) > flat:
            rough[count], count = row, count + 1
        else:
            values[row] -= a + (x - i) * (b - a) + (y - j) * (c - a + (x - i) * (a - b - c + d))
    return rough[:count]
