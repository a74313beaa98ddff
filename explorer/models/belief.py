"""A belief function: masses m(K) on the sets K of outcomes that a model can predict.

Belief ν(A) = Σ m(K) over K ⊂ A is the least probability that any selection gives the event A.
Plausibility 1 − ν(not A) is the greatest.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from explorer._types import Array, Outcome
from explorer.models.events import containment, core_events, to_mask, to_set, to_text


@dataclass(frozen=True, repr=False)
class Belief:
    """What a model predicts at one θ: the result of `model.belief(theta)`.

    Attributes
    ----------
    outcomes : tuple
        The model's outcomes.
    masses : dict
        The chance of each set of outcomes that the model can predict.
    core_events : tuple of frozenset
        The events whose beliefs carry all the model's restrictions.

    Examples
    --------
    >>> belief = ex.BinaryExperiment().belief((0.25, 0.75))
    >>> belief.masses[frozenset({0, 1})]
    0.5
    >>> belief.lower({1}), belief.upper({1})
    (0.25, 0.75)
    """

    outcomes: tuple[Outcome, ...]
    _sets: tuple[int, ...]
    _masses: tuple[float, ...]

    @property
    def masses(self) -> dict[frozenset[Outcome], float]:
        """The focal sets and their masses."""
        pairs = zip(self._sets, self._masses, strict=True)
        return {to_set(mask, self.outcomes): mass for mask, mass in pairs if mass > 0}

    def lower(self, event: Iterable[Outcome]) -> float:
        """The chance that the model predicts nothing but outcomes in `event`.

        Parameters
        ----------
        event : iterable
            A set of outcomes.

        Returns
        -------
        float
            The belief: the least probability that any selection gives the event.
        """
        outside = ~to_mask(event, self.outcomes)
        return self._total(not mask & outside for mask in self._sets)

    def upper(self, event: Iterable[Outcome]) -> float:
        """The chance that the model allows some outcome in `event`.

        Parameters
        ----------
        event : iterable
            A set of outcomes.

        Returns
        -------
        float
            The plausibility: the greatest probability that any selection gives the event.
        """
        inside = to_mask(event, self.outcomes)
        return self._total(bool(mask & inside) for mask in self._sets)

    @property
    def core_events(self) -> tuple[frozenset[Outcome], ...]:
        """The events whose beliefs carry all the model's restrictions."""
        masks = core_events(self._sets, len(self.outcomes))
        return tuple(to_set(mask, self.outcomes) for mask in masks)

    def covariance(self, events: Iterable[Iterable[Outcome]] | None = None) -> Array:
        """The covariance Λ in the central limit theorem for belief functions.

        Parameters
        ----------
        events : iterable of iterables, optional
            Sets of outcomes; by default `core_events`.

        Returns
        -------
        ndarray, shape (events, events)
            The entry for events A and B is ν(A ∩ B) − ν(A)ν(B).
        """
        events = self.core_events if events is None else events
        inside = containment(tuple(to_mask(event, self.outcomes) for event in events), self._sets)
        masses = np.array(self._masses)
        centred = inside - (inside @ masses)[:, None]
        return (centred * masses) @ centred.T

    def _total(self, chosen: Iterable[bool]) -> float:
        total = sum(mass for mass, keep in zip(self._masses, chosen, strict=True) if keep)
        return min(float(total), 1.0)

    def __repr__(self) -> str:
        rows = [f"  {mass:.4f}  {to_text(s, self.outcomes)}" for s, mass in self.masses.items()]
        return "\n".join(["Belief function, as masses on the predicted sets:", *rows])
