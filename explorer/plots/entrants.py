"""Who enters is not random: demand among all firms, and among the entrants alone."""

from typing import Any

import numpy as np

from explorer._types import Array
from explorer.plots.chart import Axis, Chart, callouts, line, points
from explorer.plots.style import BLUE, GREY, INK

_QUALITY = Axis("quality of the product", (-3.4, 3.4))
_NAMED_AT = -2.4
Line = tuple[float, float]  # slope and intercept

ENTRANTS = Chart(
    "One dot a firm; grey ones stayed out",
    _QUALITY,
    Axis("demand, at equal prices", (-2.2, 4.2)),
    {
        "outside": points(GREY, size=6, alpha=0.3),
        "entrants": points(BLUE, size=7, alpha=0.7),
        "true": line(INK, "dashed"),
        "fitted": line(BLUE, width=3),
        "true name": callouts(INK, "below"),
        "fitted name": callouts(BLUE, "above"),
    },
)


def entrants_frame(
    quality: Array, demand: Array, entered: Array, true: Line, fitted: Line
) -> dict[str, Any]:
    ends = np.array(_QUALITY.range)
    return {
        "outside": (quality[~entered], demand[~entered]),
        "entrants": (quality[entered], demand[entered]),
        "true": (ends, np.polyval(true, ends)),
        "fitted": (ends, np.polyval(fitted, ends)),
        "true name": ([_NAMED_AT], [np.polyval(true, _NAMED_AT) - 0.25], ["true line"]),
        "fitted name": ([_NAMED_AT], [np.polyval(fitted, _NAMED_AT) + 0.25], ["entrants’ line"]),
    }
