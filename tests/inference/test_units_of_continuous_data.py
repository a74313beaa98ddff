"""A covariate's unit and origin change no result of the models without finite outcomes."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import expit

import explorer as ex

REGRESSION = ex.CensoredRegression(width=0.3).fix(sigma=1)
SAMPLE = ex.simulate(REGRESSION, (0.5, 1), 40)
X, U = np.random.default_rng(0).normal(size=(2, 40))
TRAIT = np.random.default_rng(1).normal(size=(5, 5))


def in_any_unit(test):
    """The covariate becomes unit·(x + origin)."""
    units = st.floats(-4, 6).map(lambda power: 10**power)
    test = example(unit=1e-4, origin=0)(example(unit=1e6, origin=2000)(test))
    return settings(max_examples=2, deadline=None)(
        given(unit=units, origin=st.floats(-2000, 2000))(test)
    )


def censored(unit, origin):
    return ex.CensoredSample(SAMPLE.y, *(unit * (e + origin) for e in (SAMPLE.lower, SAMPLE.upper)))


def inverted(method):
    return lambda *new: ex.confidence_region(REGRESSION, censored(*new), method, resolution=12)


def endogenous(unit, origin):
    rows = np.column_stack([unit * (X + origin), 0.5 + X + U])
    return ex.dilation_region(ex.EndogenousRegression(), rows, resamples=40, resolution=40)


def votes(unit, origin):
    table = {"share": expit(0.5 + X), "voters": 400, "observer1": 1, "observer2": 1}
    table["x"] = unit * (X + origin)
    return ex.dilation_region(ex.VoteShares(["x"]), table, resolution=40)


SEARCHES = {
    "transport": inverted(ex.ExactTransport(draws=19)),
    "Andrews–Shi": inverted(ex.AndrewsShi(draws=39)),
    "many moments": inverted(ex.ChernozhukovChetverikovKato(draws=39)),
    "endogenous": endogenous,
    "votes": votes,
}


@pytest.fixture(scope="module", params=SEARCHES)
def search(request):
    return SEARCHES[request.param], SEARCHES[request.param](1, 0)


@in_any_unit
def test_a_region_is_the_same_in_the_new_units(search, unit, origin):
    find, plain = search
    region, slope = find(unit, origin), plain.parameters[1]
    assert region.contains((0.5 - origin, 1 / unit))
    assert unit * region.volume == pytest.approx(plain.volume, rel=0.01)
    found = unit * np.array(region.projections[slope])
    assert found == pytest.approx(plain.projections[slope], abs=0.01)


@in_any_unit
def test_a_profiled_region_is_the_same_in_the_new_units(unit, origin):
    method = ex.ExactTransport(draws=19)
    plain, moved = (
        method.subvector_region(REGRESSION, "slope", sample)
        for sample in (SAMPLE, censored(unit, origin))
    )
    assert unit * np.array(moved.projections["slope"]) == pytest.approx(plain.projections["slope"])
    assert "cut off" not in repr(moved)


def test_profiling_over_intercept_and_slope_is_the_same_with_years():
    model, method = ex.CensoredRegression(), ex.ExactTransport(draws=19)
    plain, moved = (
        method.test_subvector(model, {"sigma": 0.3}, s) for s in (SAMPLE, censored(1, 2000))
    )
    assert moved.statistic == pytest.approx(plain.statistic)


def test_a_chosen_box_that_binds_is_named():
    model, method = REGRESSION.bound(intercept=(0.6, 3)), ex.ExactTransport(draws=19)
    assert ex.confidence_region(model, SAMPLE, method, resolution=12).cut_off == ("intercept",)
    model = REGRESSION.bound(intercept=(1, 3))
    assert "box of intercept" in repr(method.subvector_region(model, "slope", SAMPLE))
    assert "edge of its box" in repr(method.test_subvector(model, {"slope": 1}, SAMPLE))


@in_any_unit
def test_a_scalar_outcome_gives_the_same_region_in_the_new_units(unit, origin):
    shares = stats.invweibull(1).rvs(100, random_state=0)

    def ends(model, y):
        return np.array(ex.dilation_region(model, y, resamples=100).projections["theta"])

    portfolio, location = ex.PortfolioChoice(), ex.IntervalLocation()
    assert ends(portfolio, unit * shares) / unit == pytest.approx(ends(portfolio, shares))
    assert ends(portfolio, stats.invweibull(1, scale=unit)) / unit == pytest.approx((0.5, 2), 1e-5)
    assert ends(location, U + origin) - origin == pytest.approx(ends(location, U))


@pytest.mark.filterwarnings("ignore:The bounds cannot be trusted")  # short chains will do
@in_any_unit
def test_a_markets_posterior_is_the_same_in_the_new_units(unit, origin):
    def bounds(unit, origin):
        women, men = {"constant": 1, "x": unit * (TRAIT + origin)}, {"x": unit * TRAIT}
        posterior = ex.robust_posterior(ex.MatchingMarket(women, men), {0: 1, 2: 2}, draws=1000)
        quantities = (
            lambda theta: theta["women_constant"] + unit * origin * theta["women_x"],
            lambda theta: unit * theta["women_x"],
            lambda theta: unit * theta["men_x"],
        )
        classes = posterior, posterior.independent()
        return np.array([each.mean_bounds(f) for each in classes for f in quantities])

    assert bounds(unit, origin) == pytest.approx(bounds(1, 0), abs=1e-4)
