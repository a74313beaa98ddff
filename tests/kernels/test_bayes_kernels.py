import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from explorer.kernels.cutoff import best_cut
from explorer.kernels.truncated import normal_above, normal_between


def cut(losses, lower, upper):
    with np.errstate(divide="ignore"):
        return best_cut(losses, np.log(lower), np.log(upper), np.argsort(losses))


def linear_fractional_program(losses, lower, upper):
    """Charnes and Cooper: maximise losses·y with Σy = 1 and t·lower ≤ y ≤ t·upper."""
    eye = np.eye(len(losses))
    solution = optimize.linprog(
        -np.append(losses, 0),
        A_ub=np.block([[eye, -upper[:, None]], [-eye, lower[:, None]]]),
        b_ub=np.zeros(2 * len(losses)),
        A_eq=[[1] * len(losses) + [0]],
        b_eq=[1],
    )
    return -solution.fun


@given(st.integers(0, 10**6), st.integers(1, 40), st.floats(0, 1), st.booleans())
def test_cut_off_rule_solves_the_linear_fractional_program(seed, size, zeros, ties):
    rng = np.random.default_rng(seed)
    losses = rng.normal(size=size).round(0 if ties else 12)
    upper = rng.exponential(size=size) + 0.01
    lower = upper * rng.random(size) * (rng.random(size) >= zeros)
    largest, below = cut(losses, lower, upper)
    assert largest == pytest.approx(linear_fractional_program(losses, lower, upper), abs=1e-8)
    order = np.argsort(losses)
    weights = np.concatenate([lower[order][:below], upper[order][below:]])
    assert weights @ (losses[order] - largest) == pytest.approx(0, abs=1e-12)


def test_cut_off_rule_compares_weights_that_would_underflow():
    losses = np.array([0.0, 1.0, 2.0])
    log_lower = np.array([-5000.0, -np.inf, -np.inf])
    log_upper = np.array([0.0, -5000 + np.log(3), -9000.0])
    assert best_cut(losses, log_lower, log_upper, np.arange(3)) == (pytest.approx(0.75), 1)


@pytest.mark.parametrize("low", [-3.0, 0.0, 0.29, 0.31, 2.0, 8.0, 40.0, 1000.0])
def test_one_sided_draws_hold_far_in_the_tail(low):
    rng = np.random.default_rng(0)
    draws = np.array([normal_above(rng, low) for _ in range(2000)])
    assert draws.min() >= low
    assert stats.kstest(draws, stats.truncnorm(low, np.inf).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    "ends", [(-1.0, 1.2), (-9.0, 0.5), (0.1, 1.5), (30.0, 30.01), (-50.0, -49.0), (-1e-9, 1e-9)]
)
def test_two_sided_draws(ends):
    rng = np.random.default_rng(0)
    draws = np.array([normal_between(rng, *ends) for _ in range(2000)])
    assert stats.kstest(draws, stats.truncnorm(*ends).cdf).pvalue > 0.01
