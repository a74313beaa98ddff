"""A censored regression as moment inequalities, for the large-sample tests.

An observation allows U in [low, high], so for every t, and given the covariate's interval X,

    P(high ≤ t | X) ≤ Φ(t) ≤ P(low ≤ t | X).

Over all t these are the model's sharp restrictions. We take t at the normal quartiles, and multiply
by indicators of cubes in the space of X, whitened and mapped to the unit square by Φ. Level r has
cubes of side 1/(2r); levels are added while a cube still expects 50 observations.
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
from explorer.models.censored import censored, latent_intervals
from explorer.samples.censored import CensoredSample, censored_sample
from explorer.samples.geometry import whiten

SHARES = np.array([0.25, 0.5, 0.75])
OBSERVATIONS_IN_A_CUBE = 50
MOST_LEVELS = 3
FEWEST_OBSERVATIONS = 5
MOST_WEIGHTS = 50_000_000  # observations × bootstrap draws
PICKS_AT_ONCE = 1_000_000
_STREAM = 0xB007


class Moments(NamedTuple):
    """Row 0 is the sample and the others are its resamples. Means should be at least zero."""

    means: Array  # (1 + draws, cubes, inequalities)
    variances: Array
    overall_variances: Array  # (1 + draws, 1, inequalities): without a cube's indicator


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
        dimensions = place.shape[1]
        finest = (n / OBSERVATIONS_IN_A_CUBE) ** (1 / dimensions) if dimensions else 0
        sides = range(2, int(np.clip(finest, 2, 2 * MOST_LEVELS)) + 1, 2)
        labels = np.column_stack(
            [
                np.minimum(place * side, side - 1) // 1 @ side ** np.arange(dimensions)
                for side in sides
            ]
        )
        # Sums are taken once over the atoms that all the cubes cut out, then added up.
        atoms, atom_of = np.unique(labels, axis=0, return_inverse=True)
        order = np.lexsort((sample.y, sample.upper, sample.lower, atom_of.ravel()))
        self._starts = np.searchsorted(atom_of.ravel()[order], np.arange(len(atoms) + 1))
        cubes = [(k, label) for k in range(len(sides)) for label in np.unique(atoms[:, k])]
        self._members = np.array([atoms[:, k] == label for k, label in cubes], dtype=np.float32)
        self.levels = np.array([sides[k] // 2 for k, _ in cubes])
        self.volumes = (2.0 * self.levels) ** -dimensions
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
        cuts = ndtri(SHARES)
        # Each inequality says that an event has at least a known chance.
        low, high = (centre - radius).T, (centre + radius).T
        events = np.hstack([low <= cuts, high > cuts])
        chances = np.concatenate([SHARES, 1 - SHARES])
        hits = self._totals(events.astype(np.float32))
        means = hits - chances * self._shares
        squares = hits * (1 - 2 * chances) + chances**2 * self._shares
        overall = hits[:, self.levels == 1].sum(axis=1, keepdims=True)
        return Moments(
            means, np.maximum(squares - means**2, 0), np.maximum(overall * (1 - overall), 0)
        )

    def _totals(self, values: Array) -> Array:
        """Means over the whole sample of `values` (n, k) times each cube's indicator."""
        spans = map(slice, self._starts[:-1], self._starts[1:])
        by_atom = np.stack([self._weights[:, span] @ values[span] for span in spans], axis=1)
        return (self._members @ by_atom).astype(float) / self.n


@dataclass(frozen=True, kw_only=True)
class CubeMomentTest(Method):
    """A bootstrap test of these inequalities, with `draws` resamples fixed by `seed`."""

    seed: int = 0
    draws: int = 999

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", whole_number("seed", self.seed))
        object.__setattr__(self, "draws", whole_number("draws", self.draws, 1, 100_000))

    def test(self, model: Any, theta: Theta, sample: Any, alpha: float = 0.05) -> TestResult:
        """Test that `theta` is the true value."""
        cubes, vector = self._cubes(model, sample, alpha), model._vector(theta)
        statistic, critical = self._compare(cubes, model._complete(vector[None])[0], alpha)
        return TestResult(
            method=self._label,
            theta=dict(zip(model.parameters, vector.tolist(), strict=True)),
            alpha=float(alpha),
            statistic=statistic,
            critical_value=critical,
            rejected=statistic > critical,
        )

    def _criterion(self, model: Any, sample: Any, alpha: float) -> Criterion:
        cubes = self._cubes(model, sample, alpha)

        def margin(thetas: Array) -> Array:
            pairs = [self._compare(cubes, theta, alpha) for theta in model._complete(thetas)]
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
        censored(model, type(self).__name__)
        if level(alpha) * (self.draws + 1) < 1 - 1e-9:
            raise InputError(
                f"{self.draws:,} draws are too few for alpha = {alpha:g}. Use at least "
                f"{math.ceil(min(1 / alpha, 1e15) - 1e-9) - 1:,}, or a larger alpha."
            )
        return CubeMoments(censored_sample(sample), self.draws, self.seed)

    def _compare(self, cubes: CubeMoments, theta: Array, alpha: float) -> tuple[float, float]:
        """The statistic and the critical value at (intercept, slope, sigma)."""
        raise NotImplementedError


def upper_quantile(values: Array, tail: float) -> float:
    """The least of the values that at most a share `tail` of them exceed."""
    rank = min(math.floor(tail * len(values) + 1e-9) + 1, len(values))
    return float(np.partition(values, -rank)[-rank])
