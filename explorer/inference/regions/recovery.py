"""A second look at a planar set that was too thin for the first trace. All is in the unit box."""

from dataclasses import replace

import numpy as np

from explorer._types import Array
from explorer.inference.regions.outline import Margin, Trace, trace_rings

WIDENINGS = 4


def with_members(margin: Margin, trace: Trace, resolution: int, hints: Array) -> Trace:
    """The trace, extended to those of the hints that are in the set and that it has missed."""
    found = hints[margin(hints) <= 0]
    whole = replace(trace, members=np.concatenate([trace.members, found]))
    if not len(_missed(trace, found, 2 / resolution)):
        return whole
    closer = _closer(margin, whole, resolution)
    specks = [np.tile(point, (3, 1)) for point in _missed(closer, found, 2 / resolution)]
    return replace(closer, pieces=closer.pieces + specks)


def _closer(margin: Margin, trace: Trace, resolution: int) -> Trace:
    """Trace again in a window around the members, which widens while the set runs out of it."""
    members = trace.members
    for _ in range(WIDENINGS):
        room = np.ptp(members, axis=0) / 2 + 2 * trace.cell
        low, high = (members.min(axis=0) - room).clip(0), (members.max(axis=0) + room).clip(max=1)
        inner = _in_window(margin, low, high, resolution)
        if not inner.pieces:
            return trace
        members = np.concatenate([members, inner.members])
        clearances = np.array([members.min(axis=0) - low, high - members.max(axis=0)])
        if ((clearances > 0.01 * (high - low)) | [low == 0, high == 1]).all():
            break
    return replace(inner, members=members)


def _in_window(margin: Margin, low: Array, high: Array, resolution: int) -> Trace:
    def placed(points: Array) -> Array:
        return low * (1 - points) + high * points

    found = trace_rings(lambda points: margin(placed(points)), resolution)
    pieces, cell = list(map(placed, found.pieces)), found.cell * (high - low).max()
    return Trace(pieces, placed(found.members), placed(found.best), cell)


def _missed(trace: Trace, points: Array, reach: float) -> Array:
    """The points that are neither within the outlines nor near them."""
    if not trace.pieces:
        return points
    start = np.concatenate(trace.pieces)
    end = np.concatenate([np.roll(ring, -1, axis=0) for ring in trace.pieces])

    def is_missed(point: Array) -> bool:
        (x, y), (next_x, next_y) = (start - point).T, (end - point).T
        winding = np.arctan2(x * next_y - y * next_x, x * next_x + y * next_y).sum()
        return bool(np.hypot(x, y).min() > reach and winding < np.pi)

    return points[np.array([is_missed(point) for point in points], bool)]
