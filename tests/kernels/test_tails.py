import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from explorer.kernels.tails import rectangle_chance

ends = st.tuples(st.floats(-10, 10), st.floats(0.01, 5)).flatmap(
    lambda pair: st.sampled_from([(-np.inf, pair[0]), (pair[0], sum(pair)), (pair[0], np.inf)])
)


def log_chance(a, b, c, d, rho):
    """The midpoint rule in logarithms, over the other variable."""
    edges = np.linspace(max(c, -40), min(d, 40), 20_001)
    for _ in range(2):
        y, spread = (edges[1:] + edges[:-1]) / 2, np.sqrt(1 - rho**2)
        low, high = (a - rho * y) / spread, (b - rho * y) / spread
        near, far = special.log_ndtr(np.where(low > 0, [-low, -high], [high, low]))
        logs = near + np.log1p(-np.exp(far - near)) - y * y / 2 + np.log(edges[1] - edges[0])
        kept = np.flatnonzero(logs > logs.max() - 30)
        edges = np.linspace(edges[kept[0]], edges[kept[-1] + 1], 20_001)
    return special.logsumexp(logs) - np.log(2 * np.pi) / 2


@given(ends, ends, st.sampled_from([-0.9999, -0.99, -0.7, -0.2, 0.0, 0.01, 0.5, 0.93, 0.999]))
def test_rectangles_have_relative_accuracy(first, second, rho):
    found, expected = rectangle_chance(*first, *second, rho), log_chance(*first, *second, rho)
    assert found == pytest.approx(np.exp(expected), rel=1e-5, abs=1e-300)


@pytest.mark.parametrize("rho", [-1 + 1e-15, -1 + 1e-9, 1 - 1e-15])
def test_a_quadrant_at_almost_perfect_correlation(rho):
    found = rectangle_chance(0.0, np.inf, 0.0, np.inf, rho)
    assert found == pytest.approx(np.arccos(-rho) / (2 * np.pi), rel=1e-6, abs=0)
