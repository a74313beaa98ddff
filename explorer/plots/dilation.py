"""The dilation bootstrap: a matching, the radius, the bands, and the region."""

from typing import Any

import holoviews as hv
import numpy as np

from explorer._types import Array
from explorer.inference.dilation.radius import Matching
from explorer.inference.dilation.region import Bands, DilationRegion
from explorer.inference.regions.region import Region
from explorer.models.continuous import VoteShares
from explorer.plots.chart import EACH, Axis, Chart, boxes, fill, line, points, ribbon, segments
from explorer.plots.dispatch import draw
from explorer.plots.style import CAUGHT, GREY, INK, MISSED, PALE, SKY, Pen

DILATION, ORACLE = Pen("#882255"), Pen("#117733", "dashed")
BINS = 40
MOST_POSITIONS = 600  # of a band; more would not show

_MATCHING = {
    "drawn": points(SKY, size=10, alpha=0.45, legend="resample"),
    "edges": segments(GREY, width=1.5),
    "longest": segments(MISSED, width=4.5, legend="longest edge"),
    "sample": points(INK, size=4, legend="sample"),
}
LINE_MATCHING = Chart(
    "1 · One resample, matched to the sample",
    Axis("Y", (-4, 4)),
    Axis(range=(-0.25, 1.6), ticks=[(0, "resample"), (1, "sample")]),
    _MATCHING,
    legend_columns=3,
    grid=False,
)
PLANE_MATCHING = Chart(
    "1 · One resample, matched to the sample", Axis("X", (-4, 4)), Axis("Z", (-3.3, 3.3)), _MATCHING
)
RADIUS = Chart(
    "2 · The longest edge, over many resamples",
    Axis("length of the longest edge", (0, 3)),
    Axis("share of resamples"),
    {
        "bars": boxes(EACH),
        "radius": line(*DILATION, legend="radius"),
        "shown": points(MISSED, "triangle", size=13, legend="this resample"),
    },
    legend="top_right",
)
BANDS = Chart(
    "3 · The dilated sample against the model",
    Axis("quantile", (0, 1)),
    Axis("Y", (-5, 5)),
    {
        "model": fill(INK, "dashed", alpha=0.12, width=1.5, legend="what θ allows"),
        "dilated": fill(DILATION.color, alpha=0.22, width=0, legend="sample ± radius"),
        "data": line(*DILATION, width=2),
        "apart": points(MISSED, "x", size=9, legend="they do not meet"),
    },
    legend="bottom_right",
)
INTERVALS = Chart(
    "4 · The region against the identified set",
    Axis("θ", (-5, 5)),
    Axis(range=(-6.4, 1.8), ticks=[(1, "this sample"), (0, "oracle"), (-3.5, "other samples")]),
    {
        "identified": boxes(PALE, alpha=0.8, legend="identified set"),
        "others": segments(EACH, width=2),
        "region": segments(*DILATION, width=10),
        "oracle": segments(ORACLE.color, width=6),
        "theta": line(INK, "dotted", width=2, legend="θ tried"),
    },
    legend="top_right",
    grid=False,
)
PLANE_REGION = Chart(
    "4 · The region against the identified set",
    Axis("intercept", (-5, 5)),
    Axis("slope", (-5, 5)),
    {
        "region": fill(*DILATION, legend="region"),
        "identified": points(INK, size=9, legend="identified set"),
        "theta": points(MISSED, "x", size=12, legend="θ tried"),
    },
    legend="bottom_left",
)


def matching_frame(matching: Matching) -> dict[str, Any]:
    own, partner = matching.points, matching.points[matching.partner]
    if own.shape[1] == 1:
        own, partner = np.insert(own, 1, 1.0, axis=1), np.insert(partner, 1, 0.0, axis=1)
    edges = np.hstack([own, partner])
    return {
        "edges": tuple(edges.T),
        "longest": tuple(edges[matching.lengths.argmax(), :, None]),
        "sample": tuple(own.T),
        "drawn": tuple(partner.T),
    }


def radius_frame(region: DilationRegion, longest: float = 0.0) -> dict[str, Any]:
    """The axis reaches at least `longest`."""
    edges = np.linspace(0, max(longest, 1.1 * region.distances.max()) or 1.0, BINS + 1)
    shares = np.histogram(region.distances, edges)[0] / len(region.distances)
    top = max(0.4, 1.1 * shares.max())
    colors = np.where(edges[:-1] > region.radius, PALE, GREY)
    return {
        "bars": (edges[:-1], np.zeros(BINS), edges[1:] - edges[1] / 8, shares, colors.tolist()),
        "radius": ([region.radius] * 2, [0, top]),
        "x_range": (0, edges[-1]),
        "y_range": (-0.05 * top, top),
    }


def bands_frame(bands: Bands) -> dict[str, Any]:
    count = len(bands.positions)
    shown = np.linspace(0, count - 1, min(count, MOST_POSITIONS)).round().astype(int)
    shown = np.union1d(shown, [bands.gaps.argmax()])
    positions, data, reach, low, high = (column[shown] for column in bands)
    apart = bands.gaps[shown] > 0
    return {
        "model": ([ribbon(positions, low, high)],),
        "dilated": ([ribbon(positions, data - reach, data + reach)],),
        "data": (positions, data),
        "apart": (positions[apart], data.clip(low, high)[apart]),
    }


def interval_row(region: Region, height: float) -> tuple[Array, ...]:
    """A region in one parameter as the columns of a `segments` layer."""
    low, high = np.reshape(region.outlines, (-1, 2)).T
    return low, np.full(len(low), height), high, np.full(len(low), height)


def others_frame(regions: list[DilationRegion], covered: list[bool]) -> dict[str, Any]:
    rows = list(map(interval_row, regions, np.linspace(-1, -6, len(regions))))
    pairs = zip(rows, covered, strict=True)
    colors = [CAUGHT if hit else MISSED for row, hit in pairs for _ in row[0]]
    return {"others": (*np.hstack(rows), colors)}


@draw.register
def _(region: DilationRegion) -> Any:
    views, model = [draw.dispatch(Region)(region)], region.model
    if len(region.distances):
        frame: dict[str, Any] = radius_frame(region) | {
            "title": "The longest edge, over the resamples"
        }
        views.append(RADIUS.view(frame))
    if not isinstance(model, VoteShares):
        bands = region._bands(region.nearest)
        inner = (bands.positions > 1e-4) & (bands.positions < 1 - 1e-4)
        ends = np.array([bands.data, bands.low, bands.high])[:, inner]
        padding = bands.reach.min() + 0.05 * np.ptp(ends)
        frame = bands_frame(bands) | {
            "title": "The data against the model, at the θ that fits best",
            "y_label": region._dilated.model._ruler_name,
            "y_range": (ends.min() - padding, ends.max() + padding),
        }
        views.append(BANDS.view(frame))
    return hv.Layout(views).cols(2).opts(backend="bokeh", shared_axes=False)
