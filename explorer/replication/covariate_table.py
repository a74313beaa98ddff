"""Table II of Beresteanu, Molchanov and Molinari (2011): eight parameters and twenty cells.

Where an interval is wider than the paper's, a *witness* shows that it should be: a θ beyond the
printed end that `mixed_selection` passes. The volumes are those of a set's shadow on one firm's
four parameters. They are measured along rays from a centre: a shadow that each ray leaves once has
a volume in proportion to the mean fourth power of the rays' lengths.
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtri
from scipy.stats import qmc

from explorer._types import Array
from explorer.inference.identification.identified import TOLERANCE, identified_set
from explorer.inference.identification.membership import Membership
from explorer.inference.regions.distribution import distribution
from explorer.models.entry import EntryGame
from explorer.replication import mixed_selection
from explorer.replication.entry_designs import DESIGNS, KINDS, Printed, ends, rows, selection, title
from explorer.replication.verdicts import STANDARD_ERRORS, Explanation, Verdict, combined, judge

Constraints = Callable[[Array], Array]  # points (N, size) → values, at most 0 in the set

FIRST_FIRM = ((-2, 1), (1, -1.5), (0, 0.75), (-1.5, -1))
SECOND_FIRM = ((1, -1.75), (-1.25, 1), (0, 0), (0.6, 0.5), (0.5, -0.5))
SLOPES = {"gamma1_x11": 1 / 2, "gamma1_x21": 1 / 3, "gamma2_x12": -1 / 3, "gamma2_x22": -1 / 2}
TABLE_II: tuple[Printed, ...] = (
    {
        "delta1": ((-3.81, -0.50), (-3.78, -0.60), (-3.18, -0.63)),
        "beta1": ((-0.09, 0.43), (-0.02, 0.41), (-0.01, 0.35)),
        "gamma1_x11": ((0.37, 0.66), (0.42, 0.64), (0.44, 0.62)),
        "gamma1_x21": ((0.20, 0.49), (0.25, 0.47), (0.27, 0.44)),
        "delta2": ((-3.87, -0.95), (-3.86, -1.23), (-3.24, -1.25)),
        "beta2": ((-0.13, 0.11), (-0.06, 0.09), (-0.06, 0.06)),
        "gamma2_x12": ((-0.48, -0.20), None, None),
        "gamma2_x22": ((-0.65, -0.38), (-0.64, -0.46), (-0.61, -0.48)),
    },
    {
        "delta1": ((-1.51, -0.45), (-1.47, -0.61), (-1.41, -0.62)),
        "beta1": ((-0.16, 0.17), (-0.05, 0.15), (-0.04, 0.12)),
        "gamma1_x11": ((0.41, 0.61), (0.46, 0.58), (0.47, 0.57)),
        "gamma1_x21": ((0.24, 0.43), (0.29, 0.40), (0.30, 0.39)),
        "delta2": ((-1.65, -0.60), (-1.58, -0.77), (-1.47, -0.79)),
        "beta2": ((-0.06, 0.06), (-0.03, 0.05), (-0.03, 0.05)),
        "gamma2_x12": (None, None, None),
        "gamma2_x22": ((-0.57, -0.43), (-0.54, -0.48), (-0.54, -0.48)),
    },
    {
        "delta1": ((-2.37, -0.46), (-1.99, -0.69), (-1.77, -0.80)),
        "beta1": ((-0.24, 0.19), (-0.13, 0.12), (-0.12, 0.08)),
        "gamma1_x11": ((0.37, 0.57), (0.44, 0.56), (0.45, 0.55)),
        "gamma1_x21": ((0.21, 0.42), (0.27, 0.40), (0.29, 0.38)),
        "delta2": ((-2.34, -0.65), (-2.25, -0.78), (-2.14, -0.92)),
        "beta2": ((-0.09, 0.04), (-0.05, 0.04), (-0.04, 0.03)),
        "gamma2_x12": (None, None, None),
        "gamma2_x22": ((-0.57, -0.41), (-0.55, -0.46), (-0.53, -0.47)),
    },
)

VOLUME_REDUCTIONS = ((0.64, 0.63), (0.38, 0.33), (0.52, 0.46))  # by design and firm
NAMES = tuple(TABLE_II[0])  # the first firm's four, then the second's

END_ERROR = 0.01  # the paper prints two decimals
RETREAT = 0.02  # a witness lies this share of the interval inside our end, to have room
RAYS = {False: 64, True: 256}
PILOT_RAYS = 32
VOLUME_GAPS = ((0, 0), (0.17, 0.19), (0.12, 0.27))  # measured: our reduction less the printed one


class Shadow(NamedTuple):
    design: int
    firm: int
    members: list[list[float]]  # of the sharp set
    rays: int
    seed: int


@cache
def covariate_design(design: int) -> tuple[EntryGame, dict[str, float], dict[Any, Any]]:
    """The game of Table II, its true θ, and the probabilities in each cell."""
    game = EntryGame(covariates=[["x11", "x21"], ["x12", "x22"]], concept="mixed").fix(rho=0)
    game = game.bound(delta1=(-5, 0), delta2=(-5, 0))
    (delta1, delta2), weights = DESIGNS[design]
    theta = {"beta1": 0.0, "beta2": 0.0, "delta1": delta1, "delta2": delta2} | SLOPES
    cells = [first + second for first, second in product(FIRST_FIRM, SECOND_FIRM)]
    rule, names = selection(weights), game.covariates
    data = {x: rule.probabilities(game, theta, dict(zip(names, x, strict=True))) for x in cells}
    return game, theta, data


def search(block: tuple[int, str]) -> dict[str, Any]:
    """One set's `projections`, the `members` at their ends, and (name, side, θ) `witnesses`."""
    design, kind = block
    game, _, data = covariate_design(design)
    found = identified_set(game, data, kind)
    members = np.array([[[end[k] for k in NAMES] for end in found.witnesses[n]] for n in NAMES])
    spans, witnesses = np.ptp(members, axis=(0, 1)), []
    for (column, name), (side, sign) in product(enumerate(NAMES), enumerate((-1, 1))):
        printed, end = TABLE_II[design][name][KINDS.index(kind)], members[column, side]
        if printed and (gain := sign * (end[column] - printed[side])) > END_ERROR:
            start = end.copy()
            start[column] -= sign * min(RETREAT * spans[column], (gain - END_ERROR / 2) / 2)
            theta = _deepest(_constraints(design, kind), start, column, spans).round(5).tolist()
            if is_confirmed(design, kind, dict(zip(NAMES, theta, strict=True))):
                witnesses.append([name, side, theta])
    members = members.reshape(-1, len(NAMES)).tolist()
    return {"projections": found.projections, "members": members, "witnesses": witnesses}


def is_confirmed(design: int, kind: str, theta: dict[str, float]) -> bool:
    """By `mixed_selection` alone, which also works out the data afresh."""
    _, truth, cells = covariate_design(design)
    rule = np.array(DESIGNS[design][1])[None, None]
    return all(
        mixed_selection.passes(theta, x, mixed_selection.probabilities(truth, x, rule), kind)
        for x in cells
    )


def shadows(searches: list[dict[str, Any]], full: bool, seed: int) -> list[Shadow]:
    return [
        Shadow(design, firm, sharp["members"], RAYS[full], seed)
        for design, sharp in enumerate(searches[2::3])
        for firm in range(2)
    ]


def shadow_volumes(block: Shadow) -> list[list[float]]:
    sets = [_constraints(block.design, kind, block.firm) for kind in ("ct", "sharp")]
    members = np.roll(block.members, 4 * block.firm, axis=1)
    return ray_volumes(sets, members, block.rays, block.seed).tolist()


def ray_volumes(sets: Sequence[Constraints], members: Array, rays: int, seed: int) -> Array:
    """(sets, rays): estimates of the volume of each set's shadow on the first four columns.

    `members` lie in all the sets. These share their rays, which makes a ratio more precise.
    """
    centre, others = members.mean(axis=0), np.diag(np.ptp(members, axis=0))[4:]
    normals = ndtri(qmc.Sobol(4, rng=seed).random(max(rays, PILOT_RAYS)))
    directions = normals / np.linalg.norm(normals, axis=1, keepdims=True)

    def lengths(constraints: Constraints, steps: Array) -> Array:
        whole = steps @ np.eye(4, len(centre))
        return np.array([_reach(constraints, centre, np.vstack([s, others])) for s in whole])

    # First rays learn the shadow's shape. In its own frame it is nearly a ball.
    axes = np.linalg.cholesky(np.cov(members[:, :4].T)).T
    for _ in range(2):
        steps = directions[:PILOT_RAYS] @ axes
        radii = lengths(sets[0], steps)
        spread = np.cov((steps * radii[:, None]).T, aweights=radii**2)
        axes = np.linalg.cholesky(spread).T
    radii = np.array([lengths(each, directions[:rays] @ axes) for each in sets])
    return np.pi**2 / 2 * np.linalg.det(axes) * radii**4


def table(searches: list[dict[str, Any]], volumes: list[Any]) -> tuple[list[str], Verdict]:
    sizes = np.reshape(volumes, (len(DESIGNS), 2, 2, -1))  # design, firm, CT and sharp, rays
    means = sizes.mean(axis=-1)
    ratios = means[..., 1] / means[..., 0]
    residuals = sizes[..., 1, :] - ratios[..., None] * sizes[..., 0, :]
    errors = residuals.std(axis=-1, ddof=1) / np.sqrt(sizes.shape[-1]) / means[..., 0]
    lines = ["Table II. Mixed strategies with covariates, 20 cells"]
    for design, printed in enumerate(TABLE_II):
        three = searches[3 * design : 3 * design + 3]
        lines += [title(design), *rows([one["projections"] for one in three], printed)]
        lines += [
            f"  firm {firm + 1}: volume {ct:.3g} for CT and {sharp:.3g} sharp; saved "
            f"{1 - sharp / ct:.0%} ± {errors[design, firm]:.0%}, "
            f"paper {VOLUME_REDUCTIONS[design][firm]:.0%}"
            for firm, (ct, sharp) in enumerate(means[design])
        ]
        lines += [
            "  θ outside the paper's sharp intervals (*), at which a selection gives the data:",
            "  " + "".join(f"{name:>11} " for name in NAMES),
        ]
        lines += [
            "  "
            + "".join(
                f"{v:11.5f}{'*' if n == name else ' '}" for n, v in zip(NAMES, theta, strict=True)
            )
            for name, _, theta in three[2]["witnesses"]
        ]
    lines.append("Our copy of the paper lacks the entries shown as -.")
    short = Explanation(
        "The printed ones count boxes, on a grid that the paper does not state, in the smaller "
        f"sets that its search found. Ours save more, by up to {np.max(VOLUME_GAPS)}.",
        0,
        VOLUME_GAPS,
    )
    within = f"{STANDARD_ERRORS} standard errors, for the volumes saved"
    saved = judge(
        "", 1 - ratios, VOLUME_REDUCTIONS, STANDARD_ERRORS * errors + 0.005, within, short
    )
    return lines, combined(_ends_verdict(searches), saved)


def _ends_verdict(searches: list[dict[str, Any]]) -> Verdict:
    found = [one["projections"] for one in searches]
    pairs = [ends(found[3 * d : 3 * d + 3], printed) for d, printed in enumerate(TABLE_II)]
    ours, theirs = np.array(pairs).swapaxes(0, 1)
    shown = np.zeros_like(ours)  # the gap that a witness accounts for
    for index, one in enumerate(searches):
        for name, side, theta in one["witnesses"]:
            column = NAMES.index(name)
            at = (index // 3, column, index % 3, side)
            room = RETREAT * np.ptp(ours[at[:3]])
            shown[at] = theta[column] - theirs[at] + (room if side else -room)
    wider = Explanation(
        f"The other {np.count_nonzero(shown)} ends lie further out than the paper's search got. "
        f"Within {RETREAT:.0%} of the interval from each is a θ that separate code confirms; for a "
        f"sharp set, by a selection that gives the data to {mixed_selection.EXACT:g}.",
        shown.clip(max=0),
        shown.clip(min=0),
    )
    return judge("Table II", ours, theirs, END_ERROR, f"{END_ERROR}", wider)


def _constraints(design: int, kind: str, firm: int = 0) -> Constraints:
    """For θ in the order of `NAMES`, but with this firm's four first."""
    game, _, data = covariate_design(design)
    membership = Membership(game, distribution(game, data), kind, TOLERANCE)
    order = [(NAMES.index(name) + 4 * firm) % len(NAMES) for name in game.parameters]
    low, high = game._box.T

    def constraints(thetas: Array) -> Array:
        inside = thetas[:, order].clip(low, high - 1e-3)  # at δ = 0 there is no rectangle
        past = np.abs(thetas[:, order] - inside).sum(axis=1, keepdims=True)
        return membership.constraints(inside) + past

    return constraints


def _deepest(constraints: Constraints, start: Array, column: int, spans: Array) -> Array:
    """The θ with the most room among those that share `start`'s value in `column`."""
    axes = np.delete(np.diag(spans), column, axis=0)
    found = _raise_first(
        lambda z: constraints(start + z[:, 1:] @ axes) + z[:, :1] / 100, len(start)
    )
    return start + found[1:] @ axes


def _reach(constraints: Constraints, centre: Array, axes: Array) -> float:
    """How far the set reaches along `axes[0]` when the other axes are free; NaN if not found."""
    found = _raise_first(lambda z: constraints(centre + z @ axes), len(axes))
    is_inside = constraints((centre + found @ axes)[None]).max() < 1e-4
    return float(found[0]) if is_inside and found[0] > 0 else np.nan


def _raise_first(constraints: Constraints, size: int) -> Array:
    """From 0, the point with the largest first coordinate at which no constraint is positive."""
    step, first, scale = 1e-5, np.eye(size)[0], -100  # SLSQP wants them positive, and near 1

    def slopes(z: Array) -> Array:
        values = scale * constraints(z + step * np.eye(size + 1, size, -1))
        return (values[1:] - values[0]).T / step

    limits = {"type": "ineq", "fun": lambda z: scale * constraints(z[None])[0], "jac": slopes}
    return minimize(
        lambda z: (-z[0], -first),
        np.zeros(size),
        jac=True,
        method="SLSQP",
        constraints=limits,
        tol=1e-3,
    ).x
