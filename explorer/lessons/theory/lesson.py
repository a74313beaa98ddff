"""The two limit theorems for belief functions, and the critical value that they give."""

from typing import Any

import numpy as np

from explorer._types import Progress
from explorer.inference.coverage.estimate import coverage
from explorer.inference.coverage.two_outcomes import chances_below, growing_sample, many_samples
from explorer.inference.inequalities.limit_theorem import chance_of_passing, critical_values
from explorer.lessons.common.coins import TRIANGLE, CoinLesson, parameter_chart
from explorer.lessons.common.phrases import percent, rate
from explorer.lessons.common.sampling import DESIGN, METHODS, SAMPLE, TEST
from explorer.plots import limits
from explorer.samples.selection import Adversary, Independent
from explorer.stage.computations import Scene, State, computation, joined
from explorer.stage.settings import sample_size

LARGEST = 10**6
DOTS = 2000  # samples in the cloud
STATISTICS = 4000  # samples behind the distribution of T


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
    _panels = {
        "paths": limits.paths_chart("1 · The frequency lies between a floor and a ceiling"),
        "cloud": limits.cloud_chart(f"2 · Floor and ceiling in {DOTS:,} samples"),
        "limit": limits.limit_chart("3 · So the worst case of T is normal"),
        "region": parameter_chart("4 · The region: every θ with T ≤ c"),
    }

    @computation(*SAMPLE, *TEST, "many", "probe", "zoom", draws=("region",))
    def _observe(self, s: State, progress: Progress) -> Scene:
        sample = self._sample(s, s.seed)
        ranges = {"x_range": self._window(s, s.theta1), "y_range": self._window(s, s.theta2)}
        return joined(
            Scene({"region": {"void": TRIANGLE} | ranges}),
            self._tested(s, sample),
            self._regions(s, sample, ("robust",), progress),
        )

    @computation(*DESIGN, "seed", draws=("paths",))
    def _wander(self, s: State, progress: Progress) -> Scene:
        return Scene({"paths": self._paths(s)})

    def _paths(self, s: State) -> dict[str, Any]:
        ones = growing_sample(self._theta(s), LARGEST, self._selection(s), s.seed)
        return limits.paths_frame(ones, self._theta(s))

    @computation("theta1", "theta2", "n", "alpha", "seed", draws=("paths", "cloud", "limit"))
    def _converge(self, s: State, progress: Progress) -> Scene:
        model, theta = self._model(s), self._theta(s)
        (c,) = critical_values(model, np.array([theta]), s.alpha)
        worst = coverage(model, theta, s.n, Adversary(), alpha=s.alpha).probability
        normal = chance_of_passing(model, theta, limits.LEVELS, None)
        frames: dict[str, Any] = {
            "limit": limits.limit_frame(normal, c, 1 - s.alpha),
            "cloud": self._cloud(s, c),
            "paths": {"now": ([s.n], [0], [s.n], [1])},
        }
        return Scene(frames, {"worst coverage": worst}, {"c": c})

    def _cloud(self, s: State, c: float) -> dict[str, Any]:
        theta = self._theta(s)
        strays = many_samples(theta, s.n, Independent(), DOTS, s.seed).strays(theta)
        return limits.cloud_frame(strays, c)

    @computation(*SAMPLE, draws=("limit",), background="Computing the distributions", shared=True)
    def _distribute(self, s: State, progress: Progress) -> Scene:
        return Scene({"limit": self._chances(s, progress)})

    def _chances(self, s: State, progress: Progress) -> dict[str, Any]:
        ones = many_samples(self._theta(s), s.n, self._selection(s), STATISTICS, s.seed)
        levels = limits.LEVELS[:: 1 if s.n <= 10**4 else 5]  # large samples have no steps to show
        chances = chances_below(self._theta(s), ones, levels + 1e-9, progress)
        return limits.chances_frame(levels, *chances)

    @computation(
        *SAMPLE,
        *TEST,
        "many",
        draws=("region",),
        background="Computing the other region",
        idle=lambda s: s.method == "robust",
        shared=True,
    )
    def _add_method(self, s: State, progress: Progress) -> Scene:
        sample = None if s.method == "robust" else self._sample(s, s.seed)
        return self._regions(s, sample, [key for key in METHODS if key != "robust"], progress)

    def _sentence(self, s: State) -> str:
        return (
            "A selection can get the true θ rejected only in the red samples of plot 2, where the "
            f"floor or the ceiling strays beyond <i>c</i> = <b>{s.results['c']:.3f}</b> standard "
            f"errors. So with {s.n:,} markets coverage is at worst "
            f"<b>{rate(s.numbers['worst coverage'])}</b>; the normal limit promises "
            f"{percent(1 - s.alpha, s.alpha)}. {self._catch(s)}"
            + (" Andrews–Barwick exists only at α = 0.05." * (s.method not in self._methods(s)))
        )
