import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, special, stats
from scipy.optimize import linear_sum_assignment, linprog

from explorer.kernels.assignment import assign
from explorer.kernels.auction import mixture_reaches, reaches
from explorer.kernels.focal_draws import add_single_draws, multinomial_counts
from explorer.kernels.focal_flow import unplaced
from explorer.kernels.worst_case import bound_worst_case, climb, enumerate_worst_case
from explorer.samples.geometry import Geometry

seeds = st.integers(0, 2**32 - 1)


def scipy_cost(cost):
    return cost[linear_sum_assignment(cost)].mean()


def draw_counts(n, masses, scores):
    both = np.stack([scores, -scores], axis=1)
    return multinomial_counts(float(n), np.array([masses]), both, special.ndtr(both))[0]


def end_costs(n, seed):
    rng = np.random.default_rng(seed)
    lower = rng.normal(size=n)
    geometry = Geometry(lower, lower + 2 * rng.random(n), "weighted")
    return geometry.end_costs(rng.normal(size=n), 1.0)


@given(seeds, st.integers(1, 40), st.booleans())
def test_assignment_equals_scipy_from_any_start(seed, n, ties):
    rng = np.random.default_rng(seed)
    price, match = rng.normal(size=n), rng.permutation(n)
    for _ in range(3):
        cost = rng.integers(0, 3, (n, n)).astype(float) if ties else rng.random((n, n))
        assert assign(cost, price, match) == pytest.approx(scipy_cost(cost), abs=1e-12)
        assert sorted(match) == list(range(n))


@given(seeds, st.integers(1, 7))
def test_the_worst_case_is_enumerated_bounded_above_and_climbed_from_below(seed, n):
    first, second = end_costs(n, seed)
    choices = np.array(list(itertools.product([False, True], repeat=n)))
    worst = max(scipy_cost(np.where(choice[:, None], second, first)) for choice in choices)
    choice = np.zeros(n, np.int64)
    assert enumerate_worst_case(first, second, choice) == pytest.approx(worst, abs=1e-12)
    assert scipy_cost(np.where(choice[:, None], second, first)) == pytest.approx(worst, abs=1e-12)
    assert bound_worst_case(first, second, -np.inf, np.inf, np.empty(n))[1] >= worst - 1e-12
    assert climb(first, second, np.zeros(n, np.int64)) <= worst + 1e-12


def test_the_bound_holds_where_climbing_stops_at_a_local_maximum():
    missed = 0
    for seed in range(150):
        first, second = end_costs(14, seed)
        worst = enumerate_worst_case(first, second, np.zeros(14, np.int64))
        missed += climb(first, second, np.zeros(14, np.int64)) < worst - 1e-9
        assert bound_worst_case(first, second, -np.inf, np.inf, np.empty(14))[1] >= worst - 1e-12
    assert missed > 0


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_is_just_above_its_linear_program(seed):
    n = 30
    first, second = end_costs(n, seed)
    eye, ones = sparse.eye(n), np.ones((1, n))
    rows, columns = sparse.kron(eye, ones), sparse.kron(ones, eye)
    best = linprog(
        np.r_[np.zeros(n * n), np.full(n, 1 / n)],
        A_ub=sparse.bmat([[rows.multiply(cost.ravel()), -eye] for cost in (first, second)]),
        b_ub=np.zeros(2 * n),
        A_eq=sparse.bmat([[rows, 0 * eye], [columns, 0 * eye]]),
        b_eq=np.ones(2 * n),
    ).fun
    bound = bound_worst_case(first, second, -np.inf, np.inf, np.empty(n))[1]
    assert best - 1e-9 <= bound <= best + 0.003


@given(seeds, st.floats(0, 6), st.sampled_from([1, 4]))
def test_counts_are_exact_binomial_quantiles(seed, digits, skew):
    rng = np.random.default_rng(seed)
    n, p, scores = int(10**digits), rng.random() ** skew, 1.3 * rng.normal(size=(3, 2000))
    levels, q = special.ndtr(scores), rng.random() ** skew
    counts = draw_counts(n, [p, (1 - p) * q, (1 - p) * (1 - q)], scores)
    assert (counts[0] == stats.binom.ppf(levels[0], n, p)).all()
    assert (counts[1] == stats.binom.ppf(levels[1], n - counts[0], q)).all()
    assert (counts.sum(axis=0) == n).all()


def test_counts_have_the_multinomial_moments_even_with_empty_sets():
    masses, scores = (
        np.array([0.2, 0, 0.5, 0.3, 0]),
        np.random.default_rng(0).normal(size=(5, 10**5)),
    )
    counts = draw_counts(40, masses, scores)
    assert counts.mean(axis=1) == pytest.approx(40 * masses, abs=0.04)
    assert np.cov(counts) == pytest.approx(
        40 * (np.diag(masses) - np.outer(masses, masses)), abs=0.15
    )
    assert not counts[[1, 4]].any()


def test_single_draws_invert_each_observations_own_distribution():
    rng = np.random.default_rng(0)
    masses, cell_of = rng.dirichlet(np.ones(4), (2, 3)), np.array([0, 0, 2, 1, 2])
    uniforms, counts = rng.random((5, 50), np.float32), np.zeros((2, 4, 50))
    add_single_draws(masses, cell_of, uniforms, counts)
    drawn = (uniforms[:, :, None] >= masses.cumsum(axis=2)[:, cell_of, None]).sum(axis=3)
    assert (counts == np.eye(4)[drawn].sum(axis=1).transpose(0, 2, 1)).all()


@given(seeds, st.integers(1, 9), st.integers(1, 6))
def test_unplaced_supply_is_the_largest_shortfall_of_an_event(seed, sets, outcomes):
    rng = np.random.default_rng(seed)
    holds = rng.random((sets, outcomes)) < 0.4
    supply, room = rng.random((5, sets)), rng.random((5, outcomes)) * sets / outcomes
    events = np.array(list(itertools.product([False, True], repeat=outcomes)))
    inside = ~(holds & ~events[:, None]).any(axis=2)
    largest = (supply @ inside.T - room @ events.T).max(axis=1)
    assert unplaced(supply, room, holds) == pytest.approx(largest, abs=1e-12)


@pytest.mark.parametrize("n", [1, 2, 9, 64, 70])
@pytest.mark.parametrize("decimals", [0, 1, 12])  # rounding makes ties
def test_an_auction_puts_the_cost_on_the_side_of_a_level_that_scipy_does(n, decimals):
    cost = np.random.default_rng(n).exponential(3, (n, n)).round(decimals) + 0.1
    least = cost[linear_sum_assignment(cost)].mean()
    for factor in (-1, 0, 1e-9, 0.5, 0.99, 1 - 1e-9, 1 + 1e-9, 1.01, 2, 1e30):
        assert reaches(cost, factor * least) == (factor < 1)


@given(seeds, st.integers(2, 70), st.sampled_from([1e-20, 1e-6, 1, 1e150]))
def test_an_auction_is_exact_when_costs_overflow_its_ticks(seed, n, unit):
    rng = np.random.default_rng(seed)
    cost = unit * rng.lognormal(0, 4, (n, n)) * rng.lognormal(0, 2, n)
    least = scipy_cost(cost)
    assert reaches(cost, 0.999 * least)
    assert unit < 1e-6 or not reaches(cost, 1.001 * least)


@given(seeds, st.integers(1, 70))
def test_a_rough_ascent_gets_near_the_bound_and_never_past_it(seed, n):
    first, second = end_costs(n, seed)
    bound = bound_worst_case(first, second, -np.inf, np.inf, np.empty(n))[1]
    assert not mixture_reaches(first, second, bound + 1e-12)
    assert n < 13 or mixture_reaches(first, second, 0.94 * bound)
