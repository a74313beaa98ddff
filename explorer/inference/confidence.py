"""A confidence region is the set of θ that a test does not reject."""

from dataclasses import replace
from functools import partial
from typing import Any

from explorer._checks import level
from explorer._types import Progress
from explorer.inference.inequalities.robust import Robust
from explorer.inference.method import Method, checked_method
from explorer.inference.regions.region import Region, Study, find_region
from explorer.models.base import Model
from explorer.models.censored import CensoredRegression
from explorer.models.finite import FiniteModel
from explorer.samples.sample import table_for


def confidence_region(
    model: Model,
    sample: Any,
    method: Method | None = None,
    alpha: float = 0.05,
    resolution: int = 200,
    *,
    progress: Progress | None = None,
) -> Region:
    """The θ in the model's box that a test does not reject.

    With one or two free parameters the edge is traced. With more, the projections are found by
    optimisation. A box that was not set with `bound` is suited to the covariates' units.

    Parameters
    ----------
    model
        A model with at least one free parameter.
    sample
        The data: a `Sample`, or a `CensoredSample` for a `CensoredRegression`.
    method
        The test; by default `Robust()`. With more than two outcomes, prefer `TwoSidedRobust()`.
    alpha
        One less the confidence level.
    resolution
        Points an axis at which an edge is traced; more where the region is thin.
    progress
        Called with the share done. It can stop the search by raising `Cancelled`.

    Returns
    -------
    Region
        See its `status` before taking an empty one for a rejection of the model.

    Examples
    --------
    >>> import explorer as ex
    >>> game = ex.EntryGame().fix(beta1=0, beta2=0, rho=0).bound(delta1=(-5, 0), delta2=(-5, 0))
    >>> sample = ex.Sample.from_counts({(0, 0): 251, (1, 0): 372, (0, 1): 358, (1, 1): 19})
    >>> region = ex.confidence_region(game, sample, method=ex.TwoSidedRobust())
    >>> [round(end, 1) for end in region.projections["delta1"]]
    [-1.8, -0.4]
    """
    method, alpha = checked_method(Robust() if method is None else method), level(alpha)
    if isinstance(model, CensoredRegression):
        from explorer.inference.transport.regression import suited

        model = suited(model, sample)
    criterion, starts = method._criterion(model, sample, alpha), None
    if isinstance(model, FiniteModel) and model.covariates:
        model = model._suited_to(table_for(model, sample)[0])
    # A criterion with levels has a constraint for each inequality, and a likelihood has slopes.
    is_own_guide = criterion.has_levels or criterion.has_slopes
    if isinstance(model, FiniteModel) and len(model.parameters) > 2 and not is_own_guide:
        from explorer.inference.regions.distribution import distribution  # slow to import
        from explorer.inference.regions.fitting import good_fits

        starts = good_fits(model, distribution(model, sample), progress, slack=True)
    region = find_region(
        model,
        criterion,
        starts=starts,
        label=f"{method._label} {100 * (1 - alpha):g}% confidence region",
        resolution=resolution,
        progress=progress,
        test=partial(method.test, model, sample=sample, alpha=alpha),
    )
    advice = tighter("method=TwoSidedRobust()") if method._is_loose_for(model) else method._caution
    return replace(
        region, _advice=advice, _study=Study(method._label, alpha, sample.n, method._caution)
    )


def tighter(spelling: str) -> str:
    return f"{spelling} has the same guarantee, and usually gives a smaller region."
