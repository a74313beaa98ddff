"""Regression, and choice, when the data are brackets."""

from collections.abc import Collection
from typing import Any

import numpy as np
import param

from explorer._errors import InputError
from explorer._types import Array, Progress
from explorer.inference.confidence import confidence_region
from explorer.inference.identification.identified import identified_set
from explorer.inference.identification.linear_prediction import best_linear_predictor
from explorer.inference.regions.region import Region
from explorer.lessons.common.findings import absence, latest
from explorer.lessons.common.phrases import signed
from explorer.lessons.course import COURSE
from explorer.models.interval_choice import IntervalChoice
from explorer.plots import intervals as plots
from explorer.plots.regions import polygons
from explorer.samples.intervals import IntervalSample
from explorer.samples.selection import Independent
from explorer.samples.simulation import simulate
from explorer.stage.computations import Scene, State, computation
from explorer.stage.lesson import Lesson
from explorer.stage.settings import sample_size, significance

INTERCEPT = 1.0
RESOLUTION = 48
HIDDEN_POINTS = 300
WIDTHS = np.linspace(0, 3, 9)
MARKETS = {"A": (-1, 1), "B": (1, 1), "C": (-1, -1), "D": (1, -1)}  # the middles of (z₁, z₂)
CHOICE = IntervalChoice().fix(alpha2=0).bound(alpha1=(-3, 3), delta=(-1, 5))
REGRESSION_PARTS = ("slope", "y_width", "x_width", "noise", "brackets", "lines", "sets", "widths")
CHOICE_PARTS = (
    "delta",
    "z_width",
    "appeal",
    "tau",
    "market",
    "markets",
    "tastes",
    "shares",
    "reveal",
)
SHARED = ("view", "n", "seed")


class IntervalLesson(Lesson):
    """What can data in brackets tell us?

    It shows itself in a notebook. These are its main settings; `param` lists them all.

    Parameters
    ----------
    view : {"regression", "choice"}
        The model.
    slope : float
        The true slope.
    y_width, x_width : float
        The widths of the brackets.
    n : int
        The sample size.

    Attributes
    ----------
    numbers, script
        The figures on screen by name, and Python that reproduces them.

    Examples
    --------
    >>> numbers = ex.IntervalLesson(slope=0.8, n=50).numbers
    >>> numbers["estimate low"] < 0.8 < numbers["estimate high"]
    True
    """

    view = param.Selector(
        objects={"A regression line": "regression", "A choice among goods": "choice"}, label="Model"
    )
    slope = param.Number(0.8, bounds=(-1, 1.5), step=0.05, label="True slope")
    delta = param.Number(1.0, bounds=(0, 2), step=0.05, label="True δ, value of quality")
    y_width = param.Number(1.0, bounds=(0, 3), step=0.05, label="Width of the brackets on y")
    x_width = param.Number(0.5, bounds=(0, 1.5), step=0.05, label="Width of the brackets on x")
    z_width = param.Number(1.0, bounds=(0, 2), step=0.05, label="Width of the quality brackets")
    n = sample_size(200, low=20, high=5000, label="n, observations")
    alpha = significance(low=0.01, high=0.5)
    noise = param.Number(1.0, bounds=(0.1, 2), step=0.05, label="Spread of y around the line")
    appeal = param.Number(0.5, bounds=(-1.5, 1.5), step=0.05, label="True appeal of good 1")
    tau = param.Number(0.5, bounds=(0, 1), step=0.05, label="τ, open cases won by the later good")
    market = param.Selector(objects=list(MARKETS), label="Kind of market shown")

    _course = COURSE
    _first = ("view", "slope", "delta", "y_width", "x_width", "z_width", "n")
    _panels = {
        "brackets": plots.BRACKETS,
        "lines": plots.LINES,
        "sets": plots.SETS,
        "widths": plots.WIDTHS,
        "markets": plots.MARKETS,
        "tastes": plots.TASTE_PLANE,
        "shares": plots.SHARES,
        "reveal": plots.CHOICE_SETS,
    }
    _tapped = ("markets",)

    def _hidden(self, s: State) -> Collection[str]:
        return CHOICE_PARTS if s.view == "regression" else REGRESSION_PARTS

    def _on_tap(self, panel: str, x: float, y: float) -> None:
        self.market = min(MARKETS, key=lambda name: np.hypot(*np.subtract(MARKETS[name], (x, y))))

    @computation(
        *SHARED,
        "slope",
        "noise",
        "y_width",
        "x_width",
        "delta",
        "appeal",
        "z_width",
        "tau",
        draws=("brackets", "lines", "sets", "reveal"),
    )
    def _observe(self, s: State, progress: Progress) -> Scene:
        return _survey(s) if s.view == "regression" else _choices(s)

    @computation(
        draws=("lines", "sets", "widths", "reveal"),
        after="_observe",
        background="Finding the set",
        shared=True,
    )
    def _estimate(self, s: State, progress: Progress) -> Scene:
        return _regression(s, progress) if s.view == "regression" else _choice(s, progress)

    @computation("market", draws=("markets", "tastes", "shares"), after="_observe")
    def _show_market(self, s: State, progress: Progress) -> Scene:
        if s.view != "choice":
            return Scene()
        cells, chosen, theta = _cells(s), list(MARKETS).index(s.market), (s.appeal, s.delta)
        belief = CHOICE.belief(theta, _named(cells)[chosen])
        (least,), (greatest,) = CHOICE._utilities(
            CHOICE._complete(np.array([theta])), cells[[chosen]]
        )
        sampled, table = s.results["sample"]._table_for(CHOICE)
        (counts,) = table[(sampled == cells[chosen]).all(axis=1)]
        title = f"2 · What the model predicts in market {s.market}"
        frames = {
            "markets": plots.markets_frame(cells, chosen),
            "tastes": plots.tastes_frame(least, greatest, belief) | {"title": title},
            "shares": plots.shares_frame(belief, counts / counts.sum()),
        }
        open_share = sum(mass for predicted, mass in belief.masses.items() if len(predicted) > 1)
        return Scene(frames, results={"open": open_share})

    @computation(
        "alpha",
        draws=("sets", "reveal"),
        after="_estimate",
        background="Finding the confidence set",
        shared=True,
    )
    def _add_confidence(self, s: State, progress: Progress) -> Scene:
        options: dict[str, Any] = {"alpha": s.alpha, "resolution": RESOLUTION, "progress": progress}
        sample = s.results["sample"]
        if s.view == "regression":
            region: Any = best_linear_predictor(sample, seed=s.seed, **options).confidence_set
            panel, numbers = "sets", _ends("confidence", region, "slope")
        else:
            region = confidence_region(CHOICE, sample, **options)
            panel, numbers = "reveal", {"confidence area": region.volume}
        frames = {panel: {"confidence": polygons(region)}}
        results = {"confidence": region, "sampling error": _sampling_error(s, region)}
        return Scene(frames, numbers, results)

    @computation(
        *SHARED,
        "slope",
        "noise",
        "x_width",
        draws=("widths",),
        background="Trying other widths",
        shared=True,
    )
    def _vary_width(self, s: State, progress: Progress) -> Scene:
        if s.view != "regression":
            return Scene()
        values, results = _values(s), []
        for width in WIDTHS:
            sample = IntervalSample.from_values(*values, y_width=width, x_width=s.x_width)
            results.append(best_linear_predictor(sample, alpha=None, resolution=16))
            progress(len(results) / len(WIDTHS))
        return Scene({"widths": plots.widths_frame(WIDTHS, results)})

    def _sentence(self, s: State) -> str:
        text = f"{latest(s, 'finding', 'Finding what the brackets allow…')} "
        text += latest(s, "sampling error")
        if "open" in s.results and not _is_exact(s):
            text += (
                f" In market {s.market}, the choice of <b>{s.results['open']:.0%}</b> of people "
                "(yellow) turns on where quality lies in its bracket."
            )
        return text

    def _formula(self, s: State) -> str:
        if s.view == "choice":
            return (
                f"Good 1 gives {signed(s.appeal)} + {signed(s.delta)}·z₁ + ε₁, good 2 gives "
                f"{signed(s.delta)}·z₂ + ε₂, and buying neither gives ε₀. Here z is a good’s "
                "quality, and ε a person’s taste."
            )
        return (
            "The line y = a + b·x is in the set if it is the least-squares line for some choice of "
            f"a point in each box. The true line is y = 1 + {signed(s.slope)}·x."
        ).replace("+ −", "− ")

    def _script(self, s: State) -> str:
        return _regression_script(s) if s.view == "regression" else _choice_script(s)


def _regression_script(s: State) -> str:
    return f"""
        import numpy as np

        import explorer as ex

        x, noise = np.random.default_rng({s.seed}).standard_normal(({s.n}, 2)).T
        y = {INTERCEPT} + {s.slope} * x + {s.noise} * noise
        sample = ex.IntervalSample.from_values(y, x, y_width={s.y_width}, x_width={s.x_width})
        result = ex.best_linear_predictor(
            sample, alpha={s.alpha}, seed={s.seed}, resolution={RESOLUTION}
        )
        numbers = {{"midpoint slope": result.midpoint["slope"]}}
        for name, region in ("estimate", result.estimate), ("confidence", result.confidence_set):
            numbers[name + " low"], numbers[name + " high"] = region.projections["slope"]
        """


def _choice_script(s: State) -> str:
    return f"""
        import explorer as ex

        model = ex.IntervalChoice().fix(alpha2=0).bound(alpha1=(-3, 3), delta=(-1, 5))
        h = {s.z_width} / 2
        cells = [
            {{"z1_low": z1 - h, "z1_high": z1 + h, "z2_low": z2 - h, "z2_high": z2 + h}}
            for z1, z2 in {list(MARKETS.values())}
        ]
        theta, selection = ({s.appeal}, {s.delta}), ex.Independent({s.tau})
        sample = ex.simulate(model, theta, {s.n}, selection, seed={s.seed}, x=cells)
        estimate = ex.identified_set(model, sample, resolution={RESOLUTION})
        region = ex.confidence_region(model, sample, alpha={s.alpha}, resolution={RESOLUTION})
        numbers = dict(zip(("estimate low", "estimate high"), estimate.projections["delta"]))
        numbers["confidence area"] = region.volume
        """


def _values(s: State) -> tuple[Array, Array]:
    """Row by row, so that a larger sample continues a smaller one."""
    x, noise = np.random.default_rng(s.seed).standard_normal((s.n, 2)).T
    return INTERCEPT + s.slope * x + s.noise * noise, x


def _survey(s: State) -> Scene:
    y, x = _values(s)
    sample = IntervalSample.from_values(y, x, y_width=s.y_width, x_width=s.x_width)
    hidden = None if _is_exact(s) else (x[:HIDDEN_POINTS], y[:HIDDEN_POINTS])
    frames: dict[str, Any] = {
        "brackets": plots.brackets_frame(sample) | {"hidden": hidden},
        "lines": {"truth": plots.straight(INTERCEPT, s.slope, plots.LINES.x.range)},
        "sets": {"truth": ([INTERCEPT], [s.slope]), "flat": (plots.SETS.x.range, [0, 0])},
    }
    return Scene(frames, results={"sample": sample})


def _choices(s: State) -> Scene:
    theta = (s.appeal, s.delta)
    sample = simulate(CHOICE, theta, s.n, Independent(s.tau), s.seed, x=_named(_cells(s)))
    return Scene({"reveal": {"truth": ([s.appeal], [s.delta])}}, results={"sample": sample})


def _regression(s: State, progress: Progress) -> Scene:
    try:
        result = best_linear_predictor(
            s.results["sample"], alpha=None, resolution=RESOLUTION, progress=progress
        )
    except InputError as error:
        raise InputError(f"{error} Narrow the brackets on x, or raise n.") from None
    (low, high), midpoint = result.estimate.projections["slope"], result.midpoint["slope"]
    frames: dict[str, Any] = {
        "lines": plots.lines_frame(result, plots.LINES.x.range),
        "sets": plots.sets_frame(result),
        "widths": {"now": ([s.y_width], [low], [s.y_width], [high])},
    }
    finding = _finding(s, result.estimate, "slope", "slope")
    if not _is_exact(s):
        finding += (
            f" Putting every value at its bracket’s midpoint gives {signed(midpoint)}; the true "
            f"slope is {signed(s.slope)}."
        )
    numbers = _ends("estimate", result.estimate, "slope") | {"midpoint slope": midpoint}
    return Scene(frames, numbers, {"finding": finding, "lines": result})


def _choice(s: State, progress: Progress) -> Scene:
    estimate = identified_set(CHOICE, s.results["sample"], resolution=RESOLUTION, progress=progress)
    finding = _finding(s, estimate, "delta", "value of quality δ")
    frames = {"reveal": plots.choice_set_frame(estimate)}
    return Scene(frames, _ends("estimate", estimate, "delta"), {"finding": finding})


def _finding(s: State, estimate: Region, parameter: str, name: str) -> str:
    if estimate.is_empty:
        return absence(estimate, "No θ fits this sample.")
    low, high = estimate.projections[parameter]
    if high - low < 0.01:
        why = "With exact data there is one answer" if _is_exact(s) else "One point fits best"
        return f"{why}: the {name} is <b>{signed(low)}</b>."
    text = f"The brackets allow a {name} from <b>{signed(low)} to {signed(high)}</b>"
    text += ", so even its sign is unknown." if low < 0 < high else "."
    return text + " The set goes on beyond the plot." * bool(estimate.cut_off)


def _sampling_error(s: State, region: Region) -> str:
    confidence = f"{100 * (1 - s.alpha):g}% confidence"
    if region.is_empty:
        rejection = f"At {confidence} this sample rejects every θ, although the model is true."
        return absence(region, rejection)
    if s.view == "choice":
        return " ".join([f"The blue outline adds sampling error, at {confidence}.", *region.notes])
    if region.cut_off:
        return f"At {confidence}, so few observations put no bound on the slope."
    ends = " to ".join(map(signed, region.projections["slope"]))
    return f"Allowing for sampling error, at {confidence}, the slope is from {ends}."


def _cells(s: State) -> Array:
    return np.repeat(list(MARKETS.values()), 2, axis=1) + s.z_width / 2 * np.array([-1, 1, -1, 1])


def _named(cells: Array) -> list[dict[str, float]]:
    return [dict(zip(CHOICE.covariates, cell, strict=True)) for cell in cells.tolist()]


def _ends(label: str, region: Region, name: str) -> dict[str, float]:
    if region.is_empty:
        return {}
    low, high = region.projections[name]
    return {f"{label} low": low, f"{label} high": high}


def _is_exact(s: State) -> bool:
    return not (s.y_width or s.x_width if s.view == "regression" else s.z_width)
