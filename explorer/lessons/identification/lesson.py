"""What unlimited data could reveal about an entry game, under each solution concept."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import param

from explorer._types import Progress
from explorer.inference.identification.identified import IdentifiedSet, identified_set
from explorer.lessons.common.findings import latest
from explorer.lessons.course import COURSE
from explorer.lessons.identification import sentences as words
from explorer.lessons.identification.sentences import CONCEPTS, assumed_concept
from explorer.models.entry import EntryGame
from explorer.plots import identification as plots
from explorer.plots.chart import Axis, Chart, labels, points
from explorer.plots.identification import KIND_NAMES, KIND_PENS, marker, set_frame, set_layers
from explorer.plots.style import BLUE, GREEN, GREY, INK, PURPLE, VERMILION, Pen
from explorer.samples.mixture import Mixture
from explorer.stage.computations import Scene, State, computation
from explorer.stage.lesson import Lesson
from explorer.stage.view import Text

BOX = (-5.0, 0.0)
CONCEPT_PENS = {  # widest first, so that none hides another
    "level1": Pen(GREY, "dotted"),
    "correlated": Pen(GREEN, "dashed"),
    "mixed": Pen(BLUE),
    "bayesian": Pen(PURPLE, "dashdot"),
    "pure": Pen(VERMILION),
}
WEIGHTS = {"first": (1, 0), "second": (0, 1), "mixed": "mixed", "neither": (0, 0), "both": (1, 1)}
IDLE_WEIGHTS = {
    "pure": {"mixed", "neither", "both"},
    "mixed": {"neither", "both"},
    "correlated": set(),
    "level1": {"mixed"},
    "bayesian": {"neither", "both"},
}
PLANES = {"monopolies": (1, 2), "extremes": (0, 3), "across": (1, 0)}
_PLAY = ("view", "concept", "delta1", "delta2", *WEIGHTS)
GAMES = {
    concept: EntryGame(concept=concept).fix(beta1=0, beta2=0, rho=0).bound(delta1=BOX, delta2=BOX)
    for concept in CONCEPTS
}
_CHOICES = {name: concept for concept, name in CONCEPTS.items()}


def _weight(default: float, label: str) -> param.Number:
    return param.Number(default, bounds=(0, 1), step=0.05, label=f"Weight on {label}")


def _parameter_chart(title: str, layers: dict[str, Any], columns: int, top: float) -> Chart:
    """The legend stands above the box, between 0 and `top`."""
    marks = {
        "truth": points(INK, "star", size=12, legend="true θ"),
        "probe": points(VERMILION, "x", size=13, legend="examined"),
        "nearest": points(VERMILION, "diamond", size=13, legend="nearest"),
        "note": labels(),
    }
    axes = Axis("δ₁, rival’s effect on firm 1", BOX), Axis("δ₂, effect on firm 2", (-5, top))
    return Chart(title, *axes, layers | marks, legend_columns=columns)


class IdentificationLesson(Lesson):
    """With unlimited data, what could we learn, and what does each assumption buy?

    It shows itself in a notebook. These are its main settings; `param` lists them all.

    Parameters
    ----------
    concept : {"pure", "mixed", "correlated", "level1", "bayesian"}
        How the firms play.
    delta1, delta2 : float
        The rival's effect on each firm's profit.
    probe : (float, float) or None
        The θ to examine.

    Attributes
    ----------
    numbers, script
        The figures on screen by name, and Python that reproduces them.

    Examples
    --------
    >>> numbers = ex.IdentificationLesson(concept="mixed").numbers
    >>> numbers["area, sharp"] < numbers["area, ct"]
    True
    """

    view = param.Selector(
        objects={"Sharp and outer sets": "sets", "All concepts overlaid": "concepts"}, label="View"
    )
    concept = param.Selector(default="mixed", objects=_CHOICES, label="How the firms play")
    delta1 = param.Number(
        -1.0, bounds=(-5, -0.05), step=0.05, label="True δ₁, rival’s effect on firm 1"
    )
    delta2 = param.Number(
        -1.3, bounds=(-5, -0.05), step=0.05, label="True δ₂, rival’s effect on firm 2"
    )
    first = _weight(0.75, "(1,0)")
    second = _weight(0.0, "(0,1)")
    mixed = _weight(0.25, "mixed")
    neither = _weight(0.0, "(0,0)")
    both = _weight(0.0, "(1,1)")
    assumed = param.Selector(
        objects={"The true concept": "same"} | _CHOICES, label="What the researcher assumes"
    )
    probe = param.XYCoordinates(
        (-2.8, -1.8), allow_None=True, label="θ to examine (or click plot 3): δ₁, δ₂"
    )
    plane = param.Selector(
        default="extremes",
        objects={
            "(1,0) and (0,1)": "monopolies",
            "(0,0) and (1,1)": "extremes",
            "(1,0) and (0,0)": "across",
        },
        label="Outcomes on the axes of plot 2",
    )

    _is_random = False
    _course = COURSE
    _first = ("view", "concept", "delta1", "delta2", *WEIGHTS)
    _tapped = ("sets",)
    _panels = {
        "shocks": plots.equilibria_chart("1 · Equilibria at the true θ"),
        "expectation": plots.expectation_chart("2 · Distributions that θ allows"),
        "sets": _parameter_chart(
            "3 · The θ that fit: click one", set_layers(KIND_PENS, KIND_NAMES), 6, 0.7
        ),
        "separation": plots.separation_chart("4 · The separating direction"),
        "concepts": _parameter_chart(
            "The sharp set under each assumption", set_layers(CONCEPT_PENS, CONCEPTS), 3, 0.5
        ),
        "table": Text("What each assumption buys"),
    }

    def _hidden(self, s: State) -> set[str]:
        others = {"shocks", "expectation", "sets", "separation", "assumed", "probe", "plane"}
        return IDLE_WEIGHTS[s.concept] | ({"concepts", "table"} if s.view == "sets" else others)

    def _on_tap(self, panel: str, x: float, y: float) -> None:
        self.probe = tuple(np.clip([x, y], *BOX).round(2).tolist())

    @computation(*_PLAY, draws=("shocks", "sets", "concepts"))
    def _play(self, s: State, progress: Progress) -> Scene:
        game, truth = GAMES[s.concept], (s.delta1, s.delta2)
        frames = {s.view: {"truth": marker(truth)}, "shocks": plots.equilibria_frame(game, truth)}
        return Scene(frames, results={"data": _selection(s).probabilities(game, truth)})

    @computation(
        "assumed",
        draws=("sets", "concepts", "table"),
        after="_play",
        background="Finding the sets",
        shared=True,
    )
    def _identify(self, s: State, progress: Progress) -> Iterator[Scene]:
        tasks = {kind: (assumed_concept(s), kind) for kind in KIND_NAMES}
        if s.view == "concepts":
            tasks = {concept: (concept, "sharp") for concept in CONCEPTS}
        sets: dict[str, IdentifiedSet] = {}
        frame: dict[str, Any] = {"nearest": None, "note": None}

        def report(share: float) -> None:
            progress((len(sets) + share) / len(tasks))

        for key, (concept, kind) in tasks.items():
            if key == "bayesian":  # by far the slowest, so the others do not wait for it
                yield Scene({s.view: dict(frame)})
            sets[key] = identified_set(GAMES[concept], s.results["data"], kind, progress=report)
            frame |= set_frame(key, sets[key])
        frames: dict[str, Any] = {s.view: frame}
        if s.view == "concepts":
            frames["table"] = words.table(sets, (s.delta1, s.delta2))
        elif sets["sharp"].is_empty:
            frame["nearest"] = marker(list(sets["sharp"].nearest.values()))
            frame["note"] = ([-2.2], [-4.4], [f"Sharp set: {words.size(sets['sharp'])}"])
        areas = {f"area, {key}": region.volume for key, region in sets.items()}
        describe = words.comparison if s.view == "concepts" else words.finding
        yield Scene(frames, areas, {"sets": sets, "finding": describe(s, sets)})

    @computation("probe", "plane", draws=("expectation", "sets", "separation"), after="_identify")
    def _examine(self, s: State, progress: Progress) -> Scene:
        if s.view != "sets":
            return Scene(results={"placement": "", "scores": ""})
        sets = s.results["sets"]
        fallback = ("true", (s.delta1, s.delta2))
        if sets["sharp"].is_empty:
            fallback = ("nearest", tuple(sets["sharp"].nearest.values()))
        role, theta = ("examined", tuple(np.clip(s.probe, *BOX))) if s.probe else fallback
        why = sets["sharp"].separation(theta)
        verdict = "The direction that excludes it" if why.excluded else "No direction excludes it"
        frames: dict[str, Any] = {
            "expectation": plots.expectation_frame(why, PLANES[s.plane])
            | {"title": f"2 · Distributions that the {role} θ allows"},
            "sets": {"probe": marker(theta) if s.probe else None},
            "separation": plots.separation_frame(why) | {"title": f"4 · {verdict}"},
        }
        numbers = {"observed score": why.observed, "greatest score allowed": why.allowed}
        placement = "" if role == "nearest" else words.placement(role, theta, sets)
        results = {"placement": placement, "scores": words.scores(why)}
        return Scene(frames, numbers if s.probe else {}, results)

    @property
    def _messages(self) -> list[str]:
        notices = super()._messages
        if self.probe and (inside := tuple(np.clip(self.probe, *BOX))) != self.probe:
            notices.append(
                f"The θ to examine lies outside the plot, so {words.point(inside)} is examined."
            )
        return notices

    def _sentence(self, s: State) -> str:
        return f"{latest(s, 'finding', 'Finding the θ that fit…')} {latest(s, 'placement')}"

    def _formula(self, s: State) -> str:
        return f"{words.observed(s.results['data'])} {latest(s, 'scores')}"

    def _script(self, s: State) -> str:
        lines = [
            "import explorer as ex\n\n",
            "def game(concept):",
            "    model = ex.EntryGame(concept=concept).fix(beta1=0, beta2=0, rho=0)",
            f"    return model.bound(delta1={BOX}, delta2={BOX})\n\n",
            f"selection = ex.{_selection(s)!r}",
            f"data = selection.probabilities(game({s.concept!r}), {(s.delta1, s.delta2)})",
        ]
        if s.view == "concepts":
            lines.append(f"concepts = {tuple(CONCEPTS)}")
            lines.append("sets = {c: ex.identified_set(game(c), data) for c in concepts}")
        else:
            lines.append(f"model, kinds = game({assumed_concept(s)!r}), {tuple(KIND_NAMES)}")
            lines.append("sets = {kind: ex.identified_set(model, data, kind) for kind in kinds}")
        lines.append('numbers = {f"area, {name}": found.volume for name, found in sets.items()}')
        if s.view == "sets" and s.probe:
            lines += [
                f'why = sets["sharp"].separation({np.clip(s.probe, *BOX).tolist()})',
                'numbers["observed score"] = why.observed',
                'numbers["greatest score allowed"] = why.allowed',
            ]
        return "\n".join(lines)


def _selection(s: State) -> Mixture:
    idle = IDLE_WEIGHTS[s.concept]
    weights = {key: getattr(s, name) for name, key in WEIGHTS.items() if name not in idle}
    return Mixture(weights if any(weights.values()) else dict.fromkeys(weights, 1))
