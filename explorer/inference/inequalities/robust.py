"""The robust test of Epstein, Kaido and Seo (2015), and a tighter one by the same theorem.

T(θ) is the largest shortfall of a frequency from its belief ν(A|x), over events A and cells x.
Whatever the selection, an event occurs at least as often as the model predicts nothing else. Those
latent counts are multinomial, so they bound T, and the critical value is a quantile of that bound.
The argument needs only that a shortfall fall as the frequency rises.
"""

from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from explorer._checks import one_of
from explorer._errors import InputError
from explorer._types import Array
from explorer.inference.criterion import Criterion
from explorer.inference.inequalities.blocks import Block, event_class
from explorer.inference.inequalities.groups import Observed
from explorer.inference.inequalities.inequality_test import TIE, Findings
from explorer.inference.inequalities.maximum_distribution import (
    Law,
    MultinomialLaw,
    NormalLaw,
    UnionBound,
    structure,
)
from explorer.inference.inequalities.maximum_test import MaximumTest
from explorer.kernels.multinomial import fewest_hits
from explorer.kernels.shortfall import SIGNED_ROOT
from explorer.models.finite import FiniteModel

CALIBRATIONS = ("asymptotic", "exact")


class RobustTest(MaximumTest):
    calibration: str
    _name: str
    _is_dependent = False  # whether markets' shocks may be

    @property
    def _label(self) -> str:  # type: ignore[override]
        return self._name if self._is_smooth else f"{self._name} (exact)"

    @property
    def _is_smooth(self) -> bool:  # type: ignore[override]
        return self.calibration == "asymptotic"

    _has_fixed_level = _is_smooth

    def _examined(self, data: Observed, theta: Array, alpha: float) -> Findings:
        if not data.is_clustered:
            return super()._examined(data, theta, alpha)
        method, deflated = self._for_clusters(data)
        statistic, critical, binding, notes = method._examined(deflated, theta, alpha)
        cell = (data.cells == list(binding.cell.values())).all(axis=1).argmax()
        note = (
            f"Shocks may be dependent within a cluster, so the {data.table.sum():,} markets count "
            f"as {deflated.table.sum():,.0f}, and the critical value is Bonferroni's."
        )
        return statistic, critical, replace(binding, n=int(data.table[cell].sum())), (*notes, note)

    def _inverted(self, data: Observed, alpha: float) -> Criterion:
        if not data.is_clustered:
            return super()._inverted(data, alpha)
        method, deflated = self._for_clusters(data)
        return method._inverted(deflated, alpha)

    def _for_clusters(self, data: Observed) -> tuple["RobustTest", Observed]:
        """Selection is free, so outcomes cannot show how shocks depend: assume the worst."""
        if not self._is_smooth:
            raise InputError(
                'calibration="exact" needs independent markets, but the sample has clusters. '
                "Use the asymptotic calibration."
            )
        method = copy(self)
        object.__setattr__(method, "_is_dependent", True)
        return method, data.deflated()

    def _law(self, block: Block, is_quick: bool) -> Law:
        layout = structure(block.events, block.sets)
        if self._is_dependent:
            return UnionBound(layout, block.masses, block.active)
        if self._is_smooth:
            return NormalLaw(layout, block.masses, block.active, is_quick)
        return MultinomialLaw(layout, block.masses, block.active, block.sizes, self._scale)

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

    def _passing_hits(self, block: Block, critical_values: Array) -> Array:
        """(rows, events): the least count of each event with which the test passes."""
        beliefs, levels = block.masses @ block.inside.T, critical_values[block.cases] + TIE
        fewest = fewest_hits(beliefs, block.sizes, block.active, levels, self._scale)
        return np.where(~block.active & (beliefs > 0.5), block.sizes[:, None], fewest)


@dataclass(frozen=True)
class Robust(RobustTest):
    """The test of Epstein, Kaido and Seo (2015), valid under every selection mechanism.

    With more than two outcomes, `TwoSidedRobust` usually gives a much smaller region.

    Parameters
    ----------
    events
        "core", the smallest class that loses no information; "singletons", each outcome and its
        complement; "all"; or a list of sets of outcomes.
    calibration
        "asymptotic" takes the critical value from the central limit theorem for belief functions.
        "exact" takes it from the worst case at the sample's own size, and is valid at every n.

    Examples
    --------
    >>> import explorer as ex
    >>> sample = ex.Sample.from_counts({0: 130, 1: 126})
    >>> result = ex.Robust().test(ex.BinaryExperiment(), (0.58, 0.9), sample)
    >>> result.rejected, round(result.statistic, 2), round(result.critical_value, 2)
    (True, 2.85, 1.96)
    """

    events: Any = "core"
    calibration: str = "asymptotic"

    _name = "Robust"

    def __post_init__(self) -> None:
        object.__setattr__(self, "events", event_class(self.events))
        one_of("calibration", self.calibration, CALIBRATIONS)

    def _is_loose_for(self, model: Any) -> bool:
        return self.events == "core" and len(model.outcomes) > 2


@dataclass(frozen=True)
class TwoSidedRobust(RobustTest):
    """Valid under every selection mechanism, like `Robust`, with a smaller region.

    It bounds each outcome's frequency from above as well as from below, and measures a shortfall
    by the signed root of the likelihood ratio, which stays near normal when an outcome is rare.

    Parameters
    ----------
    calibration
        "asymptotic" takes the critical value from the central limit theorem for belief functions.
        "exact" takes it from the worst case at the sample's own size, and is valid at every n.

    Examples
    --------
    >>> import explorer as ex
    >>> game = ex.EntryGame().fix(beta1=0, beta2=0, rho=0)
    >>> sample = ex.Sample.from_counts({(0, 0): 251, (1, 0): 372, (0, 1): 358, (1, 1): 19})
    >>> result = ex.TwoSidedRobust().test(game, (-1, -1.3), sample)
    >>> result.rejected, round(result.statistic, 2), round(result.critical_value, 2)
    (False, 0.9, 2.48)
    """

    calibration: str = "asymptotic"

    events = "two-sided"
    _name = "Two-sided robust"
    _scale = SIGNED_ROOT

    def __post_init__(self) -> None:
        one_of("calibration", self.calibration, CALIBRATIONS)
