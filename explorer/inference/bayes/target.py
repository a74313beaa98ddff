"""The prior times the lower and the upper likelihood, as functions of θ."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from explorer._errors import InputError
from explorer._types import Array, Progress
from explorer.models.base import Model


@dataclass(frozen=True)
class Target:
    model: Model
    log_likelihoods: Callable[[Array], Array]  # (N, parameters) -> (2, N): lower, upper
    log_prior: Callable[[Array], Array]  # (N, parameters) -> (N,)
    batch: int  # values of θ between two reports of progress
    fold: float = np.inf  # the upper log density is mirrored here, to keep a sampler near it

    def __call__(self, thetas: Array) -> Array:
        """Both log densities, up to one constant; −inf where θ is not in the model."""
        logs = self._unfolded(thetas)
        logs[1] = np.minimum(logs[1], 2 * self.fold - logs[1])
        return logs

    def _unfolded(self, thetas: Array) -> Array:
        valid = self.model._holds(thetas)
        if valid.all():
            return self.log_likelihoods(thetas) + self.log_prior(thetas)
        logs = np.full((2, len(thetas)), -np.inf)
        if valid.any():
            inside = thetas.compress(valid, axis=0)
            logs[:, valid] = self.log_likelihoods(inside) + self.log_prior(inside)
        return logs

    def in_batches(self, thetas: Array, progress: Progress) -> Array:
        logs = np.empty((2, len(thetas)))
        for start in range(0, len(thetas), self.batch):
            progress(start / len(thetas))
            logs[:, start : start + self.batch] = self(thetas[start : start + self.batch])
        return logs


def stage(progress: Progress, start: float, length: float) -> Progress:
    """The callback for one part of the work."""
    return lambda share: progress(start + length * share)


def impossible_data() -> InputError:
    return InputError(
        "These data are impossible under every θ that the prior and the bounds allow: some "
        "observed outcome is never predicted. Check the coding of the outcomes, free a fixed "
        "parameter, or widen the bounds or the prior."
    )
