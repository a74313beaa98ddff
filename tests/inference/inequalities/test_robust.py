from functools import cache
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

import explorer as ex
from explorer.inference.inequalities.maximum_distribution import NormalLaw, structure
from explorer.models.events import core_events, singletons_and_complements

BINARY, GAME = ex.BinaryExperiment(), ex.EntryGame()
COINS = ex.Sample.from_counts({0: 130, 1: 126})
MARKETS = ex.Sample.from_counts({(0, 0): 52, (1, 0): 75, (0, 1): 69, (1, 1): 4})
ROBUST = ex.Robust()


@cache
def normals():
    return special.ndtri(stats.qmc.Sobol(4, rng=7).random(2**21) + 0.5**31).T


def simulated_critical_value(covariance, alpha):
    """The paper's Appendix F, with enough quasi-random draws for a fourth digit."""
    spread = np.sqrt(np.diag(covariance))
    values, vectors = np.linalg.eigh(covariance / np.outer(spread, spread))
    factor = vectors[:, -4:] * np.sqrt(values[-4:].clip(0))  # the rank is at most four
    return np.quantile((factor @ normals()[: factor.shape[1]]).max(axis=0), 1 - np.array(alpha))


# Computed independently; the paper's (4.4) gives them to three digits.
@pytest.mark.parametrize(
    ("theta", "value"),
    [
        ((0, 0), 0.0),
        ((0, 1), 0.0),
        ((1, 1), 0.0),
        ((0, 0.5), 1.6448536),
        ((0.5, 1), 1.6448536),
        ((0.5, 0.5), 1.959964),
        ((0.4, 0.6), 1.9599635),
        ((0.1, 0.9), 1.9571925),
        ((0.01, 0.99), 1.9548083),
    ],
)
def test_binary_critical_values(theta, value):
    assert ROBUST.test(BINARY, theta, COINS).critical_value == pytest.approx(value, abs=1e-6)


@given(st.floats(0.001, 0.999), st.floats(0.001, 0.999), st.floats(0.001, 0.95))
def test_binary_critical_value_solves_owens_formula(a, b, alpha):
    low, high = sorted((a, b))
    correlation = max(-np.sqrt(low / (1 - low) * (1 - high) / high), -1 + 1e-16)
    slope = np.sqrt((1 - correlation) / (1 + correlation))

    def excess(c):
        return special.ndtr(c) - 2 * special.owens_t(c, slope) - (1 - alpha)

    expected = 0 if excess(0) >= 0 else optimize.brentq(excess, 0, 6, xtol=1e-12)
    result = ROBUST.test(BINARY, (low, high), COINS, alpha)
    assert result.critical_value == pytest.approx(expected, abs=1e-6)


def test_the_statistic_and_the_binding_inequality():
    result = ROBUST.test(BINARY, (0.58, 0.9), COINS)
    assert result.statistic == pytest.approx(16 * (0.58 - 126 / 256) / np.sqrt(0.58 * 0.42))
    assert result.rejected
    assert (result.binding.event, result.binding.belief) == ({1}, 0.58)


def test_a_certain_event_must_always_occur():
    ones = ex.Sample.from_counts({1: 50})
    assert not ROBUST.test(BINARY, (1, 1), ones).rejected
    assert ROBUST.test(BINARY, (1, 1), ex.Sample.from_counts({0: 1, 1: 999})).statistic == np.inf
    assert not ROBUST.test(BINARY, (0, 1), ones).rejected


def test_game_critical_value_matches_an_independent_computation():
    result = ROBUST.test(GAME, (0, 0, -1, -1.3, 0), MARKETS)
    assert result.critical_value == pytest.approx(2.312, abs=0.003)


@pytest.mark.parametrize(
    "theta",
    [
        (0, 0, -1, -1.3, 0),
        (1.5, -1, -0.3, -2, 0.85),
        (-0.5, -0.5, 1, 0.7, -0.4),
        (0.2, 0, -1, 1, 0.3),
        (2, 2, -0.05, -0.05, 0),
        (0, 0.5, -1, 0, 0),
    ],
)
def test_game_critical_value_is_accurate_to_a_thousandth(theta):
    ours = [ROBUST.test(GAME, theta, MARKETS, alpha).critical_value for alpha in (0.05, 0.6)]
    expected = simulated_critical_value(GAME.belief(theta).covariance(), (0.05, 0.6))
    assert ours == pytest.approx(expected, abs=1e-3)


@given(st.lists(st.floats(-9, 0), min_size=5, max_size=5), st.floats(0.3, 3.2))
def test_quadrature_and_directions_agree_however_rare_a_set(logs, c):
    sets, chances = (1, 2, 4, 8, 6), special.softmax(2 * np.array([logs]), axis=1)
    core = core_events(sets, 4)
    laws = [
        NormalLaw(structure(events, sets), chances, np.ones((1, len(events)), bool))
        for events in (core, core + core[:1])  # a repeated event rules the quadrature out
    ]
    by_quadrature, by_directions = (law.beyond(np.array([c]))[0] for law in laws)
    slope = (laws[0].beyond(np.array([c - 1e-3]))[0] - by_quadrature) / 1e-3
    assert abs(by_quadrature - by_directions) < 1e-3 * slope


@pytest.mark.parametrize("events", ["singletons", "all", [{(0, 0)}, {(1, 0), (1, 1)}, {(0, 1)}]])
def test_other_classes_match_the_papers_simulation(events):
    theta, outcomes = (0, 0, -1, -1.3, 0.2), GAME.outcomes
    masks = {"singletons": singletons_and_complements(4), "all": range(1, 15)}
    listed = events
    if isinstance(events, str):
        listed = [{o for i, o in enumerate(outcomes) if m >> i & 1} for m in masks[events]]
    expected = simulated_critical_value(GAME.belief(theta).covariance(listed), 0.05)
    result = ex.Robust(events).test(GAME, theta, MARKETS)
    assert result.critical_value == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("model", "theta", "n"),
    [(BINARY, (0.4, 0.6), 30), (BINARY, (0.05, 0.99), 12), (GAME, (0, 0, -1, -1.3, 0), 9)],
)
def test_exact_calibration_is_the_quantile_of_the_enumerated_worst_case(model, theta, n):
    belief = model.belief(theta)
    sets, masses = zip(*belief.masses.items(), strict=True)
    tables = np.array([t for t in product(range(n + 1), repeat=len(sets) - 1) if sum(t) <= n])
    tables = np.column_stack([tables, n - tables.sum(axis=1)])
    inside = np.array([[s <= event for s in sets] for event in belief.core_events], float)
    nu = inside @ masses
    worst = ((n * nu - tables @ inside.T) / np.sqrt(n * nu * (1 - nu))).max(axis=1)
    order = np.argsort(worst)
    reached = stats.multinomial.pmf(tables[order], n, masses).cumsum() >= 0.95
    sample = ex.simulate(model, theta, n)
    result = ex.Robust(calibration="exact").test(model, theta, sample)
    assert result.critical_value == pytest.approx(worst[order][reached][0], abs=1e-8)


def test_cells_use_their_own_sizes_and_multiply():
    game = ex.EntryGame(covariates=["size"]).fix(beta1=0, beta2=0, rho=0)
    counts = {0: MARKETS.counts, 1: {outcome: 9 * k for outcome, k in MARKETS.counts.items()}}
    sample = ex.Sample.from_counts(counts | {2: {(0, 0): 0}}, covariates=["size"])
    both = ROBUST.test(game, (-1, -1, 0, 0), sample)
    alone = ROBUST.test(GAME, (0, 0, -1, -1, 0), MARKETS, alpha=1 - 0.95**0.5)
    assert both.statistic == pytest.approx(3 * alone.statistic)
    assert both.critical_value == pytest.approx(alone.critical_value, abs=1e-6)
    assert (both.binding.cell, both.binding.n) == ({"size": 1}, 1800)


def test_six_firms_can_be_tested():
    game, theta = ex.EntryGame(players=6), [0.3] * 6 + [-0.4] * 6 + [0.2]
    sample = ex.simulate(game, theta, 2000)
    result = ROBUST.test(game, theta, sample)
    assert not result.rejected
    assert stats.norm.isf(0.05 / 64) - 0.05 < result.critical_value < stats.norm.isf(0.05 / 128)
    assert "singletons and complements" in str(result)
    assert ROBUST.test(game, [0.9] * 6 + [-0.4] * 6 + [0.2], sample).rejected


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: ROBUST.test(BINARY, (0.4, 0.6), COINS, alpha=1), "strictly between 0 and 1"),
        (lambda: ROBUST.test(BINARY, (0.4, 0.6), COINS, alpha=float("nan")), "alpha is nan"),
        (lambda: ROBUST.test(BINARY, (0.4, 0.6), MARKETS), r"no outcome \(0, 0\)"),
        (lambda: ROBUST.test(BINARY, (0.4, 0.6), [0, 1]), "Sample.from_counts"),
        (lambda: ROBUST.test(ex.EntryGame(covariates="a"), [0] * 7, MARKETS), "covariate 'a'"),
        (lambda: ex.Robust("everything"), "Choose one of"),
        (lambda: ex.Robust([]), "list of sets"),
        (lambda: ex.Robust(calibration="bootstrap"), "Choose one of"),
    ],
)
def test_bad_input(action, message):
    with pytest.raises(ex.InputError, match=message):
        action()
