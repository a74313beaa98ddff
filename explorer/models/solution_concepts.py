"""What two firms may do under mixed, correlated and Bayesian play.

*Mixed and correlated.* Only on the rectangle of shocks where each firm's best reply depends on its
rival do these differ from pure Nash play. At the share s_k of the way across it, firm k is
indifferent when its rival enters with probability s_k, which gives the mixed equilibrium q. When
the deltas have one sign there are also two pure equilibria, and the correlated equilibria have two
more vertices: q given that one of the other two outcomes does not occur. When the signs differ, q
is the only equilibrium of either kind. The rectangle is integrated by Gauss–Legendre.

*Bayesian.* Each firm sees its own shock only and enters with probability
p_k = Φ(index_k + delta_k·p_rival). That has one solution or three. As in Theorem C.1 of Beresteanu,
Molchanov and Molinari (2011), any of them may be in force at any shocks, so the model predicts the
set of the outcomes to which they lead.
"""

from functools import cache

import numpy as np
from scipy.special import ndtri

from explorer._errors import InputError
from explorer._types import Array, Theta
from explorer.kernels.normal import unit_rule
from explorer.kernels.thresholds import fixed_points
from explorer.models.aumann import Expectations, Lotteries
from explorer.models.entry import EntryGame
from explorer.models.events import members, singletons
from explorer.models.finite import Beliefs, FiniteModel

NODES = 24  # on each side of the rectangle
_SHARES, _WIDTHS = unit_rule(NODES)
_PURE = EntryGame()


def expectations(model: FiniteModel, thetas: Array, cells: Array) -> list[Expectations]:
    """Every θ (N, free) in every cell (C, covariates). Row i·C + c is θ i in cell c."""
    if not isinstance(model, EntryGame) or model._is_set_valued:
        size = len(model.outcomes)
        groups = model._beliefs_in_cells(thetas, cells)
        return [Expectations(rows, size, sets, masses) for rows, sets, masses in groups]
    index, delta, rho = payoff_terms(model, thetas, cells)
    if model.concept == "bayesian":
        return [_threshold_play(bayesian_equilibria(index, delta, rho))]
    pure = _PURE._beliefs(np.column_stack([index, delta, rho]), np.empty((len(rho), 0)))
    return [
        _random_play(model.concept, group, index[group.rows], delta[group.rows], rho[group.rows])
        for group in pure
    ]


def payoff_terms(game: EntryGame, thetas: Array, cells: Array) -> tuple[Array, Array, Array]:
    full = np.repeat(game._complete(thetas), len(cells), axis=0)
    return game._payoff_terms(full, np.tile(cells, (len(thetas), 1)))


def offers_lotteries(model: FiniteModel) -> bool:
    return isinstance(model, EntryGame) and model.concept in ("mixed", "correlated")


def bayesian_equilibria(index: Array, delta: Array, rho: Array) -> Array:
    """Entry probabilities (N, 3, firms), firm 1's rising. A unique equilibrium is repeated."""
    if rho.any():
        raise InputError(
            'concept="bayesian" needs independent shocks, but rho is not 0. Use fix(rho=0).'
        )
    return fixed_points(index, delta)


def shock_plane(game: EntryGame, theta: Theta) -> tuple[Array, Array]:
    """Without covariates: each shock's rising thresholds, and the pure outcomes between them."""
    if game.concept != "bayesian":
        cuts, sets = game._shock_plane(theta)
        return cuts, np.array(sets)
    terms = payoff_terms(game, game._vector(theta)[None], np.empty((1, 0)))
    (edges,), (masks,) = threshold_pieces(bayesian_equilibria(*terms))
    return -ndtri(edges[-2:0:-1].T), masks[::-1, ::-1]


def independent_entry(first: Array, second: Array) -> Array:
    """The four outcomes' probabilities, on a new first axis, from each firm's chance of entry."""
    return np.array([a * b for b in (1 - second, second) for a in (1 - first, first)])


def _random_play(
    concept: str, pure: Beliefs, index: Array, delta: Array, rho: Array
) -> Expectations:
    """The pure-strategy beliefs list the sure outcomes first and the rectangle last."""
    sure = members(pure.sets[-1])
    has_vertices = concept == "correlated" and len(sure) == 2
    points = _lotteries(tuple(y for y in range(4) if y not in sure) if has_vertices else ())
    weights = _node_weights(index, delta, rho, pure.masses[:, -1:])
    lotteries = Lotteries((sure[0], sure[1]), points, *weights)
    if len(sure) == 4:  # no pure equilibrium
        masses = pure.masses[:, :4] + lotteries.integrate(points[0])
        return Expectations(pure.rows, 4, singletons(4), masses)
    return Expectations(pure.rows, 4, pure.sets, pure.masses, lotteries)


@cache
def _lotteries(others: tuple[int, ...]) -> Array:
    """At each node, the mixed equilibrium; then for each of `others`, it without the other one."""
    first, second = (share.ravel() for share in np.meshgrid(_SHARES, _SHARES, indexing="ij"))
    points = np.array([independent_entry(second, first)] * (1 + len(others)))
    for vertex, excluded in enumerate(reversed(others), start=1):
        points[vertex, excluded] = 0.0
    return points / points.sum(axis=1, keepdims=True)


def _node_weights(index: Array, delta: Array, rho: Array, mass: Array) -> tuple[Array, Array]:
    """Two factors of the normal density at the nodes, scaled to the rectangle's exact `mass`."""
    first, second = (-index[:, k] - delta[:, k] * _SHARES[:, None] for k in range(2))  # (NODES, N)
    if not rho.any():
        return mass * _relative_density(first**2, _WIDTHS), _relative_density(second**2, _WIDTHS)
    r, first = rho.clip(-0.9999, 0.9999), first[:, None]
    squares = (first**2 + (second - r * first) ** 2 / (1 - r**2)).reshape(NODES**2, -1)
    return mass, _relative_density(squares, np.outer(_WIDTHS, _WIDTHS).ravel())


def _relative_density(squares: Array, widths: Array) -> Array:
    density = np.exp(0.5 * (squares.min(axis=0) - squares)) * widths[:, None]
    return np.ascontiguousarray((density / density.sum(axis=0)).T)


def threshold_pieces(entry: Array) -> tuple[Array, Array]:
    """Three thresholds cut each shock into four bands, and one set holds on each of the 16 pieces.

    Returns the bands' edges (N, 5, firms), as upper tail probabilities, and the sets (N, 4, 4).
    """
    zeros = np.zeros((len(entry), 1, 2))
    edges = np.concatenate([zeros, np.sort(entry, axis=1), zeros + 1], axis=1)
    enters = edges[:, 1:, None] <= entry[:, None]  # (N, band, equilibrium, firm)
    outcomes = enters[:, :, None, :, 0] + 2 * enters[:, None, :, :, 1]
    return edges, np.bitwise_or.reduce(1 << outcomes, axis=3)


def _threshold_play(entry: Array) -> Expectations:
    count, (edges, masks) = len(entry), threshold_pieces(entry)
    bands = np.diff(edges, axis=1)
    pieces = bands[:, :, None, 0] * bands[:, None, :, 1]
    slots = masks + 16 * np.arange(count)[:, None, None]
    masses = np.bincount(slots.ravel(), pieces.ravel(), 16 * count).reshape(count, 16)
    return Expectations(np.arange(count), 4, tuple(range(1, 16)), masses[:, 1:])
