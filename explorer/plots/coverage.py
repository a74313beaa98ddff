"""How often regions hold the true θ."""

from collections.abc import Mapping
from typing import Any

from explorer.inference.coverage.estimate import Coverage
from explorer.plots.chart import EACH, Axis, Chart, line, points, segments
from explorer.plots.dispatch import draw
from explorer.plots.style import GREY, INK, METHOD_PENS, pen_for

MARKETS = [(10**k, text) for k, text in enumerate(("1", "10", "100", "1k", "10k", "100k", "1M"))]


def coverage_chart(title: str) -> Chart:
    """A line for each method, under its label. The region plot's legend names the pens."""
    layers = {
        "nominal": line(INK, width=1.2, legend="1 − α"),
        "worst": line(GREY, width=5, alpha=0.35, legend="worst case for Robust"),
        **{label: line(*pen) for label, pen in METHOD_PENS.items()},
        "errors": segments(EACH, width=2),
        "now": points(EACH, size=10),
    }
    markets = Axis("n, markets", (8, 1.4e6), log=True, ticks=MARKETS[1:])
    return Chart(title, markets, Axis("coverage", (0.8, 1)), layers, "bottom_right", 2)


def nominal_frame(alpha: float) -> dict[str, Any]:
    floor = max(1 - 4 * alpha, 0.0)
    return {"nominal": ([8, 1.4e6], [1 - alpha] * 2), "y_range": (floor, 1 + (1 - floor) / 40)}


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
