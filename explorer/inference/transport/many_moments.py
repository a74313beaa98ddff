"""The two-step bootstrap test of Chernozhukov, Chetverikov and Kato for many inequalities.

T is the largest studentised violation, −√n · mean / σ. The first step drops the inequalities that
are slack by more than twice the 1 − β bootstrap quantile of that maximum. The critical value is
the 1 − α + 2β quantile of the maximum over the rest, and 0 if none is left.

T takes σ to be that of a binding inequality, which is known. With the sample's σ, as published, a
cube in which an event happened to nobody gives a huge T, and resamples cannot show that this is
ordinary, since it happens to nobody in them too. Resamples are scaled by the sample's σ.
"""

from dataclasses import dataclass

import numpy as np

from explorer.inference.transport.conditional_moments import (
    CubeMoments,
    CubeMomentTest,
    Moments,
    upper_quantile,
)


@dataclass(frozen=True, kw_only=True)
class ChernozhukovChetverikovKato(CubeMomentTest):
    """The large-sample test of Chernozhukov, Chetverikov and Kato (2019), for `CensoredRegression`.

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
    >>> [ex.ChernozhukovChetverikovKato().test(model, slope, sample).rejected for slope in (1, 2)]
    [False, True]
    """

    _label = "Chernozhukov–Chetverikov–Kato"

    def _compare(self, cubes: CubeMoments, moments: Moments, alpha: float) -> tuple[float, float]:
        violations = -moments.means / np.sqrt(moments.binding_variances)
        drawn, beta = -moments.resampled / np.sqrt(moments.variances)[..., None], _beta(alpha)
        kept = violations > -2 * upper_quantile(drawn.max(axis=(0, 1)), beta)
        critical = upper_quantile(drawn[kept].max(axis=0), alpha - 2 * beta) if kept.any() else 0.0
        return float(violations.max()), critical

    def _tuning(self, n: int, alpha: float) -> str:
        return f"tuning: two steps, β = {_beta(alpha):g}; variances of binding inequalities"


def _beta(alpha: float) -> float:
    return min(0.001, alpha / 10)  # α − 2β must stay positive
