"""What a region says beside its projections."""

import numpy as np
import pytest
from scipy import optimize, stats

import explorer as ex
from explorer.inference.criterion import Margin
from explorer.inference.regions import search
from explorer.inference.regions.region import find_region
from explorer.models.base import Model
from explorer.models.space import Parameter

GAME = ex.EntryGame().fix(beta1=0, beta2=0, rho=0).bound(delta1=(-5, 0), delta2=(-5, 0))
METHOD = ex.TwoSidedRobust()


def shape(margin, dimensions):
    model = Model({name: Parameter((-1, 1)) for name in "xyzw"[:dimensions]})
    return find_region(model, Margin(margin), label="Shape")


def markets(*counts):
    return ex.Sample.from_counts(dict(zip(GAME.outcomes, counts, strict=True)))


def distance(points, centre=0.2):
    return np.linalg.norm(points - centre, axis=1)


@pytest.mark.parametrize("dimensions", [1, 2, 4])
def test_a_set_is_empty_where_the_least_margin_is_agreed(dimensions):
    region = shape(lambda points: distance(points) ** 2 + 0.1, dimensions)
    assert (region.status, region.is_empty, region.cut_off) == ("empty", True, ())
    assert "the model is rejected" in repr(region)


@pytest.mark.parametrize("dimensions", [1, 2, 4])
def test_a_broken_criterion_rejects_nothing(dimensions):
    region = shape(lambda points: np.full(len(points), np.nan), dimensions)
    assert region.status == "failed"
    assert "the solver failed" in repr(region)
    assert "rejected" not in repr(region)


def test_descents_that_disagree_reject_nothing():
    region = shape(lambda p: 9 + np.sin(90 * p).sum(axis=1) + np.sin(7 * p + 1).sum(axis=1), 4)
    assert region.status == "not found"
    assert "the search found nothing" in repr(region)
    assert "rejected" not in repr(region)
    with pytest.raises(ex.InputError, match="did not agree"):
        region.bounds(lambda theta: theta["x"])


@pytest.mark.parametrize("free", [{}, {"rho": (-0.1, 0.1)}])
def test_a_box_that_empties_the_region_is_named(free):
    game = ex.EntryGame().fix(beta1=0, beta2=0, **({} if free else {"rho": 0}))
    sample = ex.simulate(GAME, (-0.3, -0.3), 20_000)
    narrow = game.bound(delta1=(-5, -1), delta2=(-5, 0), **free)
    region = ex.confidence_region(narrow, sample, METHOD)
    assert region.status == "empty"
    assert "delta1" in region.cut_off
    assert "beyond the box that you set" in repr(region)
    assert "model is rejected" not in repr(region)


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    assert shape(lambda points: distance(points) - 0.5, 4).notes == ()
    monkeypatch.setattr(search, "MODERATE", search.MODERATE._replace(rounds=1, iterations=2))
    region = shape(lambda points: distance(points) - 0.5, 4)
    assert region.unconverged
    assert "has not converged" in repr(region)
    with pytest.warns(RuntimeWarning, match="may be wider"):
        region.bounds(lambda theta: theta["x"] + theta["y"])


@pytest.mark.parametrize("counts", [(251, 372, 358, 19), (287, 350, 340, 23), (310, 340, 330, 20)])
def test_the_fit_p_value_is_the_level_at_which_the_region_vanishes(counts):
    sample = markets(*counts)
    region = ex.confidence_region(GAME, sample, METHOD)
    p = region.fit_p_value
    assert not ex.confidence_region(GAME, sample, METHOD, alpha=0.98 * p).is_empty
    assert ex.confidence_region(GAME, sample, METHOD, alpha=min(1.02 * p, 0.9999)).is_empty
    assert region.is_empty == (p < 0.05)


def test_a_model_that_barely_fits_is_flagged():
    barely, well = (
        ex.confidence_region(GAME, markets(*counts), METHOD)
        for counts in [(283, 352, 342, 23), (251, 372, 358, 19)]
    )
    assert 0.05 < barely.fit_p_value < 0.1
    assert "barely fits" in repr(barely)
    assert "barely fits" not in repr(well)
    assert f"fit p-value {well.fit_p_value:.3f}" in repr(well)


def test_the_fit_p_value_of_one_inequality_is_a_normal_tail():
    game, sample = ex.JovanovicGame().bound(theta=(0, 0.2)), ex.Sample.from_counts({0: 75, 1: 25})
    assert ex.confidence_region(game, sample).fit_p_value == pytest.approx(
        stats.norm.sf(1.25), 1e-5
    )
    assert ex.identified_set(ex.JovanovicGame(), sample).fit_p_value is None


@pytest.mark.parametrize("dimensions", [1, 2, 4])
def test_bounds_of_functions_on_a_ball(dimensions):
    ball, root = shape(lambda points: distance(points) - 0.5, dimensions), dimensions**0.5
    total = ball.bounds(lambda theta: sum(theta.values()))
    assert total == pytest.approx(0.2 * dimensions + 0.5 * root * np.array([-1, 1]), abs=1e-4)
    squares = ball.bounds(lambda theta: sum(value**2 for value in theta.values()))
    assert squares == pytest.approx((0, (0.5 + 0.2 * root) ** 2), abs=1e-4)
    assert ball.bounds(lambda theta: 3) == (3, 3)


def test_bounds_of_a_difference_match_a_profile():
    sample = markets(251, 372, 358, 19)
    region = ex.confidence_region(GAME, sample, METHOD)

    def least_excess(gap):
        def excess(delta):
            result = METHOD.test(GAME, (delta + gap, delta), sample)
            return result.statistic - METHOD.test(GAME, (delta + gap, delta), sample).critical_value

        return optimize.minimize_scalar(excess, bounds=(-2.5, -1.3), options={"xatol": 1e-4}).fun

    _, high = region.bounds(lambda theta: theta["delta1"] - theta["delta2"] + theta["rho"])
    assert least_excess(high - 0.002) < 0 < least_excess(high + 0.002)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda theta: theta["delta"], "no parameter 'delta'"),
        (lambda theta: float("nan"), "not a finite number"),
        ("delta1", "Give one of θ"),
    ],
)
def test_a_bad_function(function, message):
    with pytest.raises(ex.InputError, match=message):
        ex.confidence_region(GAME, markets(25, 37, 36, 2)).bounds(function)


@pytest.mark.parametrize("method", [METHOD, ex.Robust("all")])
def test_the_traced_outline_lies_on_the_edge_of_the_test(method):
    game, sample = ex.EntryGame().fix(beta1=0, beta2=0, rho=0.3), markets(30, 30, 26, 14)
    region = ex.confidence_region(game, sample, method)
    vertices = np.concatenate(region.outlines)
    vertices = vertices[(np.abs(np.abs(vertices) - 2.5) < 2.4).all(axis=1)]
    margins = region._criterion.margin(vertices[:: len(vertices) // 100])
    assert np.abs(margins).max() < 0.01
    assert all(region.contains(end) for ends in region.witnesses.values() for end in ends)


def test_the_search_for_the_fit_can_be_stopped_and_then_gives_the_same():
    sample = ex.Sample.from_counts({(0, 0): 270, (1, 0): 350, (0, 1): 350, (1, 1): 30})
    game = ex.EntryGame().fix(beta1=0, beta2=0, rho=0)
    stopped, plain = (ex.confidence_region(game, sample, ex.TwoSidedRobust()) for _ in range(2))

    def stop(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        stopped._appraise(stop)
    stopped._appraise(lambda _: None)
    assert (stopped.fit_p_value, stopped.cut_off) == (plain.fit_p_value, plain.cut_off)
