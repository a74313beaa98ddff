"""What a model predicts, beside what was observed."""

from collections.abc import Sequence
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


def tint(focal_set: int) -> str:
    inside = members(focal_set)
    return OUTCOME_TINTS[inside[0] % len(OUTCOME_TINTS)] if len(inside) == 1 else AMBIGUOUS


def bounds_chart(title: str, top: float = 1.0) -> Chart:
    return Chart(
        title,
        Axis("event", ticks=[(0, "")]),
        Axis("probability", (0, top)),
        {
            "belief": boxes("#9aa7b5", legend="belief: at least this"),
            "plausibility": boxes("#eadb5a", legend="plausibility: at most this"),
            "observed": points(INK, "diamond", size=13, legend="observed"),
        },
    )


def bounds_frame(
    belief: Belief, events: Sequence[Any], names: Sequence[str], sample: Sample | None = None
) -> dict[str, Any]:
    at = np.arange(len(events), dtype=float)
    lower = np.array([belief.lower(event) for event in events])
    upper = np.array([belief.upper(event) for event in events])
    frame: dict[str, Any] = {
        "belief": (at - BAR, 0 * at, at + BAR, lower),
        "plausibility": (at - BAR, lower, at + BAR, upper),
        "x_range": (-0.5, len(events) - 0.5),
        "x_ticks": list(zip(at.tolist(), names, strict=True)),
    }
    if sample:
        counts = sample.counts
        frame["observed"] = (at, [sum(counts[o] for o in event) / sample.n for event in events])
    return frame


def shock_chart(title: str, reach: float) -> Chart:
    axes = [Axis(label, (-reach, reach)) for label in ("u₁, firm 1’s shock", "u₂, firm 2’s shock")]
    layers = {"sets": boxes(EACH, width=0.5), "names": labels(size=12)}
    return Chart(title, axes[0], axes[1], layers, grid=False)


def shock_frame(cuts: Array, sets: list[list[int]], outcomes: Any, reach: float) -> dict[str, Any]:
    """The nine rectangles of the two-firm game, with a name on each set's largest piece."""
    xs, ys = (np.concatenate([[-reach], own.clip(-reach, reach), [reach]]) for own in cuts)
    cells = [(xs[i], ys[j], xs[i + 1], ys[j + 1], sets[i][j]) for i in range(3) for j in range(3)]
    by_size = sorted(cells, key=lambda cell: min(cell[2] - cell[0], cell[3] - cell[1]))
    largest = {mask: corners for *corners, mask in by_size}
    named = [
        ((x0 + x1) / 2, (y0 + y1) / 2, _set_name(mask, outcomes))
        for mask, (x0, y0, x1, y1) in largest.items()
        if min(x1 - x0, y1 - y0) > reach / 12
    ]
    *corners, masks = zip(*cells, strict=True)
    return {"sets": (*corners, [tint(m) for m in masks]), "names": tuple(zip(*named, strict=True))}


def _set_name(mask: int, outcomes: Any) -> str:
    names = [str(outcomes[i]).replace(" ", "") for i in members(mask)]
    return "no pure\nequilibrium" if len(names) == len(outcomes) else "\nor ".join(names)


@draw.register
def _(belief: Belief) -> Any:
    size = len(belief.outcomes)
    events = belief.core_events if size <= 4 else [{outcome} for outcome in belief.outcomes]
    frame = bounds_frame(belief, events, [to_text(event, belief.outcomes) for event in events])
    view = bounds_chart("Belief and plausibility").view(frame, width=max(560, 16 * size))
    return view.opts(xrotation=90) if size > 4 else view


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
