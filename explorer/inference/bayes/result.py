"""The set of posteriors, and the decisions that hold for all of them."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from explorer._checks import level
from explorer._errors import InputError
from explorer._types import Array, Progress
from explorer.inference.bayes.cloud import Cloud, shares
from explorer.inference.bayes.credible import CredibleSet, credible_set
from explorer.inference.bayes.decision import best_action, loss_root
from explorer.inference.bayes.diagnostics import Diagnostics, diagnose
from explorer.inference.bayes.priors import Function, evaluate
from explorer.inference.bayes.target import Target
from explorer.inference.regions import sentences
from explorer.models.base import Model

if TYPE_CHECKING:
    import pandas as pd

EDGE = 0.02  # of the box


@dataclass(frozen=True, eq=False, repr=False)
class LeastFavourable:
    """The posterior that makes one loss as large as it can be."""

    expected_loss: float  # also the cut-off: the upper likelihood applies where the loss is higher
    _names: tuple[str, ...]
    _points: Array
    _losses: Array
    _weights: Array
    _upper_weights: Array  # the part of each weight that comes from above the cut-off

    def to_frame(self) -> pd.DataFrame:
        """A row for each value of θ, with its loss and its posterior weight."""
        import pandas as pd

        frame = pd.DataFrame(self._points, columns=list(self._names))
        return frame.assign(loss=self._losses, weight=self._weights)

    def __repr__(self) -> str:
        means = zip(self._names, self._weights @ self._points, strict=True)
        return (
            f"Least favourable posterior: expected loss {self.expected_loss:.4g}, "
            f"{self._upper_weights.sum():.1%} of its weight above that cut-off\n  mean: "
        ) + ", ".join(f"{name} = {mean:.4g}" for name, mean in means)


@dataclass(frozen=True, eq=False, repr=False)
class RobustPosterior:
    """One posterior for each prior over selection rules.

    A loss, an event or any other function of θ takes a mapping from the parameters' names to
    their values, as in `lambda theta: theta["theta1"] > 0.5`.

    Attributes
    ----------
    model : Model
        The model whose parameters these are.
    diagnostics : Diagnostics or None
        The health of the draws; None when nothing was sampled.

    Examples
    --------
    >>> import explorer as ex
    >>> sample = ex.Sample.from_counts({1: 3, 0: 2})
    >>> posterior = ex.robust_posterior(ex.BinaryExperiment(), sample)
    >>> low, high = posterior.probability_bounds(lambda theta: theta["theta2"] > 0.5)
    >>> low < high
    True
    """

    model: Model
    diagnostics: Diagnostics | None
    _title: str
    _method: str
    _cloud: Cloud
    _target: Target | None  # None when the likelihoods cannot be evaluated
    _restrict: Callable[[Progress], Cloud] | None  # makes the independent class
    _seed: int
    _wider: RobustPosterior | None = None  # what this one is the independent class of

    def expected_loss(self, loss: Function) -> float:
        """The Γ-posterior expected loss: the largest over all the posteriors.

        Parameters
        ----------
        loss : callable
            A function of θ.

        Returns
        -------
        float
            The expected loss under the least favourable posterior.
        """
        return self._bounds("loss", loss)[1]

    def mean_bounds(self, quantity: str | Function) -> tuple[float, float]:
        """The range of a posterior mean.

        Parameters
        ----------
        quantity : str or callable
            The name of a parameter, or a function of θ.

        Returns
        -------
        tuple of float
            The least and the greatest mean.
        """
        return self._bounds("quantity", quantity)

    def probability_bounds(self, event: Function) -> tuple[float, float]:
        """The range of a posterior probability.

        Parameters
        ----------
        event : callable
            True or false at each θ.

        Returns
        -------
        tuple of float
            The least and the greatest probability.
        """
        return self._bounds("event", event)

    def least_favourable(self, loss: str | Function) -> LeastFavourable:
        """The posterior at which `expected_loss` is attained.

        Parameters
        ----------
        loss : str or callable
            The name of a parameter, or a function of θ.

        Returns
        -------
        LeastFavourable
            It has `expected_loss` and `to_frame()`.
        """
        cloud, losses = self._cloud, self._values("loss", loss)
        largest, weights, above = cloud.least_favourable(cloud.given_state(losses))
        spread = cloud.on_points(weights), cloud.on_points(weights * above)
        return LeastFavourable(largest, self.model.parameters, cloud.points, losses, *spread)

    def point_decision(self, weights: Any = None) -> dict[str, float]:
        """The action a with the least Γ-posterior expected value of (θ − a)′W(θ − a).

        Parameters
        ----------
        weights : array_like or mapping, optional
            W, a positive semi-definite matrix or its diagonal; by default the identity. A mapping,
            Series or DataFrame is read by the parameters' names.

        Returns
        -------
        dict
            The action, by name.
        """
        names = self.model.parameters
        action = best_action(self._cloud, loss_root(weights, names))
        return dict(zip(names, action.tolist(), strict=True))

    def credible_set(
        self, alpha: float = 0.05, *, resolution: int = 200, progress: Progress | None = None
    ) -> CredibleSet:
        """A region with probability at least 1 − α under every one of the posteriors.

        Of a sampled posterior, half the draws choose the set and the other half judge it. A set
        whose level they cannot confirm comes with a RuntimeWarning.

        Parameters
        ----------
        alpha : float
            The most probability that may lie outside.
        resolution : int
            Points an axis at which the edge is traced.
        progress : callable, optional
            Called with the share done; it may raise `Cancelled`.

        Returns
        -------
        CredibleSet
            The region, with its lower probability.
        """
        options = level(alpha), resolution, self._seed, progress or ignore_progress
        found = credible_set(self.model, self._cloud, self._target, *options)
        if not found.is_trusted:
            warnings.warn(found._verdict, RuntimeWarning, stacklevel=2)
        return found

    def independent(self, *, progress: Progress | None = None) -> RobustPosterior:
        """The narrower set of posteriors whose selection rule is independent of θ.

        Parameters
        ----------
        progress : callable, optional
            Called with the share done; it may raise `Cancelled`.

        Returns
        -------
        RobustPosterior
            Its bounds lie inside these.
        """
        return self._independent(progress or ignore_progress)._with_warning()

    def __repr__(self) -> str:
        width = max(map(len, self.model.parameters))
        lines = [f"{self._title}, by {self._method}. Posterior means:"]
        for name in self.model.parameters:
            low, high = (f"{end:.4g}" for end in self.mean_bounds(name))
            lines.append(f"  {name:<{width}}  {low if low == high else f'[{low}, {high}]'}")
        if cut := self._cut_off:
            lines.append(
                f"  cut off by {sentences.box(cut, self.model._chosen)} in {', '.join(cut)}"
            )
        return "\n".join(lines + ([repr(self.diagnostics)] if self.diagnostics else []))

    @property
    def _cut_off(self) -> list[str]:
        """Where the upper posterior is at least half as dense at the box's edge as a flat one."""
        cloud = self._cloud
        points, weights = self.model._space.points(cloud.points), shares(cloud.log_upper)
        masses = cloud.on_points(weights) @ np.stack([points < EDGE, points > 1 - EDGE])
        cut = ((masses.T > EDGE / 2) & self.model._movable).sum(axis=1)
        return [name for name, is_cut in zip(self.model.parameters, cut, strict=True) if is_cut]

    def _independent(self, progress: Progress) -> RobustPosterior:
        if self._restrict is None or self._cloud.is_one_posterior:
            return self
        cloud = self._restrict(progress)
        sampled = cloud.drawn == "states" and cloud is not self._cloud
        return replace(
            self,
            diagnostics=diagnose(cloud, 4, self.diagnostics) if sampled else self.diagnostics,
            _title=f"{self._title} with selection independent of θ",
            _cloud=cloud,
            _restrict=None,
            _wider=self,
        )

    def _bounds(self, what: str, function: Any) -> tuple[float, float]:
        values = self._values(what, function)
        if what == "event" and not np.isin(values, (0, 1)).all():
            raise InputError(
                "The event must be true or false at each θ. For numbers, use mean_bounds."
            )
        bounds = np.clip(self._cloud.mean_bounds(values), values.min(), values.max())
        if self._wider:  # the true bounds are nested; simulation error must not undo that
            bounds = np.clip(bounds, *self._wider._bounds(what, function))
        return float(bounds[0]), float(bounds[1])

    def _with_warning(self) -> RobustPosterior:
        if self.diagnostics and not self.diagnostics.is_trusted:
            warnings.warn(self.diagnostics._verdict, RuntimeWarning, stacklevel=3)
        return self

    def _values(self, what: str, function: Any) -> Array:
        named = (lambda theta: theta[function]) if isinstance(function, str) else function
        return evaluate(what, named, self.model.parameters, self._cloud.points)


def ignore_progress(share: float) -> None:
    """The callback of a caller who gave none."""
