import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import explorer as ex
from explorer.inference.criterion import Margin
from explorer.inference.regions.region import find_region
from explorer.models.base import Model, Parameter

BINARY = ex.BinaryExperiment()
GAME = ex.EntryGame().fix(beta1=0, beta2=0, rho=0).bound(delta1=(-5, 0), delta2=(-5, 0))
METHODS = [
    ex.Robust(),
    ex.Robust(calibration="exact"),
    ex.MomentSelection(),
    ex.MomentSelection("normal"),
    ex.AndrewsBarwick(draws=2**14),
]


def shape(margin, dimensions=2, **options):
    model = Model({name: Parameter((-1, 1)) for name in "xyzw"[:dimensions]})
    return find_region(model, Margin(margin), label="Shape", **options)


def radius(points, centre=0.0):
    return np.linalg.norm(points - centre, axis=1)


@given(st.floats(-0.4, 0.4), st.floats(-0.4, 0.4), st.floats(1e-4, 0.5))
def test_a_disc_of_any_size(x, y, size):
    disc = shape(lambda points: radius(points, (x, y)) - size)
    assert disc.volume == pytest.approx(np.pi * size**2, rel=1e-3)
    assert disc.projections["x"] == pytest.approx((x - size, x + size), abs=1e-3 * size)
    assert not disc.touches_boundary


def test_a_ring_far_thinner_than_the_grid_has_its_hole():
    ring = shape(lambda points: np.abs(radius(points, (0.013, 0.02)) - 0.6) - 3e-4)
    assert len(ring.outlines) == 2
    assert ring.volume == pytest.approx(2 * np.pi * 0.6 * 6e-4, rel=0.01)


def test_a_sharp_tip_ends_the_projection():
    wedge = shape(lambda p: np.abs(p[:, 1] - 0.3 * p[:, 0] - 0.011) + 0.08 * (p[:, 0] - 0.5))
    assert wedge.projections["x"] == pytest.approx((-1, 0.5), abs=2e-3)
    assert wedge.cut_off == ("x",)


def test_intervals_between_grid_points_are_found():
    found = shape(lambda p: np.minimum(radius(p, 0.3017) - 1e-5, radius(p, -0.5) - 0.1), 1)
    np.testing.assert_allclose(found.outlines, [(-0.6, -0.4), (0.30169, 0.30171)], atol=1e-8)


def test_a_ball_in_four_dimensions():
    ball = shape(lambda points: radius(points, 0.2) - 0.5, 4)
    np.testing.assert_allclose(list(ball.projections.values()), [(-0.3, 0.7)] * 4, atol=1e-4)
    assert ball.volume == pytest.approx(np.pi**2 / 2 * 0.5**4, rel=0.02)
    assert ball.slice("x", "w", at={"y": 0.2, "z": 0.5}).volume == pytest.approx(
        np.pi * 0.16, rel=1e-3
    )
    np.testing.assert_allclose(radius(ball.project("y", "z"), 0.2), 0.5, atol=0.01)


def test_the_binary_region_ends_where_equation_4_2_says():
    sample = ex.Sample.from_counts({0: 130, 1: 126})
    region = ex.confidence_region(BINARY, sample)

    def excess(t, sign):
        return sign * (t - 126 / 256) - 1.959964 * np.sqrt(t * (1 - t) / 256)

    highest, lowest = (optimize.brentq(excess, 0.1, 0.9, args=(sign,)) for sign in (1, -1))
    assert region.projections["theta1"] == pytest.approx((0, highest), abs=1e-5)
    assert region.projections["theta2"] == pytest.approx((lowest, 1), abs=1e-5)
    corner = (highest - lowest) ** 2 / 2
    assert region.volume == pytest.approx(highest * (1 - lowest) - corner, abs=1e-4)
    assert (region.touches_boundary, region.cut_off) == (True, ())
    assert not region.contains((0.5, 0.49))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("model", "theta"), [(BINARY, (0.4, 0.6)), (GAME, (-0.5, -0.7))])
def test_the_region_is_what_the_test_does_not_reject(model, theta, method):
    sample = ex.simulate(model, theta, 800, seed=1)
    region = ex.confidence_region(model, sample, method)
    frame = region.to_frame()
    assert frame.shape == (200**2, 3)
    assert region.volume == pytest.approx(
        frame.inside.mean() * np.ptp(model._box, axis=1).prod(), rel=0.02
    )
    rng, (outline,) = np.random.default_rng(0), region.outlines
    near = rng.choice(outline, 30) + rng.normal(0, 0.002, (30, 2))
    for point in model._nearest_valid(near.clip(*model._box.T)):
        assert region.contains(point) != method.test(model, point, sample).rejected


@pytest.mark.parametrize("n", [10**6, 10**8])
def test_a_region_thinner_than_the_grid(n):
    sample = ex.simulate(GAME, (-0.4, -0.5), n, seed=2)
    region = ex.confidence_region(GAME, sample, resolution=50)
    assert region.contains((-0.4, -0.5))
    assert len(region.outlines) == 1
    assert not region.touches_boundary
    closer = GAME.bound(**{k: (a - 1e-3, b + 1e-3) for k, (a, b) in region.projections.items()})
    grid = ex.confidence_region(closer, sample, resolution=700).to_frame()
    counted = grid.inside.mean() * np.ptp(closer._box, axis=1).prod()
    assert region.volume == pytest.approx(counted, rel=0.02)


def test_an_empty_region_names_the_event_that_rejects():
    sample = ex.Sample.from_counts({(0, 0): 5, (1, 0): 400, (0, 1): 400, (1, 1): 95})
    region = ex.confidence_region(GAME, sample)
    assert (region.is_empty, region.volume, region.projections) == (True, 0, {})
    assert region.rejection.binding.event == {(0, 0)}
    assert "the model is rejected" in str(region)


@pytest.mark.parametrize("alpha", [0.001, 0.5, 0.9])
@pytest.mark.parametrize("counts", [{1: 1}, {1: 500}, {0: 3, 1: 4}])
def test_odd_but_valid_cases(counts, alpha):
    sample = ex.Sample.from_counts(counts)
    region = ex.confidence_region(BINARY, sample, alpha=alpha)
    assert region.contains((0, 1))
    assert region.volume == pytest.approx(region.to_frame().inside.mean(), abs=0.006)


def test_jovanovic_gives_a_one_sided_interval():
    region = ex.confidence_region(ex.JovanovicGame(), ex.Sample.from_counts({0: 70, 1: 30}))
    low, high = region.projections["theta"]
    assert (low + 1.6448536 * np.sqrt(low * (1 - low) / 100), high) == pytest.approx((0.3, 1))


@pytest.fixture(scope="module")
def three_parameters():
    game = (
        ex.EntryGame().fix(beta1=0.3, beta2=0.3).bound(delta1=(-3, 0), delta2=(-3, 0), rho=(0, 0.9))
    )
    sample = ex.simulate(game, (-0.8, -1, 0.4), 5000)
    return game, sample, ex.confidence_region(game, sample)


def test_every_end_of_a_projection_passes_the_test(three_parameters):
    game, sample, region = three_parameters
    for ends in region.witnesses.values():
        assert not any(ex.Robust().test(game, theta, sample).rejected for theta in ends)


def test_projections_reach_as_far_as_a_stack_of_traced_slices(three_parameters):
    game, sample, region = three_parameters
    low, high = region.projections["rho"]
    for beyond in (low - 0.003, high + 0.003):
        assert ex.confidence_region(game.fix(rho=beyond), sample).is_empty
    slices = [
        ex.confidence_region(game.fix(rho=r), sample)
        for r in np.linspace(low + 1e-3, high - 1e-3, 25)
    ]
    ends = np.array([piece.projections["delta1"] for piece in slices])
    assert region.projections["delta1"] == pytest.approx((ends.min(), ends.max()), abs=0.01)


def test_a_search_reports_progress_and_can_be_cancelled(three_parameters):
    shares = []

    def progress(share):
        shares.append(share)
        if share > 0.3:
            raise ex.Cancelled

    with pytest.raises(ex.Cancelled):
        ex.confidence_region(*three_parameters[:2], progress=progress)
    assert shares == sorted(shares)
    assert shares[-1] < 0.5
