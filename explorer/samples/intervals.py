"""Observations known only within brackets: a box [x_low, x_high] × [y_low, y_high] for each."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from explorer._checks import number
from explorer._errors import InputError
from explorer._types import Array
from explorer.samples.continuous import as_column
from explorer.samples.tables import Column, Key, Source, complete_rows, read_table, table_from_frame
from explorer.samples.tables.spelling import quoted

LARGEST = 1e100  # beyond this, squares overflow; such a value stands for an open end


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
        arrays = _vectors(given | {"x_high": x_low if x_high is None else x_high})
        rows = [f"{i} (counting from 0)" for i in range(len(arrays["y_low"]))]
        columns = [Column(name, values, rows) for name, values in arrays.items()]
        ends = np.array(list(arrays.values()))
        _check_brackets(columns, ends)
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
        values = _vectors({"y": y, "x": x})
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
        lines = [f"Interval sample of {self.n:,} observations"]
        for name, low, high in ("y", self.y_low, self.y_high), ("x", self.x_low, self.x_high):
            width = np.mean(high - low)
            form = f"in brackets {width:.4g} wide on average" if width else "exact"
            lines.append(f"  {name} from {low.min():.6g} to {high.max():.6g}, {form}")
        return "\n".join([*lines, *self.notes])


def read_intervals(
    source: Source | pd.DataFrame,
    y: Key | Sequence[Key],
    x: Key | Sequence[Key],
    *,
    names: Sequence[str] | None = None,
    header: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> IntervalSample:
    """Read brackets from a CSV, TSV, xlsx or Stata .dta file, or from a DataFrame.

    Parameters
    ----------
    source : path, bytes, file or DataFrame
        A row with no value for y, or none for x, is left out with a warning.
    y, x : str, int, or a pair of them
        Two columns, (low, high), or one of exact values. Columns go by name, or in a file by
        position counted from 1.
    names, header, sheet, encoding, decimal : optional
        As in `read_sample`.

    Returns
    -------
    IntervalSample

    Examples
    --------
    >>> import pandas as pd
    >>> frame = pd.DataFrame({"least": [10, 20], "most": [20, 40], "school": [12, 16]})
    >>> ex.read_intervals(frame, y=("least", "most"), x="school").y_high.tolist()
    [20.0, 40.0]
    """
    keys = [*_pair("y", y), *_pair("x", x)]
    if isinstance(source, pd.DataFrame):
        table = table_from_frame(source)
    else:
        options: dict[str, Any] = {"sheet": sheet, "encoding": encoding, "decimal": decimal}
        table = read_table(source, wanted=keys, names=names, header=header, **options)
    columns = [table.column(key) for key in keys]
    ends = np.array([column.numbers(infinite=True) for column in columns])

    # One empty end is an open bracket. Leaving such rows out would cut off a tail unnoticed.
    absent = np.isnan(ends[::2]) & np.isnan(ends[1::2])
    keep, cautions = complete_rows(dict(zip(columns[::2], absent, strict=True)))
    _check_brackets(columns, np.where(keep, ends, 0.0))
    for caution in cautions:
        warnings.warn(caution, stacklevel=2)
    sample = IntervalSample(*ends[:, keep])
    vars(sample).update(notes=table.notes + cautions)
    return sample


def _pair(name: str, keys: Any) -> list[Key]:
    listed = list(keys) if isinstance(keys, list | tuple) else [keys]
    if len(listed) not in (1, 2):
        raise InputError(
            f"{name} names {len(listed)} columns. Give two, (low, high), or one of exact values."
        )
    return [listed[0], listed[-1]]


def _vectors(given: dict[str, Any]) -> dict[str, Array]:
    arrays = {name: as_column(name, values) for name, values in given.items()}
    if len({len(values) for values in arrays.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(values):,}" for name, values in arrays.items())
        raise InputError(f"The lengths differ: {lengths}. Give one number for each observation.")
    return arrays


def _bracket(values: Array, width: float) -> tuple[Array, Array]:
    if width == 0:
        return values, values
    middle = np.round(values / width)
    return (middle - 0.5) * width, (middle + 0.5) * width


def _check_brackets(columns: Sequence[Column], ends: Array) -> None:
    for k, row in np.argwhere(~(np.abs(ends) < LARGEST))[:1]:
        what = "missing" if np.isnan(ends[k, row]) else f"{ends[k, row]:g}"
        raise InputError(
            f"{columns[k].place(row)} is {what}, so the interval is unbounded and any line could "
            "fit. Close it with the most extreme value that you find possible."
        )
    for k in 0, 2:
        crossed = np.flatnonzero(ends[k] > ends[k + 1])
        for row in crossed[:1]:
            others = f" So it is in {len(crossed):,} rows in all." if len(crossed) > 1 else ""
            raise InputError(
                f"{columns[k].place(row)}: the lower bound {ends[k, row]:.12g} is above the upper "
                f"bound {ends[k + 1, row]:.12g} in column {quoted(columns[k + 1].name)}.{others} "
                "Correct it, or give the columns in the order (low, high)."
            )
