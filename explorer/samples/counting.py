"""From a table with a row for each observation to counts of outcomes by covariate cell."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from explorer._errors import InputError
from explorer._types import Array, Outcome
from explorer.samples import covariates as discrete
from explorer.samples.covariates import CONTINUOUS, Split
from explorer.samples.tables import Column, Key, Table, complete_rows
from explorer.samples.tables.spelling import fold_name, listed, quoted

MAX_OUTCOMES = 64

Keys = Key | Iterable[Key]


class Counts(NamedTuple):
    outcomes: tuple[Outcome, ...]
    covariates: tuple[str, ...]
    cells: Array  # (cells, covariates)
    table: Array  # (cells, outcomes)
    dropped: int
    notes: tuple[str, ...]
    places: dict[Outcome, tuple[str, ...]]  # where each part of an outcome first stands


def count_rows(
    table: Table, outcomes: Keys, covariates: Keys, split: Split, binary: bool
) -> tuple[Counts, list[str]]:
    """The counts, and those of their notes that are warnings."""
    outcome_columns = [table.column(key) for key in as_list(outcomes)]
    covariates = as_list(covariates)
    covariate_columns = [table.column(key) for key in covariates]
    names = tuple(covariate_name(table, key) for key in covariates)
    _check_choice(outcome_columns, covariate_columns, names)
    rules = discrete.rules_for(table, covariate_columns, split)

    notes = list(table.notes)
    values, labels = {}, {}
    for column in outcome_columns:
        values[column], labels[column] = _outcome_values(column, binary)
    for column in covariate_columns:
        values[column], coding = discrete.covariate_values(column)
        notes += coding
    keep, left_out = complete_rows({column: np.isnan(x) for column, x in values.items()})
    values = {column: x[keep] for column, x in values.items()}
    for column, rule in zip(covariate_columns, rules, strict=True):
        values[column], cuts = discrete.apply_rule(column.name, values[column], rule)
        notes += cuts

    n = int(keep.sum())
    seen, outcome_of = _distinct_rows([values[column] for column in outcome_columns], n)
    _check_outcome_count(outcome_columns, len(seen))
    cells, cell_of = _distinct_rows([values[column] for column in covariate_columns], n)
    is_discrete = not any(isinstance(rule, str) and rule == CONTINUOUS for rule in rules)
    if is_discrete:
        discrete.check_cell_count(names, cells)
    counts = np.bincount(cell_of * len(seen) + outcome_of, minlength=len(cells) * len(seen))
    counts = counts.reshape(len(cells), len(seen))

    cautions = list(left_out)
    if is_discrete:
        cautions += discrete.cell_warnings(names, cells, counts.sum(axis=1))
    observed = tuple(_outcome(row, list(labels.values())) for row in seen)
    first = np.flatnonzero(keep)[pd.Series(outcome_of).drop_duplicates().sort_values().index]
    places = {
        outcome: tuple(column.place(row) for column in outcome_columns)
        for outcome, row in zip(observed, first, strict=True)
    }
    dropped = len(keep) - n
    return Counts(observed, names, cells, counts, dropped, (*notes, *cautions), places), cautions


def as_list(keys: Keys) -> list[Key]:
    """One name stands for a list of one."""
    if keys is None:
        return []
    return list(keys) if isinstance(keys, Iterable) and not isinstance(keys, str) else [keys]


def covariate_name(table: Table, key: Key) -> str:
    """The caller's spelling rather than the file's, since that is what their model uses."""
    name = table.column(key).name
    return str(key) if fold_name(str(key)) == fold_name(name) else name


def _check_choice(outcomes: list[Column], covariates: list[Column], names: Sequence[str]) -> None:
    if not outcomes:
        raise InputError("No outcome column is chosen. Name at least one.")
    chosen = outcomes + covariates
    for k, column in enumerate(chosen):
        if column in chosen[:k]:
            raise InputError(
                f"Column {quoted(column.name)} is chosen twice. "
                "Use each column once, as an outcome or as a covariate."
            )
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two covariates are named {quoted(repeated[0])}. Rename one.")


def _outcome_values(column: Column, binary: bool) -> tuple[Array, list[str]]:
    """Numbers, or indices into the labels that come with them; NaN for gaps."""
    if not binary and column.holds_labels():
        codes, labels = column.labels()
        return np.where(codes < 0, np.nan, codes), labels
    values = column.numbers()
    if binary and (wrong := ~np.isnan(values) & (values != 0) & (values != 1)).any():
        column.refuse(
            int(wrong.argmax()),
            "is not an outcome of this model. Write 0 or 1, yes or no, true or false; "
            "or choose another column.",
        )
    return values, []


def _distinct_rows(columns: Sequence[Array], n: int) -> tuple[Array, Array]:
    """The sorted distinct rows, and which of them each row is. Hashing keeps this linear in n."""
    index = np.zeros(n, dtype=np.int64)
    for values in columns:
        codes, distinct = pd.factorize(values, sort=True)
        index = pd.factorize(index * len(distinct) + codes, sort=True)[0]
    rows = np.empty((index.max() + 1, len(columns)))
    for k, values in enumerate(columns):
        rows[index, k] = values
    return rows, index


def _check_outcome_count(columns: list[Column], count: int) -> None:
    if count > MAX_OUTCOMES:
        names = listed([quoted(column.name) for column in columns])
        raise InputError(
            f"There are {count:,} different outcomes in {names}, and a model has at most "
            f"{MAX_OUTCOMES}. Choose columns that hold discrete choices."
        )


def _outcome(row: Array, labels: list[list[str]]) -> Outcome:
    parts = tuple(
        words[int(value)] if words else int(value) if value.is_integer() else value
        for value, words in zip(row.tolist(), labels, strict=True)
    )
    return parts if len(parts) > 1 else parts[0]
