"""From a path, bytes or an open file to a `Table`. The content tells the format, not the name."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from explorer._checks import one_of
from explorer._errors import InputError
from explorer._types import Progress
from explorer.samples.tables import limits
from explorer.samples.tables.layout import NO_HEADER, arrange
from explorer.samples.tables.spelling import quoted, tidy
from explorer.samples.tables.stata import is_stata, stata_table
from explorer.samples.tables.table import Key, Keys, Table, as_list
from explorer.samples.tables.text import text_sheet
from explorer.samples.tables.workbook import XLS, XLSX, workbook_sheet

Source = str | os.PathLike[str] | bytes | IO[Any]

_OTHER_FORMATS = {
    b"\x1f\x8b": "compressed with gzip",
    b"%PDF": "a PDF",
    b"PAR1": "in Parquet format",
    b"$FL2": "in SPSS format",
}


def read_table(
    source: Source,
    *,
    wanted: Iterable[Key] = (),
    names: Sequence[str] | None = None,
    header: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    stored: Keys = (),
    progress: Progress | None = None,
) -> Table:
    """Read a table. Options left at None are inferred; `read_sample` describes them.

    `wanted` lists the columns that the caller will ask for. They help to find the header, the
    sheet and the code page.
    """
    one_of("header", header, (None, True, False))
    one_of("decimal", decimal, (None, ".", ","))
    hints = [] if names is not None else [key for key in wanted if isinstance(key, str)]
    data = _contents(source)
    for signature, what in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise InputError(f"The file is {what}. Save it as CSV, TSV, Excel or Stata .dta.")
    if is_stata(data):
        table = stata_table(data)
    elif data.startswith((XLSX, XLS)):
        table = arrange(
            workbook_sheet(data, sheet, hints, progress, decimal), header, hints, decimal
        )
    else:
        table = arrange(
            text_sheet(data, encoding, hints, progress, decimal), header, hints, decimal
        )
    table = table if names is None else _renamed(table, names)
    return table.changed(
        {column: column.unlabelled() for column in map(table.column, as_list(stored))}
    )


def _contents(source: Source) -> bytes:
    if isinstance(source, str | os.PathLike):
        try:
            with Path(source).expanduser().open("rb") as file:
                limits.check_bytes(os.fstat(file.fileno()).st_size)
                return _contents(file)
        except OSError as error:
            raise InputError(
                f"Cannot read {quoted(os.fspath(source), 200)}: {error.strerror}. Check the path."
            ) from None
    data = source.read(limits.MAX_BYTES + 1) if hasattr(source, "read") else source
    if not isinstance(data, str | bytes | bytearray):
        raise InputError(
            f"Expected a path, bytes or an open file, not {type(source).__name__}. "
            "For a DataFrame, use Sample.from_frame."
        )
    limits.check_bytes(len(data))
    return data.encode() if isinstance(data, str) else bytes(data)


def _renamed(table: Table, names: Sequence[str]) -> Table:
    if isinstance(names, str) or len(names) != len(table.columns):
        raise InputError(f"The table has {len(table.columns)} columns. Give a name for each.")
    columns = [replace(c, name=tidy(str(n))) for c, n in zip(table.columns, names, strict=True)]
    return Table(tuple(columns), tuple(note for note in table.notes if note != NO_HEADER))
