"""The independent class for a finite model without payoffs.

The selection rule sees each market's set of predicted outcomes. A state counts, for each observed
outcome in each cell, the sets that it came from. Given θ those counts are multinomial, so a state's
mass and the law of θ in it are sums over weighted values of θ. Only the state in which every
prediction is unique has weight under the lower likelihood.
"""

import math
from dataclasses import replace
from itertools import combinations_with_replacement, product

import numpy as np
from numpy.random import Generator
from scipy.special import gammaln, logsumexp

from explorer._types import Array, Progress
from explorer.inference.bayes.cloud import Cloud, shares
from explorer.inference.bayes.likelihood import Likelihoods

MOST_STATES = 1024
NODES = 4000  # values of θ behind each state


def given_sets(data: Likelihoods, cloud: Cloud, rng: Generator, progress: Progress) -> Cloud:
    """The states: all of them, or a sample where there are too many to list."""
    chances, group, only = _origins(data, cloud.points)
    sizes = data.counts[data.counts > 0]
    spread = (shares(cloud.log_upper) + 1 / len(chances)) / 2  # half of the draws look in the tails
    kinds = list(zip(sizes.tolist(), np.bincount(group).tolist(), strict=True))
    sampled = math.prod(math.comb(size + k - 1, size) for size, k in kinds) > MOST_STATES
    if sampled:
        sources = chances[rng.choice(len(chances), MOST_STATES, p=spread)]
        parts = [rng.multinomial(size, sources[:, group == at]) for at, size in enumerate(sizes)]
        states = np.hstack(parts)
        states[::4] = sizes[group] * only
    else:
        states = np.array([np.concatenate(parts) for parts in product(*map(_splits, kinds))])
    progress(0.2)
    logs = states @ np.log(np.maximum(chances, 1e-300)).T
    logs[(states > 0) @ (chances == 0).T.astype(float) > 0] = -np.inf
    logs += (gammaln(sizes + 1).sum() - gammaln(states + 1).sum(axis=1))[:, None]
    unique = (states[:, ~only] == 0).all(axis=1)
    progress(0.4)
    log_mass = logsumexp(logs + cloud.log_upper, axis=1)
    if sampled:  # divide by the chance of drawing the state
        drawn = logsumexp(logs, b=0.75 * spread, axis=1)
        log_mass -= np.where(unique, np.logaddexp(drawn, np.log(0.25)), drawn)
    progress(0.8)
    log_lower = np.where(unique, log_mass, -np.inf)
    listed = Cloud(cloud.points, log_lower, log_mass, shares(logs + cloud.log_upper))
    return replace(listed, drawn="states" if sampled else "points" if cloud.drawn else None)


def _splits(kind: tuple[int, int]) -> list[Array]:
    """Every way to share some markets among some sets."""
    markets, sets = kind
    cuts = combinations_with_replacement(range(markets + 1), sets - 1)
    return [np.diff((0, *cut, markets)) for cut in cuts]


def _origins(data: Likelihoods, thetas: Array) -> tuple[Array, Array, Array]:
    """P(set | outcome, θ), a column for each set that can lie behind each observed outcome.

    Also which observed (cell, outcome) each column belongs to, and whether its set is a singleton.
    """
    groups = data.model._beliefs_in_cells(thetas, data.cells)
    sets = sorted(
        {s for g in groups for s in g.sets} | {1 << y for y in range(data.counts.shape[1])}
    )
    masses: Array = np.zeros((len(thetas) * len(data.cells), len(sets)))
    for g in groups:
        masses[g.rows[:, None], [sets.index(s) for s in g.sets]] = g.masses
    masses = masses.reshape(len(thetas), len(data.cells), -1)
    columns, group, only = [], [], []
    for at, (cell, y) in enumerate(np.argwhere(data.counts).tolist()):
        behind = [k for k, s in enumerate(sets) if s >> y & 1]
        columns.append(masses[:, cell, behind] / masses[:, cell, behind].sum(axis=1, keepdims=True))
        group += [at] * len(behind)
        only += [sets[k] == 1 << y for k in behind]
    return np.hstack(columns), np.array(group), np.array(only)
