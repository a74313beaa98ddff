"""Each concept's Aumann expectation against the definition of its equilibria."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq, linprog
from scipy.special import ndtr

import explorer as ex
from explorer.kernels.thresholds import fixed_points
from explorer.models.aumann import pooled
from explorer.models.solution_concepts import expectations
from explorer.models.two_type import OUTCOMES

NO_CELL = np.empty((1, 0))
PROFILES = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])
DIRECTIONS = np.random.default_rng(0).standard_normal((12, 4))
thetas = st.tuples(*[st.floats(-1, 1)] * 2, *[st.floats(-3, 3)] * 2, st.floats(-0.9, 0.9))


def expectation(concept, theta):
    (group,) = expectations(ex.EntryGame(concept=concept), np.array([theta], float), NO_CELL)
    return group


def shocks(rho, count):
    return np.random.default_rng(1).multivariate_normal([0, 0], [[1, rho], [rho, 1]], count)


def best_nash_scores(alone, delta):
    """max u·q over the Nash equilibria of each game, by trying every support."""
    best = np.full((len(alone), len(DIRECTIONS)), -np.inf)
    for profile, scores in zip(PROFILES, DIRECTIONS.T, strict=True):
        stable = ((alone + delta * profile[::-1] >= 0) == profile).all(axis=1)
        best[stable] = np.maximum(best[stable], scores)
    entry = (-alone / delta)[:, ::-1]
    proper = ((entry > 0) & (entry < 1)).all(axis=1)
    lottery = np.where(PROFILES, entry[proper, None], 1 - entry[proper, None]).prod(axis=2)
    best[proper] = np.maximum(best[proper], lottery @ DIRECTIONS.T)
    return best


@pytest.mark.parametrize("delta", [(-1, -1.3), (1.5, 0.7), (-1, 2), (2, -0.5)])
@pytest.mark.parametrize("rho", [0, 0.6, -0.95])
def test_mixed_support_function_matches_simulated_games(delta, rho):
    beta = np.array([0.3, -0.2])
    scores = best_nash_scores(beta + shocks(rho, 100_000), np.array(delta))
    ours = expectation("mixed", (*beta, *delta, rho)).support(DIRECTIONS)[0]
    assert (np.abs(ours - scores.mean(axis=0)) < 4 * scores.std(axis=0) / 100_000**0.5).all()


@pytest.mark.parametrize("delta", [(-1, -1.3), (1.5, 0.7), (-1, 2)])
def test_correlated_vertices_solve_the_obedience_program(delta):
    group = expectation("correlated", (0, 0, *delta, 0))
    if group.lotteries is None:  # no pure equilibrium: the mixed one is all there is
        assert group.masses == pytest.approx(expectation("mixed", (0, 0, *delta, 0)).masses)
        return
    shares = (np.polynomial.legendre.leggauss(24)[0] + 1) / 2
    for (i, j), direction in product([(3, 20), (11, 9), (17, 14)], DIRECTIONS):
        gains = np.array(delta) * (PROFILES[:, ::-1] - shares[[i, j]])  # from entering
        regret = [
            (1 - 2 * told) * gains[:, firm] * (PROFILES[:, firm] == told)
            for firm, told in product(range(2), range(2))
        ]
        program = linprog(-direction, regret, np.zeros(4), np.ones((1, 4)), [1])
        ours = [
            *direction[list(group.lotteries.pair)],
            *group.lotteries.points[..., 24 * i + j] @ direction,
        ]
        assert max(ours) == pytest.approx(-program.fun, abs=1e-8)


@given(thetas)
def test_weaker_concepts_allow_more(theta):
    concepts = ["pure", "mixed", "correlated", "level1"]
    if np.sign(theta[2]) * np.sign(theta[3]) < 0:  # there, pure play allows anything
        concepts = concepts[1:]
    heights = [expectation(concept, theta).support(DIRECTIONS)[0] for concept in concepts]
    assert (np.diff(heights, axis=0) >= -1e-12).all()


@given(thetas, st.sampled_from(["pure", "mixed", "correlated", "level1"]))
def test_extreme_points_are_distributions_that_attain_the_support_function(theta, concept):
    group = expectation(concept, theta)
    (points,) = group.extreme_points(DIRECTIONS)
    assert points.min() > -1e-12 and points.sum(axis=1) == pytest.approx(1)
    assert (points * DIRECTIONS).sum(axis=1) == pytest.approx(group.support(DIRECTIONS)[0])


@given(thetas, st.sampled_from(["pure", "mixed", "correlated"]), st.integers(0, 99))
def test_distances_come_with_a_proof(theta, concept, seed):
    """The normal bounds the distance from below, and the foot lies in the expectation."""
    group, point = expectation(concept, theta), np.random.default_rng(seed).dirichlet(np.ones(4))
    ((distance,),), (normal,) = group.distances(point[None, None])
    assert normal[0] @ point - group.support(normal)[0, 0] == pytest.approx(distance, abs=1e-12)
    foot = point - distance * normal[0]
    assert (DIRECTIONS @ foot <= group.support(DIRECTIONS)[0] + 1e-4).all()


@pytest.mark.parametrize("seed", range(3))
def test_bayesian_equilibria_are_all_the_roots(seed):
    generator, several = np.random.default_rng(seed), 0
    slopes = generator.uniform(-8, 8, (60, 2))
    levels = generator.normal(-slopes / 2, 0.7)
    for a, d, found in zip(levels, slopes, fixed_points(levels, slopes), strict=True):

        def gap(z, a=a, d=d):
            return a[0] + d[0] * ndtr(a[1] + d[1] * ndtr(z)) - z

        grid = np.linspace(-15, 15, 6001)
        roots = [brentq(gap, *grid[i : i + 2]) for i in np.flatnonzero(np.diff(gap(grid) > 0))]
        assert found[:, 0] == pytest.approx(ndtr(roots * (3 // len(roots))), abs=1e-9)
        assert found[:, 1] == pytest.approx(ndtr(a[1] + d[1] * found[:, 0]))
        several += len(roots) > 1
    assert several > 5


@pytest.mark.parametrize("delta", [(-1, -1.3), (-4, -4.3)])
def test_bayesian_support_function_matches_simulated_thresholds(delta):
    (entry,) = fixed_points(np.zeros((1, 2)), np.array([delta], float))
    enters = shocks(0, 100_000)[:, None] + np.array(delta) * entry[:, ::-1] >= 0
    scores = DIRECTIONS.T[enters @ [1, 2]].max(axis=1)
    ours = expectation("bayesian", (0, 0, *delta, 0)).support(DIRECTIONS)[0]
    assert (np.abs(ours - scores.mean(axis=0)) < 4 * scores.std(axis=0) / 100_000**0.5).all()


def test_bayesian_play_needs_independent_shocks():
    with pytest.raises(ex.InputError, match=r"fix\(rho=0\)"):
        expectation("bayesian", (0, 0, -1, -1, 0.5))


@pytest.mark.parametrize("concept", ["pure", "mixed", "correlated"])
def test_pooling_averages_support_functions(concept):
    game, generator = ex.EntryGame(covariates=["x"], concept=concept), np.random.default_rng(0)
    points, cells = generator.uniform(-0.9, 0.9, (9, 7)), generator.normal(size=(5, 1))
    shares, groups = generator.dirichlet(np.ones(5), 2), expectations(game, points, cells)

    def heights(groups, count):
        values = np.full((9 * count, len(DIRECTIONS)), np.nan)
        for group in groups:
            values[group.rows] = group.support(DIRECTIONS)
        return values.reshape(9, count, -1)

    assert heights(pooled(groups, shares), 2) == pytest.approx(shares @ heights(groups, 5))


@pytest.mark.parametrize("theta", [(-0.15, -0.2, -0.1), (-0.4, -0.5, -0.7), (-0.3, -0.1, -0.6)])
def test_two_type_beliefs_match_a_search_over_the_four_firms(theta):
    first, second = shocks(0, 50_000).T
    masks = np.zeros(len(first), int)
    for actions in product((0, 1), repeat=4):
        stable = np.ones(len(first), bool)
        for firm, action in enumerate(actions):
            entered = np.array(actions) | (np.arange(4) == firm)
            y1, y2 = entered[:2].sum(), entered[2:].sum()
            own = theta[0] * (y1 + y2) - first, theta[1] * y1 + theta[2] * y2 - second
            stable &= (own[firm // 2] >= 0) == action
        masks |= stable << OUTCOMES.index((sum(actions[:2]), sum(actions[2:])))
    (group,) = ex.TwoTypeEntryGame()._beliefs(np.array([theta]), NO_CELL)
    assert set(masks) <= set(group.sets)
    for mask, mass in zip(group.sets, group.masses[0], strict=True):
        assert (masks == mask).mean() == pytest.approx(mass, abs=4 * (mass / 50_000) ** 0.5)
