"""The shortfalls of one sample at many θ, without the detail that a critical value needs."""

from functools import cache
from typing import NamedTuple

import numpy as np

from explorer._types import Array
from explorer.inference.inequalities.blocks import EventClass, event_masks
from explorer.kernels.shortfall import SIGNED_ROOT, fill_slots, raise_to_largest
from explorer.models.events import containment, singletons, singletons_and_complements
from explorer.models.finite import FiniteModel

ABSENT = -1e9  # in a slot that holds no event at this θ


class _Events(NamedTuple):
    inside: Array  # (events, sets)
    slots: Array  # (events,)
    hits: Array  # (cells, events)


class Scores:
    """The events vary with θ, but an optimiser needs constraints that keep their places. So each
    cell has a *slot* for every event that is likely to occur, and one for the largest of the rest.
    """

    def __init__(
        self, model: FiniteModel, events: EventClass, scale: int, cells: Array, table: Array
    ) -> None:
        self._model, self._class, self._scale = model, events, scale
        self._cells, self._table, self._sizes = cells, table, table.sum(axis=1).astype(np.int64)
        size = len(model.outcomes)
        is_fixed = events not in ("core", "two-sided")
        listed = event_masks(events, (), model) if is_fixed else singletons_and_complements(size)
        if size == 4 and not is_fixed:
            listed += (0b0110, 0b1001)  # the two-firm game's contested pairs
        self.slots = {mask: slot for slot, mask in enumerate(listed)}
        self.width = len(listed) + (size > 2 and not is_fixed)
        self._events = cache(self._events_of)

    def largest(self, thetas: Array) -> Array:
        """(N,): the test statistic, or −inf where no event restricts anything."""
        largest = np.full(len(thetas), -np.inf)
        for rows, sets, masses in self._model._beliefs_in_cells(thetas, self._cells):
            inside, _, hits = self._events(sets)
            raise_to_largest(largest, rows, masses, inside, hits, self._sizes, self._scale)
        return largest

    def by_slot(self, thetas: Array, with_slopes: bool) -> tuple[Array, Array]:
        """(N, cells × slots), and their slopes in each free parameter if asked."""
        count, free = len(self._cells), thetas.shape[1] * with_slopes
        table = np.full((len(thetas) * count, self.width), ABSENT)
        slopes = np.zeros((*table.shape, free))
        for rows, sets, masses in self._model._beliefs_in_cells(thetas, self._cells):
            rates = np.empty((*masses.shape, 0))
            if with_slopes:
                rates = self._model._slopes(thetas[rows[::count] // count], self._cells).by_row()
            sample = *self._events(sets), self._sizes
            fill_slots(table, slopes, rows, masses, rates, *sample, self._scale)
        width = count * self.width
        return table.reshape(-1, width), slopes.reshape(len(thetas), width, free)

    def _events_of(self, sets: tuple[int, ...]) -> _Events:
        masks = event_masks(self._class, sets, self._model)
        slots = np.array([self.slots.get(mask, self.width - 1) for mask in masks])
        hits = self._table @ containment(masks, singletons(self._table.shape[1])).T
        return _Events(containment(masks, sets), slots, hits)


def outcome_gaps(model: FiniteModel, theta: Array, cells: Array, table: Array) -> Array:
    """(cells, outcomes): how far each frequency lies above its plausibility or, if negative, below
    its belief, on the two-sided test's scale."""
    scores, size = Scores(model, "two-sided", SIGNED_ROOT, cells, table), len(model.outcomes)
    shortfalls = scores.by_slot(theta[None], False)[0].reshape(len(cells), -1).clip(min=0)
    below = [scores.slots[mask] for mask in singletons(size)]
    above = [scores.slots[2**size - 1 - mask] for mask in singletons(size)]
    return shortfalls[:, above] - shortfalls[:, below]
