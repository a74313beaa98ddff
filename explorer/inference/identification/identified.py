"""What the data could ever reveal: the θ at which some selection produces their distribution."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from explorer._checks import number, one_of
from explorer._types import Array, Progress, Theta
from explorer.inference.criterion import Criterion
from explorer.inference.identification.membership import KINDS, AtEqualities, Membership, Misfit
from explorer.inference.identification.separation import Separation, separation
from explorer.inference.regions.coordinates import InUnitBox, from_box, to_box
from explorer.inference.regions.curves import is_speck, with_curves
from explorer.inference.regions.distribution import distribution
from explorer.inference.regions.fitting import good_fits
from explorer.inference.regions.recovery import with_members
from explorer.inference.regions.region import Region, find_region
from explorer.inference.regions.search import EMPTY, Search
from explorer.models.finite import FiniteModel

TOLERANCE = 1e-6  # in probability; it turns an equality into a strip that can be traced
NO_LEEWAY = 1e-13
LABELS = {"sharp": "Sharp identified set", "ct": "CT outer set", "abj": "ABJ outer set"}


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class IdentifiedSet(Region):
    """A region that can also say why a θ is not in it.

    Attributes
    ----------
    misfit : float
        The distance, in probability, by which `nearest` misses the data.

    Examples
    --------
    >>> import explorer as ex
    >>> found = ex.identified_set(ex.BinaryExperiment(), {0: 0.6, 1: 0.4})
    >>> found.kind, found.misfit, found.contains((0.5, 0.9))
    ('sharp', 0.0, False)
    """

    misfit: float
    _membership: Membership

    @property
    def kind(self) -> str:
        """Which inequalities define it: "sharp", "ct" or "abj"."""
        return self._membership.kind

    def separation(self, theta: Theta) -> Separation:
        """The direction that separates the data from all that the model allows at θ.

        Parameters
        ----------
        theta
            The free parameters, in order or by name.

        Returns
        -------
        Separation
            A score on outcomes, with its mean in the data and the most that the model allows.
        """
        vector = self.model._vector(theta)
        return separation(self._membership, vector, bool(self._criterion.margin(vector[None]) > 0))

    def __repr__(self) -> str:
        summary, miss = super().__repr__(), f"misses the data by {self.misfit:.3g} in probability"
        if self.is_empty:
            return f"{summary}\n  it {miss}"
        return f"{summary}\n  no θ fits exactly: the best {miss}" if self.misfit else summary


def identified_set(
    model: FiniteModel,
    data: Any,
    kind: str = "sharp",
    *,
    tolerance: float | None = None,
    resolution: int = 200,
    progress: Progress | None = None,
) -> IdentifiedSet:
    """The θ in the model's box that are consistent with a distribution of outcomes.

    Parameters
    ----------
    model
        A model with finitely many outcomes.
    data
        {outcome: probability}; with covariates, {cell: {outcome: probability}}, where a cell is a
        tuple in the order of `model.covariates`. A Sample gives the set estimate: the θ that fit
        its frequencies or, if none does, those that come closest.
    kind
        "sharp" uses all that the model implies. "ct" uses the upper and lower bound on each
        outcome's probability, and "abj" the upper bounds.
    tolerance
        By how much a θ may miss the probabilities; for a Sample, by how much more than the best θ.
        The default is 1e-6, or the rounding of the probabilities if that alone empties the set.
    resolution, progress
        As for `confidence_region`.

    Returns
    -------
    IdentifiedSet

    Examples
    --------
    >>> import explorer as ex
    >>> found = ex.identified_set(ex.JovanovicGame(), {0: 0.6, 1: 0.4})
    >>> [round(end, 3) for end in found.projections["theta"]]
    [0.4, 1.0]
    """
    model, kind = FiniteModel._required(model, "identified_set"), one_of("kind", kind, KINDS)
    observed = distribution(model, data)
    model = model._suited_to(observed.cells)
    slack = TOLERANCE if tolerance is None else number("tolerance", tolerance, 1e-9, 1)
    is_sample = observed.sizes is not None
    label = f"{LABELS[kind]}, estimated" if is_sample else LABELS[kind]
    done = 0.0

    def report(share: float) -> None:
        nonlocal done
        done = max(done, share)  # a second search must not send the bar back
        if progress:
            progress(done)

    fits = cache(lambda: good_fits(model, observed, report, slack=False))

    def find(criterion: Criterion, *hints: Array) -> Region:
        starts = np.concatenate([fits(), *hints]) if len(model.parameters) > 2 else None
        return find_region(
            model, criterion, label=label, resolution=resolution, progress=report, starts=starts
        )

    membership = Membership(model, observed, kind, TOLERANCE if is_sample else slack)
    region, misfit = find(membership), 0.0
    hides_curves = not region.is_empty and _may_hide_a_curve(region, membership)
    if len(model.parameters) == 2 and (hides_curves or not region._trace.is_resolved):
        scaled, hints = InUnitBox(model, membership), from_box(model, fits())
        trace = with_members(scaled.margin, region._trace, resolution, hints)
        region = replace(region, _trace=trace)
    if region.is_empty:
        search = Search(InUnitBox(model, Misfit(membership), lambda: report(0.0)))
        status = search.find_members(region._trace.best[None], is_glance=True)
        best, misfit = search.best, float(search.least)
        starts = to_box(model, best[None])
        if is_sample:
            region = find(Misfit(membership, misfit + slack), starts)
        elif tolerance is None and misfit < 2 * observed.rounding:
            region = find(Membership(model, observed, kind, max(observed.rounding, slack)), starts)
        region = _with_nearest(region, best, status)
    elif is_sample and tolerance is not None:
        region = find(Misfit(membership, slack))
    elif hides_curves:
        # Where upper bounds alone make an equality, CT is the same set and is quicker to trace.
        bounded = Membership(model, observed, kind.replace("abj", "ct"), membership.tolerance)
        region = _with_thin_parts(region, find(AtEqualities(bounded)))
    if len(model.parameters) == 2:
        region = replace(region, _trace=with_curves(region._trace, 1 / resolution))
    misfit = misfit if region.is_empty or misfit > TOLERANCE else 0.0
    return IdentifiedSet(**vars(region), misfit=misfit, _membership=membership)


def _may_hide_a_curve(region: Region, membership: Membership) -> bool:
    """A search that has found an area stops refining, though elsewhere equalities may hold."""
    if len(region.parameters) == 1 or membership.leeway(membership.probes).min() > NO_LEEWAY:
        return False
    members = region._trace.members
    some = members[:: len(members) // 200 + 1]
    return bool(membership.leeway(to_box(region.model, some)).max() > NO_LEEWAY)


def _with_thin_parts(region: Region, other: Region) -> Region:
    trace, cell = region._trace, 1 / region._resolution
    pieces = trace.pieces + [ring for ring in other._trace.pieces if is_speck(ring, cell)]
    members = np.concatenate([trace.members, other._trace.members])
    return replace(region, _trace=replace(trace, pieces=pieces, members=members))


def _with_nearest(region: Region, best: Array, status: str) -> Region:
    """`best` is also the whole set if it passes although the search lost so small a point."""
    trace = replace(region._trace, best=best)
    if region.is_empty and region.contains(region._named(best)):
        pieces = [np.tile(best, (len(best) + 1, 1))] if len(best) <= 2 else []
        trace = replace(trace, pieces=pieces, members=best[None])
    return replace(region, _trace=replace(trace, absence=EMPTY) if status == EMPTY else trace)
