"""The opening lesson: coverage when selection is not i.i.d."""

from typing import Any

import numpy as np
import param

from explorer._types import Progress
from explorer.lessons.common.coins import LEAST, TRIANGLE, WHOLE, CoinLesson, parameter_chart
from explorer.lessons.common.coverage import CoverageLesson
from explorer.lessons.common.sampling import SAMPLE, TEST
from explorer.models.binary import JovanovicGame
from explorer.models.finite import FiniteModel
from explorer.plots.chart import line, points
from explorer.plots.coverage import coverage_chart
from explorer.plots.sampling import band, frequency_chart, latent_chart, latent_frame
from explorer.plots.style import GREY, INK
from explorer.samples.simulation import history
from explorer.stage.computations import Scene, State, computation, joined

LARGEST = 10**6
_JOVANOVIC = JovanovicGame()


class BinaryLesson(CoinLesson, CoverageLesson):
    """Does the region still cover θ when selection is not i.i.d.?

    It shows itself in a notebook. These are its main settings; `param` lists them all.

    Parameters
    ----------
    theta1, theta2 : float
        The least and the greatest chance of a 1.
    n : int
        The sample size.
    alpha : float
        The allowed chance of a miss.
    selection : {"independent", "clustered", "persistent", "common", "adversary"}
        What decides the open cases.

    Attributes
    ----------
    numbers, script
        The figures on screen by name, and Python that reproduces them.

    Examples
    --------
    >>> round(ex.BinaryLesson(n=256).numbers["Robust coverage"], 2)
    0.96
    """

    game = param.Selector(
        default="binary",
        objects={"Binary experiment": "binary", "Jovanovic game (θ₁ = 0)": "jovanovic"},
        label="Model",
    )
    bootstrap = param.Boolean(True, label="Moment selection by bootstrap")

    _panels = {
        "latent": latent_chart("1 · What the model predicts"),
        "frequency": frequency_chart(
            "2 · What was observed",
            {
                "later": line(GREY, width=1.5, alpha=0.6, legend="if more markets came"),
                "path": line(INK, width=2),
                "end": points(INK),
            },
        ),
        "region": parameter_chart("3 · What we infer: the θ that fit"),
        "coverage": coverage_chart("4 · How often that is right"),
    }
    _sizes = (10, 16, 32, 64, 128, 256, 512, 1500, 5000, 20_000, 65_536, 200_000, LARGEST)

    def _model(self, s: State) -> FiniteModel:
        return _JOVANOVIC if s.game == "jovanovic" else super()._model(s)

    def _model_code(self, s: State) -> str:
        return "ex.JovanovicGame()" if s.game == "jovanovic" else super()._model_code(s)

    def _theta(self, s: State) -> tuple[float, ...]:
        return (s.theta2,) if s.game == "jovanovic" else super()._theta(s)

    def _options(self, key: str, s: State) -> dict[str, Any]:
        normal = key == "selection" and not s.bootstrap
        return {"calibration": "normal"} if normal else super()._options(key, s)

    def _hidden(self, s: State) -> set[str]:
        return super()._hidden(s) | ({"theta1"} if s.game == "jovanovic" else set())

    @computation(*SAMPLE, *TEST, "many", "probe", "zoom", draws=("latent", "frequency", "region"))
    def _observe(self, s: State, progress: Progress) -> Scene:
        design = self._model(s), self._theta(s)
        past = history(*design, s.n, self._selection(s), s.seed)
        ones = past.frequencies[:, 1]
        running: dict[str, Any] = {
            "band": band(past),
            "path": (past.sizes, ones),
            "end": ([s.n], ones[-1:]),
            "later": None,
        }
        if s.selection != "adversary" and s.n < LARGEST:  # an adversary plans for this n alone
            whole = history(*design, LARGEST, self._selection(s), s.seed)
            later = whole.sizes > s.n
            running["later"] = (
                np.append(s.n, whole.sizes[later]),
                np.append(ones[-1], whole.frequencies[later, 1]),
            )
        frames = {"latent": latent_frame(past), "frequency": running, "region": self._axes(s)}
        return joined(
            Scene(frames, {"frequency of 1": ones[-1]}, {"sample": past.sample}),
            self._regions(s, past.sample, self._compared, progress),
            self._tested(s, past.sample),
        )

    @computation(
        *SAMPLE,
        *TEST,
        "many",
        draws=("region",),
        background="Computing the exact region",
        idle=lambda s: s.method not in ("exact", "transport"),
        shared=True,
    )
    def _add_method(self, s: State, progress: Progress) -> Scene:
        sample = None if s.method in self._compared else self._sample(s, s.seed)
        return self._regions(s, sample, ("exact", "transport"), progress)

    def _axes(self, s: State) -> dict[str, Any]:
        if s.game == "jovanovic":
            return {
                "void": None,
                "x_label": "θ, greatest chance of a 1",
                "y_label": "",
                "x_range": self._window(s, s.theta2),
                "y_range": WHOLE,
                "y_ticks": [(-1, "")],
            }
        return {
            "void": TRIANGLE,
            "x_label": LEAST,
            "y_label": "θ₂, greatest chance",
            "x_range": self._window(s, s.theta1),
            "y_range": self._window(s, s.theta2),
            "y_ticks": None,
        }

    def _sentence(self, s: State) -> str:
        ones = s.results["sample"].counts[1]
        return f"{ones:,} of {s.n:,} markets gave a 1. {self._catch(s)} {self._record(s)}"

    def _script(self, s: State) -> str:
        return super()._script(s) + '\nnumbers["frequency of 1"] = sample.counts[1] / n'
