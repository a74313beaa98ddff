from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import explorer as ex
from explorer.samples import airline, examples
from explorer.samples.covariates import default_groups
from explorer.samples.tables import table_from_frame

ASSETS = Path(__file__).parents[2] / "assets"
FIRMS = ["north", "south"]
pytestmark = pytest.mark.filterwarnings(
    "ignore:Thin cells",
    "ignore:.*is constant",
    "ignore:Splitting",
    "ignore:.*(collinear|even scale)",
)


def cells(sample):
    """{covariate values: size of the cell}."""
    sizes = sample.to_frame().set_index(list(sample.covariates)).sum(axis=1)
    return sizes.to_dict()


def with_x(x, split=None):
    return ex.Sample.from_frame(pd.DataFrame({"y": 1, "x": x}), "y", "x", split=split)


@given(st.lists(st.tuples(*[st.integers(0, 2)] * 4), min_size=1, max_size=60))
def test_counts_equal_a_plain_count(rows):
    expected = {}
    for (a, b, *cell), count in Counter(rows).items():
        expected.setdefault(tuple(cell), {})[a, b] = count
    sample = ex.Sample.from_frame(pd.DataFrame(rows, columns=list("abxz")), ["a", "b"], ["x", "z"])
    assert sample == ex.Sample.from_counts(expected, ["x", "z"])


def test_one_column_gives_scalars_and_several_give_tuples():
    frame = pd.DataFrame(
        {"a": [1.0, 0.0, 1.0], "b": [True, True, False], "c": ["Tea", "tea ", "x"]}
    )
    assert repr(ex.Sample.from_frame(frame, "a").counts) == "{0: 1, 1: 2}"
    assert ex.Sample.from_frame(frame, ["a", "b"]).counts == {(0, 1): 1, (1, 0): 1, (1, 1): 1}
    assert ex.Sample.from_frame(frame.iloc[[0, 0, 1, 2]], ["c"]).counts == {"Tea": 3, "x": 1}


def test_missing_values_are_counted_reported_and_left_out_of_the_median():
    frame = pd.DataFrame(
        {"y": pd.array([None, 1, 0, 1, 1], "Int64"), "x": [100, 1, np.nan, 2, 3], "unused": np.nan}
    )
    with pytest.warns(UserWarning, match='2 of 5 rows were left out .* "y" and "x": rows 0 and 2'):
        sample = ex.Sample.from_frame(frame, "y", "x", split="median")
    assert (sample.n, sample.dropped, cells(sample)) == (3, 2, {0: 1, 1: 2})
    assert "left out" in repr(sample)


def test_splits():
    assert cells(with_x([1, 2, 3, 4, 5], "median")) == {0: 2, 1: 3}  # the median itself is a 1
    assert cells(with_x(range(100), 4)) == {0: 25, 1: 25, 2: 25, 3: 25}
    assert cells(with_x(range(100), [0.9, 0.2])) == {0: 20, 1: 70, 2: 10}
    assert cells(with_x([0, 0, 0, 1], "median")) == {0: 3, 1: 1}  # already two groups
    assert cells(with_x([1, 2, 3, 4], {"X": "median"})) == {0: 2, 1: 2}
    assert len(cells(with_x(np.arange(1000) / 7, "continuous"))) == 1000


def test_a_split_warns_that_it_changes_the_model():
    with pytest.warns(UserWarning, match='Splitting "x" changes the model.*option groups'):
        with_x(range(100), "median")
    assert with_x([0, 1] * 30, "median").notes == ()


@pytest.mark.parametrize(
    ("x", "split", "sizes"),
    [
        ([0] * 70 + [*range(1, 31)], "median", [70, 30]),
        ([0] * 70 + [*range(1, 31)], 3, [70, 15, 15]),
        ([0] * 70 + [*range(1, 31)], 4, [70, 10, 10, 10]),
        ([0] * 70 + [*range(1, 31)], [0.25, 0.9], [70, 20, 10]),
        ([0] * 70 + [*range(-30, 0)], 4, [10, 10, 10, 70]),
        ([0] * 70 + [*range(-10, 0), *range(1, 21)], 4, [10, 70, 10, 10]),
        ([0] * 70 + [1] * 20 + [*range(2, 12)], 4, [70, 20, 5, 5]),
    ],
)
def test_a_common_value_is_a_group_by_itself(x, split, sizes):
    sample = with_x(x, split)
    assert cells(sample) == dict(enumerate(sizes))
    assert f"group {sizes.index(70)} for 0 (n = 70)" in sample.notes[0]


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(1, 20)), min_size=1), st.integers(2, 6))
def test_a_tally_is_split_as_its_markets_are(rows, groups):
    tally = pd.DataFrame(rows, columns=["x", "markets"]).assign(y=1)
    x = np.repeat(tally.x, tally.markets).to_numpy()
    sample = ex.Sample.from_frame(tally, "y", "x", split=groups, counts="markets")
    assert sample == with_x(x, groups) and len(cells(sample)) <= groups
    if "is split at" in "".join(sample.notes):
        codes = np.searchsorted(np.quantile(x, np.arange(1, groups) / groups), x, "right")
        assert cells(sample) == Counter(codes)


def test_a_tally_read_as_single_markets_warns():
    data = b"a,b,markets\n0,0,251\n1,0,372\n0,1,358\n1,1,19\n"
    with pytest.warns(UserWarning, match='"markets" looks like a count'):
        assert ex.read_sample(data, ["a", "b"]).n == 4
    sample = ex.read_sample(data, ["a", "b"], counts="markets")
    assert (sample.n, sample.counts[1, 0], sample.notes) == (1000, 372, ())


def test_collinear_covariates_are_named():
    frame = pd.get_dummies(pd.Series(list("nsw") * 200)).assign(y=1, size=np.arange(600) * 1e6)
    with pytest.warns(UserWarning, match='Columns "n", "s" and "w" are collinear'):
        ex.Sample.from_frame(frame, "y", ["n", "size", "s", "w"], groups=4)
    assert ex.Sample.from_frame(frame, "y", ["n", "size", "s"], groups=4).notes == ()


def test_only_a_continuous_column_is_grouped_by_default():
    table = table_from_frame(
        pd.DataFrame({"size": np.arange(2000) / 7, "month": np.arange(2000) % 12})
    )
    assert default_groups(table, ["month", "size"]) == 8
    assert default_groups(table, ["month"]) is None


def test_two_labels_make_a_dummy():
    sample = with_x(["Urban", "rural", "urban ", "Urban"])
    assert cells(sample) == {0: 1, 1: 3}
    assert sample.notes[0] == 'Column "x" codes "rural" as 0 and "Urban" as 1.'


def test_thin_cells_warn_and_name_the_thinnest():
    with pytest.warns(UserWarning, match=r"1 of 2 covariate cells .*only 29 where x = 7"):
        with_x([0] * 30 + [7] * 29)
    assert with_x([0] * 30 + [7] * 30).notes == ()


def test_256_cells_are_the_limit():
    assert len(cells(with_x(range(256)))) == 256
    with pytest.raises(ex.InputError, match=r'257 cells.*"x" has 257.*option groups'):
        with_x(range(257))


@pytest.mark.parametrize(
    ("outcomes", "covariates", "split", "message"),
    [
        ([], [], None, "No outcome column"),
        (["y"], ["Y"], None, "chosen twice"),
        (["id"], [], None, "100 different outcomes"),
        (["y"], ["label"], None, 'Row 99, column "label": "typo" is one of 3'),
        (["y"], ["id"], "mean", "not a way to split"),
        (["y"], ["id"], [50], "not a way to split"),
        (["y"], ["id"], 1, "not a way to split"),
        (["y"], ["id"], {"zeros": 2}, "not a covariate"),
        (["y"], ["gaps"], None, "has no values"),
    ],
)
def test_bad_choices(outcomes, covariates, split, message):
    frame = pd.DataFrame({"y": 1, "id": range(100), "zeros": [0] * 98 + [1, 2], "gaps": None})
    frame["label"] = ["a"] * 50 + ["b"] * 49 + ["typo"]
    with pytest.raises(ex.InputError, match=message):
        ex.Sample.from_frame(frame, outcomes, covariates, split=split)


def test_an_outcome_that_the_model_lacks_is_traced_to_its_cell():
    with pytest.warns(UserWarning, match="left out"):
        sample = ex.read_sample(b"north,south\n1,\n1,0\n0,2\n0,2\n", FIRMS)
    with pytest.raises(ex.InputError, match='Row 4, column "south"'):
        ex.Robust().test(ex.EntryGame(), examples.TWO_FIRMS, sample)


def test_a_covariate_takes_the_spelling_that_the_model_uses():
    sample = ex.read_sample(b"Y, Market Size\n1,0\n0,1\n", "y", ["market_size"])
    assert sample.covariates == ("market_size",)


def test_the_example_files_hold_the_simulated_examples():
    expected = ex.Sample.from_frame(examples.with_size(), FIRMS, "size", split="median")
    assert cells(expected) == {0: 1000, 1: 1000}
    for suffix in ("csv", "xlsx", "dta"):
        path = ASSETS / f"with_size.{suffix}"
        assert ex.read_sample(path, FIRMS, "size", split="median") == expected
    for name, frame in [
        ("two_firms.csv", examples.two_firms()),
        ("three_firms.tsv", examples.three_firms()),
        ("adoption.csv", examples.adoption()),
    ]:
        outcomes = list(frame)[1:]
        assert ex.read_sample(ASSETS / name, outcomes) == ex.Sample.from_frame(frame, outcomes)
    game = ex.EntryGame(covariates=["size"])
    assert not ex.Robust().test(game, examples.WITH_SIZE, expected).rejected


def test_the_airline_file_gives_the_built_in_counts(shared_data):
    sample = ex.read_sample(
        shared_data("kline_tamer_airline.csv"),
        [4, 5],
        [1, 2, 3],
        split="median",
        names=[*airline.COVARIATES, "lcc", "other"],
    )
    assert sample == airline.airline_sample()


@pytest.mark.parametrize(
    ("data", "dropped"),
    [
        ("id,a,b\nA,1,0\nB,0,1\nC,1,1\nD,,\nE,,\n", 2),
        ("id,a,b\nA,1,0\nB,0,1\nC,1,1\n\nD,,\n", 1),
        ("id,a,b\nA,1,0\nB,0,1\nC,1,1\nSalt Lake City,,\nSource: a survey,,\nMay,,\n", 1),
        ("id,a,b\nA: x,1,0\nB: x,0,1\nC: x,1,1\nD: x,,\n", 1),
        ('a\n1\n""\n0\n \n1\n""\n', 2),
        ('""\n1\n0\n1\n', 1),
        ("NA,NA\n1,0\n0,1\n1,1\n", 1),
        ("Title\nNA,\n.,NA\n1,0\n0,1\n1,1\n", 2),
        ("Z,,\nY,NA,NA\nA,1,0\nB,0,1\nC,1,1\n", 2),
        ("NA\ntea\ncoffee\ntea\n", 1),
    ],
)
def test_rows_that_lack_every_value_are_counted(data, dropped):
    last = data.splitlines()[-1].count(",") + 1
    with pytest.warns(UserWarning, match=f"{dropped} of {3 + dropped} rows"):
        sample = ex.read_sample(data.encode(), last)
    assert (sample.n, sample.dropped) == (3, dropped)


@pytest.mark.parametrize("labels", [["low", "high"], None, ["low", "middle", "high"]])
def test_a_categorical_keeps_its_order(labels):
    x, groups = np.arange(5.0, 29.0), len(labels or "ab")
    frame = pd.DataFrame({"y": x > 20, "x": x, "group": pd.qcut(x, groups, labels=labels)})
    expected = ex.Sample.from_frame(frame, "y", "x", split=groups)
    assert ex.Sample.from_frame(frame.assign(x=frame.group), "y", "x") == expected


def test_a_categorical_without_an_order_has_at_most_two_labels():
    assert cells(with_x(pd.Categorical(list("bba"), categories=list("ba")))) == {0: 2, 1: 1}
    with pytest.raises(ex.InputError, match="one of 3"):
        with_x(pd.Categorical(list("abc")))
