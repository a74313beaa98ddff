from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import explorer as ex
from explorer.kernels.matching import is_unique


def every_matching(women, men):
    for size in range(min(women, men) + 1):
        for wives in combinations(range(women), size):
            for husbands in permutations(range(men), size):
                yield tuple(zip(wives, husbands, strict=True))


def lots(pairs, hers, his):
    """What each woman and each man gets. Both matrices have a row for each woman."""
    women, men = np.zeros(hers.shape[0]), np.zeros(hers.shape[1])
    for woman, man in pairs:
        women[woman], men[man] = hers[woman, man], his[woman, man]
    return women, men


def is_stable(pairs, hers, his):
    women, men = lots(pairs, hers, his)
    blocked = (hers > women[:, None]) & (his > men)
    return min(women.min(), men.min()) >= 0 and not blocked.any()


@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(1, 5), st.sampled_from([0, 1, 3]))
def test_deferred_acceptance_finds_the_extremes_of_all_stable_matchings(seed, women, men, mean):
    rng = np.random.default_rng(seed)
    hers = rng.normal(mean, size=(women, men))
    his = 2 * mean - hers + rng.normal(0, 0.3, hers.shape)  # opposed tastes: many matchings
    market = ex.MatchingMarket({"taste": hers}, {"taste": his})
    found = market.stable_matchings((1e9, 1e9))  # so large that the shocks do not matter
    stable = [pairs for pairs in every_matching(women, men) if is_stable(pairs, hers, his)]
    for side, optimal in enumerate([found.woman_optimal, found.man_optimal]):
        assert optimal in stable
        best = np.max([lots(pairs, hers, his)[side] for pairs in stable], axis=0)
        assert np.array_equal(lots(optimal, hers, his)[side], best)
    assert found.is_unique == is_unique(hers, his.T.copy()) == (len(stable) == 1)


@pytest.mark.parametrize(
    ("size", "mean", "share"),
    [(10, 0, 0.94), (20, 0, 0.77), (50, 0, 0.37), (10, 1, 0.48), (20, 1, 0.18), (50, 1, 0.0)],
)
def test_uniqueness_fades_as_the_market_grows(size, mean, share):
    """The shares come from a separate, smaller simulation, good to about 0.03."""
    found = ex.MatchingMarket(shape=(size, size)).uniqueness((mean, mean))
    assert found.probability == pytest.approx(share, abs=0.04)
    assert "standard error" in repr(found)


def test_characteristics_name_the_parameters():
    gap = pd.DataFrame(np.arange(6).reshape(2, 3))
    market = ex.MatchingMarket({"constant": 1, "gap": gap}, {"gap": gap}).fix(men_gap=1)
    assert market.parameters == ("women_constant", "women_gap")
    assert market.shape == (2, 3)
    assert market.stable_matchings((1, 0), seed=3) == market.stable_matchings((1, 0), seed=3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "size of the market"),
        ({"women": {"a": np.ones((2, 3))}, "men": {"a": np.ones((3, 2))}}, "men_a is 3×2"),
        ({"women": {"a": np.ones((2, 3))}, "shape": (2, 2)}, "do not match"),
        ({"women": {"a": [1, 2]}}, r"shape \(2,\)"),
        ({"women": {"a": [[1, np.nan]]}}, "missing"),
        ({"women": {"a": [[1, 2], [3]]}}, "ragged"),
        ({"women": np.ones((2, 2))}, "mapping"),
        ({"shape": 3}, "pair"),
        ({"shape": (0, 3)}, "at least 1"),
    ],
)
def test_bad_markets(arguments, message):
    with pytest.raises(ex.InputError, match=message):
        ex.MatchingMarket(**arguments)


@pytest.mark.parametrize("columns", [["man", "woman"], ["Man", "wife"], ["year", "man", "woman"]])
def test_couples_are_read_by_their_column_names(columns):
    couples = pd.DataFrame([[1999, 1, 0], [2001, 2, 1]]).iloc[:, -len(columns) :]
    husbands, _ = ex.MatchingMarket(shape=(3, 3))._partners(couples.set_axis(columns, axis=1))
    assert husbands[:2].tolist() == [1, 2]
