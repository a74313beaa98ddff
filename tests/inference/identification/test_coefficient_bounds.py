import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.stats import norm

import explorer as ex


def draw(n, seed, width=1.0):
    rng = np.random.default_rng(seed)
    x = {"a": rng.normal(size=n), "b": 1.0 * (np.arange(n) % 3 == 0)}
    x["c"] = 5 + x["a"] + rng.exponential(size=n)
    y = 1 + 0.5 * x["a"] - x["b"] + (1 + x["b"]) * rng.normal(size=n)
    low = np.floor(y / width) * width if width else y
    return ex.RegressionSample(low, low + width, x)


def design(sample):
    return np.column_stack([np.ones(sample.n), *sample.regressors.values()])


def by_linear_program(sample, combination):
    """Over coefficients and outcomes that satisfy the normal equations."""
    x = design(sample)
    box = [(None, None)] * x.shape[1] + list(zip(sample.y_low, sample.y_high, strict=True))
    equations = {"A_eq": np.hstack([x.T @ x, -x.T]), "b_eq": np.zeros(x.shape[1]), "bounds": box}
    cost = np.r_[combination, np.zeros(sample.n)]
    return linprog(cost, **equations).fun, -linprog(-cost, **equations).fun


@settings(max_examples=10)
@given(st.integers(8, 60), st.integers(0, 999))
def test_bounds_and_predictions_solve_the_linear_program(n, seed):
    sample = draw(n, seed)
    result = ex.best_linear_predictor(sample)
    for bounds, combination in zip(result.bounds.values(), np.eye(4), strict=True):
        assert bounds == pytest.approx(by_linear_program(sample, combination), abs=1e-6)
    low, high = result.predict({"a": [0, 2], "b": 1, "c": 6})
    assert (low[1], high[1]) == pytest.approx(by_linear_program(sample, [1, 2, 1, 6]), abs=1e-6)
    middles = np.linalg.lstsq(design(sample), sample.y_low + 0.5)[0]
    assert list(result.midpoint.values()) == pytest.approx(middles)


def test_one_regressor_agrees_with_the_polygon_in_any_units():
    sample = draw(50, 0)
    x = 1e9 + 1e4 * sample.regressors["a"]
    line = ex.best_linear_predictor(ex.IntervalSample(sample.y_low, sample.y_high, x), alpha=None)
    result = ex.best_linear_predictor(
        ex.RegressionSample(sample.y_low, sample.y_high, {"slope": x})
    )
    for name, ends in line.estimate.projections.items():
        assert result.bounds[name] == pytest.approx(ends)


def test_exact_outcomes_give_the_jackknife_interval():
    sample = draw(40, 1, width=0)
    x, y = design(sample), sample.y_low
    fit = np.linalg.lstsq(x, y)[0]
    refits = [np.linalg.lstsq(np.delete(x, i, 0), np.delete(y, i))[0] for i in range(40)]
    reach = norm.ppf(0.975) * np.linalg.norm(refits - fit, axis=0)
    intervals = ex.best_linear_predictor(sample).confidence_intervals
    assert np.array([*intervals.values()]) == pytest.approx(np.c_[fit - reach, fit + reach])


def test_intervals_cover_the_ends_of_the_population_bounds():
    ends = np.array([*ex.best_linear_predictor(draw(400_000, 0), alpha=None).bounds.values()])
    results = (ex.best_linear_predictor(draw(300, seed)) for seed in range(1, 801))
    found = np.array([[*result.confidence_intervals.values()] for result in results])
    coverage = ((found[:, :, :1] <= ends) & (ends <= found[:, :, 1:])).mean(axis=0)
    assert np.abs(coverage - 0.95).max() < 3.5 * np.sqrt(0.95 * 0.05 / 800)


def test_an_open_bracket_frees_only_the_ends_that_it_bears_on():
    x = {"a": [0, 0, 1, 1, 0, 0], "b": [0, 0, 0, 0, 1, 1]}
    result = ex.best_linear_predictor(
        ex.RegressionSample([0, 0, 2, 4, 5, 5], [1, 1, 3, np.inf, 6, 6], x)
    )
    assert np.array([*result.bounds.values()]) == pytest.approx(
        np.array([[0, 1], [2, np.inf], [4, 6]])
    )
    assert result.confidence_intervals is None and "no confidence intervals" in repr(result)


def test_a_dummy_for_one_row_has_no_finite_interval():
    sample = draw(30, 0)
    x = {"a": sample.regressors["a"], "lone": np.arange(30) == 0}
    result = ex.best_linear_predictor(ex.RegressionSample(sample.y_low, sample.y_high, x))
    assert result.confidence_intervals["lone"] == (-np.inf, np.inf)
    assert np.isfinite(result.confidence_intervals["a"]).all()


@pytest.mark.parametrize(
    ("regressors", "cause"),
    [
        ({"a": [1, 0, 0, 1], "x": [1, 5, 2, 4], "b": [0, 1, 1, 0]}, '"a" and "b" are collinear'),
        ({"a": [2, 2, 2, 2]}, '"a" is constant'),
        (dict(zip("abcd", np.eye(4), strict=True)), "5 coefficients"),
        ({"a": [1, 2, np.nan, 4]}, 'Row 2 .* "a" is nan'),
        ({"intercept": [1, 2, 3, 4]}, "is taken"),
        (np.eye(4), "must name"),
    ],
)
def test_bad_regressors_are_named(regressors, cause):
    with pytest.raises(ex.InputError, match=cause):
        ex.best_linear_predictor(ex.RegressionSample([0] * 4, [1] * 4, regressors))


def test_a_prediction_needs_every_regressor():
    with pytest.raises(ex.InputError, match='"a", "b" and "c"'):
        ex.best_linear_predictor(draw(20, 0)).predict({"a": 1})
