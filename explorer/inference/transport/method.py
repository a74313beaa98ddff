"""The transport test as a method."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any, Self

import numpy as np

from explorer._checks import level, one_of, whole_number
from explorer._errors import InputError
from explorer._labels import by_name
from explorer._types import Array, Progress, Theta
from explorer.inference.criterion import Criterion
from explorer.inference.method import Method
from explorer.inference.regions.region import Region
from explorer.inference.transport.finite import FiniteTransport
from explorer.inference.transport.pricing import PricingTransport, pricing_batches
from explorer.inference.transport.regression import TIE, RegressionTransport, suited
from explorer.inference.transport.results import Matching, PValueCurve, TransportResult
from explorer.inference.transport.subvector import keep, profiled_region
from explorer.models.censored import CensoredRegression
from explorer.models.finite import FiniteModel
from explorer.models.pricing import PricingEntryGame
from explorer.samples.censored import censored_sample
from explorer.samples.geometry import DISCREPANCIES
from explorer.samples.sample import independent_table

FINITE_DRAWS, REGRESSION_DRAWS, MOST_DRAWS = 999, 199, 100_000
MOST_AT_ONCE = 300  # observations up to which a test computes its critical values unasked
# From θ (N, free) to their statistics (θ, 1) and worst cases (θ, draws), some θ at a time.
Batches = Callable[[Array], Iterator[tuple[Array, Array]]]


@dataclass(frozen=True, kw_only=True)
class ExactTransport(Method):
    """The finite-sample test of Li and Henry, valid at every n and under every selection.

    It applies to every finite model, to `CensoredRegression` and to `PricingEntryGame`.

    Parameters
    ----------
    seed : int
        Fixes the Monte Carlo draws.
    draws : int, optional
        How many. By default 999 for a finite model and 199 for the others.
    discrepancy : {"weighted", "euclidean", "outcome"}
        The regression's distance. Only the Euclidean one depends on the covariate's unit.
    calibration : {"exact", "parameter-free"}
        For the regression. The second is quicker and more conservative.

    Examples
    --------
    >>> import explorer as ex
    >>> model = ex.CensoredRegression().fix(intercept=0, sigma=1)
    >>> sample = ex.simulate(model, 1.0, 20, seed=0)
    >>> [ex.ExactTransport().test(model, slope, sample).rejected for slope in (1, 4)]
    [False, True]
    """

    seed: int = 0
    draws: int | None = None
    discrepancy: str = "weighted"
    calibration: str = "exact"

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", whole_number("seed", self.seed))
        if self.draws is not None:
            object.__setattr__(self, "draws", whole_number("draws", self.draws, 1, MOST_DRAWS))
        one_of("discrepancy", self.discrepancy, DISCREPANCIES)
        one_of("calibration", self.calibration, ("exact", "parameter-free"))

    def test(self, model: Any, theta: Theta, sample: Any, alpha: float = 0.05) -> TransportResult:
        """Test that `theta` is the true value.

        Parameters
        ----------
        model : Model
            A finite model, a `CensoredRegression` or a `PricingEntryGame`.
        theta : sequence or mapping
            The free parameters.
        sample : Sample, CensoredSample or PricingSample
            The data.
        alpha : float
            The significance level.

        Returns
        -------
        TransportResult
            The verdict, with its p-value.
        """
        rank, vector = self._rank(model, alpha), model._vector(theta)
        named = dict(zip(model.parameters, vector.tolist(), strict=True))
        if isinstance(model, CensoredRegression):
            return self._test_regression(model, named, sample, alpha)
        batches, notes = self._batches(model, sample)
        ((statistics, worst),) = batches(vector[None])
        reaching = int((worst >= statistics - TIE).sum())
        return self._result(
            named,
            alpha,
            reaching,
            self._draws(model),
            statistic=statistics.item(),
            critical_value=_largest(worst, rank).item(),
            notes=notes,
            _simulate=worst[0].copy,
        )

    def test_subvector(
        self, model: Any, theta: Mapping[str, float], sample: Any, alpha: float = 0.05
    ) -> TransportResult:
        """Test some of a regression's parameters, whatever the others are.

        Parameters
        ----------
        model : CensoredRegression
            The parameters that are not named range over its box.
        theta : mapping
            The values tested, by name.
        sample : CensoredSample
            The data.
        alpha : float
            The significance level.

        Returns
        -------
        TransportResult
            The verdict, with a note of where the others fit best.
        """
        if not isinstance(theta := by_name("theta", theta), Mapping):
            raise InputError(f"theta is {theta!r}. Name what is tested, as in {{'slope': 1}}.")
        model = suited(CensoredRegression._required(model, "Profiling"), sample)
        kept = keep(model, list(theta))
        vector = kept._vector(theta)
        named = dict(zip(kept.parameters, vector.tolist(), strict=True))
        return self._test_regression(model, named, sample, alpha)

    def subvector_region(
        self,
        model: Any,
        parameter: str,
        sample: Any,
        alpha: float = 0.05,
        *,
        progress: Progress | None = None,
    ) -> Region:
        """The values of one parameter of a regression that `test_subvector` does not reject.

        Parameters
        ----------
        model : CensoredRegression
            The parameters that are not named range over its box.
        parameter : str
            Its name.
        sample : CensoredSample
            The data.
        alpha : float
            The significance level.
        progress : callable, optional
            Called with the share done; it may raise `Cancelled`.

        Returns
        -------
        Region
            Its label says so if the box of another parameter cuts it off.
        """
        model = suited(CensoredRegression._required(model, "Profiling"), sample)
        kept = keep(model, [parameter])
        rank, problem = self._rank(model, alpha), self._regression(model, sample)
        label = f"{self._label} {100 * (1 - alpha):g}% confidence region, profiled"
        return profiled_region(model, kept, problem, rank, label, progress)

    def p_value_curve(
        self, model: Any, sample: Any, *, points: int = 101, progress: Progress | None = None
    ) -> PValueCurve:
        """The p-value at evenly spaced values of the model's one free parameter.

        Parameters
        ----------
        model : Model
            With one free parameter.
        sample : Sample, CensoredSample or PricingSample
            The data.
        points : int
            How many values, across the box.
        progress : callable, optional
            Called with the share done; it may raise `Cancelled`.

        Returns
        -------
        PValueCurve
            It has `values`, `p_values` and `to_frame()`.
        """
        draws = self._draws(model)
        if len(model.parameters) != 1:
            raise InputError(
                f"A curve needs one free parameter, and the model has {len(model.parameters)}. "
                "Hold the others with fix()."
            )
        model = suited(model, sample) if isinstance(model, CensoredRegression) else model
        low, high = model._box[0]
        values = np.linspace(low, high, whole_number("points", points, 2, 10**5))
        thetas = np.unique(model._nearest_valid(values[:, None]), axis=0)
        reach: Iterator[int]
        if isinstance(model, CensoredRegression):
            reach = map(self._regression(model, sample).reaching, model._complete(thetas))
        else:
            batches = self._batches(model, sample)[0](thetas)
            reach = (k for t, worst in batches for k in (worst >= t - TIE).sum(axis=1))
        reaching = np.empty(len(thetas))
        for index, count in enumerate(reach):
            reaching[index] = count
            if progress:
                progress((index + 1) / len(thetas))
        p_values = (1 + reaching) / (1 + draws)
        return PValueCurve(self._label, model.parameters[0], thetas[:, 0], p_values)

    @property
    def _label(self) -> str:  # type: ignore[override]
        return "Exact transport" if self.calibration == "exact" else "Parameter-free transport"

    def _reseeded(self, seed: int) -> Self:
        return replace(self, seed=int(np.random.default_rng([self.seed, seed]).integers(2**53)))

    def _criterion(self, model: Any, sample: Any, alpha: float) -> Criterion:
        rank = self._rank(model, alpha)
        if isinstance(model, CensoredRegression):
            return _RegressionCriterion(model, self._regression(model, sample), rank)
        at_once = 512 if isinstance(model, FiniteModel) else 1
        return _BatchCriterion(self._batches(model, sample)[0], rank, at_once)

    def _accepts(
        self, model: FiniteModel, theta: Array, cells: Array, counts: Array, alpha: float
    ) -> Array:
        rank, sizes = self._rank(model, alpha), counts.sum(axis=2)
        accepted = np.empty(len(counts), bool)
        waiting = np.ones(len(counts), bool)
        while waiting.any():
            size = sizes[waiting.argmax()]
            alike, used = (sizes == size).all(axis=1), size > 0
            problem = FiniteTransport(model, cells[used], size[used], self._draws(model), self.seed)
            ((statistics, worst),) = problem.batches(theta[None], counts[alike][:, used])
            accepted[alike], waiting[alike] = statistics[0] - TIE <= _largest(worst, rank), False
        return accepted

    def _rejects(self, model: Any, theta: Array, sample: Any, alpha: float) -> bool:
        if isinstance(model, PricingEntryGame):
            rank, problem = self._rank(model, alpha), PricingTransport(model, theta, sample)
            worst = problem.worst_cases(self._draws(model), self.seed)
            reaching = (cost for cost in worst if cost >= problem.statistic - TIE)
            return len([*islice(reaching, rank)]) < rank
        if not isinstance(model, CensoredRegression):
            return self.test(model, theta, sample, alpha).rejected
        return self._verdicts(model, theta, sample, [alpha])[0]

    def _verdicts(self, model: Any, theta: Array, sample: Any, alphas: list[float]) -> list[bool]:
        """Whether a regression's θ is rejected at each α: ten times quicker than a whole result."""
        ranks, full = [self._rank(model, alpha) for alpha in alphas], model._complete(theta[None])
        return self._regression(model, sample).rejects(full[0], ranks)

    def _draws(self, model: Any) -> int:
        """How many draws `model` gets, once it is known that the method applies to it."""
        is_usual = self.discrepancy != "euclidean" and self.calibration == "exact"
        if isinstance(model, PricingEntryGame) and not is_usual:
            raise InputError(
                "PricingEntryGame has only the exact test with weighted distances between "
                "outcomes. Leave out discrepancy and calibration."
            )
        if isinstance(model, CensoredRegression | PricingEntryGame):
            return self.draws or REGRESSION_DRAWS
        if not isinstance(model, FiniteModel):
            raise InputError(
                "ExactTransport needs a model with finitely many outcomes, or CensoredRegression, "
                f"or PricingEntryGame. It was given {model!r}."
            )
        if (self.discrepancy, self.calibration) != ("weighted", "exact"):
            raise InputError(
                "discrepancy and calibration apply to CensoredRegression only. "
                "Leave them out for a model with finitely many outcomes."
            )
        return self.draws or FINITE_DRAWS

    def _rank(self, model: Any, alpha: float) -> int:
        """The critical value is the worst case of this rank, counted from the top."""
        draws = self._draws(model)
        if not (rank := _rank(level(alpha), draws)):
            needed = math.ceil(min(1 / alpha, 1e15) - 1e-9) - 1
            remedy = f"Use draws={needed} or more, or a" if needed <= MOST_DRAWS else "Use a"
            raise InputError(
                f"With {draws:,} draws no p-value is below {1 / (draws + 1):.3g}, so nothing could "
                f"be rejected at alpha = {alpha:g}. {remedy} larger alpha."
            )
        return rank

    def _batches(self, model: Any, sample: Any) -> tuple[Batches, tuple[str, ...]]:
        """For the models whose draws are all computed in full, with notes on how."""
        if isinstance(model, PricingEntryGame):
            return partial(pricing_batches, model, sample, self._draws(model), self.seed), ()
        cells, table = independent_table(model, sample, "ExactTransport")
        problem = FiniteTransport(model, cells, table.sum(axis=1), self._draws(model), self.seed)
        return partial(problem.batches, counts=table[None]), problem.notes

    def _regression(self, model: CensoredRegression, sample: Any) -> RegressionTransport:
        exact, draws = self.calibration == "exact", self._draws(model)
        return RegressionTransport(
            censored_sample(sample), self.discrepancy, exact, draws, self.seed
        )

    def _test_regression(
        self, model: Any, named: dict[str, float], sample: Any, alpha: float
    ) -> TransportResult:
        rank, problem = self._rank(model, alpha), self._regression(model, sample)
        null = model.fix(**named)
        least, kappa, worst = problem.minimum(null), problem.kappa(null), problem.worst
        best = dict(zip(model._all, least.theta, strict=True))
        others = [
            f"{name} = {best[name]:.4g}" + " (at the edge of its box)" * (name in least.at_edge)
            for name in null.parameters
        ]
        centre, radius = problem.intervals(least.theta)
        match, geometry = problem.matching(least.theta)[1], problem.geometry
        middle, draws, reach = geometry.middle, self._draws(model), least.lower - TIE
        critical = [partial(worst.critical_value, each, rank) for each in (kappa, None)]
        is_large = geometry.n > MOST_AT_ONCE
        by_sides = partial(worst.ranks_reached, ranks=range(1, draws + 1))
        return self._result(
            named,
            alpha,
            by_sides(kappa, reach) if is_large else worst.reaching(kappa, reach),
            draws,
            statistic=least.lower,
            critical_value=critical[0] if is_large else critical[0](),
            outer_critical_value=critical[1] if is_large else critical[1](),
            notes=(f"profiled; the fit is best at {', '.join(others)}",) if others else (),
            _simulate=partial(worst.values, kappa),
            _matching=Matching(
                middle, centre - radius, centre + radius, middle[match], geometry.points[match]
            ),
        )

    def _result(
        self, theta: dict[str, float], alpha: float, reaching: int, draws: int, **rest: Any
    ) -> TransportResult:
        return TransportResult(
            method=self._label,
            theta=theta,
            alpha=float(alpha),
            rejected=reaching < _rank(alpha, draws),
            p_value=(1 + reaching) / (1 + draws),
            draws=draws,
            **rest,
        )


class _BatchCriterion(Criterion):
    step = 0.01

    def __init__(self, batches: Batches, rank: int, at_once: int) -> None:
        self._batches, self._rank, self.batch = batches, rank, at_once

    def margin(self, thetas: Array) -> Array:
        batches = self._batches(thetas)
        margins = [t[:, 0] - TIE - _largest(worst, self._rank) for t, worst in batches]
        return np.concatenate([np.empty(0), *margins])


class _RegressionCriterion(Criterion):
    step, batch = 0.002, 8

    def __init__(self, model: CensoredRegression, problem: RegressionTransport, rank: int) -> None:
        self._model, self._problem, self._rank = model, problem, rank

    def margin(self, thetas: Array) -> Array:
        return np.array(
            [self._problem.margin(t, self._rank) for t in self._model._complete(thetas)]
        )


def _rank(alpha: float, draws: int) -> int:
    return min(math.floor(alpha * (draws + 1) + 1e-9), draws)


def _largest(worst: Array, rank: int) -> Array:
    return np.partition(worst, -rank, axis=1)[:, -rank]
