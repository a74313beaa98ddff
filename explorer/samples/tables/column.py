"""One column of a table, read as numbers or as labels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NoReturn

import numpy as np
import pandas as pd

from explorer._errors import InputError
from explorer._types import Array
from explorer.samples.tables import spelling
from explorer.samples.tables.spelling import listed, quoted

# A text column is kept as one string, which takes a tenth of the memory of a string for each cell.
JOINER = "\0"


@dataclass(frozen=True, eq=False, repr=False)
class Column:
    """A named column. `rows` holds the number by which the user knows each row.

    `cells` is an array of floats, or text joined by `JOINER`. `marks` holds the decimal marks
    that the rest of the file allows, which settle a number such as 1,500. A pandas
    Categorical brings its `categories`, and `is_ordered` says whether they form a scale. A Stata
    column whose cells are `value_labels` keeps its `stored` numbers.
    """

    name: str
    cells: str | Array
    rows: Sequence[object] | Array
    marks: str = "."
    categories: tuple[str, ...] = ()
    is_ordered: bool = False
    stored: Array | None = None
    value_labels: Mapping[float, str] = field(default_factory=dict)

    def place(self, index: int) -> str:
        return f"Row {self.rows[index]}, column {quoted(self.name)}"

    def head(self, count: int) -> list[str]:
        if isinstance(self.cells, str):
            return self.cells.split(JOINER, count)[:count]
        return ["" if np.isnan(value) else f"{value:.12g}" for value in self.cells[:count]]

    def refuse(self, index: int, cause: str) -> NoReturn:
        """Raise the error that names a cell, shows it, and goes on with `cause`."""
        cell = self.cells.split(JOINER)[index] if isinstance(self.cells, str) else self.cells[index]
        shown = cell.strip() if isinstance(cell, str) else f"{cell:.12g}"
        if self.stored is not None and self.stored[index] in self.value_labels:
            cause += (
                f" It is Stata's label for {self.stored[index]:.12g}; "
                "the option stored reads a column's numbers in place of its labels."
            )
        raise InputError(f"{self.place(index)}: {quoted(shown)} {cause}")

    def unlabelled(self) -> "Column":
        return self if self.stored is None else Column(self.name, self.stored, self.rows)

    def legend(self) -> str:
        """What the stored numbers mean."""
        return listed([f"{x:.12g} is {quoted(label)}" for x, label in self.value_labels.items()])

    def notes(self) -> list[str]:
        if not self.value_labels:
            return []
        return [f"Column {quoted(self.name)} is read by its value labels: {self.legend()}."]

    def holds_labels(self) -> bool:
        """Whether most cells are words. A few words among numbers are typing errors."""
        if not isinstance(self.cells, str):
            return False
        words = [spelling.fold(cell) for cell in self.head(1000)]
        words = [word for word in words if word not in spelling.MISSING] or self._distinct()[1]
        if _truth_letters(words):
            return False
        filled = [word for word in words if word not in spelling.MISSING_NUMBER]
        return 2 * sum(map(spelling.is_value, filled)) < len(filled)

    def numbers(self, *, infinite: bool = False) -> Array:
        """The cells as floats, NaN where one is missing. Yes and true are 1; no and false, 0."""
        values = self._parse(self.cells) if isinstance(self.cells, str) else self.cells
        if not infinite and np.isinf(values).any():
            self.refuse(int(np.isinf(values).argmax()), "is not finite. Correct it or empty it.")
        return values + 0.0  # turns −0 into 0

    def labels(self) -> tuple[Array, list[str]]:
        """Each cell's index into the sorted labels (−1 where it is missing), and those labels.

        Spellings that differ in case, spaces or a full stop are one label, spelt the usual way.
        They are sorted as the `categories` are, or else alphabetically.
        """
        codes, cells = pd.factorize(np.array(self.head(len(self.rows)), dtype=object))
        words = [_label(cell) for cell in cells]
        usual = {words[k]: cells[k] for k in np.argsort(np.bincount(codes), kind="stable")}
        rank = {_label(category): k for k, category in enumerate(self.categories)}
        ranked = sorted(usual.keys() - spelling.MISSING, key=lambda word: (rank.get(word, 0), word))
        order = {word: k for k, word in enumerate(ranked)}
        recode = np.array([order.get(word, -1) for word in words])
        return recode[codes], [spelling.tidy(usual[word]) for word in order]

    def identities(self) -> Array:
        """A code that equal cells share, such as those of one route; −1 where one is missing."""
        if isinstance(self.cells, str):
            return self.labels()[0]
        return pd.factorize(self.cells, sort=True)[0]

    def holds(self, wanted: Sequence[object]) -> Array:
        """Which cells are one of these numbers or words."""
        labels = {_label(str(code)) for code in wanted}
        numbers = [x for word in labels if (x := _number(word, ".")) is not None]
        if not isinstance(self.cells, str):
            # A column of single precision holds 99.9 as 99.90000153.
            return np.isin(self.cells, numbers + [np.float32(x) for x in numbers if x % 1 > 0])
        codes, words = self._distinct()
        mark = self._decimal_mark(codes, words)
        found = np.array([_label(w) in labels or _number(w, mark) in numbers for w in words])[codes]
        return found if self.stored is None else found | np.isin(self.stored, numbers)

    def emptied(self, where: Array) -> "Column":
        if not isinstance(self.cells, str):
            return replace(self, cells=np.where(where, np.nan, self.cells))
        cells = np.where(where, "", np.array(self.cells.split(JOINER), dtype=object))
        stored = None if self.stored is None else np.where(where, np.nan, self.stored)
        return replace(self, cells=JOINER.join(cells), stored=stored)

    def _distinct(self) -> tuple[Array, list[str]]:
        codes, cells = pd.factorize(np.array(self.head(len(self.rows)), dtype=object))
        return codes, [spelling.fold(cell) for cell in cells]

    def _parse(self, text: str) -> Array:
        # Python reads 1_000 as a number, and 1.500 without asking what the file means by it.
        if self.marks == "." and "_" not in text:
            try:
                return np.array(text.split(JOINER), dtype=float)
            except ValueError:
                pass
        codes, words = self._distinct()
        known = dict.fromkeys(spelling.MISSING_NUMBER, np.nan) | _truth_letters(words)
        mark = self._decimal_mark(codes, words)
        values = [known[w] if w in known else spelling.to_number(w, mark) for w in words]
        if None in values:
            wrong = values.index(None)
            self.refuse(int((codes == wrong).argmax()), _not_a_number(words[wrong], mark))
        return np.array(values)[codes]

    def _decimal_mark(self, codes: Array, words: list[str]) -> str:
        marked = [word for word in words if "." in word or "," in word]
        for word in marked:
            if needed := spelling.decimal_marks([word]):
                return needed.pop()
        unsettled = next((word for word in marked if spelling.NUMBER["."].fullmatch(word)), None)
        if unsettled and len(self.marks) > 1 and self.marks[0] not in unsettled:
            self.refuse(
                int((codes == words.index(unsettled)).argmax()),
                "is ambiguous: its mark could set off decimals or thousands. Say which mark is the "
                'decimal one (the option decimal: "." or ","), or save without thousands marks.',
            )
        return self.marks[0]


def _label(cell: str) -> str:
    return spelling.fold(cell).removesuffix(".")


def _number(word: str, mark: str) -> float | None:
    """A number in digits: the code 1 does not stand for "yes"."""
    return spelling.to_number(word, mark) if spelling.NUMBER[mark].fullmatch(word) else None


def _truth_letters(words: list[str]) -> dict[str, float]:
    filled = set(words) - spelling.MISSING_NUMBER
    return next((pair for pair in spelling.TRUTH_LETTERS if filled <= pair.keys()), {})


def _not_a_number(word: str, mark: str) -> str:
    if spelling.is_value(word):
        name = "point" if mark == "." else "comma"
        return f"does not fit the decimal {name} of the cells above it. Use one mark throughout."
    if word.startswith("#"):
        return "is a spreadsheet error. Mend the formula, or empty the cell."
    if word.startswith("="):
        return "is a formula with no saved value. Open the file in a spreadsheet and save it again."
    return (
        "is not a number, yes/no or true/false. Correct it; if it means no answer, "
        "empty the cell or list it in the option missing."
    )
