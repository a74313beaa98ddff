import itertools
import pickle
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import linprog

import explorer as ex
from explorer.inference.transport import finite
from explorer.inference.transport.finite import FiniteTransport, group_cells

METHOD = ex.ExactTransport(seed=0)
BINARY = ex.BinaryExperiment()
GAME = ex.EntryGame().fix(beta1=0.5, beta2=0.3, rho=0.2)
SIZED = ex.EntryGame(covariates=[["size"], ["size"]]).fix(
    beta1=0.5, beta2=0.3, rho=0, delta1=-1, delta2=-1, gamma2_size=0.5
)


def linear_program(masses, counts):
    cost = np.array([[outcome not in focal for outcome in counts] for focal in masses], float)
    sets, outcomes = cost.shape
    sums = np.vstack([np.repeat(np.eye(sets), outcomes, axis=1), np.tile(np.eye(outcomes), sets)])
    totals = np.r_[list(masses.values()), np.array(list(counts.values())) / sum(counts.values())]
    return linprog(cost.ravel(), A_eq=sums[1:], b_eq=totals[1:]).fun


def markets(n):
    return [{"size": size} for size in np.random.default_rng(n).normal(size=n)]


@given(st.floats(-2, 2), st.floats(-2, 2), st.lists(st.integers(1, 50), min_size=4, max_size=4))
def test_the_statistic_is_the_value_of_the_transport_problem(delta1, delta2, counts):
    counts = dict(zip(GAME.outcomes, counts, strict=True))
    result = METHOD.test(GAME, (delta1, delta2), ex.Sample.from_counts(counts))
    expected = linear_program(GAME.belief((delta1, delta2)).masses, counts)
    assert result.statistic == pytest.approx(expected, abs=1e-6)
    assert result.rejected == (result.p_value <= 0.05)
    assert result.rejected == (result.statistic > result.critical_value + 1e-12)


@pytest.mark.parametrize("theta", [(-1.5, -1.5), (1.5, 1.0), (-1.5, 2.0)])
def test_a_draws_worst_case_is_the_largest_statistic_over_all_selections(theta):
    problem = FiniteTransport(GAME, np.empty((1, 0)), np.array([5]), draws=12, seed=0)
    sets, masses = problem._masses(np.array([theta]))
    drawn = problem._counts(0, sets, masses)[0].astype(int)
    ((_, worst),) = problem.batches(np.array([theta]), np.array([[[5, 0, 0, 0]]]))
    members = [[y for y in range(4) if mask >> y & 1] for mask in sets]
    for counts, value in zip(drawn.T, worst[0], strict=True):
        choices = itertools.product(
            *(m for m, k in zip(members, counts, strict=True) for _ in range(k))
        )
        tables = np.array([np.bincount(choice, minlength=4) for choice in choices])
        ((statistics, _),) = problem.batches(np.array([theta]), tables[:, None])
        assert value == pytest.approx(statistics.max(), abs=1e-12)


def test_the_p_value_approaches_the_multinomial_probability():
    sample, theta = ex.Sample.from_counts({0: 24, 1: 6}), (0.35, 0.55)
    result = ex.ExactTransport(draws=50_000).test(BINARY, theta, sample)
    # T = 0.15 is reached by at most 6 sure ones, or by at most 9 sure zeros.
    ones, zeros = np.meshgrid(range(31), range(31))
    possible = ones + zeros <= 30
    tables = np.column_stack([ones[possible], zeros[possible], 30 - (ones + zeros)[possible]])
    chances = stats.multinomial.pmf(tables, 30, [0.35, 0.45, 0.2])
    exact = chances[(tables[:, 0] <= 6) | (tables[:, 1] <= 9)].sum()
    assert result.p_value == pytest.approx(exact, abs=3 * np.sqrt(exact / 50_000))


@pytest.mark.parametrize("n", [10, 50, 100])
@pytest.mark.parametrize(("model", "theta"), [(BINARY, (0.4, 0.6)), (GAME, (-1.5, -1.0))])
def test_coverage_holds_under_the_adversary(model, theta, n):
    found = ex.coverage(model, theta, n, ex.Adversary(), METHOD, 0.1)
    assert 0.9 - 3 * found.standard_error <= found.probability < 0.99


@pytest.mark.parametrize("n", [10, 50, 100])
def test_coverage_holds_under_the_adversary_with_a_continuous_covariate(n):
    x, rng = markets(n), np.random.default_rng(0)
    beliefs = [SIZED.belief(1.0, market).masses for market in x]
    sets, cells = list(beliefs[0]), np.array([[market["size"]] for market in x])
    edges = np.cumsum([[belief[focal] for focal in sets] for belief in beliefs], axis=1)[:, :-1]
    covered = []
    for seed in range(40):
        drawn = (rng.random((100, n, 1)) > edges).sum(axis=2)
        passed = np.ones(100, bool)
        for extreme in (min, max):
            outcomes = np.array([SIZED.outcomes.index(extreme(focal)) for focal in sets])[drawn]
            method, tables = ex.ExactTransport(seed=seed), np.eye(4, dtype=int)[outcomes]
            passed &= method._accepts(SIZED, np.ones(1), cells, tables, 0.1)
        covered.append(passed.mean())
    assert 0.9 - 3 * stats.sem(covered) <= np.mean(covered) < 0.97


def test_power_rises_with_n():
    def power(n):
        samples = (ex.simulate(GAME, (-1.5, -1.0), n, seed=seed) for seed in range(40))
        return np.mean([METHOD.test(GAME, (-0.7, -0.5), sample).rejected for sample in samples])

    assert power(10) < power(50) < power(500) == 1


def test_a_covariates_effect_is_found_though_the_overall_frequencies_hide_it():
    # Mirrored covariates leave firm 1's overall entry rate the same for either sign.
    model = ex.EntryGame(covariates=[["size"], []]).fix(
        beta1=0, beta2=0, rho=0, delta1=-1, delta2=-1
    )
    x = markets(150) + [{"size": -market["size"]} for market in markets(150)]
    sample = ex.simulate(model, 1.0, 300, x=x)
    assert not METHOD.test(model, 1.0, sample).rejected
    assert (wrong := METHOD.test(model, -1.0, sample)).rejected
    assert "300 covariate values are pooled into 7 groups" in str(wrong)


def test_constant_and_collinear_covariates_change_no_group():
    x, sizes = np.random.default_rng(0).normal(size=(200, 1)), np.ones(200, int)
    plain = group_cells(x, sizes)
    padded = group_cells(np.hstack([0 * x, x, 3 * x + 1]), sizes)
    assert [group.tolist() for group in plain] == [group.tolist() for group in padded]
    assert sorted(np.concatenate(plain)) == list(range(200))


def test_the_order_of_cells_does_not_matter():
    rows = {(0,): {(0, 0): 9, (1, 0): 20}, (1,): {(1, 1): 7, (1, 0): 12, (0, 1): 9}}
    first, second = (
        METHOD.test(SIZED, 1.0, ex.Sample.from_counts(dict(items), ["size"]))
        for items in (rows.items(), reversed(rows.items()))
    )
    assert first == second


def test_regions_agree_with_single_tests_whatever_the_batch():
    model = GAME.bound(delta1=(-3, 3), delta2=(-3, 3))
    sample = ex.simulate(model, (-0.3, 0.2), 60)
    grid = ex.confidence_region(model, sample, METHOD, resolution=13).to_frame()
    tests = [METHOD.test(model, theta, sample) for theta in grid[["delta1", "delta2"]].values]
    assert grid.inside.tolist() == [not test.rejected for test in tests]
    assert 0 < grid.inside.mean() < 1


def test_a_users_own_model_gets_the_test():
    def predict(u, theta, x):
        return {"low"} if u < theta["cut"] else {"middle", "high"}

    model = ex.CustomModel(
        ["low", "middle", "high"], {"cut": (0, 1)}, stats.uniform(), predict, draws=512
    )
    sample = ex.Sample.from_counts({"low": 30, "middle": 5, "high": 65})
    curve = METHOD.p_value_curve(model, sample, points=21)
    assert curve.values[curve.p_values > 0.05] == pytest.approx([0.25, 0.3, 0.35])


def test_with_too_many_events_the_worst_case_is_bounded_from_above(monkeypatch):
    model = ex.EntryGame(players=3)
    theta = {name: -1.0 if name.startswith("delta") else 0.4 for name in model.parameters}
    sample = ex.simulate(model, theta, 200)
    exact = METHOD.test(model, theta, sample)
    monkeypatch.setattr(finite, "_events", lambda sets: None)
    bounded = METHOD.test(model, theta, sample)
    assert (bounded.worst_cases >= exact.worst_cases - 1e-12).all()
    assert exact.critical_value < bounded.critical_value < 1.3 * exact.critical_value


@pytest.mark.parametrize(("theta", "rejected"), [((0, 1), False), ((1, 1), False), ((0, 0), True)])
def test_certain_models(theta, rejected):
    assert METHOD.test(BINARY, theta, ex.Sample.from_counts({1: 2**32})).rejected == rejected


def test_a_seed_repeats_and_another_differs():
    sample = ex.simulate(BINARY, (0.4, 0.6), 500)
    first, again, other = (
        ex.ExactTransport(seed=s).test(BINARY, (0.5, 0.6), sample) for s in (1, 1, 2)
    )
    assert first == again
    assert (first.worst_cases != other.worst_cases).any()


@pytest.mark.parametrize(
    ("options", "model", "alpha", "message"),
    [
        ({"draws": 18}, BINARY, 0.05, "draws=19 or more"),
        ({}, BINARY, 1e-9, "larger alpha"),
        ({"discrepancy": "outcome"}, BINARY, 0.05, "CensoredRegression only"),
        ({"discrepancy": "OTW"}, BINARY, 0.05, "'weighted'"),
        ({}, "binary", 0.05, "finitely many outcomes"),
        ({"seed": -1}, BINARY, 0.05, "seed"),
    ],
)
def test_bad_input_is_explained(options, model, alpha, message):
    with pytest.raises(ex.InputError, match=message):
        ex.ExactTransport(**options).test(model, (0.4, 0.6), ex.Sample.from_counts({0: 5}), alpha)


def test_a_region_pickles():
    sample = ex.Sample.from_counts({1: 30, 0: 20})
    region = ex.confidence_region(BINARY, sample, METHOD, resolution=12)
    assert pickle.loads(pickle.dumps(region)).to_frame().equals(region.to_frame())


def test_the_summary_keeps_the_digits_of_a_small_statistic():
    sample = ex.Sample.from_counts({1: 299_980_000, 0: 700_020_000})
    result = METHOD.test(BINARY, (0.3, 0.6), sample)
    printed = re.search(r"statistic (\S+), critical value (\S+)", repr(result)).groups()
    assert [*map(float, printed)] == pytest.approx([2e-5, result.critical_value], rel=0.01)
