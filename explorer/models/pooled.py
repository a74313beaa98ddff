"""A model as groups of markets see it: each market keeps its covariates, and beliefs are averaged.

A group's latent counts are sums of independent draws with different chances. They vary less than a
multinomial with the averaged masses would, so treating the group as one cell errs on the safe side.
"""

import numpy as np

from explorer._types import Array
from explorer.models.aumann import Expectations, pooled
from explorer.models.finite import Beliefs, FiniteModel
from explorer.models.slopes import Slopes

ROWS_AT_ONCE = 2**14  # θ × cells, which keeps the work in the processor's cache


class Pooled(FiniteModel):
    """`shares` (groups, cells) says how each group is made up. The cells that a caller passes stand
    for the groups, in their order."""

    def __init__(self, model: FiniteModel, cells: Array, shares: Array) -> None:
        super().__init__(model._all, model.outcomes, model.covariates)
        self._fixed, self._sources = model._fixed, model._sources
        self._draws, self._has_slopes, self._rows = model._draws, model._has_slopes, len(cells)
        self._model, self._cells, self._shares = model, cells, shares

    def _beliefs_in_cells(self, thetas: Array, cells: Array) -> list[Beliefs]:
        found: dict[tuple[int, ...], list[tuple[Array, Array]]] = {}
        for start in range(0, len(thetas), self._step):
            groups = self._model._beliefs_in_cells(thetas[start : start + self._step], self._cells)
            for rows, sets, masses in self._averaged(groups):
                found.setdefault(sets, []).append((rows + start * len(cells), masses))
        return [
            Beliefs(np.concatenate([r for r, _ in parts]), sets, np.vstack([m for _, m in parts]))
            for sets, parts in found.items()
        ]

    def _slopes(self, thetas: Array, cells: Array) -> Slopes:
        parts = [
            self._model._slopes(thetas[start : start + self._step], self._cells).averaged(
                self._shares
            )
            for start in range(0, len(thetas), self._step)
        ]
        return parts[0]._replace(local=np.concatenate([part.local for part in parts]))

    @property
    def _step(self) -> int:
        return max(ROWS_AT_ONCE // len(self._cells), 1)

    def _averaged(self, groups: list[Beliefs]) -> list[Beliefs]:
        size, (count, cells) = len(self.outcomes), self._shares.shape
        if not self._has_slopes:  # then a θ's focal sets may differ between cells
            parts = pooled([Expectations(r, size, s, m) for r, s, m in groups], self._shares)
            return [Beliefs(part.rows, part.sets, part.masses) for part in parts]
        return [
            Beliefs(
                (rows[::cells, None] // cells * count + np.arange(count)).ravel(),
                sets,
                (self._shares @ masses.reshape(-1, cells, len(sets))).reshape(-1, len(sets)),
            )
            for rows, sets, masses in groups
        ]
