"""Observed frequencies against the model's bounds, in each covariate cell or group."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from explorer._types import Array
from explorer.inference.inequalities.groups import observed
from explorer.inference.method import Inequality
from explorer.models.events import containment
from explorer.models.finite import FiniteModel
from explorer.plots.beliefs import tint
from explorer.plots.chart import EACH, Axis, Chart, boxes, points
from explorer.plots.style import INK, MISSED
from explorer.samples.sample import Sample

MOST_BARS = 48
OPEN = "#eadb5a"  # what selection decides
GROUP = 0.86  # of the distance between cells, the share that their bars fill


def cell_chart(title: str) -> Chart:
    layers = {
        "belief": boxes(EACH),
        "open": boxes(OPEN, legend="up to selection"),
        "observed": points(INK, "diamond", size=8, legend="observed"),
        "tightest": points(MISSED, "inverted_triangle", size=10, legend="tightest"),
    }
    x = Axis("cell", ticks=[(0, "")])
    return Chart(title, x, Axis("probability"), layers, legend_columns=3, grid=False)


def cell_word(sample: Sample) -> str:
    return "group" if sample._groups else "cell"


def cell_number(model: FiniteModel, sample: Sample, binding: Inequality) -> int:
    """Which row of the table of counts, counted from 1, an inequality belongs to."""
    values = [binding.cell[name] for name in model.covariates]
    return int((observed(model, sample).cells == values).all(axis=1).argmax()) + 1


def cell_bounds(
    model: FiniteModel, theta: Mapping[str, float], cells: Array
) -> tuple[Array, Array]:
    """Each outcome's belief and plausibility, as (cells, outcomes)."""
    size = len(model.outcomes)
    singles = [1 << k for k in range(size)]
    events = (*singles, *((1 << size) - 1 - single for single in singles))
    beliefs = np.empty((len(cells), 2 * size))
    for rows, sets, masses in model._beliefs_in_cells(model._vector(theta)[None], cells):
        beliefs[rows] = masses @ containment(events, sets).T
    return beliefs[:, :size], 1 - beliefs[:, size:]


def cell_frame(
    model: FiniteModel, theta: Mapping[str, float], sample: Sample, binding: Inequality | None
) -> dict[str, Any]:
    """A bar for each outcome, up to its belief and then its plausibility. Where the cells are too
    many, those around the `binding` inequality's are shown. A group's bars are averages over its
    markets."""
    pooled, cells, counts, _ = observed(model, sample)
    size = len(model.outcomes)
    focus = cell_number(model, sample, binding) - 1 if binding else 0
    room = min(max(MOST_BARS // size, 1), len(cells))
    shown = np.arange(room) + np.clip(focus - room // 2, 0, len(cells) - room)

    if pooled is model:
        lower, upper = cell_bounds(model, theta, cells[shown])
    else:
        lower, upper = (ends[shown] for ends in cell_bounds(pooled, theta, cells))
    shares = counts[shown] / counts[shown].sum(axis=1, keepdims=True)
    centres = shown[:, None] + 1 + GROUP * ((np.arange(size) + 0.5) / size - 0.5)
    half = GROUP / size * (0.46 if room > 1 else 0.35)
    left, right = (centres - half).ravel(), (centres + half).ravel()
    top = 1.2 * min(np.ceil(4 * shares.max() + 0.4) / 4, 1)  # it must hold still as θ moves

    tightest = None
    if binding:
        inside = np.array([outcome in binding.event for outcome in model.outcomes])
        marked = focus - shown[0], inside if 2 * inside.sum() <= size else ~inside
        heights = np.maximum(upper, shares)[marked] + 0.06 * top
        tightest = centres[marked], np.minimum(heights, 0.97 * top)
    ticks = [(int(cell) + 1, str(cell + 1)) for cell in shown]
    label = f"{cell_word(sample)}, with a bar for each outcome" + (
        f" ({room} of {len(cells):,})" if room < len(cells) else ""
    )
    if room == 1 and size <= 8:
        names = [str(outcome).replace(" ", "") for outcome in model.outcomes]
        ticks, label = list(zip(centres[0].tolist(), names, strict=True)), "outcome"
    return {
        "belief": (
            left,
            0 * left,
            right,
            lower.ravel(),
            [tint(1 << k) for k in range(size)] * room,
        ),
        "open": (left, lower.ravel(), right, upper.ravel()),
        "observed": (centres.ravel(), shares.ravel()),
        "tightest": tightest,
        "x_range": (shown[0] + 0.5, shown[-1] + 1.5),
        "x_ticks": ticks,
        "x_label": label,
        "y_range": (-0.03 * top, top),
    }
