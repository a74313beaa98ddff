"""The inequalities ν_θ(A | x) ≤ frequency(A | x), for a batch of cases at once.

A case is a θ and a sample. A region has many θ and one sample; coverage has the reverse.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from explorer._checks import one_of
from explorer._errors import InputError
from explorer._types import Array
from explorer.inference.method import Inequality
from explorer.models import events as masks
from explorer.models.finite import FiniteModel

EventClass = str | tuple[frozenset[Any], ...]
MOST_OUTCOMES_FOR_ALL_EVENTS = 8


@dataclass(frozen=True)
class Block:
    """The rows, each a case in a cell, that share their focal sets and so their events."""

    cases: Array  # (rows,)
    cells: Array  # (rows,)
    events: tuple[int, ...]
    sets: tuple[int, ...]
    masses: Array  # (rows, sets)
    counts: Array  # (rows, outcomes)
    sizes: Array  # (rows,)
    hits: Array  # (rows, events)
    # A method fills in the rest.
    scores: Array = None  # type: ignore[assignment]  # studentised shortfalls, (rows, events)
    active: Array = None  # type: ignore[assignment]  # which count in the critical value

    @property
    def inside(self) -> Array:
        return masks.containment(self.events, self.sets)

    def only(self, chosen: Array) -> Self:
        """The rows of the `chosen` cases, a boolean for each case."""
        rows = np.flatnonzero(chosen[self.cases])
        arrays = {
            name: value.take(rows, axis=0)
            for name, value in vars(self).items()
            if isinstance(value, np.ndarray)
        }
        return replace(self, **arrays)  # type: ignore[arg-type]


def inequalities(
    model: FiniteModel, events: EventClass, thetas: Array, cells: Array, counts: Array
) -> list[Block]:
    """One of `thetas` (N, free) and `counts` (R, cells, outcomes) has length 1, and is shared."""
    size, samples = len(model.outcomes), len(counts)
    table = counts.reshape(-1, size).astype(float)
    totals = (table @ np.ones(size)).astype(np.int64)
    blocks = []
    for rows, sets, masses in model._beliefs_in_cells(thetas, cells):
        if samples > 1:
            masses = np.tile(masses, (samples, 1))
            rows = (np.arange(samples)[:, None] * len(cells) + rows).ravel()
        cases, cell = np.divmod(rows, len(cells)) if len(cells) > 1 else (rows, rows * 0)
        source = rows if samples > 1 else cell
        chosen = event_masks(events, sets, model)
        own = table.take(source, axis=0)
        hits = own @ masks.containment(chosen, masks.singletons(size)).T
        blocks.append(Block(cases, cell, chosen, sets, masses, own, totals[source], hits))
    return blocks


def event_masks(events: EventClass, sets: tuple[int, ...], model: FiniteModel) -> tuple[int, ...]:
    size = len(model.outcomes)
    if events == "core":
        return masks.core_events(sets, size)
    if events == "two-sided":
        return masks.two_sided_events(sets, size)
    if events == "singletons":
        return masks.singletons_and_complements(size)
    if events != "all":
        return tuple(dict.fromkeys(masks.to_mask(event, model.outcomes) for event in events))
    if size > MOST_OUTCOMES_FOR_ALL_EVENTS:
        raise InputError(
            f'events="all" would mean {2**size - 2:,} events for {size} outcomes. '
            'Use events="core" or "singletons".'
        )
    return tuple(range(1, 2**size - 1))


def event_class(events: Any) -> EventClass:
    """A user's choice of events, checked as far as it can be without a model."""
    if isinstance(events, str):
        return one_of("events", events, ("core", "singletons", "all"))
    listed = list(events) if isinstance(events, Iterable) else []
    if not listed or not all(isinstance(event, set | frozenset | list | tuple) for event in listed):
        raise InputError(
            f'events is {events!r}. Give "core", "singletons", "all", or a list of sets of '
            "outcomes such as [{0}, {1}]."
        )
    return tuple(frozenset(map(masks.as_outcome, event)) for event in listed)


def tightest(model: FiniteModel, blocks: list[Block], cells: Array) -> Inequality:
    """In the scored blocks of one case, the inequality with the largest shortfall."""
    block = max(blocks, key=lambda block: block.scores.max())
    row, j = np.unravel_index(block.scores.argmax(), block.scores.shape)
    event = masks.to_set(block.events[j], model.outcomes)
    return Inequality(
        event,
        dict(zip(model.covariates, cells[block.cells[row]].tolist(), strict=True)),
        min(float(block.inside[j] @ block.masses[row]), 1.0),
        float(block.hits[row, j] / block.sizes[row]),
        int(block.sizes[row]),
        masks.to_text(event, model.outcomes),
    )
