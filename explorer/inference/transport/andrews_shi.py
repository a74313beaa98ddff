"""The Cramér–von Mises test of Andrews and Shi, with generalised moment selection.

    T = Σ_r (r² + 100)⁻¹ Σ_cubes volume · Σ_inequalities [√n · mean / σ̄]₋²,

where σ̄² adds ε times the inequality's overall variance to its variance in the cube. The critical
value is a bootstrap quantile of the same sum, recentred, with the inequalities that are slack by
more than κ_n = √(0.3 ln n) moved up by B_n = √(0.4 ln n / ln ln n) overall standard deviations.

In T, a variance counts as at least what it is when the inequality binds. Resamples are scaled by
the sample's σ̄ without that floor. Both changes vanish in large samples.
"""

import math
from dataclasses import dataclass

import numpy as np

from explorer.inference.transport.conditional_moments import (
    CubeMoments,
    CubeMomentTest,
    Moments,
    upper_quantile,
)

EPSILON = 0.05


@dataclass(frozen=True, kw_only=True)
class AndrewsShi(CubeMomentTest):
    """The large-sample test of Andrews and Shi (2013), for `CensoredRegression`.

    Parameters
    ----------
    seed : int
        Fixes the resamples.
    draws : int
        How many resamples; at least 1/α − 1.

    Examples
    --------
    >>> import explorer as ex
    >>> model = ex.CensoredRegression().fix(intercept=0, sigma=1)
    >>> sample = ex.simulate(model, 1.0, 200, seed=0)
    >>> [ex.AndrewsShi().test(model, slope, sample).rejected for slope in (1, 2)]
    [False, True]
    """

    _label = "Andrews–Shi"

    def _compare(self, cubes: CubeMoments, moments: Moments, alpha: float) -> tuple[float, float]:
        means, resampled, variances, binding, overall = moments
        kappa, step = _selection(cubes.n)
        scores = means / np.sqrt(np.maximum(variances, binding) + EPSILON * overall)
        shift = (scores > kappa) * step * np.sqrt(overall)
        drawn = (resampled + shift[..., None]) / np.sqrt(variances + EPSILON * overall)[..., None]
        weights = cubes.volumes / (cubes.levels**2 + 100)
        statistic, sums = (
            weights @ (np.minimum(each, 0) ** 2).sum(axis=1) / weights.sum()
            for each in (scores, drawn)
        )
        return float(statistic), upper_quantile(sums, alpha)

    def _tuning(self, n: int, alpha: float) -> str:
        kappa, step = _selection(n)
        return (
            f"tuning: ε = {EPSILON}, κ = {kappa:.3g}, B = {step:.3g}; "
            "no variance below that of a binding inequality"
        )


def _selection(n: int) -> tuple[float, float]:
    """κ_n and B_n."""
    log = math.log(n)
    return math.sqrt(0.3 * log), math.sqrt(0.4 * log / math.log(log))
