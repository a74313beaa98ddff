"""Identified sets, the Aumann expectation behind them, and the direction that separates."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np

from explorer._types import Array, Theta
from explorer.inference.identification.identified import IdentifiedSet
from explorer.inference.identification.separation import Separation
from explorer.inference.regions.region import Region
from explorer.models.entry import EntryGame
from explorer.models.events import members
from explorer.models.solution_concepts import shock_plane
from explorer.plots.beliefs import tint
from explorer.plots.chart import EACH, Axis, Chart, Layer, boxes, fill, labels, line, points
from explorer.plots.dispatch import draw
from explorer.plots.regions import polygons
from explorer.plots.style import BLUE, GREY, INK, ORANGE, VERMILION, Pen

KIND_PENS = {"abj": Pen(GREY, "dotted"), "ct": Pen(ORANGE, "dashed"), "sharp": Pen(BLUE)}
KIND_NAMES = {"abj": "ABJ", "ct": "CT", "sharp": "sharp"}
SHOCKS = (-2.0, 4.0)
SPECK = 0.004  # of the box: a set no wider than this is drawn as a dot
GAP_IS_HIDDEN = "The data lie outside, but this side hides the gap."
_ANGLES = 2 * np.pi * (np.arange(96) + 0.5) / 96
_AROUND = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_OPEN_RECTANGLE = {
    "mixed": "(1,0), (0,1)\nor mixed",
    "correlated": "(1,0), (0,1)\nor lotteries",
}


def set_layers(pens: Mapping[str, Pen], names: Mapping[str, str]) -> dict[str, Layer]:
    """An outline for each set, and a dot for when it is a point."""
    outlines = {
        key: fill(*pen, alpha=0.4 if pen.dash == "solid" else 0.1, legend=names[key])
        for key, pen in pens.items()
    }
    return outlines | {f"{key} dot": points(pen.color, size=17) for key, pen in pens.items()}


def set_frame(key: str, region: IdentifiedSet) -> dict[str, Any]:
    specks = [
        ring[0]
        for ring in region.outlines
        if (np.ptp(ring, axis=0) < SPECK * np.ptp(region.model._box, axis=1)).all()
    ]
    return {key: polygons(region), f"{key} dot": tuple(np.transpose(specks)) if specks else None}


def marker(point: Any) -> tuple[list[float], list[float]]:
    return [point[0]], [point[1]]


def equilibria_chart(title: str) -> Chart:
    first, second = (Axis(f"u{k}’s shock", SHOCKS) for k in ("₁, firm 1", "₂, firm 2"))
    return Chart(title, first, second, {"sets": boxes(EACH), "names": labels(size=12)}, grid=False)


def equilibria_frame(game: EntryGame, theta: Theta) -> dict[str, Any]:
    cuts, sets = shock_plane(game, theta)
    xs, ys = (np.r_[SHOCKS[0], own.clip(*SHOCKS), SHOCKS[1]] for own in cuts)
    pieces = {
        (xs[i], ys[j], xs[i + 1], ys[j + 1]): int(sets[i, j])
        for i, j in product(range(len(sets)), repeat=2)
    }
    roomy = [box for box in pieces if min(box[2] - box[0], box[3] - box[1]) > 0.65]
    roomy.sort(key=lambda box: (box[2] - box[0]) * (box[3] - box[1]))
    named = [
        ((x0 + x1) / 2, (y0 + y1) / 2, _name(game, mask))
        for mask, (x0, y0, x1, y1) in {pieces[box]: box for box in roomy}.items()
    ]
    return {
        "sets": (*np.transpose(list(pieces)), [tint(mask) for mask in pieces.values()]),
        "names": tuple(zip(*named, strict=True)),
    }


def _name(game: EntryGame, mask: int) -> str:
    names = [short(game.outcomes[i]) for i in members(mask)]
    if len(names) > 2:
        return "any" if len(names) == 4 else "one of\nthree"
    either = "\nor ".join(names)
    return _OPEN_RECTANGLE.get(game.concept, either) if len(names) == 2 else either


def short(outcome: Any) -> str:
    return str(outcome).replace(" ", "")


def shadow(why: Separation, plane: Array) -> tuple[Array, bool]:
    """The outline of the Aumann expectation under the two linear maps in the rows of `plane`,
    and whether the data fall inside it."""
    expectation = why._expectation
    widths = expectation.support(plane)[0] + expectation.support(-plane)[0]
    directions = (_AROUND / np.maximum(widths, 1e-9)) @ plane  # even steps around a thin shape too
    extremes = expectation.extreme_points(directions)[0]
    beyond = ((why._probabilities - extremes) * directions).sum(axis=1)
    return extremes @ plane.T, bool(beyond.max() <= 0)


def _body(ring: Array, observed: Any) -> dict[str, Any]:
    return {
        "sharp": ([ring],),
        "sharp dot": marker(ring[0]) if np.ptp(ring, axis=0).max() < 1e-4 else None,
        "observed": marker(observed),
    }


def expectation_chart(title: str) -> Chart:
    names = {"abj": "ceilings (ABJ)", "ct": "and floors (CT)", "sharp": "all selections"}
    marks = {"observed": points(INK, legend="data"), "note": labels(VERMILION, size=12)}
    layers = set_layers(KIND_PENS, names) | marks
    return Chart(title, Axis(), Axis(), layers, legend="top_right", legend_columns=4)


def expectation_frame(why: Separation, shown: tuple[int, int]) -> dict[str, Any]:
    """The expectation and its two boxes, in the probabilities of two outcomes."""
    plane = np.eye(len(why.direction))[list(shown)]
    (right, top), (left, bottom) = (s * why._expectation.support(s * plane)[0] for s in (1, -1))
    first, second = (short(list(why.direction)[i]) for i in shown)
    (ring, looks_inside), observed = shadow(why, plane), plane @ why._probabilities
    seen = np.array([(left, bottom), (right, top), observed])
    room = np.maximum(np.ptp(seen, axis=0), 0.02)
    low, high = seen.min(axis=0) - 0.25 * room, seen.max(axis=0) + (0.25, 0.4) * room
    note = [(low[0] + high[0]) / 2], [low[1] + 0.12 * room[1]], [GAP_IS_HIDDEN]
    return _body(ring, observed) | {
        "abj": ([np.array([(0, 0), (right, 0), (right, top), (0, top)])],),
        "ct": ([np.array([(left, bottom), (right, bottom), (right, top), (left, top)])],),
        "note": note if why.excluded and looks_inside else None,
        "x_label": f"probability of {first}",
        "y_label": f"probability of {second}",
        "x_range": (low[0], high[0]),
        "y_range": (low[1], high[1]),
    }


def separation_chart(title: str) -> Chart:
    layers = set_layers({"sharp": KIND_PENS["sharp"]}, {"sharp": ""}) | {
        "limit": line(VERMILION, "dashed", width=2),
        "gap": line(VERMILION, width=3),
        "observed": points(INK),
        "names": labels(EACH, size=12, align="left"),
    }
    return Chart(title, Axis(), Axis("mean score"), layers)


def separation_frame(why: Separation) -> dict[str, Any]:
    """The expectation turned so that the separating direction points up."""
    scores, axes = np.array(list(why.direction.values())), np.eye(len(why.direction))
    widths = why._expectation.support(axes)[0] + why._expectation.support(-axes)[0]
    across = int(((widths + 1e-9) * (np.abs(scores) < 0.8)).argmax())
    at = why._probabilities[across]
    frame = _body(shadow(why, np.array([axes[across], scores]))[0], (at, why.observed))
    seen = np.vstack([frame["sharp"][0][0], (at, why.observed)])
    low, high = seen.min(axis=0), seen.max(axis=0)
    room = np.maximum(high - low, (0.05, 0.005))
    x_range = (low[0] - 0.1 * room[0], high[0] + 0.3 * room[0])
    listed = ",  ".join(
        f"{short(y)} {round(v, 2) + 0:.2f}" for y, v in why.direction.items()
    ).replace("-", "−")
    names = [
        (x_range[0], high[1] + 0.3 * room[1], f"  Scores: {listed}" * (len(scores) <= 4), INK),
        (at, why.observed + 0.05 * room[1], "  data", INK),
        (high[0], why.allowed - 0.08 * room[1], "  limit at θ", VERMILION),
    ]
    return frame | {
        "limit": (x_range, [why.allowed] * 2),
        "names": tuple(zip(*names, strict=True)),
        "gap": ([at, at], [why.allowed, why.observed]) if why.excluded else None,
        "x_label": f"probability of {short(list(why.direction)[across])}",
        "x_range": x_range,
        "y_range": (low[1] - 0.18 * room[1], high[1] + 0.4 * room[1]),
    }


@draw.register
def _(why: Separation) -> Any:
    title = "A direction separates the data from the model" if why.excluded else "θ is in the set"
    return separation_chart(title).view(separation_frame(why))


@draw.register
def _(region: IdentifiedSet) -> Any:
    if len(region.parameters) != 2 or region.is_empty:
        return draw.dispatch(Region)(region)
    kind, (first, second) = region.kind, (Axis(*item) for item in region.model.bounds.items())
    chart = Chart(region.label, first, second, set_layers({kind: KIND_PENS[kind]}, KIND_NAMES))
    return chart.view(set_frame(kind, region), height=480)
