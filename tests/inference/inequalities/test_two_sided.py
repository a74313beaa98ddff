from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import explorer as ex
from explorer.inference.inequalities.maximum_distribution import (
    NormalLaw,
    chance_of_enough,
    structure,
)
from explorer.inference.inequalities.maximum_test import DOUBT
from explorer.models.events import two_sided_events
from explorer.samples.airline import airline_sample

GAME, METHOD = ex.EntryGame(), ex.TwoSidedRobust()
SETS = (1, 2, 4, 8, 6)
EVENTS = two_sided_events(SETS, 4)
# θ, counts, statistic, critical value and worst-case coverage, from an independent computation.
KNOWN = [
    ((0, 0, -1, -1.3, 0), (251, 372, 358, 19), 0.903342, 2.475, 0.949),
    ((0.3, -0.2, -0.8, -0.5, 0.5), (30, 38, 14, 18), 1.228207, 2.49, 0.948),
    ((0, 0, -2, -2, 0), (24, 40, 36, 0), 0.321777, 2.463, 0.968),
]


def markets(counts):
    return ex.Sample.from_counts(dict(zip(GAME.outcomes, counts, strict=True)))


def signed_root(belief, hits, n):
    f = hits / n
    divergence = special.rel_entr(f, belief) + special.rel_entr(1 - f, 1 - belief)
    return np.sign(belief - f) * np.sqrt(2 * n * np.maximum(divergence, 0))


@pytest.mark.parametrize(("theta", "counts", "statistic", "critical", "coverage"), KNOWN)
def test_known_values(theta, counts, statistic, critical, coverage):
    result = METHOD.test(GAME, theta, markets(counts))
    assert result.statistic == pytest.approx(statistic, abs=1e-5)
    assert result.critical_value == pytest.approx(critical, abs=0.002)
    worst = ex.coverage(GAME, theta, sum(counts), ex.Adversary(), METHOD)
    assert (worst.probability, worst.replications) == (pytest.approx(coverage, abs=0.002), 0)


@pytest.mark.parametrize("theta", [known[0] for known in KNOWN] + [(-0.5, 0, 1, 0.7, -0.4)])
@pytest.mark.parametrize("n", [5, 40, 700])
def test_exact_calibration_covers_at_every_n(theta, n):
    assert (
        ex.coverage(GAME, theta, n, ex.Adversary(), ex.TwoSidedRobust("exact")).probability >= 0.95
    )


def test_a_rare_outcome_needs_the_exact_calibration():
    usual, exact = (
        ex.coverage(GAME, KNOWN[0][0], 200, ex.Adversary(), ex.TwoSidedRobust(calibration))
        for calibration in ("asymptotic", "exact")
    )
    assert usual.probability == pytest.approx(0.914, abs=1e-3)
    assert exact.probability >= 0.95


def test_exact_calibration_is_the_quantile_of_the_enumerated_worst_case():
    theta, n = KNOWN[1][0], 11
    (group,) = GAME._beliefs(np.array([theta], float), np.empty((1, 0)))
    inside, masses = structure(EVENTS, group.sets).inside, group.masses[0]
    tables = np.array([(*t, n - sum(t)) for t in product(range(n + 1), repeat=4) if sum(t) <= n])
    worst = signed_root(inside @ masses, tables @ inside.T, n).max(axis=1)
    order = np.argsort(worst)
    reached = stats.multinomial.pmf(tables[order], n, masses).cumsum() >= 0.95
    result = ex.TwoSidedRobust("exact").test(GAME, theta, ex.simulate(GAME, theta, n))
    assert result.critical_value == pytest.approx(worst[order][reached][0], abs=1e-8)


@given(st.integers(0, 10**6))
def test_the_exact_sum_is_the_enumerated_one(seed):
    rng, n, layout = np.random.default_rng(seed), 9, structure(EVENTS, SETS)
    chances = rng.dirichlet(np.ones(5) * 0.7)
    fewest = np.maximum((n * layout.inside @ chances).astype(int) - rng.integers(0, 4, 9), 0)
    tables = np.array([(*t, n - sum(t)) for t in product(range(n + 1), repeat=4) if sum(t) <= n])
    enough = tables[(tables @ layout.inside.T >= fewest).all(axis=1)]
    expected = stats.multinomial.pmf(enough, n, chances).sum() if len(enough) else 0
    found = chance_of_enough(layout, chances[None], np.array([n]), fewest[None])
    assert found[0] == pytest.approx(expected, abs=1e-9)


@given(st.lists(st.floats(-9, 0), min_size=5, max_size=5), st.floats(1.5, 3.5))
def test_quadrature_and_simulation_agree_however_rare_a_set(logs, c):
    chances, level = special.softmax(2 * np.array([logs]), axis=1), np.array([c])
    exact = NormalLaw(structure(EVENTS, SETS), chances, np.ones((1, 9), bool)).beyond(level)
    repeated = structure(EVENTS + EVENTS[:1], SETS), chances, np.ones((1, 10), bool)
    # A relative error of c/1000 in the chance is about 1e-3 in c.
    assert NormalLaw(*repeated).beyond(level) == pytest.approx(exact, rel=c * 1e-3)
    assert NormalLaw(*repeated, is_quick=True).beyond(level) == pytest.approx(exact, rel=DOUBT / 4)


@pytest.mark.parametrize(
    ("model", "theta"),
    [
        (GAME, (0.2, 0, -1, 1, 0.3)),
        (ex.EntryGame(concept="level1"), (0.5, 0.5, -1, -1, 0)),
        (ex.EntryGame(players=3), (0.3, 0.2, 0.4, -0.5, -0.6, -0.4, 0.2)),
        (ex.TwoTypeEntryGame(), (-0.3, -0.4, -0.5)),
        (ex.BinaryExperiment(), (0.4, 0.6)),
    ],
)
def test_any_finite_model_matches_the_definition(model, theta):
    sample, belief = ex.simulate(model, theta, 500), model.belief(theta)
    events = {*belief.core_events, *(frozenset(model.outcomes) - {y} for y in model.outcomes)}
    events = [event for event in events if 0 < belief.lower(event) < 1]
    hits = np.array([sum(sample.counts.get(y, 0) for y in event) for event in events])
    roots = signed_root(np.array([belief.lower(event) for event in events]), hits, 500)
    covariance = belief.covariance(events)
    values, vectors = np.linalg.eigh(covariance / np.sqrt(np.outer(*[covariance.diagonal()] * 2)))
    factor = (vectors * np.sqrt(values.clip(0)))[:, values > 1e-10]
    normals = special.ndtri(stats.qmc.Sobol(factor.shape[1], rng=3).random(2**17) + 0.5**31)
    result = METHOD.test(model, theta, sample)
    assert result.statistic == pytest.approx(roots.max())
    expected = np.quantile((normals @ factor.T).max(axis=1), 0.95)
    assert result.critical_value == pytest.approx(expected, abs=0.01)


@given(st.integers(0, 10**6), st.sampled_from(["pure", "level1"]))
def test_slopes_are_the_differences_of_the_shortfalls(seed, concept):
    rng = np.random.default_rng(seed)
    game = ex.EntryGame(covariates=[["presence1", "size"], ["size"]], concept=concept).fix(
        beta2=0.3
    )
    method = [METHOD, ex.Robust(), ex.MomentSelection()][seed % 3]
    criterion, theta = method._criterion(game, airline_sample(), 0.05), rng.uniform(-0.8, 0.8, 7)
    ahead, behind = (criterion.constraints(theta + s * np.eye(7)) for s in (1e-6, -1e-6))
    values, slopes = criterion.linearised(theta[None])
    np.testing.assert_allclose(slopes[0], (ahead - behind).T / 2e-6, rtol=1e-3, atol=1e-3)
    expected = method.test(game, theta, airline_sample()).statistic
    assert [values.max(), *criterion.statistic(theta[None])] == pytest.approx([expected] * 2, 1e-4)


def test_the_region_is_a_fraction_of_the_papers_and_the_summary_says_so():
    game = GAME.fix(beta1=0, beta2=0, rho=0).bound(delta1=(-5, 0), delta2=(-5, 0))
    sample = markets((250, 380, 355, 15))
    core, tight = (ex.confidence_region(game, sample, method) for method in (None, METHOD))
    assert tight.volume < core.volume / 4
    assert "TwoSidedRobust" in repr(core)
    assert "TwoSidedRobust" not in repr(tight)
    coins = ex.confidence_region(ex.BinaryExperiment(), ex.Sample.from_counts({0: 3, 1: 4}))
    assert "TwoSidedRobust" not in repr(coins)


def test_the_airline_projections():
    """In the box of Chen, Christensen and Tamer (2018), against an independent local search."""
    game = ex.EntryGame(covariates=[["presence1", "size"], ["presence2", "size"]])
    box = dict.fromkeys(game.parameters, (-1, 2)) | {"delta1": (-2, 0), "delta2": (-2, 0)}
    region = ex.confidence_region(game.bound(**box | {"rho": (0, 1)}), airline_sample(), METHOD)
    ends = np.array(list(region.projections.values()))
    expected = [(-1, -0.51), (0.39, 0.63), (-1.71, -1.04), (-1.66, -0.95), (0.72, 1)]
    np.testing.assert_allclose(ends[:5], expected, atol=0.01)
    assert np.ptp(ends, axis=1).sum() == pytest.approx(4.31, abs=0.05)
    assert region.notes == region.unconverged == ()
    assert "beta1" in region.cut_off
    # The model fits well in this box: the least T, worked out from its definition, is far below c.
    least = []
    for cell, counts in zip(*airline_sample()._table_for(game), strict=True):
        belief = game.belief(region.nearest, dict(zip(game.covariates, cell, strict=True)))
        inside = np.array([[mask >> y & 1 for y in range(4)] for mask in EVENTS], bool)
        beliefs = [belief.lower(np.array(game.outcomes)[row].tolist()) for row in inside]
        least.append(signed_root(np.array(beliefs), inside @ counts, counts.sum()).max())
    assert max(least) == pytest.approx(2.02, abs=0.01)
    assert region.fit_p_value == pytest.approx(0.71, abs=0.02)
