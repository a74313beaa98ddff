"""What the settings of the own-data lesson stand for: a table, columns, a sample and a model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

import pandas as pd

from explorer._errors import InputError
from explorer._types import Progress
from explorer.models import shorthand
from explorer.models.binary import BinaryExperiment
from explorer.models.entry import EntryGame
from explorer.models.finite import FiniteModel
from explorer.samples import examples
from explorer.samples.covariates import CONTINUOUS, Split
from explorer.samples.sample import Sample, tabulate
from explorer.samples.tables import Column, Table, read_table
from explorer.samples.tables.spelling import MISSING_NUMBER, TRUTH_LETTERS, fold, to_number
from explorer.samples.tally import read_tally
from explorer.stage.computations import State

AUTO = "auto"
FRESH = {"outcomes": AUTO, "covariates": AUTO, "own": ""}  # the columns, before any is chosen
FEW = 5  # values of a covariate that can each have a cell


class Example(NamedTuple):
    title: str
    frame: Callable[[], pd.DataFrame]
    outcomes: tuple[int, ...]
    covariates: tuple[int, ...] = ()


EXAMPLES = {
    "two_firms": Example("two firms", examples.two_firms, (2, 3)),
    "with_size": Example("with market size", examples.with_size, (2, 3), (4,)),
    "three_firms": Example("three firms", examples.three_firms, (2, 3, 4)),
    "adoption": Example("one yes/no column", examples.adoption, (2,)),
}


@dataclass(frozen=True, eq=False)
class File:
    name: str
    table: Table
    outcomes: tuple[int, ...]  # the columns to start from, by position
    covariates: tuple[int, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)  # with which it was read


class Columns(NamedTuple):
    """Positions, counted from 1."""

    outcomes: list[int]
    covariates: list[int]
    own: list[int]

    @property
    def all_covariates(self) -> list[int]:
        return list(dict.fromkeys(self.own + self.covariates))


@cache
def example_file(key: str) -> File:
    example = EXAMPLES[key]
    table = read_table(example.frame().to_csv(index=False).encode())
    return File(f"{key}.csv", table, example.outcomes, example.covariates)


def uploaded_file(s: State, progress: Progress) -> File:
    """The first two columns that look like yes or no are taken for the outcomes."""
    options = {
        "names": shorthand.items(s.names) or None,
        "header": {"yes": True, "no": False}.get(s.header),
        "sheet": s.sheet.strip() or None,
        "encoding": None if s.encoding == AUTO else s.encoding,
        "decimal": {"point": ".", "comma": ","}.get(s.decimal),
    }
    name, data = s._upload
    table = read_table(data, progress=progress, **options)  # type: ignore[arg-type]
    positions = (k for k, column in enumerate(table.columns, 1) if _looks_binary(column))
    return File(name, table, tuple(islice(positions, 2)), options=options)


def file_of(s: State) -> File | None:
    return (
        example_file(s.source) if s.source in EXAMPLES else s._file if s.source == "file" else None
    )


def columns_of(s: State, file: File) -> Columns:
    def positions(text: str, suggested: tuple[int, ...]) -> list[int]:
        if text == AUTO:
            return list(suggested)
        keys = [int(k) if k.isdecimal() else k for k in filter(None, shorthand.items(text))]
        return [file.table.columns.index(file.table.column(key)) + 1 for key in keys]

    return Columns(
        positions(s.outcomes, file.outcomes),
        positions(s.covariates, file.covariates),
        positions(s.own, ()),
    )


def carried_over(s: State, new: File) -> dict[str, str]:
    """The columns to choose in a new file: those chosen in the last one, if it has them all."""
    if s.source != "file":
        return FRESH
    old = s._file or new  # a link can choose columns before there is a file
    try:
        chosen = columns_of(s, old)
        reread = old.options != new.options and len(old.table.columns) == len(new.table.columns)
        if not reread:
            columns = new.table.columns
            moved = [[new.table.column(old.table.names[k - 1]) for k in role] for role in chosen]
            chosen = Columns(*([columns.index(column) + 1 for column in role] for role in moved))
    except InputError:
        return FRESH
    if not chosen.outcomes:
        return FRESH
    return {role: ",".join(map(str, keys)) for role, keys in chosen._asdict().items()}


def sample_of(s: State) -> tuple[Sample, list[list[str]], list[str]]:
    """The sample, the covariates in each firm's profit, and the warnings."""
    if s.source == "counts":
        sample = read_tally(s.counts)
        first = sample.outcomes[0]
        return sample, [[]] * (len(first) if isinstance(first, tuple) else 1), []
    if (file := file_of(s)) is None:
        raise InputError("There is no file yet. Drop one in the box, or choose an example.")
    columns = columns_of(s, file)
    by_firm = covariates_by_firm(file, columns)
    sample, cautions = tabulate(
        file.table, columns.outcomes, columns.all_covariates, split=split_of(s, file), binary=True
    )
    return sample, by_firm, cautions


def covariates_by_firm(file: File, columns: Columns) -> list[list[str]]:
    firms = len(columns.outcomes)
    if firms > 6:
        raise InputError(
            f"The entry game has at most six firms, not {firms}. Remove some outcomes."
        )
    if firms == 1 and columns.all_covariates:
        raise InputError("Covariates need the entry game. Choose a second outcome, or remove them.")
    if len(columns.own) > firms > 0:
        raise InputError(
            f"There are more firms’ own covariates than the {firms} firms. Remove some."
        )
    positions = [dict.fromkeys(columns.covariates + columns.own[k : k + 1]) for k in range(firms)]
    return [[file.table.names[k - 1] for k in own] for own in positions]


def split_of(s: State, file: File) -> Split:
    if s.split == AUTO:
        chosen = columns_of(s, file).all_covariates
        return {k: "median" for k in chosen if _has_many_values(file.table.columns[k - 1])}
    if s.split == "none":
        return CONTINUOUS if s.method == "transport" else None
    return {"thirds": 3, "quarters": 4}.get(s.split, "median")


def game_of(by_firm: list[list[str]]) -> FiniteModel:
    return BinaryExperiment() if len(by_firm) == 1 else EntryGame(len(by_firm), by_firm)


def model_of(s: State, by_firm: list[list[str]]) -> FiniteModel:
    game = game_of(by_firm)
    if len(by_firm) == 1:
        return game
    return shorthand.restricted(game, (), shorthand.assignments(s.fix), shorthand.ranges(s.bound))


def _has_many_values(column: Column) -> bool:
    return column.identities().max(initial=0) >= FEW


def _looks_binary(column: Column) -> bool:
    """Mostly, so that a column with a typing error is still chosen and the error reported."""
    words = [word for word in map(fold, column.head(200)) if word not in MISSING_NUMBER]
    letters = {letter for pair in TRUTH_LETTERS for letter in pair}
    binary = [w in letters or {to_number(w, "."), to_number(w, ",")} & {0, 1} for w in words]
    return sum(map(bool, binary)) > 0.74 * len(words)
