"""Generalised moment selection (Andrews and Soares, 2010), which assumes i.i.d. markets.

The statistic is the robust one with the sample's variance in place of the model's. Inequalities
that hold by more than κ standard errors are taken to be slack, and leave the critical value.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from explorer._checks import number, one_of
from explorer._types import Array
from explorer.inference.inequalities.blocks import Block, event_class
from explorer.inference.inequalities.maximum_distribution import (
    Law,
    MultinomialLaw,
    NormalLaw,
    structure,
)
from explorer.inference.inequalities.maximum_test import MaximumTest
from explorer.inference.inequalities.resampling import ResamplingTest, quantiles
from explorer.kernels.shortfall import BY_SAMPLE
from explorer.models.events import singletons


@dataclass(frozen=True)
class MomentSelection(ResamplingTest, MaximumTest):
    """Generalised moment selection (Andrews and Soares, 2010), which assumes i.i.d. markets.

    Parameters
    ----------
    calibration
        "bootstrap" is the studentised bootstrap, summed exactly and not resampled where it can
        be. "normal" is its limit.
    kappa
        The slack, in standard errors, beyond which an inequality is dropped. None means ln ln n.
    events
        As for `Robust`.

    Examples
    --------
    >>> import explorer as ex
    >>> sample = ex.Sample.from_counts({0: 130, 1: 126})
    >>> ex.MomentSelection().test(ex.BinaryExperiment(), (0.55, 0.9), sample).rejected
    True
    """

    calibration: str = "bootstrap"
    kappa: float | None = None
    events: Any = field(default="core", kw_only=True)

    _label = "Moment selection"
    _scale = BY_SAMPLE
    _is_convex = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "events", event_class(self.events))
        one_of("calibration", self.calibration, ("bootstrap", "normal"))
        if self.kappa is not None and self.kappa != np.inf:
            number("kappa", self.kappa, 0)

    @property
    def _is_smooth(self) -> bool:  # type: ignore[override]
        return self.calibration == "normal"

    def _scored(self, blocks: list[Block]) -> list[Block]:
        cases = max(block.cases.max() for block in blocks) + 1
        kappa = self._kappa(sum(np.bincount(block.cases, block.sizes, cases) for block in blocks))
        return [
            replace(block, active=block.active & (block.scores >= -kappa[block.cases, None]))
            for block in super()._scored(blocks)
        ]

    def _kappa(self, sizes: Any) -> Array:
        if self.kappa is None:
            return np.log(np.maximum(np.log(sizes), 1))  # ln ln n is negative below n = 3
        return np.full(np.shape(sizes), self.kappa)

    def _judged(
        self, scores: Array, draws: Array, clusters: int, alpha: float
    ) -> tuple[Array, Array]:
        selected = scores >= -self._kappa(clusters)
        criticals = quantiles(selected, lambda own: draws[:, own].max(axis=1, initial=0), alpha)
        return scores.max(axis=1), criticals

    def _law(self, block: Block, is_quick: bool) -> Law:
        layout = structure(block.events, singletons(block.counts.shape[1]))
        frequencies = block.counts / block.sizes[:, None]
        if self._is_smooth:
            return NormalLaw(layout, frequencies, block.active, is_quick)
        return MultinomialLaw(layout, frequencies, block.active, block.sizes, BY_SAMPLE)
