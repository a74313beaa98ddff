"""What a model predicts, beside what was observed."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from explorer._types import Array
from explorer.inference.method import TestResult
from explorer.models.belief import Belief
from explorer.models.events import members, to_text
from explorer.plots.chart import EACH, Axis, Chart, boxes, labels, points, segments
from explorer.plots.dispatch import draw
from explorer.plots.style import AMBIGUOUS, GREY, INK, MISSED, OUTCOME_TINTS, pen_for
from explorer.samples.sample import Sample

BAR = 0.3  # half a bar's width
Event = frozenset[Any]
# The sets that the two-firm game can predict.
_SET_NAMES = {
    0b0001: "nobody\n(0,0)",
    0b0010: "firm 1\n(1,0)",
    0b0100: "firm 2\n(0,1)",
    0b1000: "both\n(1,1)",
    0b0110: "1 or 2?",
    0b1001: "both or\nnobody?",
    0b1111: "no pure\nequilibrium",
}


def tint(focal_set: int) -> str:
    inside = members(focal_set)
    return OUTCOME_TINTS[inside[0] % len(OUTCOME_TINTS)] if len(inside) == 1 else AMBIGUOUS


def bands_chart(title: str) -> Chart:
    return Chart(
        title,
        Axis("belief to plausibility", (-0.02, 1.02)),
        Axis(ticks=[(0, "")]),
        {
            "bands": boxes("#dcc93a", width=3, legend="band"),
            "broken": boxes(MISSED, width=3, legend="broken"),
            "observed": points(INK, "diamond", size=13, legend="observed"),
        },
        legend="top_right",
    )


def bands_frame(
    belief: Belief, names: Mapping[Event, str], broken: Collection[Event] = ()
) -> dict[str, Any]:
    """A row for each event that has a name, from the top down."""
    rows = -np.arange(len(names), dtype=float)
    lower, upper = np.array([(belief.lower(event), belief.upper(event)) for event in names]).T
    corners = np.array([lower, rows - BAR, upper, rows + BAR])
    is_broken = np.array([event in broken for event in names])
    return {
        "bands": tuple(corners[:, ~is_broken]),
        "broken": tuple(corners[:, is_broken]),
        "y_range": (0.5 - len(names), 0.5),
        "y_ticks": list(zip(rows.tolist(), names.values(), strict=True)),
    }


def observed_shares(sample: Sample, events: Collection[Event]) -> tuple[Array, Array]:
    """The columns of the layer "observed"."""
    counts = sample.counts
    shares = [sum(counts[outcome] for outcome in event) / sample.n for event in events]
    return np.array(shares), -np.arange(len(events), dtype=float)


def shock_chart(title: str, reach: float) -> Chart:
    axes = [Axis(label, (-reach, reach)) for label in ("u₁, firm 1’s shock", "u₂, firm 2’s shock")]
    layers = {"sets": boxes(EACH, width=0.5), "names": labels(size=12)}
    return Chart(title, axes[0], axes[1], layers, grid=False)


def shock_frame(cuts: Array, sets: list[list[int]], reach: float) -> dict[str, Any]:
    """The nine rectangles of the two-firm game, with a name on each set's largest piece."""
    xs, ys = (np.concatenate([[-reach], own.clip(-reach, reach), [reach]]) for own in cuts)
    cells = [(xs[i], ys[j], xs[i + 1], ys[j + 1], sets[i][j]) for i in range(3) for j in range(3)]
    by_size = sorted(cells, key=lambda cell: min(cell[2] - cell[0], cell[3] - cell[1]))
    largest = {mask: corners for *corners, mask in by_size}
    named = [
        ((x0 + x1) / 2, (y0 + y1) / 2, _SET_NAMES[mask])
        for mask, (x0, y0, x1, y1) in largest.items()
        if min(x1 - x0, y1 - y0) > reach / 12
    ]
    *corners, masks = zip(*cells, strict=True)
    return {"sets": (*corners, [tint(m) for m in masks]), "names": tuple(zip(*named, strict=True))}


@draw.register
def _(belief: Belief) -> Any:
    size = len(belief.outcomes)
    events = belief.core_events if size <= 4 else [{outcome} for outcome in belief.outcomes]
    frame = bands_frame(belief, {frozenset(e): to_text(e, belief.outcomes) for e in events})
    return bands_chart("Belief and plausibility").view(frame, height=max(400, 16 * size))


@draw.register
def _(sample: Sample) -> Any:
    at, counts = np.arange(len(sample.outcomes)), np.array(list(sample.counts.values()))
    ticks = list(zip(at.tolist(), map(str, sample.outcomes), strict=True))
    chart = Chart(
        f"{sample.n:,} observations",
        Axis("outcome", (-0.5, len(at) - 0.5), ticks=ticks),
        Axis("count", (0, 1.05 * counts.max())),
        {"counts": boxes(GREY)},
    )
    view = chart.view({"counts": (at - BAR, 0 * at, at + BAR, counts)})
    return view.opts(xrotation=90) if len(at) > 8 else view


@draw.register
def _(result: TestResult) -> Any:
    values = np.array([result.statistic, result.critical_value])
    end = 1.4 * np.abs(values[np.isfinite(values)]).max(initial=0) or 1.0
    statistic, critical = values.clip(-end, end)
    color = MISSED if result.rejected else pen_for(result.method).color
    chart = Chart(
        f"{result.method}: {'rejected' if result.rejected else 'not rejected'}",
        Axis("", (min(1.2 * statistic, -0.05 * end), 1.05 * end)),
        Axis(range=(-1, 1.6), visible=False),
        {
            "rejection": boxes(MISSED, alpha=0.15, legend="rejects"),
            "critical": segments(legend=f"critical value {result.critical_value:.3f}"),
            "statistic": points(color, "diamond", size=18, legend=f"statistic {values[0]:.3f}"),
        },
        legend_columns=3,
        grid=False,
    )
    frame = {
        "rejection": ([critical], [-1], [1.05 * end], [0.8]),
        "critical": ([critical], [-1], [critical], [0.8]),
        "statistic": ([statistic], [0]),
    }
    return chart.view(frame, height=200)
