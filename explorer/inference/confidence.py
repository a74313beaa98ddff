"""A confidence region is the set of θ that a test does not reject."""

from functools import partial
from typing import Any

from explorer._checks import level
from explorer._types import Progress
from explorer.inference.inequalities.robust import Robust
from explorer.inference.method import Method, checked_method
from explorer.inference.regions.region import Region, find_region
from explorer.models.base import Model
from explorer.models.censored import CensoredRegression
from explorer.models.finite import FiniteModel


def confidence_region(
    model: Model,
    sample: Any,
    method: Method | None = None,
    alpha: float = 0.05,
    resolution: int = 200,
    *,
    progress: Progress | None = None,
) -> Region:
    """The θ in the model's box that `method` (by default `Robust()`) does not reject.

    With one or two free parameters the edge is traced at `resolution` points an axis, and more
    finely where the region is thin. With more, its projections are found by optimisation.
    `progress` is called with the share done, and can stop the search by raising `Cancelled`.
    """
    method, alpha = checked_method(Robust() if method is None else method), level(alpha)
    if isinstance(model, CensoredRegression):
        from explorer.inference.transport.regression import suited

        model = suited(model, sample)
    criterion, starts = method._criterion(model, sample, alpha), None
    if isinstance(model, FiniteModel) and len(model.parameters) > 2:
        from explorer.inference.regions.distribution import (
            distribution,  # the first lesson needs neither
        )
        from explorer.inference.regions.fitting import good_fits

        starts = good_fits(model, distribution(model, sample), progress, slack=True)
    return find_region(
        model,
        criterion,
        starts=starts,
        label=f"{method._label} {100 * (1 - alpha):g}% confidence region",
        resolution=resolution,
        progress=progress,
        test=partial(method.test, model, sample=sample, alpha=alpha),
    )
