"""Four firms of two types (Beresteanu, Molchanov and Molinari, 2011, Appendix D.1).

With y₁ and y₂ entrants of each type, itself included, an entrant of type 1 earns
theta11·(y₁ + y₂) − ε₁, and one of type 2 earns theta21·y₁ + theta22·y₂ − ε₂. Four thresholds of ε₁
and six of ε₂ cut the plane into 35 rectangles, on each of which the pure equilibria are the same.
Which they are depends only on the order of the thresholds, and there are three orders.
"""

from functools import cache

import numpy as np
from scipy.special import ndtr

from explorer._types import Array
from explorer.models.base import Parameter
from explorer.models.finite import Beliefs, FiniteModel

OUTCOMES = ((0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2), (2, 1), (1, 2), (2, 2))
_EFFECT = Parameter(box=(-5.0, 0.0), limits=(-np.inf, 0.0))
# One θ for each order: theta21 is below theta22, between it and half of it, or above that.
_EXAMPLES = np.array([[-1.0, -3.0, -2.0], [-1.0, -3.0, -4.0], [-1.0, -1.0, -3.0]])


class TwoTypeEntryGame(FiniteModel):
    """Two firms of each of two types play a pure equilibrium; (y₁, y₂) of them are seen to enter.

    The parameters theta11, theta21 and theta22 are at most 0. The two shocks are independent
    standard normal. Where no pure equilibrium exists the model allows every outcome.

    Examples
    --------
    >>> game = ex.TwoTypeEntryGame()
    >>> belief = game.belief({"theta11": -0.15, "theta21": -0.2, "theta22": -0.1})
    >>> round(belief.lower({(0, 0)}), 3)  # nobody enters
    0.302
    """

    _equalities = ((0, 0), (2, 2))  # never one of several equilibria

    def __init__(self) -> None:
        super().__init__(dict.fromkeys(("theta11", "theta21", "theta22"), _EFFECT), OUTCOMES)

    def _beliefs(self, full: Array, x: Array) -> list[Beliefs]:
        orders = (full[:, 1] > full[:, 2]).astype(int) + (2 * full[:, 1] > full[:, 2])
        groups = []
        for order in np.flatnonzero(np.bincount(orders)).tolist():
            rows = np.flatnonzero(orders == order)
            thresholds, sets, labels = _rectangles(order)
            first, second = (
                np.diff(ndtr(cuts @ full[rows].T), axis=0, prepend=0.0, append=1.0).clip(min=0.0)
                for cuts in thresholds
            )
            pieces = (first[:, None] * second).reshape(len(labels), -1)
            groups.append(Beliefs(rows, sets, pieces.T @ labels))
        return groups


def _profit(kind: int, outcome: tuple[int, int]) -> tuple[int, int, int]:
    """An entrant's profit before its shock, as the multiples of the three parameters."""
    return (sum(outcome), 0, 0) if kind == 0 else (0, *outcome)


def _equilibria(theta: Array, shocks: tuple[float, float]) -> int:
    def content(kind: int, outcome: tuple[int, int]) -> bool:
        one_more = (outcome[0] + (kind == 0), outcome[1] + (kind == 1))
        nobody_leaves = outcome[kind] == 0 or theta @ _profit(kind, outcome) >= shocks[kind]
        nobody_joins = outcome[kind] == 2 or theta @ _profit(kind, one_more) < shocks[kind]
        return bool(nobody_leaves and nobody_joins)

    stable = (1 << i for i, y in enumerate(OUTCOMES) if content(0, y) and content(1, y))
    return sum(stable) or (1 << len(OUTCOMES)) - 1


@cache
def _rectangles(order: int) -> tuple[list[Array], tuple[int, ...], Array]:
    """Each shock's rising thresholds, the focal sets, and the one of each rectangle (35, sets)."""
    theta, thresholds, inside = _EXAMPLES[order], [], []
    for kind in range(2):
        profits = np.array(list({_profit(kind, y) for y in OUTCOMES if y[kind]}), dtype=float)
        thresholds.append(profits[np.argsort(profits @ theta)])
        cuts = thresholds[kind] @ theta  # whole numbers, so half a unit below one is inside a band
        inside.append([*(cuts - 0.5), 0.0])
    grid = [_equilibria(theta, (first, second)) for first in inside[0] for second in inside[1]]
    sets = tuple(sorted(set(grid), key=lambda mask: (mask.bit_count(), mask)))
    return thresholds, sets, np.equal.outer(grid, sets).astype(float)
