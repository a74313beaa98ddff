"""A censored regression as moment inequalities, for the large-sample tests.

An observation allows U in [low, high], so for every t, and given the covariate's interval X,

    P(high ≤ t | X) ≤ Φ(t) ≤ P(low ≤ t | X).

Over all t these are the model's sharp restrictions. We take t at the normal quartiles, and multiply
by indicators of cubes in the space of X, whitened and mapped to the unit square by Φ. Level r has
cubes of side 1/(2r), and slabs of that width across the direction in which X varies most: the slope
shows there, and cutting the other way only thins the cubes. Each is used once it expects 15
observations, and the two coarsest slabs always.

An event in a small cube often happens to nobody, and the sample variance of its inequality then
collapses just when the inequality looks most violated. So tests are also given the variance that
it has when it binds, which the model knows: chance · (1 − chance) · the cube's share.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import ndtr, ndtri

from explorer._checks import level, whole_number
from explorer._errors import InputError
from explorer._types import Array, Theta
from explorer.inference.criterion import Criterion, Margin
from explorer.inference.method import Method, TestResult
from explorer.models.censored import CensoredRegression, latent_intervals
from explorer.samples.censored import CensoredSample, censored_sample
from explorer.samples.geometry import whiten

SHARES = np.array([0.25, 0.5, 0.75])
CUTS, CHANCES = ndtri(SHARES), np.concatenate([SHARES, 1 - SHARES])
NO_VARIANCE = 1e-12
OBSERVATIONS_IN_A_CUBE = 15
MOST_LEVELS = 3
FEWEST_OBSERVATIONS = 5
MOST_WEIGHTS = 50_000_000  # observations × bootstrap draws
PICKS_AT_ONCE = 1_000_000
_STREAM = 0xB007


class Moments(NamedTuple):
    """Each is (cubes, inequalities), unless it says otherwise."""

    means: Array  # times √n; they should be at least zero
    resampled: Array  # (cubes, inequalities, draws): the same of each resample, less the sample's
    variances: Array
    binding_variances: Array
    overall_variances: Array  # (inequalities,): without a cube's indicator


class CubeMoments:
    def __init__(self, sample: CensoredSample, draws: int, seed: int) -> None:
        self.n = n = sample.n
        if not FEWEST_OBSERVATIONS <= n <= MOST_WEIGHTS // draws:
            raise InputError(
                f"With {draws:,} bootstrap draws this test takes {FEWEST_OBSERVATIONS} to "
                f"{MOST_WEIGHTS // draws:,} observations, and n = {n:,}. Use ExactTransport() for "
                "a smaller sample, or fewer draws for a larger one."
            )
        place = ndtr(whiten(np.column_stack([sample.lower, sample.upper])))
        grids = _grids(n, place.shape[1])
        labels = np.column_stack(
            [
                np.minimum(place * grid, grid - 1) // 1 @ grid[:1] ** np.arange(len(grid))
                for grid in grids
            ]
        )
        # Sums are taken once over the atoms that all the cubes cut out, then added up.
        codes = labels @ (2.0 * MOST_LEVELS) ** (2 * np.arange(len(grids)))
        order = np.lexsort((sample.y, sample.upper, sample.lower, codes))
        _, starts = np.unique(codes[order], return_index=True)
        self._spans, atoms = list(map(slice, starts, [*starts[1:], n])), labels[order[starts]]
        cubes = [(k, label) for k in range(len(grids)) for label in np.unique(atoms[:, k])]
        self._members = np.array([atoms[:, k] == label for k, label in cubes], dtype=np.float32)
        self.levels = np.array([grids[k].max(initial=2) // 2 for k, _ in cubes])
        self.volumes = np.array([1 / grids[k].prod() for k, _ in cubes])
        self._y, lower, upper = sample.y[order], sample.lower[order], sample.upper[order]
        self._middle, self._half = (lower + upper) / 2, (upper - lower) / 2

        rng = np.random.default_rng([_STREAM, seed])
        self._weights = np.ones((1 + draws, n), np.float32)
        for rows in np.array_split(self._weights[1:], 1 + draws * n // PICKS_AT_ONCE):
            picks = rng.integers(n, size=rows.shape) + n * np.arange(len(rows))[:, None]
            rows[:] = np.bincount(picks.ravel(), minlength=rows.size).reshape(rows.shape)
        self._shares = self._totals(np.ones((n, 1), np.float32))

    def at(self, theta: Array) -> Moments:
        """At (intercept, slope, sigma)."""
        centre, radius = latent_intervals(theta[None], self._y, self._middle, self._half)
        # Each inequality says that an event has at least a known chance.
        events = np.hstack([(centre - radius).T <= CUTS, (centre + radius).T > CUTS])
        hits, shares = self._totals(events.astype(np.float32)), self._shares[..., 0]
        means = hits - CHANCES[:, None] * self._shares
        squares = hits[..., 0] * (1 - 2 * CHANCES) + CHANCES**2 * shares
        root, overall = math.sqrt(self.n), events.mean(axis=0)
        return Moments(
            root * means[..., 0],
            root * (means[..., 1:] - means[..., :1]),
            np.maximum(squares - means[..., 0] ** 2, NO_VARIANCE),
            CHANCES * (1 - CHANCES) * shares,
            overall * (1 - overall),
        )

    def _totals(self, values: Array) -> Array:
        """Means of `values` (n, k) times each cube's indicator: (cubes, k, 1 + draws)."""
        by_atom = np.array([values[span].T @ self._weights[:, span].T for span in self._spans])
        totals = self._members @ by_atom.reshape(len(by_atom), -1)
        return totals.reshape(-1, *by_atom.shape[1:]).astype(float) / self.n


def _grids(n: int, dimensions: int) -> list[Array]:
    """For each way of cutting the unit square, the number of parts along each axis."""
    sides = range(2, 2 * MOST_LEVELS + 1, 2)
    shapes = [(side, other)[:dimensions] for side in sides for other in (1, side)]
    filled = [shape for shape in shapes if math.prod(shape) * OBSERVATIONS_IN_A_CUBE <= n]
    return [np.array(shape, int) for shape in dict.fromkeys([shapes[0], *filled])]


@dataclass(frozen=True, kw_only=True)
class CubeMomentTest(Method):
    """A bootstrap test of these inequalities, with `draws` resamples fixed by `seed`."""

    seed: int = 0
    draws: int = 999

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", whole_number("seed", self.seed))
        object.__setattr__(self, "draws", whole_number("draws", self.draws, 1, 100_000))

    def test(self, model: Any, theta: Theta, sample: Any, alpha: float = 0.05) -> TestResult:
        cubes, vector = self._cubes(model, sample, alpha), model._vector(theta)
        statistic, critical = self._compare(cubes, cubes.at(*model._complete(vector[None])), alpha)
        return TestResult(
            method=self._label,
            theta=dict(zip(model.parameters, vector.tolist(), strict=True)),
            alpha=float(alpha),
            statistic=statistic,
            critical_value=critical,
            rejected=statistic > critical,
            notes=(
                f"{len(CHANCES)} inequalities in each of {len(cubes.levels)} cubes, "
                f"{self.draws:,} resamples",
                self._tuning(cubes.n, alpha),
            ),
        )

    def _criterion(self, model: Any, sample: Any, alpha: float) -> Criterion:
        cubes = self._cubes(model, sample, alpha)

        def margin(thetas: Array) -> Array:
            pairs = [self._compare(cubes, cubes.at(t), alpha) for t in model._complete(thetas)]
            return np.array([statistic - critical for statistic, critical in pairs])

        return Margin(margin, step=0.02)

    def _accepts(
        self, model: Any, theta: Array, cells: Array, counts: Array, alpha: float
    ) -> Array:
        raise InputError(
            f"{type(self).__name__} applies to CensoredRegression only. "
            f"Choose another method for {model!r}."
        )

    def _reseeded(self, seed: int) -> Self:
        return replace(self, seed=int(np.random.default_rng([self.seed, seed]).integers(2**53)))

    def _cubes(self, model: Any, sample: Any, alpha: float) -> CubeMoments:
        CensoredRegression._required(model, type(self).__name__)
        if level(alpha) * (self.draws + 1) < 1 - 1e-9:
            raise InputError(
                f"{self.draws:,} draws are too few for alpha = {alpha:g}. Use at least "
                f"{math.ceil(min(1 / alpha, 1e15) - 1e-9) - 1:,}, or a larger alpha."
            )
        return CubeMoments(censored_sample(sample), self.draws, self.seed)

    def _compare(self, cubes: CubeMoments, moments: Moments, alpha: float) -> tuple[float, float]:
        """The statistic and the critical value."""
        raise NotImplementedError

    def _tuning(self, n: int, alpha: float) -> str:
        raise NotImplementedError


def upper_quantile(values: Array, tail: float) -> float:
    """The least of the values that at most a share `tail` of them exceed."""
    rank = min(math.floor(tail * len(values) + 1e-9) + 1, len(values))
    return float(np.partition(values, -rank)[-rank])
