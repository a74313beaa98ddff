from collections import Counter
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import explorer as ex
from explorer.kernels.entry import equilibrium_sets
from explorer.models.events import to_set


def equilibria(index, delta, u, concept="pure"):
    """By the definition, one profile at a time."""
    firms = range(len(u))

    def content(k, action, rivals):
        return (index[k] + delta[k] * rivals + u[k] >= 0) == action

    def stable(s):
        if concept == "pure":
            return all(content(k, s[k], sum(s) - s[k]) for k in firms)
        return all(any(content(k, s[k], rivals) for rivals in firms) for k in firms)

    profiles = list(product((0, 1), repeat=len(u)))
    return frozenset(filter(stable, profiles)) or frozenset(profiles)


def test_masses_match_an_independent_computation():
    expected = {
        frozenset({(0, 0)}): 0.25,
        frozenset({(0, 1)}): 0.28304234,
        frozenset({(1, 0)}): 0.31396972,
        frozenset({(0, 1), (1, 0)}): 0.13763004,
        frozenset({(1, 1)}): 0.01535791,
    }
    assert ex.EntryGame().belief((0, 0, -1, -1.3, 0)).masses == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("concept", ["pure", "level1"])
@pytest.mark.parametrize("rho", [-1, -0.6, 0.95, 1])
@pytest.mark.parametrize("delta", [(-1, -0.7), (0.8, 1.1), (-1, 0.9), (0.5, -1), (0, -1), (0, 0)])
def test_closed_form_matches_simulation_for_every_sign(delta, rho, concept):
    index, draws = (0.3, -0.2), 2**11
    z = stats.norm.ppf(stats.qmc.Sobol(2, rng=1).random(draws))
    shocks = np.column_stack([z[:, 0], rho * z[:, 0] + np.sqrt(1 - rho**2) * z[:, 1]])
    counts = Counter(equilibria(index, delta, u, concept) for u in shocks)
    masses = ex.EntryGame(concept=concept).belief((*index, *delta, rho)).masses
    for focal_set in {*masses, *counts}:
        assert masses.get(focal_set, 0) == pytest.approx(counts[focal_set] / draws, abs=0.006)


def test_a_rectangle_matches_scipy():
    belief = ex.EntryGame().belief((0.3, -0.2, -1, -0.7, 0.5))
    law = stats.multivariate_normal(cov=[[1, 0.5], [0.5, 1]], abseps=1e-9)
    contested = law.cdf([0.7, 0.9], lower_limit=[-0.3, 0.2])
    assert belief.masses[frozenset({(1, 0), (0, 1)})] == pytest.approx(contested, abs=1e-7)


@given(st.lists(st.floats(-12, 12), min_size=4, max_size=4), st.floats(-1, 1))
def test_masses_are_a_distribution(coefficients, rho):
    belief = ex.EntryGame().belief((*coefficients, rho))
    assert min(belief.masses.values()) > 0
    assert sum(belief.masses.values()) == pytest.approx(1, abs=1e-12)
    assert np.linalg.eigvalsh(belief.covariance()).min() > -1e-12


@pytest.mark.parametrize("concept", ["pure", "level1"])
@pytest.mark.parametrize("firms", [2, 3, 6])
def test_the_kernel_finds_the_equilibria_of_every_draw(firms, concept):
    rng = np.random.default_rng(firms)
    index, delta, z = rng.normal(size=firms), rng.normal(size=firms), rng.normal(size=(firms, 150))
    outcomes = ex.EntryGame(players=firms).outcomes
    masks = equilibrium_sets(z, index, delta, 0.0, concept == "pure")
    expected = [equilibria(index, delta, u, concept) for u in z.T]
    assert [to_set(int(mask), outcomes) for mask in masks] == expected


@pytest.mark.parametrize("rho", [-0.5, 0.6, 1])
def test_a_third_firm_that_never_enters_leaves_the_closed_form(rho):
    two = ex.EntryGame().belief((0.3, -0.2, -1, -0.7, rho))
    three = ex.EntryGame(players=3).belief((0.3, -0.2, -40, -1, -0.7, 0, rho))
    for focal_set, mass in two.masses.items():
        widened = frozenset((*outcome, 0) for outcome in focal_set)
        assert three.masses[widened] == pytest.approx(mass, abs=0.003)


def test_covariates_shift_each_firms_profit():
    game = ex.EntryGame(covariates=[["size", "own"], ["size"]])
    assert game.parameters[5:] == ("gamma1_size", "gamma1_own", "gamma2_size")
    shifted = game.belief((0, 0, -1, -1, 0.2, 0.5, 2, -1), x={"size": 1, "own": 0.25})
    assert shifted.masses == pytest.approx(ex.EntryGame().belief((1, -1, -1, -1, 0.2)).masses)


@pytest.mark.parametrize(
    ("delta", "pair"), [((-1, -1), [{(1, 0), (0, 1)}]), ((1, 1), [{(0, 0), (1, 1)}]), ((1, -1), [])]
)
def test_core_events(delta, pair):
    game = ex.EntryGame()
    singletons = [{outcome} for outcome in game.outcomes]
    assert list(game.belief((0, 0, *delta, 0)).core_events) == singletons + pair


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: ex.EntryGame().fix(rho=1.01), "rho = 1.01.*between -1 and 1"),
        (lambda: ex.EntryGame(players=3).fix(rho=-0.6), "between -0.5 and 1"),
        (lambda: ex.EntryGame(players=7), "between 2 and 6"),
        (lambda: ex.EntryGame(covariates=[["size"]]), "Give 2 lists"),
        (lambda: ex.EntryGame(covariates=["size"]).belief([0] * 7), "x lacks size"),
        (lambda: ex.EntryGame(concept="mixed").belief([0] * 5), "lotteries"),
    ],
)
def test_bad_input(action, message):
    with pytest.raises(ex.InputError, match=message):
        action()


@pytest.mark.parametrize(
    "names", [pd.Index(["a", "b"]), np.array([["a", "b"]] * 2), [pd.Index(["a", "b"])] * 2]
)
def test_covariate_names_may_come_in_arrays(names):
    game = ex.EntryGame(covariates=names)
    assert game.parameters == ex.EntryGame(covariates=["a", "b"]).parameters
    assert repr(game.covariates) == "('a', 'b')"


def test_a_numpy_boolean_is_a_covariate_value():
    game, theta = ex.EntryGame(covariates="big"), [0.5] * 7
    assert game.belief(theta, {"big": np.True_}) == game.belief(theta, {"big": 1})


def test_numpy_scalars_are_not_outcomes_of_the_game():
    game, theta = ex.EntryGame(), (0, 0, -1, -1, 0)
    with pytest.raises(ex.InputError, match="no outcome 1"):
        game.belief(theta).lower({np.int64(1)})
    with pytest.raises(ex.InputError, match="no outcome 0"):
        ex.Robust().test(game, theta, ex.Sample.from_counts({np.int64(0): 3, np.int64(1): 4}))


def test_events_may_list_their_outcomes_as_lists():
    assert ex.Robust(events=[[[1, 0], [0, 1]]]) == ex.Robust(events=[{(1, 0), (0, 1)}])
    with pytest.raises(ex.InputError, match="not an outcome"):
        ex.Robust(events=[[{1}, {0}]])
