"""The Cramér–von Mises test of Andrews and Shi, with generalised moment selection.

    T = Σ_r (r² + 100)⁻¹ Σ_cubes volume · Σ_inequalities [√n · mean / σ̄]₋²,

where σ̄² adds ε times the inequality's overall variance to its variance in the cube. The critical
value is a bootstrap quantile of the same sum, recentred, with the inequalities that are slack by
more than κ_n = √(0.3 ln n) moved up by B_n = √(0.4 ln n / ln ln n) overall standard deviations.
"""

import math
from dataclasses import dataclass

import numpy as np

from explorer._types import Array
from explorer.inference.transport.conditional_moments import (
    CubeMoments,
    CubeMomentTest,
    upper_quantile,
)

EPSILON = 0.05
NO_VARIANCE = 1e-12


@dataclass(frozen=True, kw_only=True)
class AndrewsShi(CubeMomentTest):
    """A large-sample test for `CensoredRegression`, with `draws` resamples fixed by `seed`."""

    _label = "Andrews–Shi"

    def _compare(self, cubes: CubeMoments, theta: Array, alpha: float) -> tuple[float, float]:
        means, variances, overall = cubes.at(theta)
        root, log = math.sqrt(cubes.n), math.log(cubes.n)
        spread = np.sqrt(np.maximum(variances + EPSILON * overall, NO_VARIANCE))
        slack = root * means[0] / spread[0] > math.sqrt(0.3 * log)
        shift = slack * np.sqrt(overall[0] * 0.4 * log / math.log(log))
        centred = root * (means - means[0]) + shift
        centred[0] = root * means[0]
        weights = cubes.volumes / (cubes.levels**2 + 100)
        sums = (np.minimum(centred / spread, 0) ** 2).sum(axis=2) @ weights / weights.sum()
        return float(sums[0]), upper_quantile(sums[1:], alpha)
