"""The probability of an event in markets of our choosing, over all θ in a region.

At one θ the model gives only a range, from the event's belief to its plausibility. The bounds are
the least belief and the greatest plausibility. If the region holds the true θ, they hold the true
range at every value of the covariates at once.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from explorer._errors import InputError
from explorer._types import Array, Progress
from explorer.inference.regions.region import Region
from explorer.models.events import containment
from explorer.models.finite import FiniteModel

if TYPE_CHECKING:
    import pandas as pd

MOST_VALUES = 200


@dataclass(frozen=True, repr=False, eq=False)
class Counterfactual:
    """Confidence bounds on the probability of an event, whatever selects among equilibria.

    Attributes
    ----------
    event : str
        The event, in words.
    label : str
        The region over which the bounds hold.
    x : dict
        Each covariate's values, an array with an entry for each market asked about.
    lower, upper : numpy.ndarray
        The bounds in each of those markets.
    notes : tuple of str
        Cautions: the region's own, and whether its box binds or this search has not converged.

    Examples
    --------
    >>> import explorer as ex
    >>> region = ex.confidence_region(ex.JovanovicGame(), ex.Sample.from_counts({0: 70, 1: 30}))
    >>> found = ex.counterfactual(region, {1})
    >>> found.lower.round(2), found.upper.round(2)
    (array([0.]), array([1.]))
    """

    event: str
    label: str
    x: dict[str, Array]
    lower: Array
    upper: Array
    notes: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        """A row for each market asked about.

        Returns
        -------
        pandas.DataFrame
            The covariates, then `lower` and `upper`.
        """
        import pandas as pd

        columns = [*self.x.values(), self.lower, self.upper]
        return pd.DataFrame(np.column_stack(columns), columns=[*self.x, "lower", "upper"])

    def __repr__(self) -> str:
        lines = [f"Probability that {self.event}, over the {self.label}"]
        for row, (lower, upper) in enumerate(zip(self.lower, self.upper, strict=True)):
            where = ", ".join(f"{name} = {values[row]:.4g}" for name, values in self.x.items())
            lines.append(f"  [{lower:.3f}, {upper:.3f}]" + (f"  at {where}" if where else ""))
        return "\n".join(lines + [f"  {note}" for note in self.notes])


def counterfactual(
    region: Region,
    event: Any,
    x: Mapping[str, Any] | None = None,
    *,
    without: int | None = None,
    progress: Progress | None = None,
) -> Counterfactual:
    """Bound the probability of an event over a whole region.

    Parameters
    ----------
    region
        A confidence region or an identified set, of a model that predicts sets of outcomes.
    event
        A set of outcomes. In an entry game also "served", or "firm 1 enters" and so on.
    x
        A value for each covariate. Give one a list of values to trace the bounds along it;
        `plot` draws that.
    without
        In an entry game, the number of a firm that is taken out of the market.
    progress
        As for `confidence_region`.

    Returns
    -------
    Counterfactual

    Examples
    --------
    >>> import explorer as ex
    >>> game = ex.EntryGame().fix(beta2=0, delta2=-1, rho=0).bound(delta1=(-3, 0))
    >>> sample = ex.Sample.from_counts({(0, 0): 250, (1, 0): 365, (0, 1): 360, (1, 1): 25})
    >>> region = ex.confidence_region(game, sample, ex.TwoSidedRobust())
    >>> alone = ex.counterfactual(region, "firm 1 enters", without=2)
    >>> alone.lower.round(1), alone.upper.round(1)
    (array([0.4]), array([0.6]))
    """
    if not isinstance(region, Region):
        raise InputError(f"region is a {type(region).__name__}. Give a confidence_region().")
    model = FiniteModel._required(region.model, "counterfactual")
    cells = _markets(model, x)
    asked, mask, words = model._asked(event, without)
    whole = (1 << len(asked.outcomes)) - 1

    def heights(thetas: Array) -> Array:
        beliefs = np.empty((len(thetas) * len(cells), 2))
        for rows, sets, masses in asked._beliefs_in_cells(thetas, cells):
            beliefs[rows] = masses @ containment((mask, whole ^ mask), sets).T
        of_event, of_rest = beliefs.reshape(len(thetas), len(cells), 2).transpose(2, 0, 1)
        return np.hstack([-of_event, 1 - of_rest])

    step = 1e-6 if model._draws is None else 0.01
    ends, is_settled = region._highest(heights, progress, step)
    notes = list(region.notes)
    if region.cut_off:
        notes.append(f"The box cuts the region off in {', '.join(region.cut_off)}.")
    if not is_settled:
        notes.append("The search for these bounds has not converged: they may be too narrow.")
    lower, upper = np.split(np.abs(ends).clip(0, 1), 2)
    values = dict(zip(model.covariates, cells.T, strict=True))
    return Counterfactual(words, region.label, values, lower, upper, tuple(notes))


def _markets(model: FiniteModel, x: Any) -> Array:
    """(markets, covariates), from values of which some may be lists of one length."""
    if not hasattr(x, "keys"):
        return model._cell(x)[None]
    given = {name: np.ravel(np.array(x[name], dtype=object)) for name in x.keys()}  # noqa: SIM118
    count = max(map(len, given.values()), default=1)
    if not 0 < count <= MOST_VALUES or any(len(v) not in (1, count) for v in given.values()):
        raise InputError(
            f"x has lists of {sorted({len(values) for values in given.values()})} values. Give "
            f"each covariate one value, or lists of one length, at most {MOST_VALUES}."
        )
    rows = ({name: v[row % len(v)] for name, v in given.items()} for row in range(count))
    return np.array([model._cell(row) for row in rows])
