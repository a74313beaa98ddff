"""Tables I, II, S.I, S.II and the level-1 bounds of Beresteanu, Molchanov and Molinari (2011).

The paper searched on a grid or at random, so its intervals lie slightly inside the true ones.
"""

from collections.abc import Sequence
from concurrent.futures import Executor
from itertools import product
from typing import Any

import numpy as np

from explorer._types import Progress
from explorer.inference.identification.identified import identified_set
from explorer.models.entry import EntryGame
from explorer.models.two_type import TwoTypeEntryGame
from explorer.replication import covariate_table
from explorer.replication.checkpoint import Checkpoint, run_blocks
from explorer.replication.entry_designs import DESIGNS, KINDS, Printed, ends, rows, selection, title
from explorer.replication.verdicts import (
    Explanation,
    Report,
    Verdict,
    combined,
    judge,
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

# Probabilities are in the order of the model's outcomes, which is not always the printed order.
TWO_TYPES = (0.3021, 0.0335, 0.0231, 0.0019, 0.2601, 0.2779, 0.0104, 0.0158, 0.0752)
TABLE_S_I: Printed = {
    "theta11": ((-0.154, -0.144), (-0.153, -0.146), (-0.152, -0.147)),
    "theta21": ((-0.206, -0.195), (-0.204, -0.197), (-0.203, -0.198)),
    "theta22": ((-0.106, -0.096), (-0.104, -0.097), (-0.103, -0.098)),
}
CORRELATED = (0.26572, 0.36531, 0.34315, 0.02582)
CORRELATED_REDUCTION = 0.231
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
    checkpoint: Checkpoint | None = None,
) -> Report:
    """The tables beside the paper's. `full` and `seed` bear on Table II's volumes alone."""

    def stage(start: float) -> Progress | None:
        return progress and (lambda share: progress(start + share / 2))

    blocks = list(product(range(len(DESIGNS)), KINDS))
    searches = run_blocks(covariate_table.search, blocks, executor, stage(0), checkpoint)
    shadows = covariate_table.shadows(searches, full, seed)
    volumes = run_blocks(covariate_table.shadow_volumes, shadows, executor, stage(0.5), checkpoint)
    tables = [
        mixed_table(),
        covariate_table.table(searches, volumes),
        two_type_table(),
        correlated_table(),
        level_1_table(),
    ]
    lines = [line for text, _ in tables for line in ["", *text]]
    return Report.of(lines[1:], [verdict for _, verdict in tables])


def mixed_table() -> tuple[list[str], Verdict]:
    game, lines, pairs, saved = plain_game("mixed"), ["Table I. Mixed strategies"], [], []
    for design, (deltas, weights) in enumerate(DESIGNS):
        sets = three_sets(game, list(selection(weights).probabilities(game, deltas).values()))
        found = [one.projections for one in sets]
        pairs.append(ends(found, TABLE_I[design]))
        saved.append(1 - sets[2].volume / sets[1].volume)
        lines += [title(design), *rows(found, TABLE_I[design])]
        lines.append(f"  area saved on CT: {saved[-1]:.1%}, paper {AREA_REDUCTIONS[design]:.1%}")
    ours, printed = np.array(pairs).swapaxes(0, 1)
    return lines, combined(
        judge("Table I", ours, printed, 0.04, "0.04"),
        judge("", saved, AREA_REDUCTIONS, 0.02, "0.02, for the areas saved"),
    )


def two_type_table() -> tuple[list[str], Verdict]:
    found = [one.projections for one in three_sets(TwoTypeEntryGame(), TWO_TYPES)]
    lines = ["Table S.I. Four firms of two types, pure strategies", *rows(found, TABLE_S_I, 3)]
    return lines, judge("Table S.I", *ends(found, TABLE_S_I), 0.001, "0.001")


def correlated_table() -> tuple[list[str], Verdict]:
    sets = three_sets(plain_game("correlated"), CORRELATED)
    found, saved = [one.projections for one in sets], 1 - sets[2].volume / sets[0].volume
    lines = [
        "Table S.II. Correlated equilibrium",
        *rows(found, TABLE_S_II, 3),
        f"  area saved on ABJ: {saved:.1%}, paper {CORRELATED_REDUCTION:.1%}",
    ]
    reach = np.array([[0.1, 0], [0.1, 0], [0.3, 0]])  # by kind, at the lower and the upper end
    flat = Explanation(
        "The criterion is nearly flat at the lower ends, where a small error in a probability "
        "moves an end by up to 0.1, and by 0.3 for the sharp set.",
        -reach,
        reach,
    )
    smaller = Explanation("With those ends, the area saved falls by up to 0.04.", -0.04, 0)
    return lines, combined(
        judge("Table S.II", *ends(found, TABLE_S_II), 0.03, "0.03", flat),
        judge("", saved, CORRELATED_REDUCTION, 0.02, "0.02, for the area saved", smaller),
    )


def level_1_table() -> tuple[list[str], Verdict]:
    found = [one.projections for one in three_sets(plain_game("level1"), LEVEL_1)]
    lines = [
        "Appendix E.1. Level-1 rationality bounds the deltas from above only; -5 is the box",
        *rows(found, LEVEL_1_BOUNDS),
    ]
    return lines, judge("Appendix E.1", *ends(found, LEVEL_1_BOUNDS), 0.02, "0.02")


def plain_game(concept: str) -> EntryGame:
    game = EntryGame(concept=concept).fix(beta1=0, beta2=0, rho=0)
    return game.bound(delta1=(-5, 0), delta2=(-5, 0))


def three_sets(model: Any, chances: Sequence[float]) -> list[Any]:
    data = dict(zip(model.outcomes, chances, strict=True))
    return [identified_set(model, data, kind) for kind in KINDS]
