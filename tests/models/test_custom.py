from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import explorer as ex
from explorer.models.events import containment, core_events

BOX = {"low": (0, 1), "high": (0, 1)}


def one_draw(u, theta, x):
    return {1} if u < theta["low"] else {0} if u > theta["high"] else {0, 1}


def all_draws(u, theta, x):
    return np.column_stack([u >= theta["low"], u <= max(theta.values())])


def custom(predict=one_draw, latent=None, **options):
    return ex.CustomModel((0, 1), BOX, latent or stats.uniform(), predict, **options)


@pytest.mark.parametrize("model", [custom(), custom(all_draws, vectorized=True)])
def test_it_reproduces_the_binary_experiment(model):
    built_in, sample = ex.BinaryExperiment(), ex.Sample.from_counts({0: 70, 1: 30})
    assert model.belief((0.4, 0.6)).masses == pytest.approx(
        built_in.belief((0.4, 0.6)).masses, abs=1e-3
    )
    ours, theirs = (ex.Robust().test(m, (0.4, 0.6), sample) for m in (model, built_in))
    assert (ours.statistic, ours.critical_value) == pytest.approx(
        (theirs.statistic, theirs.critical_value), abs=0.01
    )
    worst = ex.coverage(model, (0.4, 0.6), 256, ex.Adversary()).probability
    assert worst == pytest.approx(0.944383, abs=0.002)


def test_its_region_matches_the_closed_form():
    sample = ex.Sample.from_counts({0: 70, 1: 30})
    model = custom(all_draws, vectorized=True).fix(high=0.9).bound(low=(0, 0.9))
    ours = ex.confidence_region(model, sample, resolution=30)
    theirs = ex.confidence_region(ex.BinaryExperiment().fix(theta2=0.9), sample)
    assert ours.volume == pytest.approx(theirs.volume, abs=1e-3)


def test_a_latent_known_up_to_a_set_widens_the_prediction():
    model = ex.CustomModel(
        (0, 1),
        {"p": (0, 1)},
        lambda rng, size: rng.random(size),
        lambda u, theta, x: {int(u < theta["p"])},
        latent_set=lambda u, theta: (u - 0.1, u + 0.1),
    )
    belief = model.belief(0.5)
    assert (belief.lower({1}), belief.upper({1})) == pytest.approx((0.4, 0.6), abs=0.025)


def test_an_empty_prediction_allows_everything():
    assert custom(lambda u, theta, x: set()).belief((0, 1)).masses == {frozenset({0, 1}): 1}


@given(st.sets(st.integers(1, 31), min_size=1, max_size=6), st.integers(0, 10**6))
def test_the_core_class_loses_no_restriction(sets, seed):
    rng, sets = np.random.default_rng(seed), tuple(sets)
    masses, singletons = rng.dirichlet(np.ones(len(sets))), (1, 2, 4, 8, 16)
    # Distributions near a selection from the sets, so that some fit and some do not.
    selected = masses @ [row / row.sum() for row in containment(sets, singletons)]
    laws = 0.9 * selected + 0.1 * rng.dirichlet(np.full(5, 0.3), 50)

    def fits(events):
        beliefs = containment(events, sets) @ masses
        return (laws @ containment(events, singletons).T >= beliefs - 1e-12).all(axis=1)

    every = tuple(sum(c) for size in range(1, 5) for c in combinations(singletons, size))
    assert (fits(core_events(sets, 5)) == fits(every)).all()


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: custom(lambda u, theta, x: {2}).belief((0, 1)), "no outcome 2"),
        (lambda: custom(lambda u, theta, x: 1).belief((0, 1)), "set of outcomes"),
        (lambda: custom(lambda u, t, x: u, vectorized=True).belief((0, 1)), r"shape \(4096, 2\)"),
        (lambda: custom(latent=lambda rng, size: np.zeros(3)), "one row for each draw"),
        (lambda: custom(latent=lambda rng, size: np.full(size, np.nan)), "NaN"),
        (lambda: ex.CustomModel((0, 0), BOX, stats.uniform(), one_draw), "each outcome once"),
    ],
)
def test_bad_input(action, message):
    with pytest.raises(ex.InputError, match=message):
        action()


@pytest.mark.parametrize("outcomes", [[[0, 0], [1, 1]], np.array([[0, 0], [1, 1]])])
def test_outcomes_may_be_lists(outcomes):
    model = ex.CustomModel(outcomes, BOX, stats.uniform(), lambda u, theta, x: [[1, 1]])
    assert model.belief((0, 1)).masses == {frozenset({(1, 1)}): 1}


def test_a_multivariate_distribution_is_drawn_from_the_seed():
    latent = stats.multivariate_normal(cov=[[1, 0.5], [0.5, 1]])
    first, second = (
        custom(lambda u, theta, x: {int(u.min() > 0)}, latent).belief((0, 1)) for _ in range(2)
    )
    assert first == second
    assert first.lower({1}) == pytest.approx(1 / 3, abs=0.025)
