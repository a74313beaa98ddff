"""An outcome known only within brackets, and any number of exact regressors."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from explorer._errors import InputError
from explorer._types import Array
from explorer.samples.brackets import check_order, describe, numbered_columns, vectors
from explorer.samples.continuous import LARGEST
from explorer.samples.tables.spelling import quoted
from explorer.samples.tables.table import as_pandas


@dataclass(frozen=True, repr=False, eq=False, init=False)
class RegressionSample:
    """Bounds on an outcome y, with the exact values of several regressors.

    Parameters
    ----------
    y_low, y_high : array_like, shape (n,)
        The ends of each observation's bracket. An open end is −inf or inf.
    regressors : mapping or DataFrame
        A column of n numbers for each regressor, by name. The intercept needs none.

    Attributes
    ----------
    n : int
        The number of observations.
    notes : tuple of str
        What was skipped or guessed in reading the source.

    Examples
    --------
    >>> ex.RegressionSample([0, 1, 2], [1, 2, 3], {"school": [10, 12, 16], "age": [50, 30, 40]})
    Regression sample of 3 observations
      y from 0 to 3, in brackets 1 wide on average
      school from 10 to 16, exact
      age from 30 to 50, exact
    """

    y_low: Array
    y_high: Array
    regressors: dict[str, Array]
    notes: tuple[str, ...]

    def __init__(self, y_low: Any, y_high: Any, regressors: Any) -> None:
        given = regressors if hasattr(regressors, "items") else as_pandas(regressors)
        named = [] if given is None else [(str(name), x) for name, x in given.items()]
        if not named:
            raise InputError('regressors must name at least one column, as in {"age": [30, 41]}.')
        taken = ["intercept", "y_low", "y_high"]
        for name, _ in named:
            if name in taken:
                raise InputError(f"The name {quoted(name)} is taken. Rename that regressor.")
            taken.append(name)
        arrays = vectors({"y_low": y_low, "y_high": y_high, **dict(named)})
        columns, values = numbered_columns(arrays), np.array(list(arrays.values()))
        is_wrong = ~(np.abs(values) < LARGEST)
        is_wrong[:2] &= values[:2] != [[-np.inf], [np.inf]]
        for k, row in np.argwhere(is_wrong)[:1]:
            raise InputError(
                f"{columns[k].place(row)} is {values[k, row]:g}. Give a finite number; only an "
                "open end of y may be infinite, −inf below and inf above."
            )
        check_order(columns[:2], values[:2])
        values.flags.writeable = False
        exact = dict(zip(list(arrays)[2:], values[2:], strict=True))
        vars(self).update(y_low=values[0], y_high=values[1], regressors=exact, notes=())

    @property
    def n(self) -> int:
        return len(self.y_low)

    def to_frame(self) -> pd.DataFrame:
        """The observations as a table.

        Returns
        -------
        DataFrame
            One row an observation, with columns y_low, y_high and the regressors.
        """
        return pd.DataFrame({"y_low": self.y_low, "y_high": self.y_high, **self.regressors})

    def __repr__(self) -> str:
        title = f"Regression sample of {self.n:,} observations"
        exact = [describe(name, x, x) for name, x in self.regressors.items()]
        return "\n".join([title, describe("y", self.y_low, self.y_high), *exact, *self.notes])
