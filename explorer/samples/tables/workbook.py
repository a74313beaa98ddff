"""Excel workbooks and Stata files."""

import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from explorer._errors import Cancelled, InputError
from explorer._types import Progress
from explorer.samples.tables import limits
from explorer.samples.tables.layout import HEAD_ROWS, Record, Sheet
from explorer.samples.tables.spelling import fold, fold_name, is_value, listed, quoted
from explorer.samples.tables.table import Table, table_from_frame


def is_stata(data: bytes) -> bool:
    """Formats up to 115 start with their number, a byte order and a file type of 1."""
    old = len(data) > 3 and 102 <= data[0] <= 115 and data[1] <= 2 and data[2] == 1
    return old or data.startswith(b"<stata_dta>")


def stata_table(data: bytes) -> Table:
    """The stored numbers, as Stata's own commands use them, not their value labels."""
    options = {
        "convert_categoricals": False,
        "convert_dates": False,
        "chunksize": limits.MAX_ROWS + 1,
    }
    with _damage("Stata file"), pd.read_stata(io.BytesIO(data), **options) as reader:
        limits.check_shape(1, len(reader.variable_labels()))
        frame = next(reader, pd.DataFrame())
    limits.check_shape(*frame.shape)
    for name in frame.select_dtypes(np.float32):
        # Through text, so that a stored 0.1 is the 0.1 that was typed, not 0.10000000149.
        codes, distinct = pd.factorize(frame[name].to_numpy(), use_na_sentinel=False)
        frame[name] = distinct.astype(str).astype(float)[codes]
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    return replace(table_from_frame(frame), has_positions=True)


def workbook_sheet(
    data: bytes, name: str | None, wanted: Sequence[str], progress: Progress | None
) -> Sheet:
    with _damage("workbook"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.check_unpacked(sum(part.file_size for part in archive.infolist()))
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError(
                    "The file is a zip archive, but not an xlsx workbook. "
                    "Unpack it, or save the table as xlsx or CSV."
                )
        sheets = _open(data, values=True)
        title = _choose(sheets, name, wanted)
        formulas = list(islice(_rows(_open(data, values=False)[title]), HEAD_ROWS))
    notes = []
    if name is None and len(sheets) > 1:
        others = listed([quoted(other) for other in sheets if other != title])
        notes.append(f"Read the sheet {quoted(title)}, not {others}.")
    return Sheet(_records(sheets[title], formulas, progress), notes, marks=".", ragged=True)


def _open(data: bytes, *, values: bool) -> dict[str, Any]:
    import openpyxl  # slow to import, and most files are text

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which we do not read
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
    return {sheet.title: sheet for sheet in book.worksheets}


def _choose(sheets: dict[str, Any], name: str | None, wanted: Sequence[str]) -> str:
    """The sheet asked for, or else the first visible one that looks most like the data."""
    if name is not None:
        for title in sheets:
            if fold(title) == fold(str(name)):
                return title
        titles = listed([quoted(title) for title in sheets], 20)
        raise InputError(f"There is no sheet {quoted(name)}. The sheets are {titles}.")

    def promise(title: str) -> tuple[bool, bool, int]:
        rows = list(islice(_rows(sheets[title]), HEAD_ROWS))
        cells = {fold_name(cell) for row in rows for cell in row}
        has_names = bool(wanted) and cells.issuperset(map(fold_name, wanted))
        with_values = sum(any(map(is_value, row)) for row in rows)
        return sheets[title].sheet_state == "visible", has_names, min(with_values, 10)

    return max(sheets, key=promise)


def _rows(sheet: Any) -> Iterator[list[str]]:
    # Programs other than Excel often state a wrong size, and openpyxl would cut the rows to it.
    sheet.stated_rows = getattr(sheet, "stated_rows", sheet.max_row)
    sheet.reset_dimensions()
    entries = 0
    for values in sheet.iter_rows(values_only=True):
        entries += len(values)
        limits.check_entries(entries)
        cells = ["" if value is None else str(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        yield cells


def _records(sheet: Any, formulas: list[list[str]], progress: Progress | None) -> Iterator[Record]:
    with _damage("workbook"):
        for number, cells in enumerate(_rows(sheet), 1):
            if number <= len(formulas):
                # Some programs store a name like =1+1 as a formula, with no value.
                cells += [""] * (len(formulas[number - 1]) - len(cells))
                cells = [a or b for a, b in zip(cells, formulas[number - 1], strict=False)]
            if number % 512 == 0:
                limits.check_shape(number - HEAD_ROWS)
                if progress:
                    progress(number / max(sheet.stated_rows or limits.MAX_ROWS, number))
            yield number, cells


@contextmanager
def _damage(kind: str) -> Iterator[None]:
    """The libraries meet a damaged file with whichever exception their parser runs into."""
    try:
        yield
    except (InputError, Cancelled):
        raise
    except Exception as error:
        raise InputError(
            f"The {kind} is damaged or incomplete and cannot be read. Save it again, or as CSV."
        ) from error
