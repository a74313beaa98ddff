"""Codes that stand for no value, such as −9 for a refusal or 999 for an open bracket."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from explorer._errors import InputError
from explorer.samples.tables.column import Column
from explorer.samples.tables.table import Key, Table

Code = float | str
Codes = Code | Iterable[Code] | Mapping[Key, Code | Iterable[Code]] | None


def codes_by_column(
    option: str, table: Table, codes: Codes, keys: Iterable[Key]
) -> dict[Column, list[Code]]:
    """A mapping gives each column its own codes; other codes hold in the columns `keys`."""
    if codes is None:
        return {}
    if isinstance(codes, Mapping):
        return {table.column(key): _listed(option, own) for key, own in codes.items()}
    return dict.fromkeys(map(table.column, keys), _listed(option, codes))


def without_codes(table: Table, missing: Codes, keys: Iterable[Key]) -> Table:
    """The table with the cells that hold a `missing` code emptied."""
    emptied = {
        column: column.emptied(np.any([column.holds(code) for code in codes], axis=0))
        for column, codes in codes_by_column("missing", table, missing, keys).items()
        if codes
    }
    return replace(table, columns=tuple(emptied.get(column, column) for column in table.columns))


def _listed(option: str, codes: Any) -> list[Code]:
    listed: list[Any] = (
        list(codes) if isinstance(codes, Iterable) and not isinstance(codes, str) else [codes]
    )
    if not all(isinstance(code, str | Real) for code in listed):
        raise InputError(
            f"{option} takes numbers or words, such as [-9, 999], or a mapping from columns to "
            f"them, not {codes!r}."
        )
    return listed
