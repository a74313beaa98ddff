import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import explorer as ex
from explorer.inference.coverage.two_outcomes import (
    chances_below,
    growing_sample,
    many_samples,
    passing_counts,
)

MODEL, THETA = ex.BinaryExperiment(), (0.4, 0.6)
LEVELS = np.linspace(0, 3, 13) + 1e-9
SELECTIONS = [
    ex.Independent(0.9),
    ex.Clustered(),
    ex.Persistent(),
    ex.CommonShock(),
    ex.Adversary(),
]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.lists(st.integers(0, 10), min_size=2, max_size=2),
    st.integers(10, 3000),
    st.sampled_from(SELECTIONS),
)
def test_no_selection_leaves_the_floor_and_ceiling_or_beats_the_worst_case(tenths, n, selection):
    theta = tuple(np.sort(tenths) / 10)
    ones = many_samples(theta, n, selection, 200, seed=n)
    assert (ones.floor <= ones.selected).all() and (ones.selected <= ones.ceiling).all()
    worst, chosen, _ = chances_below(theta, ones, LEVELS, lambda share: None)
    assert (worst <= chosen).all() and (chosen <= 1).all()


def test_a_growing_sample_ends_in_the_simulated_one():
    ones = growing_sample(THETA, 700, ex.Clustered(), 3)
    assert ones.selected[-1] == ex.simulate(MODEL, THETA, 700, ex.Clustered(), 3).counts[1]


def test_floor_and_ceiling_are_standard_and_positively_correlated():
    strays = many_samples(THETA, 400, ex.Clustered(), 40_000, 0).strays(THETA)
    assert strays.mean(axis=1) == pytest.approx([0, 0], abs=0.02)
    assert np.cov(strays) == pytest.approx(np.array([[1, 2 / 3], [2 / 3, 1]]), abs=0.03)


def test_the_distribution_under_coins_is_binomial_within_its_error():
    n, ones = 100, many_samples(THETA, 100, ex.Independent(1), 4000, 0)
    _, chosen, error = chances_below(THETA, ones, LEVELS, lambda share: None)
    reach, law = LEVELS * (n * 0.24) ** 0.5, stats.binom(n, 0.6)
    exact = law.cdf(np.floor(60 + reach)) - law.cdf(np.ceil(40 - reach) - 1)
    assert (abs(chosen - exact) <= 4 * error).all() and error.max() < 0.01


@pytest.mark.parametrize("method", [ex.Robust(), ex.MomentSelection()])
def test_the_passing_counts_are_those_that_the_test_passes(method):
    samples = (ex.Sample.from_counts({1: k, 0: 60 - k}) for k in range(61))
    passing = [s.counts[1] for s in samples if not method.test(MODEL, THETA, s, 0.1).rejected]
    low, high = passing_counts(THETA, 60, method, 0.1)
    assert passing == list(range(low, high + 1))
