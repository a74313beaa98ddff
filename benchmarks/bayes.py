"""Robust Bayes: the matching sampler against the same steps on NumPy and SciPy, and quadrature."""

import numpy as np
from scipy.stats import truncnorm

import explorer as ex
from benchmarks.timing import Row, seconds
from explorer.inference.bayes.market_chain import MarketChains
from explorer.kernels.matching import SINGLE, gibbs_sweeps

LIVE = 0.1  # seconds; a lesson treats longer work as background work
SWEEPS = 10_000
BASELINE_SWEEPS = 500  # each takes as long as the next, so the time is scaled up


def new_chain():
    women, men = np.random.default_rng(0).normal(size=(2, 20))
    traits = {"constant": 1, "gap": np.abs(women[:, None] - men)}
    market = ex.MatchingMarket(traits, traits)
    couples = market.stable_matchings((1, -1, 1, -1)).woman_optimal
    chains = MarketChains(market, couples, ex.NormalPrior(), 0)
    rng, sides, theta = chains._chains[0]
    return rng, sides, chains.normal, theta


def compiled(sweeps):
    thetas, scores, unique = np.empty((sweeps, 4)), np.empty((sweeps, 4)), np.empty(sweeps, bool)
    gibbs_sweeps(*new_chain(), 1, thetas, scores, unique)
    return thetas, unique


def vectorised(sweeps):
    """The same steps, with one call of truncnorm for all the cells that can be drawn together."""
    rng, sides, prior, theta = new_chain()
    thetas, unique = np.empty((sweeps, 4)), np.empty(sweeps, bool)
    for sweep in range(sweeps):
        for own, other in (sides, sides[::-1]):
            utilities, means = own.utilities, own.means.reshape(own.utilities.shape)
            admired = lots(other) < other.utilities.T
            bound = (lots(other) <= other.utilities.T).ravel()
            for direction, slopes in zip(own.directions, own.slopes, strict=True):
                bend = direction @ prior.precision
                precision = slopes[bound] @ slopes[bound] + bend @ direction
                pull = slopes[bound] @ (utilities - means).ravel()[bound]
                centre, step = (pull + bend @ (prior.mean - theta)) / precision, np.inf
                while np.abs(theta + np.where(direction, step, 0) * direction).max() > 5:
                    step = rng.normal(centre, precision**-0.5)
                theta += step * direction
                own.means[:] += step * slopes
            ceilings = (lots(own)[:, None] - means)[admired]
            utilities[:] = means + rng.standard_normal(means.shape)
            utilities[admired] = means[admired] + truncnorm.rvs(-np.inf, ceilings, random_state=rng)
            matched = np.flatnonzero(own.partners != SINGLE)
            cells = matched, own.partners[matched]
            floors = (utilities * admired).max(axis=1, initial=0)[matched] - means[cells]
            utilities[cells] = means[cells] + truncnorm.rvs(floors, np.inf, random_state=rng)
        women, men = (side.utilities for side in sides)
        thetas[sweep] = theta
        unique[sweep] = propose(women, men) == {w: m for m, w in propose(men, women).items()}
    return thetas, unique


def lots(side):
    rows = np.arange(len(side.partners))
    return np.where(side.partners == SINGLE, 0, side.utilities[rows, side.partners])


def propose(proposers, receivers):
    """Deferred acceptance: {receiver: proposer}."""
    held, partners = np.zeros(len(receivers)), {}
    waiting = list(range(len(proposers)))
    while waiting:
        i = waiting.pop()
        values = proposers[i] * (receivers[:, i] > held)
        j = int(values.argmax())
        if values[j] > 0:
            waiting += [partners[j]] if j in partners else []
            partners[j], held[j] = i, receivers[j, i]
    return partners


def run():
    yield Row(
        "10,000 Gibbs sweeps of a 20×20 market, each with its uniqueness check, against truncnorm",
        seconds(lambda: compiled(SWEEPS)),
        seconds(lambda: vectorised(BASELINE_SWEEPS), 3) * SWEEPS / BASELINE_SWEEPS,
        speedup=50,
        limit=1.0,
    )
    model, sample = ex.BinaryExperiment(), ex.Sample.from_counts({1: 6000, 0: 4000})
    yield Row(
        "Robust posterior by quadrature with bounds on a mean, binary, n = 10,000",
        seconds(lambda: ex.robust_posterior(model, sample).mean_bounds("theta1")),
    )
    for game in ("binary", "entry"):
        yield Row(
            f"Many priors lesson, {game}: all five plots after a move of n", move(game), limit=LIVE
        )


def move(game):
    lesson, sizes = ex.PriorsLesson(game=game), iter(range(10, 100))
    assert lesson.numbers  # waits for the background work, which n does not restart
    lesson.__panel__().get_root()
    return seconds(lambda: (lesson.param.update(n=next(sizes)), lesson.numbers), 21)
