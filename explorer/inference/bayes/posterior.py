"""Robust Bayes for incomplete models (Menzel and Salz, 2013).

Fix one prior π for θ, and let Γ hold every joint prior over θ and the selection rule that has this
margin. Each gives a posterior proportional to π·f, where f lies between the lower and the upper
likelihood. The Γ-posterior expected loss is the largest expected loss L* among them. It is attained
with the upper likelihood where the loss exceeds L*, and the lower one elsewhere.

One set of weighted values of θ, from quadrature or from a chain, serves every loss.
"""

from functools import partial
from typing import Any

import numpy as np

from explorer._checks import one_of, whole_number
from explorer._errors import InputError
from explorer._types import Progress
from explorer.inference.bayes import independent, market_chain, metropolis, set_states
from explorer.inference.bayes.cloud import Cloud
from explorer.inference.bayes.diagnostics import diagnose
from explorer.inference.bayes.likelihood import Likelihoods
from explorer.inference.bayes.market_chain import MarketChains
from explorer.inference.bayes.priors import Prior, log_prior
from explorer.inference.bayes.quadrature import integrate
from explorer.inference.bayes.result import RobustPosterior, ignore_progress
from explorer.inference.bayes.target import Target
from explorer.models.base import Model
from explorer.models.entry import EntryGame
from explorer.models.finite import FiniteModel
from explorer.models.market import MatchingMarket
from explorer.samples.sample import independent_table
from explorer.samples.selection import Selection

ALGORITHMS = ("auto", "quadrature", 1, 2)
DRAWS = 20_000
SIMULATED_NODES = 1500


def robust_posterior(
    model: Model,
    sample: Any,
    *,
    prior: Prior = None,
    algorithm: str | int = "auto",
    draws: int | None = None,
    exchangeable: bool = False,
    selection: Selection | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> RobustPosterior:
    """The posteriors of θ under every prior over selection rules.

    A sampled result whose bounds cannot be trusted comes with a RuntimeWarning.

    Parameters
    ----------
    model : Model
        One with finitely many outcomes, or a `MatchingMarket`.
    sample : Sample or sequence of pairs
        For a market, the (woman, man) pairs observed in it.
    prior : NormalPrior or callable, optional
        By default flat. A function from θ to a density need not integrate to one. Each is cut to
        where the model is searched.
    algorithm : {"auto", "quadrature", 1, 2}
        Quadrature for one or two parameters, or one of the paper's algorithms. "auto" takes
        quadrature where it applies, 2 for a matching market, and 1 otherwise.
    draws : int, optional
        The least number of draws, or of nodes in the quadrature rule. The default is 20,000, and
        1,500 nodes where the likelihoods themselves are simulated.
    exchangeable : bool
        Use the invariant likelihood; see `likelihood_bounds`.
    selection : Independent or CommonShock, optional
        Assumes that rule, and gives an ordinary posterior.
    seed : int
        Fixes the draws.
    progress : callable, optional
        Called with the share done; it may raise `Cancelled`.

    Returns
    -------
    RobustPosterior
        Answers each question with the range, or the worst case, over the posteriors.

    Examples
    --------
    >>> import explorer as ex
    >>> sample = ex.Sample.from_counts({1: 3, 0: 2})
    >>> posterior = ex.robust_posterior(ex.BinaryExperiment(), sample)
    >>> [round(end, 2) for end in posterior.mean_bounds("theta1")]
    [0.09, 0.61]
    """
    algorithm, seed = one_of("algorithm", algorithm, ALGORITHMS), whole_number("seed", seed)
    draws = None if draws is None else whole_number("draws", draws, 500, 10**7)
    progress = progress or ignore_progress
    if isinstance(model, Model) and not model.parameters:
        raise InputError("Every parameter is fixed, so there is no posterior. Leave one free.")
    if not isinstance(model, MatchingMarket):
        model = FiniteModel._required(model, "robust_posterior, outside a MatchingMarket,")
        cells, table = independent_table(model, sample, "robust_posterior")
        data = Likelihoods(model._suited_to(cells), cells, table, exchangeable, selection)
        return _finite_posterior(data, prior, algorithm, draws, seed, progress)._with_warning()
    if algorithm not in ("auto", 2) or exchangeable or selection is not None:
        raise InputError(
            "A matching market's likelihoods cannot be evaluated, so only algorithm=2 applies. "
            "Leave out algorithm, exchangeable and selection."
        )
    chains = MarketChains(model, sample, prior, seed)
    chains.advance(draws or DRAWS, progress)
    return market_posterior(chains, seed)._with_warning()


def market_posterior(chains: MarketChains, seed: int) -> RobustPosterior:
    """The posterior from the draws that `chains` has made so far."""
    cloud, scores = chains.record()
    return RobustPosterior(
        chains.market,
        diagnose(cloud, market_chain.CHAINS),
        "Robust posterior",
        "Algorithm 2",
        cloud,
        None,
        partial(independent.given_utilities, chains, cloud, scores, seed),
        seed,
    )


def _finite_posterior(
    data: Likelihoods,
    prior: Prior,
    algorithm: Any,
    draws: int | None,
    seed: int,
    progress: Progress,
) -> RobustPosterior:
    model, size = data.model, len(data.model.parameters)
    target = Target(model, data, log_prior(prior, model.parameters), data.batch)
    nodes, draws = draws or (SIMULATED_NODES if data.is_simulated else DRAWS), draws or DRAWS
    if algorithm == "auto":
        algorithm = "quadrature" if size <= 2 else 1
    if algorithm != "quadrature":
        cloud = metropolis.sample(target, algorithm, draws, np.random.default_rng(seed), progress)
        method, diagnostics = f"Algorithm {algorithm}", diagnose(cloud, metropolis.CHAINS)
    elif size <= 2:
        cloud, method, diagnostics = integrate(target, nodes, progress), "quadrature", None
    else:
        raise InputError(
            f"Quadrature handles one or two parameters, and the model has {size}. "
            "Use algorithm=1 or 2, or fix() some."
        )
    title = f"Posterior under {data.selection!r}" if data.selection else "Robust posterior"
    restrict = partial(_independent_states, data, prior, target, cloud, draws, seed)
    return RobustPosterior(model, diagnostics, title, method, cloud, target, restrict, seed)


def _independent_states(
    data: Likelihoods,
    prior: Prior,
    target: Target,
    cloud: Cloud,
    draws: int,
    seed: int,
    progress: Progress,
) -> Cloud:
    if data.exchangeable:
        raise InputError(
            "The independent class is not available with the invariant likelihood. "
            "Compute the posterior without exchangeable=True."
        )
    rng = np.random.default_rng([seed, 1])
    if isinstance(data.model, EntryGame) and not data.model._is_count:
        return independent.given_profits(data, prior, cloud, draws, rng, progress)
    if len(data.model.parameters) > 2:
        return set_states.given_sets(data, cloud.thinned(2 * set_states.NODES), rng, progress)
    return set_states.given_sets(
        data, integrate(target, set_states.NODES, ignore_progress), rng, progress
    )
