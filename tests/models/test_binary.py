import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import explorer as ex

MODEL = ex.BinaryExperiment()


def test_belief_function():
    belief = MODEL.belief((0.4, 0.6))
    assert (belief.lower({1}), belief.upper({1})) == pytest.approx((0.4, 0.6))
    assert (belief.lower(set()), belief.upper({0, 1})) == (0, 1)
    expected = {frozenset({1}): 0.4, frozenset({0}): 0.4, frozenset({0, 1}): 0.2}
    assert belief.masses == pytest.approx(expected)


@given(st.floats(0.01, 0.99), st.floats(0.01, 0.99))
def test_covariance_has_the_correlation_of_equation_c1(a, b):
    low, high = sorted((a, b))
    covariance = MODEL.belief({"theta2": high, "theta1": low}).covariance([{1}, {0}])
    correlation = covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])
    assert correlation == pytest.approx(-np.sqrt(low / (1 - low) * (1 - high) / high))


def test_jovanovic_is_the_binary_experiment_without_sure_ones():
    assert ex.JovanovicGame().belief(0.3).masses == MODEL.belief((0, 0.3)).masses


def test_fix_and_bound_return_new_models():
    narrow = MODEL.fix(theta1=0.2).bound(theta2=(0.1, 0.5))
    assert (narrow.parameters, narrow.bounds) == (("theta2",), {"theta2": (0.1, 0.5)})
    assert narrow.belief([0.4]).upper({1}) == pytest.approx(0.4)
    assert MODEL.parameters == ("theta1", "theta2")


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: MODEL.belief((0.7, 0.6)), "exceeds theta2.*choose theta1 ≤ theta2"),
        (lambda: MODEL.belief((float("nan"), 0.6)), "theta1 is nan"),
        (lambda: MODEL.belief((0.2, 1.5)), "between 0 and 1"),
        (lambda: MODEL.belief(("0.2", 0.5)), "not a finite number"),
        (lambda: MODEL.belief((0.2,)), "2 free parameters"),
        (lambda: MODEL.belief({"theta1": 0.2}), "lacks theta2"),
        (lambda: MODEL.belief((0.2, 0.5)).lower({2}), "no outcome 2"),
        (lambda: MODEL.belief((0.2, 0.5)).lower(1), r"Write \{1\}"),
        (lambda: MODEL.fix(theta=0.2), "Its parameters are theta1, theta2"),
        (lambda: MODEL.fix(theta1=0.8, theta2=0.2), "exceeds"),
        (lambda: MODEL.fix(theta1=0.8).bound(theta2=(0, 0.5)), "exceeds"),
        (lambda: MODEL.bound(theta1=(0.5, 0.2)), "lower one first"),
    ],
)
def test_bad_input(action, message):
    with pytest.raises(ex.InputError, match=message):
        action()


def test_a_series_goes_by_position_unless_it_has_names():
    expected = MODEL.belief((0.4, 0.6))
    assert MODEL.belief(pd.Series([0.4, 0.6])) == expected
    assert MODEL.belief(pd.Series({"theta2": 0.6, "theta1": 0.4})) == expected
