from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.spatial import KDTree
from scipy.special import ndtr

import explorer as ex
from benchmarks.identification import is_feasible, mixed_program
from explorer.inference.identification.membership import Membership, sharp_events
from explorer.inference.regions.distribution import distribution
from explorer.models.aumann import indicators
from explorer.models.events import containment
from explorer.models.solution_concepts import expectations
from explorer.models.two_type import _rectangles
from explorer.replication.identification import DESIGNS, plain_game, selection

KINDS = ("sharp", "ct", "abj")
MIXED, PURE = plain_game("mixed"), plain_game("pure")
RULE, TRUTH = ex.Mixture({(1, 0): 0.75, "mixed": 0.25}), (-1, -1.3)
COIN = ex.Mixture({(1, 0): 0.7, (0, 1): 0.3})
CLOUD = np.random.default_rng(0).uniform(-3, 0, (1500, 2))
deltas = st.tuples(st.floats(-4.5, -0.05), st.floats(-4.5, -0.05))
weights = st.lists(st.sampled_from([0, 0, 1, 3]), min_size=5, max_size=5).filter(
    lambda w: any(w[:4])
)


def inside(model, data, kind, thetas, tolerance=1e-6):
    criterion = Membership(model, distribution(model, data), kind, tolerance)
    return criterion.margin(np.array(thetas)) <= 0


def rule_for(model, weights):
    names = [*model.outcomes, *([] if model._is_set_valued else ["mixed"])]
    return ex.Mixture(dict(zip(names, weights, strict=False)))


@pytest.fixture(scope="module")
def sharp():
    return ex.identified_set(MIXED, RULE.probabilities(MIXED, TRUTH))


@pytest.mark.parametrize("concept", ["pure", "mixed", "correlated", "level1", "bayesian"])
@settings(max_examples=15)
@given(deltas, weights)
def test_the_truth_is_in_three_nested_sets(concept, truth, weights):
    game = plain_game(concept)
    data = rule_for(game, weights).probabilities(game, truth)
    members = [inside(game, data, kind, [truth, *CLOUD[:400]]) for kind in KINDS]
    assert members[0][0]
    assert all((small <= large).all() for small, large in pairwise(members))


@pytest.mark.parametrize("concept", ["pure", "mixed", "correlated", "level1", "bayesian"])
@settings(max_examples=10)
@given(st.lists(st.floats(-2, 2), min_size=6, max_size=6), st.floats(-1, 1), weights)
def test_the_truth_is_in_the_set_with_covariates_and_any_signs(concept, truth, rho, weights):
    game = ex.EntryGame(covariates=["x"], concept=concept).fix(rho=rho * (concept != "bayesian"))
    data = {x: rule_for(game, weights).probabilities(game, truth, {"x": x}) for x in (-1, 0, 2)}
    assert inside(game, data, "sharp", [truth])[0]


@settings(max_examples=10)
@given(deltas, weights)
def test_weaker_concepts_give_larger_sets(truth, weights):
    games = [plain_game(concept) for concept in ("pure", "mixed", "correlated", "level1")]
    for source in games[:2]:
        data = rule_for(source, weights).probabilities(source, truth)
        points = [truth, *CLOUD[:400]]
        for strong, weak in pairwise(games):
            # A miss of 1e-6 in every event is a Euclidean distance of up to √2 times that.
            wider = inside(weak, data, "sharp", points, 2**0.5 * 1e-6)
            assert wider[inside(strong, data, "sharp", points)].all()


def test_membership_agrees_with_a_linear_program_at_the_very_edge(sharp):
    (ring,) = sharp.outlines
    edge, observed = ring[:: len(ring) // 10], list(RULE.probabilities(MIXED, TRUTH).values())
    centre, verdicts = ring.mean(axis=0), []
    for theta in np.concatenate([centre + (edge - centre) * scale for scale in (0.99, 1.01)]):
        verdicts.append(sharp.contains(theta))
        assert verdicts[-1] == is_feasible(mixed_program(theta, np.array(observed)))
    assert 5 < sum(verdicts) < len(verdicts) - 5


@pytest.mark.parametrize("theta", [(-1.0, -1.3), (-2.5, -2.0), (-0.3, -2.0)])
def test_the_ray_meets_the_surface_where_a_linear_program_says(theta):
    (group,) = expectations(MIXED, np.array([theta]), np.empty((1, 0)))
    observed, (centre,) = np.array(list(RULE.probabilities(MIXED, TRUTH).values())), group._centre()
    program, ray = mixed_program(theta, centre), observed - centre
    column = np.append(np.zeros(576), -ray[:3] / np.linalg.norm(ray))
    matrix = np.column_stack([program["A_eq"].toarray(), column])
    reach = -linprog(-np.eye(1729)[-1], A_eq=matrix, b_eq=program["b_eq"]).fun
    ours = group.overshoot(observed[None])[0][0]
    assert ours == pytest.approx(np.linalg.norm(ray) - reach, abs=1e-6)


@pytest.mark.parametrize("design", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_the_benchmarked_outlines_are_within_a_hundredth_of_the_edge(design, kind):
    truth, weights = DESIGNS[design]
    data = selection(weights).probabilities(MIXED, truth)
    (ring,), fine = (
        ex.identified_set(MIXED, data, kind, resolution=n).outlines for n in (257, 1500)
    )
    along = np.concatenate(np.linspace(ring, np.roll(ring, 1, axis=0), 20))
    assert KDTree(along).query(np.concatenate(fine))[0].max() < 0.01


def test_an_equality_leaves_a_curve_and_ct_is_sharp_under_pure_play():
    data = COIN.probabilities(PURE, TRUTH)
    curve, ct, abj = (ex.identified_set(PURE, data, kind) for kind in KINDS)
    (ring,) = curve.outlines
    assert ndtr(ring).prod(axis=1) == pytest.approx(data[1, 1], abs=1e-5)
    assert np.ptp(ring, axis=0).min() > 0.7 and curve.volume < 1e-4 < 0.4 < abj.volume
    for name, ends in curve.projections.items():
        assert ends == pytest.approx(ct.projections[name], abs=1e-4)


def test_a_unique_bayesian_equilibrium_leaves_a_point():
    game = plain_game("bayesian")
    point = ex.identified_set(game, COIN.probabilities(game, (-1.013, -1.377)))
    assert point.outlines
    assert point.projections["delta1"] == pytest.approx((-1.013, -1.013), abs=1e-4)
    assert point.projections["delta2"] == pytest.approx((-1.377, -1.377), abs=1e-4)


def test_any_finite_model_works():
    region = ex.identified_set(ex.BinaryExperiment(), {0: 0.7, 1: 0.3})
    assert region.volume == pytest.approx(0.3 * 0.7, abs=1e-3)
    assert region.projections["theta1"] == pytest.approx((0, 0.3), abs=1e-4)


def test_too_many_events_are_left_to_the_convex_solver():
    game = ex.EntryGame(4, concept="level1", draws=2048).fix(
        rho=0, **{f"beta{k}": 0.5 for k in range(1, 5)}
    )
    data = ex.Mixture({(0, 0, 0, 0): 1, (1, 1, 1, 1): 1}).probabilities(game, [-0.3] * 4)
    thetas = np.outer([-0.4, -0.3, -0.28, -0.25, -0.1], np.ones(4))
    verdicts, observed = inside(game, data, "sharp", thetas), np.array(list(data.values()))
    every = tuple(range(1, 2**16 - 1))
    chances = (np.array(every)[:, None] >> np.arange(16) & 1) @ observed
    for theta, verdict in zip(thetas, verdicts, strict=True):
        (group,) = game._beliefs_in_cells(theta[None], np.empty((1, 0)))
        assert sharp_events(group.sets, 16) is None
        shortfall = containment.__wrapped__(every, group.sets) @ group.masses[0] - chances
        assert verdict == (shortfall.max() < 1e-6)
    assert verdicts.any() and not verdicts.all()


@pytest.mark.parametrize("order", range(3))
def test_the_listed_events_imply_all_510_and_none_can_go(order):
    _, sets, _ = _rectangles(order)
    masses, events = np.random.default_rng(0).dirichlet(np.ones(len(sets))), sharp_events(sets, 9)

    def slack(event, given):
        floors = containment(given, sets) @ masses
        cost = indicators((event,), 9)[0]
        least = linprog(cost, -1.0 * indicators(given, 9), -floors, np.ones((1, 9)), [1]).fun
        return least - (containment((event,), sets) @ masses)[0]

    assert len(events) <= 15
    assert all(slack(event, events) > -1e-9 for event in range(1, 511, 3))
    for event in (event for event in events if event.bit_count() > 1):
        assert slack(event, tuple(other for other in events if other != event)) < -1e-6


def test_the_separating_direction_proves_the_exclusion(sharp):
    why, data = sharp.separation((-2.6, -2.6)), RULE.probabilities(MIXED, TRUTH)
    assert why.excluded and "excluded" in repr(why)
    assert why.observed == pytest.approx(sum(u * data[y] for y, u in why.direction.items()))
    program = mixed_program((-2.6, -2.6), np.zeros(4))
    scores = np.array(list(why.direction.values()))
    gains = (scores[:3] - scores[3]) @ program["A_eq"][-3:].toarray()
    base = scores[3] - (scores[:3] - scores[3]) @ program["b_eq"][-3:]
    assert why.allowed == pytest.approx(base + gains.reshape(3, -1).max(axis=0).sum(), abs=1e-9)
    assert why.allowed < why.observed - 1e-4 and not sharp.separation(TRUTH).excluded


def test_a_wrong_model_gives_an_empty_set_and_the_nearest_theta():
    data = RULE.probabilities(MIXED, TRUTH)
    empty = ex.identified_set(PURE, data)
    assert empty.is_empty and empty.volume == 0 and not empty.projections
    assert "empty" in repr(empty) and "nearest" in repr(empty)
    # Pure play fixes P(0, 0) at 1/4, and the other three outcomes share the difference.
    assert empty.misfit == pytest.approx((data[0, 0] - 0.25) * (4 / 3) ** 0.5, rel=1e-4)
    why = empty.separation(empty.nearest)
    assert why.observed - why.allowed == pytest.approx(empty.misfit, rel=1e-6)


def test_rounding_alone_does_not_empty_a_set():
    game = plain_game("bayesian")
    rounded = {y: round(p, 3) for y, p in COIN.probabilities(game, TRUTH).items()}
    assert ex.identified_set(game, rounded).contains(TRUTH)
    assert ex.identified_set(game, rounded, tolerance=1e-6).is_empty


def test_the_estimate_approaches_the_set(sharp):
    estimate = ex.identified_set(MIXED, ex.simulate(MIXED, TRUTH, 10**8, RULE))
    assert estimate.misfit == 0 and estimate.volume == pytest.approx(sharp.volume, rel=0.03)


def test_an_estimate_is_never_empty_and_slack_widens_it():
    sample = ex.simulate(PURE, TRUTH, 10**5, COIN)
    closest, wider = (ex.identified_set(PURE, sample, tolerance=t) for t in (None, 0.003))
    assert closest.misfit > 0 and "no θ fits exactly" in repr(closest)
    assert 0 < closest.volume < 0.01 < wider.volume and wider.contains(TRUTH)


def test_continuous_covariates_are_pooled():
    game = ex.EntryGame(covariates=[["x"], []], concept="mixed")
    game = game.fix(beta1=0, beta2=0, delta1=-1, delta2=-1.3, rho=0)
    cells = [{"x": x} for x in np.random.default_rng(0).standard_normal(1000)]
    sample = ex.simulate(game, 0.8, 4000, RULE, x=cells)
    estimate = ex.identified_set(game, sample, resolution=20)
    assert estimate.projections["gamma1_x"] == pytest.approx((0.8, 0.8), abs=0.12)


def test_progress_rises_and_can_cancel():
    shares = []
    ex.identified_set(PURE, ex.simulate(PURE, TRUTH, 500), resolution=40, progress=shares.append)
    assert shares == sorted(shares) and shares[-1] == 1

    def cancel(share):
        raise ex.Cancelled

    with pytest.raises(ex.Cancelled):
        ex.identified_set(PURE, COIN.probabilities(PURE, TRUTH), progress=cancel)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ({(0, 0): 0.5, (1, 0): 0.4}, {}, "sum to 0.9"),
        ({(0, 0): 0.2512, (1, 0): 0.3, (0, 1): 0.4, (1, 1): 0.0538}, {}, "sum to 1.005"),
        ({(0, 0): 1.2, (1, 0): -0.2}, {}, "between 0 and 1"),
        ({(0, 0): 26, (1, 0): 74}, {}, "from_counts"),
        ({(0, 0): float("nan"), (1, 0): 1}, {}, "not a finite number"),
        ({(0, 2): 1}, {}, "no outcome"),
        ([0.25] * 4, {}, "in the form"),
        ({1: {(0, 0): 1}}, {}, "in the form"),
        ({(0, 0): 1}, {"kind": "outer"}, "'sharp', 'ct', 'abj'"),
        ({(0, 0): 1}, {"tolerance": 0}, "tolerance"),
    ],
)
def test_bad_input_is_explained(data, options, message):
    with pytest.raises(ex.InputError, match=message):
        ex.identified_set(MIXED, data, **options)


def test_a_bad_cell_is_named():
    with pytest.raises(ex.InputError, match=r"in the cell 2 sum to 0\.5"):
        ex.identified_set(ex.EntryGame(covariates=["x"]), {1: {(0, 0): 1}, 2: {(0, 0): 0.5}})


def test_the_robust_region_says_that_it_does_not_apply():
    with pytest.raises(ex.InputError, match="SupportFunction"):
        ex.confidence_region(MIXED, ex.simulate(MIXED, TRUTH, 100, RULE))


def test_a_point_is_kept_even_where_the_outline_loses_it():
    game = plain_game("bayesian")
    point = ex.identified_set(game, COIN.probabilities(game, TRUTH), tolerance=1e-8, resolution=5)
    assert point.misfit == 0
    assert point.projections["delta2"] == pytest.approx((-1.3, -1.3), abs=1e-5)


def test_an_estimate_in_three_dimensions_is_near_the_truth():
    game, truth = ex.TwoTypeEntryGame(), (-0.15, -0.2, -0.1)
    estimate = ex.identified_set(game, ex.simulate(game, truth, 10**7))
    for ends, value in zip(estimate.projections.values(), truth, strict=True):
        assert ends == pytest.approx((value, value), abs=0.01)


@pytest.mark.parametrize(
    ("game", "truth"),
    [
        (plain_game("bayesian"), (-1.6, -3.0)),
        (ex.EntryGame().fix(beta1=0.4, beta2=0.2, rho=0), (-1, -1.3)),
        (ex.EntryGame().fix(beta1=0, beta2=0, rho=0), (-0.5, -1.3)),
        (ex.EntryGame(concept="mixed").fix(beta1=0.4, beta2=0.2, rho=0), (-1, 0.7)),
    ],
)
def test_a_point_or_curve_is_not_lost_beside_an_area(game, truth):
    found = ex.identified_set(game, COIN.probabilities(game, truth))
    assert KDTree(np.concatenate(found.outlines)).query(truth)[0] < 0.02
    for (low, high), value in zip(found.projections.values(), truth, strict=True):
        assert low <= value <= high
