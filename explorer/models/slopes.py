"""The slopes of masses in θ, where θ acts through a few local terms such as a firm's index."""

from typing import NamedTuple

import numpy as np

from explorer._types import Array


class Slopes(NamedTuple):
    """Parameter j of the theory moves local term `terms[j]` at the rate `design[cell, j]`."""

    local: Array  # (θ, cells, sets, local terms)
    terms: Array  # (the theory's parameters,)
    design: Array  # (cells, the theory's parameters)
    spread: Array  # (the theory's parameters, free): 1.0 where a free one sets it

    def by_row(self) -> Array:
        """(θ × cells, sets, free)."""
        count, cells, sets, width = self.local.shape
        rates = np.eye(width)[:, self.terms] * self.design[:, None] @ self.spread
        return (self.local @ rates).reshape(count * cells, sets, -1)

    def averaged(self, shares: Array) -> "Slopes":
        """Over cells, with the weights `shares` (groups, cells)."""
        count, cells, sets, width = self.local.shape
        means = np.empty((count, len(shares), sets, len(self.terms)))
        for term in range(width):
            own = np.flatnonzero(self.terms == term)
            weights = (shares[:, None] * self.design.T[own]).reshape(-1, cells)
            found = weights @ np.ascontiguousarray(self.local[..., term])
            means[..., own] = found.reshape(count, len(shares), len(own), sets).mT
        return Slopes(means, np.arange(len(self.terms)), np.ones(means.shape[1::2]), self.spread)

    def total(self, rates: Array) -> Array:
        """(θ, free): of a function with these `rates` (θ × cells, sets) in the masses."""
        local = np.einsum("ncs,ncst->nct", rates.reshape(self.local.shape[:3]), self.local)
        return (local.mT @ self.design)[:, self.terms, np.arange(len(self.terms))] @ self.spread
