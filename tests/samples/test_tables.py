import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from explorer import Cancelled, InputError
from explorer.samples.tables import complete_rows, limits, read_table, table_from_frame

FRAME = pd.DataFrame(
    {"north": [1, 0, 1, 0], "south": [0, 0, 1, 1], "größe": [1234.5, 0.1, -2.25, 40.0]}
)
CLEAN = FRAME.to_csv(index=False)
BODY = CLEAN.partition("\n")[2]


def saved(write, **options):
    file = io.BytesIO()
    write(file, **options)
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def numbers(data, keys=tuple(FRAME), **options):
    table = read_table(data.encode() if isinstance(data, str) else data, **options)
    return np.column_stack([table.column(key).numbers() for key in keys]).tolist()


ROWS = [list(FRAME), *FRAME.to_numpy().tolist()]
SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"]},
    "code page": CLEAN.encode("cp1252"),
    "one stray byte": CLEAN.encode().replace("ß".encode(), b"\xdf"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "mac line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": FRAME.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": FRAME.to_csv(index=False, decimal=","),
    "thousands points": FRAME.to_csv(index=False, sep=";", decimal=",").replace("1234", "1.234"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "unicode text": FRAME.to_csv(index=False, sep="\t").encode("utf-16"),
    "declared separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "aligned with spaces": FRAME.to_string(index=False),
    "titles": "Entry, by market\nExported,2020\n\n" + CLEAN,
    "padded title": "Entry by market,,\n,,\n" + CLEAN,
    "title as wide as the table": "Entry, exit, and size\n\n" + CLEAN,
    "group names": "Firms,,Market\n" + CLEAN,
    "comment header": "# made by a script\n# " + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n , ,\n"),
    "footer": CLEAN + "Total,2,1272.35\nSource: a survey\n",
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "index column": FRAME.to_csv(),
    "row names from R": FRAME.to_csv(index_label=False),
    "spaces and case": " NORTH , South ,Größe \n" + BODY.replace(",", " , "),
    "decimal outcomes": FRAME.astype(float).to_csv(index=False, float_format="%.2f"),
    "words": FRAME.assign(north=["Yes", " no", "YES ", "No"], south=FRAME.south > 0).to_csv(),
    "letters": FRAME.assign(north=list("YNyn")).to_csv(index=False),
    "typographic minus": CLEAN.replace("-", "−"),
    "xlsx": saved(FRAME.to_excel),
    "xlsx, offset": workbook(data=[["Title"], [], *([None, *row] for row in ROWS)]),
    "xlsx, later sheet": workbook(notes=[["Read me"], ["Year", 2020]], data=ROWS),
    "stata 118": saved(FRAME.astype("float32").to_stata, version=118),
}


@pytest.mark.parametrize("name", SAVED)
def test_files_as_people_save_them_equal_the_clean_one(name):
    assert numbers(SAVED[name]) == FRAME.to_numpy().tolist()


@pytest.mark.parametrize(
    "data",
    [
        BODY,
        "A title\n\n" + BODY,
        BODY.replace(",", ";").replace(".", ","),
        workbook(data=[[None, *row] for row in ROWS[1:]]),
        saved(FRAME.set_axis(list("abc"), axis=1).to_stata, write_index=False, version=114),
    ],
    ids=["csv", "title", "decimal commas", "xlsx", "stata 114"],
)
def test_columns_go_by_position_or_by_given_names(data):
    assert numbers(data, [1, "2", 3]) == FRAME.to_numpy().tolist()
    assert numbers(data, "zy", names=list("xyz")) == FRAME.to_numpy()[:, [2, 1]].tolist()


@pytest.mark.parametrize(
    ("page", "name"),
    [("cp1250", "Łódź"), ("cp1251", "север"), ("cp1253", "νότος"), ("cp932", "北")],
)
def test_the_code_page_is_the_one_that_spells_the_wanted_column(page, name):
    data = f"{name},b\n1,0\n".encode(page)
    assert read_table(data, wanted=[name]).names == (name, "b")
    assert read_table(data, encoding=page).names == (name, "b")
    assert page in read_table(data, wanted=[name]).notes[0]


def test_whatever_is_skipped_is_noted():
    notes = read_table(("Title\n\n" + SAVED["footer"]).encode()).notes
    assert notes == (
        "Skipped row 1 above the table.",
        'Skipped rows 8 and 9 below the table, from "Total" on.',
    )
    assert read_table(SAVED["xlsx, later sheet"]).notes == ('Read the sheet "data", not "notes".',)


def test_a_header_of_numbers_needs_the_option():
    assert len(read_table(b"2019,2020\n1,0\n")) == 2
    assert read_table(b"2019,2020\n1,0\n", header=True).column("2020").numbers() == [0]
    assert len(read_table(b",0,1\n0,1,1\n1,0,1\n")) == 2  # as pandas saves an unnamed array


def test_labels_merge_spellings_and_keep_none_as_an_answer():
    table = read_table(b"choice\nTea\n tea.\nnone\nNA\nTea\n")
    codes, labels = table.column("choice").labels()
    assert (codes.tolist(), labels) == ([1, 1, 0, -1, 1], ["none", "Tea"])


@pytest.mark.parametrize(
    "form",
    ["{}", "choice\n{}", "A survey\n\nchoice\n{}", "# 2020\nchoice\n{}", "choice,remark\n{}"],
)
def test_a_table_of_labels_alone_keeps_all_its_rows(form):
    body = "tea\ncoffee\ntea\nwater\n".replace("\n", ",\n" if "," in form else "\n")
    assert read_table(form.format(body).encode()).column(1).labels()[0].tolist() == [1, 0, 1, 2]


def test_a_cell_may_hold_line_breaks():
    assert numbers('a,remark\n1,"two,\nlines"\n0,x\n', "a") == [[1], [0]]


def test_a_name_stored_as_a_formula_stays_text():
    table = read_table(workbook(data=[["<b>x</b>", "=1+1"], [0, 1]]))
    assert table.names == ("<b>x</b>", "=1+1")


@pytest.mark.parametrize("first", ["NA,NA", ",1", "NA,1"])
def test_missing_values_are_counted_by_row(first):
    table = read_table(f"a,b\n{first}\n1,0\n\n0,n/a\n1,1\n".encode())
    keep, (note,) = complete_rows({c: np.isnan(c.numbers()) for c in table.columns})
    assert keep.tolist() == [False, True, False, True]
    assert note.startswith("2 of 4 rows were left out") and note.endswith("rows 2 and 5.")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("a,b\n1,0\n\n1,maybe\n", 'Row 4, column "b": "maybe" is not a number'),
        ("a,b\noops,oops\n1,0\n1,0\n", 'Row 2, column "a": "oops"'),
        ("a,b\n1,0\n1,1_0\n", 'Row 3, column "b"'),
        ("a,b\n1,inf\n", 'Row 2, column "b": "inf" is not finite'),
        ("a,b\n1,0\n1,#DIV/0!\n", "Row 3.*spreadsheet error"),
        ("a;b\n1;1.500\n0;2.250\n", 'Row 2, column "b": "1.500" is ambiguous'),
        ("a\tb\n1\t1,500\n0\t2,250\n", 'Row 2, column "b": "1,500" is ambiguous'),
        ("a;b\n1;1,5\n0;2.25\n", "Row 3.*does not fit the decimal comma"),
        ("a,b\n1,0\n1,0,5\n1,1\n", "Row 3 has a value in column 3"),
        ("a,b,c\n1,0,1\n1,0\n1,1,1\n", "Row 3 ends after column 2"),
        ('a,b,c\n1,0,x\n1,0,"y\n1,1,z\n', "Row 3, column 3: a quotation mark"),
        ("a,b,b\n1,0,1\n", 'Columns 2 and 3 are all named "b"'),
        ("a,bb\n1,0\n", 'no column "b". The columns are "a" and "bb"'),
        ("1,0\n0,1\n", "no header, so its columns go by position"),
        ("a,b\n", "no rows of data"),
        (" \n\n", "empty"),
        ("<html><table>", "HTML"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a table"),
        (b"\xd0\xcf\x11\xe0", "workbook is damaged"),
        (SAVED["xlsx"][:900], "workbook is damaged"),
        (SAVED["stata 118"][:900], "Stata file is damaged"),
        (saved(FRAME[["north"]][:0].to_stata), "no rows of data"),
        (workbook(empty=[]), "empty"),
        (CLEAN.encode("utf-16")[:-1], "Row 5 is not valid utf-16"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_what_is_wrong_or_ambiguous_is_named(data, message):
    with pytest.raises(InputError, match=message):
        numbers(data, "ab")


def test_the_decimal_mark_comes_from_the_option_or_from_other_columns():
    assert numbers("a;b\n1;1.500\n", "b", decimal=",") == [[1500]]
    assert numbers("a;b\n1;1.500\n", "b", decimal=".") == [[1.5]]
    assert numbers("a;b\n0,5;1.500\n", "b") == [[1500]]
    assert numbers("a;b\n0.5;1.500\n", "b") == [[1.5]]


def test_text_in_a_workbook_shows_its_decimal_mark_and_numbers_stay_as_they_are():
    data = workbook(data=[list("abc"), ["1.234,5", "2.620", 2.625], [0.125, "14", 1.5]])
    assert numbers(data, "abc") == [[1234.5, 2620, 2.625], [0.125, 14, 1.5]]
    data = workbook(data=[list("ab"), ["2.620", 2.625]])
    assert numbers(data, "ab") == [[2.62, 2.625]]
    assert numbers(data, "ab", decimal=",") == [[2620, 2.625]]


def test_paths_and_open_files(tmp_path):
    path = tmp_path / "markets.anything"
    path.write_text(CLEAN, encoding="utf-8")
    with path.open(encoding="utf-8") as file:
        assert read_table(file).names == read_table(path).names == tuple(FRAME)
    with pytest.raises(InputError, match=r"absent\.csv.*No such file"):
        read_table(tmp_path / "absent.csv")


def test_limits(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 100 MB"):
        read_table(tmp_path / "huge.csv")
    with pytest.raises(InputError, match="2,000,000 rows"):
        read_table(b"1\n" * 2_100_000)
    with pytest.raises(InputError, match="2,000 columns"):
        read_table(b"1," * 2_001)


def test_a_workbook_is_refused_by_its_unpacked_size(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 10**6)
    file = io.BytesIO(SAVED["xlsx"])
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b" " * 2**21)
    with pytest.raises(InputError, match="unpacks to 2 MB"):
        read_table(file.getvalue())


def test_a_long_read_can_be_cancelled():
    def stop(share):
        assert 0 < share < 1
        raise Cancelled

    with pytest.raises(Cancelled):
        read_table(b"1,0\n" * 50_000, progress=stop)


def test_a_frame_goes_by_its_own_labels():
    table = table_from_frame(pd.DataFrame([[1, "x"], [0, "2"]], index=["ABE", "ATL"]))
    assert table.column(0).numbers().tolist() == [1, 0]
    with pytest.raises(InputError, match='Row ABE, column "1"'):
        table.column(1).numbers()


@given(
    rows=st.lists(st.tuples(*[st.floats(-1e9, 1e9)] * 3), min_size=1, max_size=120),
    style=st.sampled_from([(",", "."), (";", ","), ("\t", ".")]),
    header=st.booleans(),
)
def test_what_pandas_writes_comes_back_exactly(rows, style, header):
    frame = pd.DataFrame(rows, columns=list("abc"))
    text = frame.to_csv(index=False, header=header, sep=style[0], decimal=style[1])
    assert numbers(text, [1, 2, 3]) == frame.to_numpy().tolist()


def test_any_text_gives_a_table_or_an_input_error():
    pieces = [*',;\t\n\n\n" 01.#', "a", "NA", "yes", "é", "Total", "sep=", "1,5"]
    rng, read = np.random.default_rng(0), 0
    for _ in range(1500):
        data = "".join(rng.choice(pieces, rng.integers(1, 25))).encode()
        try:
            table = read_table(data, header=rng.choice([None, None, True, False]))
            assert len(table.preview(100)) == len(table)
            for column in table.columns:
                cells = column.labels()[0] if column.holds_labels() else column.numbers()
                assert len(cells) == len(table)
            read += 1
        except InputError:
            pass
    assert read > 100


@pytest.mark.parametrize(
    "footer",
    [
        "Source: a survey,,\nMay,,",
        "* preliminary,,",
        "Entry means at least one flight a week,,",
        ",,\nPreliminary figures,,",
        "Total,2,2\nProvisional,,",
        "Provisional",
        ",Provisional,",
    ],
)
def test_footnotes_below_a_column_of_names_are_skipped(footer):
    assert len(read_table(f"id,a,b\nA,1,0\nB,0,1\nC,1,1\n{footer}\n".encode())) == 3


def test_a_workbook_keeps_a_last_row_that_has_only_its_name():
    rows = [["id", "a", "b"], ["A", 1, 0], ["B", 0, 1], ["C"], ["Note: provisional"]]
    assert read_table(workbook(data=rows)).column("id").head(9) == ["A", "B", "C"]


def test_names_above_labels_are_not_a_row_with_gaps():
    assert read_table(b"a,b\n" + b"tea,x\n" * 12 + b"7,x\n").names == ("a", "b")
    assert read_table(b",choice\n0,tea\n1,coffee\n2,tea\n").names == ("column1", "choice")


def test_empty_rows_within_the_table_are_noted():
    assert read_table(b'a,b\n1,0\n,\n""\n0,1\n\n').notes == ("Skipped 2 empty rows in the table.",)


def test_names_may_come_in_an_array():
    assert read_table(b"1,0\n", names=pd.Index(["a", "b"])).names == ("a", "b")


def test_one_column_with_decimal_commas():
    assert numbers("a\n1,00\n0,50\n", "a", decimal=",") == [[1], [0.5]]
    assert numbers("1,00\n0,50\n", [1], decimal=",") == [[1], [0.5]]
    assert numbers("a\n1,00\n0,50\n1\n", "a", wanted=["a"]) == [[1], [0.5], [1]]
    assert numbers("a,b\n1,0\n0,1\n", "ab", decimal=",") == [[1, 0], [0, 1]]


def test_a_year_that_is_asked_for_marks_the_header():
    data = "id,2019,2020\nA,1,0\nB,0,1\n"
    assert numbers(data, ["2019"], wanted=["2019"]) == [[1], [0]]
    with pytest.raises(InputError, match="option header"):
        numbers(data, [2019])
    with pytest.raises(InputError, match="in quotes"):
        numbers(data, [2019], header=True)
    assert len(read_table(b"2019,1\n2019,0\n", wanted=["2019"])) == 2
