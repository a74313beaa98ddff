import numpy as np
import pandas as pd
import pytest

import explorer as ex

TEXT = "low,high,age\n1.5,2.5,30\n2.5,4,41\n0,1.5,25\n"
ROWS = [[1.5, 2.5, 30, 30], [2.5, 4, 41, 41], [0, 1.5, 25, 25]]


def read(text, **options):
    return ex.read_intervals(text.encode(), ("low", "high"), "age", **options)


def test_files_and_frames_read_alike(tmp_path):
    frame = pd.DataFrame([row[:3] for row in ROWS], columns=["Low", "High", "Age"])
    frame.to_excel(tmp_path / "wages.xlsx", index=False)
    european = TEXT.replace(",", ";").replace(".", ",").encode("utf-16")
    for source in TEXT.encode(), european, frame, tmp_path / "wages.xlsx":
        sample = ex.read_intervals(source, y=("low", "high"), x="age")
        assert sample.to_frame().to_numpy().tolist() == ROWS


def test_columns_go_by_position_without_a_header():
    sample = ex.read_intervals(TEXT.partition("\n")[2].encode(), y=3, x=[1, 2])
    assert sample.to_frame().to_numpy().tolist() == [row[2:] + row[:2] for row in ROWS]


def test_crossed_bounds_name_the_row_of_the_file():
    with pytest.raises(
        ex.InputError, match=r'Row 6, column "low": the lower bound 7 is above .* 3'
    ):
        read(TEXT + ",,\n7,3,50\n")


@pytest.mark.parametrize("end", ["inf", "", "NA", "1e308"])
def test_open_ends_are_refused(end):
    with pytest.raises(ex.InputError, match=r'Row 5, column "high" .* unbounded'):
        read(TEXT + f"4,{end},50\n")


def test_rows_without_a_value_are_left_out_and_reported():
    with pytest.warns(UserWarning, match="2 of 5 rows were left out"):
        sample = read(TEXT + ",,50\n1,2,\n")
    assert sample.to_frame().to_numpy().tolist() == ROWS
    assert "rows 5" in repr(sample)


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        (([0, 3], [1, 2], [0, 1]), "Row 1 .* lower bound 3 is above"),
        (([0, 1], [1, 2], [0, 2], [1, 1]), "x_low.* lower bound 2 is above"),
        (([0, -np.inf], [1, 2], [0, 1]), "Row 1 .* unbounded"),
        (([0, 1], [1, 2], [0, np.nan]), "x_low.* is missing"),
        (([0, 1], [1, 2, 3], [0, 1]), "lengths differ"),
        (([0, 1], [1, 2], [[0, 1], [1, 2]]), "x_low has shape"),
        ((["a", "b"], [1, 2], [0, 1]), "other than numbers"),
        (([], [], []), "y_low has shape"),
    ],
)
def test_bad_arrays_are_refused(arrays, cause):
    with pytest.raises(ex.InputError, match=cause):
        ex.IntervalSample(*arrays)


def test_three_columns_for_one_variable_are_refused():
    with pytest.raises(ex.InputError, match="x names 3 columns"):
        ex.read_intervals(TEXT.encode(), 1, (1, 2, 3))


def test_brackets_hold_their_values():
    y, x = np.random.default_rng(0).normal(size=(2, 100))
    sample = ex.IntervalSample.from_values(y, x, y_width=0.7)
    assert ((sample.y_low <= y) & (y <= sample.y_high)).all()
    assert sample.y_high - sample.y_low == pytest.approx(0.7)
    assert (sample.x_low == x).all() and (sample.x_high == x).all()


def test_two_columns_for_x_are_one_bracket_and_the_summary_says_so():
    frame = pd.DataFrame({"wage": [1, 2, 4], "experience": [2, 30, 45], "age": [20, 44, 70]})
    sample = ex.read_intervals(frame, "wage", ["experience", "age"])
    for summary in sample, ex.best_linear_predictor(sample, alpha=None):
        assert 'x is one variable, in brackets from "experience" to "age"' in repr(summary)
    with pytest.raises(ex.InputError, match=r'"age".*"experience".*option regressors'):
        ex.read_intervals(frame, "wage", ["age", "experience"])
    sample = ex.read_intervals(frame, "wage", regressors=["age", "experience"])
    assert sample.to_frame().to_numpy().tolist() == frame.iloc[:, [0, 0, 2, 1]].to_numpy().tolist()


def test_a_code_for_an_open_end_warns_until_it_is_declared():
    text = TEXT + "4,999,50\n"
    with pytest.warns(UserWarning, match=r'"high" has 999 in 1 row.*option unbounded or missing'):
        read(text)
    with pytest.raises(ex.InputError, match=r'Row 5, column "high".*unbounded.*option limits'):
        read(text, unbounded=999)
    sample = read(text, unbounded=999, limits={"high": 10})
    assert sample.y_high.tolist() == [2.5, 4, 1.5, 10]
    assert sample.notes[-1] == 'Column "high" has 1 open end, closed at 10.'
    with pytest.raises(ex.InputError, match="lower bound 4 is above the upper bound 3"):
        read(text, unbounded=999, limits={"high": 3})


def test_open_ends_and_missing_answers_are_told_apart():
    data = (TEXT + "4,open,50\n999,1,60\n-9,-9,33\n1,2,-9\n3,,999\n").encode()
    with pytest.warns(UserWarning, match="2 of 8 rows"), pytest.warns(match='"age" has 999'):
        sample = ex.read_intervals(
            data, (1, 2), regressors="age", unbounded=["Open", 999], missing=-9
        )
    assert sample.to_frame().to_numpy().tolist()[3:] == [
        [4, np.inf, 50],
        [-np.inf, 1, 60],
        [3, np.inf, 999],
    ]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "either x"),
        ({"x": "age", "regressors": ["age"]}, "either x"),
        ({"regressors": ["age", "Age"]}, "chosen twice"),
        ({"regressors": ["low"]}, "chosen twice"),
        ({"x": "age", "limits": 500}, "limits maps columns"),
        ({"x": "age", "limits": {"age": 99}}, "not the end of a bracket"),
        ({"x": "age", "unbounded": {"age": 99}}, "not the end of a bracket"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(ex.InputError, match=cause):
        ex.read_intervals(TEXT.encode(), ("low", "high"), **options)
