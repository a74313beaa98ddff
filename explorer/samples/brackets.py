"""What the samples of bracketed values share: their checks and their summary."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from explorer._errors import InputError
from explorer._types import Array
from explorer.samples.continuous import LARGEST, as_column
from explorer.samples.tables import Column
from explorer.samples.tables.spelling import quoted


def vectors(given: dict[str, Any]) -> dict[str, Array]:
    arrays = {name: as_column(name, values) for name, values in given.items()}
    if len({len(values) for values in arrays.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(values):,}" for name, values in arrays.items())
        raise InputError(f"The lengths differ: {lengths}. Give one number for each observation.")
    return arrays


def numbered_columns(arrays: dict[str, Array]) -> list[Column]:
    rows = [f"{i} (counting from 0)" for i in range(len(arrays["y_low"]))]
    return [Column(name, values, rows) for name, values in arrays.items()]


def check_closed(columns: Sequence[Column], ends: Array, advice: str = "") -> None:
    for k, row in np.argwhere(~(np.abs(ends) < LARGEST))[:1]:
        what = "missing" if np.isnan(ends[k, row]) else f"{ends[k, row]:g}"
        raise InputError(
            f"{columns[k].place(row)} is {what}, so the interval is unbounded and any line could "
            f"fit. Close it with the most extreme value that you find possible{advice}."
        )


def check_order(columns: Sequence[Column], ends: Array, advice: str = "") -> None:
    """`columns` and the rows of `ends` are the low and the high end of one bracket."""
    crossed = np.flatnonzero(ends[0] > ends[1])
    for row in crossed[:1]:
        others = f" So it is in {len(crossed):,} rows in all." if len(crossed) > 1 else ""
        raise InputError(
            f"{columns[0].place(row)}: the lower bound {ends[0, row]:.12g} is above the upper "
            f"bound {ends[1, row]:.12g} in column {quoted(columns[1].name)}.{others} "
            f"Correct it, or give the columns in the order (low, high).{advice}"
        )


def describe(name: str, low: Array, high: Array) -> str:
    if is_open := int(np.isinf(high - low).sum()):
        form = f"in brackets of which {is_open:,} {'is' if is_open == 1 else 'are'} open"
    else:
        width = np.mean(high - low)
        form = f"in brackets {width:.4g} wide on average" if width else "exact"
    return f"  {name} from {low.min():.6g} to {high.max():.6g}, {form}"
