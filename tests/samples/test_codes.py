"""Value labels, codes for no answer, and tables from other programs."""

import io

import numpy as np
import pandas as pd
import pytest
import xlwt

import explorer as ex
from explorer.samples.sample import table_for, tabulate
from explorer.samples.tables import read_table

pytestmark = pytest.mark.filterwarnings("ignore:Thin cells", "ignore:.*(left out|is constant)")

STORED = pd.DataFrame(
    {
        "entered": [0] * 30 + [1] * 10,
        "rival": [0, 1, 1, 1] * 10,
        "large": [-9] * 4 + [0, 1] * 18,
        "area": [1, 1, 2, 3] * 10,
        "kind": [1, 2] * 20,
        "age": [-9, -8, *range(20, 58)],
    }
)
LABELS = {
    "entered": {0: "Yes", 1: "No"},
    "rival": {0: "Stayed out", 1: "Entered"},
    "large": {-9: "Refused", 0: "No", 1: "Yes"},
    "area": {1: "North", 2: "South", 3: "West"},
    "kind": {1: "Town", 2: "City", 3: "Never used"},
    "age": {-9: "Refused", -8: "Refused"},
}


def stata(version=118):
    file = io.BytesIO()
    STORED.to_stata(file, write_index=False, value_labels=LABELS, version=version)
    return file.getvalue()


def outcome(data, *columns, **options):
    """The sample, or the start of the refusal, without the row: text has a header above."""
    try:
        return ex.read_sample(data, *columns, **options)
    except ex.InputError as error:
        return str(error).partition(",")[2][:60]


@pytest.mark.smoke
@pytest.mark.parametrize("version", [114, 118])
@pytest.mark.parametrize("missing", [None, "refused"])
def test_a_labelled_file_gives_what_its_text_gives(version, missing):
    text = STORED.astype(object).replace(LABELS).to_csv(index=False).encode()
    for columns in [
        *([name] for name in STORED),
        *(["entered", name] for name in list(STORED)[1:]),
    ]:
        expected = outcome(text, *columns, missing=missing)
        assert outcome(stata(version), *columns, missing=missing) == expected


def test_labels_are_read_and_noted():
    sample = ex.read_sample(stata(), "entered")
    assert sample.counts == {0: 10, 1: 30}
    assert sample.notes == (
        'Column "entered" is read by its value labels: 0 is "Yes" and 1 is "No".',
    )
    with pytest.raises(ex.InputError, match=r'"Refused".*option missing.*label for -9'):
        ex.read_sample(stata(), "entered", "large")
    assert ex.read_sample(stata(), "entered", "large", missing=-9).dropped == 4
    with pytest.raises(ex.InputError, match=r"one of 3 different labels.*option stored"):
        ex.read_sample(stata(), "entered", "area")
    sample = ex.read_sample(stata(), "entered", "area", stored="area")
    assert sample.to_frame()["area"].tolist() == [1, 2, 3] and sample.counts[1] == 30


def test_labels_that_a_model_does_not_know_give_way_to_their_numbers_with_a_warning():
    game, firms = ex.EntryGame(), ["entered", "rival"]
    expected = ex.Sample.from_frame(STORED.assign(entered=1 - STORED.entered), firms)
    with pytest.warns(UserWarning, match="numbers behind these labels"):
        counts = table_for(game, ex.read_sample(stata(), firms))[1]
    assert np.array_equal(counts, table_for(game, expected)[1])
    sample, (caution,) = tabulate(read_table(stata()), firms, [], binary=True)
    assert sample == expected and '0 is "Stayed out" and 1 is "Entered"' in caution


def test_ordered_labels_warn_that_they_become_a_scale():
    frame = pd.read_stata(io.BytesIO(stata()), columns=["entered", "area"])
    with pytest.warns(UserWarning, match='"West" as 2. That puts them on an even scale'):
        ex.Sample.from_frame(frame, "entered", "area")


def test_missing_codes_hold_in_any_spelling_and_only_where_asked():
    data = b"y;x;n\n1;-9,0;1\n0;999;1\nDK;2,5;1\n1;2,5;999\n0;3,5;1\n"
    sample = ex.read_sample(data, "y", "x", counts="n", missing=[-9, 999, "dk"])
    assert (sample.counts, sample.dropped) == ({0: 1, 1: 999}, 3)
    sample = ex.read_sample(data, "y", "x", counts="n", missing={"y": "DK", 2: [-9, 999], "n": 999})
    assert (sample.counts, sample.dropped) == ({0: 1}, 4)
    frame = pd.DataFrame({"y": 1, "x": np.float32([99.9, 1, 2])})
    assert ex.Sample.from_frame(frame, "y", "x", missing=99.9).dropped == 1
    with pytest.raises(ex.InputError, match="missing takes numbers or words"):
        ex.read_sample(data, "y", missing=[[1]])


def doubts(x):
    sample = ex.Sample.from_frame(pd.DataFrame({"y": 1, "x": x}), "y", "x", split="continuous")
    return "".join(sample.notes)


@pytest.mark.parametrize(
    ("x", "said"),
    [
        ([0, 1, -9], "-9 in 1 row"),
        ([0, 1, 9, 9], "9 in 2 rows"),
        ([*range(18, 91), 98, 998, 999], "998 and 999 in 2 rows"),
        ([*range(18, 91), 99, 99], "99 in 2 rows"),
        ([0, 1500, 32000, -1, -1, -1], "-1 in 3 rows"),
        ([0.5, 1.7, -2.2, 999.9], "999.9 in 1 row"),
        ([*range(0, 50_000, 170)] + [9999] * 9, "9999 in 9 rows"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*looks like a code")
def test_a_value_that_looks_like_a_code_is_named(x, said):
    assert f'"x" has {said}, which looks like a code' in doubts(x)


@pytest.mark.parametrize(
    "x",
    [
        [-1, 0, 1],
        [-1, 1],
        [-7, *range(2, 90)],
        range(10),
        range(-9, 10),
        [*range(100)] * 2,
        range(1990, 2010),
        range(1000),
    ],
)
def test_ordinary_values_are_not_taken_for_codes(x):
    assert doubts(x) == ""


def test_an_old_workbook_reads_as_its_text():
    rows = [["Entry"], [], ["north", 2019, "size"], [1, True, 0.5], [0, False, None], ["yes", 0, 2]]
    book, file = xlwt.Workbook(), io.BytesIO()
    book.add_sheet("notes").write(0, 0, "Read me")
    sheet = book.add_sheet("data")
    for r, row in enumerate(rows, 1):
        for c, value in enumerate(row, 1):
            sheet.write(r, c, value)
    book.save(file)
    with pytest.warns(UserWarning, match="row 6"):
        sample = ex.read_sample(file.getvalue(), ["north", "2019"], "size")
    assert sample == ex.read_sample(b"a,b,size\n1,1,0.5\n1,0,2\n", ["a", "b"], "size")
    with pytest.raises(ex.InputError, match="damaged"):
        read_table(file.getvalue()[:2000])


@pytest.mark.parametrize(
    ("module", "maker"), [("polars", "DataFrame"), ("polars", "LazyFrame"), ("pyarrow", "table")]
)
def test_tables_of_other_libraries_read_as_pandas_does(module, maker):
    columns = {
        "a": [True, False, None, True, True],
        "b": [1, 0, 1, None, 0],
        "kind": ["town", "city", "town", "city", None],
        "size": [0.5, 2.0, 1.0, 1.0, 1.0],
        "unused": [[1], [2], [], [], None],
    }
    table, chosen = (
        getattr(pytest.importorskip(module), maker)(columns),
        (["a", "b"], ["kind", "size"]),
    )
    with pytest.warns(UserWarning, match="collinear"):
        sample, expected = (
            ex.Sample.from_frame(t, *chosen) for t in (table, pd.DataFrame(columns))
        )
    assert sample == expected and sample.dropped == 3
