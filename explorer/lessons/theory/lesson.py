"""The two limit theorems for belief functions, and the critical value that they give."""

from typing import Any

import numpy as np

from explorer._types import Progress
from explorer.inference.coverage.estimate import coverage
from explorer.inference.inequalities.limit_theorem import (
    chance_of_passing,
    critical_values,
    simulated_statistics,
)
from explorer.lessons.common.coins import LEAST, TRIANGLE, WHOLE, CoinLesson, parameter_chart
from explorer.lessons.common.phrases import percent
from explorer.lessons.common.sampling import DESIGN, METHODS, SAMPLE, TEST
from explorer.models.binary import BinaryExperiment
from explorer.plots.chart import Axis, Chart, fill, image, labels, line, points, segments
from explorer.plots.regions import strokes
from explorer.plots.sampling import band, frequency_chart
from explorer.plots.style import BLUE, GREY, INK, VERMILION
from explorer.samples.selection import Adversary
from explorer.samples.simulation import history, running_counts
from explorer.stage.computations import Scene, State, computation, joined
from explorer.stage.settings import sample_size

PATHS = 12
STATISTICS = 2000
LEVELS = np.linspace(0, 3.5, 176)
MAP_POINTS = 64


class TheoryLesson(CoinLesson):
    """Why does a normal critical value work, when frequencies need not converge?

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
    >>> round(ex.TheoryLesson(n=256).numbers["worst coverage"], 3)
    0.944
    """

    n = sample_size(100)

    _compared = ("robust",)
    _tapped = ("map", "region")
    _panels = {
        "paths": frequency_chart(
            "1 · Law of large numbers: inside the band",
            {
                "others": line(GREY, width=1.2, alpha=0.6),
                "path": line(INK, width=2),
                "now": segments(BLUE, "dashed", width=1.5, legend="n"),
            },
        ),
        "limit": Chart(
            "2 · Central limit theorem: the worst case is normal",
            Axis("t", (0, 3.5)),
            Axis("P(T ≤ t) at the true θ", (0, 1.03)),
            {
                "normal": line(BLUE, width=4, alpha=0.6, legend="normal limit"),
                "worst": line(VERMILION, width=2, legend="worst case at this n"),
                "chosen": line(INK, "dashed", width=2, legend="this selection"),
                "guides": segments(GREY, "dotted", width=1.5),
                "names": labels(align="left", baseline="top"),
            },
            legend="bottom_right",
        ),
        "map": Chart(
            "3 · The critical value c at each θ",
            Axis(LEAST, WHOLE),
            Axis("θ₂, greatest chance", WHOLE),
            {
                "values": image("Blues", format="%.3f"),
                "void": fill("white", alpha=1, width=0),
                "edges": labels(align="right", baseline="bottom", size=12),
                "truth": points(VERMILION, "star", size=13),
                "probe": points(VERMILION, "x", size=11),
            },
            grid=False,
        ),
        "region": parameter_chart("4 · The region: every θ with T ≤ c"),
    }

    @computation(*SAMPLE, *TEST, "many", "probe", "zoom", draws=("region", "map"))
    def _observe(self, s: State, progress: Progress) -> Scene:
        sample = self._sample(s, s.seed)
        tested = self._tested(s, sample)
        ranges = {"x_range": self._window(s, s.theta1), "y_range": self._window(s, s.theta2)}
        frames = {"region": {"void": TRIANGLE} | ranges, "map": tested.frames["region"]}
        return joined(Scene(frames), tested, self._regions(s, sample, ("robust",), progress))

    @computation(*DESIGN, "seed", draws=("paths",))
    def _wander(self, s: State, progress: Progress) -> Scene:
        selection = self._selection(s)
        past = history(self._model(s), self._theta(s), 10**6, selection, s.seed)
        sizes, counts = running_counts(
            past.prediction, 10**6, selection, s.seed, replications=PATHS - 1, block=1
        )
        others = [np.column_stack([sizes, ones / sizes]) for ones in counts[..., 1].T]
        path = past.sizes, past.frequencies[:, 1]
        return Scene({"paths": {"band": band(past), "path": path, "others": strokes(others)}})

    @computation(*DESIGN, "n", "alpha", draws=("limit", "paths"))
    def _converge(self, s: State, progress: Progress) -> Scene:
        model, theta = self._model(s), self._theta(s)
        (c,) = critical_values(model, np.array([theta]), s.alpha)
        worst = coverage(model, theta, s.n, Adversary(), alpha=s.alpha).probability
        level = 1 - s.alpha
        limit = {
            "normal": (LEVELS, chance_of_passing(model, theta, LEVELS, None)),
            "guides": ([0, c], [level, 0], [c, c], [level, level]),
            "names": (
                [0.05, c + 0.05],
                [level - 0.02, 0.55 * level + 0.1],
                ["1 − α", f"c = {c:.3f}"],
            ),
        }
        frames: dict[str, Any] = {"limit": limit, "paths": {"now": ([s.n], [0], [s.n], [1])}}
        return Scene(frames, {"worst coverage": worst}, {"c": c})

    @computation(
        *DESIGN,
        "n",
        "seed",
        draws=("limit",),
        background="Computing the distributions",
        shared=True,
    )
    def _distribute(self, s: State, progress: Progress) -> Scene:
        model, theta = self._model(s), self._theta(s)
        drawn = simulated_statistics(model, theta, s.n, self._selection(s), STATISTICS, s.seed)
        chosen = np.searchsorted(drawn, LEVELS + 1e-9) / STATISTICS
        levels, worst = (
            LEVELS[:: 1 if s.n <= 10**4 else 5],
            [],
        )  # large samples have no steps to show
        for done, part in enumerate(np.array_split(levels, 6)):
            progress(done / 6)
            worst.append(chance_of_passing(model, theta, part + 1e-9, s.n))
        return Scene(
            {"limit": {"chosen": (LEVELS, chosen), "worst": (levels, np.concatenate(worst))}}
        )

    @computation("alpha", draws=("map",), background="Mapping the critical value", shared=True)
    def _map(self, s: State, progress: Progress) -> Scene:
        return Scene({"map": _map_frame(s.alpha)})

    @computation(
        *SAMPLE,
        *TEST,
        "many",
        draws=("region",),
        background="Computing the other region",
        idle=lambda s: s.method == "robust",
    )
    def _add_method(self, s: State, progress: Progress) -> Scene:
        sample = None if s.method == "robust" else self._sample(s, s.seed)
        return self._regions(s, sample, [key for key in METHODS if key != "robust"], progress)

    def _sentence(self, s: State) -> str:
        worst = s.numbers["worst coverage"]
        return (
            f"With {s.n:,} markets, no selection can bring the chance that <i>T</i> ≤ "
            f"<i>c</i> = <b>{s.results['c']:.3f}</b> below <b>{worst:.1%}</b>; the normal limit "
            f"promises {percent(1 - s.alpha, s.alpha)} or more. {self._catch(s)}"
            + (" Andrews–Barwick exists only at α = 0.05." * (s.method not in self._methods(s)))
        )


def _map_frame(alpha: float) -> dict[str, Any]:
    model, centres = BinaryExperiment(), (np.arange(MAP_POINTS) + 0.5) / MAP_POINTS
    thetas = np.stack(np.meshgrid(centres, centres), axis=-1).reshape(-1, 2)
    values = critical_values(model, thetas, alpha).reshape(MAP_POINTS, MAP_POINTS)
    (edge,) = critical_values(model, np.array([[0, 0.5]]), alpha)
    span = values.min(), max(values.max(), values.min() + 1e-4)
    note = f"On the edges θ₁ = 0 and θ₂ = 1\none bound drops out: c = {edge:.3f}"
    return {
        "values": (values, (0, 0, 1, 1), span),
        "void": TRIANGLE,
        "edges": ([1], [0.02], [note]),
    }
