"""Observations known only within brackets: a box [x_low, x_high] × [y_low, y_high] for each."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from explorer._checks import number
from explorer._types import Array
from explorer.samples.brackets import check_closed, check_order, describe, numbered_columns, vectors


@dataclass(frozen=True, repr=False, eq=False, init=False)
class IntervalSample:
    """Bounds on an outcome y and a covariate x.

    Parameters
    ----------
    y_low, y_high, x_low : array_like, shape (n,)
        The finite ends of each observation's brackets.
    x_high : array_like, shape (n,), optional
        Leave it out if x is exact.

    Attributes
    ----------
    n : int
        The number of observations.
    notes : tuple of str
        What was skipped or guessed in reading the source.

    Examples
    --------
    >>> ex.IntervalSample(y_low=[0, 1, 2], y_high=[1, 2, 3], x_low=[10, 12, 16])
    Interval sample of 3 observations
      y from 0 to 3, in brackets 1 wide on average
      x from 10 to 16, exact
    """

    y_low: Array
    y_high: Array
    x_low: Array
    x_high: Array
    notes: tuple[str, ...]

    def __init__(self, y_low: Any, y_high: Any, x_low: Any, x_high: Any = None) -> None:
        given = {"y_low": y_low, "y_high": y_high, "x_low": x_low}
        arrays = vectors(given | {"x_high": x_low if x_high is None else x_high})
        columns, ends = numbered_columns(arrays), np.array(list(arrays.values()))
        check_closed(columns, ends)
        check_order(columns[:2], ends[:2])
        check_order(columns[2:], ends[2:])
        ends.flags.writeable = False
        vars(self).update(zip(arrays, ends, strict=True), notes=())

    @classmethod
    def from_values(
        cls, y: Any, x: Any, *, y_width: float = 0.0, x_width: float = 0.0
    ) -> IntervalSample:
        """Exact values, each hidden in the bracket around the nearest multiple of the width.

        Parameters
        ----------
        y, x : array_like, shape (n,)
            The exact values.
        y_width, x_width : float, default 0
            The width of the brackets; 0 keeps the values exact.

        Returns
        -------
        IntervalSample

        Examples
        --------
        >>> ex.IntervalSample.from_values([0.2, 2.7], [1, 2], y_width=1).y_low.tolist()
        [-0.5, 2.5]
        """
        values = vectors({"y": y, "x": x})
        return cls(
            *_bracket(values["y"], number("y_width", y_width, 0)),
            *_bracket(values["x"], number("x_width", x_width, 0)),
        )

    @property
    def n(self) -> int:
        return len(self.y_low)

    def to_frame(self) -> pd.DataFrame:
        """The brackets as a table.

        Returns
        -------
        DataFrame
            One row an observation, with columns y_low, y_high, x_low and x_high.
        """
        return pd.DataFrame(self._ends.T, columns=["y_low", "y_high", "x_low", "x_high"])

    @property
    def _ends(self) -> Array:
        return np.array([self.y_low, self.y_high, self.x_low, self.x_high])

    def _boxes(self) -> tuple[Array, Array]:
        """The distinct boxes (4, C), and how many observations lie in each."""
        ends = self._ends[:, np.lexsort(self._ends)]
        starts = np.flatnonzero(np.r_[True, (ends[:, 1:] != ends[:, :-1]).any(axis=0)])
        return np.ascontiguousarray(ends[:, starts]), np.diff(starts, append=self.n)

    def __repr__(self) -> str:
        title = f"Interval sample of {self.n:,} observations"
        y, x = describe("y", self.y_low, self.y_high), describe("x", self.x_low, self.x_high)
        return "\n".join([title, y, x, *self.notes])


def _bracket(values: Array, width: float) -> tuple[Array, Array]:
    if width == 0:
        return values, values
    middle = np.round(values / width)
    return (middle - 0.5) * width, (middle + 0.5) * width
