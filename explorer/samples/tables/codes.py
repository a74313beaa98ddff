"""Codes that stand for no value, such as −9 for a refusal or 999 for an open bracket."""

import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from explorer._errors import InputError
from explorer._types import Array
from explorer.samples.tables.column import Column
from explorer.samples.tables.spelling import listed, quoted
from explorer.samples.tables.table import Key, Table, as_list

Code = float | str
Codes = Code | Iterable[Code] | Mapping[Any, Code | Iterable[Code]] | None

_NINES = re.compile(r"-?9+(\.9+)?")
_USUAL = re.compile(rf"{_NINES.pattern}|-?(9+[678]|66+|77+|88+)|-[1678]")


def coded_cells(
    option: str, table: Table, codes: Codes, keys: Iterable[Key]
) -> dict[Column, Array]:
    """Which cells hold a code. A mapping gives each column its own; others hold in all `keys`."""
    by_key = codes if isinstance(codes, Mapping) else dict.fromkeys(keys, as_list(codes))
    found: dict[Column, Array] = {}
    for key, own in by_key.items():
        if not all(isinstance(code, str | Real) for code in as_list(own)):
            raise InputError(
                f"{option} takes numbers or words, such as [-9, 999], or a mapping from columns to "
                f"them, not {quoted(codes)}."
            )
        if own := as_list(own):
            column = table.column(key)
            found[column] = found.get(column, False) | column.holds(own)
    return found


def without_codes(table: Table, missing: Codes, keys: Iterable[Key]) -> Table:
    """The table with the cells that hold a `missing` code emptied."""
    coded = coded_cells("missing", table, missing, keys)
    return table.changed({column: column.emptied(where) for column, where in coded.items()})


def code_warnings(column: Column, values: Array, options: str = "missing") -> list[str]:
    """Whether some of a column's `values` look like codes, which one of `options` would declare."""
    if not (codes := _likely_codes(values[np.isfinite(values)])):
        return []
    rows = int(np.isin(values, codes).sum())
    return [
        f"Column {quoted(column.name)} has {listed([f'{code:.15g}' for code in codes])} in "
        f"{rows:,} {'row' if rows == 1 else 'rows'}, which looks like a code but was read as a "
        f"number. If it is a code, list it in the option {options}."
    ]


def _likely_codes(values: Array) -> list[float]:
    """Values that are spelt as codes usually are, and that stand apart from the column's others."""
    distinct, counts = np.unique(values, return_counts=True)
    is_usual = (distinct % 1 == 0) | np.isclose(np.abs(distinct) % 10, 9.95, atol=0.051)
    is_usual[is_usual] = [bool(_USUAL.fullmatch(f"{x:.15g}")) for x in distinct[is_usual].tolist()]
    others = distinct[~is_usual]
    if not len(others):
        return []
    step = np.median(np.diff(others)) if len(others) > 1 else 1.0
    runs = np.cumsum(np.diff(distinct, prepend=distinct[0]) > 3 * step)
    codes = []
    for k in np.flatnonzero(is_usual):
        code, count = float(distinct[k]), counts[k]
        is_nines = bool(_NINES.fullmatch(f"{code:.15g}"))
        gap = max(others[0] - code, code - others[-1])
        is_far = gap > np.ptp(others) or (gap > 0 and is_nines and count > 1)
        is_apart = is_far and is_usual[runs == runs[k]].all()
        is_only_negative = code < 0 <= others[0] and (code < -1 or others[-1] > 10)
        is_only_negative &= is_nines or count > 2  # or it may be the tip of a tail
        is_heaped = is_nines and abs(code) >= 999 and count > 5 * counts[~is_usual].mean()
        if is_apart or is_only_negative or is_heaped:
            codes.append(code)
    return codes
