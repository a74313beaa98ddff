"""The two-sided matching market without transfers (Menzel and Salz, 2013, Section 6).

Woman i values man j at x_ij′β_w + ε_ij, and he values her at z_ij′β_m + ζ_ij. The shocks are
independent standard normal and staying single is worth 0. The model predicts the set of stable
matchings, which has one member exactly when deferred acceptance gives the same result whichever
side proposes.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from explorer._checks import whole_number
from explorer._errors import InputError
from explorer._labels import two_columns
from explorer._rates import Rates
from explorer._types import Array, Progress, Theta
from explorer.kernels.matching import SINGLE, count_unique, deferred_acceptance
from explorer.models.base import Model
from explorer.models.space import Index, Parameter

Pairs = tuple[tuple[int, int], ...]
REACH = 5.0  # of a coefficient's box, for each step of its characteristic
_CELLS_AT_ONCE = 2**18


@dataclass(frozen=True, repr=False)
class StableMatchings:
    """The two extreme stable matchings of one market, each as (woman, man) pairs."""

    woman_optimal: Pairs
    man_optimal: Pairs
    shape: tuple[int, int]

    @property
    def is_unique(self) -> bool:
        return self.woman_optimal == self.man_optimal

    def __repr__(self) -> str:
        title = f"{self.shape[0]} women and {self.shape[1]} men; (woman, man) pairs"
        if self.is_unique:
            return f"{title}\n  the only stable matching: {self.woman_optimal}"
        return (
            f"{title}\n  woman-optimal: {self.woman_optimal}\n  man-optimal:   {self.man_optimal}"
        )


@dataclass(frozen=True, repr=False)
class Uniqueness:
    """The chance that a market has a single stable matching, by simulation."""

    probability: float
    standard_error: float
    replications: int

    def __repr__(self) -> str:
        return (
            f"The stable matching is unique in {self.probability:.1%} of {self.replications:,} "
            f"markets (standard error {self.standard_error:.1%})"
        )


class MatchingMarket(Model):
    """Women and men, numbered from 0, who pair off or stay single.

    Parameters
    ----------
    women, men : mapping, optional
        The characteristics that enter that side's utility, by name. Each is a matrix with a row
        for each woman and a column for each man, on both sides, or one number for all pairs. The
        characteristic "gap" of `women` gets the coefficient "women_gap". The default is a constant.
    shape : tuple of int, optional
        The numbers of women and men. Needed only when no characteristic is a matrix.

    Examples
    --------
    >>> import explorer as ex
    >>> ex.MatchingMarket({"gap": [[0, 1], [1, 0]]}).parameters
    ('women_gap', 'men_constant')
    """

    def __init__(
        self,
        women: Mapping[str, Any] | None = None,
        men: Mapping[str, Any] | None = None,
        *,
        shape: tuple[int, int] | None = None,
    ) -> None:
        sides = [_characteristics("women", women), _characteristics("men", men)]
        everything = sides[0] | sides[1]
        self._shape = _common_shape(everything, shape)
        super().__init__(dict.fromkeys(everything, Parameter(box=(-REACH, REACH))))
        # How each parameter shifts each side's utilities: (parameters, members, others).
        values = np.array([np.broadcast_to(each, self._shape) for each in everything.values()])
        values = values.reshape(len(everything), *self._shape)
        self._is_womens = np.arange(len(everything)) < len(sides[0])
        womens = self._is_womens[:, None, None]
        self._designs = (values * womens, (values * ~womens).transpose(0, 2, 1).copy())
        flat = dict(zip(everything, values.reshape(len(values), -1), strict=True))
        for side in sides:
            self._suit_boxes({name: flat[name] for name in side})

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of women and of men."""
        return self._shape

    def stable_matchings(self, theta: Theta, seed: int = 0) -> StableMatchings:
        """Draw everyone's tastes, and run deferred acceptance from each side.

        Parameters
        ----------
        theta : sequence or mapping
            The free parameters.
        seed : int
            Fixes the tastes.

        Returns
        -------
        StableMatchings
            It has `woman_optimal`, `man_optimal` and `is_unique`.
        """
        rng = np.random.default_rng(whole_number("seed", seed))
        women, men = (side[0] for side in self._utilities(self._vector(theta), 1, rng))
        wives, husbands = deferred_acceptance(women, men), deferred_acceptance(men, women)
        return StableMatchings(
            tuple(sorted((w, m) for m, w in enumerate(wives.tolist()) if w != SINGLE)),
            tuple((w, m) for w, m in enumerate(husbands.tolist()) if m != SINGLE),
            self._shape,
        )

    def uniqueness(
        self,
        theta: Theta,
        *,
        replications: int = 2000,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> Uniqueness:
        """How often the tastes drawn at θ leave only one stable matching.

        Parameters
        ----------
        theta : sequence or mapping
            The free parameters.
        replications : int
            How many markets to draw.
        seed : int
            Fixes them.
        progress : callable, optional
            Called with the share done; it may raise `Cancelled`.

        Returns
        -------
        Uniqueness
            It has `probability` and `standard_error`.
        """
        vector, total = self._vector(theta), whole_number("replications", replications, 1)
        rng = np.random.default_rng(whole_number("seed", seed))
        block, unique = max(1, _CELLS_AT_ONCE // math.prod(self._shape)), 0
        for done in range(0, total, block):
            if progress:
                progress(done / total)
            unique += count_unique(*self._utilities(vector, min(block, total - done), rng))
        rate = Rates(np.array(unique), total)
        return Uniqueness(float(rate.shares), float(rate.errors), total)

    def _suit_boxes(self, side: Mapping[str, Array]) -> None:
        """Free one side's boxes from its characteristics' units and, given a constant, origins."""
        constant = next((name for name, values in side.items() if (values == 1).all()), None)
        slopes = {name: values for name, values in side.items() if name != constant}
        if constant and slopes:
            self._indices.append(Index(constant, slopes))
            return
        for name, values in slopes.items():
            reach = REACH / (np.abs(values).max() or 1.0)
            self._all[name] = Parameter(box=(-reach, reach))

    def _means(self, vector: Array) -> list[Array]:
        """The women's mean utilities (women, men), and the men's (men, women)."""
        full = self._complete(vector[None])[0]
        return [np.tensordot(full, design, 1) for design in self._designs]

    def _utilities(self, vector: Array, markets: int, rng: np.random.Generator) -> list[Array]:
        return [mean + rng.standard_normal((markets, *mean.shape)) for mean in self._means(vector)]

    def _partners(self, matching: Any) -> tuple[Array, Array]:
        """A user's matching as each woman's husband and each man's wife."""
        listed = matching.items() if isinstance(matching, Mapping) else matching
        listed = two_columns(listed, "woman", "man")
        listed = np.asarray(listed) if getattr(listed, "ndim", 1) == 2 else listed
        pairs: list[Any] = list(listed) if isinstance(listed, Iterable) else [None]
        if not all(isinstance(p, tuple | list | np.ndarray) and len(p) == 2 for p in pairs):
            raise InputError(
                "The data of a matching market are its couples. Give (woman, man) pairs such as "
                "[(0, 2), (1, 0)], or the woman_optimal or man_optimal of stable_matchings()."
            )
        partners = np.full(self._shape[0], SINGLE), np.full(self._shape[1], SINGLE)
        for pair in pairs:
            woman = whole_number("woman", pair[0], 0, self._shape[0] - 1)
            man = whole_number("man", pair[1], 0, self._shape[1] - 1)
            for who, taken in (
                (f"Woman {woman}", partners[0][woman]),
                (f"Man {man}", partners[1][man]),
            ):
                if taken != SINGLE:
                    raise InputError(
                        f"{who} appears twice in the matching. List each person in at most one "
                        "pair, and leave single people out."
                    )
            partners[0][woman], partners[1][man] = man, woman
        return partners


def _characteristics(side: str, given: Any) -> dict[str, Array]:
    given = {"constant": 1.0} if given is None else given
    if not isinstance(given, Mapping):
        raise InputError(
            f"{side} is a {type(given).__name__}. Give a mapping from names to characteristics, "
            'such as {"constant": 1, "gap": matrix}.'
        )
    found = {}
    for name, values in given.items():
        try:
            array = np.array(values, dtype=float)
        except (TypeError, ValueError):
            array = np.array(np.nan)
        if not np.isfinite(array).all():
            raise InputError(
                f"The characteristic {name!r} of the {side} has missing, ragged or non-numeric "
                "entries. Give a finite number for every pair."
            )
        if array.ndim not in (0, 2) or not array.size:
            raise InputError(
                f"The characteristic {name!r} of the {side} has shape {array.shape}. Give a matrix "
                "with a row for each woman and a column for each man, or a single number."
            )
        found[f"{side}_{name}"] = array
    return found


def _common_shape(characteristics: Mapping[str, Array], shape: Any) -> tuple[int, int]:
    shapes = {name: values.shape for name, values in characteristics.items() if values.ndim}
    if shape is not None:
        if not isinstance(shape, tuple | list) or len(shape) != 2:
            raise InputError(f"shape is {shape!r}. Give a pair, (women, men).")
        shapes["shape"] = tuple(whole_number("The size of a side", size, 1) for size in shape)
    if not shapes:
        raise InputError("The size of the market is unknown. Give shape=(women, men).")
    if len(set(shapes.values())) > 1:
        listed = ", ".join(
            f"{name} is {rows}×{columns}" for name, (rows, columns) in shapes.items()
        )
        raise InputError(
            f"The shapes do not match: {listed}. On both sides, give a row for each woman and a "
            "column for each man."
        )
    women, men = next(iter(shapes.values()))
    return women, men
