"""Models with finitely many outcomes. Methods see them through `_beliefs` alone."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from explorer._checks import number
from explorer._errors import InputError
from explorer._types import Array, Outcome, Theta
from explorer.models.base import Model
from explorer.models.belief import Belief
from explorer.models.events import members, to_mask, to_set, to_text
from explorer.models.slopes import Slopes
from explorer.models.space import Index, Parameter, shared


class Beliefs(NamedTuple):
    """The belief functions of those rows of a batch that have the same focal sets."""

    rows: Array
    sets: tuple[int, ...]  # bit masks; one may have no mass in some rows
    masses: Array  # (rows, sets)


class FiniteModel(Model):
    _kind = "a model with finitely many outcomes, such as BinaryExperiment() or EntryGame()"
    _equalities: tuple[Outcome, ...] = ()  # outcomes that are never one of several predicted
    _is_set_valued = True  # False where the theory predicts lotteries, as mixed strategies do
    _has_slopes = False  # whether it has `_slopes`; if not, searches take differences
    _rows = 0  # covariate cells behind each belief, if it is an average
    _draws: int | None = None  # how many latent draws the beliefs rest on; None in closed form

    def __init__(
        self,
        parameters: Mapping[str, Parameter],
        outcomes: Sequence[Outcome],
        covariates: Sequence[str] = (),
    ) -> None:
        super().__init__(parameters)
        self._outcomes = tuple(outcomes)
        self._covariates = tuple(covariates)

    @property
    def outcomes(self) -> tuple[Outcome, ...]:
        """All that can be observed in one market."""
        return self._outcomes

    @property
    def covariates(self) -> tuple[str, ...]:
        """The names of the covariates that a sample must have."""
        return self._covariates

    def belief(self, theta: Theta, x: Mapping[str, float] | None = None) -> Belief:
        """What the model predicts at one θ.

        Parameters
        ----------
        theta
            The free parameters, in order or by name.
        x
            The market's covariates by name, if the model has any.

        Returns
        -------
        Belief
            The predicted sets of outcomes, and their chances.
        """
        (group,) = self._beliefs(self._complete(self._vector(theta)[None]), self._cell(x)[None])
        return Belief(self.outcomes, group.sets, tuple(group.masses[0].tolist()))

    def tie(self, /, **groups: Sequence[str]) -> Self:
        """Let one parameter take the place of several, which are then equal.

        Parameters
        ----------
        **groups
            For each new name, the free parameters that it replaces. It stands where the first of
            them stood, and is searched in the part that their boxes have in common.

        Returns
        -------
        Model
            The same kind of model, with fewer free parameters.

        Examples
        --------
        >>> ex.EntryGame().tie(beta=("beta1", "beta2"), delta=("delta1", "delta2")).parameters
        ('beta', 'delta', 'rho')
        """
        model = self._copy()
        for name, group in groups.items():
            names = (
                list(group) if isinstance(group, Iterable) and not isinstance(group, str) else []
            )
            if len(set(map(str, names))) < max(len(names), 2):
                raise InputError(
                    f"{name} is tied to {group!r}. List two or more parameters, once each."
                )
            parameter = shared(name, [model._parameter(old) for old in names])
            if held := [old for old in names if old in model._fixed]:
                raise InputError(f"{held[0]} is fixed. Tie first, and then fix {name}.")
            if name not in names and name in {*model._all, *model._theory}:
                raise InputError(f"The model has a parameter {name} already. Choose another name.")
            new = dict.fromkeys(names, name)
            model._sources = {own: new.get(old, old) for own, old in model._theory.items()}
            model._all = {
                new.get(k, k): parameter if k in new else p for k, p in model._all.items()
            }
        model._check_space()
        return model

    def _beliefs(self, full: Array, x: Array) -> list[Beliefs]:
        """The belief function at each row of `full` (N, all parameters) and `x` (N, covariates)."""
        raise NotImplementedError

    def _beliefs_in_cells(self, thetas: Array, cells: Array) -> list[Beliefs]:
        """Every θ (N, free) in every cell (C, covariates). Row i·C + c is θ i in cell c."""
        return self._beliefs(*self._in_cells(thetas, cells))

    def _in_cells(self, thetas: Array, cells: Array) -> tuple[Array, Array]:
        full = self._complete(thetas)
        if len(cells) > 1:
            return np.repeat(full, len(cells), axis=0), np.tile(cells, (len(thetas), 1))
        return full, cells.repeat(len(thetas), axis=0) if cells.size else np.empty((len(full), 0))

    def _slopes(self, thetas: Array, cells: Array) -> Slopes:
        """Of the masses, for θ that have the same focal sets, as each must have in all cells."""
        raise NotImplementedError

    def _asked(self, event: Any, without: int | None) -> tuple["FiniteModel", int, str]:
        """For a counterfactual: the model to ask, the event as a mask, and the event in words."""
        if without is not None:
            raise InputError("Only an entry game has firms to take out. Leave out without=.")
        mask = to_mask(event, self.outcomes)
        return (
            self,
            mask,
            f"the outcome is in {to_text(to_set(mask, self.outcomes), self.outcomes)}",
        )

    def _as_observed(self, outcome: Any) -> Any:
        """An outcome of a sample, as much of it as this model sees."""
        return outcome

    def _linear_indices(self, cells: Array) -> list[Index]:
        """Where covariates enter linearly, with their values in `cells` (C, covariates)."""
        return []

    def _suited_to(self, cells: Array) -> Self:
        """With the boxes that the user did not choose adapted to these covariate values."""
        model = self._copy()
        model._indices = [index for index in self._linear_indices(cells) if index.slopes]
        return model

    def _refined(self, full: Array, x: Array, masses: Array) -> Array:
        """Rows of one group's masses, the tiny ones with the accuracy that a logarithm needs."""
        return masses

    def _rivals(self, focal_set: int) -> tuple[int, int]:
        """The outcomes, by position, that a selection's coin picks on heads and on tails."""
        inside = members(focal_set)
        return inside[-1], inside[0]

    def _cell(self, x: Any) -> Array:
        """A user's covariate values as an array in the model's order."""
        names = ", ".join(self.covariates)
        if x is not None and not hasattr(x, "keys"):
            raise InputError(f"x is {x!r}. Give a mapping from covariate names to values.")
        given = {} if x is None else dict(x)
        if missing := [name for name in self.covariates if name not in given]:
            raise InputError(f"x lacks {', '.join(missing)}. Give a value for each of {names}.")
        if given and not self.covariates:
            raise InputError("The model has no covariates. Leave x out, or build it with some.")
        return np.array([number(name, given[name]) for name in self.covariates], dtype=float)
