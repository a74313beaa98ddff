import numpy as np
import pytest
from scipy.special import ndtr, ndtri

import explorer as ex
from explorer.inference.transport.conditional_moments import CubeMoments
from explorer.inference.transport.size_and_power import size_and_power
from explorer.samples.geometry import whiten

MODEL = ex.CensoredRegression(width=0.3).fix(intercept=0, sigma=1)
RIVALS = [ex.AndrewsShi, ex.ChernozhukovChetverikovKato]


def written_out(cubes, slope):
    """Each observation's moments (n, moments), those without a cube, weights, binding variances."""
    lower, upper = cubes._middle - cubes._half, cubes._middle + cubes._half
    low, high = cubes._y - slope * upper, cubes._y - slope * lower
    plain = [(low <= ndtri(q)) - q for q in (0.25, 0.5, 0.75)]
    plain += [q - (high <= ndtri(q)) for q in (0.25, 0.5, 0.75)]
    place, rows = ndtr(whiten(np.column_stack([lower, upper]))), []
    for grid in (2, 1), (2, 2), (4, 1), (4, 4), (6, 1):  # 6 × 6 would expect under 15 observations
        for corner in np.ndindex(grid):
            inside = (np.floor(grid * place) == corner).all(axis=1)
            if inside.any():
                weight = 1 / ((grid[0] / 2) ** 2 + 100) / np.prod(grid)
                for m, q in zip(plain, (0.25, 0.5, 0.75) * 2, strict=True):
                    rows.append((m * inside, m, weight, q * (1 - q) * inside.mean()))
    return (np.array(part).T for part in zip(*rows, strict=True))


@pytest.mark.parametrize("slope", [1.0, 1.4])
def test_both_tests_equal_their_formulas_written_out(slope):
    n, sample = 400, ex.simulate(MODEL, 1, 400, ex.Independent(1))
    cubes = CubeMoments(sample, 99, seed=0)
    moments, plain, weights, binding = written_out(cubes, slope)
    picks = [np.repeat(np.arange(n), row.astype(int)) for row in cubes._weights[1:]]
    mean = moments.mean(axis=0)

    def spread(least):
        return np.sqrt(np.maximum(moments.var(axis=0), least) + 0.05 * plain.var(axis=0))

    def cramer(values):
        return np.minimum(values, 0) ** 2 @ weights / (weights.sum() / 6)

    t = np.sqrt(n) * mean / spread(binding)
    shift = (t > np.sqrt(0.3 * np.log(n))) * plain.std(axis=0)
    shift *= np.sqrt(0.4 * np.log(n) / np.log(np.log(n)))
    centred = np.array([np.sqrt(n) * (moments[rows].mean(axis=0) - mean) for rows in picks])
    draws = [cramer((c + shift) / spread(0)) for c in centred]
    result = ex.AndrewsShi(draws=99).test(MODEL, slope, sample)
    assert (result.statistic, result.critical_value) == pytest.approx(
        (cramer(t), sorted(draws)[-5])
    )

    t, draws = -np.sqrt(n) * mean / np.sqrt(binding), -centred / moments.std(axis=0)
    critical = np.sort(draws[:, t > -2 * draws.max()].max(axis=1))[-5]
    result = ex.ChernozhukovChetverikovKato(draws=99).test(MODEL, slope, sample)
    assert (result.statistic, result.critical_value) == pytest.approx((t.max(), critical))


@pytest.mark.parametrize(("width", "n"), [(0, 10), (0.3, 25)])
def test_in_small_samples_the_rivals_are_near_their_level_and_have_power(width, n):
    """With sample variances, the second rival rejects the truth 30% to 60% of the time here."""
    model, thetas = ex.CensoredRegression(width=width).fix(intercept=0, sigma=1), np.c_[[1, 2.5]]
    options = {"alpha": 0.05, "draws": 99, "discrepancy": "weighted"}
    first, second = (
        size_and_power(model, thetas, [n], ex.Adversary(), seeds, **options)
        for seeds in (range(150), range(150, 300))
    )
    ((size, power),), ((errors, _),) = (first + second).shares, (first + second).errors
    assert errors == pytest.approx(np.sqrt(size * (1 - size) / 300))
    assert (size < 0.05 + 2 * errors).all() and (power > 0.4).all()


def test_a_result_states_its_tuning():
    sample = ex.simulate(MODEL, 1, 100)
    assert "each of 2 cubes" in repr(ex.AndrewsShi().test(MODEL, 1, ex.simulate(MODEL, 1, 20)))
    assert "ε = 0.05, κ = 1.18, B = 1.1;" in repr(ex.AndrewsShi().test(MODEL, 1, sample))
    assert "β = 0.001" in repr(ex.ChernozhukovChetverikovKato().test(MODEL, 1, sample))


@pytest.mark.parametrize("rival", RIVALS)
def test_in_large_samples_the_truth_is_covered_and_a_false_slope_is_not(rival):
    method = rival(draws=99)
    found = ex.coverage(MODEL, 1, 400, ex.Independent(1), method, replications=200)
    assert 0.95 - 3 * found.standard_error <= found.probability < 1
    region = ex.confidence_region(MODEL, ex.simulate(MODEL, 1, 400), method, resolution=41)
    low, high = region.projections["slope"]
    assert 0.5 < low < 1 < high < 1.6


@pytest.mark.parametrize("rival", RIVALS)
def test_constant_covariates_and_certain_inequalities_give_numbers(rival):
    y, ones = np.random.default_rng(0).normal(size=40), np.ones(40)
    for outcomes, half, rejected in ((y, 0, False), (y, 50, False), (y + 99, 0, True)):
        result = rival().test(MODEL, 1, ex.CensoredSample(outcomes, -half * ones, half * ones))
        assert np.isfinite([result.statistic, result.critical_value]).all()
        assert result.rejected == rejected


@pytest.mark.parametrize("rival", RIVALS)
def test_bad_input_is_explained(rival):
    with pytest.raises(ex.InputError, match="at least 19"):
        rival(draws=10).test(MODEL, 1, ex.simulate(MODEL, 1, 20))
    with pytest.raises(ex.InputError, match="5 to"):
        rival().test(MODEL, 1, ex.simulate(MODEL, 1, 4))
    with pytest.raises(ex.InputError, match="CensoredRegression only"):
        ex.coverage(ex.BinaryExperiment(), (0.4, 0.6), 20, method=rival())
