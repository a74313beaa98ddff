"""Where to look for a set: θ that fit the observed frequencies, in all parts of the box.

A criterion with a single constraint, or one in probabilities, is a poor guide from afar: it is flat
where θ makes an outcome all but impossible. So a first search asks only that no event exceed its
plausibility, on the arcsine scale, where rare outcomes count and noise is uniform.
"""

import numpy as np

from explorer._types import Array, Progress
from explorer.inference.criterion import Criterion
from explorer.inference.regions.coordinates import InUnitBox, to_box
from explorer.inference.regions.distribution import Distribution
from explorer.inference.regions.push import push_along
from explorer.inference.regions.search import FOUND, Search
from explorer.models.aumann import indicators
from explorer.models.events import singletons_and_complements
from explorer.models.finite import FiniteModel

STANDARD_ERRORS = 1.5  # of slack in a sample, which stays within most confidence regions
LEAST_SLACK = 5e-7
ROWS_AT_ONCE = 2**13  # θ × cells between two reports of progress


def good_fits(
    model: FiniteModel, data: Distribution, progress: Progress | None, *, slack: bool
) -> Array:
    """(N, free): the best fits, and the extremes of the θ that fit. With `slack`, sampling error
    is not counted as misfit."""
    pulse = (lambda: progress(0.0)) if progress else None
    search = Search(InUnitBox(model, _Fit(model, data, STANDARD_ERRORS * slack), pulse))
    status = search.find_members(np.empty((0, len(model.parameters))))
    if status == FOUND and model._draws is None:  # simulated beliefs are too slow for more
        push_along(search, np.eye(len(model.parameters)))
    return to_box(model, np.concatenate([search.minima, search.members]))


class _Fit(Criterion):
    def __init__(self, model: FiniteModel, data: Distribution, errors: float) -> None:
        size = len(model.outcomes)
        masks = tuple(range(1, 2**size - 1)) if size <= 4 else singletons_and_complements(size)
        self._model, self._data, self._events = model, data, indicators(masks, size) * 1.0
        self._floors = _angle(data.probabilities @ self._events.T) - LEAST_SLACK
        if data.sizes is not None:
            self._floors -= errors / (2 * np.sqrt(data.sizes[:, None]))
        self.batch = max(ROWS_AT_ONCE // len(data.cells), 1)
        if model._draws is not None:
            self.step, self.batch = 0.01, 32

    def margin(self, thetas: Array) -> Array:
        return self.statistic(thetas)

    def constraints(self, thetas: Array) -> Array:
        values = np.empty((len(thetas), *self._floors.shape))
        for group, (row, pool) in self._data.predicted(self._model, thetas):
            values[row, pool] = self._floors[pool] - _angle(group.support(self._events))
        return values.reshape(len(thetas), -1)


def _angle(probabilities: Array) -> Array:
    return np.arcsin(np.sqrt(probabilities.clip(0, 1)))
