"""Delimited text: its encoding, its separator, and its rows."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from explorer._errors import InputError
from explorer._types import Progress
from explorer.samples.tables import limits
from explorer.samples.tables.layout import HEAD_ROWS, Record, Sheet
from explorer.samples.tables.spelling import NUMBER, fold, fold_name, is_value, quoted

CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp874": "Thai",
    "cp932": "Japanese",
    "gbk": "Simplified Chinese",
    "cp949": "Korean",
    "cp950": "Traditional Chinese",
}
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 2**18  # characters that the guesses look at
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
# The decimal marks that go with a separator, the likelier first.
_MARKS = {";": ",.", ",": "."}


def text_sheet(
    data: bytes,
    encoding: str | None,
    wanted: Sequence[str],
    progress: Progress | None,
    decimal: str | None = None,
) -> Sheet:
    text, notes = _decode(data, encoding, wanted)
    text = text.removeprefix("\ufeff").rstrip("\x1a")
    if "\0" in text or re.search("[\x01-\x08\x0e-\x19]", text[:_SAMPLE]):
        raise InputError("The file is not a table. Save it as CSV, TSV, Excel or Stata .dta.")
    if re.match(r'\s*(<(!doctype|html|\?xml|table)\b|\[?\s*\{\s*"|\{\\rtf)', text, re.IGNORECASE):
        raise InputError("The file holds HTML, XML, JSON or RTF, not a table. Save it as CSV.")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    limits.check_shape(text.count("\n") - HEAD_ROWS)
    is_one_column = False
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        filled = (line for line in text[:_SAMPLE].split("\n") if line.strip() not in ("", '""'))
        lines = list(islice(filled, HEAD_ROWS))
        separator = _separator(lines)
        if separator in ("", ",") and _has_only_decimal_commas(lines, wanted, decimal):
            separator, is_one_column = ";", True
        elif not separator:
            separator = next((mark for mark in "\t;" if mark in text[:_SAMPLE]), ",")
            is_one_column = True
    records = _records(text, separator, progress)
    if is_one_column:
        # pandas writes a lone missing value as "", to tell it from an empty row.
        records = ((number, ["NA"] if cells == [""] else cells) for number, cells in records)
    return Sheet(records, notes, marks=_MARKS.get(separator, ".,"), ragged=False)


def _decode(data: bytes, encoding: str | None, wanted: Sequence[str]) -> tuple[str, list[str]]:
    if encoding := _unicode_form(data) or encoding:
        try:
            return data.decode(encoding), []
        except LookupError:
            raise InputError(
                f"The encoding {quoted(encoding)} is not known. Try utf-8 or cp1252."
            ) from None
        except UnicodeDecodeError as error:
            row = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise InputError(
                f"Row {row} is not valid {encoding} text. Save the file again as CSV UTF-8."
            ) from None
    try:
        return data.decode("utf-8"), []
    except UnicodeDecodeError as error:
        sample = data[:_SAMPLE] + data[max(error.start, _SAMPLE) :][:_SAMPLE]
    escaped = sample.decode("utf-8", "surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", escaped))
    if len(re.findall("[^\x00-\x7f]", escaped)) >= 2 * strays:
        # UTF-8, with a few letters pasted in from an older file.
        return data.decode("utf-8", "surrogateescape").translate(_WESTERN), []
    page = _code_page(sample, wanted)
    note = (
        f"The file is not Unicode and was read as {CODE_PAGES[page]} ({page}). "
        "If names look wrong, choose another encoding."
    )
    return data.decode(page, "replace"), [note]


def _unicode_form(data: bytes) -> str | None:
    for mark, name in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return name
    # Without a mark, UTF-16 shows as a zero beside every digit.
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > len(data[:4096]) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(sample: bytes, wanted: Sequence[str]) -> str:
    """A file does not name its code page, but the right one spells the columns asked for."""
    if names := [fold_name(name) for name in wanted if not name.isascii()]:
        for page in CODE_PAGES:
            text = fold_name(sample.decode(page, "replace"))
            if all(name in text for name in names):
                return page
    # Latin scripts scatter their accents among plain letters; Cyrillic fills whole words.
    in_words = sum(map(len, re.findall(rb"[\xc0-\xff]{3,}", sample)))
    return "cp1251" if 2 * in_words > len(re.findall(rb"[\x80-\xff]", sample)) else "cp1252"


def _separator(lines: list[str]) -> str:
    """The separator, if any, that cuts most rows into several cells, most of them values."""
    shares = {}
    for separator in "\t;,| ":
        try:
            rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
        except csv.Error:
            continue
        widths = Counter(map(len, reversed(rows)))
        if widths and (width := widths.most_common(1)[0][0]) > 1:
            body = [row for row in rows if len(row) == width][-HEAD_ROWS // 2 :]
            cells = [cell for row in body[len(body) > 1 :] for cell in row[:100] if cell]
            shares[separator] = sum(map(is_value, cells)) / max(len(cells), 1)
    # Spaces also part the words of a label, so they separate only what is plainly numbers.
    if shares.pop(" ", 0) > 0.6 and not shares:
        return " "
    return max(shares, key=shares.__getitem__, default="")


def _has_only_decimal_commas(lines: list[str], wanted: Sequence[str], decimal: str | None) -> bool:
    """Whether 1,0 is one number. The option must say so, or a lone name above it that is wanted."""
    is_number = [bool(NUMBER[","].fullmatch(fold(line))) for line in lines]
    if not any(is_number):
        return False
    start = is_number.index(True)
    body = range(max(start - 1, 0), len(lines))  # with the header
    with_comma = [is_number[k] for k in body if "," in lines[k]]
    above = {fold_name(line.strip('"')) for line in lines[:start] if "," not in line}
    is_named = not above.isdisjoint(map(fold_name, wanted))
    return bool(with_comma) and all(with_comma) and (decimal == "," or (is_named and not decimal))


def _records(text: str, separator: str, progress: Progress | None) -> Iterator[Record]:
    stream = io.BytesIO(text.encode("utf-8", "replace"))  # StringIO takes four bytes a character
    size = len(stream.getvalue())
    # Stripped, so that a line of spaces has no cells, while "" has one.
    lines = (line.lstrip(" ") for line in io.TextIOWrapper(stream, "utf-8", newline="\n"))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = last_line = 0
    try:
        for number, cells in enumerate(reader, 1):
            if reader.line_num > last_line + 1:
                _check_quotes(number, cells, separator)
            last_line = reader.line_num
            if progress and number % 8192 == 0:
                progress(stream.tell() / size)
            yield number, cells
    except csv.Error:
        raise InputError(
            f"Row {number + 1} has a quotation mark that is never closed, or a cell of more than "
            f"{csv.field_size_limit():,} characters. Correct that row."
        ) from None


def _check_quotes(number: int, cells: list[str], separator: str) -> None:
    """A cell may hold line breaks, but one that holds whole rows has swallowed them."""
    for position, cell in enumerate(cells, 1):
        rows = [line.split(separator) for line in cell.split("\n")[1:]]
        if any(len(row) >= len(cells) and any(map(is_value, row)) for row in rows):
            raise InputError(
                f"Row {number}, column {position}: a quotation mark opens here and is not closed "
                "on this row, so it swallows the rows below. Close it or remove it."
            )
