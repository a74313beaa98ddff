"""Robust regions, coverage, the paper's tables, six firms and the airline projections."""

from functools import partial
from itertools import product

import numpy as np
from scipy import optimize, special, stats

import explorer as ex
from benchmarks.timing import Row, seconds
from explorer.kernels.quasi import sobol_normals
from explorer.replication import robust
from explorer.samples.airline import airline_sample

GRID = 200
BASELINE_POINTS = 200  # the baselines are timed at so many grid points, and scaled to all
PAPER_DRAWS = 10_000
TIGHT = ex.TwoSidedRobust()


def run():
    yield from _regions()
    yield Row("Tables 5.1 and 5.2", seconds(robust.report, 3), limit=5)
    yield from _coverage()
    yield _six_firms()
    yield from _projections()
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
    normals, times = rng.standard_normal((9, PAPER_DRAWS)), {}
    corner, deltas = (
        np.sort(rng.random((BASELINE_POINTS, 2))),
        -5 * rng.random((BASELINE_POINTS, 2)),
    )
    cases = [
        ("binary", binary, coins, ex.Robust(), 10_000, corner, _binary_test),
        ("game, core", game, markets, ex.Robust(), 1000, deltas, partial(_game_test, 5)),
        ("game, two-sided", game, markets, TIGHT, 2500, deltas, partial(_game_test, 9)),
    ]
    for name, model, sample, method, speedup, thetas, test in cases:
        frequencies = np.array(list(sample.counts.values())) / sample.n

        def baseline(thetas=thetas, test=test, frequencies=frequencies, n=sample.n):
            return [test(theta, frequencies, n, normals) for theta in thetas]

        traced = ex.confidence_region(model, sample, method, resolution=GRID)
        agreement = np.mean(np.equal(baseline(), [traced.contains(t) for t in thetas]))
        assert agreement > 0.98, "the baseline decides something else"
        whole = seconds(baseline, 3) * GRID**2 / BASELINE_POINTS
        times[name] = seconds(partial(_area, model, sample, method), 51)
        yield Row(f"200×200 region with its area, {name}", times[name], whole, speedup, 0.016)
        if method is not TIGHT:
            grid = 2000 if model is binary else 1000
            yield Row("… verdicts at all 40,000 points", seconds(traced.to_frame, 21), whole, grid)
    for events in ("singletons", "all"):
        ours = seconds(partial(_area, game, markets, ex.Robust(events)), 51)
        yield Row(
            f'The game with events="{events}", against core', ours, times["game, core"], 1 / 3
        )


def _area(model, sample, method):
    return ex.confidence_region(model, sample, method, resolution=GRID).volume


def _projections():
    nine = ex.EntryGame(covariates=[["presence1", "size"], ["presence2", "size"]])
    eleven = ex.EntryGame(covariates=["presence1", "presence2", "size"])
    for name, game, method, limit in [
        ("Nine airline projections, two-sided", _boxed(nine), TIGHT, 2),
        ("… core", _boxed(nine), ex.Robust(), 20),
        ('… events="all"', _boxed(nine), ex.Robust("all"), 20),
        ("Eleven, two-sided", _boxed(eleven), TIGHT, 5),
        ("… in the default box", eleven, TIGHT, 5),
    ]:
        search = partial(ex.confidence_region, game, airline_sample(), method)
        yield Row(name, seconds(lambda search=search: search().projections, 1), limit=limit)


def _boxed(game):
    """The box of Chen, Christensen and Tamer (2018)."""
    ranges = {"delta1": (-2, 0), "delta2": (-2, 0), "rho": (0, 1)}
    return game.bound(**dict.fromkeys(game.parameters, (-1, 2)) | ranges)


def _binary_test(theta, frequencies, n, _):
    belief = np.array([1 - theta[1], theta[0]])
    spread = np.sqrt(belief * (1 - belief))
    correlation = -belief.prod() / spread.prod()
    law = stats.multivariate_normal(cov=[[1, correlation], [correlation, 1]], allow_singular=True)
    critical = optimize.brentq(lambda c: law.cdf([c, c]) - 0.95, 1, 3, xtol=1e-6)
    return (np.sqrt(n) * (belief - frequencies) / spread).max() <= critical


# The core events, then the outcomes' complements, over the focal sets (0,0), (1,0), (0,1), (1,1)
# and {(1,0), (0,1)}.
_EVENTS = np.vstack([np.eye(4), [0, 1, 1, 0], 1 - np.eye(4)])
_INSIDE = np.column_stack([_EVENTS, _EVENTS[:, 1] * _EVENTS[:, 2]])


def _game_test(events, theta, frequencies, n, normals):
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
    inside, seen = _INSIDE[:events], _EVENTS[:events] @ frequencies
    belief = (inside @ masses).clip(1e-15, 1 - 1e-15)
    covariance = inside @ (np.diag(masses) - np.outer(masses, masses)) @ inside.T
    spread = np.sqrt(np.diag(covariance))
    values, vectors = np.linalg.eigh(covariance / np.outer(spread, spread))
    draws = (vectors * np.sqrt(values.clip(0))) @ normals[:events]
    scores = (belief - seen) / spread
    if events == 9:
        divergence = special.rel_entr(seen, belief) + special.rel_entr(1 - seen, 1 - belief)
        scores = np.sign(scores) * np.sqrt(2 * np.abs(divergence))
    return np.sqrt(n) * scores.max() <= np.quantile(draws.max(axis=0), 0.95)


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
