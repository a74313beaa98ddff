"""What the transport test returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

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


class _Deferred:
    """A field that may be given a function in the place of its value, to call on first use."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, result: object, value: Any) -> None:
        vars(result)[self._name] = value

    def __get__(self, result: object, owner: type | None = None) -> Any:
        if result is None:
            return None  # the field's default
        if callable(value := vars(result)[self._name]):
            value = vars(result)[self._name] = value()
        return value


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
        The parameter-free critical value, which only a regression has. Above 300 observations,
        its two critical values are computed on first use: they take far longer than the verdict.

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
    critical_value: float = _Deferred()  # type: ignore[assignment]
    outer_critical_value: float | None = _Deferred()  # type: ignore[assignment]
    _simulate: Callable[[], Array] = field(compare=False)
    _matching: Matching | None = field(default=None, compare=False)

    @cached_property
    def worst_cases(self) -> Array:
        """The simulated statistics, each under its worst selection. Computed on first use."""
        return self._simulate()

    def _figures(self) -> list[str]:
        if callable(vars(self)["critical_value"]):
            numbers = f"statistic {digits(self.statistic)}; critical_value is computed on first use"
        else:
            (numbers,) = super()._figures()
            if self.outer_critical_value not in (None, self.critical_value):
                numbers += f" (parameter-free {digits(self.outer_critical_value)})"
        return [numbers, f"p-value {self.p_value:.4g}, from {self.draws:,} draws"]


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
