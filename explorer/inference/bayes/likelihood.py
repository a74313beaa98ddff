"""The two likelihoods of a finite model (Menzel and Salz, 2013, Section 2).

Over all selection rules, the chance of an observed outcome is at most the chance that it is *an*
equilibrium, and at least the chance that it is *the only* one. Selection may differ from market to
market, so the bounds for a sample are the products of these. They are kept as logarithms.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from explorer._errors import InputError
from explorer._types import Array, Theta
from explorer.inference.bayes.exchangeable import check_exchangeable, invariant_bounds
from explorer.kernels.tails import SMALL_MASS
from explorer.models.finite import FiniteModel
from explorer.samples.sample import Sample, independent_table
from explorer.samples.selection import Selection

ROWS_AT_ONCE = 2**15


@dataclass(frozen=True, repr=False)
class LikelihoodBounds:
    """The least and the greatest chance, at one θ, of the outcomes in the order observed.

    Attributes
    ----------
    log_lower, log_upper : float
        Their logarithms, which do not round to zero in a large sample.
    lower, upper : float
        The chances themselves.

    Examples
    --------
    >>> import explorer as ex
    >>> sample = ex.Sample.from_counts({1: 2})
    >>> bounds = ex.likelihood_bounds(ex.BinaryExperiment(), (0.4, 0.6), sample)
    >>> round(bounds.lower, 2), round(bounds.upper, 2)
    (0.16, 0.36)
    """

    log_lower: float
    log_upper: float

    @property
    def lower(self) -> float:
        return math.exp(self.log_lower)

    @property
    def upper(self) -> float:
        return math.exp(self.log_upper)

    def __repr__(self) -> str:
        return (
            f"Likelihood between {_from_log(self.log_lower)} and {_from_log(self.log_upper)} "
            f"(logarithms {self.log_lower:.6g} and {self.log_upper:.6g})"
        )


def likelihood_bounds(
    model: FiniteModel, theta: Theta, sample: Sample, *, exchangeable: bool = False
) -> LikelihoodBounds:
    """The lower and the upper likelihood of `sample` at θ.

    Parameters
    ----------
    model : Model
        One with finitely many outcomes.
    theta : sequence or mapping
        The free parameters.
    sample : Sample
        The outcomes observed.
    exchangeable : bool
        Use the invariant likelihood of an entry game whose firms share one delta: selection may
        look at payoffs, but the firms' labels carry no information.

    Returns
    -------
    LikelihoodBounds
        The chance that every outcome is the only prediction, and that it is one of them.

    Examples
    --------
    >>> import explorer as ex
    >>> sample = ex.Sample.from_counts({1: 3, 0: 2})
    >>> round(ex.likelihood_bounds(ex.BinaryExperiment(), (0.5, 0.5), sample).upper, 5)
    0.03125
    """
    model = FiniteModel._required(model, "likelihood_bounds")
    likelihoods = Likelihoods(
        model, *independent_table(model, sample, "likelihood_bounds"), exchangeable
    )
    return LikelihoodBounds(*likelihoods(model._vector(theta)[None])[:, 0].tolist())


@dataclass(frozen=True, eq=False)
class Likelihoods:
    """The log likelihoods of one sample, (2, N), at N values of θ: the lower, then the upper."""

    model: FiniteModel
    cells: Array
    counts: Array
    exchangeable: bool = False
    selection: Selection | None = None  # if assumed, it makes the two likelihoods one

    def __post_init__(self) -> None:
        if self.selection is not None and not (
            isinstance(self.selection, Selection) and self.selection._mixture()
        ):
            raise InputError(
                f"selection = {self.selection!r} gives no likelihood for counts. Use "
                "Independent(tau) or CommonShock(tau), or None to allow every rule."
            )
        if self.selection is not None and self.exchangeable:
            raise InputError(
                "A selection that tosses a coin between named firms does not treat them as "
                "exchangeable. Give selection or exchangeable=True, not both."
            )

    @property
    def is_simulated(self) -> bool:
        """If so, a value of θ costs about a thousand times more than in closed form."""
        return self.exchangeable or self.model._draws is not None

    @property
    def batch(self) -> int:
        """How many values of θ take a moment."""
        return max(1, (64 if self.is_simulated else ROWS_AT_ONCE) // len(self.cells))

    def __call__(self, thetas: Array) -> Array:
        size = self.batch
        blocks = [self._block(thetas[at : at + size]) for at in range(0, len(thetas), size)]
        return np.concatenate(blocks, axis=1)

    def _block(self, thetas: Array) -> Array:
        if self.selection is not None:
            return np.tile(self._under_selection(thetas, self.selection._mixture()), (2, 1))
        if self.exchangeable:
            check_exchangeable(self.model, thetas)
        chances = self._chances(thetas, 2, self._only_and_among)
        if self.exchangeable:
            chances = invariant_bounds(self.model, thetas, self.cells, self.counts, chances)
        return self._log_product(chances)

    def _under_selection(self, thetas: Array, coins: Any) -> Array:
        odds, heads = np.array(coins, dtype=float).T

        def tossed(focal_set: int) -> Array:
            on_heads, on_tails = np.eye(len(self.model.outcomes))[[*self.model._rivals(focal_set)]]
            return np.outer(heads, on_heads) + np.outer(1 - heads, on_tails)

        logs = self._log_product(self._chances(thetas, len(coins), tossed))
        return np.logaddexp.reduce(logs[odds > 0] + np.log(odds[odds > 0, None]))

    def _only_and_among(self, focal_set: int) -> Any:
        outcomes = range(len(self.model.outcomes))
        return [[focal_set == 1 << y for y in outcomes], [focal_set >> y & 1 for y in outcomes]]

    def _chances(self, thetas: Array, rules: int, split: Callable[[int], Any]) -> Array:
        """(rules, N·cells, outcomes), where `split` gives each outcome's share of a focal set."""
        chances = np.empty((rules, len(thetas) * len(self.cells), len(self.model.outcomes)))
        for group in self.model._beliefs_in_cells(thetas, self.cells):
            shares = np.array([split(focal_set) for focal_set in group.sets], dtype=float)
            shares = shares.transpose(1, 0, 2)
            found = group.masses @ shares
            if found.min() < SMALL_MASS:
                which, cell = np.divmod(group.rows, len(self.cells))
                is_small = (found > 0) & (found < SMALL_MASS) & (self.counts > 0)[cell]
                if len(small := np.flatnonzero(is_small.any(axis=(0, 2)))):
                    at = self.model._complete(thetas[which[small]]), self.cells[cell[small]]
                    found[:, small] = self.model._refined(*at, group.masses[small]) @ shares
            chances[:, group.rows] = found
        return chances

    def _log_product(self, chances: Array) -> Array:
        seen = np.flatnonzero(self.counts)
        with np.errstate(divide="ignore"):
            logs = np.log(chances.reshape(len(chances), -1, self.counts.size)[..., seen])
        return np.einsum("rns,s->rn", logs, self.counts.ravel()[seen].astype(float))


def _from_log(log: float) -> str:
    if log > -700 or log == -math.inf:
        return f"{math.exp(log):.4g}"
    exponent, rest = divmod(log / math.log(10), 1)
    return f"{10**rest:.4g}e{exponent:.0f}"
