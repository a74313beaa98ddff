"""Bounds on a probability, against the covariate that varies."""

from typing import Any

import numpy as np

from explorer.inference.counterfactuals import Counterfactual
from explorer.plots.chart import Axis, Chart, fill, line, segments
from explorer.plots.dispatch import draw
from explorer.plots.style import pen_for


def counterfactual_chart(title: str = "", color: str = pen_for("Two-sided").color) -> Chart:
    layers = {
        "band": fill(color, alpha=0.25, width=0),
        "upper": line(color),
        "lower": line(color),
        "bars": segments(color, width=8),
    }
    return Chart(title, Axis("market", (0, 1)), Axis("probability", (-0.02, 1.02)), layers, "")


def counterfactual_frame(found: Counterfactual) -> dict[str, Any]:
    frame: dict[str, Any] = dict.fromkeys(("band", "upper", "lower", "bars"))
    frame["title"] = f"Probability that {found.event}"
    varying = [name for name, values in found.x.items() if np.ptp(values) > 0]
    if len(varying) != 1:  # no one axis orders the markets
        places = np.arange(1.0, len(found.lower) + 1)
        frame["bars"] = places, found.lower, places, found.upper
        return frame | {"x_label": "market asked about", "x_range": (0, len(places) + 1)}
    order = np.argsort(found.x[varying[0]])
    x, lower, upper = found.x[varying[0]][order], found.lower[order], found.upper[order]
    ring = np.column_stack([np.append(x, x[::-1]), np.append(lower, upper[::-1])])
    frame |= {"band": ([ring],), "upper": (x, upper), "lower": (x, lower)}
    return frame | {"x_label": varying[0], "x_range": (x[0], x[-1])}


@draw.register
def _(found: Counterfactual) -> Any:
    return counterfactual_chart(color=pen_for(found.label).color).view(counterfactual_frame(found))
