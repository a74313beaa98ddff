"""Tables I, II, S.I, S.II and the level-1 bounds of Beresteanu, Molchanov and Molinari (2011).

The paper searched on a grid or at random, so its intervals lie slightly inside the true ones.
"""

from collections.abc import Sequence
from concurrent.futures import Executor
from itertools import product
from typing import Any

import numpy as np

from explorer._types import Progress
from explorer.inference.coverage.workers import map_blocks
from explorer.inference.identification.identified import identified_set
from explorer.models.entry import EntryGame
from explorer.models.two_type import TwoTypeEntryGame
from explorer.samples.mixture import Mixture

KINDS = ("abj", "ct", "sharp")
Interval = tuple[float, float] | None
Printed = dict[str, tuple[Interval, Interval, Interval]]  # by parameter: ABJ, CT, sharp

# True deltas, and the weights of (0, 1), (1, 0) and the mixed equilibrium.
DESIGNS = (
    ((-1.0, -1.3), (0.0, 0.75, 0.25)),
    ((-0.8, -1.1), (0.5, 0.25, 0.25)),
    ((-1.2, -1.5), (0.25, 0.0, 0.75)),
)
TABLE_I: tuple[Printed, ...] = (
    {
        "delta1": ((-3.22, -0.22), (-3.22, -0.28), (-2.21, -0.30)),
        "delta2": ((-3.22, -1.05), (-3.22, -1.15), (-2.32, -1.16)),
    },
    {
        "delta1": ((-1.82, -0.53), (-1.82, -0.57), (-1.51, -0.58)),
        "delta2": ((-1.82, -0.59), (-1.82, -0.64), (-1.55, -0.64)),
    },
    {
        "delta1": ((-2.19, -0.75), (-2.19, -0.90), (-2.11, -1.05)),
        "delta2": ((-2.19, -0.75), (-2.19, -0.79), (-2.13, -0.90)),
    },
)
AREA_REDUCTIONS = (0.6381, 0.5687, 0.2602)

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

# Probabilities are in the order of the model's outcomes, which is not always the printed order.
TWO_TYPES = (0.3021, 0.0335, 0.0231, 0.0019, 0.2601, 0.2779, 0.0104, 0.0158, 0.0752)
TABLE_S_I: Printed = {
    "theta11": ((-0.154, -0.144), (-0.153, -0.146), (-0.152, -0.147)),
    "theta21": ((-0.206, -0.195), (-0.204, -0.197), (-0.203, -0.198)),
    "theta22": ((-0.106, -0.096), (-0.104, -0.097), (-0.103, -0.098)),
}
CORRELATED = (0.26572, 0.36531, 0.34315, 0.02582)
TABLE_S_II: Printed = {
    "delta1": ((-4.475, -0.485), (-4.475, -0.585), (-4.125, -0.595)),
    "delta2": ((-4.585, -0.625), (-4.585, -0.725), (-4.425, -0.735)),
}
LEVEL_1 = (0.5048, 0.2218, 0.1996, 0.0738)
LEVEL_1_BOUNDS: Printed = {
    "delta1": ((-5, -0.02), (-5, -0.15), (-5, -0.54)),
    "delta2": ((-5, -0.02), (-5, -0.26), (-5, -0.61)),
}


def report(
    *,
    full: bool = False,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> str:
    """The tables beside the paper's. Nothing here is random or cut short, so `full` and `seed`
    change nothing."""
    blocks = list(product(range(len(DESIGNS)), KINDS))
    found = map_blocks(covariate_projections, blocks, executor, progress)
    lines = [mixed_table(), "", "Table II. Mixed strategies with covariates, 20 cells"]
    for design, printed in enumerate(TABLE_II):
        lines += [_title(design), *_rows(found[3 * design : 3 * design + 3], printed)]
    lines += [
        "Every end of ours is a θ that passes. The paper's came from a random search, which can",
        "only fall short. Our copy of the paper lacks the entries shown as -.",
    ]
    return "\n".join([*lines, "", supplement_tables()])


def mixed_table() -> str:
    game, lines = plain_game("mixed"), ["Table I. Mixed strategies"]
    for design, (deltas, weights) in enumerate(DESIGNS):
        sets = three_sets(game, list(selection(weights).probabilities(game, deltas).values()))
        lines += [_title(design), *_rows([s.projections for s in sets], TABLE_I[design])]
        reduction = 1 - sets[2].volume / sets[1].volume
        lines.append(f"  area saved on CT: {reduction:.1%}, paper {AREA_REDUCTIONS[design]:.1%}")
    return "\n".join(lines)


def supplement_tables() -> str:
    two_types = three_sets(TwoTypeEntryGame(), TWO_TYPES)
    correlated = three_sets(plain_game("correlated"), CORRELATED)
    level_1 = three_sets(plain_game("level1"), LEVEL_1)
    lines = [
        "Table S.I. Four firms of two types, pure strategies",
        *_rows([s.projections for s in two_types], TABLE_S_I, digits=3),
        "",
        "Table S.II. Correlated equilibrium",
        *_rows([s.projections for s in correlated], TABLE_S_II, digits=3),
        f"  area saved on ABJ: {1 - correlated[2].volume / correlated[0].volume:.1%}, paper 23.1%",
        "The criterion is nearly flat at the lower ends, where a small error moves an end far.",
        "",
        "Appendix E.1. Level-1 rationality bounds the deltas from above only; -5 is the box",
        *_rows([s.projections for s in level_1], LEVEL_1_BOUNDS),
    ]
    return "\n".join(lines)


def plain_game(concept: str) -> EntryGame:
    game = EntryGame(concept=concept).fix(beta1=0, beta2=0, rho=0)
    return game.bound(delta1=(-5, 0), delta2=(-5, 0))


def selection(weights: Sequence[float]) -> Mixture:
    return Mixture(dict(zip(((0, 1), (1, 0), "mixed"), weights, strict=True)))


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


def covariate_projections(block: tuple[int, str]) -> dict[str, tuple[float, float]]:
    game, _, data = covariate_design(block[0])
    return identified_set(game, data, block[1]).projections


def three_sets(model: Any, chances: Sequence[float]) -> list[Any]:
    data = dict(zip(model.outcomes, chances, strict=True))
    return [identified_set(model, data, kind) for kind in KINDS]


def _title(design: int) -> str:
    deltas, weights = DESIGNS[design]
    return f"deltas {deltas}; weights of (0, 1), (1, 0), mixed {weights}"


def _rows(found: Sequence[dict[str, Any]], printed: Printed, digits: int = 2) -> list[str]:
    def interval(ends: Interval) -> str:
        shown = (
            "-"
            if ends is None
            else "[{:.{n}f}, {:.{n}f}]".format(*np.round(ends, digits) + 0, n=digits)
        )
        return f"{shown:<20}"

    lines = [f"  {'':<18}{'ABJ':<20}{'CT':<20}sharp"]
    for name, theirs in printed.items():
        lines.append(f"  {name:<11}ours   " + "".join(interval(one.get(name)) for one in found))
        lines.append(f"  {'':<11}paper  " + "".join(map(interval, theirs)))
    return [line.rstrip() for line in lines]
