"""The dilation bootstrap, on a line and in the plane."""

from collections.abc import Collection
from typing import Any

import numpy as np
import param
from scipy import stats

from explorer._types import Array, Progress
from explorer.inference.dilation.radius import bootstrap_matching
from explorer.inference.dilation.region import DilationRegion, dilation_region
from explorer.lessons.common.findings import absence
from explorer.lessons.common.phrases import signed
from explorer.lessons.course import COURSE
from explorer.models.continuous import EndogenousRegression, IntervalLocation, shock_quantiles
from explorer.plots import dilation as plots
from explorer.plots.regions import polygons
from explorer.stage.computations import Scene, State, computation
from explorer.stage.lesson import Lesson
from explorer.stage.settings import sample_size, significance

RESAMPLES = 500
PLOTTED = (-5, 5)  # the box, which would otherwise move with the data
OTHER_SAMPLES = 25
RESOLUTION = 48
DESIGN = ("view", "n", "alpha", "shocks", "half_width", "correlation", "error", "seed")
TRUTHS = {"normal": stats.norm(), "uniform": stats.uniform(-(3**0.5), 2 * 3**0.5)}
TRUTH_CODE = {"normal": "stats.norm()", "uniform": "stats.uniform(-(3**0.5), 2 * 3**0.5)"}


class DilationLesson(Lesson):
    """How far must a sample be dilated to stand in for the population?

    It shows itself in a notebook. These are its main settings; `param` lists them all.

    Parameters
    ----------
    view : {"line", "plane"}
        A location, or a regression with an endogenous regressor.
    n : int
        The sample size.
    alpha : float
        The allowed chance of a miss.
    shocks : {"normal", "uniform"}
        The shape of the data.

    Attributes
    ----------
    numbers, script
        The figures on screen by name, and Python that reproduces them.

    Examples
    --------
    >>> small, large = (ex.DilationLesson(n=n, shocks="uniform").numbers for n in (20, 200))
    >>> large["radius"] < small["radius"]
    True
    """

    view = param.Selector(
        objects={"One dimension: a location": "line", "Two: an endogenous regressor": "plane"},
        label="Model",
    )
    theta = param.Number(0.5, bounds=(-5, 5), step=0.05, label="θ to try")
    slope = param.Number(0.6, bounds=(-5, 5), step=0.05, label="Slope to try")
    n = sample_size(32, high=1000, label="n, observations")
    alpha = significance(low=0.01, high=0.5)
    resample = param.Integer(1, bounds=(1, RESAMPLES), label="Resample shown")
    shocks = param.Selector(
        objects={"Normal, with tails": "normal", "Uniform, without tails": "uniform"},
        label="Shape of the data",
    )
    intercept = param.Number(0.0, bounds=(-5, 5), step=0.05, label="Intercept to try")
    half_width = param.Number(1.0, bounds=(0, 2), step=0.05, label="h, how far Y may be from U")
    correlation = param.Number(0.6, bounds=(-0.9, 0.9), step=0.1, label="Correlation of X and U")
    error = param.Number(0.0, bounds=(0, 1), step=0.05, label="η, measurement error allowed")

    _course = COURSE
    _first = ("view", "theta", "slope", "n", "alpha", "shocks", "resample")
    _panels = {
        "line": plots.LINE_MATCHING,
        "plane": plots.PLANE_MATCHING,
        "radius": plots.RADIUS,
        "bands": plots.BANDS,
        "intervals": plots.INTERVALS,
        "region": plots.PLANE_REGION,
    }
    _tapped = ("intervals", "region")

    def _hidden(self, s: State) -> Collection[str]:
        if s.view == "line":
            return ("plane", "region", "slope", "intercept", "correlation")
        return ("line", "intervals", "theta", "half_width")

    def _on_tap(self, panel: str, x: float, y: float) -> None:
        x, y = np.clip([x, y], -5, 5).round(2).tolist()
        self.param.update({"theta": x} if panel == "intervals" else {"intercept": x, "slope": y})

    @computation(*DESIGN, draws=("radius", "intervals", "region", "plane"))
    def _dilate(self, s: State, progress: Progress) -> Scene:
        data = data_of(s, s.seed)
        region = region_of(s, data, progress=progress)
        frames = {"radius": plots.radius_frame(region, longest=3.0)}
        results: dict[str, Any] = {"data": data, "region": region}
        if s.view == "line":
            identified = region_of(s, TRUTHS[s.shocks])
            low, high = identified.projections["theta"]
            oracle = region_of(s, data, oracle=TRUTHS[s.shocks])
            frames["intervals"] = {
                "identified": ([min(low, -0.02)], [-7], [max(high, 0.02)], [2]),
                "region": plots.interval_row(region, 1),
                "oracle": plots.interval_row(oracle, 0),
            }
            results["identified"] = [low, high]
        else:
            # Only with normal shocks does the mirror image of the true line fit as well.
            slopes = [0.0, 2 * s.correlation] if s.shocks == "normal" else [0.0]
            frames["region"] = {
                "region": polygons(region),
                "identified": ([0] * len(slopes), slopes),
            }
            reach = 2.2 if s.shocks == "uniform" else 3.4
            frames["plane"] = {"x_range": (-1.5 * reach, 1.5 * reach), "y_range": (-reach, reach)}
            results["identified"] = [(0, slope) for slope in slopes]
        return Scene(frames, {"radius": region.radius, "size": region.volume}, results)

    @computation("resample", draws=("line", "plane", "radius"), after="_dilate")
    def _match(self, s: State, progress: Progress) -> Scene:
        points = s.results["data"].reshape(s.n, -1)
        matching = bootstrap_matching(points, s.resample - 1, s.seed)
        longest = matching.lengths.max()
        frames = {s.view: plots.matching_frame(matching), "radius": {"shown": ([longest], [0])}}
        return Scene(frames, {"longest edge": longest})

    @computation(
        "theta", "slope", "intercept", draws=("bands", "intervals", "region"), after="_dilate"
    )
    def _try(self, s: State, progress: Progress) -> Scene:
        bands = s.results["region"]._bands(_tried(s))
        frames: dict[str, Any] = {
            "bands": plots.bands_frame(bands)
            | {"y_label": "Y" if s.view == "line" else "residual"},
            "intervals": {"theta": ([s.theta] * 2, [-7, 2])},
            "region": {"theta": ([s.intercept], [s.slope])},
        }
        return Scene(frames, results={"gap": bands.gaps.max()})

    @computation(
        draws=("intervals",), after="_dilate", background="Drawing other samples", shared=True
    )
    def _repeat(self, s: State, progress: Progress) -> Scene:
        if s.view != "line":
            return Scene()
        regions = []
        for k in range(1, OTHER_SAMPLES + 1):
            regions.append(region_of(s, data_of(s, [s.seed, k])))
            progress(k / OTHER_SAMPLES)
        covered = [all(map(region.contains, s.results["identified"])) for region in regions]
        frames = {"intervals": plots.others_frame(regions, covered)}
        return Scene(frames, results={"covered": sum(covered)})

    def _sentence(self, s: State) -> str:
        region, identified = s.results["region"], s.results["identified"]
        text = (
            f"{100 * (1 - s.alpha):g}% of resamples pair off with the sample within "
            f"<b>{region.radius:.2f}</b>, so each observation is widened by that radius. "
        )
        verb = "covers" if all(map(region.contains, identified)) else "<b>misses part of</b>"
        if region.is_empty:
            text += absence(region, "Even so <b>no θ fits</b>, although the model is true.")
        elif s.view == "line":
            found = _interval(*region.projections["theta"])
            text += f"The region <b>{found}</b> {verb} the identified set {_interval(*identified)}"
            if "covered" in s.results:
                text += (
                    f"; {s.results['covered']} of {OTHER_SAMPLES} other samples’ regions cover it"
                )
            text += "."
        else:
            cut = ", cut off by the edge of the plot," if region.cut_off else ""
            found = _interval(*region.projections["slope"])
            text += f"The region{cut} has slopes in <b>{found}</b> and {verb} the identified set."
        if "gap" in s.results:
            gap = s.results["gap"]
            verdict = (
                f"out, as the bands of plot 3 are up to {gap:.2f} apart"
                if gap > 0
                else "in, as the bands of plot 3 always meet"
            )
            text += f" The θ tried is {verdict}."
        return text if region.is_empty else " ".join([text, *region.notes])

    def _formula(self, s: State) -> str:
        radius = s.numbers["radius"]
        if s.view == "line":
            return (
                "θ is in the region if each sorted observation is within h + η + radius = "
                f"{s.half_width:g} + {s.error:g} + {radius:.2f} of the same quantile of U, whose "
                "mean is θ. Here h is how far Y may be from U, and η the measurement error."
            )
        unit = s.results["region"].model._x_unit
        return (
            "A line is in the region if each sorted residual is within radius·√(1 + (s·slope)²) + "
            f"η·√(1 + slope²) ≈ {radius:.2f}·{np.hypot(1, unit * s.slope):.2f} + {s.error:g}·"
            f"{np.hypot(1, s.slope):.2f} of the same quantile of the error U. Here η is the "
            f"measurement error, and s = {unit:.2f} puts X on the scale of the outcome."
        )

    def _script(self, s: State) -> str:
        if s.view == "line":
            data = f"y = truth.ppf(generator.random({s.n}))"
            model = f"ex.IntervalLocation(half_width={s.half_width}, shocks={s.shocks!r})"
        else:
            data = (
                f"u, other = truth.ppf(generator.random(({s.n}, 2))).T; "
                f"x = {s.correlation} * u + np.sqrt(1 - {abs(s.correlation)}**2) * other; "
                "y = np.column_stack([x, u])"
            ).replace("; ", "\n            ")
            model = f"ex.EndogenousRegression(shocks={s.shocks!r})"
        return f"""
            import numpy as np
            from scipy import stats

            import explorer as ex

            truth, generator = {TRUTH_CODE[s.shocks]}, np.random.default_rng({s.seed})
            {data}
            model = {model}
            model = model.bound(**dict.fromkeys(model.parameters, {PLOTTED}))
            region = ex.dilation_region(
                model,
                y,
                alpha={s.alpha},
                measurement_error={s.error},
                resamples={RESAMPLES},
                seed={s.seed},
                resolution={RESOLUTION},
            )
            numbers = {{
                "radius": region.radius,
                "size": region.volume,
                "longest edge": float(region.distances[{s.resample - 1}]),
            }}
            """


def data_of(s: State, seed: Any) -> Array:
    """Row by row, so that a larger sample continues a smaller one."""
    generator = np.random.default_rng(seed)
    if s.view == "line":
        return shock_quantiles(s.shocks, generator.random(s.n))
    u, other = shock_quantiles(s.shocks, generator.random((s.n, 2))).T
    x = s.correlation * u + np.sqrt(1 - s.correlation**2) * other
    return np.column_stack([x, u])


def region_of(s: State, data: Any, **options: Any) -> DilationRegion:
    is_line = s.view == "line"
    model = (
        IntervalLocation(s.half_width, shocks=s.shocks)
        if is_line
        else EndogenousRegression(shocks=s.shocks)
    )
    return dilation_region(
        model.bound(**dict.fromkeys(model.parameters, PLOTTED)),
        data,
        s.alpha,
        measurement_error=s.error,
        resamples=RESAMPLES,
        seed=s.seed,
        resolution=RESOLUTION,
        **options,
    )


def _tried(s: State) -> list[float]:
    return [s.theta] if s.view == "line" else [s.intercept, s.slope]


def _interval(low: float, high: float) -> str:
    return f"[{signed(round(low, 2) + 0.0)}, {signed(round(high, 2) + 0.0)}]"
