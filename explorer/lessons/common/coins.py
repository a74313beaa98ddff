"""The binary experiment's settings and parameter plot, which two lessons use."""

from typing import Any, ClassVar

import numpy as np
import param

from explorer.lessons.common.sampling import SamplingLesson
from explorer.models.binary import BinaryExperiment
from explorer.models.finite import FiniteModel
from explorer.plots.chart import Axis, Chart, fill
from explorer.plots.sampling import region_layers
from explorer.plots.style import PALE
from explorer.stage.computations import State

LEAST, GREATEST = "θ₁, least chance of a 1", "θ₂, greatest chance of a 1"
WHOLE = (-0.015, 1.015)
TRIANGLE = ([np.array([(0, 0), (1, 0), (1, 1)])],)  # θ₁ > θ₂, which means nothing
_MODEL = BinaryExperiment()


def parameter_chart(title: str) -> Chart:
    layers = {"void": fill(PALE, alpha=0.35, width=0), **region_layers()}
    return Chart(
        title, Axis(LEAST, WHOLE), Axis("θ₂, greatest chance", WHOLE), layers, "bottom_right"
    )


class CoinLesson(SamplingLesson):
    theta1 = param.Number(0.4, bounds=(0, 1), step=0.01, label=LEAST)
    theta2 = param.Number(0.6, bounds=(0, 1), step=0.01, label=GREATEST)

    _first = ("theta1", "theta2", "n", "alpha", "selection", "tau", "stay", "many")
    _ordered: ClassVar[tuple[tuple[str, str], ...]] = (("theta1", "theta2"),)

    def _model(self, s: State) -> FiniteModel:
        return _MODEL

    def _model_code(self, s: State) -> str:
        return "ex.BinaryExperiment()"

    def _theta(self, s: State) -> tuple[float, ...]:
        return s.theta1, s.theta2

    def _window(self, s: State, centre: float) -> Any:
        """An axis's range: all of it or, zoomed in, a few standard errors about the truth."""
        reach = 2.5 / s.n**0.5
        return (max(centre - reach, WHOLE[0]), min(centre + reach, WHOLE[1])) if s.zoom else WHOLE
