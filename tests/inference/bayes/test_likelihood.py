from itertools import permutations, product

import numpy as np
import pytest
from scipy import integrate, stats

import explorer as ex
from explorer.inference.bayes.likelihood import Likelihoods
from explorer.samples.sample import table_for


def one(outcome):
    return ex.Sample.from_counts({outcome: 1})


def test_binary_likelihoods_do_not_underflow():
    sample = ex.Sample.from_counts({1: 6000, 0: 4000})
    found = ex.likelihood_bounds(ex.BinaryExperiment(), (0.3, 0.8), sample)
    assert found.log_lower == pytest.approx(6000 * np.log(0.3) + 4000 * np.log(0.2))
    assert found.log_upper == pytest.approx(6000 * np.log(0.8) + 4000 * np.log(0.7))
    assert "e-5934 and" in repr(found)


def test_an_outcome_that_is_never_unique_has_no_lower_likelihood():
    found = ex.likelihood_bounds(ex.JovanovicGame(), 0.4, ex.Sample.from_counts({1: 2, 0: 1}))
    assert (found.lower, found.upper) == (0, pytest.approx(0.16))


def test_entry_game_with_covariates_against_the_normal_cdf():
    game = ex.EntryGame(covariates=[["size"], []])
    sample = ex.Sample.from_counts({0: {(1, 0): 2}, 1: {(1, 0): 3}}, covariates=["size"])
    found = ex.likelihood_bounds(game, (0.2, 0.1, -1, -0.5, 0, 0.7), sample)
    cdf, first = stats.norm.cdf, np.array([0.2, 0.9])
    among = cdf(first) * cdf(0.4)
    several = (cdf(first) - cdf(first - 1)) * (cdf(0.1) - cdf(-0.4))
    assert found.upper == pytest.approx(np.prod(among ** [2, 3]))
    assert found.lower == pytest.approx(np.prod((among - several) ** [2, 3]))


def invariant_by_definition(means, delta, rho, outcome):
    """Equation (2.3), maximised and minimised at each of many draws of the profits."""
    firms, rng = len(means), np.random.default_rng(0)
    orders = [list(order) for order in permutations(range(firms))]
    noise = stats.multivariate_normal(np.zeros(firms), rho + (1 - rho) * np.eye(firms))
    centres = np.array([means[order] for order in orders])
    profits = centres[rng.integers(len(orders), size=200_000)] + noise.rvs(200_000, rng)
    densities = np.array([noise.pdf(profits - centre) for centre in centres])
    earned = []
    for profile in map(np.array, product([0, 1], repeat=firms)):
        stable = ((profits + delta * (profile.sum() - profile) > 0) == profile).all(axis=1)
        relabelled = [np.array_equal(np.array(outcome)[order], profile) for order in orders]
        earned.append(np.where(stable, densities[relabelled].sum(axis=0), np.nan))
    earned = np.array(earned) / densities.sum(axis=0)
    return np.nanmin(earned, axis=0).mean(), np.nanmax(earned, axis=0).mean()


@pytest.mark.parametrize(
    ("means", "delta", "rho", "outcome"),
    [
        ((1.2, 0.4), -2.0, 0.0, (1, 0)),
        ((1.2, 0.4), -2.0, 0.6, (0, 1)),
        ((-0.2, -0.8), 1.0, 0.0, (1, 1)),
        ((1.5, 1.0, 0.3), -1.5, 0.3, (0, 1, 0)),
        ((2.5, 2.0, 1.3), -1.5, -0.2, (1, 0, 1)),
    ],
)
def test_invariant_likelihood_matches_its_definition(means, delta, rho, outcome):
    game, theta = ex.EntryGame(len(means)), (*means, *[delta] * len(means), rho)
    found = ex.likelihood_bounds(game, theta, one(outcome), exchangeable=True)
    expected = invariant_by_definition(np.array(means), delta, rho, outcome)
    assert (found.lower, found.upper) == pytest.approx(expected, abs=0.003)
    ordinary = ex.likelihood_bounds(game, theta, one(outcome))
    assert ordinary.lower <= found.lower <= found.upper <= ordinary.upper


def test_identical_firms_have_one_invariant_likelihood():
    game, theta = ex.EntryGame(), (0.5, 0.5, -1, -1, 0.3)
    found = ex.likelihood_bounds(game, theta, one((1, 0)), exchangeable=True)
    one_entrant = game.belief(theta).lower({(1, 0), (0, 1)})
    assert (found.lower, found.upper) == pytest.approx((one_entrant / 2, one_entrant / 2))


@pytest.mark.parametrize(
    ("model", "theta", "outcome", "message"),
    [
        (ex.EntryGame(), (0, 0, -1, -2, 0), (1, 0), "every delta one value"),
        (ex.EntryGame(concept="level1"), (0, 0, -1, -1, 0), (1, 0), "pure"),
        (ex.BinaryExperiment(), (0.2, 0.4), 1, "needs an EntryGame"),
        (ex.MatchingMarket(shape=(2, 2)), (0, 0), 1, "finitely many outcomes"),
    ],
)
def test_what_is_not_exchangeable(model, theta, outcome, message):
    with pytest.raises(ex.InputError, match=message):
        ex.likelihood_bounds(model, theta, one(outcome), exchangeable=True)


def log_both_above(first, second, rho):
    def density(x):
        return stats.norm.pdf(x) * stats.norm.sf((second - rho * x) / np.sqrt(1 - rho**2))

    return np.log(integrate.quad(density, first, first + 10, epsabs=0)[0])


@pytest.mark.parametrize(("delta", "rho"), [(-2, -0.9), (-4, -0.7), (-1, -0.99), (-2, -0.99)])
def test_likelihoods_hold_far_in_the_tails(delta, rho):
    found = ex.likelihood_bounds(ex.EntryGame(), (0, 0, delta, delta, rho), one((1, 1)))
    expected = log_both_above(-delta, -delta, rho)
    assert (found.log_lower, found.log_upper) == pytest.approx((expected, expected), abs=1e-6)


def test_tail_likelihoods_with_covariates_and_several_values_of_theta():
    game = ex.EntryGame(covariates=[["size"], []]).fix(beta1=0, beta2=0, gamma1_size=1)
    sample = ex.Sample.from_counts({3: {(1, 1): 1}, -3: {(1, 1): 2}}, covariates=["size"])
    thetas = np.array([[-2, -1, -0.9], [1, -1, 0.2], [-1, -3, -0.8], [-1, -1, 0.5]])
    expected = [
        log_both_above(-3 - first, -second, rho) + 2 * log_both_above(3 - first, -second, rho)
        for first, second, rho in thetas
    ]
    lower, _ = Likelihoods(game, *table_for(game, sample))(thetas)
    assert lower == pytest.approx(expected, abs=1e-4)
