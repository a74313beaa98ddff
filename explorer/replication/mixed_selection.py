"""Table II's game from first principles, to check a θ without the code that found it.

Nothing here uses the package's models, quadrature or distances. Firm j's profit alone is
e_j = b_j + ε_j, and with its rival e_j + δ_j. On the rectangle [0, −δ₁] × [0, −δ₂] the equilibria
are (0, 1), (1, 0) and a mixed one, in which firm 1 enters with probability e₂/(−δ₂) and firm 2 with
e₁/(−δ₁). A selection gives the three their weights on each tile of a grid over the rectangle. The
probabilities that follow are in closed form, and linear in the weights.

Outcomes are in the order (0, 0), (1, 0), (0, 1), (1, 1). A cell is (x11, x21, x12, x22).
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.optimize import nnls
from scipy.special import ndtr

from explorer._types import Array

Theta = Mapping[str, float]
EXACT = 1e-9  # in probability
TILES = 64  # a side
MOST_RULES = 200


def probabilities(theta: Theta, cell: Sequence[float], selection: Array) -> Array:
    """`selection` is (tiles of e₁, tiles of e₂, 3): the weights of (0, 1), (1, 0) and mixed."""
    certain, open_to = _parts(theta, cell, len(selection))
    return certain + np.einsum("ijk,ijky->y", selection, open_to)


def find_selection(theta: Theta, cell: Sequence[float], data: Array) -> Array | None:
    """A selection under which θ gives `data` in this cell, if one is found.

    It is a lottery over rules that pick one equilibrium on each tile. Each new rule picks what
    goes furthest towards the part of the data that those before it leave unfitted.
    """
    certain, open_to = _parts(theta, cell, TILES)
    target = left = data - certain
    rules, results = [], []
    for _ in range(MOST_RULES):
        rules.append(np.eye(3)[(open_to @ left).argmax(axis=2)])
        results.append(rules[-1].ravel() @ open_to.reshape(-1, 4))
        shares = nnls(np.transpose(results), target)[0]
        left = target - shares @ results
        if shares[-1] == 0 or np.abs(left).max() < EXACT / 1000:
            break
    if not shares.any():
        return None
    selection = np.tensordot(shares / shares.sum(), rules, 1)
    return (
        selection if np.abs(probabilities(theta, cell, selection) - data).max() <= EXACT else None
    )


def passes(theta: Theta, cell: Sequence[float], data: Array, kind: str) -> bool:
    """Whether θ is shown, as far as this cell goes, to be in the "abj", "ct" or "sharp" set."""
    if kind == "sharp":
        return find_selection(theta, cell, data) is not None
    certain, open_to = _parts(theta, cell, 1)
    below_upper = data <= certain + open_to[0, 0].max(axis=0) + EXACT
    return bool(below_upper.all() and (kind == "abj" or (data >= certain - EXACT).all()))


def _parts(theta: Theta, cell: Sequence[float], tiles: int) -> tuple[Array, Array]:
    """The probabilities off the rectangle, and (tiles, tiles, 3, 4) under each equilibrium."""
    b1 = theta["beta1"] + theta["gamma1_x11"] * cell[0] + theta["gamma1_x21"] * cell[1]
    b2 = theta["beta2"] + theta["gamma2_x12"] * cell[2] + theta["gamma2_x22"] * cell[3]
    out1, mass1, mixing2 = _strips(b1, theta["delta1"], tiles)
    out2, mass2, mixing1 = _strips(b2, theta["delta2"], tiles)
    middle1, middle2 = mass1.sum(), mass2.sum()
    in1, in2 = 1 - out1 - middle1, 1 - out2 - middle2
    only1, only2 = middle1 * out2 + in1 * (1 - in2), middle2 * out1 + in2 * (1 - in1)
    open_to = np.zeros((tiles, tiles, 3, 4))
    open_to[..., 0, 2] = open_to[..., 1, 1] = np.outer(mass1, mass2)
    for outcome, (y1, y2) in enumerate(((0, 0), (1, 0), (0, 1), (1, 1))):
        first, second = mixing1 if y1 else mass2 - mixing1, mixing2 if y2 else mass1 - mixing2
        open_to[..., 2, outcome] = np.outer(second, first)
    return np.array([out1 * out2, only1, only2, in1 * in2]), open_to


def _strips(mean: float, delta: float, tiles: int) -> tuple[float, Array, Array]:
    """P(e < 0), and over each strip of [0, −δ] the integrals of 1 and of e/(−δ)."""
    edges = np.linspace(0, -delta, tiles + 1) - mean
    mass, density = np.diff(ndtr(edges)), np.exp(-(edges**2) / 2) / np.sqrt(2 * np.pi)
    return float(ndtr(-mean)), mass, (mean * mass - np.diff(density)) / -delta
