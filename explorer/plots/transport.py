"""The transport test: its matching, its worst cases, its p-values, and its size and power."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from explorer._rates import Rates
from explorer.inference.transport.results import Matching, PValueCurve, TransportResult
from explorer.inference.transport.size_and_power import LABELS
from explorer.plots.chart import Axis, Chart, boxes, line, points, segments
from explorer.plots.dispatch import draw
from explorer.plots.style import GREY, INK, METHOD_PENS, Pen
from explorer.samples.censored import CensoredSample
from explorer.samples.pricing import PricingSample

TRANSPORT = METHOD_PENS["Exact transport"]
OUTER = Pen(GREY, "dashed")
# The rivals borrow no colour from the methods of the other lessons.
RATE_PENS = dict(
    zip(LABELS, (TRANSPORT, Pen("#8c510a", "dashed"), Pen("#1a3e5c", "dotted")), strict=True)
)
SHORT_NAMES = ("transport", "Andrews–Shi", "CCK")
BINS = 40


def matching_chart(title: str) -> Chart:
    layers = {
        "moves": segments(TRANSPORT.color, width=1.2, alpha=0.8),
        "allowed": segments(INK, width=2.2),
        "observed": points(INK, "square", size=4, legend="U the data allow"),
        "latent": points(TRANSPORT.color, size=6, legend="latent point"),
    }
    middle = Axis("midpoint of the covariate’s interval", (-3, 3))
    return Chart(title, middle, Axis("U, the error", (-4, 5.5)), layers, legend_columns=3)


def matching_frame(matching: Matching) -> dict[str, Any]:
    middle, low, high, point_middle, point = matching
    return {
        "moves": (middle, point.clip(low, high), point_middle, point),
        "allowed": (middle, low, middle, high),
        "observed": (middle, (low + high) / 2),
        "latent": (point_middle, point),
    }


def worst_case_chart(title: str) -> Chart:
    layers = {
        "draws": boxes(TRANSPORT.color, alpha=0.4, legend="worst cases"),
        "critical": segments(*TRANSPORT, width=2.5, legend="exact c"),
        "outer": segments(*OUTER, legend="parameter-free c"),
        "statistic": segments(INK, width=3, legend="observed T"),
        "beyond": points(INK, "diamond", size=14, legend="T is further right"),
    }
    draws = Axis(range=(0, 1.4), visible=False)
    return Chart(title, Axis("T, mean cost of the matching"), draws, layers, "top_left", 3, False)


def worst_case_frame(result: TransportResult, span: tuple[float, float]) -> dict[str, Any]:
    counts, edges = np.histogram(result.worst_cases.clip(*span), BINS, span)

    def upright(at: float | None) -> tuple[list[float], ...] | None:
        return None if at is None or at > span[1] else ([at], [0], [at], [1.02])

    return {
        "draws": (edges[:-1], np.zeros(BINS), edges[1:], counts / counts.max()),
        "critical": upright(result.critical_value),
        "outer": upright(result.outer_critical_value),
        "statistic": upright(result.statistic),
        "beyond": ([0.98 * span[1]], [0.5]) if result.statistic > span[1] else None,
        "x_range": span,
    }


def p_value_chart(title: str, x: Axis) -> Chart:
    layers = {
        "region": boxes(TRANSPORT.color, alpha=0.15, legend="region"),
        "alpha": line(INK, width=1.2),
        "outer": line(*OUTER, width=2, legend="outer"),
        "exact": line(TRANSPORT.color, legend="exact"),
        "truth": points(INK, "star", size=15),
        "tested": points(INK, size=9),
    }
    ticks = [(k / 4, f"{k / 4:g}") for k in range(5)]
    return Chart(title, x, Axis("p-value", (-0.04, 1.3), ticks=ticks), layers, legend_columns=3)


def rate_chart(title: str, sizes: Sequence[int], *, nominal: bool) -> Chart:
    """The chart with the `nominal` level carries the legend for both."""
    layers = {"alpha": line(INK, width=1.2)} if nominal else {}
    for (label, pen), name in zip(RATE_PENS.items(), SHORT_NAMES, strict=True):
        layers[label] = line(*pen, legend=name if nominal else "")
        layers[f"{label} dots"] = points(pen.color, size=7)
        layers[f"{label} errors"] = segments(pen.color, width=1.2)
    span = (0.92 * sizes[0], 1.08 * sizes[-1])
    x = Axis("n, observations", span, log=True, ticks=[(n, str(n)) for n in sizes])
    return Chart(title, x, Axis("share rejected", (-0.03, 1.03)), layers, legend_columns=3)


def rate_frame(sizes: Sequence[int], rates: Rates) -> dict[str, Any]:
    """From `rates` (sizes, tests). Bars reach two standard errors, and stand a little apart."""
    frame: dict[str, Any] = {}
    for k, label in enumerate(LABELS):
        x = np.multiply(sizes, 1.03 ** (k - 1))
        shares, reach = rates.shares[:, k], 2 * rates.errors[:, k]
        frame[label] = frame[f"{label} dots"] = (x, shares)
        frame[f"{label} errors"] = (x, (shares - reach).clip(0), x, (shares + reach).clip(max=1))
    return frame


def _padded(*values: Any) -> tuple[float, float]:
    """A range around these values, with room above for a legend."""
    low, high = min(map(np.min, values)), max(map(np.max, values))
    room = 0.06 * (high - low) or 0.5
    return float(low - room), float(high + 2 * room)


@draw.register
def _(result: TransportResult) -> Any:
    verdict = f"p = {result.p_value:.3g}, {'rejected' if result.rejected else 'not rejected'}"
    span = _padded(result.worst_cases, result.statistic, result.outer_critical_value or 0)
    frame = worst_case_frame(result, span) | {"x_label": "T, the cost of transport"}
    worst = worst_case_chart(f"{result.method}: {verdict}").view(frame)
    if (matching := result._matching) is None:
        return worst
    frame = matching_frame(matching) | {
        "x_range": _padded(matching.middle),
        "y_range": _padded(matching.low, matching.high, matching.point),
    }
    return (matching_chart("The optimal matching").view(frame) + worst).opts(shared_axes=False)


@draw.register
def _(curve: PValueCurve) -> Any:
    x, y = Axis(curve.parameter, _padded(curve.values)), Axis("p-value", (0, 1.02))
    chart = Chart(f"{curve.method} p-values", x, y, {"curve": line(TRANSPORT.color)})
    return chart.view({"curve": (curve.values, curve.p_values)})


@draw.register
def _(sample: CensoredSample) -> Any:
    chart = Chart(
        f"{sample.n:,} outcomes and their covariates’ intervals",
        Axis("covariate", _padded(sample.lower, sample.upper)),
        Axis("y", _padded(sample.y)),
        {"intervals": segments(alpha=0.6), "middles": points(size=3)},
    )
    middles = ((sample.lower + sample.upper) / 2, sample.y)
    return chart.view(
        {"intervals": (sample.lower, sample.y, sample.upper, sample.y), "middles": middles}
    )


@draw.register
def _(sample: PricingSample) -> Any:
    sold = sample.to_frame().dropna()
    title = f"{len(sold):,} entrants in {sample.n:,} markets"
    x, y = Axis("market share", _padded([0, *sold.share])), Axis("price", _padded([0, *sold.price]))
    chart = Chart(title, x, y, {"entrants": points(size=5, alpha=0.6)})
    return chart.view({"entrants": (sold.share.to_numpy(), sold.price.to_numpy())})
