"""The confidence set of Beresteanu, Molchanov and Molinari (2011, Appendix B), for i.i.d. markets.

With instruments that pick out G pools of covariate cells, their statistic (B.1) is

    T(p̂) = (1/G) Σ_g (n_g²/n) · distance²(p̂_g, Aumann expectation in pool g),

with the last outcome left out of the distance. The critical value is by moment selection in its
smooth form, which divides the slack of every inequality u·p ≤ h(u) by κ. That shrinks the
expectation towards p̃, its point nearest to p̂, so one draw of the limit is T(p̃ + κZ/√n_g)/κ²,
with Z normal of the multinomial covariance. No direction has to be listed.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from explorer._checks import level, number, whole_number
from explorer._errors import InputError
from explorer._types import Array, Theta
from explorer.inference.criterion import Criterion
from explorer.inference.method import Method, TestResult
from explorer.inference.regions.distribution import Distribution
from explorer.models.aumann import Expectations
from explorer.models.finite import FiniteModel
from explorer.samples.pools import resampled_clusters, tables_by_cluster

ACCURACY = 0.01  # of each draw's distance; far finer than the Monte Carlo error
DRAWS_AT_ONCE = 32
CASES_AT_ONCE = 4096  # values of θ times covariate cells


@dataclass(frozen=True, kw_only=True)
class SupportFunction(Method):
    """Tests the distance from the frequencies to all that the model allows, under any concept.

    Parameters
    ----------
    kappa : float, optional
        By how much slack is discounted in the critical value. None means √(ln n).
    draws, seed : int, default 499 and 0
        The normal draws behind the critical value; every θ sees the same ones.

    Examples
    --------
    >>> model, sample = ex.BinaryExperiment(), ex.Sample.from_counts({0: 130, 1: 126})
    >>> [ex.SupportFunction().test(model, t, sample).rejected for t in [(0.4, 0.6), (0.7, 0.9)]]
    [False, True]
    """

    kappa: float | None = None
    draws: int = 499
    seed: int = 0

    _label = "Support function"
    _is_convex = False

    def __post_init__(self) -> None:
        if self.kappa is not None:
            number("kappa", self.kappa, 1)
        object.__setattr__(self, "draws", whole_number("draws", self.draws, 19, 10**6))
        object.__setattr__(self, "seed", whole_number("seed", self.seed))

    def test(self, model: Any, theta: Theta, sample: Any, alpha: float = 0.05) -> TestResult:
        criterion = self._criterion(model, sample, level(alpha))
        vector, data = model._vector(theta), criterion.data
        (statistic,), (critical,) = criterion.evaluate(vector[None], always=True)
        pooling = f"The {len(data.cells):,} covariate cells were pooled into {criterion.pools}."
        return TestResult(
            method=self._label,
            theta=dict(zip(model.parameters, vector.tolist(), strict=True)),
            alpha=alpha,
            statistic=float(statistic),
            critical_value=float(critical),
            rejected=bool(statistic > critical),
            notes=() if data.shares is None else (pooling,),
        )

    def _reseeded(self, seed: int) -> "SupportFunction":
        return replace(self, seed=seed)

    def _criterion(self, model: Any, sample: Any, alpha: float) -> "_Distance":
        model = FiniteModel._required(model, "SupportFunction")
        data, found = Distribution.of_sample(model, sample), sample._pools_for(model)
        if found is None or found.clusters is None:
            return _Distance(self, model, data, alpha)
        tables = tables_by_cluster(found, len(model.outcomes))
        errors = tables - tables.sum(axis=2, keepdims=True) * data.probabilities
        noise = resampled_clusters(errors, self.draws, self.seed) / found.sizes[:, None]
        return _Distance(self, model, data, alpha, noise[..., :-1])

    def _accepts(
        self, model: FiniteModel, theta: Array, cells: Array, counts: Array, alpha: float
    ) -> Array:
        distinct, rows = np.unique(counts, axis=0, return_inverse=True)
        tests = (_Distance(self, model, Distribution.of_counts(cells, c), alpha) for c in distinct)
        return np.array([test.margin(theta[None])[0] <= 0 for test in tests])[rows.ravel()]


class _Distance(Criterion):
    batch = 32
    step = 0.002  # the critical value moves in small jumps

    def __init__(
        self,
        method: SupportFunction,
        model: FiniteModel,
        data: Distribution,
        alpha: float,
        noise: Array | None = None,
    ) -> None:
        """`noise` (draws, pools, outcomes − 1) replaces the normal errors of the frequencies."""
        assert data.sizes is not None
        self.model, self.data, self.pools = model, data, len(data.sizes)
        self.rank = math.floor(alpha * (method.draws + 1) + 1e-9)  # counted from the largest draw
        if self.rank < 1:
            raise InputError(
                f"{method.draws} draws cannot give a critical value at alpha = {alpha:g}. "
                f"Use SupportFunction(draws={math.ceil(20 / alpha) - 1})."
            )
        n, sizes = data.sizes.sum(), data.sizes[:, None].astype(float)
        self.kappa = method.kappa or math.sqrt(max(math.log(n), 1))
        self.weights = sizes[:, 0] ** 2 / n / self.pools
        if noise is None:
            # Half an observation of each outcome keeps an unseen one from having no variance.
            chances = (data.probabilities * sizes + 0.5) / (sizes + 0.5 * len(model.outcomes))
            rng = np.random.default_rng(method.seed)
            normals = rng.standard_normal((method.draws, *chances.shape)) * np.sqrt(chances)
            normals -= chances * normals.sum(axis=2, keepdims=True)
            noise = (normals / np.sqrt(sizes))[..., :-1]
        # A draw is at most what it would be if the expectation were the single point p̃.
        ceilings = (noise**2).sum(axis=2) @ self.weights
        order = np.argsort(-ceilings)
        self.ceilings, self.noise = ceilings[order], self.kappa * noise[order].swapaxes(0, 1)
        self.largest = self.ceilings[min(self.rank, method.draws) - 1]

    def margin(self, thetas: Array) -> Array:
        step = max(CASES_AT_ONCE // len(self.data.cells), 1)
        parts = [self.evaluate(thetas[at : at + step]) for at in range(0, len(thetas), step)]
        statistic, critical = np.sqrt(np.concatenate(parts, axis=1))
        return statistic - critical

    def evaluate(self, thetas: Array, always: bool = False) -> tuple[Array, Array]:
        """T and its critical value. Unless `always`, a stand-in serves where T alone decides."""
        statistic, parts = np.zeros(len(thetas)), []
        for group, (theta, pool) in self.data.predicted(self.model, thetas):
            observed = self.data.probabilities[pool, None, :-1]
            distance, normal = group.distances(observed)
            np.add.at(statistic, theta, self.weights[pool] * distance[:, 0] ** 2)
            parts.append((group, theta, pool, observed - distance[..., None] * normal))
        undecided = always | ((statistic > 0) & (statistic <= self.largest))
        critical = np.full(len(thetas), self.largest / 2)
        critical[undecided] = self._critical_values(parts, undecided.copy())[undecided]
        return statistic, critical

    def _critical_values(
        self, parts: list[tuple[Expectations, Array, Array, Array]], open_cases: Array
    ) -> Array:
        """Draws come in falling order of their ceilings, so the last ones are never needed."""
        top = np.zeros((len(open_cases), min(self.rank, len(self.ceilings))))
        for start in range(0, len(self.ceilings), DRAWS_AT_ONCE):
            open_cases &= top[:, 0] < self.ceilings[start]
            if not open_cases.any():
                break
            noise = self.noise[:, start : start + DRAWS_AT_ONCE]
            draws = np.zeros((len(top), noise.shape[1]))
            for group, theta, pool, nearest in parts:
                rows = np.flatnonzero(open_cases[theta])
                distance, _ = group.distances(nearest[rows] + noise[pool[rows]], ACCURACY, rows)
                np.add.at(draws, theta[rows], self.weights[pool[rows], None] * distance**2)
            top = np.sort(np.hstack([top, draws / self.kappa**2]), axis=1)[:, -top.shape[1] :]
        return top[:, 0]
