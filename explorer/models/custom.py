"""A user's own model: outcomes, latent draws, and the set G(u, θ, x) that the theory allows."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from explorer._checks import whole_number
from explorer._errors import InputError
from explorer._types import Array, Outcome
from explorer.kernels.quasi import sobol_uniforms
from explorer.models.base import Parameter, checked_box
from explorer.models.events import MOST_OUTCOMES, as_outcome, singletons, to_mask
from explorer.models.finite import Beliefs, FiniteModel
from explorer.models.simulated import simulated_beliefs

Values = dict[str, float]


class CustomModel(FiniteModel):
    """A finite model from a function. Its beliefs are shares of one fixed set of latent draws.

    Parameters
    ----------
    outcomes : sequence
        Up to 64 distinct labels.
    parameters : mapping
        Each parameter's name and the (low, high) within which regions are searched.
    latent : callable, distribution, or list of distributions
        A sampler, `latent(rng, size)`, that returns an array with one draw a row. Or a SciPy
        distribution, or a list of independent ones, drawn quasi-randomly if all are univariate.
    predict : callable
        `predict(u, theta, x)` returns the set of outcomes that the theory allows; `theta` and `x`
        are dicts. An empty set means that the theory is silent, and allows every outcome.
    covariates : sequence of str, optional
        The names in `x`.
    vectorized : bool, default False
        If true, `predict` gets all the draws at once and returns booleans, (draws, outcomes).
        That is some hundred times faster.
    latent_set : callable, optional
        For a latent variable known only up to a set: `latent_set(u, theta)` lists the values that
        the draw u leaves possible. The model allows whatever any of them allows.
    draws : int, default 4096
        How many latent draws the beliefs rest on. Every θ sees the same ones.
    seed : int, default 0
        Fixes those draws.

    Examples
    --------
    >>> from scipy.stats import uniform
    >>> def predict(u, theta, x):
    ...     return {"stay", "go"} if u < theta["p"] else {"stay"}
    >>> model = ex.CustomModel(["stay", "go"], {"p": (0, 1)}, uniform(), predict)
    >>> round(model.belief(0.3).upper({"go"}), 2)
    0.3
    """

    def __init__(
        self,
        outcomes: Sequence[Outcome],
        parameters: Mapping[str, tuple[float, float]],
        latent: Any,
        predict: Callable[[Any, Values, Values], Any],
        *,
        covariates: Sequence[str] = (),
        vectorized: bool = False,
        latent_set: Callable[[Any, Values], Iterable[Any]] | None = None,
        draws: int = 4096,
        seed: int = 0,
    ) -> None:
        outcomes = tuple(map(as_outcome, outcomes))
        if not 2 <= len(set(outcomes)) == len(outcomes) <= MOST_OUTCOMES:
            raise InputError(
                f"outcomes has {len(outcomes)} entries, {len(set(outcomes))} of them distinct. "
                f"List each outcome once, from 2 to {MOST_OUTCOMES} of them."
            )
        if not isinstance(parameters, Mapping):
            raise InputError('parameters must map names to bounds, as in {"theta": (0, 1)}.')
        if not callable(predict):
            raise InputError(f"predict is {predict!r}. Give a function of (u, theta, x).")
        boxes = {
            name: Parameter(checked_box(name, ends), is_chosen=True)
            for name, ends in parameters.items()
        }
        super().__init__(
            boxes, outcomes, [covariates] if isinstance(covariates, str) else covariates
        )
        self._draws = whole_number("draws", draws, 16, 2**22)
        self._latent = _draw(latent, self._draws, whole_number("seed", seed))
        self._predict, self._vectorized, self._latent_set = predict, vectorized, latent_set

    def _beliefs(self, full: Array, x: Array) -> list[Beliefs]:
        def predicted_sets(row: int) -> Array:
            theta = dict(zip(self._theory, full[row].tolist(), strict=True))
            cell = dict(zip(self.covariates, x[row].tolist(), strict=True))
            if self._vectorized:
                return self._union(self._masks, self._latent, theta, cell)
            masks = [self._union(self._mask, u, theta, cell) for u in self._latent]
            return np.array(masks, dtype=np.uint64)

        return simulated_beliefs(predicted_sets, len(full), len(self.outcomes))

    def _union(self, encode: Callable[[Any], Any], u: Any, theta: Values, x: Values) -> Any:
        if self._latent_set is None:
            return encode(self._predict(u, theta, x))
        masks = [encode(self._predict(value, theta, x)) for value in self._latent_set(u, theta)]
        if not masks:
            raise InputError("latent_set returned no value. Return at least one for every draw.")
        return np.bitwise_or.reduce(np.array(masks, dtype=np.uint64))

    def _mask(self, allowed: Any) -> int:
        if isinstance(allowed, np.ndarray) and allowed.dtype == bool:
            raise InputError(
                "predict returned booleans. Return a set of outcomes, or pass vectorized=True."
            )
        return to_mask(allowed, self.outcomes) or (1 << len(self.outcomes)) - 1

    def _masks(self, allowed: Any) -> Array:
        allowed, size = np.asarray(allowed), len(self.outcomes)
        if allowed.shape != (self._draws, size) or allowed.dtype != bool:
            raise InputError(
                f"predict returned {allowed.dtype} values of shape {allowed.shape}. With "
                f"vectorized=True, return booleans of shape ({self._draws}, {size}): "
                "a row for each draw and a column for each outcome."
            )
        masks = allowed @ np.array(singletons(size), dtype=np.uint64)
        masks[masks == 0] = (1 << size) - 1
        return masks


def _draw(latent: Any, draws: int, seed: int) -> Array:
    margins = latent if isinstance(latent, list | tuple) else [latent]
    if margins and all(hasattr(margin, "ppf") for margin in margins):
        uniforms = sobol_uniforms(len(margins), draws, seed)
        values = np.column_stack([m.ppf(row) for m, row in zip(margins, uniforms, strict=True)])
        values = values if margins is latent else values[:, 0]
    elif margins and all(hasattr(margin, "rvs") for margin in margins):
        rng = np.random.default_rng(seed)
        parts = [margin.rvs(size=draws, random_state=rng) for margin in margins]
        values = np.column_stack(parts) if margins is latent else np.array(parts[0])
    elif callable(latent):
        values = np.array(latent(np.random.default_rng(seed), draws))
    else:
        raise InputError(
            f"latent is {latent!r}. Give a function of (rng, size), or SciPy distributions."
        )
    if values.shape[:1] != (draws,):
        raise InputError(
            f"latent returned shape {values.shape} for size={draws}. Return one row for each draw."
        )
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        raise InputError("latent returned NaN or infinite draws. Check its parameters.")
    values.setflags(write=False)  # every θ must see the same draws
    return values
