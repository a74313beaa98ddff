"""What every model has: named parameters, some of them fixed, the rest searched within a box."""

import copy
import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from explorer._checks import number
from explorer._errors import InputError
from explorer._labels import by_name
from explorer._types import Array, Theta
from explorer.models.space import Index, Parameter, Space


class Model:
    """What every model has. A model never changes: `fix` and `bound` return new ones.

    Examples
    --------
    >>> import explorer as ex
    >>> ex.EntryGame().fix(beta1=0, beta2=0, rho=0).bound(delta1=(-3, 0))
    EntryGame(delta1 in [-3, 0], delta2 in [-5, 5], beta1 = 0, beta2 = 0, rho = 0)
    """

    _kind = "a model, such as BinaryExperiment() or EntryGame()"

    def __init__(self, parameters: Mapping[str, Parameter]) -> None:
        self._all = dict(parameters)
        self._fixed: dict[str, float] = {}
        # With ties: for each of the theory's own parameters, the one in `_all` that sets it.
        self._sources: dict[str, str] = {}
        self._indices: list[Index] = []  # in the data at hand, once the model is suited to some

    @property
    def parameters(self) -> tuple[str, ...]:
        """The free parameters, in the order that a θ lists them."""
        return tuple(name for name in self._all if name not in self._fixed)

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        """The box in which regions are searched."""
        return dict(zip(self.parameters, map(tuple, self._box.tolist()), strict=True))

    @property
    def fixed(self) -> dict[str, float]:
        """The parameters that are held, and their values."""
        return dict(self._fixed)

    def fix(self, /, **values: float) -> Self:
        """Hold some parameters at known values.

        Parameters
        ----------
        **values
            A value for each, by name.

        Returns
        -------
        Model
            The same kind of model, with fewer free parameters.
        """
        model = self._copy()
        model._fixed = self._fixed | {
            name: number(name, value, *self._parameter(name).limits)
            for name, value in values.items()
        }
        model._check_space()
        return model

    def bound(self, /, **ranges: tuple[float, float]) -> Self:
        """Choose where some parameters are searched. Such a box is never widened.

        Parameters
        ----------
        **ranges
            (low, high) for each, by name.

        Returns
        -------
        Model
            The same kind of model, with that box.
        """
        model = self._copy()
        for name, ends in ranges.items():
            parameter = self._parameter(name)
            if name in self._fixed:
                raise InputError(f"{name} is fixed at {self._fixed[name]:g}. Fix it or bound it.")
            box, usual = checked_box(name, ends, parameter.limits), parameter.usual or parameter.box
            model._all[name] = replace(parameter, box=box, is_chosen=True, usual=usual)
        model._check_space()
        return model

    def __repr__(self) -> str:
        free = [f"{name} in [{low:g}, {high:g}]" for name, (low, high) in self.bounds.items()]
        fixed = [f"{name} = {value:g}" for name, value in self._fixed.items()]
        tied = [f"{name} = {source}" for name, source in self._sources.items() if name != source]
        return f"{type(self).__name__}({', '.join(free + fixed + tied)})"

    @classmethod
    def _required(cls, model: Any, user: str) -> Self:
        """`model`, once it is known to be of this kind, as `user` needs."""
        if isinstance(model, type) and issubclass(model, Model):
            raise InputError(f"model is a class. Write {model.__name__}(), with the parentheses.")
        if not isinstance(model, cls):
            given = repr(model) if isinstance(model, Model) else f"a {type(model).__name__}"
            raise InputError(f"{user} needs {cls._kind}. It was given {given}.")
        return model

    @cached_property
    def _space(self) -> Space:
        indices = [index.renamed(self._theory) for index in self._indices]
        return Space(self._all, self._fixed, indices)

    @property
    def _theory(self) -> dict[str, str]:
        """The columns of `_complete`, each with the parameter that sets it."""
        return self._sources or {name: name for name in self._all}

    @property
    def _spread(self) -> Array:
        """(columns of `_complete`, free): 1.0 where the free parameter sets the column."""
        return np.equal.outer([*self._theory.values()], np.array(self.parameters, str)) * 1.0

    @property
    def _box(self) -> Array:
        return self._space.box

    def _copy(self) -> Self:
        model = copy.copy(self)
        model._all = dict(self._all)
        vars(model).pop("_space", None)
        return model

    def _with_box(self, /, **ranges: tuple[float, float]) -> Self:
        """With these boxes in the place of those that the user did not choose."""
        model = self._copy()
        for name, box in ranges.items():
            if not self._all[name].is_chosen:
                model._all[name] = replace(self._all[name], box=box)
        return model

    def _widened(self, further: Array) -> Self:
        """As if the user had chosen no box, and three times as wide where `further` is true."""
        model = self._copy()
        for name, is_further in zip(self.parameters, further, strict=True):
            own = self._all[name]
            (low, high), usual = own.box, own.usual or own.box
            reach = (high - low) * is_further
            ends = np.clip([min(low - reach, usual[0]), max(high + reach, usual[1])], *own.limits)
            model._all[name] = replace(own, box=tuple(ends.tolist()), is_chosen=False)
        return model

    @property
    def _chosen(self) -> set[str]:
        return {name for name in self.parameters if self._all[name].is_chosen}

    @property
    def _movable(self) -> Array:
        """(free, 2): which ends of the box are not the parameter's own limits."""
        return self._box != [self._all[name].limits for name in self.parameters]

    def _holds(self, thetas: Array) -> Array:
        """Which of these θ, (N, free), are valid and in the space that is searched."""
        moved = (self._nearest_valid(thetas) != thetas) @ np.ones(thetas.shape[1])
        return self._space.holds(thetas) & (moved == 0)

    def _vector(self, theta: Theta) -> Array:
        """A user's θ as a checked array of the free parameters."""
        vector = self._numbers(theta)
        for name, value in zip(self.parameters, vector, strict=True):
            number(name, value, *self._all[name].limits)
        self._check_point(self._complete(vector[None])[0])
        return vector

    def _numbers(self, theta: Any) -> Array:
        """A user's θ as finite numbers of the right count, valid for the model or not."""
        names = self.parameters
        if isinstance(named := by_name("theta", theta), Mapping):
            values = self._in_order(named)
        else:
            values = np.atleast_1d(np.array(theta, dtype=object)).tolist()
        if len(values) != len(names):
            raise InputError(
                f"theta has {len(values)} values, but the model has {len(names)} free parameters. "
                f"Give {', '.join(names) or 'none'}, in that order, or hold some with fix()."
            )
        return np.array([number(*pair) for pair in zip(names, values, strict=True)], dtype=float)

    def _in_order(self, theta: Mapping[str, Any]) -> list[Any]:
        for name, value in theta.items():
            self._parameter(name)
            if name in self._fixed and value != self._fixed[name]:
                raise InputError(
                    f"theta has {name} = {value}, but the model fixes it at "
                    f"{self._fixed[name]:g}. Leave it out of theta, or fix() it anew."
                )
        if missing := [name for name in self.parameters if name not in theta]:
            raise InputError(f"theta lacks {', '.join(missing)}. Give a value, or use fix().")
        return [theta[name] for name in self.parameters]

    def _complete(self, thetas: Array) -> Array:
        """(N, free) → (N, all of the theory's parameters), with fixed and tied ones filled in."""
        if not (self._fixed or self._sources):
            return np.ascontiguousarray(thetas, dtype=float)
        values = self._fixed | dict(zip(self.parameters, thetas.T, strict=True))
        full = np.empty((len(thetas), len(self._theory)))
        for column, name in enumerate(self._theory.values()):
            full[:, column] = values[name]
        return full

    def _parameter(self, name: str) -> Parameter:
        if name not in self._all and name in self._sources:
            raise InputError(f"{name} is tied to {self._sources[name]}. Use that name.")
        if name not in self._all:
            raise InputError(
                f"The model has no parameter {name!r}. Its parameters are {', '.join(self._all)}."
            )
        return self._all[name]

    # A model whose parameters restrict one another overrides the next three.

    def _check_point(self, full: Array) -> None:
        """Raise if these values of all the parameters cannot hold together."""

    def _check_space(self) -> None:
        """Raise if the box and the fixed values leave no valid θ."""

    def _nearest_valid(self, thetas: Array) -> Array:
        """Points of the box, (N, free), each moved to a valid θ; valid ones stay."""
        return thetas


def checked_box(
    name: str, ends: Any, limits: tuple[float, float] = (-math.inf, math.inf)
) -> tuple[float, float]:
    if np.shape(ends) != (2,):
        raise InputError(f"The bounds of {name} are {ends!r}. Give a pair, (low, high).")
    low, high = (number(f"A bound of {name}", end, *limits) for end in ends)
    if low >= high:
        raise InputError(
            f"The bounds of {name} are ({low:g}, {high:g}). Put the lower one first, "
            "or use fix() for a single value."
        )
    return low, high
