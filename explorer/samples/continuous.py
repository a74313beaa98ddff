"""Checks a user's data for the models of a continuous outcome."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from explorer._errors import InputError
from explorer._labels import two_columns
from explorer._types import Array
from explorer.models.continuous import Districts

LARGEST = 1e100  # beyond this, squared distances overflow
DISTRICT_COLUMNS = ("share", "voters", "observer1", "observer2")


def as_column(name: str, values: Any) -> Array:
    """A copy of `values` with one number for each observation."""
    try:
        column = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} holds something other than numbers. Give numbers.") from None
    if column.ndim != 1 or not column.size:
        raise InputError(f"{name} has shape {column.shape}. Give one number for each observation.")
    return column


def as_points(y: Any, dimensions: int) -> Array:
    """`y` as finite numbers, (n, dimensions)."""
    form = "one number" if dimensions == 1 else "one row (X, Z)"
    y = two_columns(y, "X", "Z") if dimensions == 2 else y
    try:
        points = np.array(y, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"y is not an array of numbers. Give {form} an observation.") from None
    if np.ma.is_masked(y):
        points[y.mask] = np.nan
    shape = points.shape
    if points.ndim == 1:
        points = points[:, None]
    if points.ndim != 2 or points.shape[1] != dimensions:
        raise InputError(f"y has shape {shape}, but this model takes {form} an observation.")
    for row, column in np.argwhere(~(np.abs(points) < LARGEST))[:1]:
        masked = np.ma.is_masked(y) and y.mask.reshape(points.shape)[row, column]
        raise InputError(
            f"Observation {row} of y (counting from 0) is "
            f"{'masked' if masked else points[row, column]}. Correct it or leave it out."
        )
    if not (points != points[:1]).any():
        raise InputError(
            "y has no two different observations, so resampling it shows no sampling error. "
            "Give a sample that varies."
        )
    return points


def as_districts(y: Any, covariates: Sequence[str]) -> Districts:
    """A DataFrame, or a mapping of columns, with a row for each district."""
    import pandas as pd

    from explorer.samples.tables import table_from_frame
    from explorer.samples.tables.table import as_pandas

    names = [*DISTRICT_COLUMNS, *covariates]
    try:
        frame = pd.DataFrame(y) if isinstance(y, Mapping) else as_pandas(y)
    except ValueError:
        frame = None
    if frame is None:
        raise InputError(
            f"VoteShares needs a table with a row for each district. Give a DataFrame, or a "
            f"mapping of equally long columns, with {', '.join(names)}."
        )
    table = table_from_frame(frame)
    columns = [table.column(name) for name in names]
    values = np.array([column.numbers() for column in columns])
    for k, row in np.argwhere(np.isnan(values))[:1]:
        raise InputError(f"{columns[k].place(row)} is missing. Fill it in or leave the row out.")
    shares, voters, observed = values[0], values[1], values[2:4]
    faults = [
        ((shares < 0) | (shares > 1), "is not a share. Give a value between 0 and 1."),
        ((voters < 1) | (voters % 1 > 0), "is not a count. Give the number of votes cast."),
        *((~np.isin(flags, (0, 1)), "is not 0 or 1. Use 1 for present.") for flags in observed),
    ]
    for column, (wrong, cause) in zip(columns, faults, strict=False):
        if wrong.any():
            column.refuse(int(wrong.argmax()), cause)
    return Districts(shares, voters, observed.T, values[4:].T)
