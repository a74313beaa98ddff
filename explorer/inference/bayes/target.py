"""The prior times the lower and the upper likelihood, as functions of θ."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from explorer._errors import InputError
from explorer._types import Array
from explorer.models.base import Model


@dataclass(frozen=True)
class Target:
    model: Model
    log_likelihoods: Callable[[Array], Array]  # (N, parameters) -> (2, N): lower, upper
    log_prior: Callable[[Array], Array]  # (N, parameters) -> (N,)

    def __call__(self, thetas: Array) -> Array:
        """Both log densities, up to one constant; −inf where θ is not in the model."""
        low, high = self.model._box.T
        valid = np.flatnonzero(((low <= thetas) & (thetas <= high)).all(axis=1))
        valid = valid[(self.model._nearest_valid(thetas[valid]) == thetas[valid]).all(axis=1)]
        logs = np.full((2, len(thetas)), -np.inf)
        if len(valid):
            logs[:, valid] = self.log_likelihoods(thetas[valid]) + self.log_prior(thetas[valid])
        return logs


def impossible_data() -> InputError:
    return InputError(
        "These data are impossible under every θ that the prior and the bounds allow: some "
        "observed outcome is never predicted. Check the coding of the outcomes, free a fixed "
        "parameter, or widen the bounds or the prior."
    )
