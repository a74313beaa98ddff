"""A table of named columns, from a file or a DataFrame."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from explorer._errors import InputError
from explorer._types import Array
from explorer.samples.tables.column import JOINER, Column
from explorer.samples.tables.spelling import fold, fold_name, listed, quoted, tidy

Key = Hashable  # a column's name, or its position counted from 1
Keys = Key | Iterable[Key]


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Columns of equal length, and `notes` on whatever was guessed or skipped to get them."""

    columns: tuple[Column, ...]
    notes: tuple[str, ...] = ()
    # A DataFrame's labels can be integers that start at 0, so its columns have no positions.
    has_positions: bool = True

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    @property
    def rows(self) -> Array:
        return np.asarray(self.columns[0].rows)

    def __len__(self) -> int:
        return len(self.columns[0].rows)

    def preview(self, count: int) -> pd.DataFrame:
        cells = zip(*(column.head(count) for column in self.columns), strict=True)
        return pd.DataFrame(cells, index=self.rows[:count], columns=list(self.names))

    def column(self, key: Key) -> Column:
        """The column with this name, in any case and spacing, or else at this position."""
        text = str(key)
        if not (self.has_positions and isinstance(key, Integral)):
            for form in (tidy, fold, fold_name):
                found = [k for k, name in enumerate(self.names, 1) if form(name) == form(text)]
                if len(found) == 1:
                    return self.columns[found[0] - 1]
                if found:
                    raise InputError(
                        f"Columns {listed(found)} are all named {quoted(text)}. "
                        "Rename one, or choose it by position."
                    )
        if self.has_positions and text.strip().isdecimal() and len(text) < 10:
            if 1 <= int(text) <= len(self.columns):
                return self.columns[int(text) - 1]
            raise InputError(self._out_of_range(int(text)))
        raise InputError(self._not_found(text))

    def changed(self, new: Mapping[Column, Column]) -> "Table":
        return replace(self, columns=tuple(new.get(column, column) for column in self.columns))

    def _out_of_range(self, position: int) -> str:
        message = f"There is no column {position}. Positions run from 1 to {len(self.columns)}."
        if str(position) in self.names:
            return f'{message} For the column of that name, put it in quotes: "{position}".'
        if any(tidy(column.head(1)[0]) == str(position) for column in self.columns):
            return (
                f"{message} If row {self.rows[0]} holds the names, set the option header to True."
            )
        return message

    def _not_found(self, text: str) -> str:
        message = f"There is no column {quoted(text)}. "
        for name in get_close_matches(text, self.names, n=1, cutoff=0.75):
            message += f"Did you mean {quoted(name)}? "
        message += f"The columns are {listed([quoted(name) for name in self.names], 20)}."
        return " ".join([message, *self.notes])


def as_list(keys: Any) -> list[Any]:
    """One name stands for a list of one."""
    if keys is None:
        return []
    return list(keys) if isinstance(keys, Iterable) and not isinstance(keys, str) else [keys]


def as_pandas(frame: Any) -> pd.DataFrame | None:
    """A table of pandas, polars, Arrow or the like as a DataFrame; None for anything else."""
    if isinstance(frame, pd.DataFrame):
        return frame
    import narwhals as nw

    frame = nw.from_native(frame, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, nw.DataFrame):
        return None

    def cells(series: nw.Series) -> Any:  # to_pandas would need pyarrow, which polars does not
        if series.dtype.is_float() or series.dtype.is_integer():
            return series.to_numpy()
        if nw.is_ordered_categorical(series):
            return pd.Categorical(series.to_list(), series.cat.get_categories().to_list(), True)
        return pd.Series(series.to_list(), dtype=object)

    return pd.DataFrame({series.name: cells(series) for series in frame.iter_columns()})


def table_from_frame(given: Any, *, notes: tuple[str, ...] = ()) -> Table:
    """A DataFrame as a table whose rows go by the frame's index."""
    if (frame := as_pandas(given)) is None:
        raise InputError(
            f"Expected a pandas DataFrame, or a polars or Arrow table, not {type(given).__name__}. "
            "For a file, use read_sample."
        )
    if frame.empty:
        raise InputError("The table has no rows of data. Give at least one observation.")
    columns = [_column(tidy(str(name)), cells) for name, cells in frame.items()]
    return Table(tuple(columns), notes, has_positions=False)


def _column(name: str, series: pd.Series) -> Column:
    column = Column(name, _cells(series), series.index)
    if not isinstance(series.dtype, pd.CategoricalDtype):
        return column
    categories = tuple(map(str, series.cat.categories))
    return replace(column, categories=categories, is_ordered=bool(series.cat.ordered))


def _cells(series: pd.Series) -> str | Array:
    if series.dtype.kind in "biuf":
        return series.to_numpy(dtype=float, na_value=np.nan)
    cells = series.astype(object).where(series.notna(), "")
    return JOINER.join(str(cell).replace(JOINER, "") for cell in cells)


def complete_rows(missing: Mapping[Column, Array]) -> tuple[Array, tuple[str, ...]]:
    """Which rows have a value in every column, and a note that accounts for the others."""
    for column, gaps in missing.items():
        if gaps.all():
            raise InputError(f"Column {quoted(column.name)} has no values. Choose another column.")
    dropped = np.logical_or.reduce(list(missing.values()))
    if not dropped.any():
        return ~dropped, ()
    names = listed([quoted(column.name) for column, gaps in missing.items() if gaps.any()])
    if dropped.all():
        raise InputError(f"Every row lacks a value in one of {names}. Choose fewer columns.")
    rows = np.asarray(next(iter(missing)).rows)[dropped].tolist()
    were, which = ("was", "row") if len(rows) == 1 else ("were", "rows")
    return ~dropped, (
        f"{len(rows):,} of {len(dropped):,} rows {were} left out for a missing value in {names}: "
        f"{which} {listed(rows)}.",
    )
