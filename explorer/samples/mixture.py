"""Samples and population distributions when markets weigh the equilibria open to them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from explorer._checks import number
from explorer._errors import InputError
from explorer._types import Array, Outcome, Theta
from explorer.kernels.binomial import thin
from explorer.models.aumann import Expectations
from explorer.models.entry import EntryGame
from explorer.models.events import position
from explorer.models.finite import FiniteModel
from explorer.models.solution_concepts import (
    bayesian_equilibria,
    expectations,
    independent_entry,
    payoff_terms,
)
from explorer.samples.selection import Independent, as_selection

MIXED = "mixed"


@dataclass(frozen=True, init=False, repr=False)
class Mixture:
    """Each market picks among its equilibria, independently, in proportion to `weights`.

    A key is an outcome, or "mixed" for the mixed equilibrium. A market none of whose equilibria
    has any weight treats them alike. Two concepts of the entry game have equilibria that are
    neither; with negative deltas they are named as follows.

    correlated
        (0, 0) is the mediated lottery in which both firms may stay out but never both enter.
        (1, 1) is the reverse.
    bayesian
        (1, 0) is the equilibrium most favourable to firm 1, and "mixed" is the middle one.

    Parameters
    ----------
    weights : mapping
        A weight of at least 0 for each equilibrium; one that is left out has none.

    Examples
    --------
    >>> ex.Mixture({1: 3, 0: 1}).probabilities(ex.BinaryExperiment(), (0.25, 0.75))
    {0: 0.375, 1: 0.625}
    """

    _items: tuple[tuple[Outcome, float], ...]

    def __init__(self, weights: Mapping[Any, float]) -> None:
        if not hasattr(weights, "keys"):
            raise InputError(
                f"weights is {weights!r}. Give a mapping such as {{(1, 0): 0.75, 'mixed': 0.25}}."
            )
        items = [(key, number(f"The weight of {key!r}", w, 0)) for key, w in dict(weights).items()]
        if not any(weight for _, weight in items):
            raise InputError("Every weight is 0. Give at least one equilibrium a positive weight.")
        object.__setattr__(self, "_items", tuple(items))

    @property
    def weights(self) -> dict[Outcome, float]:
        return dict(self._items)

    def probabilities(
        self, model: FiniteModel, theta: Theta, x: Mapping[str, float] | None = None
    ) -> dict[Outcome, float]:
        """The distribution of outcomes in the population of markets with covariates `x`.

        Parameters
        ----------
        model : Model
            One with finitely many outcomes.
        theta : sequence or mapping
            The true values.
        x : mapping, optional
            A value for each of the model's covariates.

        Returns
        -------
        dict
            Each outcome's probability, in the form that `identified_set` takes.
        """
        model = FiniteModel._required(model, "Mixture")
        (chances,) = self._table(model, model._vector(theta), model._cell(x)[None])
        return dict(zip(model.outcomes, chances.tolist(), strict=True))

    def __repr__(self) -> str:
        return f"Mixture({self.weights})"

    def _table(self, model: FiniteModel, theta: Array, cells: Array) -> Array:
        """(cells, outcomes)."""
        weights, mixed = self._by_position(model)
        if isinstance(model, EntryGame) and model.concept == "bayesian":
            index, delta, rho = payoff_terms(model, theta[None], cells)
            entry = bayesian_equilibria(index, delta, rho)
            lowest, highest = (0, 3) if delta[0, 0] > 0 else (2, 1)
            shares = _shares(np.array([weights[lowest], mixed, weights[highest]]), np.ones(3))
            return (independent_entry(entry[..., 0], entry[..., 1]) @ shares).T
        table = np.empty((len(cells), len(model.outcomes)))
        for group in expectations(model, theta[None], cells):
            table[group.rows] = _selected(group, weights, mixed)
        return table

    def _by_position(self, model: FiniteModel) -> tuple[Array, float]:
        named = self.weights
        mixed = 0.0 if MIXED in model.outcomes else named.pop(MIXED, 0.0)
        if mixed and model._is_set_valued:
            raise InputError(
                'The selection gives weight to "mixed", but this model has no mixed equilibrium. '
                'Weigh its outcomes only, or use EntryGame(concept="mixed").'
            )
        weights = np.zeros(len(model.outcomes))
        for outcome, weight in named.items():
            weights[position(outcome, model.outcomes)] = weight
        return weights, mixed


def _shares(weights: Array, allowed: Array) -> Array:
    chosen = weights * allowed
    chosen = np.where(chosen.any(axis=-1, keepdims=True), chosen, allowed)
    return chosen / chosen.sum(axis=-1, keepdims=True)


def _selected(group: Expectations, weights: Array, mixed: float) -> Array:
    extra = group.lotteries
    if extra is None:
        return group.masses @ _shares(weights, group.membership)
    others = [y for y in range(group.size) if y not in extra.pair]
    offered = np.array([*weights[list(extra.pair)], mixed, *weights[others]])
    offered = offered[: 2 + len(extra.points)]
    shares = _shares(offered, np.ones(len(offered)))
    table = group.masses[:, :-1] @ group.membership[:-1]
    table[:, extra.pair] += group.masses[:, -1:] * shares[:2]
    return table + extra.integrate(np.tensordot(shares[2:], extra.points, 1))


def play_counts(
    model: FiniteModel, theta: Array, cells: Array, sizes: Array, selection: Any, seed: int
) -> Array:
    """Counts (cells, outcomes). Quantiles of fixed uniforms make them move smoothly with θ."""
    chances = _as_mixture(selection, model, theta, cells)._table(model, theta, cells)
    uniforms = np.random.default_rng(seed).random(chances.shape)
    left_over = np.cumsum(chances[:, ::-1], axis=1)[:, ::-1]
    given = np.divide(chances, left_over, out=np.zeros_like(chances), where=left_over > 0)
    counts = np.zeros(chances.shape, np.int64)
    for cell, remaining in enumerate(sizes.tolist()):
        for y, chance in enumerate(given[cell].tolist()):
            (counts[cell, y],) = thin(uniforms[cell, y : y + 1], np.array([remaining]), chance)
            remaining -= int(counts[cell, y])
    return counts


def _as_mixture(selection: Any, model: Any, theta: Array, cells: Array) -> Mixture:
    if isinstance(selection, Mixture):
        return selection
    if isinstance(coin := as_selection(selection), Independent):
        complements = payoff_terms(model, theta[None], cells)[1][0, 0] > 0
        heads, tails = ((1, 1), (0, 0)) if complements else ((1, 0), (0, 1))
        return Mixture({heads: coin.tau, tails: 1 - coin.tau})
    raise InputError(
        "This selection picks from sets of outcomes, but this solution concept has lotteries. Use "
        'Mixture({(1, 0): 0.5, "mixed": 0.5}) or Independent(tau), or concept="pure".'
    )
