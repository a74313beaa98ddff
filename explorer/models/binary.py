"""The binary experiment and the Jovanovic game (Epstein, Kaido and Seo, 2015, Section 4)."""

import numpy as np

from explorer._errors import InputError
from explorer._types import Array
from explorer.kernels.sides import in_order
from explorer.models.base import Parameter
from explorer.models.finite import Beliefs, FiniteModel

_PROBABILITY = Parameter(box=(0.0, 1.0), limits=(0.0, 1.0))
_ZERO, _ONE, _EITHER = 0b01, 0b10, 0b11


class BinaryExperiment(FiniteModel):
    """A uniform u gives 1 below `theta1`, 0 above `theta2`, and either outcome in between.

    The parameters satisfy 0 ≤ `theta1` ≤ `theta2` ≤ 1.

    Examples
    --------
    >>> belief = ex.BinaryExperiment().belief({"theta1": 0.25, "theta2": 0.75})
    >>> belief.lower({1}), belief.upper({1})
    (0.25, 0.75)
    """

    def __init__(self) -> None:
        super().__init__({"theta1": _PROBABILITY, "theta2": _PROBABILITY}, outcomes=(0, 1))

    def _beliefs(self, full: Array, x: Array) -> list[Beliefs]:
        least, most = full.T
        masses = np.empty((len(full), 3))
        masses[:, 0], masses[:, 1], masses[:, 2] = least, 1 - most, np.maximum(most - least, 0)
        return [Beliefs(np.arange(len(full)), (_ONE, _ZERO, _EITHER), masses)]

    def _check_point(self, full: Array) -> None:
        if full[0] > full[1]:
            raise InputError(
                f"theta1 = {full[0]:g} exceeds theta2 = {full[1]:g}. They are the least and the "
                "greatest probability of a 1, so choose theta1 ≤ theta2."
            )

    def _check_space(self) -> None:
        (least, _), (_, most) = self._ranges()
        self._check_point(np.array([least, most]))

    def _nearest_valid(self, thetas: Array) -> Array:
        (low1, high1), (low2, high2) = self._ranges()
        full = in_order(self._complete(thetas), max(low1, low2), min(high1, high2))
        return full if len(self.parameters) == 2 else full[:, self._spread.argmax(axis=0)]

    def _ranges(self) -> list[tuple[float, float]]:
        return [
            (self._fixed[name],) * 2 if name in self._fixed else self._all[name].box
            for name in self._theory.values()
        ]


class JovanovicGame(FiniteModel):
    """Two firms stay out (0), or both enter (1), which is an equilibrium with chance `theta`.

    Staying out is always an equilibrium, so the data bound `theta` only from below.

    Examples
    --------
    >>> belief = ex.JovanovicGame().belief(0.25)
    >>> belief.lower({1}), belief.upper({1})
    (0.0, 0.25)
    """

    def __init__(self) -> None:
        super().__init__({"theta": _PROBABILITY}, outcomes=(0, 1))

    def _beliefs(self, full: Array, x: Array) -> list[Beliefs]:
        masses = np.column_stack([np.zeros(len(full)), 1 - full[:, 0], full[:, 0]])
        return [Beliefs(np.arange(len(full)), (_ONE, _ZERO, _EITHER), masses)]
