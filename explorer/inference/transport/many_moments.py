"""The two-step bootstrap test of Chernozhukov, Chetverikov and Kato for many inequalities.

T is the largest studentised violation, −√n · mean / σ. The first step drops the inequalities that
are slack by more than twice the 1 − β bootstrap quantile of that maximum. The critical value is
the 1 − α + 2β quantile of the maximum over the rest, and 0 if none is left.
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

BETA = 0.001  # or α/10 if that is smaller, since α − 2β must stay positive
NO_VARIANCE = 1e-12


@dataclass(frozen=True, kw_only=True)
class ChernozhukovChetverikovKato(CubeMomentTest):
    """A large-sample test for `CensoredRegression`, with `draws` resamples fixed by `seed`."""

    _label = "Chernozhukov–Chetverikov–Kato"

    def _compare(self, cubes: CubeMoments, theta: Array, alpha: float) -> tuple[float, float]:
        means, variances, _ = cubes.at(theta)
        scale = math.sqrt(cubes.n) / np.sqrt(np.maximum(variances[0], NO_VARIANCE))
        violations, resampled = -scale * means[0], scale * (means[0] - means[1:])
        beta = min(BETA, alpha / 10)
        kept = violations > -2 * upper_quantile(resampled.max(axis=(1, 2)), beta)
        if not kept.any():
            return float(violations.max()), 0.0
        critical = upper_quantile(resampled[:, kept].max(axis=1), alpha - 2 * beta)
        return float(violations.max()), critical
