"""Regression on a covariate that is known only to lie in an interval.

    Y = intercept + slope · X* + sigma · U,    X* in [lower, upper],

with U standard normal and independent of the two ends. Nothing says where X* lies between them, so
the model predicts an interval of outcomes, and an outcome allows an interval of U.
"""

import math
from typing import Any

import numpy as np

from explorer._checks import number
from explorer._errors import InputError
from explorer._types import Array
from explorer.models.base import Model, Parameter

LARGEST = 1e100  # squares of standardised residuals must not overflow


class CensoredRegression(Model):
    """Parameters `intercept`, `slope` and `sigma`.

    `width` and `correlation` matter only to simulations. There the intervals' midpoints are
    standard normal, and their widths uniform with mean `width`; `correlation` is that of the
    normal copula between the two.
    """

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


def latent_intervals(full: Array, y: Array, middle: Array, half: Array) -> tuple[Array, Array]:
    """The centres and radii, each (N, n), of the U that explain y at each θ in `full` (N, 3)."""
    intercept, slope, sigma = full.T[:, :, None]
    with np.errstate(over="ignore", invalid="ignore"):
        centre, radius = (y - intercept - slope * middle) / sigma, np.abs(slope) * half / sigma
    if not (np.abs(centre) + radius < LARGEST).all():
        raise InputError("The residuals are too large to compute with. Rescale the data or theta.")
    return centre, radius


def censored(model: Any, user: str) -> CensoredRegression:
    """`model`, once it is known to be the regression that `user` needs."""
    if not isinstance(model, CensoredRegression):
        raise InputError(
            f"{user} applies to CensoredRegression only. Choose another method for {model!r}."
        )
    return model
