"""Groups, tallied rows and clusters."""

import numpy as np
import pandas as pd
import pytest

import explorer as ex
from explorer._errors import InputError
from explorer.samples.sample import table_for

FIRMS, X = ["north", "south"], ["people", "income"]
GAME = ex.EntryGame(2, [X, X])


def markets(n=600, seed=0):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.integers(0, 2, (n, 2)), columns=FIRMS)
    return frame.assign(
        people=rng.lognormal(10, 1.5, n).round(-2),
        income=rng.normal(size=n).round(1),
        route=rng.integers(0, 40, n),
    )


def group_of_rows(frame, game=GAME, covariates=X, **options):
    sample = ex.Sample.from_frame(frame, FIRMS, covariates, **options)
    cells = map(tuple, table_for(game, sample)[0])
    group = dict(zip(cells, sample._pools_for(game).group, strict=True))
    rows = frame[list(game.covariates)].to_numpy()
    return pd.Series([group[tuple(row)] for row in rows], frame.index).sort_index()


def same_partition(a, b):
    return len(set(zip(a, b, strict=True))) == a.nunique() == b.nunique()


def test_a_plain_sample_has_no_pools():
    assert ex.Sample.from_frame(markets(), FIRMS)._pools_for(ex.EntryGame()) is None


def test_rows_keep_their_covariates_and_the_groups_are_shown():
    frame = markets()
    sample = ex.Sample.from_frame(frame, FIRMS, X, groups=6)
    assert np.array_equal(table_for(GAME, sample)[0], np.unique(frame[X], axis=0))
    by_group = frame.groupby(group_of_rows(frame, groups=6))
    assert sample._pools_for(GAME).sizes.tolist() == by_group.size().tolist()
    shown = sample.to_frame()
    assert np.allclose(shown[X], by_group[X].mean())
    assert (shown["(1, 0)"] + shown["(1, 1)"]).tolist() == by_group["north"].sum().tolist()
    assert repr(sample).startswith("Sample of 600 observations in 6 groups of people, income")
    assert sample != ex.Sample.from_frame(frame, FIRMS, X, groups=5)


def test_groups_find_separate_clouds():
    frame = markets()
    cloud = frame["route"] % 4
    frame = frame.assign(
        people=1e4 * (cloud // 2) + frame.index, income=frame["income"] + cloud % 2 * 50
    )
    assert same_partition(group_of_rows(frame, groups=4), cloud)


@pytest.mark.parametrize("seed", range(4))
def test_groups_depend_on_the_covariates_alone(seed):
    frame = markets(seed=seed)
    other = frame.assign(north=0, people=frame["people"] / 1e3, income=32 - 1.8 * frame["income"])
    other = group_of_rows(other.sample(frac=1, random_state=1), covariates=X[::-1], groups=8)
    assert same_partition(group_of_rows(frame, groups=8), other)


def test_outliers_get_no_group_of_their_own():
    frame = markets()
    frame.loc[:1, "people"] = 1e9, 1e10
    sizes = group_of_rows(frame, groups=8).value_counts()
    assert len(sizes) == 8 and sizes.min() >= 30


def test_a_covariate_that_the_model_ignores_has_no_say_in_the_groups():
    game = ex.EntryGame(2, [["income"], ["income"]])
    alone = group_of_rows(markets(), game, ["income"], groups=4)
    assert group_of_rows(markets(), game, groups=4).equals(alone)


def test_tallied_rows_give_the_sample_of_their_markets():
    frame = markets().assign(markets=lambda frame: frame["route"] % 4)
    each = frame.loc[frame.index.repeat(frame["markets"])]
    options = {"groups": 4, "clusters": "route"}
    tallied = ex.Sample.from_frame(frame, FIRMS, X, counts="markets", **options)
    spelt_out = ex.Sample.from_frame(each, FIRMS, X, **options)
    assert tallied == spelt_out and tallied.dropped == 0
    assert tallied.to_frame().equals(spelt_out.to_frame())


@pytest.mark.parametrize("count", [-1, 0.25, 1e30])
def test_what_is_no_count_is_refused(count):
    with pytest.raises(InputError, match=r'Row 0, column "markets".*not a count'):
        ex.Sample.from_frame(markets().assign(markets=count), FIRMS, counts="markets")


def test_clusters_are_counted_in_each_pool():
    frame = markets().assign(route=lambda frame: "R" + frame["route"].astype(str))
    sample = ex.Sample.from_frame(frame, FIRMS, X, groups=5, clusters="route")
    pools = sample._pools_for(GAME)
    shares = pd.crosstab(frame["route"], group_of_rows(frame, groups=5))
    assert pools.squares.tolist() == (shares**2).sum().tolist()
    cluster, cell, outcome, count = pools.clusters.T
    table = np.zeros_like(table_for(GAME, sample)[1])
    np.add.at(table, (cell, outcome), count)
    assert np.array_equal(table, table_for(GAME, sample)[1])
    assert sorted(np.bincount(cluster, count)) == sorted(frame["route"].value_counts())
    whole = sample._pools_for(ex.EntryGame())
    assert whole.squares.tolist() == [(frame["route"].value_counts() ** 2).sum()]
