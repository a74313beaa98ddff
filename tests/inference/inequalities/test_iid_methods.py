"""Moment selection and Andrews–Barwick, against their definitions spelled out in NumPy."""

from itertools import product

import numpy as np
import pytest
from scipy import optimize, stats

import explorer as ex

BINARY, GAME = ex.BinaryExperiment(), ex.EntryGame().fix(beta1=0, beta2=0, rho=0)
CORE = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [0, 1, 1, 0]])


def moments(counts, member, target):
    """Studentised frequencies less their targets, for counts (..., outcomes)."""
    n = counts.sum(axis=-1, keepdims=True)
    frequency = counts @ member.T / n
    floored = frequency.clip(0.5 / n, 1 - 0.5 / n)
    return np.sqrt(n) * (frequency - target) / np.sqrt(floored * (1 - floored))


def every_resample(counts):
    n = counts.sum()
    tables = np.array([t for t in product(range(n + 1), repeat=len(counts) - 1) if sum(t) <= n])
    tables = np.column_stack([tables, n - tables.sum(axis=1)])
    return tables, stats.multinomial.pmf(tables, n, counts / n)


def quantile(values, weights):
    order = np.argsort(values)
    return values[order][weights[order].cumsum() >= 0.95][0]


def qlr(counts, member, target, kept=slice(None)):
    p = counts / counts.sum()
    covariance = member @ (np.diag(p) - np.outer(p, p)) @ member.T
    covariance += np.diag(np.diag(covariance) < 1e-12)  # a constant moment stands alone
    omega = covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
    omega += max(0.012 - np.linalg.det(omega), 0) * np.eye(len(omega))
    root = np.linalg.inv(np.linalg.cholesky(omega[kept][:, kept]))
    return optimize.nnls(root, root @ moments(counts, member, target)[kept])[1] ** 2


def beliefs(model, theta):
    belief = model.belief(theta)
    return np.array([belief.lower(event) for event in belief.core_events])


def sample_of(model, counts):
    return ex.Sample.from_counts(dict(zip(model.outcomes, counts.tolist(), strict=True)))


@pytest.mark.parametrize(
    ("model", "theta", "member", "counts"),
    [
        (BINARY, (0.45, 0.9), np.eye(2), [60, 40]),
        (BINARY, (0.38, 0.42), np.eye(2), [60, 40]),
        (BINARY, (0.1, 0.2), np.eye(2), [17, 3]),
        (GAME, (-1, -1.3), CORE, [12, 14, 11, 3]),
        (GAME, (-0.2, -0.3), CORE, [7, 22, 9, 2]),
    ],
)
def test_the_bootstrap_is_the_sum_over_all_resamples(model, theta, member, counts):
    counts = np.array(counts)
    observed = moments(counts, member, beliefs(model, theta))
    selected = observed <= np.log(np.log(counts.sum()))
    tables, weights = every_resample(counts)
    resampled = -moments(tables, member, member @ counts / counts.sum())[:, selected]
    result = ex.MomentSelection().test(model, theta, sample_of(model, counts))
    assert result.statistic == pytest.approx(-observed.min())
    assert result.critical_value == pytest.approx(
        quantile(resampled.max(axis=1), weights), abs=1e-8
    )


def test_the_large_sample_bootstrap_agrees_with_the_exact_sum(monkeypatch):
    sample = ex.simulate(GAME, (-1, -1.3), 12_000, ex.Independent(1))
    approximate = ex.MomentSelection().test(GAME, (-1, -1.3), sample).critical_value
    monkeypatch.setattr(
        "explorer.inference.inequalities.maximum_distribution.LARGEST_EXACT_BOOTSTRAP", 10**5
    )
    exact = ex.MomentSelection().test(GAME, (-1, -1.3), sample).critical_value
    assert approximate == pytest.approx(exact, abs=1e-3)


@pytest.mark.parametrize(
    ("theta", "kappa", "value"),
    [
        ((0.5, 0.9), None, 1.6448536),
        ((0.48, 0.52), None, 1.959964),
        ((0.1, 0.9), None, 0),
        ((0.1, 0.9), 50, 1.959964),
    ],
)
def test_normal_critical_values_are_those_of_equation_4_5(theta, kappa, value):
    sample = ex.Sample.from_counts({0: 128, 1: 128})
    result = ex.MomentSelection("normal", kappa).test(BINARY, theta, sample)
    assert result.critical_value == pytest.approx(value, abs=1e-6)


@pytest.mark.parametrize("theta", [(0.5, 0.9), (0.38, 0.42), (0.05, 0.3)])
def test_binary_andrews_barwick(theta):
    counts, member = np.array([60, 40]), np.eye(2)
    selected = moments(counts, member, beliefs(BINARY, theta)) <= 2.9
    tables, weights = every_resample(counts)
    resampled = np.array([qlr(t, member, counts / 100, selected) for t in tables[1:-1]])
    result = ex.AndrewsBarwick().test(BINARY, theta, sample_of(BINARY, counts))
    assert result.statistic == pytest.approx(qlr(counts, member, beliefs(BINARY, theta)), abs=1e-9)
    assert result.critical_value == pytest.approx(quantile(resampled, weights[1:-1]) + 0.025)


@pytest.mark.parametrize("theta", [(-0.5, -0.6), (-0.1, -1.5), (-2, -2)])
def test_andrews_barwick_in_the_game(theta):
    counts = np.array([230, 340, 320, 110])
    # The least correlation, −0.76, is that of (0, 0) with the pair: κ = 2.6, η = 0.104 + 0.24.
    selected = moments(counts, CORE, beliefs(GAME, theta)) <= 2.6
    tables = np.random.default_rng(0).multinomial(1000, counts / 1000, 4000)
    resampled = np.array([qlr(t, CORE, CORE @ counts / 1000, selected) for t in tables])
    result = ex.AndrewsBarwick().test(GAME, theta, sample_of(GAME, counts))
    assert result.statistic == pytest.approx(qlr(counts, CORE, beliefs(GAME, theta)), abs=1e-8)
    beyond = np.mean(resampled > result.critical_value - 0.344)
    assert beyond == pytest.approx(0.05, abs=3 * np.sqrt(0.05 * 0.95 / 4000))


@pytest.mark.parametrize("counts", [(4, 6, 5, 1), (5, 7, 6, 0)])
def test_andrews_barwick_sums_a_small_bootstrap_exactly(counts):
    counts, theta = np.array(counts), (-0.5, -0.6)
    assert (moments(counts, CORE[:3], beliefs(GAME, theta)[:3]) < 1.5).all()  # none is slack
    method = ex.AndrewsBarwick(events=[{(0, 0)}, {(1, 0)}, {(0, 1)}])
    tables, weights = every_resample(counts)
    centre = CORE[:3] @ counts / counts.sum()
    resampled = np.array([qlr(t, CORE[:3], centre) for t in tables[weights > 0]])
    # The least correlations are −0.52 and −0.56, and there are three inequalities.
    eta = (0.104 if counts[3] else 0.113) + 0.15
    result = method.test(GAME, theta, sample_of(GAME, counts))
    assert result.critical_value == pytest.approx(quantile(resampled, weights[weights > 0]) + eta)


def test_andrews_barwick_draws_agree_with_the_exact_sum():
    sample = sample_of(GAME, np.array([460, 680, 640, 220]))  # 2.9 million likely resamples
    drawn, summed = (
        ex.AndrewsBarwick(draws=draws).test(GAME, (-0.5, -0.6), sample).critical_value
        for draws in (None, 2**22)
    )
    assert drawn == pytest.approx(summed, abs=1e-3)


@pytest.mark.parametrize("method", [ex.MomentSelection(), ex.AndrewsBarwick()])
def test_with_covariates_they_hold_their_level_and_have_power(method):
    game = ex.EntryGame(covariates=["size"]).fix(beta1=0, beta2=0, rho=0)
    theta, cells = (-0.5, -0.6, 0.4, 0.4), [{"size": 0}, {"size": 1}]
    found = ex.coverage(
        game, theta, [3000, 1000], ex.Independent(1), method, x=cells, replications=600
    )
    assert found.probability == pytest.approx(0.95, abs=0.005 + 3 * found.standard_error)
    sample = ex.simulate(game, theta, [3000, 1000], x=cells)
    assert method.test(game, (-0.5, -0.6, 0, 0), sample).rejected


@pytest.mark.parametrize(
    "method", [ex.MomentSelection(), ex.MomentSelection("normal"), ex.AndrewsBarwick()]
)
@pytest.mark.parametrize("n", [1, 40])
def test_a_sample_of_all_ones(method, n):
    sample = ex.Sample.from_counts({1: n})
    result = method.test(BINARY, (0.3, 0.5), sample)
    assert np.isfinite([result.statistic, result.critical_value]).all()
    region = ex.confidence_region(BINARY, sample, method)
    assert region.contains((0.5, 1))
    assert not region.is_empty


def test_andrews_barwick_outside_its_table():
    with pytest.raises(ex.InputError, match=r"alpha = 0\.05 only.*MomentSelection"):
        ex.confidence_region(BINARY, ex.Sample.from_counts({1: 5}), ex.AndrewsBarwick(), alpha=0.1)
    with pytest.raises(ex.InputError, match=r"2 to 10 inequalities.*14"):
        ex.AndrewsBarwick(events="all").test(GAME, (-1, -1), ex.simulate(GAME, (-1, -1), 99))
