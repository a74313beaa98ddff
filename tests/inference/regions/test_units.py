"""A covariate's unit and origin change nothing but the units of the answer."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import explorer as ex

SIZES = (5.0, 20.0, 40.0)
GAME = ex.EntryGame(covariates=[["size"], []]).fix(beta2=-0.3, rho=0, delta2=-0.8)
GAME = GAME.bound(delta1=(-3, 0))
PLANAR = GAME.fix(delta1=-1)
TRUTH = {"beta1": -0.5, "delta1": -1, "gamma1_size": 0.04}
UNITS = st.floats(-4, 6).map(lambda power: 10.0**power)
ORIGINS = st.sampled_from([0, 2000, -300])  # in the new unit's own steps

SEARCHES = {
    "two-sided": lambda game, data: ex.confidence_region(game, data, ex.TwoSidedRobust()),
    "robust": ex.confidence_region,
    "exact": lambda game, data: ex.confidence_region(game, data, ex.TwoSidedRobust("exact")),
    "moments": lambda game, data: ex.confidence_region(game, data, ex.MomentSelection()),
    "transport": lambda game, data: ex.confidence_region(game, data, ex.ExactTransport(draws=99)),
    "support": lambda game, data: ex.confidence_region(game, data, ex.SupportFunction(draws=99)),
    "identified": lambda game, data: ex.identified_set(game, data, tolerance=0.02),
}


def sample(unit=1.0, origin=0.0):
    drawn = ex.simulate(GAME, TRUTH, 900, x=[{"size": size} for size in SIZES], seed=1)
    counts = {
        unit * (size + origin): dict(zip(GAME.outcomes, row, strict=True))
        for (size,), row in zip(*drawn._table_for(GAME), strict=True)
    }
    return ex.Sample.from_counts(counts, covariates=["size"])


@cache
def in_first_units(name, game):
    return SEARCHES[name](game, sample())


def assert_same_region(name, game, unit, origin, share):
    expected, found = in_first_units(name, game), SEARCHES[name](game, sample(unit, origin))
    assert found.status == expected.status == "found"
    ends = found.projections | {"gamma1_size": np.multiply(found.projections["gamma1_size"], unit)}
    if origin:
        ends["beta1"] = found.bounds(lambda t: t["beta1"] + t["gamma1_size"] * unit * origin)
    for parameter, (low, high) in expected.projections.items():
        assert ends[parameter] == pytest.approx((low, high), abs=share * (high - low))


@settings(max_examples=8)
@given(st.sampled_from(["two-sided", "robust"]), st.sampled_from([GAME, PLANAR]), UNITS, ORIGINS)
def test_a_region_follows_any_unit_and_origin(name, game, unit, origin):
    assert_same_region(name, game, unit, origin, 1e-3)


@pytest.mark.parametrize("name", ["exact", "moments", "transport", "support", "identified"])
@pytest.mark.parametrize(("game", "unit", "origin"), [(GAME, 1e6, 0), (PLANAR, 1e-4, 2000)])
def test_so_does_every_other_search(name, game, unit, origin):
    # A criterion that moves in jumps has a ragged edge, and rounding decides which tooth is found.
    assert_same_region(name, game, unit, origin, 0.02)


@pytest.mark.parametrize(("game", "error"), [(PLANAR, 1e-6), (GAME, 0.05)])
@pytest.mark.filterwarnings("ignore:The bounds cannot be trusted")
def test_so_does_a_posterior(game, error):
    options = {"selection": ex.Independent(0.5), "draws": 4000}
    first, second = (ex.robust_posterior(game, s, **options) for s in (sample(), sample(1e3, 2000)))
    slope = second.mean_bounds("gamma1_size")[0] * 1e3
    assert slope == pytest.approx(first.mean_bounds("gamma1_size")[0], rel=error)
    intercept = second.mean_bounds("beta1")[0] + 2000 * slope
    assert intercept == pytest.approx(first.mean_bounds("beta1")[0], abs=error)


def test_head_counts_do_not_empty_the_region():
    game, cells = ex.EntryGame(covariates=["people"]), [{"people": k * 1e3} for k in SIZES]
    truth = (-0.5, -0.3, -1, -0.8, 0, 4e-5, 3e-5)
    region = ex.confidence_region(game, ex.simulate(game, truth, 900, x=cells))
    assert region.contains(truth)
    ends = np.array(list(region.projections.values()))
    assert ((ends[:, 0] <= truth) & (truth <= ends[:, 1])).all()


@pytest.mark.parametrize("game", [GAME, PLANAR, PLANAR.fix(gamma1_size=0.04)])
def test_the_box_widens_for_years_unless_it_was_chosen(game):
    years, beta = sample(origin=2000), -0.5 - 0.04 * 2000
    low, high = ex.confidence_region(game, years).projections["beta1"]
    assert low < beta < high
    held = ex.confidence_region(game.bound(beta1=(-5, 5)), years)
    assert "beta1" in held.cut_off
    assert "the box that you set" in repr(held)


@pytest.mark.parametrize("game", [GAME, PLANAR])
def test_a_known_intercept_beside_years(game):
    region = ex.confidence_region(game.fix(beta1=-0.5 - 0.04 * 2000), sample(origin=2000))
    low, high = region.projections["gamma1_size"]
    assert low < 0.04 < high < low + 1e-3


def test_a_posterior_says_where_its_box_binds():
    assert "cut off" not in repr(ex.robust_posterior(PLANAR, sample()))
    narrow = ex.robust_posterior(PLANAR.bound(gamma1_size=(0, 0.02)), sample())
    assert "cut off by the box that you set in gamma1_size" in repr(narrow)


def test_indicators_keep_the_models_own_box():
    game = ex.EntryGame(covariates=["a", "b"])
    assert game._suited_to(np.array([[0, 1], [1, 0], [1, 1.0]])).bounds == game.bounds


def test_a_choice_model_follows_its_attributes_units():
    model, found = ex.IntervalChoice(2), []
    for unit, origin in [(1, 0), (1e4, 2000)]:
        rows = [((0, 1), (70, 30)), ((2, 3), (45, 55)), ((4, 5), (20, 80))]
        counts = {tuple(unit * (z + origin) for z in ends): dict(enumerate(k)) for ends, k in rows}
        data = ex.Sample.from_counts(counts, covariates=model.covariates)
        found.append(np.multiply(ex.confidence_region(model, data).projections["delta"], unit))
    assert found[1] == pytest.approx(found[0], rel=1e-4)
