"""The robust test of Epstein, Kaido and Seo (2015).

T(θ) is the largest of √n_x (ν(A|x) − frequency(A|x)) / √(ν(1 − ν)) over events A and cells x.
Whatever the selection, an event occurs at least as often as the model predicts nothing else. Those
latent counts are multinomial, so they bound T, and the critical value is a quantile of that bound.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from explorer._checks import one_of
from explorer._types import Array
from explorer.inference.inequalities.blocks import Block, event_class
from explorer.inference.inequalities.inequality_test import TIE
from explorer.inference.inequalities.maximum_distribution import (
    Law,
    MultinomialLaw,
    NormalLaw,
    structure,
)
from explorer.inference.inequalities.maximum_test import MaximumTest
from explorer.kernels.multinomial import fewest_hits
from explorer.models.finite import FiniteModel


@dataclass(frozen=True)
class Robust(MaximumTest):
    """Valid under every selection mechanism.

    Parameters
    ----------
    events
        "core", the smallest class that loses no information; "singletons", each outcome and its
        complement; "all"; or a list of sets of outcomes.
    calibration
        "asymptotic" takes the critical value from the central limit theorem for belief functions.
        "exact" takes it from the worst case at the sample's own size, and is valid at every n.
    """

    events: Any = "core"
    calibration: str = "asymptotic"

    def __post_init__(self) -> None:
        object.__setattr__(self, "events", event_class(self.events))
        one_of("calibration", self.calibration, ("asymptotic", "exact"))

    @property
    def _label(self) -> str:  # type: ignore[override]
        return "Robust" if self._is_smooth else "Robust (exact)"

    @property
    def _is_smooth(self) -> bool:  # type: ignore[override]
        return self.calibration == "asymptotic"

    def _law(self, block: Block) -> Law:
        layout = structure(block.events, block.sets)
        if self._is_smooth:
            return NormalLaw(layout, block.masses, block.active)
        return MultinomialLaw(layout, block.masses, block.active, block.sizes, by_sample=False)

    def _thetas_at_once(self, model: FiniteModel, table: Array) -> int:
        usual = super()._thetas_at_once(model, table)
        # An exact sum takes time in step with n.
        return usual if self._is_smooth else min(usual, max(10**7 // int(table.sum()), 1))

    def _planned(
        self, model: FiniteModel, thetas: Array, cells: Array, sizes: Array
    ) -> list[Block]:
        """Blocks for samples of these sizes (samples, cells), since c needs no outcomes."""
        counts = np.zeros((*sizes.shape, len(model.outcomes)))
        counts[..., 0] = sizes
        return self._blocks(model, thetas, cells, counts)


def passing_hits(block: Block, critical_values: Array) -> Array:
    """(rows, events): the least count of each event with which the robust test passes."""
    beliefs, levels = block.masses @ block.inside.T, critical_values[block.cases] + TIE
    fewest = fewest_hits(beliefs, block.sizes, block.active, levels, False)
    return np.where(~block.active & (beliefs > 0.5), block.sizes[:, None], fewest)
