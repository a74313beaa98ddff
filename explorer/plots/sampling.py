"""A binary sample as it comes about, and the regions that methods draw from it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from explorer.plots.chart import (
    EACH,
    Axis,
    Chart,
    Layer,
    boxes,
    fill,
    labels,
    line,
    points,
    segments,
)
from explorer.plots.coverage import MARKETS
from explorer.plots.style import AMBIGUOUS, CAUGHT, INK, METHOD_PENS, MISSED, OUTCOME_TINTS
from explorer.samples.simulation import History

ZERO, ONE = OUTCOME_TINTS[:2]
ROOMY = 0.11  # the width of a piece that has room for its name


def latent_chart(title: str) -> Chart:
    return Chart(
        title,
        Axis("u, uniform: lengths are probabilities", (0, 1)),
        Axis(range=(0, 3.3), visible=False),
        {
            "pieces": boxes(EACH),
            "names": labels(size=14),
            "captions": labels(size=12, align="left", baseline="bottom"),
            "marks": labels(size=14, baseline="top"),
        },
        grid=False,
    )


def latent_frame(past: History) -> dict[str, Any]:
    """Above, the sets that the model predicts; below, what became of this sample's markets."""
    least, _, either = past.prediction.masses
    n, ones = past.sizes[-1], past.counts[-1, 1]
    sure_ones, _, open_ = past.latent
    edges = np.array([0, sure_ones, ones, sure_ones + open_, n]) / n
    pieces = [
        (0, least, 2, ONE, "{1}"),
        (least, least + either, 2, AMBIGUOUS, "{0, 1}"),
        (least + either, 1, 2, ZERO, "{0}"),
        (edges[0], edges[1], 0.15, ONE, f"{sure_ones:,}\nhad to be 1"),
        (edges[1], edges[2], 0.15, "#d5e3b0", f"{ones - sure_ones:,}\nwent to 1"),
        (edges[2], edges[3], 0.15, "#efe9c4", f"{sure_ones + open_ - ones:,}\nwent to 0"),
        (edges[3], edges[4], 0.15, ZERO, f"{past.latent[1]:,}\nhad to be 0"),
    ]
    left, right, bottom, colors, _ = zip(*pieces, strict=True)
    named = [
        ((x0 + x1) / 2, y + 0.42, name)
        for x0, x1, y, _, name in pieces
        if x1 - x0 > ROOMY * (1.35 if "\n" in name else 1)
    ]
    apart = max(0.025 - either / 2, 0)
    return {
        "pieces": (left, bottom, right, np.add(bottom, 0.85), colors),
        "names": tuple(zip(*named, strict=True)),
        "captions": ([0, 0], [2.9, 1.05], ["The outcomes allowed at each u", f"The {n:,} markets"]),
        "marks": (
            np.clip([least - apart, least + either + apart], [0.02, 0.06], [0.94, 0.98]),
            [1.95, 1.95],
            ["θ₁", "θ₂"],
        ),
    }


def frequency_chart(title: str, layers: Mapping[str, Layer]) -> Chart:
    return Chart(
        title,
        Axis("markets so far", (1, 1.3e6), log=True, ticks=MARKETS),
        Axis("frequency of 1", (-0.02, 1.02)),
        {"band": boxes(AMBIGUOUS, alpha=0.9, legend="[θ₁, θ₂]"), **layers},
        legend="top_right",
        legend_columns=2,
    )


def band(past: History) -> tuple[list[float], ...]:
    least, _, either = past.prediction.masses
    return [1], [least - 0.002], [1.3e6], [least + either + 0.002]  # visible when θ₁ = θ₂


def region_layers() -> dict[str, Layer]:
    """The methods' regions by label, a hundred more, the truth, and the point that was clicked."""
    return {
        "caught": line(CAUGHT, width=1, alpha=0.35, legend="caught θ"),
        "missed": line(MISSED, width=1.8, legend="missed θ"),
        **{
            label: fill(*pen, alpha=0.16 * (label in ("Robust", "Two-sided robust")), legend=label)
            for label, pen in METHOD_PENS.items()
        },
        "rule": segments(INK, "dotted", width=1.5),
        "truth": points(INK, "star", size=13, legend="true θ"),
        "probe": points(INK, "x", size=11),
    }
