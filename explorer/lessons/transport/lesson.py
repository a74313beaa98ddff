"""The exact transport test, on a regression with an interval-censored covariate."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
import param

from explorer._rates import Rates
from explorer._types import Array, Progress
from explorer.inference.confidence import confidence_region
from explorer.inference.transport import ExactTransport
from explorer.inference.transport.size_and_power import LABELS, rejections
from explorer.lessons.common.findings import absence
from explorer.lessons.common.phrases import percent, signed
from explorer.lessons.course import COURSE
from explorer.models.censored import CensoredRegression
from explorer.plots import transport as plots
from explorer.plots.chart import Axis
from explorer.samples.selection import Adversary, Independent
from explorer.samples.simulation import simulate
from explorer.stage.computations import Scene, State, computation
from explorer.stage.lesson import Lesson
from explorer.stage.settings import Rungs, sample_size, significance

SLOPES = (-1.0, 4.0)
SIZES = (10, 15, 25, 50)
STUDY_DRAWS, STUDY_BATCH = 99, 10
SELECTIONS = {"adversary": Adversary(), "upper": Independent(1.0), "uniform": None}
DESIGN = ("slope", "width", "selection", "discrepancy")
SAMPLE = (*DESIGN, "n", "seed")


class TransportLesson(Lesson):
    """Can a test keep its promise with ten observations?

    It shows itself in a notebook. These are its main settings; `param` lists them all.

    Parameters
    ----------
    slope, tested : float
        The true slope, and the one to test.
    n : int
        The sample size.
    alpha : float
        The allowed chance of a miss.
    width : float
        The mean width of the intervals.
    samples : int
        How many samples measure size and power.

    Attributes
    ----------
    numbers, script
        The figures on screen by name, and Python that reproduces them.

    Examples
    --------
    >>> "ex.CensoredRegression(width=0.5)" in ex.TransportLesson(width=0.5).script
    True
    """

    slope = param.Number(1.0, bounds=(0, 3), step=0.05, label="θ, the true slope")
    tested = param.Number(2.25, bounds=SLOPES, step=0.05, label="Slope to test (or click plot 3)")
    n = sample_size(25, high=100, label="n, observations")
    alpha = significance(low=0.01, high=0.25)
    selection = param.Selector(
        default="adversary",
        objects={
            "Adversary (the worst case)": "adversary",
            "Always the upper end": "upper",
            "Anywhere, at random": "uniform",
        },
        label="Selection: where the true x lies in its interval",
    )
    width = param.Number(0.3, bounds=(0, 2), step=0.05, label="Mean width of the intervals")
    discrepancy = param.Selector(
        default="weighted",
        objects={"Weighted": "weighted", "Euclidean": "euclidean", "In outcome space": "outcome"},
        label="Distance between points",
    )
    samples = Rungs(500, rungs=(50, 100, 200, 500, 1000, 2000), label="Samples for plots 4 and 5")

    _course = COURSE
    _first = ("slope", "tested", "n", "alpha", "selection", "width")
    _tapped = ("curve",)
    _panels = {
        "matching": plots.matching_chart("1 · Match data to the prediction"),
        "worst": plots.worst_case_chart("2 · Could selection explain its cost?"),
        "curve": plots.p_value_chart(
            "3 · The p-value of every slope", Axis("slope (★ true, ● tested, — α)", SLOPES)
        ),
        "size": plots.rate_chart("4 · Size: true slope rejected", SIZES, nominal=True),
        "power": plots.rate_chart("5 · Power: tested slope rejected", SIZES, nominal=False),
    }

    @computation(*SAMPLE, "tested", "alpha", draws=("matching", "curve"))
    def _test(self, s: State, progress: Progress) -> Scene:
        result = method_of(s).test(model_of(s.width), s.tested, sample_of(s), s.alpha)
        assert result._matching is not None
        frames = {
            "matching": plots.matching_frame(result._matching),
            "curve": {
                "alpha": (SLOPES, [s.alpha] * 2),
                "truth": ([s.slope], [0]),
                "tested": ([s.tested], [result.p_value]),
            },
        }
        numbers = {
            "statistic": result.statistic,
            "critical value": result.critical_value,
            "parameter-free critical value": result.outer_critical_value or 0.0,
            "p-value": result.p_value,
        }
        return Scene(frames, numbers, {"test": result})

    @computation(
        draws=("worst",), after="_test", background="Simulating the worst cases", shared=True
    )
    def _simulate(self, s: State, progress: Progress) -> Scene:
        # Costs fall at about this rate, so the axis moves with n and with nothing else.
        span = (0, round(4 * s.n**-0.3, 1))
        return Scene({"worst": plots.worst_case_frame(s.results["test"], span)})

    @computation(*SAMPLE, draws=("curve",), background="Computing p-values", shared=True)
    def _trace(self, s: State, progress: Progress) -> Scene:
        model, sample, frame = model_of(s.width), sample_of(s), {}
        for layer, calibration in (("outer", "parameter-free"), ("exact", "exact")):
            curve = method_of(s, calibration).p_value_curve(model, sample, progress=progress)
            frame[layer] = (curve.values, curve.p_values)
        return Scene({"curve": frame})

    @computation(*SAMPLE, "alpha", draws=("curve",), background="Computing the region", shared=True)
    def _invert(self, s: State, progress: Progress) -> Scene:
        model, method = model_of(s.width), method_of(s)
        region = confidence_region(model, sample_of(s), method, s.alpha, 101, progress=progress)
        low, high = np.reshape(region.outlines, (-1, 2)).T
        frame = {"region": (low, 0 * low, high, 0 * low + 1)}
        return Scene({"curve": frame}, {"length of the region": region.volume}, {"region": region})

    @computation(
        *DESIGN,
        "tested",
        "alpha",
        "samples",
        draws=("size", "power"),
        background="Simulating size and power",
        stoppable=True,
        shared=True,
    )
    def _study(self, s: State, progress: Progress) -> Iterator[Scene]:
        design = (*(getattr(s, name) for name in DESIGN), s.tested, s.alpha)
        counts = np.zeros((len(SIZES), 2, len(LABELS)))
        for start in range(0, s.samples, STUDY_BATCH):
            done = min(start + STUDY_BATCH, s.samples)
            for row, n in enumerate(SIZES):
                progress(start / s.samples)
                counts[row] += _rejections(n, range(start, done), *design)
            if done % (5 * STUDY_BATCH) == 0 or done == s.samples:
                yield _rates(Rates(counts.copy(), done), s.alpha)

    @computation("n", after="_study")
    def _quote(self, s: State, progress: Progress) -> Scene:
        rates = zip(LABELS, _sizes(s).shares, strict=True)
        return Scene(numbers={f"{label} size at n = {_quoted(s)}": rate for label, rate in rates})

    def _on_tap(self, panel: str, x: float, y: float) -> None:
        self.tested = round(min(max(x, SLOPES[0]), SLOPES[1]), 2)

    def _sentence(self, s: State) -> str:
        test = s.results["test"]
        verdict = "rejected" if test.rejected else "not rejected"
        text = f"Slope {_shown(s.tested)} is <b>{verdict}</b> (p = {test.p_value:.3g}). "
        text += _region_in_words(s) if "region" in s.results else "The region is … "
        if "rates" not in s.results:
            return text
        ours, shi, kato = _with_errors(sizes := _sizes(s))
        return text + (
            f"A test may reject the true slope {percent(s.alpha, s.alpha)} of the time. In "
            f"{sizes.samples:,} samples of {_quoted(s)}, transport did so in {ours}, and its "
            f"large-sample rivals in {shi} (Andrews–Shi) and {kato} (CCK)."
        )

    def _formula(self, s: State) -> str:
        test = s.results["test"]
        reaching = round(test.p_value * (1 + test.draws)) - 1
        return (
            f"Mean length of the moves <i>T</i> = <b>{test.statistic:.3f}</b> "
            f"{'>' if test.rejected else '≤'} critical value <i>c</i> = "
            f"<b>{test.critical_value:.3f}</b>. <i>p</i> = (1 + {reaching} worst cases that reach "
            f"<i>T</i>) / (1 + {test.draws}) = <b>{test.p_value:.3g}</b>. Each ±, and each bar in "
            "plots 4 and 5, is two standard errors of the simulation."
        )

    def _script(self, s: State) -> str:
        selection = "None" if s.selection == "uniform" else f"ex.{SELECTIONS[s.selection]!r}"
        return f"""
            import explorer as ex

            model = ex.CensoredRegression(width={s.width}).fix(intercept=0, sigma=1)
            model = model.bound(slope={SLOPES})
            slope, tested, alpha, selection = {s.slope}, {s.tested}, {s.alpha}, {selection}
            method = ex.ExactTransport(seed={s.seed}, discrepancy="{s.discrepancy}")

            sample = ex.simulate(model, slope, {s.n}, selection, seed={s.seed})
            test = method.test(model, tested, sample, alpha)
            region = ex.confidence_region(model, sample, method, alpha, resolution=101)
            numbers = {{
                "statistic": test.statistic,
                "critical value": test.critical_value,
                "parameter-free critical value": test.outer_critical_value,
                "p-value": test.p_value,
                "length of the region": region.volume,
            }}

            rejected = {{}}
            for seed in range({s.samples}):
                small = ex.simulate(model, slope, {_quoted(s)}, selection, seed)
                options = dict(seed=seed, draws={STUDY_DRAWS})
                for rival in (
                    ex.ExactTransport(discrepancy="{s.discrepancy}", **options),
                    ex.AndrewsShi(**options),
                    ex.ChernozhukovChetverikovKato(**options),
                ):
                    result = rival.test(model, slope, small, alpha)
                    rejected.setdefault(result.method, []).append(result.rejected)
            for name, verdicts in rejected.items():
                numbers[f"{{name}} size at n = {_quoted(s)}"] = sum(verdicts) / len(verdicts)
        """


def model_of(width: float) -> CensoredRegression:
    return CensoredRegression(width=width).fix(intercept=0, sigma=1).bound(slope=SLOPES)


def method_of(s: State, calibration: str = "exact") -> ExactTransport:
    return ExactTransport(seed=s.seed, discrepancy=s.discrepancy, calibration=calibration)


def sample_of(s: State) -> Any:
    return simulate(model_of(s.width), s.slope, s.n, SELECTIONS[s.selection], s.seed)


@lru_cache(maxsize=8192)
def _rejections(
    n: int,
    seeds: range,
    slope: float,
    width: float,
    selection: str,
    discrepancy: str,
    tested: float,
    alpha: float,
) -> Array:
    """Remembered, so that a class which opens the same preset computes it once."""
    thetas, mechanism = np.array([[slope], [tested]], float), SELECTIONS[selection]
    return rejections(
        model_of(width),
        thetas,
        n,
        mechanism,
        seeds,
        alpha=alpha,
        draws=STUDY_DRAWS,
        discrepancy=discrepancy,
    )


def _rates(rates: Rates, alpha: float) -> Scene:
    """From `rates` (sizes, true and tested slope, tests)."""
    size, power = (Rates(rates.counts[:, k], rates.samples) for k in (0, 1))
    top = math.ceil(20 * max((size.shares + 2 * size.errors).max(), 2 * alpha)) / 15
    nominal = {"alpha": ([1, 1000], [alpha] * 2), "y_range": (-0.03 * top, top)}
    frames = {
        "size": plots.rate_frame(SIZES, size) | nominal,
        "power": plots.rate_frame(SIZES, power),
    }
    return Scene(frames, results={"rates": rates})


def _sizes(s: State) -> Rates:
    """How often each test rejected the true slope, at the quoted n."""
    rates = s.results["rates"]
    return Rates(rates.counts[SIZES.index(_quoted(s)), 0], rates.samples)


def _with_errors(rates: Rates) -> list[str]:
    pairs = zip(rates.shares, rates.errors, strict=True)
    return [f"<b>{share:.1%}</b>&nbsp;±&nbsp;{2 * error:.1%}" for share, error in pairs]


def _quoted(s: State) -> int:
    """The size in the study that is nearest to the sample's."""
    return min(SIZES, key=lambda size: abs(size - s.n))


def _region_in_words(s: State) -> str:
    region = s.results["region"]
    if region.is_empty:
        rejection = "This sample <b>rejects every slope</b> in the plot, the true one too."
        return f"{absence(region, rejection)} "
    low, high = region.projections["slope"]
    gaps = ", with gaps" if len(region.outlines) > 1 else ""
    cut = ", cut off by the plot" if region.cut_off else ""
    outcome = "catches" if region.contains(s.slope) else "misses"
    ends = f"{signed(low)} to {signed(high)}{gaps}{cut}"
    return " ".join([f"The region, {ends}, <b>{outcome}</b> the true slope.", *region.notes, ""])


def _shown(value: float) -> str:
    return f"{value:g}".replace("-", "−")
