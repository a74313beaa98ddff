"""Bounds on a probability, against the covariate that varies."""

from typing import Any

import numpy as np

from explorer.inference.counterfactuals import Counterfactual
from explorer.plots.chart import EACH, Axis, Chart, fill, ribbon, segments
from explorer.plots.dispatch import draw
from explorer.plots.style import pen_for


def counterfactual_chart(title: str = "") -> Chart:
    layers = {"band": fill(EACH, alpha=0.25), "bars": segments(EACH, width=8)}
    x, y = Axis("market", (0, 1)), Axis("probability", (-0.02, 1.02))
    return Chart(title, x, y, layers, "")


def counterfactual_frame(found: Counterfactual) -> dict[str, Any]:
    frame = {"band": None, "bars": None, "title": f"Probability that {found.event}"}
    color, varying = pen_for(found.label).color, [k for k, x in found.x.items() if np.ptp(x) > 0]
    if len(varying) != 1:  # no one axis orders the markets
        places = np.arange(1.0, len(found.lower) + 1)
        return frame | {
            "bars": (places, found.lower, places, found.upper, [color] * len(places)),
            "x_label": "market asked about",
            "x_range": (0, len(places) + 1),
            "x_ticks": [(place, f"{place:g}") for place in places[:: len(places) // 10 + 1]],
        }
    order = np.argsort(found.x[varying[0]])
    x, lower, upper = found.x[varying[0]][order], found.lower[order], found.upper[order]
    ring = ribbon(x, lower, upper)
    axis = {"x_label": varying[0], "x_range": (x[0], x[-1]), "x_ticks": None}
    return frame | axis | {"band": ([ring], [color])}


@draw.register
def _(found: Counterfactual) -> Any:
    return counterfactual_chart().view(counterfactual_frame(found))
