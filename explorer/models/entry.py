"""The entry game.

Firm k earns s_k·(beta_k + x_k′gamma_k + delta_k·(rivals in) + u_k), where s_k is 1 if it enters
and the shocks u are standard normal with common correlation rho. Where no pure equilibrium
exists the model allows every outcome (Beresteanu, Molchanov and Molinari, 2011, D.1(ii)).
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np

from explorer._checks import one_of, whole_number
from explorer._errors import InputError
from explorer._types import Array
from explorer.kernels.entry import equilibrium_sets, rectangle_masses, rectangle_slopes
from explorer.kernels.quasi import sobol_normals
from explorer.kernels.tails import refine_masses
from explorer.models.events import members
from explorer.models.finite import Beliefs, FiniteModel
from explorer.models.simulated import simulated_beliefs
from explorer.models.slopes import Slopes
from explorer.models.space import Index, Parameter

CONCEPTS = ("pure", "mixed", "correlated", "level1", "bayesian")
NEVER = 30.0  # standard deviations of a shock
_COEFFICIENT = Parameter(box=(-5.0, 5.0))


class EntryGame(FiniteModel):
    """Two to six firms decide whether to enter a market.

    Parameters
    ----------
    players
        The number of firms. Beliefs are in closed form for two, and simulated for more.
    covariates
        For each firm, the names of the covariates in its profit; or one list for all firms.
    concept
        The solution concept: "pure", "mixed", "correlated", "level1" or "bayesian".
    draws
        With more than two firms, the number of quasi-random shocks behind the beliefs.
    observed
        "entry": an outcome says which firms entered. "count": it is only how many did.

    Examples
    --------
    >>> import explorer as ex
    >>> game = ex.EntryGame().fix(beta1=0, beta2=0, rho=0)
    >>> belief = game.belief({"delta1": -1, "delta2": -1})
    >>> round(belief.lower({(1, 0)}), 3), round(belief.upper({(1, 0)}), 3)
    (0.304, 0.421)
    """

    def __init__(
        self,
        players: int = 2,
        covariates: Sequence[str] | Sequence[Sequence[str]] | None = None,
        concept: str = "pure",
        *,
        draws: int = 2**14,
        observed: str = "entry",
    ) -> None:
        self._players = whole_number("players", players, 2, 6)
        self._concept = one_of("concept", concept, CONCEPTS)
        self._is_set_valued = concept in ("pure", "level1")
        if self._players > 2 and not self._is_set_valued:
            raise InputError(
                f"concept={concept!r} is available for two firms only. "
                'Use players=2, or concept="pure" or "level1".'
            )
        self._is_count = one_of("observed", observed, ("entry", "count")) == "count"
        if self._is_count and not self._is_set_valued:
            raise InputError(
                'observed="count" needs concept="pure" or "level1". Choose one of those.'
            )
        self._absent: int | None = None  # the firm that a counterfactual takes out
        draws = whole_number("draws", draws, 16, 2**22)
        self._draws = draws if self._players > 2 else None
        firms = range(self._players)
        by_firm = _covariates_by_firm(covariates, self._players)
        names = tuple(dict.fromkeys(name for own in by_firm for name in own))
        self._terms = [(k, names.index(name)) for k in firms for name in by_firm[k]]
        correlations = (-1 / (self._players - 1), 1.0)
        super().__init__(
            {f"{name}{k + 1}": _COEFFICIENT for name in ("beta", "delta") for k in firms}
            | {"rho": Parameter(box=correlations, limits=correlations)}
            | {f"gamma{k + 1}_{names[column]}": _COEFFICIENT for k, column in self._terms},
            outcomes=range(self._players + 1) if self._is_count else _profiles(self._players),
            covariates=names,
        )

    @property
    def players(self) -> int:
        return self._players

    @property
    def concept(self) -> str:
        return self._concept

    def _payoff_terms(self, full: Array, x: Array) -> tuple[Array, Array, Array]:
        """Each firm's profit alone in the market before its shock, its delta, and rho."""
        firms = self._players
        index = full[:, :firms].copy()
        for offset, (k, column) in enumerate(self._terms, start=2 * firms + 1):
            index[:, k] += full[:, offset] * x[:, column]
        if self._absent is not None:
            index[:, self._absent] = -NEVER - np.abs(full[:, firms + self._absent]) * firms
        return index, full[:, firms : 2 * firms].copy(), full[:, 2 * firms].copy()

    def _linear_indices(self, cells: Array) -> list[Index]:
        indices: list[dict[str, Array]] = [{} for _ in range(self._players)]
        for k, column in self._terms:
            indices[k][f"gamma{k + 1}_{self.covariates[column]}"] = cells[:, column]
        return [Index(f"beta{k + 1}", slopes) for k, slopes in enumerate(indices)]

    def _beliefs(self, full: Array, x: Array) -> list[Beliefs]:
        if not self._is_set_valued:
            raise InputError(
                f"This needs a model that predicts sets of outcomes, but concept={self.concept!r} "
                "predicts lotteries over them. Use identified_set or the SupportFunction method, "
                'or concept="pure" or "level1".'
            )
        index, delta, rho = self._payoff_terms(full, x)
        if self._draws is not None:
            normals, nash = sobol_normals(self._players, self._draws), self.concept == "pure"

            def predicted(row: int) -> Array:
                masks = equilibrium_sets(normals, index[row], delta[row], rho[row], nash)
                return _as_counts(masks, self._players) if self._is_count else masks

            return simulated_beliefs(predicted, len(full), len(self.outcomes))
        groups, kinds = [], _kinds(delta)
        for kind in np.flatnonzero(np.bincount(kinds)).tolist():
            rows = np.flatnonzero(kinds == kind)
            sets, labels = self._rectangles(kind)
            terms = (index, delta, rho)
            if len(rows) < len(full):
                terms = (index[rows], delta[rows], rho[rows])
            groups.append(Beliefs(rows, sets, rectangle_masses(*terms, labels)))
        return groups

    @property
    def _has_slopes(self) -> bool:  # type: ignore[override]
        return self._draws is None

    def _slopes(self, thetas: Array, cells: Array) -> Slopes:
        index, delta, rho = self._payoff_terms(*self._in_cells(thetas, cells))
        kind = int(_kinds(delta[:1])[0])
        local = rectangle_slopes(index, delta, rho, self._rectangles(kind)[1], kind)
        firms, columns = np.array(self._terms, np.intp).reshape(-1, 2).T
        return Slopes(
            local.reshape(len(thetas), len(cells), *local.shape[1:]),
            np.append(np.arange(5), firms),
            np.hstack([np.ones((len(cells), 5)), cells[:, columns]]),
            self._spread,
        )

    def _rectangles(self, kind: int) -> tuple[tuple[int, ...], Array]:
        return _rectangles(self.concept, kind, self._is_count)

    def _asked(self, event: Any, without: int | None) -> tuple[FiniteModel, int, str]:
        game, words = self._copy(), ""
        if without is not None:
            game._absent = whole_number("without", without, 1, self._players) - 1
        if isinstance(event, str):
            firms = {f"firm {k + 1} enters": k for k in range(self._players)}
            firm = firms.get(one_of("event", event, ("served", *firms)))
            game._is_count, game._outcomes = False, _profiles(self._players)
            words = event if firm is not None else "the market is served"
            event = [y for y in _profiles(self._players) if (any(y) if firm is None else y[firm])]
        _, mask, listed = FiniteModel._asked(game, event, None)
        return game, mask, (words or listed) + (f" without firm {without}" if without else "")

    def _as_observed(self, outcome: Any) -> Any:
        is_profile = isinstance(outcome, tuple) and outcome in _profiles(self._players)
        return int(sum(outcome)) if self._is_count and is_profile else outcome

    def _refined(self, full: Array, x: Array, masses: Array) -> Array:
        if self._draws is None:
            index, delta, rho = self._payoff_terms(full, x)
            _, labels = self._rectangles(int(_kinds(delta)[0]))
            refine_masses(masses, index, delta, rho, labels)
        return masses

    def _shock_plane(self, theta: Any) -> tuple[Array, list[list[int]]]:
        """Two firms, no covariates: each shock's two thresholds, and the nine predicted sets."""
        full = self._complete(self._vector(theta)[None])
        index, delta, _ = self._payoff_terms(full, np.empty((1, 0)))
        sets, labels = self._rectangles(int(_kinds(delta)[0]))
        cuts = np.sort(np.column_stack([-index[0], -index[0] - delta[0]]), axis=1)
        return cuts, [[sets[label] for label in row] for row in labels]

    def _rivals(self, focal_set: int) -> tuple[int, int]:
        """Heads favours the first firms and tails the last; all in beats all out."""
        inside = members(focal_set)
        if len(inside) == len(self.outcomes) and not self._is_count:
            return 1, len(self.outcomes) // 2
        ranked = sorted(inside, key=lambda i: self.outcomes[i])  # type: ignore[arg-type,return-value]
        return ranked[-1], ranked[0]


@cache
def _profiles(players: int) -> tuple[tuple[int, ...], ...]:
    return tuple(tuple(bits >> k & 1 for k in range(players)) for bits in range(1 << players))


def _as_counts(masks: Array, players: int) -> Array:
    """Sets of entry profiles as sets of numbers of entrants."""
    counts = np.zeros_like(masks)
    for count in range(players + 1):
        own = sum(1 << bits for bits in range(1 << players) if bits.bit_count() == count)
        counts |= (masks & np.uint64(own) != 0).astype(np.uint64) << np.uint64(count)
    return counts


def _kinds(delta: Array) -> Array:
    """Bit k is set where firm k gains from its rival's entry. A zero sides with the other firm."""
    first, second = delta[:, 0], delta[:, 1]
    gains = (first > 0) | ((first == 0) & (second > 0))
    return gains + 2 * ((second > 0) | ((second == 0) & (first > 0)))


@cache
def _rectangles(concept: str, kind: int, is_count: bool) -> tuple[tuple[int, ...], Array]:
    """Two firms' focal sets, and which of them each of the nine rectangles of shocks predicts."""

    def content(firm: int, band: int, action: int, rival: int) -> bool:
        if band != 1:
            return action == (band == 2)
        return concept == "level1" or (action == rival) == bool(kind >> firm & 1)

    def predicted(first: int, second: int) -> int:
        profiles = [(a, b) for b in (0, 1) for a in (0, 1)]
        stable = [content(0, first, a, b) and content(1, second, b, a) for a, b in profiles]
        return sum(1 << i for i in range(4) if stable[i]) or 0b1111

    grid = [[predicted(first, second) for second in range(3)] for first in range(3)]
    if is_count:
        grid = _as_counts(np.array(grid, np.uint64), 2).tolist()
    sets = sorted({mask for row in grid for mask in row}, key=lambda m: (m.bit_count(), m))
    return tuple(sets), np.array([[sets.index(mask) for mask in row] for row in grid])


def _covariates_by_firm(covariates: Any, players: int) -> list[list[str]]:
    given = [] if covariates is None else _as_lists(covariates)
    given = given if isinstance(given, list) else [given]
    if all(isinstance(name, str) for name in given):
        given = [given] * players
    valid = len(given) == players and all(
        isinstance(own, list)
        and all(isinstance(name, str) for name in own)
        and len(set(own)) == len(own)
        for own in given
    )
    if not valid:
        raise InputError(
            f"covariates is {covariates!r}. Give {players} lists of distinct column names, one "
            "for each firm, or a single list that all firms share."
        )
    return [[str(name) for name in own] for own in given]


def _as_lists(names: Any) -> Any:
    is_nested = isinstance(names, Iterable) and not isinstance(names, str)
    return [_as_lists(name) for name in names] if is_nested else names
