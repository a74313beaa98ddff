"""What the transport test returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from explorer._types import Array
from explorer.inference.method import TestResult, digits

if TYPE_CHECKING:
    import pandas as pd


class Matching(NamedTuple):
    """By observation: its covariate's midpoint, the U that it allows, and its latent point."""

    middle: Array
    low: Array
    high: Array
    point_middle: Array
    point: Array


@dataclass(frozen=True, repr=False, kw_only=True)
class TransportResult(TestResult):
    """θ is rejected when `p_value` ≤ `alpha`: when the statistic is above the critical value.

    Attributes
    ----------
    p_value : float
        (1 + the worst cases that reach the statistic) / (1 + `draws`). Exact, not an estimate.
    draws : int
        How many worst cases were simulated.
    outer_critical_value : float or None
        The parameter-free critical value; finite models have none.

    Examples
    --------
    >>> import explorer as ex
    >>> model = ex.CensoredRegression().fix(intercept=0, sigma=1)
    >>> sample = ex.simulate(model, 1.0, 20, seed=0)
    >>> ex.ExactTransport(draws=99).test(model, 4, sample).p_value
    0.01
    """

    p_value: float
    draws: int
    outer_critical_value: float | None = None
    _simulate: Callable[[], Array] = field(compare=False)
    _matching: Matching | None = field(default=None, compare=False)

    @cached_property
    def worst_cases(self) -> Array:
        """The simulated statistics, each under its worst selection. Computed on first use."""
        return self._simulate()

    def __repr__(self) -> str:
        title, numbers, *rest = super().__repr__().splitlines()
        if self.outer_critical_value not in (None, self.critical_value):
            numbers += f" (parameter-free {digits(self.outer_critical_value)})"
        p_value = f"  p-value {self.p_value:.4g}, from {self.draws:,} draws"
        return "\n".join([title, numbers, p_value, *rest])


@dataclass(frozen=True, repr=False, eq=False)
class PValueCurve:
    """The p-value along one parameter. Those above α form the confidence region."""

    method: str
    parameter: str
    values: Array
    p_values: Array

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        rows = zip(self.values, self.p_values, strict=True)
        return pd.DataFrame(rows, columns=[self.parameter, "p_value"])

    def __repr__(self) -> str:
        best = self.p_values.argmax()
        return (
            f"{self.method} p-values at {len(self.values):,} values of {self.parameter} in "
            f"[{self.values[0]:.4g}, {self.values[-1]:.4g}]\n"
            f"  largest: {self.p_values[best]:.4g}, at {self.values[best]:.4g}"
        )
