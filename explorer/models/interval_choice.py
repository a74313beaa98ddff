"""Multinomial logit with interval regressors (Beresteanu, Molchanov and Molinari, 2011, App. F).

Alternative 0 gives utility ε₀, and alternative k gives α_k + δ·z_k + w′β_k + ε_k, with independent
Gumbel ε. Of z_k only a bracket is known, so the mean utility lies in some [v_k, V_k]. The model
predicts every alternative that is best for some z in the brackets. All of those lie in A exactly
when the best of A, at its worst, beats all the rest at their best, which is a logit probability:

    ν(A) = Σ_{k ∈ A} exp v_k / (Σ_{k ∈ A} exp v_k + Σ_{k ∉ A} exp V_k).

Möbius inversion of ν gives the masses.
"""

from collections.abc import Sequence

import numpy as np

from explorer._checks import whole_number
from explorer._errors import InputError
from explorer._types import Array
from explorer.models.finite import Beliefs, FiniteModel
from explorer.models.space import Index, Parameter

MOST_ALTERNATIVES = 6  # the model has 2^alternatives − 1 focal sets
_COEFFICIENT = Parameter(box=(-3.0, 3.0))


class IntervalChoice(FiniteModel):
    """A choice among 0, 1, …, each alternative but 0 having an attribute known within a bracket.

    Parameters
    ----------
    alternatives : int, default 3
        How many there are, alternative 0 included.
    attributes : sequence of pairs of str, optional
        For alternatives 1, 2, …, the names of the covariates that hold the bracket's two ends. The
        default is ("z1_low", "z1_high"), and so on. Name one twice if the attribute is exact.
    characteristics : sequence of str, optional
        Covariates of the chooser. Each adds `beta1_<name>`, `beta2_<name>`, … to the parameters
        `alpha1`, `alpha2`, … and `delta`.

    Examples
    --------
    >>> model = ex.IntervalChoice(2)
    >>> belief = model.belief({"alpha1": 0, "delta": 1}, x={"z1_low": 0, "z1_high": 1})
    >>> round(belief.lower({1}), 3), round(belief.upper({1}), 3)
    (0.5, 0.731)
    """

    def __init__(
        self,
        alternatives: int = 3,
        *,
        attributes: Sequence[Sequence[str]] | None = None,
        characteristics: Sequence[str] = (),
    ) -> None:
        others = range(1, whole_number("alternatives", alternatives, 2, MOST_ALTERNATIVES))
        if attributes is None:
            attributes = [(f"z{k}_low", f"z{k}_high") for k in others]
        if np.array(attributes, dtype=object).shape != (len(others), 2):
            raise InputError(
                f"attributes is {attributes!r}. Give {len(others)} pairs of names, (low, high), "
                "one for each alternative after the first."
            )
        traits = [characteristics] if isinstance(characteristics, str) else list(characteristics)
        if len(set(traits)) < len(traits):
            raise InputError(f"characteristics repeats a name: {traits!r}. List each once.")
        names = [f"alpha{k}" for k in others] + ["delta"]
        names += [f"beta{k}_{trait}" for k in others for trait in traits]
        covariates = list(dict.fromkeys([end for pair in attributes for end in pair] + traits))
        super().__init__(dict.fromkeys(names, _COEFFICIENT), (0, *others), covariates)
        self._lows, self._highs = (
            [covariates.index(end) for end in ends] for ends in zip(*attributes, strict=True)
        )
        self._traits = [covariates.index(trait) for trait in traits]

    def _beliefs(self, full: Array, x: Array) -> list[Beliefs]:
        masses = _masses(*self._utilities(full, x))
        patterns = (x[:, self._lows] < x[:, self._highs]) @ (2 << np.arange(len(self._lows)))
        groups = []
        for bracketed in np.unique(patterns).tolist():
            # Two alternatives with exact attributes tie with probability zero.
            sets = [s for s in range(1, masses.shape[1]) if (s & ~bracketed).bit_count() <= 1]
            rows = np.flatnonzero(patterns == bracketed)
            groups.append(Beliefs(rows, tuple(sets), masses[rows][:, sets]))
        return groups

    def _linear_indices(self, cells: Array) -> list[Index]:
        indices = []
        for k, ends in enumerate(zip(self._lows, self._highs, strict=True), start=1):
            both = np.tile(cells, (2, 1))  # a row for each end of the bracket
            slopes = {f"beta{k}_{self.covariates[trait]}": both[:, trait] for trait in self._traits}
            indices.append(Index(f"alpha{k}", slopes | {"delta": cells[:, ends].T.ravel()}))
        return indices

    def _utilities(self, full: Array, x: Array) -> tuple[Array, Array]:
        """The least and the greatest mean utility, each (N, alternatives)."""
        low, high, others = x[:, self._lows], x[:, self._highs], len(self._lows)
        for row, k in np.argwhere(low > high)[:1]:
            raise InputError(
                f"{self.covariates[self._lows[k]]} = {low[row, k]:g} is above "
                f"{self.covariates[self._highs[k]]} = {high[row, k]:g}. "
                "Correct the rows with these values, or exchange the two columns."
            )
        betas = full[:, others + 1 :].reshape(len(full), others, len(self._traits))
        known = full[:, :others] + np.einsum("nkt,nt->nk", betas, x[:, self._traits])
        ends = np.zeros((2, len(full), others + 1))
        ends[:, :, 1:] = known + full[:, [others]] * np.array([low, high])
        return ends.min(axis=0), ends.max(axis=0)


def _masses(least: Array, greatest: Array) -> Array:
    """The mass of every set of alternatives, (N, 2^alternatives), indexed by bit mask."""
    # Logarithms of the sums over each set, since brackets in raw units overflow exp.
    inside = outside = np.full((len(least), 1), -np.inf)
    for low, high in zip(least.T[:, :, None], greatest.T[:, :, None], strict=True):
        inside = np.hstack([inside, np.logaddexp(inside, low)])
        outside = np.hstack([np.logaddexp(outside, high), outside])
    masses = np.exp(inside - np.logaddexp(inside, outside))
    for k in range(least.shape[1]):
        halves = masses.reshape(len(masses), -1, 2, 1 << k)
        halves[:, :, 1] -= halves[:, :, 0]
    masses[(least == greatest).all(axis=1)] *= np.bitwise_count(np.arange(masses.shape[1])) == 1
    return np.maximum(masses, 0.0)
