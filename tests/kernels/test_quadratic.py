import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from explorer.kernels.quadratic import solve_quadratic


@given(st.integers(0, 10**6), st.integers(1, 12), st.integers(1, 40))
def test_a_solution_is_optimal_and_exists_when_highs_says(seed, size, count):
    rng = np.random.default_rng(seed)
    root, rows = rng.normal(size=(size, size)), rng.normal(size=(count, size))
    rows[-1] = 2 * rows[0]  # constraints often repeat
    curvature, cost = root @ root.T + 0.01 * np.eye(size), rng.normal(size=size)
    limits, x, prices = rng.normal(0.7, 1, count), np.empty(size), np.empty(count)
    is_met = solve_quadratic(curvature, cost, rows.copy(), limits, x, prices)
    assert is_met == linprog(0 * cost, rows, limits, bounds=(None, None)).success
    if is_met:
        slack = limits - rows @ x
        assert slack.min() > -1e-8
        assert prices.min() > -1e-10
        np.testing.assert_allclose(cost + curvature @ x + prices @ rows, 0, atol=1e-6)
        np.testing.assert_allclose(prices * slack, 0, atol=1e-6)
