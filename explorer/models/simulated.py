"""Beliefs as the shares of a fixed collection of latent draws."""

from collections.abc import Callable

import numpy as np

from explorer._types import Array
from explorer.models.finite import Beliefs


def simulated_beliefs(
    predicted_sets: Callable[[int], Array], rows: int, size: int
) -> list[Beliefs]:
    """`predicted_sets(row)` gives a mask for each draw; there are `size` outcomes."""
    groups: dict[tuple[int, ...], list[tuple[int, Array]]] = {}
    for row in range(rows):
        masks = predicted_sets(row)
        if size <= 8:  # few enough possible sets to count without sorting
            tally = np.bincount(masks.astype(np.intp))
            sets = np.flatnonzero(tally)
            counts = tally[sets]
        else:
            sets, counts = np.unique(masks, return_counts=True)
        groups.setdefault(tuple(sets.tolist()), []).append((row, counts / len(masks)))
    return [
        Beliefs(np.array([row for row, _ in found]), sets, np.array([mass for _, mass in found]))
        for sets, found in groups.items()
    ]
