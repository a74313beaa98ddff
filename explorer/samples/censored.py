"""Outcomes with an interval-censored covariate: a user's own, or simulated."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtr

from explorer._checks import whole_number
from explorer._errors import InputError
from explorer._types import Array
from explorer.kernels.worst_case import ENUMERATED, bound_worst_case, climb, enumerate_worst_case
from explorer.models.base import Model
from explorer.models.censored import LARGEST, CensoredRegression
from explorer.models.market import MatchingMarket
from explorer.samples.continuous import as_column
from explorer.samples.geometry import Geometry
from explorer.samples.selection import Adversary, Persistent, Selection, as_selection

if TYPE_CHECKING:
    import pandas as pd

MOST_SIMULATED = 10**7
_STREAM = 0xCE5  # keeps a simulated sample independent of a test that has the same seed


@dataclass(frozen=True, repr=False, eq=False)
class CensoredSample:
    """Outcomes `y`, each with a covariate that lies between `lower` and `upper`.

    Parameters
    ----------
    y : array_like, shape (n,)
        The outcomes.
    lower, upper : array_like, shape (n,)
        The finite ends of each covariate's interval.
    notes : tuple of str, optional
        Remarks on the source, printed with the sample.

    Attributes
    ----------
    n : int
        The number of observations.

    Examples
    --------
    >>> ex.CensoredSample(y=[1.2, 0.3, 2.5], lower=[0, -1, 1], upper=[1, 0, 2])
    Sample of 3 outcomes, with covariate intervals of mean width 1
    """

    y: Array
    lower: Array
    upper: Array
    notes: tuple[str, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        for name in ("y", "lower", "upper"):
            object.__setattr__(self, name, _column(name, getattr(self, name)))
        if not len(self.y) == len(self.lower) == len(self.upper):
            raise InputError(
                f"y, lower and upper have {len(self.y)}, {len(self.lower)} and {len(self.upper)} "
                "values. Give one of each for every observation."
            )
        if (crossed := self.lower > self.upper).any():
            at = int(crossed.argmax())
            raise InputError(
                f"lower[{at}] = {self.lower[at]:g} is above upper[{at}] = {self.upper[at]:g}. "
                "Put the smaller end in lower."
            )

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, y: str, lower: str, upper: str) -> CensoredSample:
        """A sample from three columns of a table.

        Parameters
        ----------
        frame : DataFrame
            Rows with a missing value are left out, with a warning.
        y, lower, upper : str
            The columns of the outcome and of the interval's ends.

        Returns
        -------
        CensoredSample
        """
        from explorer.samples.tables import complete_rows, table_from_frame

        table = table_from_frame(frame)
        columns = [table.column(key) for key in (y, lower, upper)]
        values = [column.numbers() for column in columns]
        if (crossed := values[1] > values[2]).any():
            columns[1].refuse(int(crossed.argmax()), "is above the upper end. Exchange the two.")
        keep, notes = complete_rows(dict(zip(columns, map(np.isnan, values), strict=True)))
        for note in notes:
            warnings.warn(note, stacklevel=2)
        return cls(values[0][keep], values[1][keep], values[2][keep], notes=notes)

    @property
    def n(self) -> int:
        return len(self.y)

    def to_frame(self) -> pd.DataFrame:
        """The observations as a table.

        Returns
        -------
        DataFrame
            One row an observation, with columns y, lower and upper.
        """
        import pandas as pd

        return pd.DataFrame({"y": self.y, "lower": self.lower, "upper": self.upper})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CensoredSample) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())

    def _content(self) -> bytes:
        return np.concatenate([self.y, self.lower, self.upper]).tobytes()

    def __repr__(self) -> str:
        title = (
            f"Sample of {self.n:,} outcomes, with covariate intervals of mean width "
            f"{np.mean(self.upper - self.lower):.3g}"
        )
        return "\n".join([title, *self.notes])


def _column(name: str, values: Any) -> Array:
    column = as_column(name, values)
    if (unusable := ~(np.abs(column) < LARGEST)).any():
        at = int(unusable.argmax())
        raise InputError(
            f"{name}[{at}] is {column[at]:g}. Give a finite number, or leave that observation out; "
            "CensoredSample.from_frame leaves out rows with missing values."
        )
    column.flags.writeable = False
    return column


def censored_sample(sample: Any) -> CensoredSample:
    """`sample`, once it is known to be of the kind that a censored regression explains."""
    if not isinstance(sample, CensoredSample):
        raise InputError(
            f"The sample is a {type(sample).__name__}. CensoredRegression needs "
            "CensoredSample(y, lower, upper), or a sample simulated from it."
        )
    return sample


def simulate_censored(
    model: Model, theta: Array, n: int, selection: Any, seed: int, discrepancy: str = "weighted"
) -> CensoredSample:
    """What `simulate` does. The adversary aims at the transport statistic with `discrepancy`."""
    if isinstance(model, MatchingMarket):
        raise InputError(
            "A matching market gives one matching, not a sample. "
            "Use market.stable_matchings(theta, seed)."
        )
    if not isinstance(model, CensoredRegression):
        raise InputError(f"simulate has no design for {model!r}. Draw its data with NumPy.")
    whole_number("n", n, 1, MOST_SIMULATED)
    intercept, slope, sigma = model._complete(theta[None])[0]
    # Row by row, so that a larger sample continues a smaller one.
    middle, other, latent = np.random.default_rng([_STREAM, seed, 0]).standard_normal((n, 3)).T
    rho = model._correlation
    half = model._width * ndtr(rho * middle + math.sqrt(1 - rho**2) * other)
    lower, upper = middle - half, middle + half
    at_lower, at_upper = (intercept + slope * end + sigma * latent for end in (lower, upper))
    least, greatest = np.minimum(at_lower, at_upper), np.maximum(at_lower, at_upper)
    rng = np.random.default_rng([_STREAM, seed, 1])
    if selection is None:
        y = at_lower + rng.random(n) * (at_upper - at_lower)
    elif isinstance(selection, Adversary):
        geometry = Geometry(lower, upper, discrepancy)
        y = np.where(_worst_choice(geometry, latent, abs(slope) / sigma), greatest, least)
    elif callable(selection) and not isinstance(selection, type):
        y = _apply_rule(selection, least, greatest, rng)
    else:
        y = np.where(tosses(as_selection(selection), n, rng), at_upper, at_lower)
    return CensoredSample(y, lower, upper)


def _worst_choice(geometry: Geometry, latent: Array, kappa: float) -> Array:
    """Who takes the greatest outcome: the worst choice at small n, else a local maximum."""
    first, second = geometry.end_costs(np.ascontiguousarray(latent[geometry.order]), kappa)
    choice = np.zeros(geometry.n, np.int64)
    if geometry.n <= ENUMERATED:
        enumerate_worst_case(first, second, choice)
    else:
        weight = np.empty(geometry.n)
        bound_worst_case(first, second, -np.inf, np.inf, weight)
        choice[:] = weight > 0.5
        climb(first, second, choice)
    return choice[geometry.order.argsort()]


def tosses(selection: Selection, n: int, rng: np.random.Generator) -> Array:
    """The mechanism's coin in each of n markets: true for heads."""
    if isinstance(selection, Persistent):
        first = rng.random() < 0.5
        return (first + np.cumsum(rng.random(n) >= selection.stay)) % 2 == 1
    if (mixture := selection._mixture()) is None:
        raise InputError(
            f"{selection!r} is defined for finitely many outcomes only. For this model "
            "use Independent, Persistent, CommonShock, Adversary or a function."
        )
    chances, biases = zip(*mixture, strict=True)
    bias = rng.choice(biases, p=chances)
    return rng.random(n) < bias


def _apply_rule(rule: Any, least: Array, greatest: Array, rng: np.random.Generator) -> Array:
    allowed = list(zip(least.tolist(), greatest.tolist(), strict=True))
    y = _column("The selection function's result", rule(allowed, rng))
    slack = 1e-12 * (np.abs(least) + np.abs(greatest))
    if len(y) != len(least) or (y < least - slack).any() or (y > greatest + slack).any():
        raise InputError(
            f"The selection function must return {len(least):,} outcomes: one from each of the "
            "(least, greatest) intervals that it is given."
        )
    return y
