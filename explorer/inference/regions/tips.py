"""The ends of a planar set's projections, in the unit box.

An outline cuts off sharp tips, and projections often end at one. So a small grid follows each tip,
shrinking when the tip lies within it.
"""

import numpy as np

from explorer._types import Array
from explorer.inference.regions.coordinates import INSET, InUnitBox, inset
from explorer.inference.regions.outline import Trace

ROUNDS = 14
SAFETY = 1e-6  # for the change in the level over a tip's last steps

_PATCH = (np.indices((7, 7)).reshape(2, -1).T - 3) / 3
_PATCH = _PATCH[np.argsort(np.abs(_PATCH).sum(axis=1), kind="stable")]


def extremes(criterion: InUnitBox, trace: Trace) -> Array:
    """The members at which each parameter is least, and then those at which each is greatest."""
    directions = np.concatenate([-criterion.edges.T, criterion.edges.T])
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    tips = trace.members[(trace.members @ directions.T).argmax(axis=0)]
    radius, ends, trail, levels = np.full(4, 1.5 * trace.cell), np.arange(4), [tips], None
    for done in range(ROUNDS):
        points = criterion.to_valid(
            inset(tips[:, None] + radius[:, None, None] * _PATCH).reshape(-1, 2)
        )
        if criterion.level_range is None:
            values = criterion.margin(points).reshape(4, -1)
        else:
            if levels is None or done % 2:
                levels = criterion.levels(inset(tips), levels, is_quick=False)
            values = criterion.statistic(points).reshape(4, -1) - levels[:, None] + SAFETY
        points = points.reshape(4, -1, 2)
        gain = np.einsum("epa,ea->ep", points - tips[:, None], directions) / radius[:, None]
        # Among equal gains prefer the deepest point, which leads along the middle of a tip.
        chosen = np.where(values <= 0, gain - 1e-3 * np.tanh(values), -2 - values).argmax(axis=1)
        tips, is_outside = points[ends, chosen], values[ends, chosen] > 0
        radius *= np.where(is_outside, 2, np.where(np.abs(gain[ends, chosen]) > 0.7, 1, 0.5))
        trail.append(tips)
    on_edge = np.where(np.abs(tips - 0.5) > 0.5 - 2 * INSET, tips.round(), tips)
    found = np.concatenate([on_edge, tips])
    passes = criterion.margin(found) <= 0
    if not passes.reshape(2, 4).any(axis=0).all():
        back = tips[:, None] + np.geomspace(1e-6, 1, 16)[:, None] * (trace.best - tips[:, None])
        found = np.concatenate([found, *trail, *back, trace.best[None]])
        passes = np.append(criterion.margin(found[:-1]) <= 0, True)
    return found[passes][(found[passes] @ directions.T).argmax(axis=0)]
