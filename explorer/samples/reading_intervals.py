"""Brackets from a file or a table."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, TypedDict, Unpack, overload

import numpy as np

from explorer._checks import number
from explorer._errors import InputError
from explorer._types import Array
from explorer.samples.brackets import check_closed, check_order
from explorer.samples.continuous import LARGEST
from explorer.samples.counting import covariate_name
from explorer.samples.covariates import covariate_values
from explorer.samples.intervals import IntervalSample
from explorer.samples.regression import RegressionSample
from explorer.samples.tables import Column, Key, Table, complete_rows, read_table, table_from_frame
from explorer.samples.tables.codes import Codes, code_warnings, coded_cells, without_codes
from explorer.samples.tables.spelling import quoted
from explorer.samples.tables.table import Keys, as_list, as_pandas


class _Options(TypedDict, total=False):
    missing: Codes
    unbounded: Codes
    limits: Mapping[Any, float] | None
    names: Sequence[str] | None
    header: bool | None
    sheet: str | None
    encoding: str | None
    decimal: str | None
    stored: Keys


@overload
def read_intervals(
    source: Any, y: Keys, x: Keys, *, regressors: None = None, **options: Unpack[_Options]
) -> IntervalSample: ...
@overload
def read_intervals(
    source: Any, y: Keys, *, regressors: str | int | Sequence[Key], **options: Unpack[_Options]
) -> RegressionSample: ...
def read_intervals(
    source: Any,
    y: Keys,
    x: Keys = None,
    *,
    regressors: Keys = None,
    missing: Codes = None,
    unbounded: Codes = None,
    limits: Mapping[Any, float] | None = None,
    names: Sequence[str] | None = None,
    header: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    stored: Keys = (),
) -> IntervalSample | RegressionSample:
    """Read brackets from any file that `read_sample` reads, or from a table.

    Parameters
    ----------
    source : path, bytes, file, DataFrame or Arrow table
        A row with no value for one of the variables is left out with a warning.
    y, x : str, int, or a pair of them
        One variable each: two columns, (low, high), or one of exact values. Columns go by name,
        or in a file by position counted from 1.
    regressors : str, int, or a sequence of them, optional
        In place of `x`: a column of exact values for each of several regressors.
    missing : number, str, sequence or mapping, optional
        Codes that mean "no answer". A mapping gives each column its own.
    unbounded : number, str, sequence or mapping, optional
        Codes that mark the open end of a bracket, such as the 999 of "50 to 999".
    limits : mapping, optional
        For a column with open ends, the most extreme value that you find possible. It closes them.
    names, header, sheet, encoding, decimal, stored : optional
        As in `read_sample`.

    Returns
    -------
    IntervalSample or RegressionSample
        The first with `x`, the second with `regressors`.

    Examples
    --------
    >>> import pandas as pd
    >>> frame = pd.DataFrame({"least": [10, 20], "most": [20, 999], "school": [12, 16]})
    >>> y = ("least", "most")
    >>> ex.read_intervals(frame, y, "school", unbounded=999, limits={"most": 40}).y_high.tolist()
    [20.0, 40.0]
    """
    exact = as_list(regressors)
    if (x is None) == (not exact):
        raise InputError(
            "Give either x, which is one regressor, exact or as a pair (low, high); "
            "or regressors, which is a list of exact ones."
        )
    pairs = {"y": _pair("y", y)} | ({} if exact else {"x": _pair("x", x)})
    keys = [key for pair in pairs.values() for key in pair] + exact
    if (frame := as_pandas(source)) is not None:
        table = table_from_frame(frame)
    else:
        options: dict[str, Any] = {"sheet": sheet, "encoding": encoding, "decimal": decimal}
        table = read_table(
            source, wanted=keys, names=names, header=header, stored=stored, **options
        )
    table = without_codes(table, missing, keys)
    brackets = _Brackets(table, pairs, unbounded, limits)
    notes, cautions, gaps = [*table.notes, *brackets.notes], brackets.cautions, brackets.gaps
    values = {}
    for key in exact:
        column, name = table.column(key), covariate_name(table, key)
        if column in gaps or column in brackets.columns["y"] or name in values:
            raise InputError(f"Column {quoted(name)} is chosen twice. Use each column once.")
        values[name], coding, doubts = covariate_values(column)
        gaps[column] = np.isnan(values[name])
        notes, cautions = notes + column.notes() + coding, cautions + doubts
    keep, left_out = complete_rows(gaps)
    ends = brackets.checked(keep, may_be_open=bool(exact))

    sample: IntervalSample | RegressionSample
    if exact:
        sample = RegressionSample(ends[0], ends[1], {name: x[keep] for name, x in values.items()})
    else:
        sample = IntervalSample(*ends)
    for caution in (*left_out, *cautions):
        warnings.warn(caution, stacklevel=2)
    vars(sample).update(notes=(*notes, *left_out, *cautions))
    return sample


def _pair(name: str, keys: Any) -> list[Key]:
    listed = list(keys) if isinstance(keys, list | tuple) else [keys]
    if len(listed) not in (1, 2):
        raise InputError(
            f"{name} names {len(listed)} columns. Give two, (low, high), or one of exact values. "
            "Several regressors go in the option regressors."
        )
    return [listed[0], listed[-1]]


class _Brackets:
    """The low and high ends of each variable, with an open end infinite or at its limit."""

    def __init__(
        self,
        table: Table,
        pairs: dict[str, list[Key]],
        unbounded: Codes,
        limits: Mapping[Any, float] | None,
    ) -> None:
        self.columns = {name: list(map(table.column, pair)) for name, pair in pairs.items()}
        self._coded = coded_cells(
            "unbounded", table, unbounded, [k for p in pairs.values() for k in p]
        )
        if not isinstance(limits := {} if limits is None else limits, Mapping):
            raise InputError('limits maps columns to values, as in {"wage_high": 500}.')
        self._limits = {table.column(k): number(f"The limit of {k}", x) for k, x in limits.items()}
        ends = {column for pair in self.columns.values() if len(set(pair)) == 2 for column in pair}
        named = self._coded.keys() if isinstance(unbounded, Mapping) else set()
        for column in (self._limits.keys() | named) - ends:
            raise InputError(
                f"Column {quoted(column.name)} is not the end of a bracket, so it cannot be open. "
                "Leave it out of unbounded and limits; a code for no answer goes in missing."
            )
        self._coded = {column: cells for column, cells in self._coded.items() if column in ends}

        self.notes: list[str] = []
        self.cautions: list[str] = []
        self.gaps: dict[Column, Array] = {}
        self._ends = {name: self._read(name, *pair) for name, pair in self.columns.items()}

    def _read(self, name: str, low: Column, high: Column) -> Array:
        if low is high:
            values = self._numbers(low, "missing")
            self.gaps[low] = np.isnan(values)
            return np.array([values, values])
        self.notes.append(
            f"{name} is one variable, in brackets from {quoted(low.name)} to {quoted(high.name)}."
            + (" Two regressors would go in the option regressors." if name == "x" else "")
        )
        ends = np.array([self._numbers(end, "unbounded or missing") for end in (low, high)])
        # One empty end is an open bracket. Leaving such rows out would cut off a tail unnoticed.
        self.gaps[low] = np.isnan(ends).all(axis=0)
        for column, values, sign in zip((low, high), ends, (-1, 1), strict=True):
            is_open = ~(sign * values < LARGEST) & ~self.gaps[low] | self._coded.get(column, False)
            values[is_open] = self._limits.get(column, sign * np.inf)
            if count := int(is_open.sum()):
                closed = (
                    f", closed at {self._limits[column]:.12g}" if column in self._limits else ""
                )
                which = "open end" if count == 1 else "open ends"
                self.notes.append(f"Column {quoted(column.name)} has {count:,} {which}{closed}.")
        self.gaps[low] = np.isnan(ends).any(axis=0)
        return ends

    def _numbers(self, column: Column, options: str) -> Array:
        closed = column.emptied(self._coded[column]) if column in self._coded else column
        values = closed.numbers(infinite=True)
        self.notes += column.notes()
        self.cautions += code_warnings(column, values, options)
        return values

    def checked(self, keep: Array, may_be_open: bool) -> Array:
        """The ends in the rows to `keep`: two rows for each variable."""
        for name, columns in self.columns.items():
            ends = np.where(keep, self._ends[name], 0.0)
            advice = " A code for an open end goes in the option unbounded."
            if name == "x":
                advice += " If these are two regressors, give them in the option regressors."
            check_order(columns, ends, advice)
            if not may_be_open:
                advice = ", in the option limits" if columns[0] is not columns[1] else ""
                check_closed(columns, ends, advice)
        return np.vstack(list(self._ends.values()))[:, keep]
