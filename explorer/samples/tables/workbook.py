"""Excel workbooks.

calamine reads the old xls format. It is faster on xlsx too, but gives an error such as #DIV/0!, or
a formula that was never calculated, as an empty cell. openpyxl shows them, so they can be refused.
"""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from explorer._errors import Cancelled, InputError
from explorer._types import Progress
from explorer.samples.tables import limits
from explorer.samples.tables.layout import HEAD_ROWS, Record, Sheet
from explorer.samples.tables.spelling import (
    decimal_marks,
    fold,
    fold_name,
    is_value,
    listed,
    quoted,
)

XLSX, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_XLS_ROWS = 2**16


class _Tab(NamedTuple):
    values: Callable[[], Iterable[Sequence[Any]]]
    is_visible: bool
    height: int  # a guess, for the progress bar


def workbook_sheet(
    data: bytes,
    name: str | None,
    wanted: Sequence[str],
    progress: Progress | None,
    decimal: str | None,
) -> Sheet:
    with damage("workbook"):
        is_old = data.startswith(XLS)
        sheets = _open_xls(data) if is_old else _open_xlsx(data, values=True)
        title = _choose(sheets, name, wanted)
        formulas = [] if is_old else _head(_open_xlsx(data, values=False)[title])
        # Numbers that were pasted in as text keep their marks: beside 1.234,5, 2.620 is 2620.
        top = islice(sheets[title].values(), HEAD_ROWS)
        needed = decimal_marks(fold(cell) for row in top for cell in row if isinstance(cell, str))
    notes = []
    if name is None and len(sheets) > 1:
        others = listed([quoted(other) for other in sheets if other != title])
        notes.append(f"Read the sheet {quoted(title)}, not {others}.")
    mark = decimal or ("," if needed == {","} else ".")
    return Sheet(_records(sheets[title], formulas, mark, progress), notes, mark, ragged=True)


def _open_xlsx(data: bytes, *, values: bool) -> dict[str, _Tab]:
    import openpyxl  # slow to import, and most files are text

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.check_unpacked(sum(part.file_size for part in archive.infolist()))
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                "The file is a zip archive, but not an xlsx workbook. "
                "Unpack it, or save the table as xlsx or CSV."
            )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which we do not read
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
    tabs = {}
    for sheet in book.worksheets:
        rows, height = partial(sheet.iter_rows, values_only=True), sheet.max_row or limits.MAX_ROWS
        tabs[sheet.title] = _Tab(rows, sheet.sheet_state == "visible", height)
        # Programs other than Excel often state a wrong size, and openpyxl would cut the rows to it.
        sheet.reset_dimensions()
    return tabs


def _open_xls(data: bytes) -> dict[str, _Tab]:
    import python_calamine as calamine

    # An xlsx workbook with a password comes in the same container as an xls one.
    locked = InputError("The workbook has a password. Save it without one, or as CSV.")
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise locked
    try:
        book = calamine.load_workbook(io.BytesIO(data))
    except calamine.PasswordError:
        raise locked from None

    def values(name: str) -> Iterator[list[Any]]:
        for row in book.get_sheet_by_name(name).to_python(skip_empty_area=False):
            # The format has only floats, but a column named 2019 is not named 2019.0.
            yield [int(x) if isinstance(x, float) and x.is_integer() else x for x in row]

    visible = calamine.SheetVisibleEnum.Visible
    return {
        sheet.name: _Tab(partial(values, sheet.name), sheet.visible == visible, _MOST_XLS_ROWS)
        for sheet in book.sheets_metadata
        if sheet.typ == calamine.SheetTypeEnum.WorkSheet
    }


def _choose(sheets: dict[str, _Tab], name: str | None, wanted: Sequence[str]) -> str:
    """The sheet asked for, or else the first visible one that looks most like the data."""
    if name is not None:
        for title in sheets:
            if fold(title) == fold(str(name)):
                return title
        titles = listed([quoted(title) for title in sheets], 20)
        raise InputError(f"There is no sheet {quoted(name)}. The sheets are {titles}.")

    def promise(title: str) -> tuple[bool, bool, int]:
        rows = _head(sheets[title])
        cells = {fold_name(cell) for row in rows for cell in row}
        has_names = bool(wanted) and cells.issuperset(map(fold_name, wanted))
        with_values = sum(any(map(is_value, row)) for row in rows)
        return sheets[title].is_visible, has_names, min(with_values, 10)

    return max(sheets, key=promise)


def _head(sheet: _Tab) -> list[list[str]]:
    return list(islice(_rows(sheet), HEAD_ROWS))


def _rows(sheet: _Tab, mark: str = ".") -> Iterator[list[str]]:
    entries = 0
    for values in sheet.values():
        entries += len(values)
        limits.check_entries(entries)
        cells = [_text(value, mark) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        yield cells


def _text(value: object, mark: str) -> str:
    if isinstance(value, float):
        return str(value).replace(".", mark)
    return "" if value is None else str(value)


def _records(
    sheet: _Tab, formulas: list[list[str]], mark: str, progress: Progress | None
) -> Iterator[Record]:
    with damage("workbook"):
        for number, cells in enumerate(_rows(sheet, mark), 1):
            if number <= len(formulas):
                # Some programs store a name like =1+1 as a formula, with no value.
                cells += [""] * (len(formulas[number - 1]) - len(cells))
                cells = [a or b for a, b in zip(cells, formulas[number - 1], strict=False)]
            if number % 512 == 0:
                limits.check_shape(number - HEAD_ROWS)
                if progress:
                    progress(number / max(sheet.height, number))
            yield number, cells


@contextmanager
def damage(kind: str) -> Iterator[None]:
    """The libraries meet a damaged file with whichever exception their parser runs into."""
    try:
        yield
    except (InputError, Cancelled, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # a panic in calamine's Rust is no Exception
        raise InputError(
            f"The {kind} is damaged or incomplete and cannot be read. Save it again, or as CSV."
        ) from error
