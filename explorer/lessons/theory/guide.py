"""The guide to the limit theorems: a path, its floor and ceiling, and their normal law."""

from dataclasses import replace
from typing import Any

import numpy as np
import param

from explorer._types import Progress
from explorer.inference.inequalities.limit_theorem import chance_of_passing
from explorer.lessons.common.sampling import DESIGN
from explorer.lessons.theory.lesson import DOTS, TheoryLesson
from explorer.plots import limits
from explorer.plots.chart import along, callouts
from explorer.plots.style import BLUE, INK, MISSED
from explorer.stage.computations import Scene, State, computation

_LIMIT = limits.limit_chart("How often the true θ survives")


class TheoryGuide(TheoryLesson):
    is_bounded = param.Boolean(True)  # whether the floor and the ceiling are shown
    is_fenced = param.Boolean(True)
    cut = param.Number(1.65, bounds=(1, 3), step=0.01, label="c, in standard errors")
    again = param.Event(label="Draw new shocks")

    _panels = TheoryLesson._panels | {
        "path": limits.paths_chart("One sample, as it grows"),
        "dots": limits.cloud_chart(f"Floor and ceiling in {DOTS:,} samples"),
        "limit": replace(
            _LIMIT,
            x=replace(_LIMIT.x, label="c, in standard errors"),
            y=replace(_LIMIT.y, label="chance that the true θ survives"),
            layers={**_LIMIT.layers, "above": callouts(), "below": callouts(side="right")},
            legend="",
        ),
    }

    @param.depends("again", watch=True)
    def _draw_anew(self) -> None:
        self._draw_again()

    @computation(*DESIGN, "seed", "is_bounded", draws=("path",))
    def _follow(self, s: State, progress: Progress) -> Scene:
        frame = self._paths(s)
        if not s.is_bounded:
            name = along((frame["path"], 2000, "frequency", INK))
            frame = dict.fromkeys(frame) | {"path": frame["path"], "above": name}
        return Scene({"path": frame})

    @computation("theta1", "theta2", "n", "seed", "cut", "is_fenced", draws=("dots",))
    def _fence(self, s: State, progress: Progress) -> Scene:
        frame = self._cloud(s, s.cut if s.is_fenced else np.inf)
        if not s.is_fenced:
            frame = dict.fromkeys(frame) | {"safe": frame["safe"]}
        (passing,) = chance_of_passing(self._model(s), self._theta(s), np.array([s.cut]), None)
        return Scene({"dots": frame}, {"red": 1 - passing})

    def _chances(self, s: State, progress: Progress) -> dict[str, Any]:
        frame = super()._chances(s, progress)
        levels = frame["worst"][0]
        normal = levels, chance_of_passing(self._model(s), self._theta(s), levels, None)
        return frame | {
            "above": along((frame["chosen"], 0.6, "this selection", INK)),
            "below": along(
                (frame["worst"], 0.2, "worst case", MISSED), (normal, 0.7, "normal", BLUE)
            ),
        }

    def _say_correlation(self, s: State) -> float:
        """The ceiling is one less the share that must be 0, which turns the sign."""
        covariance = self._model(s).belief(self._theta(s)).covariance([{1}, {0}])
        return float(-covariance[0, 1] / np.sqrt(covariance.diagonal().prod()))
