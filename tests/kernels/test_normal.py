import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special

from explorer.kernels.normal import bivariate_cdf, owens_t, rough_quantile

points = st.floats(-6, 6)


@given(st.floats(1e-200, 1 - 1e-12))
def test_quantile_matches_scipy(p):
    assert rough_quantile(p) == pytest.approx(special.ndtri(p), abs=1e-8)


@given(points, st.floats(-1e3, 1e3))
def test_owens_t_matches_scipy(h, a):
    assert owens_t(h, a) == pytest.approx(special.owens_t(h, a), abs=1e-14)


@pytest.mark.parametrize("rho", [-0.9999, -0.93, -0.8, -0.5, 0, 0.2, 0.74, 0.92, 0.99])
@pytest.mark.parametrize(("h", "k"), [(0, 0), (0, 1), (-0.0, -1), (1.3, -0.4), (-2, -2), (2, 0)])
def test_bivariate_cdf_matches_integration(h, k, rho):
    def density(x):
        conditional = special.ndtr((k - rho * x) / np.sqrt(1 - rho**2))
        return np.exp(-x * x / 2) / np.sqrt(2 * np.pi) * conditional

    steep = [np.clip(k / rho, -9, h)] if rho else None
    expected, _ = integrate.quad(density, -10, h, points=steep, epsabs=1e-13, epsrel=0, limit=500)
    assert bivariate_cdf(float(h), float(k), float(rho)) == pytest.approx(expected, abs=1e-11)


@given(points, points)
def test_perfect_correlation(h, k):
    assert bivariate_cdf(h, k, 1.0) == pytest.approx(special.ndtr(min(h, k)), abs=1e-15)
    between = max(special.ndtr(h) - special.ndtr(-k), 0)
    assert bivariate_cdf(h, k, -1.0) == pytest.approx(between, abs=1e-15)
