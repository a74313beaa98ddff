"""The invariant likelihood of an entry game (Menzel and Salz, 2013, Section 2.2, Example 2.3).

It averages the likelihood over all relabellings σ of the firms, applied to the outcome s and to the
mean profits μ together. A selection rule sees the profits u but not the labels. By picking the
equilibrium s̃ it earns

    h(s̃, u) = Σ g(u | σμ) over the σ that turn s into s̃,

so the bounds take the largest and the smallest h among the equilibria at each u. By symmetry, that
gives s the share max h / Σ h, or min h / Σ h, of the region where it is one equilibrium of several.

With a common δ < 0 and k entrants, firms whose profit alone lies between −δ(k − 1) and −δk can
trade places, and every equilibrium has k entrants. With δ ≥ 0 no two equilibria have as many
entrants, and relabelling changes nothing.
"""

from itertools import permutations, product
from typing import Any

import numpy as np

from explorer._errors import InputError
from explorer._types import Array
from explorer.inference.bayes.box_normal import normal_in_box
from explorer.inference.bayes.cloud import shares
from explorer.kernels.quasi import sobol_uniforms
from explorer.models.entry import EntryGame

POINTS = 256  # for each box of profits
ROWS_AT_ONCE = 64


def check_exchangeable(model: Any, thetas: Array) -> None:
    if not isinstance(model, EntryGame) or model.concept != "pure" or model._is_count:
        raise InputError(
            'exchangeable=True needs an EntryGame with concept="pure" that sees who enters. '
            "Leave it out for this model."
        )
    cells = np.zeros((len(thetas), len(model.covariates)))
    if np.ptp(model._payoff_terms(model._complete(thetas), cells)[1], axis=1).any():
        raise InputError(
            "Firms are exchangeable only if a rival costs each of them the same. Give every delta "
            "one value; for a posterior, do so with model.tie() or model.fix()."
        )


def invariant_bounds(
    game: Any, thetas: Array, cells: Array, counts: Array, chances: Array
) -> Array:
    """The ordinary `chances` (2, N·cells, outcomes), narrowed for the outcomes observed."""
    full = np.repeat(game._complete(thetas), len(cells), axis=0)
    index, delta, rho = game._payoff_terms(full, np.tile(cells, (len(thetas), 1)))
    narrowed = chances.copy()
    for y, outcome in enumerate(game.outcomes[1:-1], start=1):
        needed = np.flatnonzero(np.tile(counts[:, y] > 0, len(thetas)) & (delta[:, 0] < 0))
        for start in range(0, len(needed), ROWS_AT_ONCE):
            rows = needed[start : start + ROWS_AT_ONCE]
            kept = _shares_kept(np.array(outcome, bool), index[rows], delta[rows, :1], rho[rows])
            only, among = chances[:, rows, y]
            narrowed[:, rows, y] = only + kept * (among - only)
    return narrowed


def correlation_matrices(rho: Array, firms: int) -> Array:
    """(N, firms, firms), moved just inside the positive definite ones."""
    return np.eye(firms) + (1 - 1e-10) * rho[:, None, None] * (1 - np.eye(firms))


def _shares_kept(enters: Array, index: Array, delta: Array, rho: Array) -> Array:
    """(2, N): the means of min h / Σ h and max h / Σ h where `enters` is one of several."""
    firms, entrants = len(enters), enters.sum()
    correlations = correlation_matrices(rho, firms)
    roots, uniforms = np.linalg.cholesky(correlations), sobol_uniforms(firms, POINTS).T
    pulls = np.linalg.solve(correlations, index[..., None])[..., 0]  # log g(u | μ) is u·pulls + …
    orders = np.array(list(permutations(range(firms))))
    floor, ceiling = -delta * (entrants - 1), -delta * entrants
    ratios, log_weights = [], []
    for swing in map(np.array, product([False, True], repeat=firms)):
        if not ((swing & enters).any() and (swing & ~enters).any()):
            continue
        low = np.where(swing, floor, np.where(enters, ceiling, -np.inf))
        high = np.where(swing, ceiling, np.where(enters, np.inf, floor))
        shocks, logs = normal_in_box(low - index, high - index, roots, uniforms)
        stable = orders[(enters[orders] == enters)[:, ~swing].all(axis=1)]
        _, equilibrium = np.unique(enters[stable], axis=0, return_inverse=True)
        densities = shares((shocks + index[:, None]) @ pulls[:, stable].transpose(0, 2, 1))
        earned = densities @ np.eye(equilibrium.max() + 1)[equilibrium.ravel()]
        ratios.append([earned.min(axis=2), earned.max(axis=2)])
        log_weights.append(logs)
    return (np.concatenate(ratios, axis=2) * shares(np.concatenate(log_weights, axis=1))).sum(
        axis=2
    )
