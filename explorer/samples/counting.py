"""From a table with a row for each observation to counts of outcomes by covariate cell."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from explorer._checks import whole_number
from explorer._errors import InputError
from explorer._types import Array, Outcome
from explorer.samples import covariates as discrete
from explorer.samples import pools
from explorer.samples.covariates import CONTINUOUS, Rule, Split
from explorer.samples.tables import Column, Key, Table, complete_rows
from explorer.samples.tables.codes import Codes, code_warnings, without_codes
from explorer.samples.tables.spelling import fold, fold_name, is_value, listed, quoted
from explorer.samples.tables.table import Keys, as_list

MAX_OUTCOMES = 64
_NAMES_OF_COUNTS = {"n", "count", "counts", "markets", "nmarkets", "freq", "frequency", "obs"}


class Counts(NamedTuple):
    outcomes: tuple[Outcome, ...]
    covariates: tuple[str, ...]
    cells: Array  # (cells, covariates)
    table: Array  # (cells, outcomes)
    dropped: int
    notes: tuple[str, ...]
    places: dict[Outcome, tuple[str, ...]]  # where each part of an outcome first stands
    stored: dict[Outcome, Outcome]  # the numbers behind the outcomes that are Stata's labels
    groups: int | None
    clusters: Array | None  # rows of (cluster, cell, outcome, count)
    found: dict[tuple[int, ...], Array]  # the group of each cell, by the covariates behind it


class _Rows:
    """The chosen columns as numbers, in the rows that have them all, and what to say of them."""

    def __init__(
        self,
        outcomes: list[Column],
        covariates: list[Column],
        tally: Column | None,
        cluster: Column | None,
        binary: bool,
    ) -> None:
        self.notes: list[str] = []
        self.cautions: list[str] = []
        self.labels: list[list[str]] = []  # those of each outcome column
        values = {}
        for column in outcomes:
            values[column], labels, notes, cautions = _outcome_values(column, binary)
            self.labels.append(labels)
            self.notes += notes
            self.cautions += cautions
        for column in covariates:
            values[column], notes, cautions = discrete.covariate_values(column)
            self.notes += column.notes() + notes
            self.cautions += cautions
        gaps = {column: np.isnan(x) for column, x in values.items()}
        markets = _markets(tally) if tally else np.ones(len(outcomes[0].rows))
        if tally:
            gaps[tally] = np.isnan(markets)
        if cluster:
            clusters = cluster.identities()
            gaps[cluster] = gaps.get(cluster, False) | (clusters < 0)
        complete, left_out = complete_rows(gaps)
        self.cautions[:0] = left_out
        self.dropped, self.keep = int((~complete).sum()), complete & (markets > 0)
        if tally and not self.keep.any():
            raise InputError(f"Column {quoted(tally.name)} counts no markets. Give at least one.")
        self.values = {column: x[self.keep] for column, x in values.items()}
        self.markets = markets[self.keep].astype(np.int64)
        self.clusters = pd.factorize(clusters[self.keep], sort=True)[0] if cluster else None

    def split(self, rules: dict[Column, Rule]) -> None:
        coded = []
        for column, rule in rules.items():
            values = self.values[column]
            self.values[column], notes = discrete.apply_rule(
                column.name, values, self.markets, rule
            )
            self.notes += notes
            if notes:
                coded.append(column.name)
        self.cautions += discrete.split_warnings(coded)


def count_rows(
    table: Table,
    outcomes: Keys,
    covariates: Keys,
    split: Split,
    groups: int | None,
    counts: Key,
    clusters: Key,
    missing: Codes,
    binary: bool,
) -> tuple[Counts, list[str]]:
    """The counts, and those of their notes that are warnings."""
    outcomes, covariates = as_list(outcomes), as_list(covariates)
    table = without_codes(table, missing, outcomes + covariates)
    outcome_columns = [table.column(key) for key in outcomes]
    covariate_columns = [table.column(key) for key in covariates]
    tally, cluster = (None if key is None else table.column(key) for key in (counts, clusters))
    names = tuple(covariate_name(table, key) for key in covariates)
    _check_choice(outcome_columns, covariate_columns, tally, names)
    rules = discrete.rules_for(table, covariate_columns, split)
    if groups is not None:
        groups = whole_number("groups", groups, 1, discrete.MAX_CELLS)
        if not covariates:
            raise InputError("groups pools markets by their covariates. Name at least one.")

    rows = _Rows(outcome_columns, covariate_columns, tally, cluster, binary)
    rows.split(dict(zip(covariate_columns, rules, strict=True)))
    values, markets, n = rows.values, rows.markets, len(rows.markets)
    notes, cautions = [*table.notes, *rows.notes], rows.cautions

    seen, outcome_of = _distinct_rows([values[column] for column in outcome_columns], n)
    _check_outcome_count(outcome_columns, len(seen))
    cells, cell_of = _distinct_rows([values[column] for column in covariate_columns], n)
    is_discrete = not groups and not any(isinstance(r, str) and r == CONTINUOUS for r in rules)
    if is_discrete:
        discrete.check_cell_count(names, cells)
    counted = np.zeros((len(cells), len(seen)), dtype=np.int64)
    np.add.at(counted, (cell_of, outcome_of), markets)
    sizes = counted.sum(axis=1)

    if not tally and is_discrete and counted.max() == 1:
        cautions += _tally_warnings([c for c in table.columns if c not in values and c != cluster])
    cautions += discrete.design_warnings(names, cells)
    found, members = {}, None
    if groups:
        group = found[tuple(range(len(names)))] = pools.find_groups(cells, sizes, groups)
        centres, pooled = pools.pooled(cells, counted, group)
        if len(centres) < groups:
            notes.append(f"The covariates allow only {len(centres)} of the {groups} groups.")
        cautions += discrete.thin_warnings(names, centres, pooled.sum(axis=1), "groups")
    elif is_discrete:
        cautions += discrete.thin_warnings(names, cells, sizes, "cells")
    if rows.clusters is not None:
        members = pools.summed(np.column_stack([rows.clusters, cell_of, outcome_of, markets]))

    observed = tuple(_outcome(row, rows.labels) for row in seen)
    first = np.flatnonzero(rows.keep)[pd.Series(outcome_of).drop_duplicates().sort_values().index]
    places = {
        outcome: tuple(column.place(row) for column in outcome_columns)
        for outcome, row in zip(observed, first, strict=True)
    }
    stored = {
        outcome: _stored(outcome, outcome_columns, row)
        for outcome, row in zip(observed, first, strict=True)
    }
    dropped, told = rows.dropped, (*notes, *cautions)
    return (
        Counts(
            observed, names, cells, counted, dropped, told, places, stored, groups, members, found
        ),
        cautions,
    )


def covariate_name(table: Table, key: Key) -> str:
    """The caller's spelling rather than the file's, since that is what their model uses."""
    name = table.column(key).name
    return str(key) if fold_name(str(key)) == fold_name(name) else name


def _check_choice(
    outcomes: list[Column], covariates: list[Column], tally: Column | None, names: Sequence[str]
) -> None:
    if not outcomes:
        raise InputError("No outcome column is chosen. Name at least one.")
    chosen = outcomes + covariates + ([tally] if tally else [])
    for k, column in enumerate(chosen):
        if column in chosen[:k]:
            raise InputError(
                f"Column {quoted(column.name)} is chosen twice. "
                "Use each column once, as an outcome, as a covariate or as the counts."
            )
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two covariates are named {quoted(repeated[0])}. Rename one.")


def _outcome_values(column: Column, binary: bool) -> tuple[Array, list[str], list[str], list[str]]:
    """Numbers, or indices into the labels that come with them (NaN for gaps); notes; warnings."""
    is_worded = column.holds_labels()
    if is_worded and not binary:
        codes, labels = column.labels()
        return np.where(codes < 0, np.nan, codes), labels, column.notes(), []
    takes_stored = is_worded and _may_take_stored(column)
    values = (column.unlabelled() if takes_stored else column).numbers()
    if binary and (wrong := ~np.isnan(values) & (values != 0) & (values != 1)).any():
        column.refuse(
            int(wrong.argmax()),
            "is not an outcome of this model. Write 0 or 1, yes or no, true or false; "
            "list a code for no answer in the option missing; or choose another column.",
        )
    if takes_stored:
        doubt = f"Column {quoted(column.name)} is read by its stored numbers: {column.legend()}."
        return values, [], [], [f"{doubt} Check that 1 means yes."]
    return values, [], column.notes(), code_warnings(column, values)


def _may_take_stored(column: Column) -> bool:
    """Whether Stata's numbers may stand in for labels that a model does not know.

    Not if a label says yes or no, which the number may contradict, or stands for two numbers.
    """
    words = [fold(label) for label in column.value_labels.values()]
    return len(set(words)) == len(words) > 0 and not any(map(is_value, words))


def _stored(outcome: Outcome, columns: list[Column], row: int) -> Outcome:
    parts = list(outcome) if isinstance(outcome, tuple) else [outcome]
    for k, column in enumerate(columns):
        if column.stored is not None and isinstance(parts[k], str) and _may_take_stored(column):
            parts[k] = _outcome(column.stored[[row]], [[]])
    return tuple(parts) if len(parts) > 1 else parts[0]


def _markets(column: Column) -> Array:
    """How many markets each row stands for."""
    values = column.numbers()
    if (wrong := (values < 0) | (values % 1 > 0) | (values > pools.MOST_MARKETS)).any():
        column.refuse(
            int(wrong.argmax()),
            f"is not a count of markets. Give a whole number from 0 to {pools.MOST_MARKETS:,}; "
            "shares and survey weights are not counts.",
        )
    return values


def _tally_warnings(unused: list[Column]) -> list[str]:
    """For a table in which no two rows are alike, as in a tally."""
    return [
        f"Each row was read as one observation, but column {quoted(column.name)} looks like a "
        "count. If it is one, name it in the option counts."
        for column in unused
        if fold_name(column.name) in _NAMES_OF_COUNTS
    ]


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
