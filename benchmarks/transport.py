"""The exact transport test."""

import time
from functools import partial

import numpy as np
from scipy.optimize import linear_sum_assignment, linprog

import explorer as ex
from benchmarks.timing import Row, seconds
from explorer.inference.transport.draws import least_mean_cost
from explorer.samples.geometry import Geometry

METHOD = ex.ExactTransport(seed=0)


def linear_programs(game, theta, n):
    """One transport problem for each of 999 draws. The worst case would take two."""
    masses = game.belief(theta).masses
    cost = np.array(
        [[outcome not in focal for outcome in game.outcomes] for focal in masses], float
    )
    sets, outcomes = cost.shape
    margins = np.vstack(
        [np.repeat(np.eye(sets), outcomes, axis=1), np.tile(np.eye(outcomes), sets)]
    )
    chances = np.array(list(masses.values()))
    for counts in np.random.default_rng(0).multinomial(n, chances, 999):
        frequencies = np.bincount(cost.argmin(axis=1), counts / n, outcomes)
        assert linprog(cost.ravel(), A_eq=margins, b_eq=np.r_[chances, frequencies]).success


def finite():
    game = ex.EntryGame().fix(beta1=0, beta2=0, rho=0).bound(delta1=(-3, 0), delta2=(-3, 0))
    theta = (-1, -1)
    baseline = seconds(partial(linear_programs, game, theta, 1000), repeats=1)
    for n in (10, 1000, 10**9):
        ours = seconds(partial(METHOD.test, game, theta, ex.simulate(game, theta, n)), repeats=51)
        name = f"Transport test, entry game, n = {n:,}, 999 draws (against a linear program a draw)"
        yield Row(name, ours, baseline, speedup=100, limit=0.002)
    sample = ex.simulate(game, theta, 1000)
    for resolution in (64, 200):
        region = partial(ex.confidence_region, game, sample, METHOD, resolution=resolution)
        yield Row(f"Transport region, entry game, resolution {resolution}", seconds(region))

    game = ex.EntryGame(covariates=[["size"], ["size"]])
    theta = dict.fromkeys(game.parameters, 0.5) | {"delta1": -1, "delta2": -1}
    markets = [{"size": size} for size in np.random.default_rng(0).normal(size=1000)]
    test = partial(METHOD.test, game, theta, ex.simulate(game, theta, 1000, x=markets))
    yield Row("Transport test, entry game, 1,000 values of a continuous covariate", seconds(test))


def regression():
    model = ex.CensoredRegression(width=1).fix(intercept=0, sigma=1)
    # The adversary puts the statistic among the worst cases, where most draws need refining.
    sample = ex.simulate(model, 1, 100, ex.Adversary())
    for discrepancy in ("weighted", "euclidean", "outcome"):
        test = partial(ex.ExactTransport(discrepancy=discrepancy).test, model, 1, sample)
        name = f"Transport test, regression, n = 100, 199 draws, {discrepancy}"
        yield Row(name, seconds(test), limit=0.5)
    profiled = partial(METHOD.test_subvector, ex.CensoredRegression().fix(sigma=1), {"slope": 1})
    yield Row("The same with the intercept profiled out", seconds(partial(profiled, sample)))


def verdicts():
    """What `replicate transport` spends its time on."""
    model = ex.CensoredRegression(width=1).fix(intercept=0, sigma=1)
    method, theta, full = ex.ExactTransport(draws=999), np.ones(1), np.array([0.0, 1.0, 1.0])
    samples = [ex.simulate(model, 1, 100, ex.Adversary(), seed) for seed in range(10)]
    ours, whole = (
        seconds(lambda test=test: list(map(test, samples)), repeats=1) / len(samples)
        for test in (
            lambda sample: method._verdicts(model, theta, sample, [0.1, 0.05, 0.01]),
            lambda sample: method._regression(model, sample).reaching(full),
        )
    )
    name = "Verdicts at three levels, n = 100, 999 draws, adversary (against a p-value)"
    yield Row(name, ours, whole, speedup=4)


def once(model, theta, sample, read="p_value", method=METHOD):
    """The processor's seconds for one slow test, after a single draw to warm it."""
    ex.ExactTransport(draws=1).test(model, theta, sample, alpha=0.5)
    start = time.process_time()
    getattr(method.test(model, theta, sample), read)
    return time.process_time() - start


def large_regression():
    model = ex.CensoredRegression(width=1).fix(intercept=0, sigma=1)
    sample, name = ex.simulate(model, 1, 1000), "Regression p-value, n = 1,000"
    yield Row(f"{name}, true slope", once(model, 1, sample), limit=4)
    yield Row(f"{name}, wrong slope", once(model, 2.5, sample), limit=4)
    worst = ex.simulate(model, 1, 1000, ex.Adversary())
    yield Row(f"{name}, T among the worst cases (adversary)", once(model, 1, worst))
    yield Row(f"{name}, and its critical value", once(model, 1, sample, "critical_value"))
    complete = ex.CensoredRegression(width=0).fix(intercept=0, sigma=1)
    yield Row(f"{name}, no intervals", once(complete, 1, ex.simulate(complete, 1, 1000)))
    largest, few = ex.simulate(model, 1, 5000), ex.ExactTransport(draws=19)
    yield Row("Regression p-value, n = 5,000, 19 draws", once(model, 1, largest, method=few))


def pricing():
    for players, n in ((2, 100), (2, 200), (2, 400), (2, 800), (6, 200), (6, 400)):
        game = ex.PricingEntryGame(players, demand="quality")
        ours = once(game, game.example, ex.simulate(game, game.example, n))
        name = f"Entry with pricing, {players} firms, {n} markets, 199 draws"
        yield Row(name, ours, limit=5 if (players, n) == (2, 200) else None)


def assignment():
    model = ex.CensoredRegression()
    for n in (100, 500):
        sample = ex.simulate(model, (0, 1, 1), n)
        geometry = Geometry(sample.lower, sample.upper, "weighted")
        costs = [geometry.free_costs(u) for u in np.random.default_rng(0).normal(size=(10, n))]
        ours, theirs = (
            seconds(lambda solve=solve, costs=costs: list(map(solve, costs))) / len(costs)
            for solve in (least_mean_cost, linear_sum_assignment)
        )
        yield Row(f"Assignment from a cold start, n = {n} (against SciPy)", ours, theirs, speedup=1)


def run():
    yield from finite()
    yield from regression()
    yield from verdicts()
    yield from large_regression()
    yield from pricing()
    yield from assignment()
