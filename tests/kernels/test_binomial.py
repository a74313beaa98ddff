import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from explorer.kernels import binomial

UNIFORMS = (np.arange(2000) + 0.5) / 2000
STATED_ERROR = 2e-5


def gap(draws, law):
    """How far each uniform lies outside the step of the true CDF that its draw stands for."""
    return np.maximum(law.cdf(draws - 1) - UNIFORMS, UNIFORMS - law.cdf(draws)).max()


@given(st.integers(1, 10**7), st.floats(0, 1), st.floats(-5, 5))
def test_cdf_matches_scipy(n, p, z):
    k = int(n * p + z * np.sqrt(n * p * (1 - p)))
    assert binomial.binomial_cdf(k, n, p) == pytest.approx(stats.binom.cdf(k, n, p), abs=1e-7)


@pytest.mark.parametrize(("n", "p"), [(1, 0.3), (50, 0), (50, 1), (256, 0.4), (10**6, 1e-5)])
def test_window_holds_the_distribution(n, p):
    counts, weights = binomial.binomial_window(n, float(p))
    np.testing.assert_allclose(weights, stats.binom.pmf(counts, n, p), atol=1e-10)


@pytest.mark.parametrize(
    ("n", "p"),
    [(1, 0.5), (30, 0.9), (399, 0.5), (405, 0.5), (10**5, 0.00101), (1200, 0.9), (2**32, 0.4)],
)
def test_binomial_draws_invert_the_cdf(n, p):
    draws = np.array([binomial.binomial_quantile(u, n, p) for u in UNIFORMS])
    assert gap(draws, stats.binom(n, p)) < STATED_ERROR


@pytest.mark.parametrize(
    ("total", "marked", "taken"),
    [(10, 3, 4), (10, 8, 7), (9, 9, 4), (1000, 700, 100), (1700, 850, 850), (40_000, 2000, 2400)],
)
def test_hypergeometric_draws_invert_the_cdf(total, marked, taken):
    draws = np.array([binomial.hypergeometric_quantile(u, total, marked, taken) for u in UNIFORMS])
    assert gap(draws, stats.hypergeom(total, marked, taken)) < STATED_ERROR


def test_multinomial_moments():
    chances, n = np.array([0.2, 0.0, 0.5, 0.3]), 1000
    uniforms = np.random.default_rng(0).random((1, 40_000, 4))
    (counts,) = binomial.multinomials(uniforms, np.array([n]), chances)
    assert (counts.sum(axis=1) == n).all()
    np.testing.assert_allclose(counts.mean(axis=0), n * chances, atol=0.3)
    np.testing.assert_allclose(np.cov(counts.T), stats.multinomial.cov(n, chances), atol=6)
