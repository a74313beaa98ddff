"""What the settings of the own-data lesson stand for: a table, columns, a sample and a model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

import pandas as pd

from explorer._errors import InputError
from explorer._types import Progress
from explorer.lessons.common import sampling
from explorer.models import shorthand
from explorer.models.binary import BinaryExperiment
from explorer.models.entry import EntryGame
from explorer.models.finite import FiniteModel
from explorer.samples import examples
from explorer.samples.covariates import CONTINUOUS, default_groups
from explorer.samples.markets import markets_of
from explorer.samples.sample import Sample, tabulate
from explorer.samples.tables import Column, Table, read_table
from explorer.samples.tables.spelling import MISSING_NUMBER, TRUTH_LETTERS, fold, quoted, to_number
from explorer.samples.tally import read_tally
from explorer.stage.computations import State

AUTO = "auto"
# The columns in each role, before any is chosen.
FRESH = {"outcomes": AUTO, "covariates": AUTO, "own": "", "tally": "", "clusters": "", "stored": ""}
METHODS = sampling.METHODS | {"universal": ("UniversalLikelihood", {"seed": 0})}
SPLITS = {"median": "median", "thirds": 3, "quarters": 4}
_COUNT_HINT = "If the column counts entrants, say so under More settings, in “What is observed”."


class Example(NamedTuple):
    title: str
    frame: Callable[[], pd.DataFrame]
    outcomes: tuple[int, ...]
    covariates: tuple[int, ...] = ()
    split: str = AUTO  # the one for which it was simulated


EXAMPLES = {
    "two_firms": Example("two firms", examples.two_firms, (2, 3)),
    "towns": Example("with a continuous covariate", examples.towns, (2, 3), (4,)),
    "with_size": Example("large and small markets", examples.with_size, (2, 3), (4,), "median"),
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
    tally: list[int]
    clusters: list[int]
    stored: list[int]


class Reading(NamedTuple):
    """How a file becomes a sample: the arguments of `read_sample`, and what follows from them."""

    outcomes: list[int]
    covariates: list[int]
    options: dict[str, Any]
    stored: list[int]
    by_firm: list[list[str]]  # the covariates in each firm's profit
    cautions: list[str]


@cache
def example_file(key: str) -> File:
    example = EXAMPLES[key]
    return File(f"{key}.csv", read_table(example_bytes(key)), example.outcomes, example.covariates)


@cache
def example_bytes(key: str) -> bytes:
    return EXAMPLES[key].frame().to_csv(index=False, lineterminator="\n").encode()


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
    progress(1.0)  # a small file reports none, and Stop must hold for it too
    positions = (k for k, column in enumerate(table.columns, 1) if _looks_binary(column))
    return File(name, table, tuple(islice(positions, 2)), options=options)


def file_of(s: State) -> File | None:
    return (
        example_file(s.source) if s.source in EXAMPLES else s._file if s.source == "file" else None
    )


def columns_of(s: State, file: File) -> Columns:
    def positions(role: str) -> list[int]:
        if (text := getattr(s, role)) == AUTO:
            return list(getattr(file, role, ()))
        keys = [int(k) if k.isdecimal() else k for k in filter(None, shorthand.items(text))]
        return [file.table.columns.index(file.table.column(key)) + 1 for key in keys]

    return Columns(*map(positions, Columns._fields))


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
        return sample, [[]] * _firms(s, len(first) if isinstance(first, tuple) else 1), []
    if (file := file_of(s)) is None:
        raise InputError("There is no file yet. Drop one in the box, or choose an example.")
    outcomes, covariates, options, stored, by_firm, doubts = reading_of(s, file)
    columns = [file.table.columns[k - 1] for k in stored]
    table = file.table.changed({column: column.unlabelled() for column in columns})
    try:
        sample, cautions = tabulate(
            table, outcomes, covariates, **options, binary=len(outcomes) == len(by_firm)
        )
    except InputError as error:
        if len(by_firm) == 1 and "is not an outcome" in str(error):
            raise InputError(f"{error} {_COUNT_HINT}") from None
        raise
    return sample, by_firm, doubts + cautions


def reading_of(s: State, file: File) -> Reading:
    columns, table = columns_of(s, file), file.table
    by_firm = _positions_by_firm(columns, _firms(s, len(columns.outcomes)))
    # In the model's order, so that groups have the same numbers on screen and in a download.
    covariates = list(dict.fromkeys(k for own in by_firm for k in own))
    options: dict[str, Any] = {
        "counts": next(iter(columns.tally), None),
        "clusters": next(iter(columns.clusters), None),
        "missing": shorthand.codes(s.missing),
    }
    if covariates and (split := split_of(s)) == AUTO:
        options["groups"] = default_groups(table, covariates) if s.groups == AUTO else int(s.groups)
    elif covariates:
        needs_no_cells = s.method in ("transport", "universal")
        options["split"] = SPLITS.get(split, CONTINUOUS if needs_no_cells else None)
    stored, cautions = columns.stored, []
    if len(columns.outcomes) == 1 < len(by_firm) and (k := columns.outcomes[0]) not in stored:
        column = table.columns[k - 1]
        if column.value_labels and column.holds_labels():
            stored = [*stored, k]
            doubt = f"Column {quoted(column.name)} is read by its stored numbers: {column.legend()}"
            cautions.append(f"{doubt}. Check that they count the entrants.")
    names = [[table.names[k - 1] for k in own] for own in by_firm]
    options = {name: value for name, value in options.items() if value}
    return Reading(columns.outcomes, covariates, options, stored, names, cautions)


def split_of(s: State) -> str:
    return EXAMPLES[s.source].split if s.split == AUTO and s.source in EXAMPLES else str(s.split)


def game_of(s: State, by_firm: list[list[str]]) -> FiniteModel:
    if len(by_firm) == 1:
        return BinaryExperiment()
    return EntryGame(len(by_firm), by_firm, observed=s.observed)


def model_of(s: State, by_firm: list[list[str]]) -> FiniteModel:
    game = game_of(s, by_firm)
    if len(by_firm) == 1:
        return game
    return shorthand.restricted(
        game, shorthand.ties(s.tie), shorthand.assignments(s.fix), shorthand.ranges(s.bound)
    )


def along_of(s: State, sample: Sample) -> str | None:
    """The covariate against which a counterfactual is plotted, unless `at` makes another vary."""
    return s.along if s.along in sample.covariates else next(iter(sample.covariates), None)


def question_of(s: State, sample: Sample, firms: int) -> dict[str, Any]:
    """The arguments of the counterfactual; none if there is none."""
    if s.event == "none" or firms == 1:
        return {}
    entries = shorthand.sweeps(s.at) if sample.covariates else []
    if (along := along_of(s, sample)) and all(len(sweep) == 1 for _, sweep in entries):
        entries.insert(0, (along, ()))
    return {
        "event": s.event if s.event == "served" else f"firm {s.event} enters",
        "x": markets_of(sample, entries),
        "without": None if s.without == "none" else int(s.without),
    }


def _firms(s: State, columns: int) -> int:
    return int(s.players) if s.observed == "count" and columns == 1 else columns


def _positions_by_firm(columns: Columns, firms: int) -> list[list[int]]:
    if firms > 6:
        raise InputError(
            f"The entry game has at most six firms, not {firms}. Remove some outcomes."
        )
    if firms == 1 and columns.covariates + columns.own:
        raise InputError(
            "Covariates need the entry game. Choose a second outcome, or remove them. "
            + _COUNT_HINT
        )
    if len(columns.own) > firms > 0:
        raise InputError(
            f"There are more firms’ own covariates than the {firms} firms. Remove some."
        )
    if len(columns.tally) > 1 or len(columns.clusters) > 1:
        raise InputError("Counts and clusters take one column each. Remove the others.")
    return [list(dict.fromkeys(columns.covariates + columns.own[k : k + 1])) for k in range(firms)]


def _looks_binary(column: Column) -> bool:
    """Mostly, so that a column with a typing error is still chosen and the error reported."""
    words = [word for word in map(fold, column.head(200)) if word not in MISSING_NUMBER]
    letters = {letter for pair in TRUTH_LETTERS for letter in pair}
    binary = [w in letters or {to_number(w, "."), to_number(w, ",")} & {0, 1} for w in words]
    return sum(map(bool, binary)) > 0.74 * len(words)
