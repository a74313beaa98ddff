import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar
from scipy.special import expit, logsumexp

import explorer as ex
from explorer.kernels import bertrand
from explorer.kernels.bertrand import equilibria
from explorer.samples.pricing import draw_markets


def shares(prices, quality, a, nesting):
    """Of the market, and of the nest."""
    scaled = (quality + a * prices) / (1 - nesting)
    within = np.exp(scaled - logsumexp(scaled))
    return within * expit((1 - nesting) * logsumexp(scaled)), within


def play(quality, cost, fixed, a, nesting, potential=None):
    """One market's equilibria, as (equilibria, entry or price or share, firms)."""
    masks = np.array([2 ** len(cost) - 1 if potential is None else potential])
    rows, _ = equilibria(quality[None], cost[None], fixed[None], masks, a, nesting)
    return rows.reshape(len(rows), 3, -1)


@settings(max_examples=300, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.floats(-40, 40), st.floats(0.01, 20)), min_size=1, max_size=6),
    st.floats(-5, -0.05),
    st.floats(0, 0.99),
)
def test_prices_meet_the_first_order_conditions(firms, a, nesting):
    quality, cost = np.array(firms).T.copy()
    ((_, prices, sold),) = play(quality, cost, 0 * cost, a, nesting)
    market, within = shares(prices, quality, a, nesting)
    assert sold == pytest.approx(market, rel=1e-3, abs=1e-12)
    slack = 1 - nesting * within - (1 - nesting) * market
    assert (1 - nesting) / (-a * (prices - cost)) == pytest.approx(slack, abs=1e-6)


@pytest.mark.parametrize(("firms", "nesting"), [(1, 0.5), (2, 0.0), (3, 0.7), (6, 0.4)])
def test_prices_are_where_best_replies_by_scipy_settle(firms, nesting):
    quality, cost = np.random.default_rng(firms).uniform(0.5, 2, (2, firms))
    prices = cost + 1

    def loss(price, j):
        prices[j] = price
        return (cost[j] - price) * shares(prices, quality, -1.3, nesting)[0][j]

    for j in [*range(firms)] * 10:
        prices[j] = minimize_scalar(loss, bounds=(cost[j], 6), args=(j,), options={"xatol": 1e-8}).x
    assert play(quality, cost, 0 * cost, -1.3, nesting)[0, 1] == pytest.approx(prices, abs=1e-5)


def stable_sets(quality, cost, fixed, potential, nesting):
    profits = {}
    for entry in itertools.product(*[range(1 + (potential >> j & 1)) for j in range(len(cost))]):
        mask = int(np.dot(entry, 2 ** np.arange(len(cost))))
        ((_, prices, sold),) = play(quality, cost, 0 * cost, -1.0, nesting, mask)
        profits[entry] = (prices - cost) * sold - fixed
    return {
        entry
        for entry in profits
        if all(
            (profits[(*entry[:j], 1, *entry[j + 1 :])][j] >= 0) == inside
            for j, inside in enumerate(entry)
            if potential >> j & 1
        )
    }


@pytest.mark.parametrize("firms", [2, 3, 6])
def test_the_equilibria_are_those_of_brute_force(firms):
    rng, several = np.random.default_rng(firms), 0
    for market in range(60):
        quality, cost = rng.normal(1, 0.3, firms), rng.uniform(0.8, 1.2, firms)
        fixed, potential = rng.uniform(0.05, 0.3, firms), 2**firms - 1 - (market % 4 == 0)
        found = play(quality, cost, fixed, -1.0, 0.6, potential)
        assert set(map(tuple, found[:, 0])) == stable_sets(quality, cost, fixed, potential, 0.6)
        assert (found[:, 1:] > 0).all(axis=1).tolist() == (found[:, 0] == 1).tolist()
        several += len(found) > 1
    assert several >= 5


@pytest.mark.parametrize("nesting", [0, 0.6, 0.95])
@pytest.mark.parametrize("firms", [3, 6])
def test_every_market_has_a_pure_equilibrium(firms, nesting):
    """One that had none would get every set of firms, and so both nobody and everybody."""
    rng, shape = np.random.default_rng(firms), (3000, firms)
    quality, cost = rng.normal(2, 1 - nesting, shape), np.ones(shape)
    fixed, everyone = rng.uniform(0, 1.5 / firms, shape), np.full(len(cost), 2**firms - 1)
    _, starts = equilibria(quality, cost, fixed, everyone, -1.0, float(nesting))
    assert np.diff(starts).min() == 1 < np.diff(starts).max() < 2**firms


def test_a_market_left_without_an_equilibrium_allows_every_set_of_its_firms(monkeypatch):
    """Only rounding can cause that, so profits are made up: each firm ruins the next in a ring."""

    def ring(types, entrants, nesting, markup, share):
        markup[:] = 1
        share[:] = [0.1 if entrants >> (j - 1) % 3 & 1 else 0.3 for j in range(4)]

    monkeypatch.setattr(bertrand, "_solve", ring)
    ones, potential = np.ones((5, 4)), np.array([7, 3, 7, 7, 7])
    rows, starts = equilibria.py_func(ones, ones, 0.2 * ones, potential, -1.0, 0.0)
    assert np.diff(starts).tolist() == [8, 1, 8, 8, 8]
    entry, prices, sold = rows.reshape(-1, 3, 4).swapaxes(0, 1)
    assert (entry @ [1, 2, 4, 8]).tolist() == [*range(8), 1, *[*range(8)] * 3]
    assert (prices == 2 * entry).all() and ((sold > 0) == entry).all()


def test_the_shocks_have_the_stated_law():
    game = ex.PricingEntryGame(demand="x", fixed_cost="x")
    theta = game.example | {"rho_demand_fixed": -0.6, "rho_cost_fixed": 0.5}
    markets, latent = draw_markets(game, 50_000, 0)
    quality, cost, fixed = game._primitives(game._vector(theta), markets, latent)
    x = markets.x[..., 0]
    shocks = np.hstack([quality - 1 - 0.5 * x, np.log(cost), np.log(fixed) + 1.2 - 0.3 * x])
    both = 0.2 * 0.3 * (0.3 * -0.6 + 0.5 * np.sqrt(0.91 * 0.64))
    own = [[0.25, 0.03, -0.09], [0.03, 0.04, both], [-0.09, both, 0.09]]
    expected = np.kron(own, np.eye(2)) + np.kron(np.diag([0, 0, 0.04]), np.ones((2, 2)))
    assert shocks.T @ shocks / len(shocks) == pytest.approx(expected, abs=0.004)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"players": 7}, "between 2 and 6"), ({"cost": ["a", "a"]}, "once"), ({"demand": 3}, "names")],
)
def test_a_wrong_game_is_refused(options, message):
    with pytest.raises(ex.InputError, match=message):
        ex.PricingEntryGame(**options)
