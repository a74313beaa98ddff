import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment, minimize_scalar

import explorer as ex
from explorer.inference.transport.draws import least_mean_cost
from explorer.inference.transport.profile import TOLERANCE
from explorer.samples.geometry import DISCREPANCIES, Geometry

FULL = ex.CensoredRegression(width=1)
MODEL = FULL.fix(intercept=0, sigma=1)
METHOD = ex.ExactTransport(seed=0)


def defined_statistic(sample, theta, discrepancy):
    """From the definition, with a numerical search for the nearest point of each set."""
    a, b, sigma = theta
    geometry = Geometry(sample.lower, sample.upper, discrepancy)
    y, x = sample.y[geometry.order], np.column_stack([sample.lower, sample.upper])[geometry.order]
    covariance = np.eye(3)
    if discrepancy != "euclidean":
        covariance[1:, 1:] = np.cov(x.T)
    if discrepancy == "outcome":
        covariance[0, 1:] = covariance[1:, 0] = covariance[1:, 1:] @ [b / 2, b / 2]
        spread = np.var(x.mean(axis=1), ddof=1) + np.mean(np.diff(x) ** 2) / 12
        covariance[0, 0] = sigma**2 + b**2 * spread
    weight = np.linalg.inv(covariance)

    def distance(j, i):
        def squared(share):
            if discrepancy == "outcome":
                first = y[j] - a - b * x[i] @ [1 - share, share] - sigma * geometry.points[i]
            else:
                first = (y[j] - a - b * x[j] @ [1 - share, share]) / sigma - geometry.points[i]
            gap = np.r_[first, x[j] - x[i]]
            return gap @ weight @ gap

        inner = minimize_scalar(squared, bounds=(0, 1), options={"xatol": 1e-9}).fun
        return np.sqrt(min(inner, squared(0), squared(1)))

    cost = np.array([[distance(j, i) for i in range(sample.n)] for j in range(sample.n)])
    return cost[linear_sum_assignment(cost)].mean()


@pytest.mark.parametrize("discrepancy", DISCREPANCIES)
def test_the_statistic_meets_its_definition(discrepancy):
    sample, theta = ex.simulate(MODEL, 1, 8), (0.3, -0.8, 1.5)
    result = ex.ExactTransport(discrepancy=discrepancy).test(FULL, theta, sample)
    assert result.statistic == pytest.approx(
        defined_statistic(sample, theta, discrepancy), abs=1e-6
    )


@pytest.mark.parametrize("discrepancy", DISCREPANCIES)
@pytest.mark.parametrize("n", [4, 13])
def test_no_selection_exceeds_a_draws_worst_case(discrepancy, n):
    """Every choice of ends, and with four observations points between them too."""
    theta, shares = np.array([0.2, -1.3, 0.7]), (-1, 1) if n > 4 else (-1, -0.4, 0.2, 1)
    method = ex.ExactTransport(discrepancy=discrepancy, draws=2 if n > 4 else 10)
    problem = method._regression(FULL, ex.simulate(MODEL, 1, n))
    geometry, worst, kappa = problem.geometry, problem.worst, 1.3 / 0.7
    bounds, free = worst.values(problem.kappa_at(theta)), worst.values(None)
    offsets = np.array(list(itertools.product(shares, repeat=n))) * kappa * geometry.half
    for latent, bound, outer in zip(worst.latent, bounds, free, strict=True):
        largest = max(least_mean_cost(geometry.costs(latent + shift, kappa)) for shift in offsets)
        assert largest - 1e-12 <= bound <= outer + 1e-12
        assert bound - largest < (0.01 if n == 4 else 0.06)


@pytest.mark.parametrize("discrepancy", DISCREPANCIES)
@pytest.mark.parametrize("slope", [0, 1, 2.2])
def test_refining_lazily_gives_the_answer_of_refining_everything(discrepancy, slope):
    method, sample = (
        ex.ExactTransport(discrepancy=discrepancy),
        ex.simulate(MODEL, 1, 20, ex.Adversary()),
    )
    result = method.test(MODEL, slope, sample)
    worst = np.sort(result.worst_cases)
    assert result.critical_value == pytest.approx(worst[-10], abs=1e-12)
    assert result.p_value == (1 + (worst >= result.statistic).sum()) / 200
    assert result.critical_value <= result.outer_critical_value
    assert method._rejects(MODEL, np.array([slope]), sample, 0.05) == result.rejected


@pytest.mark.parametrize(
    ("n", "discrepancy", "samples"),
    [(10, "weighted", 500), (10, "outcome", 300), (50, "euclidean", 300), (100, "weighted", 200)],
)
def test_coverage_is_at_least_its_level_and_near_it_under_the_adversary(n, discrepancy, samples):
    model = ex.CensoredRegression(width=0.25).fix(intercept=0, sigma=1)
    method = ex.ExactTransport(draws=19, discrepancy=discrepancy)
    found = ex.coverage(model, 1, n, ex.Adversary(), method, 0.1, replications=samples)
    error = 3 * np.sqrt(0.09 / samples)
    assert 0.9 - error <= found.probability <= 0.9 + error + (0.02 if n > 12 else 0)


def test_the_adversary_attains_the_worst_case_at_small_n():
    for seed in range(10):
        others = (None, ex.Independent(), ex.Persistent(0.5), ex.CommonShock())
        worst, *rest = (
            ex.ExactTransport(draws=19).test(MODEL, 1, ex.simulate(MODEL, 1, 9, selection, seed))
            for selection in (ex.Adversary(), *others)
        )
        assert all(worst.statistic >= other.statistic - 1e-12 for other in rest)


def test_power_rises_with_n():
    def power(n):
        samples = [ex.simulate(MODEL, 1, n, seed=seed) for seed in range(60)]
        methods = [ex.ExactTransport(seed=seed, draws=19) for seed in range(60)]
        return np.mean(
            [m.test(MODEL, 0, s).rejected for m, s in zip(methods, samples, strict=True)]
        )

    assert power(10) < power(25) < power(100) == 1


def test_the_region_is_the_tests_and_lies_within_the_outer_one():
    model, sample = MODEL.bound(slope=(-1, 4)), ex.simulate(MODEL, 1, 20)
    region = ex.confidence_region(model, sample, METHOD, resolution=41)
    outer = ex.confidence_region(model, sample, ex.ExactTransport(calibration="parameter-free"))
    curve = METHOD.p_value_curve(model, sample, points=41)
    assert region.to_frame().inside.tolist() == (curve.to_frame().p_value > 0.05).tolist()
    (low, high), (outer_low, outer_high) = region.projections["slope"], outer.projections["slope"]
    assert outer_low - 1e-6 <= low < 1 < high < outer_high


def test_the_exact_critical_value_is_never_computed_outside_the_outer_region():
    criterion = METHOD._criterion(MODEL, ex.simulate(MODEL, 1, 30), 0.05)
    assert (criterion.margin(np.array([[-4.0], [-2.0], [5.0]])) > 0).all()
    assert not criterion._problem.worst._brackets


@pytest.mark.parametrize("discrepancy", DISCREPANCIES)
@pytest.mark.parametrize("tested", ["slope", "intercept"])
def test_profiling_finds_the_global_minimum_and_a_critical_value_for_every_nuisance(
    discrepancy, tested
):
    model, sample = FULL.fix(sigma=1), ex.simulate(FULL, (1, 1, 1), 10, seed=3)
    model = model.bound(intercept=(-5, 5), slope=(-5, 5))
    method = ex.ExactTransport(discrepancy=discrepancy, draws=19)
    result = method.test_subvector(model, {tested: 0.4}, sample)
    (other,) = set(model.parameters) - {tested}
    full = [method.test(model, {tested: 0.4, other: v}, sample) for v in np.linspace(-5, 5, 101)]
    least = min(test.statistic for test in full)
    assert least - 0.02 <= result.statistic <= least
    assert result.critical_value >= max(test.critical_value for test in full) - 1e-12


def test_profiling_two_parameters_brackets_the_minimum():
    problem = METHOD._regression(FULL, ex.simulate(FULL, (1, 1, 2), 12))
    least = problem.minimum(FULL.fix(slope=0.5))
    grid = itertools.product(np.linspace(-1, 3, 30), [0.5], np.linspace(0.5, 4, 30))
    assert least.lower <= min(problem.matching(np.array(theta))[0] for theta in grid)
    assert problem.matching(least.theta)[0] == pytest.approx(least.upper)
    assert least.upper - least.lower <= TOLERANCE


def test_a_profiled_region_ends_where_the_profiled_test_starts_to_reject():
    model, sample = FULL.fix(sigma=1).bound(slope=(-5, 5)), ex.simulate(FULL, (2, 1, 1), 25)
    region = METHOD.subvector_region(model, "slope", sample)
    low, high = region.projections["slope"]
    slopes = (low - 0.003, low, 1, high, high + 0.003)
    verdicts = [METHOD.test_subvector(model, {"slope": b}, sample).rejected for b in slopes]
    assert verdicts == [True, False, False, False, True]
    assert region.contains(1) and not region.contains(high + 0.5)


def test_a_short_profiled_interval_does_not_slip_through_the_grid():
    model = ex.CensoredRegression(width=0).fix(sigma=0.01)
    region = METHOD.subvector_region(model, "slope", ex.simulate(model, (0, 1.1), 30))
    low, high = region.projections["slope"]
    assert 1.08 < low < 1.1 < high < 1.12


def test_row_order_and_units_do_not_matter():
    sample = ex.simulate(MODEL, 1, 30)
    rows = np.random.default_rng(0).permutation(30)
    moved = ex.CensoredSample(
        8 * sample.y[rows], 4 * sample.lower[rows] + 6, 4 * sample.upper[rows] + 6
    )
    first, second = METHOD.test(FULL, (0, 2, 1), sample), METHOD.test(FULL, (-24, 4, 8), moved)
    assert (second.statistic, second.p_value) == pytest.approx((first.statistic, first.p_value))


@pytest.mark.parametrize("discrepancy", DISCREPANCIES)
def test_constant_covariates_leave_the_one_dimensional_problem(discrepancy):
    y, same = np.random.default_rng(0).normal(size=15), np.full(15, 0.1)
    method = ex.ExactTransport(discrepancy=discrepancy)
    result = method.test(MODEL, 2, ex.CensoredSample(y, same, same))
    quantiles = np.sort(Geometry(same, same, discrepancy).points)
    assert result.statistic == pytest.approx(np.abs(np.sort(y) - 0.2 - quantiles).mean())


def test_rounding_in_collinear_ends_is_not_taken_for_variation():
    x = np.random.default_rng(0).normal(size=20)
    of_equal_widths, of_points = Geometry(x, x + 0.1, "weighted"), Geometry(x, x, "weighted")
    assert of_equal_widths._apart == pytest.approx(of_points._apart)


def test_extreme_units_do_not_overflow():
    sample, method = ex.simulate(MODEL, 1, 10), ex.ExactTransport(discrepancy="outcome")
    tiny = ex.CensoredSample(sample.y, 1e-170 * sample.lower, 1e-170 * sample.upper)
    assert method.test(MODEL, 1e170, tiny).p_value == method.test(MODEL, 1, sample).p_value


def test_one_observation_is_enough_and_results_pickle():
    result = METHOD.test(MODEL, 1, ex.CensoredSample([9.0], [0.0], [1.0]))
    assert result.rejected
    assert pickle.loads(pickle.dumps(result)).worst_cases.tolist() == result.worst_cases.tolist()


def test_a_frame_loses_its_incomplete_rows_with_a_warning():
    frame = pd.DataFrame({"wage": [1, 2, np.nan, 4], "from": [0, 1, 2, 3], "to": [1, 2, 3, 3]})
    with pytest.warns(UserWarning, match="1 of 4 rows"):
        sample = ex.CensoredSample.from_frame(frame, "wage", "from", "to")
    assert sample == ex.CensoredSample([1, 2, 4], [0, 1, 3], [1, 2, 3])


def test_a_selection_function_chooses_within_the_intervals():
    greatest = ex.simulate(MODEL, 1, 9, lambda sets, rng: [high for _, high in sets])
    assert greatest == ex.simulate(MODEL, 1, 9, ex.Independent(1))


SMALL = ex.CensoredSample([1, 2], [0, 1], [1, 2])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ex.CensoredSample([1, np.nan], [0, 0], [1, 1]), r"y\[1\] is nan"),
        (lambda: ex.CensoredSample([1], [0], [np.inf]), r"upper\[0\] is inf"),
        (lambda: ex.CensoredSample([1], [2], [1]), "smaller end"),
        (lambda: ex.CensoredSample([1, 2], [0], [1]), "one of each"),
        (lambda: ex.CensoredSample(["a"], [0], [1]), "other than numbers"),
        (lambda: ex.CensoredSample([], [], []), "has shape"),
        (lambda: METHOD.test(MODEL, 1, ex.simulate(MODEL, 1, 5001)), "at most 5,000"),
        (lambda: METHOD.test(MODEL, 1, SMALL, alpha=0.001), "draws=999 or more"),
        (lambda: METHOD.test(MODEL, 1e300, SMALL), "Rescale"),
        (lambda: METHOD.test(MODEL, 1, np.ones(3)), "CensoredSample"),
        (lambda: METHOD.test(FULL, (0, 1, 0), SMALL), "sigma"),
        (lambda: METHOD.test_subvector(FULL, 1, SMALL), "Name what is tested"),
        (lambda: METHOD.test_subvector(FULL, {"slop": 1}, SMALL), "'slope'"),
        (lambda: METHOD.subvector_region(ex.EntryGame(), "rho", SMALL), "a CensoredRegression"),
        (lambda: METHOD.p_value_curve(FULL, SMALL), "one free parameter"),
        (lambda: ex.simulate(MODEL, 1, 5, ex.Clustered()), "finitely many outcomes"),
        (lambda: ex.simulate(MODEL, 1, 5, lambda sets, rng: [99] * 5), "one from each"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(ex.InputError, match=message):
        call()


def test_a_profiled_region_pickles():
    sample = ex.simulate(MODEL, 1, 10, ex.Adversary(), seed=0)
    region = ex.ExactTransport(draws=19).subvector_region(MODEL, "slope", sample)
    assert pickle.loads(pickle.dumps(region)).to_frame().equals(region.to_frame())


@pytest.mark.parametrize("n", [8, 40])
@pytest.mark.parametrize("discrepancy", ["weighted", "euclidean", "outcome"])
def test_the_shortcuts_count_the_draws_that_refining_all_of_them_would(n, discrepancy):
    model = ex.CensoredRegression(width=1)
    method = ex.ExactTransport(draws=19, discrepancy=discrepancy)
    worst = method._regression(model, ex.simulate(model, (0, 1, 1), n)).worst
    geometry, latent = worst.geometry, worst.latent[0]
    for sign, costs in zip((-1, 1), geometry.end_costs(latent, 1.3), strict=True):
        assert (costs == geometry.costs(latent + sign * 1.3 * geometry.half, 1.3)).all()
    for kappa in (None, 1.0):
        values = np.sort(worst.values(kappa))
        for level in (-1e-12, 0.01, *(values[::3] + 1e-9), 50):
            for ranks in (range(1, 20), [1, 5, 10]):
                expected = sum(rank <= (values >= level).sum() for rank in ranks)
                assert worst.ranks_reached(kappa, level, ranks) == expected


def test_a_clear_verdict_refines_no_draw(monkeypatch):
    monkeypatch.delattr("explorer.inference.transport.draws.bound_worst_case")
    sample = ex.simulate(MODEL, 1, 50)
    for slope, rejected in ((1, False), (-2, True)):
        assert METHOD._verdicts(MODEL, np.array([slope]), sample, [0.1, 0.01]) == [rejected] * 2


def test_a_large_test_leaves_its_critical_values_until_they_are_read(monkeypatch):
    sample, method = ex.simulate(MODEL, 1, 40, ex.Adversary()), ex.ExactTransport(draws=39)
    whole = method.test(MODEL, 1.2, sample)
    monkeypatch.setattr("explorer.inference.transport.method.MOST_AT_ONCE", 39)
    quick = pickle.loads(pickle.dumps(method.test(MODEL, 1.2, sample)))
    assert "computed on first use" in repr(quick)
    assert quick == whole
    assert repr(quick) == repr(whole)
