"""Priors for θ, and the user's functions of θ. Every prior is cut to the model's bounds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from explorer._errors import InputError
from explorer._labels import by_name, in_order
from explorer._types import Array

# Takes {name: values} and returns a value for each θ. One written for a single θ works too.
Function = Callable[[Mapping[str, Any]], Any]


@dataclass(frozen=True, eq=False, repr=False)
class NormalPrior:
    """A normal prior for θ, truncated to the model's bounds.

    Parameters
    ----------
    mean : float, sequence or mapping
        One number for all parameters, a sequence in their order, or a mapping from their names.
    covariance : float, sequence, mapping or matrix
        One variance for all, a sequence or mapping of variances, or a positive definite matrix in
        the order of the model's parameters. A Series or DataFrame is read by its labels.

    Examples
    --------
    >>> import explorer as ex
    >>> ex.NormalPrior({"beta1": 0, "beta2": 1}, 4)
    NormalPrior(mean={'beta1': 0, 'beta2': 1}, covariance=4.0)
    """

    mean: Any = 0.0
    covariance: Any = 1.0

    def __post_init__(self) -> None:
        for name in ("mean", "covariance"):
            object.__setattr__(self, name, by_name(f"the prior's {name}", getattr(self, name)))
        mean, covariance = (
            _numbers("mean", self.mean, 1),
            _numbers("covariance", self.covariance, 2),
        )
        matrix = covariance if covariance.ndim == 2 else np.diag(covariance.ravel())
        rows, columns = matrix.shape
        if rows != columns or (mean.ndim and covariance.ndim and len(mean) != rows):
            raise InputError(
                f"The prior's mean has shape {mean.shape} and its covariance {covariance.shape}. "
                "Give a square covariance with a row for each mean."
            )
        scale = np.sqrt(np.abs(matrix.diagonal()))
        scaled = matrix / np.outer(scale, scale) if scale.all() else np.zeros_like(matrix)
        if not np.allclose(scaled, scaled.T) or np.linalg.eigvalsh(scaled)[0] < 1e-12:
            raise InputError(
                "The prior's covariance is not symmetric and positive definite. Give positive "
                "variances and correlations strictly between −1 and 1; to hold a parameter at one "
                "value, use model.fix()."
            )
        for name, values in (("mean", mean), ("covariance", covariance)):
            if not isinstance(getattr(self, name), Mapping):  # a copy cannot change once checked
                object.__setattr__(self, name, values.tolist())

    def __repr__(self) -> str:
        return f"NormalPrior(mean={self.mean!r}, covariance={self.covariance!r})"

    def _moments(self, names: Sequence[str]) -> tuple[Array, Array]:
        """The mean and the precision, in the order of `names`."""
        mean, spread = (
            _ordered("mean", self.mean, names),
            _ordered("covariance", self.covariance, names),
        )
        return mean, np.linalg.inv(spread if spread.ndim == 2 else np.diag(spread))


Prior = NormalPrior | Function | None


def log_prior(prior: Prior, names: Sequence[str]) -> Callable[[Array], Array]:
    """The log density of `prior`, up to a constant, as a function of an array of θ."""
    if callable(prior):
        return partial(_log_density, prior, names)
    return partial(_log_normal, *normal_part(prior, names))


def normal_part(prior: Prior, names: Sequence[str]) -> tuple[Array, Array]:
    """The mean and precision of a normal prior. Any other has precision zero."""
    if isinstance(prior, NormalPrior):
        return prior._moments(names)
    if prior is not None and not callable(prior):
        raise InputError(
            f"prior = {prior!r} is not a prior. Give None for a flat one, an ex.NormalPrior, or a "
            "function from θ to a density."
        )
    return np.zeros(len(names)), np.zeros((len(names), len(names)))


def evaluate(what: str, function: Function, names: Sequence[str], thetas: Array) -> Array:
    """A user's function at each row of `thetas`."""
    if not callable(function):
        raise InputError(
            f"The {what} is {function!r}, which is not a function. Give one such as "
            f"lambda theta: theta[{names[0]!r}] > 0."
        )
    columns = thetas.T.copy().view(_Counting)
    try:
        values = np.asarray(function(_Named(zip(names, columns, strict=True))), float)
    except InputError:
        raise
    except (TypeError, ValueError):  # it uses `if` or `math`, and takes one θ at a time
        values = np.empty(0)
    if values.shape != (len(thetas),):
        each = [function(_Named(zip(names, row, strict=True))) for row in thetas.tolist()]
        if not all(
            np.ndim(value) == 0 and np.asarray(value).dtype.kind in "biuf" for value in each
        ):
            raise InputError(f"The {what} must give one number for each θ. Change what it returns.")
        values = np.array(each, float)
    if not np.isfinite(values).all():
        where = dict(zip(names, thetas[np.argmin(np.isfinite(values))].tolist(), strict=True))
        raise InputError(
            f"The {what} is not finite at θ = {where}. Make it finite, or narrow model.bound()."
        )
    return values


class _Counting(np.ndarray):
    """An array in which True + True is 2, as it is for a single θ. NumPy's own sum is True."""

    def __add__(self, other: Any) -> Any:
        both_true_or_false = self.dtype == bool and np.asarray(other).dtype == bool
        return np.add(self, other, dtype=int if both_true_or_false else None)

    __radd__ = __add__

    def __iadd__(self, other: Any) -> Any:
        return self + other if self.dtype == bool else super().__iadd__(other)


class _Named(dict[str, Any]):
    def __missing__(self, name: str) -> Any:
        raise InputError(f"There is no free parameter {name!r}. Use one of {', '.join(self)}.")


def _log_normal(mean: Array, precision: Array, thetas: Array) -> Array:
    return -0.5 * np.einsum("na,na->n", (thetas - mean) @ precision, thetas - mean)


def _log_density(prior: Function, names: Sequence[str], thetas: Array) -> Array:
    density = evaluate("prior", prior, names, thetas)
    if (density < 0).any():
        raise InputError("The prior is negative at some θ. Return the density, not its logarithm.")
    with np.errstate(divide="ignore"):
        return np.log(density)


def _numbers(what: str, given: Any, most_axes: int) -> Array:
    names = list(given) if isinstance(given, Mapping) else []
    try:
        values = np.array(in_order(what, given, names), float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if not values.size or values.ndim > most_axes or not np.isfinite(values).all():
        raise InputError(
            f"The prior's {what} is {given!r}. Give a finite number, or one for each parameter."
        )
    return values


def _ordered(what: str, given: Any, names: Sequence[str]) -> Array:
    if not isinstance(given, Mapping | list):
        return np.full(len(names), given)
    if len(given) != len(names):
        raise InputError(
            f"The prior's {what} {given!r} does not match the model's free parameters. Give an "
            f"entry for each of {', '.join(names)}."
        )
    return np.array(in_order(f"the prior's {what}", given, names), float)
