"""How often regions hold the true θ."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from explorer.inference.coverage.estimate import Coverage
from explorer.plots.chart import EACH, Axis, Chart, callouts, fill, line, points, ribbon, segments
from explorer.plots.dispatch import draw
from explorer.plots.style import GREY, INK, METHOD_PENS, pen_for

MARKETS = [(10**k, text) for k, text in enumerate(("1", "10", "100", "1k", "10k", "100k", "1M"))]


def coverage_chart(title: str) -> Chart:
    """A line for each method, under its label. The region plot's legend names the pens."""
    layers = {
        "noise": fill(EACH, alpha=0.13, width=0),
        "nominal": line(INK, width=1.2, legend="1 − α"),
        "worst": line(GREY, width=5, alpha=0.35, legend="robust, at worst"),
        **{label: line(*pen) for label, pen in METHOD_PENS.items()},
        "errors": segments(EACH, width=2),
        "now": points(EACH, size=10),
    }
    markets = Axis("n, markets", (8, 1.4e6), log=True, ticks=MARKETS[1:])
    return Chart(title, markets, Axis("coverage", (0.8, 1)), layers, "bottom_right", 2)


def nominal_frame(alpha: float) -> dict[str, Any]:
    floor = max(1 - 4 * alpha, 0.0)
    return {"nominal": ([8, 1.4e6], [1 - alpha] * 2), "y_range": (floor, 1 + (1 - floor) / 40)}


def curves_frame(sizes: Sequence[int], found: Mapping[str, Sequence[Coverage]]) -> dict[str, Any]:
    """Each curve, shaded to two standard errors where it is simulated. The others are cleared."""
    frame: dict[str, Any] = dict.fromkeys(METHOD_PENS)
    ribbons, colors = [], []
    for label, curve in found.items():
        values, errors = np.array([(c.probability, c.standard_error) for c in curve]).T
        frame[label] = sizes, values
        if errors.any():
            ribbons.append(ribbon(sizes, values - 2 * errors, values + 2 * errors))
            colors.append(GREY if label == "worst" else METHOD_PENS[label].color)
    return frame | {"noise": (ribbons, colors)}


def markers_frame(n: int, found: Mapping[str, Coverage]) -> dict[str, Any]:
    """Each method's coverage at this n, with two standard errors either way."""
    at = [n * 1.15 ** (i - (len(found) - 1) / 2) for i in range(len(found))]  # side by side
    colors = [METHOD_PENS[label].color for label in found]
    low = [c.probability - 2 * c.standard_error for c in found.values()]
    high = [c.probability + 2 * c.standard_error for c in found.values()]
    return {
        "now": (at, [c.probability for c in found.values()], colors),
        "errors": (at, low, at, high, colors),
    }


def record_chart(title: str) -> Chart:
    layers = {
        "nominal": segments(INK, "dotted", width=1.5),
        "errors": segments(EACH, width=3),
        "rates": points(EACH, size=12),
        "names": callouts(side="left", size=13),
        "promise": callouts(INK, "below", size=13),
    }
    ticks = [(k / 100, f"{k}%") for k in range(0, 101, 5)]
    return Chart(title, Axis("coverage", ticks=ticks), Axis(ticks=[(0, "")]), layers)


def record_frame(found: Mapping[str, Sequence[Coverage]], names: Sequence[str]) -> dict[str, Any]:
    """A row for each key, with the methods' coverages in it, two standard errors either way."""
    results = [result for row in found.values() for result in row]
    rows = -np.arange(len(found), dtype=float)
    y = (rows[:, None] + np.linspace(0.15, -0.15, len(names))).ravel()
    values, errors = np.array([(c.probability, 2 * c.standard_error) for c in results]).T
    colors, alpha = [pen_for(c.method).color for c in results], results[0].alpha
    return {
        "nominal": ([1 - alpha], [0.5 - len(rows)], [1 - alpha], [0.5]),
        "promise": ([1 - alpha], [0.8], ["promised"]),
        "errors": (values - errors, y, values + errors, y, colors),
        "rates": (values, y, colors),
        "names": (values - errors, y, list(names) * len(rows), colors),
        "x_range": (min(1 - 2 * alpha, values.min()) - alpha / 2, 1.005),
        "y_range": (0.5 - len(rows), 0.8),
        "y_ticks": list(zip(rows.tolist(), found, strict=True)),
    }


@draw.register
def _(result: Coverage) -> Any:
    color, nominal = pen_for(result.method).color, 1 - result.alpha
    value, reach = result.probability, 2 * result.standard_error
    chart = Chart(
        f"{result.method}: coverage {value:.3f}",
        Axis("coverage", (max(min(value - reach, nominal) - result.alpha, 0), 1.002)),
        Axis(range=(-1, 1.6), visible=False),
        {
            "nominal": segments(legend="1 − α"),
            "error": segments(color, width=3, legend="± 2 standard errors"),
            "value": points(color, size=13),
        },
        legend_columns=2,
    )
    frame = {
        "nominal": ([nominal], [-1], [nominal], [0.8]),
        "error": ([value - reach], [0], [value + reach], [0]) if reach else None,
        "value": ([value], [0]),
    }
    return chart.view(frame, height=200)
