"""Regression on a covariate that is known only to lie in an interval.

    Y = intercept + slope · X* + sigma · U,    X* in [lower, upper],

with U standard normal and independent of the two ends. Nothing says where X* lies between them, so
the model predicts an interval of outcomes, and an outcome allows an interval of U.
"""

import math
from typing import Self

import numpy as np

from explorer._checks import number
from explorer._errors import InputError
from explorer._types import Array
from explorer.models.base import Model
from explorer.models.continuous import suited_line
from explorer.models.space import Parameter

LARGEST = 1e100  # squares of standardised residuals must not overflow


class CensoredRegression(Model):
    """Y = `intercept` + `slope`·X* + `sigma`·U, with X* known only to lie in an interval.

    A box that was not set with `bound` is fitted to the units of the data in each search.

    Parameters
    ----------
    width : float
        For simulations only. There the intervals' midpoints are standard normal, and their widths
        uniform with this mean.
    correlation : float
        For simulations only: that of the normal copula between midpoints and widths.

    Examples
    --------
    >>> import explorer as ex
    >>> model = ex.CensoredRegression(width=0.3).fix(sigma=1)
    >>> ex.simulate(model, {"intercept": 0, "slope": 1}, 20).n
    20
    """

    _kind = "a CensoredRegression"

    def __init__(self, *, width: float = 0.5, correlation: float = 0.0) -> None:
        super().__init__(
            {
                "intercept": Parameter(box=(-5.0, 5.0)),
                "slope": Parameter(box=(-5.0, 5.0)),
                "sigma": Parameter(box=(0.1, 5.0), limits=(1e-12, math.inf)),
            }
        )
        self._width = number("width", width, 0, 1e6)
        self._correlation = number("correlation", correlation, -1, 1)

    def _suited_to(self, y: Array, lower: Array, upper: Array) -> Self:
        """With the boxes that the user did not choose in the units of these data."""
        unit = max(float(y.std()), self._fixed.get("sigma", 0.0)) or 1.0
        model = suited_line(self, lower / 2 + upper / 2, float(np.median(y)), unit)
        return model._with_box(sigma=(unit / 100, 5 * unit))


def latent_intervals(full: Array, y: Array, middle: Array, half: Array) -> tuple[Array, Array]:
    """The centres and radii, each (N, n), of the U that explain y at each θ in `full` (N, 3)."""
    intercept, slope, sigma = full.T[:, :, None]
    with np.errstate(over="ignore", invalid="ignore"):
        centre, radius = (y - intercept - slope * middle) / sigma, np.abs(slope) * half / sigma
    if not (np.abs(centre) + radius < LARGEST).all():
        raise InputError("The residuals are too large to compute with. Rescale the data or theta.")
    return centre, radius
