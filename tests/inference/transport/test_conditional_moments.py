import numpy as np
import pytest
from scipy.special import ndtr, ndtri

import explorer as ex
from explorer.inference.transport.conditional_moments import CubeMoments
from explorer.samples.geometry import whiten

MODEL = ex.CensoredRegression(width=0.3).fix(intercept=0, sigma=1)
RIVALS = [ex.AndrewsShi, ex.ChernozhukovChetverikovKato]


def written_out(cubes, slope):
    """Each observation's moments (n, moments), those without a cube, and each one's weight."""
    lower, upper = cubes._middle - cubes._half, cubes._middle + cubes._half
    low, high = cubes._y - slope * upper, cubes._y - slope * lower
    plain = [(low <= ndtri(q)) - q for q in (0.25, 0.5, 0.75)]
    plain += [q - (high <= ndtri(q)) for q in (0.25, 0.5, 0.75)]
    place, rows = ndtr(whiten(np.column_stack([lower, upper]))), []
    for r in (1, 2):
        for corner in np.ndindex(2 * r, 2 * r):
            inside = (np.floor(2 * r * place) == corner).all(axis=1)
            if inside.any():
                rows += [(m * inside, m, 1 / (r**2 + 100) / (2 * r) ** 2) for m in plain]
    return (np.array(part).T for part in zip(*rows, strict=True))


@pytest.mark.parametrize("slope", [1.0, 1.4])
def test_both_tests_equal_their_formulas_written_out(slope):
    n, sample = 900, ex.simulate(MODEL, 1, 900, ex.Independent(1))
    cubes = CubeMoments(sample, 99, seed=0)
    moments, plain, weights = written_out(cubes, slope)
    picks = [np.repeat(np.arange(n), row.astype(int)) for row in cubes._weights[1:]]
    mean = moments.mean(axis=0)

    def spread(rows):
        return np.sqrt(moments[rows].var(axis=0) + 0.05 * plain[rows].var(axis=0))

    def cramer(values):
        return np.minimum(values, 0) ** 2 @ weights / (weights.sum() / 6)

    t = np.sqrt(n) * mean / spread(...)
    shift = (t > np.sqrt(0.3 * np.log(n))) * plain.std(axis=0)
    shift *= np.sqrt(0.4 * np.log(n) / np.log(np.log(n)))
    centred = np.array([np.sqrt(n) * (moments[rows].mean(axis=0) - mean) for rows in picks])
    draws = [cramer((c + shift) / spread(rows)) for c, rows in zip(centred, picks, strict=True)]
    result = ex.AndrewsShi(draws=99).test(MODEL, slope, sample)
    assert (result.statistic, result.critical_value) == pytest.approx(
        (cramer(t), sorted(draws)[-5])
    )

    t, draws = -np.sqrt(n) * mean / moments.std(axis=0), -centred / moments.std(axis=0)
    critical = np.sort(draws[:, t > -2 * draws.max()].max(axis=1))[-5]
    result = ex.ChernozhukovChetverikovKato(draws=99).test(MODEL, slope, sample)
    assert (result.statistic, result.critical_value) == pytest.approx((t.max(), critical))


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
