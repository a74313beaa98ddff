"""How large a table may be. Each limit is checked before the work that it bounds."""

from explorer._errors import InputError

MEGABYTE = 10**6
MAX_BYTES = 100 * MEGABYTE
MAX_UNPACKED_BYTES = 250 * MEGABYTE
MAX_ROWS = 2_000_000
MAX_COLUMNS = 2_000
MAX_ENTRIES = 60_000_000  # rows × columns: a sparse workbook is far smaller than its table

_REMEDY = "Save only the rows and columns that you need."


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"The file is larger than the limit of {MAX_BYTES // MEGABYTE} MB. {_REMEDY}"
        )


def check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"The workbook unpacks to {size / MEGABYTE:,.0f} MB, and the limit is "
            f"{MAX_UNPACKED_BYTES // MEGABYTE} MB. Save the sheet as CSV."
        )


def check_shape(rows: int, columns: int = 1) -> None:
    _check(rows, MAX_ROWS, "rows")
    _check(columns, MAX_COLUMNS, "columns")
    check_entries(rows * columns)


def check_entries(count: int) -> None:
    _check(count, MAX_ENTRIES, "entries")


def _check(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"The table has more than the limit of {limit:,} {what}. {_REMEDY}")
