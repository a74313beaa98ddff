import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import chi2, norm

import explorer as ex
from explorer.replication.identification import plain_game

TRUTH, METHOD = (-1, -1.3), ex.SupportFunction()
EDGE = ex.Mixture({"mixed": 1})  # puts the population on the surface of the expectation


def test_the_statistic_is_the_squared_distance_in_the_first_three_outcomes():
    game, counts = plain_game("pure"), np.array([270, 480, 220, 30])
    sample = ex.Sample.from_counts(dict(zip(game.outcomes, counts, strict=True)))

    def square(share):
        chances = ex.Mixture({(1, 0): share, (0, 1): 1 - share}).probabilities(game, TRUTH)
        return ((counts / 1000 - list(chances.values()))[:3] ** 2).sum()

    least = minimize_scalar(square, bounds=(0, 1), options={"xatol": 1e-10}).fun
    assert METHOD.test(game, TRUTH, sample).statistic == pytest.approx(1000 * least, rel=1e-6)


@pytest.mark.parametrize(
    ("theta", "limit"), [((0.6, 0.6), chi2.ppf(0.95, 1)), ((0.6, 0.9), norm.ppf(0.95) ** 2)]
)
def test_critical_values_of_an_equality_and_of_one_binding_inequality(theta, limit):
    sample = ex.Sample.from_counts({0: 4000, 1: 6000})
    result = ex.SupportFunction(draws=19_999).test(ex.BinaryExperiment(), theta, sample)
    assert result.critical_value == pytest.approx(0.24 * limit, rel=0.04)


@pytest.mark.parametrize("concept", ["mixed", "correlated", "bayesian"])
def test_the_level_holds_at_the_edge(concept):
    found = ex.coverage(plain_game(concept), TRUTH, 2000, EDGE, METHOD, 0.1, replications=300)
    assert 0.9 - 3 * found.standard_error < found.probability < 0.995


def test_coverage_from_counts_under_a_set_valued_concept():
    found = ex.coverage(plain_game("pure"), TRUTH, 500, ex.Independent(1), METHOD, replications=400)
    assert found.probability == pytest.approx(0.95, abs=0.035)


def test_the_region_is_what_the_test_accepts_and_holds_the_estimate():
    game = plain_game("mixed")
    sample, method = ex.simulate(game, TRUTH, 50_000, EDGE), ex.SupportFunction(draws=99)
    region = ex.confidence_region(game, sample, method, resolution=24)
    points = np.random.default_rng(0).normal(TRUTH, 0.15, (40, 2))
    verdicts = [region.contains(theta) for theta in points]
    assert verdicts == [not method.test(game, theta, sample).rejected for theta in points]
    assert 3 < sum(verdicts) < 37 and region.contains(ex.identified_set(game, sample).nearest)


def test_continuous_covariates_keep_level_and_power():
    game = ex.EntryGame(covariates=[["x"], []], concept="mixed")
    game = game.fix(beta1=0, beta2=0, delta1=-1, delta2=-1.3, rho=0)
    cells = [{"x": x} for x in np.random.default_rng(0).standard_normal(300)]
    samples = [ex.simulate(game, 0.8, 900, EDGE, seed, x=cells) for seed in range(20)]
    assert "pooled into 8" in repr(METHOD.test(game, 0.8, samples[0]))
    assert sum(METHOD.test(game, 0.8, sample).rejected for sample in samples) <= 3
    assert all(METHOD.test(game, 0.0, sample).rejected for sample in samples)


def test_bad_options_are_explained():
    sample = ex.Sample.from_counts({0: 4, 1: 6})
    with pytest.raises(ex.InputError, match="draws=199999"):
        METHOD.test(ex.BinaryExperiment(), (0.4, 0.6), sample, alpha=1e-4)
    with pytest.raises(ex.InputError, match="kappa"):
        ex.SupportFunction(kappa=0.5)
    with pytest.raises(ex.InputError, match="finitely many outcomes"):
        METHOD.test(ex.IntervalLocation(half_width=1), 0, sample)
