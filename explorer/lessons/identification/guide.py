"""The guide's pictures: inequalities cut the plane of θ, and weaker assumptions give some back."""

from dataclasses import replace
from typing import Any

import numpy as np
import param

from explorer._types import Array, Progress
from explorer.inference.criterion import Margin
from explorer.inference.identification.identified import IdentifiedSet, identified_set
from explorer.inference.regions.region import Region, find_region
from explorer.lessons.identification import sentences as words
from explorer.lessons.identification.lesson import BOX, GAMES, PLANES, IdentificationLesson
from explorer.plots.chart import EACH, Axis, Chart, boxes, callouts, fill, line, points, segments
from explorer.plots.identification import KIND_PENS, expectation_frame, marker
from explorer.plots.regions import polygons
from explorer.plots.style import BLUE, GREY, INK, MISSED, PALE
from explorer.samples.mixture import Mixture
from explorer.stage.computations import Scene, State, computation
from explorer.stage.gestures import Drag

# In the order of the steps: (outcome's position, 1 for a ceiling or −1 for a floor, its name).
INEQUALITIES = (
    (1, 1, "only firm 1 enters"),
    (2, 1, "only firm 2 enters"),
    (3, 1, "both enter"),
    (3, -1, "both enter"),
)
SIDES = {1: "ceiling", -1: "floor"}
NESTED = ("pure", "mixed", "level1")
LONGEST_BAR = 0.7
TRIED = 0.7  # the share tossing coins at which the student has passed the data by
_DATA = ("concept", "delta1", "delta2", "first", "second", "mixed")
_BOX_PEN = KIND_PENS["ct"]

PLANE = Chart(
    "",
    Axis("δ₁, rival’s effect on firm 1", BOX),
    Axis("δ₂, rival’s effect on firm 2", BOX),
    {
        "before": fill(GREY, "dotted", alpha=0.12, width=1.5),
        "box": fill(*_BOX_PEN, alpha=0.15),
        "set": fill(BLUE, alpha=0.3),
        "rightly": fill(INK, alpha=0.08, width=2.5),
        "names": callouts(EACH, "below"),
        "truth": points(INK, "star", size=15),
        "truth name": callouts(INK, "right"),
        "probe": points(EACH, "x", size=20),
        "probe name": callouts(EACH, "above"),
    },
)
BOUNDS = Chart(
    "",
    Axis("share of markets", (-0.02, LONGEST_BAR)),
    Axis(visible=False),
    {
        "allowed": boxes(PALE),
        "limits": segments(EACH, width=4),
        "data": points(INK, "diamond", size=17),
        "names": callouts(EACH, "above"),
        "data name": callouts(INK, "below"),
    },
    grid=False,
)
SHARES = Chart(
    "",
    Axis("share where neither enters"),
    Axis("share where both enter"),
    {
        "ct": fill(*_BOX_PEN, alpha=0.1),
        "sharp": fill(BLUE, alpha=0.3),
        "path": line(BLUE),
        "chosen": points(BLUE, size=16),
        "observed": points(INK, "diamond", size=17),
        "names": callouts(EACH, "above"),
        "chosen name": callouts(BLUE, "below"),
        "sharp name": callouts(BLUE, "below"),
    },
)


class IdentificationGuide(IdentificationLesson):
    used = param.Integer(1, bounds=(1, len(INEQUALITIES)), label="Inequalities used")
    tossing = param.Number(0.0, bounds=(0, 1), step=0.05, label="Share of those markets tossing")

    _panels = (
        IdentificationLesson._panels
        | dict.fromkeys(("search", "cuts", "nested"), PLANE)
        | {"bounds": BOUNDS, "reach": SHARES}
        | {"sharpness": replace(PLANE, title="The θ that pass each check")}
        | {"shares": replace(SHARES, title="The shares at your θ")}
    )
    _dragged = dict.fromkeys(("search", "cuts", "sharpness"), Drag("probe"))

    @computation(*_DATA, after="_play", background="Finding the sets", shared=True)
    def _prepare(self, s: State, progress: Progress) -> Scene:
        data = s.results["data"]
        sets = {name: identified_set(GAMES[name], data, progress=progress) for name in NESTED}
        box = identified_set(GAMES[s.concept], data, "ct", progress=progress)
        areas = {"area, ct": box.volume, "area, sharp": sets[s.concept].volume}
        return Scene(numbers=areas, results={"by concept": sets, "box": box})

    @computation("probe", "used", draws=("search", "bounds"), after="_prepare")
    def _check(self, s: State, progress: Progress) -> Scene:
        outcomes, signs, names = zip(*INEQUALITIES[: s.used], strict=True)
        excess = _excess(s, np.array([_probe(s)]))[0, : s.used]
        shares = np.array(list(s.results["data"].values()))[list(outcomes)]
        limits, rows = shares - signs * excess, -np.arange(s.used, dtype=float)
        colors = np.where(excess > 0, MISSED, INK).tolist()
        texts = [
            f"{name}: {SIDES[sign]} {'broken' if over > 0 else 'kept'}"
            for name, sign, over in zip(names, signs, excess, strict=True)
        ]
        open_ends = np.greater(signs, 0).choose([1, 0])
        bounds = {
            "allowed": (open_ends, rows - 0.13, limits, rows + 0.13),
            "limits": (limits, rows - 0.2, limits, rows + 0.2, colors),
            "data": (shares, rows),
            "data name": (shares[:1], [-0.13], ["data"]) if s.used == 1 else None,
            "y_range": (0.6 - max(s.used, 1.6), 0.8),
            "names": (np.full(s.used, LONGEST_BAR / 2), rows + 0.2, texts, colors),
        }
        survives = bool(excess.max() <= 0)
        frames = {"bounds": bounds, "search": _cross(s, survives)}
        return Scene(frames, results={"survives": survives})

    @computation(draws=("cuts",), after="_check")
    def _follow(self, s: State, progress: Progress) -> Scene:
        return Scene({"cuts": _cross(s, s.results["survives"])})

    @computation("used", draws=("cuts",), after="_prepare")
    def _cut(self, s: State, progress: Progress) -> Scene:
        left = _survivors(s, s.used)
        before = polygons(_survivors(s, s.used - 1)) if s.used > 1 else None
        frame = {"set": polygons(left), "before": before} | _truth(s)
        return Scene({"cuts": frame}, {"area left": left.volume})

    @computation("assumed", draws=("nested",), after="_prepare")
    def _nest(self, s: State, progress: Progress) -> Scene:
        sets, assumed = s.results["by concept"], words.assumed_concept(s)
        shown = {s.concept: INK} | {assumed: BLUE}
        names = [_beneath(sets[name], words.CONCEPTS[name], ink) for name, ink in shown.items()]
        frame = {
            "set": polygons(sets[assumed]),
            "rightly": polygons(sets[s.concept]) if assumed != s.concept else None,
            "names": tuple(zip(*names, strict=True)),
        }
        return Scene({"nested": frame | _truth(s)})

    @computation("probe", "tossing", draws=("reach", "shares", "sharpness"), after="_prepare")
    def _reach(self, s: State, progress: Progress) -> Scene:
        sharp, box, theta = s.results["by concept"][s.concept], s.results["box"], _probe(s)
        drawn = expectation_frame(sharp.separation(theta), PLANES["extremes"])
        shares = {part: drawn[part] for part in ("ct", "observed", "x_range", "y_range")}
        (left, _), (right, top) = drawn["ct"][0][0][[0, 2]]
        names = [
            ((left + right) / 2, top, "floors and ceilings", _BOX_PEN.color),
            (*np.ravel(drawn["observed"]), "data", INK),
        ]
        shares["names"] = tuple(zip(*names, strict=True))
        path = np.transpose([_extremes(theta, share) for share in (0, s.tossing)])
        reach = {
            "path": tuple(path),
            "chosen": tuple(path[:, 1:]),
            "chosen name": (*path[:, 1:], ["you"]),
        }
        ring = drawn["sharp"][0][0]
        name = marker((ring.min(axis=0) + ring.max(axis=0)) / 2)
        body = {"sharp": drawn["sharp"], "sharp name": (*name, ["within reach"])}
        names = [
            _beneath(box, "floors and ceilings", _BOX_PEN.color),
            _beneath(sharp, "sharp", BLUE),
        ]
        plane = {
            "box": polygons(box),
            "set": polygons(sharp),
            "names": tuple(zip(*names, strict=True)),
        }
        frames = {
            "reach": shares | reach | (body if s.tossing >= TRIED else dict.fromkeys(body)),
            "shares": shares | body,
            "sharpness": plane | _truth(s) | _cross(s, sharp.contains(theta)),
        }
        return Scene(frames, results={"gap is hidden": bool(drawn["note"])})

    def _say_verdict(self, s: State) -> str:
        return "**survives**" if s.results["survives"] else "is **ruled out**"

    def _say_cut(self, s: State) -> str:
        _, sign, name = INEQUALITIES[s.used - 1]
        if s.used < len(INEQUALITIES):
            area = s.numbers["area left"]
            return f"The {SIDES[sign]} on “{name}” leaves an area of **{area:.1f}**."
        return (
            f"The floor on “{name}”, its [[belief]], leaves only **a curve**: the [[identified "
            "set]]. Leave one out, and you keep $\\theta$ that the data could rule out."
        )

    def _say_assumed_name(self, s: State) -> str:
        return words.CONCEPTS[words.assumed_concept(s)]

    def _say_assumed_size(self, s: State) -> str:
        region = s.results["by concept"][words.assumed_concept(s)]
        if region.status == "empty":
            return "no θ"
        return words.size(region).replace("area", "an area of")

    def _say_reach(self, s: State) -> str:
        if s.tossing < TRIED:
            return ""
        return (
            "No. Coins raise **both shares together**: whichever markets toss, you stay in the "
            r"blue. This $\theta$ is ruled out."
        )

    def _say_placing(self, s: State) -> str:
        if s.results["by concept"][s.concept].contains(_probe(s)):
            return "**fits**: selection can reach the data"
        how = "passes the box, but is **out of reach**"
        if not s.results["box"].contains(_probe(s)):
            how = "**breaks a floor or a ceiling**"
        return how + ", counting the outcomes not drawn" * s.results["gap is hidden"]


def _probe(s: State) -> tuple[float, ...]:
    """Short of 0, where there is no competition and so nothing to select."""
    return tuple(np.clip(s.probe, BOX[0], -0.05))


def _excess(s: State, thetas: Array) -> Array:
    """(N, inequalities): by how much the data break each."""
    membership = s.results["box"]._membership
    columns = [outcome + (sign < 0) * len(s.results["data"]) for outcome, sign, _ in INEQUALITIES]
    return membership.constraints(thetas)[:, columns]


def _survivors(s: State, used: int) -> Region:
    if used == len(INEQUALITIES):
        return s.results["by concept"][s.concept]
    margin = Margin(lambda thetas: _excess(s, thetas)[:, :used].max(axis=1))
    return find_region(GAMES[s.concept], margin, label="Survivors", resolution=100)


def _extremes(theta: Any, tossing: float) -> Array:
    """The shares of (0, 0) and (1, 1), which do not depend on who wins the other open markets."""
    shares = Mixture({(1, 0): 1 - tossing, "mixed": tossing}).probabilities(GAMES["mixed"], theta)
    return np.array([shares[0, 0], shares[1, 1]])


def _cross(s: State, survives: bool) -> dict[str, Any]:
    at, color = marker(_probe(s)), [INK if survives else MISSED]
    return {"probe": (*at, color), "probe name": (*at, ["drag me"], color)}


def _truth(s: State) -> dict[str, Any]:
    at = marker((s.delta1, s.delta2))
    return {"truth": at, "truth name": (*at, ["true θ"])}


def _beneath(region: IdentifiedSet, name: str, color: str) -> tuple[Any, ...]:
    """A row for `callouts`, at the region's lowest point but clear of the plot's edges."""
    if region.is_empty:
        return -2.5, -3.2, f"{name}: {words.size(region)}", color
    x, y = np.clip(list(region.witnesses["delta2"][0].values()), (-3.6, -4.6), -0.6)
    return x, y, name, color
