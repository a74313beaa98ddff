"""Where to look for a set: θ that fit the observed frequencies, in all parts of the box.

A test statistic is a poor guide from afar. It explodes where θ makes an event all but certain, and
is flat where an entry game has no pure equilibrium. So we minimise the squares by which events
exceed their plausibility, on the arcsine scale, where rare outcomes count and noise is uniform.
Some starts are drawn towards a face of the box by a pull that fades, and so end near the set's
extremes. SciPy's least squares would take them one at a time, and a model answers far
more quickly for a batch.
"""

from collections.abc import Callable

import numpy as np

from explorer._types import Array, Progress
from explorer.inference.regions.coordinates import to_box
from explorer.inference.regions.distribution import Distribution
from explorer.kernels.quasi import sobol_uniforms
from explorer.models.aumann import indicators
from explorer.models.events import singletons_and_complements
from explorer.models.finite import FiniteModel

STARTS = 64
STARTS_PER_FACE = 12
PULLS = (0.3, 0.03, 3e-3, 3e-4)
ITERATIONS = 12  # at each pull; three times as many without one
LONGEST_STEP = 0.1  # of the box
STANDARD_ERRORS = 1.5  # of slack in a sample, which stays within most confidence regions
ROWS_AT_ONCE = 2**13  # θ × cells between two reports of progress

Violations = Callable[[Array], Array]


def good_fits(
    model: FiniteModel, data: Distribution, progress: Progress | None, *, slack: bool
) -> Array:
    """(N, free) local minima of the misfit. With `slack`, sampling error is not counted in it."""
    size, exact = len(model.parameters), _violations(model, data, 0.0, progress)
    if model._draws is not None:  # simulated beliefs are too slow for more
        return to_box(model, _least_squares(exact, _scattered(size, STARTS // 8), 0.01))
    thinning = min(max(len(data.cells) // 8, 1) * (1 if model._is_set_valued else 2), 6)
    fits = _least_squares(exact, _scattered(size, STARTS // thinning), 1e-6)
    loose = _violations(model, data, STANDARD_ERRORS * slack, progress)
    faces = np.tile(np.concatenate([np.eye(size), -np.eye(size)]), (STARTS_PER_FACE // thinning, 1))
    best = fits[np.argsort(np.linalg.norm(exact(fits).clip(min=0), axis=1))[: len(fits) // 2]]
    ends = np.random.default_rng(0).choice(best, len(faces))
    ends[: len(ends) // 3] = _scattered(size, len(ends) // 3)
    for pull in PULLS:
        ends = _least_squares(loose, ends, 1e-6, pull * faces)
    return to_box(model, np.concatenate([fits, _least_squares(loose, ends, 1e-6)]))


def _scattered(size: int, count: int) -> Array:
    """Most lie towards the middle, since a wide box is flat near its edges."""
    return 0.5 + (sobol_uniforms(size, count).T - 0.5) * np.geomspace(0.1, 1, count)[:, None]


def _violations(
    model: FiniteModel, data: Distribution, errors: float, progress: Progress | None
) -> Violations:
    """From points of the unit box to (N, pools × events), positive where an event is too common."""
    size = len(model.outcomes)
    masks = tuple(range(1, 2**size - 1)) if size <= 4 else singletons_and_complements(size)
    events, batch = indicators(masks, size) * 1.0, max(ROWS_AT_ONCE // len(data.cells), 1)
    floors = _angle(data.probabilities @ events.T)
    if data.sizes is not None:
        floors -= errors / (2 * np.sqrt(data.sizes[:, None]))

    def violations(points: Array) -> Array:
        values = np.empty((len(points), *floors.shape))
        for start in range(0, len(points), batch):
            if progress:
                progress(0.0)
            for group, (row, pool) in data.predicted(model, to_box(model, points[start:][:batch])):
                values[start + row, pool] = floors[pool] - _angle(group.support(events))
        return values.reshape(len(points), -1)

    return violations


def _angle(probabilities: Array) -> Array:
    return np.arcsin(np.sqrt(probabilities.clip(0, 1)))


def _least_squares(
    violations: Violations, starts: Array, step: float, pulls: Array | None = None
) -> Array:
    """Levenberg–Marquardt in the unit box, for each start. Its pull adds a residual that is 0 on
    the face that it points to."""
    rounds = ITERATIONS * (3 if pulls is None else 1)
    pull = np.zeros_like(starts) if pulls is None else pulls
    points, size = starts.copy(), starts.shape[1]

    def residuals(at: Array, rows: Array) -> Array:
        way = np.abs(pull[rows]).sum(axis=1) / 2 - (pull[rows] * (at - 0.5)).sum(axis=1)
        return np.column_stack([violations(at), way])

    going, damping = np.arange(len(points)), np.full(len(points), 1e-2)
    values = residuals(points, going).clip(min=0)
    for _ in range(rounds):
        here, misses = points[going], values[going]
        shifts = np.where(here + step > 1, -step, step)
        beside = (here[:, None] + shifts[:, None] * np.eye(size)).reshape(-1, size)
        changed = residuals(beside, going.repeat(size)).reshape(len(here), size, -1)
        slopes = (changed - misses[:, None]) * (misses[:, None] > 0) / shifts[..., None]
        gradient = slopes @ misses[..., None]
        slopes *= np.where(gradient > 0, here[..., None] > 0, here[..., None] < 1)  # at a wall
        curvature = slopes @ slopes.mT + damping[going, None, None] * np.eye(size)
        moves = -np.linalg.solve(curvature, slopes @ misses[..., None])[..., 0]
        lengths = np.abs(moves).max(axis=1)
        tried = (here + moves / np.maximum(lengths / LONGEST_STEP, 1)[:, None]).clip(0, 1)
        found = residuals(tried, going).clip(min=0)
        better = np.linalg.norm(found, axis=1) < np.linalg.norm(misses, axis=1)
        points[going[better]], values[going[better]] = tried[better], found[better]
        damping[going] = np.maximum(damping[going] * np.where(better, 0.2, 10), 1e-9)
        going = going[lengths > step / 1000]
        if not len(going):
            break
    return points
