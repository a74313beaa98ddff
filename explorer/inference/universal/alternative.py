"""A law p(y|x) with full support, fitted to half the markets. The test is valid whatever it is.

For power it should be near the truth. It is the model completed by a selection that picks among
predicted outcomes in proportion to fixed weights, with θ and the weights fitted in turn.
"""

import numpy as np

from explorer._types import Array, Pulse
from explorer.inference.criterion import Criterion
from explorer.inference.regions.coordinates import InUnitBox, from_box, to_box
from explorer.inference.regions.search import Search
from explorer.models.aumann import indicators
from explorer.models.finite import FiniteModel

TURNS, SWEEPS = 2, 20
STARTS = 6


def fitted_law(
    model: FiniteModel, cells: Array, counts: Array, pulse: Pulse | None
) -> tuple[Array, Array]:
    """The estimate of θ, and p (cells, outcomes), also in the cells that `counts` leave empty."""
    seen, size = counts.any(axis=1), len(model.outcomes)
    fit, theta = _Surprise(model, cells[seen], counts[seen]), np.empty((1, 0))
    for turn in range(TURNS):
        if model.parameters and seen.any():
            search = Search(InUnitBox(model, fit, pulse))
            search.descend(from_box(model, theta) if turn else search.scattered(STARTS))
            theta = to_box(model, search.best[None])
        elif model.parameters:
            theta = to_box(model, np.full((1, len(model.parameters)), 0.5))
        fit.reweigh(theta)
    law = np.empty((len(cells), size))
    for rows, sets, masses in model._beliefs_in_cells(theta, cells):
        law[rows] = masses @ fit.choices(sets)
    spread = 1 / (counts.sum() + 2)  # one market's worth, shared evenly
    return theta[0], (1 - spread) * law + spread / size


class _Surprise(Criterion):
    """Minus the completed model's log likelihood."""

    def __init__(self, model: FiniteModel, cells: Array, counts: Array) -> None:
        self._model, self._cells, self._counts = model, cells, counts
        self._weights = np.ones(len(model.outcomes))
        self.has_slopes, self.rows = model._has_slopes, len(cells)
        self.batch = max(2**15 // max(len(cells), 1), 1)
        if model._draws is not None:
            self.step, self.batch = 0.01, 1

    def choices(self, sets: tuple[int, ...]) -> Array:
        """(sets, outcomes): the chance of each outcome given the predicted set."""
        odds = indicators(sets, len(self._weights)) * self._weights
        return odds / odds.sum(axis=1, keepdims=True)

    def margin(self, thetas: Array) -> Array:
        return self._evaluated(thetas, False)[0][:, 0]

    def linearised(self, thetas: Array) -> tuple[Array, Array]:
        return self._evaluated(thetas, True)

    def reweigh(self, theta: Array) -> None:
        """Minorise and maximise, with half a market's pull towards equal weights."""
        groups = self._model._beliefs_in_cells(theta, self._cells) if len(self._cells) else []
        for _ in range(SWEEPS):
            chosen, offered = np.full((2, len(self._weights)), 0.5)
            for rows, sets, masses in groups:
                choices = self.choices(sets)
                picks = masses.T @ (self._counts[rows] / (masses @ choices + 1e-9)) * choices
                picks[(choices > 0).sum(axis=1) == 1] = 0
                chosen += picks.sum(axis=0)
                offered += picks.sum(axis=1) @ choices / self._weights
            self._weights = chosen / offered

    def _evaluated(self, thetas: Array, with_slopes: bool) -> tuple[Array, Array]:
        values, slopes = np.zeros((len(thetas), 1)), np.zeros((len(thetas), 1, thetas.shape[1]))
        for rows, sets, masses in self._model._beliefs_in_cells(thetas, self._cells):
            (case, cell), choices = np.divmod(rows, len(self._cells)), self.choices(sets)
            law, counts = masses @ choices + 1e-9, self._counts[cell]
            values[:, 0] -= np.bincount(case, (counts * np.log(law)).sum(axis=1), len(thetas))
            if with_slopes:
                own, rates = case[:: len(self._cells)], (counts / law) @ choices.T
                slopes[own, 0] = -self._model._slopes(thetas[own], self._cells).total(rates)
        return values, slopes
