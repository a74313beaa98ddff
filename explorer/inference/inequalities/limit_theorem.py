"""The pieces of the central limit theorem for belief functions, as curves that can be drawn."""

import numpy as np

from explorer._types import Array, Theta
from explorer.inference.inequalities.maximum_distribution import (
    MultinomialLaw,
    NormalLaw,
    structure,
)
from explorer.inference.inequalities.robust import Robust
from explorer.kernels.shortfall import BY_BELIEF
from explorer.models.finite import FiniteModel

_NO_COVARIATES = np.empty((1, 0))


def critical_values(model: FiniteModel, thetas: Array, alpha: float) -> Array:
    """The robust c_θ at each of `thetas`, moved to the nearest valid θ if need be."""
    valid, method = model._nearest_valid(thetas), Robust()
    blocks = method._planned(model, valid, _NO_COVARIATES, np.ones((1, 1)))
    return method._critical_values(blocks, len(valid), alpha)


def chance_of_passing(model: FiniteModel, theta: Theta, levels: Array, n: int | None) -> Array:
    """The least P(T ≤ level) over all selections, with n markets or, for None, in the limit."""
    thetas = np.tile(model._vector(theta), (len(levels), 1))
    (block,) = Robust()._planned(model, thetas, _NO_COVARIATES, np.full((1, 1), n or 1))
    parts = structure(block.events, block.sets), block.masses, block.active
    law = MultinomialLaw(*parts, block.sizes, BY_BELIEF) if n else NormalLaw(*parts)
    return 1 - law.beyond(levels)
