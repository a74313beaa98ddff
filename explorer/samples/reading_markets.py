"""Reading a file with a row for each firm in each market."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from explorer._errors import InputError
from explorer._types import Array
from explorer.models.pricing import MOST_FIRMS, Markets
from explorer.samples.pricing import PricingSample
from explorer.samples.tables import Column, Key, read_table, table_from_frame
from explorer.samples.tables.codes import Codes, code_warnings, without_codes
from explorer.samples.tables.spelling import listed, quoted
from explorer.samples.tables.table import Keys, as_list, as_pandas


def read_markets(
    source: Any,
    *,
    market: Key = "market",
    firm: Key = "firm",
    entered: Key = "entered",
    price: Key = "price",
    share: Key = "share",
    size: Key | None = None,
    covariates: Keys = (),
    missing: Codes = (),
    names: Sequence[str] | None = None,
    header: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    stored: Keys = (),
) -> PricingSample:
    """Read markets for `PricingEntryGame`, from any file that `read_sample` reads or from a table.

    A missing value is refused, since leaving out a firm or a market would itself be a selection.

    Parameters
    ----------
    source : path, bytes, file, DataFrame or Arrow table
        A row for each potential entrant of each market, those that stayed out included.
    market, firm : str or int
        The columns that name them; in a file, also by position counted from 1.
    entered : str or int
        1 or 0; yes or no.
    price, share : str or int
        Empty or 0 for a firm that stayed out. Shares are of all potential customers, so that a
        market's add up to less than 1.
    size : str or int, optional
        The number of potential customers. By default the column "size", or 1 if there is none.
    covariates : str, int, or a sequence of them, optional
        Columns of numbers, needed for every row.
    missing, names, header, sheet, encoding, decimal, stored : optional
        As in `read_sample`.

    Returns
    -------
    PricingSample

    Examples
    --------
    >>> rows = b"market,firm,entered,price,share\\n1,A,1,2.5,0.3\\n1,B,0,,\\n2,B,1,2.1,0.4"
    >>> ex.read_markets(rows)
    Sample of 2 markets and 2 firms: 2 of 3 potential entrants entered
    """
    keys = [market, firm, entered, price, share, *as_list(covariates)]
    if (frame := as_pandas(source)) is not None:
        table = table_from_frame(frame)
    else:
        options: dict[str, Any] = {"sheet": sheet, "encoding": encoding, "decimal": decimal}
        wanted = keys + as_list(size)
        table = read_table(
            source, wanted=wanted, names=names, header=header, stored=stored, **options
        )
    if size is None and "size" in map(str.casefold, table.names):
        size = "size"
    table = without_codes(table, missing, keys + as_list(size))
    columns = [table.column(key) for key in keys]
    if twice := [column for column in columns if columns.count(column) > 1]:
        raise InputError(f"Column {quoted(twice[0].name)} is chosen twice. Use each column once.")

    (place, labels), (who, firms) = map(_names, columns[:2])
    if not 2 <= len(firms) <= MOST_FIRMS:
        raise InputError(
            f"Column {quoted(columns[1].name)} names {listed([quoted(f) for f in firms], 8)}. "
            f"Give 2 to {MOST_FIRMS} firms, with the same names in every market."
        )
    repeated = np.ones(len(table), bool)
    repeated[np.unique(place * len(firms) + who, return_index=True)[1]] = False
    _refuse(columns[1], repeated, "already has a row in this market. Keep one.")
    sold, x = _outcomes(place, *columns[2:5]), [_filled(column) for column in columns[5:]]

    def by_market(values: Iterable[Array]) -> Array:
        rows = np.reshape([*values], (-1, len(table)))
        spread = np.zeros((len(labels), len(firms), len(rows)))
        spread[place, who] = rows.T
        return spread

    sizes = np.ones(len(labels)) if size is None else _sizes(place, table.column(size))
    cautions = [c for pair in zip(columns[5:], x, strict=True) for c in code_warnings(*pair)]
    if sold[0].all():
        cautions.append("Every firm entered. Add rows for the potential entrants that stayed out.")
    for caution in cautions:
        warnings.warn(caution, stacklevel=2)
    return PricingSample(
        tuple(firms),
        tuple(
            key if isinstance(key, str) else column.name
            for key, column in zip(keys[5:], columns[5:], strict=True)
        ),
        np.array(labels),
        Markets(by_market([np.ones(len(table))])[..., 0] > 0, sizes, by_market(x)),
        by_market(sold).transpose(0, 2, 1).reshape(len(labels), -1),
        notes=(*table.notes, *cautions),
    )


def _refuse(column: Column, wrong: Array, cause: str) -> None:
    if wrong.any():
        column.refuse(int(wrong.argmax()), cause)


def _names(column: Column) -> tuple[Array, list[str]]:
    """Each row's index into the distinct names, and those."""
    codes = column.identities()
    _refuse(column, codes < 0, "is missing. Name the market and the firm in every row.")
    cells = column.head(len(codes))
    return codes, [cells[row].strip() for row in np.unique(codes, return_index=True)[1]]


def _filled(column: Column) -> Array:
    values = column.numbers()
    _refuse(column, np.isnan(values), "is missing. It is needed even for a firm that stayed out.")
    return values


def _outcomes(place: Array, entered: Column, price: Column, share: Column) -> list[Array]:
    inside = _filled(entered)
    _refuse(entered, ~np.isin(inside, (0, 1)), "is neither 0 nor 1. Say whether the firm entered.")
    values = [inside]
    for column in (price, share):
        values.append(own := np.nan_to_num(column.numbers()))
        _refuse(column, (inside == 1) & (own <= 0), "belongs to an entrant. Give a number above 0.")
        _refuse(column, (inside == 0) & (own != 0), "belongs to a firm that stayed out. Empty it.")
    _refuse(
        share,
        (np.bincount(place, values[2])[place] >= 1 - 1e-9) & (inside == 1),
        "is in a market whose shares add up to 1 or more. Give shares of all potential "
        "customers, those who buy nothing included, and not percentages.",
    )
    return values


def _sizes(place: Array, column: Column) -> Array:
    values = _filled(column)
    _refuse(column, values <= 0, "is no market size. Give a number above 0.")
    sizes = values[np.unique(place, return_index=True)[1]]
    _refuse(column, values != sizes[place], "is not its market's size in an earlier row. Give one.")
    return sizes
