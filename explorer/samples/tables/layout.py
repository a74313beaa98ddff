"""Where the table is among a file's rows: titles, a header, the data, and footnotes."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, zip_longest

import numpy as np

from explorer._errors import InputError
from explorer.samples.tables import limits, spelling
from explorer.samples.tables.column import JOINER, Column
from explorer.samples.tables.spelling import fold, fold_name, is_value, listed, quoted, tidy
from explorer.samples.tables.table import Table

HEAD_ROWS = 100  # the header is looked for among this many rows
NO_HEADER = "The file has no header, so its columns go by position, counted from 1."
_FOOT_ROWS = 10
_BLOCK_ENTRIES = 2**13  # small blocks die young, before the garbage collector has to walk them
_COMMENTS = ("#", "```")
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt):?")
# A footnote's mark or usual first word, a lead-in such as "Base: ", or five words and more.
_PROSE = re.compile(r"[*†‡#©`]|(sources?|notes?|quelle|fuente)\b|.*:( |$)|(\S+ ){4}")
_LEAST_NUMERIC_NAME = 100  # a smaller number beyond the last column is likelier a wrong position

Record = tuple[int, list[str]]  # a row's number in the file, and its cells


@dataclass(frozen=True)
class Sheet:
    """A file's rows as text. In a `ragged` one, rows end at their last filled cell."""

    records: Iterator[Record]
    notes: list[str]
    marks: str  # the decimal marks that the format allows, the likelier first
    ragged: bool


def arrange(sheet: Sheet, header: bool | None, wanted: Sequence[str], decimal: str | None) -> Table:
    records = (record for record in sheet.records if "".join(record[1]).strip())
    head = list(islice(records, HEAD_ROWS))
    if not head:
        raise InputError(
            "The file is empty. Save the table again, with a row for each observation."
        )
    limits.check_shape(1, max(_extent(cells) for _, cells in head))
    head = [(number, cells[: limits.MAX_COLUMNS]) for number, cells in head]
    names, start = _find_header(head, header, wanted, sheet.ragged)
    notes = list(sheet.notes)
    if titles := [number for number, _ in head[: start - bool(names)]]:
        notes.append(f"Skipped {_rows(titles)} above the table.")
    if not names:
        notes.append(NO_HEADER)
    if start == len(head):
        raise InputError("The file has a header but no rows of data. Add the observations.")

    body = [cells for _, cells in head[start:]]
    names, width = _fit_header(names, body, sheet.ragged)
    data = _without_footer(chain(head[start:], records), body, 0 if sheet.ragged else width, notes)
    rows, texts = _columns(data, width, sheet.ragged)
    if empty := int(rows[-1] - rows[0]) + 1 - len(rows):
        notes.append(f"Skipped {empty:,} empty {'row' if empty == 1 else 'rows'} in the table.")
    marks = decimal or _decimal_marks(body, sheet.marks)
    used = [k for k, text in enumerate(texts) if names[k] or text.strip(JOINER + " ")]
    columns = [
        Column(names[k] or f"column{position}", texts[k], rows, marks)
        for position, k in enumerate(range(used[0], used[-1] + 1), 1)
    ]
    return Table(tuple(columns), tuple(notes))


def _find_header(
    head: list[Record], header: bool | None, wanted: Sequence[str], ragged: bool
) -> tuple[list[str], int]:
    """The names (none if there is no header), and the index of the first row of data."""
    rows = [[tidy(cell) for cell in cells] for _, cells in head]
    asked = {fold_name(name) for name in wanted if not name.strip().isdecimal()}
    if header is not False and asked:
        for k, row in enumerate(rows):
            if asked <= set(map(fold_name, row)):
                return row, k + 1
    first = _first_row_of_numbers(rows)
    if first is None:
        first = _first_row_of_labels(rows, [number for number, _ in head])
    if header is None and _has_numeric_names(rows[first:], wanted):
        return rows[first], first + 1
    body = rows[first:]
    width = max(map(_filled, body), default=1)
    while body and first and not header:
        is_set_off = head[first][0] > head[first - 1][0] + 1
        if not _lacks_values(rows[first - 1], body, 0 if ragged else width, is_set_off):
            break
        first -= 1
    above = [k for k in range(first) if _could_name(rows[k], width)]
    if header is False:
        return [], above[0] if above else first
    if above:
        # Titles are shorter than the header, marked as comments, or set off by an empty row.
        def merit(k: int) -> tuple[int, bool, int]:
            return _filled(rows[k]), not rows[k][0].startswith(_COMMENTS), head[k][0] - k

        best = max(above, key=merit)
        return [rows[best][0].removeprefix("# "), *rows[best][1:]], best + 1
    pandas_default = ["", *map(str, range(len(rows[first]) - 1))] if first < len(rows) else None
    if header or (first < len(rows) and rows[first] == pandas_default):
        return rows[min(first, len(rows) - 1)], min(first + 1, len(rows))
    return [], first


def _has_numeric_names(rows: list[list[str]], wanted: Sequence[str]) -> bool:
    """Whether wanted names such as 2019, which cannot be positions, are in the first row only."""
    if len(rows) < 2:
        return False
    least = max(len(rows[0]) + 1, _LEAST_NUMERIC_NAME)
    names = {tidy(name) for name in wanted if name.strip().isdecimal() and float(name) >= least}
    return bool(names) and names <= set(rows[0]) and all(map(names.isdisjoint, rows[1:]))


def _first_row_of_numbers(rows: list[list[str]]) -> int | None:
    """The index of the first row that has numbers where the rows at the bottom have them."""
    kinds = [[_kind(cell) for cell in row] for row in rows]
    totals: Counter[int] = Counter()
    for row in [row for row in kinds if 1 in row][-HEAD_ROWS // 2 :]:
        totals.update(dict(enumerate(row)))
    numeric = {k for k, total in totals.items() if total > 0}
    if not numeric or 2 * sum(1 in row for row in kinds[-10:]) < min(len(kinds) - 3, 5):
        return None
    votes = [[kind for k, kind in enumerate(row) if k in numeric] for row in kinds]
    wordy = [-1 in vote and 1 not in vote for vote in votes]
    width = max(map(_filled, rows))
    for k, vote in enumerate(votes):
        if 1 not in vote or sum(vote) < 0:
            # A row whose numbers are all missing is data too, unless it is a title.
            if not any(vote) and any(wordy[:k]) and _filled(rows[k]) == width:
                return k
            continue
        # "Exported, 2020" has a number as well, but a header follows it.
        partial = -1 in vote or _filled(rows[k]) < width
        named_above = any(wordy[j] and _filled(rows[j]) == width for j in range(k))
        named_below = any(wordy[j] and _filled(rows[j]) > 1 for j in range(k, len(rows))[:6])
        if named_above or not (partial and named_below):
            return k
    return None


def _first_row_of_labels(rows: list[list[str]], numbers: list[int]) -> int:
    """Where every cell is a word, a header is told by words that do not come again."""
    uses = Counter(place for row in rows for place in enumerate(map(fold, row)) if place[1])
    unique = [all(uses[place] < 2 for place in enumerate(map(fold, row))) for row in rows]
    width = _usual(map(_filled, rows))
    for k, row in enumerate(rows[:-1]):
        set_off = numbers[k + 1] > numbers[k] + 1 and unique[k] and unique[k + 1]
        if _filled(row) >= width and not set_off and not row[0].startswith(_COMMENTS):
            return k + unique[k]
    return len(rows) - 1 + unique[-1]


def _usual(widths: Iterable[int]) -> int:
    """The commonest width; of two equally common, the later, since titles come first."""
    return Counter(reversed(list(widths))).most_common(1)[0][0]


def _kind(cell: str) -> int:
    """1 for a value, −1 for a word, 0 for a gap."""
    return 1 if is_value(cell) else -(fold(cell) not in spelling.MISSING_NUMBER)


def _filled(cells: list[str]) -> int:
    return sum(1 for cell in cells if cell.strip())


def _extent(cells: list[str]) -> int:
    return max((k for k, cell in enumerate(cells, 1) if cell.strip()), default=0)


def _could_name(row: list[str], width: int) -> bool:
    """Whether a row names most columns; an index column often has no name."""
    return 2 * (_filled(row) + (not row[0])) > width


def _fit_header(names: list[str], body: list[list[str]], ragged: bool) -> tuple[list[str], int]:
    """A name, perhaps empty, for each column, and the number of columns."""
    if ragged:
        width = max(map(_extent, [names, *body]))
    else:
        width = Counter(map(len, body)).most_common(1)[0][0]
        # R's write.table leaves the column of row names out of the header.
        has_row_names = len({row[0] for row in body}) == len(body) > 2
        if names and has_row_names and max(map(_extent, body)) == width == len(names) + 1:
            names = ["", *names]
        width = _extent(names) if names and width != len(names) else width
    return (names + [""] * width)[:width], width


def _without_footer(
    records: Iterator[Record], body: list[list[str]], width: int, notes: list[str]
) -> Iterator[Record]:
    held = list(islice(records, _FOOT_ROWS))
    while block := list(islice(records, _FOOT_ROWS)):
        yield from held[:-_FOOT_ROWS]
        held = held[-_FOOT_ROWS:] + block
    end = len(held)
    while end > 1 and _is_footer(held[end - 1][1], body):
        end -= 1
    while end < len(held):
        number, cells = held[end]
        if not _is_unfilled_row(cells, body, width, number > held[end - 1][0] + 1):
            break
        end += 1
    if skipped := held[end:]:
        opening = next(filter(str.strip, skipped[0][1]))
        numbers = [number for number, _ in skipped]
        notes.append(f"Skipped {_rows(numbers)} below the table, from {quoted(opening)} on.")
    yield from held[:end]


def _is_footer(cells: list[str], body: list[list[str]]) -> bool:
    """A row of totals, or a lone remark that is not one of the table's labels."""
    first, *others = filter(str.strip, cells)
    if max(map(_filled, body)) == 1:
        return first.startswith("```")
    is_label = sum(first in row for row in body) > 1
    is_remark = not others and _kind(first) < 0
    return not is_label and (is_remark or bool(_TOTAL.fullmatch(fold(first))))


def _lacks_values(cells: list[str], body: list[list[str]], width: int, is_set_off: bool) -> bool:
    """Whether a row above the first values is an observation, and not a title or the header."""
    if any(map(_kind, cells)):
        # Words are names if none of the numbers is missing, or if they follow an unnamed index.
        columns = zip_longest(cells, *body, fillvalue="")
        has_gap = any(not _kind(cell) and sum(map(_kind, below)) > 0 for cell, *below in columns)
        if not (has_gap and _kind(cells[0])):
            return False
    return _is_unfilled_row(cells, body, width, is_set_off)


def _is_unfilled_row(cells: list[str], body: list[list[str]], width: int, is_set_off: bool) -> bool:
    """Whether a row has `width` cells, and only gaps and labels like those in their columns.

    A remark taken for such a row costs a warning; the reverse would hide missing data.
    """
    full = [row for row in body if _filled(row) > 1 and not _TOTAL.fullmatch(fold(row[0]))]
    for k, cell in enumerate(map(fold, cells)):
        if not _kind(cell):
            continue
        column = [fold(row[k]) for row in full if k < len(row)]
        labels = [word for word in column if _kind(word) < 0]
        if len(labels) <= sum(map(is_value, column)) or is_value(cell) or _TOTAL.fullmatch(cell):
            return False
        if _PROSE.match(cell) and not any(map(_PROSE.match, labels)):
            return False
        if is_set_off and cell.count(" ") > max(label.count(" ") for label in labels):
            return False
    return len(cells) >= width


def _columns(records: Iterator[Record], width: int, ragged: bool) -> tuple[np.ndarray, list[str]]:
    """The row numbers, and each column's cells as one string."""
    numbers: list[np.ndarray] = []
    pieces: list[list[str]] = [[] for _ in range(width)]
    count = 0
    while block := list(islice(records, max(_BLOCK_ENTRIES // width, 64))):
        count += len(block)
        limits.check_shape(count, width)
        rows = [
            cells if len(cells) == width else _fit_row(number, cells, width, ragged)
            for number, cells in block
        ]
        numbers.append(np.array([number for number, _ in block], dtype=np.int32))
        for piece, cells in zip(pieces, zip(*rows, strict=True), strict=True):
            piece.append(JOINER.join(cells))
    return np.concatenate(numbers), [JOINER.join(piece) for piece in pieces]


def _fit_row(number: int, cells: list[str], width: int, ragged: bool) -> list[str]:
    if ragged:
        return (cells + [""] * width)[:width]  # what lies beyond is a remark beside the table
    if len(cells) < width:
        raise InputError(
            f"Row {number} ends after column {len(cells)}, but the table has {width} columns. "
            "Complete the row; a missing value still needs its separator."
        )
    if _extent(cells) > width:
        raise InputError(
            f"Row {number} has a value in column {_extent(cells)}, but the table has only {width}. "
            "Look for a stray separator, a decimal comma without quotes, or a column with no name."
        )
    return cells[:width]


def _decimal_marks(body: list[list[str]], allowed: str) -> str:
    """The one mark that the first rows use, or else what the format allows."""
    used = spelling.decimal_marks(fold(cell) for row in body for cell in row)
    return used.pop() if len(used) == 1 and len(allowed) > 1 else allowed


def _rows(numbers: list[int]) -> str:
    return f"row {numbers[0]}" if len(numbers) == 1 else f"rows {listed(numbers)}"
