"""The cross-fitted likelihood ratio test.

With p fitted to the other half, and q the law in the core at θ that is nearest to p, each market's
ratio p/q has mean at most 1 under any selection. So has their product T, and the mean of T over
the two halves. By Markov's inequality that exceeds 1/α with chance at most α, at every n.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from explorer._checks import level, whole_number
from explorer._errors import InputError
from explorer._types import Array, Pulse, Theta
from explorer.inference.criterion import Criterion
from explorer.inference.method import Method, TestResult
from explorer.inference.universal.alternative import fitted_law
from explorer.kernels.least_favourable import log_ratios
from explorer.models.aumann import indicators
from explorer.models.finite import FiniteModel
from explorer.samples.sample import independent_table

MOST_MARKETS = 10**9 - 1  # NumPy can split no more at random


@dataclass(frozen=True)
class UniversalLikelihood(Method):
    """The split-sample likelihood ratio test of Kaido and Zhang, valid at every n.

    Every market keeps its own covariates, so it needs no groups, and with many covariates its
    region is far smaller than a robust one. It needs selection in each market to be independent
    of the other markets' shocks, so it is not robust to `Clustered` or `Adversary`.

    Parameters
    ----------
    seed
        For the split of the markets into halves. Choose it before seeing any result.

    Examples
    --------
    >>> import explorer as ex
    >>> sample = ex.Sample.from_counts({0: 130, 1: 126})
    >>> method, model = ex.UniversalLikelihood(), ex.BinaryExperiment()
    >>> [method.test(model, theta, sample).rejected for theta in [(0.4, 0.6), (0.7, 0.9)]]
    [False, True]
    """

    seed: int = 0

    _label = "Universal likelihood"
    _caution = (
        "Unlike the robust methods, it assumes that selection in a market does not depend on other "
        "markets' shocks. Its fit p-value can hardly detect a wrong model: use TwoSidedRobust's."
    )
    _is_convex = False
    _batch = 1
    _most_replications = 500

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", whole_number("seed", self.seed))

    def test(self, model: Any, theta: Theta, sample: Any, alpha: float = 0.05) -> TestResult:
        criterion = self._criterion(model, sample, level(alpha))
        vector, critical = model._vector(theta), -math.log(alpha)
        statistic = float(criterion.margin(vector[None])[0]) + critical
        return TestResult(
            method=self._label,
            theta=dict(zip(model.parameters, vector.tolist(), strict=True)),
            alpha=alpha,
            statistic=statistic,
            critical_value=critical,
            rejected=statistic > critical,
            notes=("The statistic is the logarithm of the mean likelihood ratio.", self._caution),
        )

    def _reseeded(self, seed: int) -> Self:
        return replace(self, seed=int(np.random.default_rng([self.seed, seed]).integers(2**53)))

    def _criterion(self, model: Any, sample: Any, alpha: float) -> "_Ratio":
        model = FiniteModel._required(model, self._label)
        return _Ratio(model, *independent_table(model, sample, self._label), alpha, self.seed)

    def _accepts(
        self, model: FiniteModel, theta: Array, cells: Array, counts: Array, alpha: float
    ) -> Array:
        # The seed also takes the counts: a split of a given table is random whatever they are.
        seeds = (np.random.default_rng([self.seed, *table.ravel()]) for table in counts)
        ratios = (_Ratio(model, cells, t, alpha, s) for t, s in zip(counts, seeds, strict=True))
        return np.array([ratio.margin(theta[None])[0] <= 0 for ratio in ratios])


class _Ratio(Criterion):
    span = 50.0

    def __init__(
        self, model: FiniteModel, cells: Array, table: Array, alpha: float, seed: Any
    ) -> None:
        if (n := int(table.sum())) > MOST_MARKETS:
            raise InputError(f"{n:,} markets are too many to split. Use TwoSidedRobust().")
        self._model, self._cells, self._alpha = model._suited_to(cells), cells, alpha
        first = np.random.default_rng(seed).multivariate_hypergeometric(table.ravel(), n // 2)
        self._halves = first.reshape(table.shape), table - first.reshape(table.shape)
        self._pulse: Pulse | None = None
        self.has_slopes, self.rows = model._has_slopes, len(cells)
        self.batch = max(2**15 // len(cells), 1)
        if model._draws is not None:
            self.step, self.batch = 0.01, 1

    def hints(self, pulse: Pulse | None) -> Array:
        self._pulse = pulse
        try:
            return np.array([theta for theta, _ in self._fits])
        finally:
            self._pulse = None

    def margin(self, thetas: Array) -> Array:
        parts = (thetas[start : start + self.batch] for start in range(0, len(thetas), self.batch))
        return np.concatenate([np.empty(0), *(self._evaluated(p, False)[0][:, 0] for p in parts)])

    def linearised(self, thetas: Array) -> tuple[Array, Array]:
        return self._evaluated(thetas, True)

    def p_values(self, thetas: Array) -> Array:
        return np.exp(np.minimum(math.log(self._alpha) - self.margin(thetas), 0))

    @cached_property
    def _fits(self) -> list[tuple[Array, Array]]:
        """For each half, what the other one gives."""
        return [fitted_law(self._model, self._cells, h, self._pulse) for h in self._halves[::-1]]

    def _evaluated(self, thetas: Array, with_slopes: bool) -> tuple[Array, Array]:
        logs, slopes = np.zeros((2, len(thetas))), np.zeros((len(thetas), 1, thetas.shape[1]))
        count, size = len(self._cells), len(self._model.outcomes)
        for rows, sets, masses in self._model._beliefs_in_cells(thetas, self._cells):
            (case, cell), rates = np.divmod(rows, count), []
            for half, (counts, (_, law)) in enumerate(zip(self._halves, self._fits, strict=True)):
                terms, rate = log_ratios(masses, indicators(sets, size), law, counts, cell)
                logs[half] += np.bincount(case, terms, len(thetas))
                rates.append(rate)
            if with_slopes:  # then all of a θ's cells are in this group
                own = case[::count]
                weights = np.exp(logs[:, own] - np.logaddexp(*logs[:, own])).repeat(count, axis=1)
                both = weights[0, :, None] * rates[0] + weights[1, :, None] * rates[1]
                slopes[own, 0] = self._model._slopes(thetas[own], self._cells).total(both)
        return np.logaddexp(*logs)[:, None] + math.log(self._alpha / 2), slopes
