"""Priors under which the selection rule is independent of θ (Menzel and Salz, 2013, Section 5).

Such a rule can favour a value of θ only through the latent state u that it sees. So the cut-off
applies to Z(u) = E[loss | u], which varies less than the loss, and the bounds narrow. What u is:

- in a matching market, all utilities. Given them, θ is normal.
- in an entry game, all profits. They reveal each delta, and given them the betas and gammas are
  normal. The rule is also shown rho, which can only widen the bounds.
- in any other finite model, which has no payoffs, each market's set of predicted outcomes;
  see `set_states`.
"""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.sparse import csr_array

from explorer._types import Array, Progress
from explorer.inference.bayes.box_normal import normal_in_box
from explorer.inference.bayes.cloud import Cloud, evenly, shares
from explorer.inference.bayes.exchangeable import correlation_matrices
from explorer.inference.bayes.likelihood import Likelihoods
from explorer.inference.bayes.market_chain import MarketChains
from explorer.inference.bayes.priors import Prior, log_prior, normal_part
from explorer.kernels.entry import equilibrium_sets
from explorer.kernels.quasi import sobol_uniforms
from explorer.models.base import Model

MOST_STATES = 2**15
ALL_POINTS = 2**19  # shared among the states, at most 64 to each
MOST_SHOCKS = 2**22  # tried for one state; needing more, it was a freak draw of θ and is dropped


def given_utilities(
    chains: MarketChains, draws: Cloud, scores: Array, seed: int, progress: Progress
) -> Cloud:
    """The states of a matching market, from the record of its chains."""
    states, scores = draws.thinned(MOST_STATES), scores[evenly(len(scores), MOST_STATES)]
    moving, rng = np.ones(scores.shape[1], bool), np.random.default_rng([seed, 1])
    progress(0.0)
    return _normal_states(
        chains.market, chains.prior, states, moving, chains.information, scores, rng
    )


def given_profits(
    data: Likelihoods, prior: Prior, cloud: Cloud, draws: int, rng: Generator, progress: Progress
) -> Cloud:
    """The states of an entry game: θ from the upper posterior, with profits that fit the data."""
    game: Any = data.model
    size = len(game.parameters)
    is_linear = np.array([name.startswith(("beta", "gamma")) for name in game._theory])
    moving = ~is_linear @ game._spread == 0
    if not moving.any():
        return cloud
    thetas = rng.choice(cloud.points, min(draws // 8 * 4, MOST_STATES), p=shares(cloud.log_upper))
    full, units = game._complete(thetas), game._complete(game._space.edges[moving])
    units -= game._complete(np.zeros((1, size)))
    information, scores = np.zeros((len(thetas), len(units), len(units))), 0.0
    unique, fits = np.ones((2, len(thetas)), bool)
    for place, (cell, counts) in enumerate(zip(data.cells, data.counts, strict=True)):
        index, delta, rho = game._payoff_terms(full, np.tile(cell, (len(full), 1)))
        totals = np.zeros_like(index)
        for b in np.flatnonzero(fits):
            progress((place + b / len(thetas)) / len(data.cells))
            terms = index[b], delta[b], rho[b], game.concept == "pure"
            totals[b], only, fits[b] = _fitting_shocks(terms, counts, rng)
            unique[b] &= only
        # The game turns independent normals into shocks with the symmetric root of the correlation.
        values, vectors = np.linalg.eigh(correlation_matrices(rho, game.players))
        whitener = vectors / np.sqrt(values)[:, None] @ vectors.transpose(0, 2, 1)
        slopes = game._payoff_terms(units, np.tile(cell, (len(units), 1)))[0] @ whitener
        information += counts.sum() * slopes @ slopes.transpose(0, 2, 1)
        scores = scores + (slopes @ totals[..., None])[..., 0]
    states = Cloud(thetas, np.where(unique & fits, 0.0, -np.inf), np.where(fits, 0.0, -np.inf))
    return _normal_states(game, prior, states, moving, information, scores, rng)


def _fitting_shocks(terms: Any, counts: Array, rng: Generator) -> tuple[Array, bool, bool]:
    """Draw markets until each observed outcome has its count of them in which it is predicted.

    Gives the total of their normals, whether all predictions were unique, and whether it finished.
    """
    total, unique, tried = np.zeros(len(terms[0])), True, 0
    for y in np.flatnonzero(counts).tolist():
        missing, bit = counts[y], np.uint64(1 << y)
        while missing:
            if tried > MOST_SHOCKS + 100 * counts.sum():
                return total, False, False
            normals = rng.standard_normal((len(total), min(16 + 4 * missing + tried // 4, 2**18)))
            sets = equilibrium_sets(normals, *terms)
            taken = np.flatnonzero(sets & bit)[:missing]
            total += normals[:, taken].sum(axis=1)
            unique &= bool((sets[taken] == bit).all())
            missing, tried = missing - len(taken), tried + len(sets)
    return total, unique, True


def _normal_states(
    model: Model,
    prior: Prior,
    states: Cloud,
    moving: Array,
    information: Array,
    scores: Any,
    rng: Generator,
) -> Cloud:
    """Surround each state's θ with points that follow θ given the state.

    In the step d from that θ, measured in the unit box of the model's space, the log density of
    the state is scores·d − d′·information·d/2.
    """
    thetas, edges = states.points, model._space.edges[moving]
    mean, precision = normal_part(prior, model.parameters)
    # The ridge keeps a flat direction proper; the weights undo it.
    covariance = np.linalg.inv(information + edges @ precision @ edges.T + np.eye(len(edges)))
    pull = scores + (mean - thetas) @ precision @ edges.T
    starts = model._space.points(thetas)[:, moving]
    centres = starts + (covariance @ pull[..., None])[..., 0]
    pairs = min(32, ALL_POINTS // len(thetas) // 2)  # mirror images, which make a mean exact
    shifted = sobol_uniforms(len(edges), pairs).T + rng.random((len(thetas), 1, len(edges)))
    uniforms = np.clip(np.concatenate([shifted % 1, -shifted % 1], axis=1), 1e-12, 1 - 1e-12)
    shocks, logs = normal_in_box(-centres, 1 - centres, np.linalg.cholesky(covariance), uniforms)
    steps = centres[:, None] + shocks - starts[:, None]
    logs += (steps**2).sum(axis=2) / 2
    points = np.clip(thetas[:, None] + steps @ edges, *model._box.T).reshape(-1, len(moving))
    if callable(prior):
        logs += log_prior(prior, model.parameters)(points).reshape(logs.shape)
    rows = np.arange(len(thetas) + 1) * 2 * pairs
    conditional = csr_array((shares(logs).ravel(), np.arange(len(points)), rows))
    reached = np.where(np.isfinite(logs).any(axis=1), 0.0, -np.inf)
    bounds = states.log_lower + reached, states.log_upper + reached
    return Cloud(points, *bounds, conditional, "states")
