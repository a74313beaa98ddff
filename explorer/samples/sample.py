"""Observed outcomes. Every test here reads counts alone, so a sample is a table of counts."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from explorer._checks import number, whole_number
from explorer._errors import InputError
from explorer._types import Array, Outcome
from explorer.models.events import as_outcome, position
from explorer.models.finite import FiniteModel
from explorer.samples import pools
from explorer.samples.pools import MOST_MARKETS, Pools

if TYPE_CHECKING:
    import pandas as pd

    from explorer.samples.covariates import Split
    from explorer.samples.tables import Key, Table
    from explorer.samples.tables.codes import Codes
    from explorer.samples.tables.table import Keys

MOST_GROUPS_SHOWN = 16


@dataclass(frozen=True, repr=False, eq=False)
class Sample:
    """Counts of outcomes in each covariate cell. Build one with `from_counts` or `from_frame`.

    `read_sample` and `simulate` return one too.

    Attributes
    ----------
    n : int
        The number of observations.
    counts : dict
        How often each outcome occurred, over all cells.
    outcomes, covariates : tuple
        The outcomes that are counted, and the names of the covariates.
    dropped : int
        How many rows of the source were left out for a missing value.
    notes : tuple of str
        What was skipped, guessed or recoded in reading the source.

    Examples
    --------
    >>> ex.Sample.from_counts({0: 130, 1: 126})
    Sample of 256 observations
      0: 130
      1: 126
    """

    outcomes: tuple[Outcome, ...]
    covariates: tuple[str, ...]
    _cells: Array  # (cells, covariates)
    _table: Array  # (cells, outcomes)
    dropped: int = 0
    notes: tuple[str, ...] = ()
    # For each outcome read from a table, where each of its parts first stands.
    _places: Mapping[Outcome, tuple[str, ...]] = field(default_factory=dict)
    # For outcomes that are Stata's value labels, the numbers that were stored.
    _stored: Mapping[Outcome, Outcome] = field(default_factory=dict)
    _groups: int | None = None  # how many were asked for
    _clusters: Array | None = None  # rows of (cluster, cell, outcome, count)
    # The group of each cell, for each choice of covariates that a model has made.
    _found: dict[tuple[int, ...], Array] = field(default_factory=dict)

    @classmethod
    def from_counts(cls, counts: Mapping[Any, Any], covariates: Sequence[str] = ()) -> Sample:
        """A sample from how often each outcome occurred.

        Parameters
        ----------
        counts : mapping
            {outcome: count} or, with covariates, {cell's values: {outcome: count}}.
        covariates : sequence of str, optional
            The names of a cell's values.

        Returns
        -------
        Sample

        Examples
        --------
        >>> ex.Sample.from_counts({0: {0: 30, 1: 10}, 1: {0: 15, 1: 25}}, ["large"]).counts
        {0: 45, 1: 35}
        """
        covariates = (covariates,) if isinstance(covariates, str) else tuple(covariates)
        by_cell = counts if covariates else {(): counts}
        if not hasattr(by_cell, "keys") or not all(
            hasattr(row, "keys") for row in dict(by_cell).values()
        ):
            form = "{(1, 0): {outcome: count}, …}" if covariates else "{0: 130, 1: 126}"
            raise InputError(f"counts must be a mapping such as {form}.")
        rows = {
            cell: {as_outcome(outcome): count for outcome, count in dict(row).items()}
            for cell, row in by_cell.items()
        }
        outcomes = tuple(dict.fromkeys(outcome for row in rows.values() for outcome in row))
        table = [
            [
                whole_number(f"The count of {outcome!r}", row.get(outcome, 0), 0, MOST_MARKETS)
                for outcome in outcomes
            ]
            for row in rows.values()
        ]
        cells = [_cell_values(cell, covariates) for cell in rows]
        return cls._from_arrays(outcomes, covariates, np.array(cells), np.array(table))

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        outcomes: Sequence[str | int] | str,
        covariates: Sequence[str | int] = (),
        *,
        split: Any = None,
        groups: int | None = None,
        counts: str | int | None = None,
        clusters: str | int | None = None,
        missing: Any = None,
    ) -> Sample:
        """A sample from a table with one market a row.

        Parameters
        ----------
        frame : DataFrame
            Of pandas or polars, or an Arrow table. Rows with a missing value are left out, with
            a warning.
        outcomes, covariates : str or sequence of str
            Columns. One outcome column gives scalar outcomes; several give tuples.
        split, groups, counts, clusters, missing : optional
            As in `read_sample`.

        Returns
        -------
        Sample

        Examples
        --------
        >>> import pandas as pd
        >>> frame = pd.DataFrame({"north": [1, 0, 1], "south": [0, 0, 0]})
        >>> ex.Sample.from_frame(frame, ["north", "south"]).counts
        {(0, 0): 1, (1, 0): 2}
        """
        from explorer.samples.tables import table_from_frame

        sample, cautions = tabulate(
            table_from_frame(frame),
            outcomes,
            covariates,
            split=split,
            groups=groups,
            counts=counts,
            clusters=clusters,
            missing=missing,
        )
        for caution in cautions:
            warnings.warn(caution, stacklevel=2)
        return sample

    @classmethod
    def _from_arrays(
        cls,
        outcomes: Sequence[Outcome],
        covariates: Sequence[str],
        cells: Array,
        table: Array,
        notes: tuple[str, ...] = (),
    ) -> Sample:
        table = np.asarray(table, dtype=np.int64)
        if table.sum() < 1:
            raise InputError("The sample has no observations (n = 0). Give at least one.")
        cells = np.asarray(cells, dtype=float).reshape(len(table), len(covariates))
        used = table.sum(axis=1) > 0
        return cls(tuple(outcomes), tuple(covariates), cells[used], table[used], notes=notes)

    @property
    def n(self) -> int:
        return int(self._table.sum())

    @property
    def counts(self) -> dict[Outcome, int]:
        """How often each outcome occurred, over all cells."""
        return dict(zip(self.outcomes, self._table.sum(axis=0).tolist(), strict=True))

    @property
    def _cluster_count(self) -> int:
        return 0 if self._clusters is None else int(self._clusters[-1, 0]) + 1

    def to_frame(self) -> pd.DataFrame:
        """The counts as a table.

        Returns
        -------
        DataFrame
            One row a cell: its covariates, then the count of each outcome. With `groups`, one row
            a group, with the means of its covariates.
        """
        import pandas as pd

        cells, table = self._cells, self._table
        if self._groups:
            cells, table = pools.pooled(cells, table, self._group(range(len(self.covariates))))
        parts = [
            pd.DataFrame(cells, columns=list(self.covariates)),
            pd.DataFrame(table, columns=[str(outcome) for outcome in self.outcomes]),
        ]
        return pd.concat(parts, axis=1).rename_axis("group" if self._groups else None)

    def _table_for(self, model: FiniteModel) -> tuple[Array, Array]:
        """Cells and counts in the model's order. Covariates that it ignores are summed over."""
        cells, rows = self._cells_of(self._columns_for(model))
        table = np.zeros((len(cells), len(model.outcomes)), dtype=np.int64)
        for outcome, column in zip(self.outcomes, self._table.T, strict=True):
            np.add.at(table[:, self._position(outcome, model)], rows, column)
        return cells, table

    def _pools_for(self, model: FiniteModel) -> Pools | None:
        """How the cells of `_table_for` are pooled and clustered; None if they are neither."""
        if not self._groups and self._clusters is None:
            return None
        columns = self._columns_for(model)
        rows = self._cells_of(columns)[1]
        clusters = self._clusters
        if clusters is not None:
            positions = np.array([self._position(outcome, model) for outcome in self.outcomes])
            cluster, cell, outcome, count = clusters.T
            clusters = np.column_stack([cluster, rows[cell], positions[outcome], count])
        markets = np.bincount(rows, self._table.sum(axis=1))
        return pools.pools_of(self._group(columns), markets, clusters)

    def _group(self, columns: Iterable[int]) -> Array:
        """The group of each cell of these covariates. The others have no say in it."""
        if (key := tuple(columns)) not in self._found:
            cells, rows = self._cells_of(key)
            markets = np.bincount(rows, self._table.sum(axis=1))
            self._found[key] = pools.find_groups(cells, markets, self._groups or len(cells))
        return self._found[key]

    def _cells_of(self, columns: Sequence[int]) -> tuple[Array, Array]:
        """The distinct values of these covariates, and which of them each cell has."""
        cells, rows = self._cells[:, list(columns)], np.arange(len(self._cells))
        if len(columns) < len(self.covariates):
            cells, rows = np.unique(cells, axis=0, return_inverse=True)
        return np.ascontiguousarray(cells), rows.ravel()

    def _columns_for(self, model: FiniteModel) -> list[int]:
        names = [_respelled(name, model.covariates) for name in self.covariates]
        if missing := [name for name in model.covariates if name not in names]:
            raise InputError(
                f"The model needs the covariate {missing[0]!r}, which the sample lacks. "
                "Name it in covariates= when you read the data, or drop it from the model."
            )
        return [names.index(name) for name in model.covariates]

    def _position(self, outcome: Any, model: FiniteModel) -> int:
        try:
            return position(_respelled(model._as_observed(outcome), model.outcomes), model.outcomes)
        except InputError as error:
            if outcome not in self._places:
                raise
            if (stored := self._stored[outcome]) in model.outcomes:
                warnings.warn(
                    f"The model has no outcome {outcome!r}, so the numbers behind these labels, "
                    f"{stored!r}, stand in. Check that they mean what the model's do.",
                    stacklevel=2,
                )
                return model.outcomes.index(stored)
            places = self._places[outcome]
            known = [known for known in model.outcomes if isinstance(known, tuple)]
            odd = [
                place
                for k, place in enumerate(places)
                if len(places) > 1 and all(y[k : k + 1] != outcome[k : k + 1] for y in known)
            ]
            raise InputError(f"{(odd or places)[0]}: {error}") from None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sample) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())

    def _content(self) -> tuple[Any, ...]:
        cells = [frozenset(zip(self.covariates, x, strict=True)) for x in self._cells.tolist()]
        rows = self._clusters
        if rows is None:
            cell, outcome = self._table.nonzero()
            rows = np.column_stack(
                [np.full_like(cell, -1), cell, outcome, self._table[cell, outcome]]
            )
        counts = ((cluster, cells[c], self.outcomes[y], n) for cluster, c, y, n in rows.tolist())
        return self._groups, frozenset(counts)

    def __repr__(self) -> str:
        title = f"Sample of {self.n:,} observations"
        if self._cluster_count:
            title += f" from {self._cluster_count:,} clusters"
        groups = []
        if self._groups:
            frame = self.to_frame()
            title += f" in {len(frame):,} groups of {', '.join(self.covariates)}"
            text = frame.to_string(max_rows=MOST_GROUPS_SHOWN, float_format="{:.4g}".format)
            groups = ["Mean covariates and counts:", text]
        elif self.covariates:
            title += f" in {len(self._cells):,} cells of {', '.join(self.covariates)}"
        counts = [f"  {outcome}: {count:,}" for outcome, count in self.counts.items() if count]
        return "\n".join([title, *counts, *groups, *self.notes])


def tabulate(
    table: Table,
    outcomes: Keys,
    covariates: Keys,
    *,
    split: Split = None,
    groups: int | None = None,
    counts: Key = None,
    clusters: Key = None,
    missing: Codes = None,
    binary: bool = False,
) -> tuple[Sample, list[str]]:
    """The sample, and those of its notes that are warnings. `binary` admits only 0 and 1."""
    from explorer.samples.counting import count_rows  # keeps pandas out of simulations

    counted, cautions = count_rows(
        table, outcomes, covariates, split, groups, counts, clusters, missing, binary
    )
    return Sample(*counted), cautions


def table_for(model: FiniteModel, sample: Any) -> tuple[Array, Array]:
    """A user's sample as cells (C, covariates) and counts (C, outcomes) in the model's order."""
    if not isinstance(sample, Sample):
        raise InputError(
            f"The sample is a {type(sample).__name__}. Build one with Sample.from_counts, "
            "Sample.from_frame, read_sample or simulate."
        )
    return sample._table_for(model)


def independent_table(model: FiniteModel, sample: Any, user: str) -> tuple[Array, Array]:
    """`table_for`, where `user` needs the markets' shocks to be independent."""
    table = table_for(model, sample)
    if sample._clusters is not None:
        raise InputError(
            f"{user} needs independent markets, but the sample has clusters. Use TwoSidedRobust() "
            "or MomentSelection(), or keep one market from each cluster."
        )
    return table


def _respelled(label: Any, known: Sequence[Any]) -> Any:
    """A label as the model spells it: a file is cleaned before the model is known."""
    if label in known:
        return label
    from explorer.samples.tables.spelling import fold, fold_name, to_number

    def plain(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(plain, value))
        if not isinstance(value, str):
            return value
        as_number = to_number(fold(value), ".")
        return fold_name(value) if as_number is None else as_number

    matches = [candidate for candidate in known if plain(candidate) == plain(label)]
    return matches[0] if len(matches) == 1 else label


def _cell_values(cell: Any, covariates: tuple[str, ...]) -> list[float]:
    values = cell if isinstance(cell, tuple) else (cell,)
    if len(values) != len(covariates):
        raise InputError(f"The cell {cell!r} needs one value for each of {', '.join(covariates)}.")
    return [number(name, value) for name, value in zip(covariates, values, strict=True)]
