"""Finds a set in the unit box: by tracing in one or two dimensions, and by search in more."""

from dataclasses import replace

import numpy as np

from explorer._types import Array, Progress
from explorer.inference.regions import sketch
from explorer.inference.regions.coordinates import InUnitBox
from explorer.inference.regions.outline import Trace, trace_intervals, trace_rings
from explorer.inference.regions.push import push_along
from explorer.inference.regions.recovery import with_members
from explorer.inference.regions.search import FOUND, NOT_FOUND, Search


def survey(criterion: InUnitBox, resolution: int, hints: Array, progress: Progress | None) -> Trace:
    """`hints` are points likely to be in the set."""
    size = len(criterion.edges)
    if size > 2:
        return _searched(criterion, hints, progress)
    if size == 1:
        trace = trace_intervals(criterion.margin, resolution)
    else:
        trace = _outlined(criterion, resolution, progress)
    # A grid can step over a set that covariates make very thin, and cannot be trusted with those.
    is_trusted = trace.absence != NOT_FOUND and not criterion.model._indices
    if len(trace.members) or (is_trusted and not criterion.has_levels):
        return trace
    search = Search(criterion)
    status = search.find_members(np.concatenate([trace.best[None], hints]), is_glance=True)
    if status != FOUND:
        return replace(trace, best=search.best, absence=trace.absence if is_trusted else status)
    push_along(search, np.eye(size))
    if size == 1:
        return trace_intervals(criterion.margin, resolution, search.members[:, 0])
    return replace(
        with_members(criterion.margin, trace, resolution, search.members), best=search.best
    )


def _outlined(criterion: InUnitBox, resolution: int, progress: Progress | None) -> Trace:
    if criterion.level_range:
        trace = trace_rings(sketch.Sketch(criterion, *criterion.level_range), resolution, progress)
        if abs(trace.least) > sketch.ERROR:  # else the sketch cannot tell whether there is a set
            return trace
    return trace_rings(criterion.margin, resolution, progress)


def _searched(criterion: InUnitBox, hints: Array, progress: Progress | None) -> Trace:
    search, size = Search(criterion, progress), len(criterion.edges)
    status = search.find_members(hints)
    if status != FOUND:
        return Trace([], search.members, search.best, 0.0, absence=status)
    settled = push_along(search, np.eye(size)).reshape(2, size).all(axis=0)
    unsettled = tuple(np.flatnonzero(~settled).tolist())
    return Trace([], search.members, search.best, 0.0, unsettled=unsettled)
