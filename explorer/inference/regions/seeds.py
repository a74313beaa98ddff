"""The points that a search has reached in a set, or all but, and which of them to go on from."""

import numpy as np

from explorer._types import Array
from explorer.inference.regions.optimiser import Heights, Runs

APART = 0.1  # of some projection: seeds that differ by this much may lead to different ends
NEAR = 1e-3  # an excess that is as good as none, until the ends are verified


class Seeds:
    def __init__(self, none: Runs, leeway: float) -> None:
        self.runs, self._leeway = none, leeway
        self._chosen: list[int] = []  # for their remoteness

    def keep(self, runs: Runs) -> None:
        self.runs += runs[runs.excess <= self._leeway]

    def reach(self, heights: Heights) -> Array:
        return heights(self.runs.points[self.runs.excess < NEAR]).max(axis=0)

    def leaders(self, heights: Heights, goals: Array, count: int) -> Array:
        """(goals, count): the highest seeds that lie apart, with the highest again if few do."""
        points = self.runs.points
        values = heights(points) - (self.runs.excess[:, None] >= NEAR) * 1e3
        places, rows = _spread(points), np.empty((len(goals), count), np.intp)
        for chosen, own in zip(rows, values.T[goals], strict=True):
            left = np.argsort(-own)[: 20 * count]
            chosen[:] = left[0]
            for place in range(count):
                chosen[place], gaps = left[0], np.abs(places[left] - places[left[0]])
                if not len(left := left[gaps.max(axis=1) > APART]):
                    break
        return rows

    def remote(self, count: int, metric: Array) -> list[int]:
        """The seeds furthest from those chosen before, so that a small, far piece has its turn."""
        places, gaps = _spread(self.runs.points @ metric), np.full(len(self.runs), np.inf)
        for turn in range(len(self._chosen) + count):
            if turn == len(self._chosen):
                self._chosen.append(int(gaps.argmax()))
            gaps = np.minimum(gaps, np.linalg.norm(places - places[self._chosen[turn]], axis=1))
        return self._chosen[-count:]


def _spread(points: Array) -> Array:
    return points / np.maximum(np.ptp(points, axis=0), 1e-9)
