"""Robust regions, coverage, the paper's tables, six firms and the airline projections."""

from itertools import product

import numpy as np
from scipy import optimize, stats

import explorer as ex
from benchmarks.timing import Row, seconds
from explorer.kernels.quasi import sobol_normals
from explorer.lessons.airline.lesson import BOX, BY_FIRM
from explorer.replication import robust
from explorer.samples.airline import airline_sample

GRID = 200
BASELINE_POINTS = 200  # the baselines are timed at so many grid points, and scaled to all
PAPER_DRAWS = 10_000


def run():
    yield from _regions()
    yield Row("Tables 5.1 and 5.2", seconds(robust.report, 3), limit=5)
    yield from _coverage()
    yield _six_firms()
    game, markets = ex.EntryGame(covariates=BY_FIRM).bound(**BOX), airline_sample()
    search = seconds(lambda: ex.confidence_region(game, markets).projections, 1)
    yield Row("Nine airline projections", search, limit=20)
    game = ex.EntryGame().fix(beta1=0, beta2=0, rho=0)
    markets, barwick = ex.simulate(game, (-1, -1.3), 10_000), ex.AndrewsBarwick()
    yield Row(
        "Andrews–Barwick test, entry game, n = 10,000",
        seconds(lambda: barwick.test(game, (-1, -1.3), markets), 3),
    )


def _regions():
    rng = np.random.default_rng(0)
    binary = ex.BinaryExperiment()
    game = ex.EntryGame().fix(beta1=0, beta2=0, rho=0.3).bound(delta1=(-5, 0), delta2=(-5, 0))
    coins, markets = ex.simulate(binary, (0.4, 0.6), 256), ex.simulate(game, (-1, -1.3), 1000)
    normals = rng.standard_normal((5, PAPER_DRAWS))
    cases = [
        ("binary", binary, coins, 2000, np.sort(rng.random((BASELINE_POINTS, 2))), _binary_test),
        ("entry game", game, markets, 1000, -5 * rng.random((BASELINE_POINTS, 2)), _game_test),
    ]
    for name, model, sample, speedup, thetas, test in cases:
        frequencies = np.array(list(sample.counts.values())) / sample.n

        def baseline(thetas=thetas, test=test, frequencies=frequencies, n=sample.n):
            return [test(theta, frequencies, n, normals) for theta in thetas]

        def region(model=model, sample=sample):
            return ex.confidence_region(model, sample, resolution=GRID)

        agreement = np.mean(np.equal(baseline(), [region().contains(t) for t in thetas]))
        assert agreement > 0.98, "the baseline decides something else"
        whole = seconds(baseline, 3) * GRID**2 / BASELINE_POINTS
        yield Row(f"200×200 region, {name}: outline", seconds(region, 21), whole, speedup)
        traced = region()
        yield Row("… verdicts at all 40,000 points", seconds(traced.to_frame, 21), whole, speedup)


def _binary_test(theta, frequencies, n, _):
    belief = np.array([1 - theta[1], theta[0]])
    spread = np.sqrt(belief * (1 - belief))
    correlation = -belief.prod() / spread.prod()
    law = stats.multivariate_normal(cov=[[1, correlation], [correlation, 1]], allow_singular=True)
    critical = optimize.brentq(lambda c: law.cdf([c, c]) - 0.95, 1, 3, xtol=1e-6)
    return (np.sqrt(n) * (belief - frequencies) / spread).max() <= critical


# The core events over the focal sets (0,0), (1,0), (0,1), (1,1) and {(1,0), (0,1)}.
_INSIDE = np.vstack([np.eye(5)[:4], [0, 1, 1, 0, 1]])


def _game_test(theta, frequencies, n, normals):
    a, b = -theta
    corners = stats.multivariate_normal(cov=[[1, 0.3], [0.3, 1]]).cdf(
        [(0, 0), (a, 0), (0, b), (a, b)]
    )
    neither, below, left, within = corners
    first = 0.5 - neither + stats.norm.cdf(b) - within - (0.5 - below)
    second = 0.5 - neither + stats.norm.cdf(a) - within - (0.5 - left)
    contested = within - below - left + neither
    masses = np.array([neither, first, second, 1 - neither - first - second - contested, contested])
    masses = masses.clip(1e-15)
    belief, covariance = (
        _INSIDE @ masses,
        _INSIDE @ (np.diag(masses) - np.outer(masses, masses)) @ _INSIDE.T,
    )
    spread = np.sqrt(np.diag(covariance))
    values, vectors = np.linalg.eigh(covariance / np.outer(spread, spread))
    critical = np.quantile(((vectors * np.sqrt(values.clip(0))) @ normals).max(axis=0), 0.95)
    return (np.sqrt(n) * (belief - _INSIDE[:, :4] @ frequencies) / spread).max() <= critical


def _coverage():
    game = ex.EntryGame().fix(beta1=0, beta2=0, rho=0)
    designs = [("binary", ex.BinaryExperiment(), (0.4, 0.6)), ("game", game, (-1, -1.3))]
    for (name, model, theta), selection in product(designs, (ex.Clustered(), ex.Persistent(0.9))):

        def cost(n, model=model, theta=theta, selection=selection):
            return seconds(lambda: ex.coverage(model, theta, n, selection), 7)

        # Equal but for the two more clusters that a million markets span.
        label = f"Simulated coverage at n = 10⁶ against n = 100, {name}, {type(selection).__name__}"
        yield Row(label, cost(10**6), cost(100), speedup=0.6)


def _six_firms():
    game, draws = ex.EntryGame(players=6, draws=10**4), 10**4
    index, delta = np.linspace(0.1, 0.6, 6), np.full(6, -0.4)
    profiles, shocks = np.array(game.outcomes), sobol_normals(6, draws).T.copy()
    gain = index + delta * (profiles.sum(axis=1, keepdims=True) - profiles)

    def enumerate_in_numpy():
        stable = ((gain + shocks[:, None] >= 0) == profiles).all(axis=2)
        masks = np.packbits(stable.ravel(), bitorder="little").view(np.uint64)
        return np.unique(masks, return_counts=True)

    def belief():
        return game.belief([*index, *delta, 0])

    assert np.allclose(enumerate_in_numpy()[1] / draws, list(belief().masses.values()))
    return Row("Six-firm beliefs, 10⁴ draws", seconds(belief, 21), seconds(enumerate_in_numpy), 20)
