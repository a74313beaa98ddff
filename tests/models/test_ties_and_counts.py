import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

import explorer as ex

GAME = ex.EntryGame()
SYMMETRIC = GAME.tie(beta=("beta1", "beta2"), delta=("delta1", "delta2"))
NUMBERS = st.floats(-2, 2)


@given(NUMBERS, NUMBERS)
def test_a_tied_model_is_the_free_one_on_its_diagonal(beta, delta):
    assert SYMMETRIC.belief((beta, delta, 0.3)) == GAME.belief((beta, beta, delta, delta, 0.3))


def test_ties_chain_with_fix_bound_and_one_another():
    model = GAME.bound(delta1=(-3, 0)).tie(delta=("delta1", "delta2")).fix(rho=0)
    assert model.bounds == {"beta1": (-5, 5), "beta2": (-5, 5), "delta": (-3, 0)}
    both = model.tie(beta1=("beta1", "beta2")).tie(one=("beta1", "delta")).bound(one=(-1, 0))
    assert both.belief(-0.5) == GAME.belief((-0.5, -0.5, -0.5, -0.5, 0))
    assert "delta2 = one" in repr(both)
    assert GAME.parameters == ("beta1", "beta2", "delta1", "delta2", "rho")


def test_a_tied_region_is_the_free_regions_diagonal():
    free = GAME.fix(beta1=0, beta2=0, rho=0)
    sample = ex.simulate(free, (-1, -1), 2000)
    tied = ex.confidence_region(free.tie(delta=("delta1", "delta2")), sample, ex.TwoSidedRobust())
    whole = ex.confidence_region(free, sample, ex.TwoSidedRobust())
    low, high = tied.projections["delta"]
    verdicts = [whole.contains((d, d)) for d in (low - 1e-4, low + 1e-4, high - 1e-4, high + 1e-4)]
    assert verdicts == [False, True, True, False]
    assert tied.bounds(lambda t: t["delta1"] + t["delta"]) == pytest.approx((2 * low, 2 * high))


def test_a_tied_binary_experiment_gives_wilsons_interval():
    model = ex.BinaryExperiment().tie(p=("theta1", "theta2"))
    region = ex.confidence_region(model, ex.Sample.from_counts({0: 70, 1: 30}))
    assert region.projections["p"] == pytest.approx((0.218949, 0.395849), abs=1e-5)


def test_a_tied_posterior_has_its_independent_class():
    model = SYMMETRIC.fix(rho=0)
    posterior = ex.robust_posterior(model, ex.simulate(model, (0, -1), 6), draws=2000)
    outer, inner = posterior.mean_bounds("beta"), posterior.independent().mean_bounds("beta")
    assert outer[0] <= inner[0] < inner[1] <= outer[1]


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: GAME.tie(delta="delta1"), "two or more"),
        (lambda: GAME.tie(delta=("delta1", "delta1")), "once each"),
        (lambda: GAME.tie(delta=("delta1", "delta3")), "no parameter 'delta3'"),
        (lambda: GAME.tie(rho=("delta1", "delta2")), "Choose another name"),
        (lambda: GAME.fix(delta1=0).tie(delta=("delta1", "delta2")), "Tie first"),
        (lambda: GAME.bound(beta1=(0, 1), beta2=(2, 3)).tie(b=("beta1", "beta2")), "do not meet"),
        (lambda: SYMMETRIC.fix(delta1=0), "tied to delta"),
        (lambda: ex.EntryGame(observed="counts"), "Choose one of"),
        (lambda: ex.EntryGame(concept="mixed", observed="count"), 'concept="pure"'),
    ],
)
def test_bad_input(action, message):
    with pytest.raises(ex.InputError, match=message):
        action()


@given(st.integers(0, 10**6), st.sampled_from([2, 3]), st.sampled_from(["pure", "level1"]))
def test_counts_are_the_profiles_added_up(seed, players, concept):
    theta = np.append(np.random.default_rng(seed).uniform(-1.5, 1.5, 2 * players), 0.2)
    full, counted = (
        ex.EntryGame(players, concept=concept, draws=256, observed=observed).belief(theta)
        for observed in ("entry", "count")
    )
    expected = {}
    for profiles, mass in full.masses.items():
        counts = frozenset(map(sum, profiles))
        expected[counts] = expected.get(counts, 0) + mass
    assert counted.outcomes == tuple(range(players + 1))
    assert counted.masses == pytest.approx(expected)


def test_with_competition_the_count_is_a_complete_model():
    belief = ex.EntryGame(observed="count").belief((0, 0, -1, -1, 0))
    assert belief.lower({2}) == belief.upper({2}) == pytest.approx(norm.cdf(-1) ** 2)


def test_a_sample_of_profiles_serves_a_model_of_counts():
    model = ex.EntryGame(observed="count").tie(beta=("beta1", "beta2"), delta=("delta1", "delta2"))
    profiles = ex.Sample.from_counts({(0, 0): 25, (1, 0): 40, (0, 1): 32, (1, 1): 3})
    first, second = (
        ex.confidence_region(model.bound(delta=(-3, 0)), sample, ex.TwoSidedRobust())
        for sample in (profiles, ex.Sample.from_counts({0: 25, 1: 72, 2: 3}))
    )
    assert first.projections == second.projections
    assert first.contains((0, -1, 0))
    assert ex.simulate(model, (0, 1, 0), 50, ex.Independent(1)).n == 50
