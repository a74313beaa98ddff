"""Entry into US airline markets: nine parameters, seen through projections and slices."""

from collections.abc import Mapping
from pprint import pformat
from typing import Any

import numpy as np
import param

from explorer._types import Progress
from explorer.inference.confidence import confidence_region
from explorer.lessons.airline.study import (
    ASSUMPTIONS,
    BY_FIRM,
    GAME,
    PARAMETERS,
    SAMPLE,
    SEARCH,
    SYMBOLS,
    WIDE,
    Ends,
    box_of,
    finding,
    method_of,
    theta_of,
)
from explorer.lessons.common.cell_phrases import formula, region_numbers
from explorer.lessons.common.phrases import percent
from explorer.lessons.common.sampling import METHODS
from explorer.lessons.common.tables import counts_html
from explorer.lessons.course import COURSE
from explorer.plots.cells import cell_chart, cell_frame
from explorer.plots.chart import Axis, Chart, fill, labels, points, segments
from explorer.plots.regions import ABSENT, padded, polygons, projection_layers, row_ticks, span
from explorer.plots.style import GREY, INK, METHOD_PENS
from explorer.samples import airline
from explorer.stage.computations import Scene, State, computation
from explorer.stage.lesson import Lesson
from explorer.stage.settings import Rungs, significance
from explorer.stage.view import Text

RESOLUTION = 40
LABELS = {name: f"{p.symbol}, {p.meaning}" for name, p in PARAMETERS.items()}
PENS = {"two-sided": METHOD_PENS["Two-sided robust"], "robust": METHOD_PENS["Robust"]}
# What a link or a file that names no method was made with.
FIRST_RELEASE = {"method": "robust", "box": "wide", "cap": 0.85}
_TEST = (*PARAMETERS, "alpha", "method", "assumption")  # the settings behind a test of one θ

_PROJECTIONS = Chart(
    "3 · Projections: click an end",
    Axis(range=padded(-2, 2)),
    Axis(range=(0.4 - len(SYMBOLS), 0.6), ticks=[(-k, t) for k, t in enumerate(SYMBOLS.values())]),
    {
        "box": segments(GREY, "dotted", width=1, legend="box"),
        **{key: segments(pen.color, width=7, alpha=0.55) for key, pen in PENS.items()},
        "cut": points(GREY, "x", size=13, legend="cut off by it"),
        "theta": points(INK, size=6, legend="θ on the sliders"),
        "note": labels(),
    },
    legend="bottom",
    legend_columns=3,
)
_SLICE = Chart(
    "4 · A slice through θ: click to move θ",
    Axis(),
    Axis(),
    {
        "ends": segments(GREY, "dashed", width=1.5, legend="ranges of plot 3"),
        **{key: fill(*pen, alpha=0.25) for key, pen in PENS.items()},
        "theta": points(INK, size=8, legend="θ"),
        "note": labels(GREY),
    },
    legend_columns=3,
)


def _slider(name: str, default: float) -> Any:
    return param.Number(default, bounds=WIDE[name], step=0.01, label=LABELS[name])


def _axis(default: str, label: str) -> Any:
    return param.Selector(default=default, objects={v: k for k, v in LABELS.items()}, label=label)


class AirlineLesson(Lesson):
    """Do low-cost carriers and other airlines keep each other out of markets?

    It shows itself in a notebook. These are its main settings; `param` lists them all.

    Parameters
    ----------
    delta1, delta2 : float
        The rival's effect on each firm's profit.
    rho : float
        The correlation of the shocks.
    alpha : float
        The allowed chance of a miss.
    assumption : {"none", "independent", "no-rivalry", "no-size"}
        Which parameters are fixed at 0.
    method : {"two-sided", "robust"}
        `TwoSidedRobust` or `Robust`.
    box : {"published", "wide"}
        Where θ is searched: in the box of Chen, Christensen and Tamer (2018), or a wider one.
    cap : float
        The greatest ρ in that box.

    Attributes
    ----------
    numbers, script
        The figures on screen by name, and Python that reproduces them.

    Examples
    --------
    >>> lesson = ex.AirlineLesson(assumption="independent")
    >>> "game.fix(**{'rho': 0.0})" in lesson.script
    True
    """

    delta1 = _slider("delta1", -1.37)
    delta2 = _slider("delta2", -1.42)
    rho = _slider("rho", 0.94)
    alpha = significance()
    method = param.Selector(
        default="two-sided",
        objects={"Two-sided robust": "two-sided", "Robust, as in the paper": "robust"},
        label="Method",
    )
    box = param.Selector(
        default="published",
        objects={"Chen, Christensen and Tamer’s": "published", "A much wider one": "wide"},
        label="Box in which θ is searched",
    )
    cap = Rungs(1.0, rungs=(0.7, 0.75, 0.8, 0.85, 0.9, 1.0), label="Greatest ρ allowed")
    assumption = param.Selector(
        default="none",
        objects={
            "Nothing: nine free parameters": "none",
            "Independent shocks (ρ = 0)": "independent",
            "Rivals do not matter (δ = 0)": "no-rivalry",
            "Low-cost carriers ignore size": "no-size",
        },
        label="Assume further",
    )
    across = _axis("delta1", "Slice, across")
    up = _axis("delta2", "Slice, up")
    beta1 = _slider("beta1", -0.85)
    beta2 = _slider("beta2", 0.46)
    gamma1_size = _slider("gamma1_size", 0.3)
    gamma1_presence1 = _slider("gamma1_presence1", 1.71)
    gamma2_size = _slider("gamma2_size", 0.47)
    gamma2_presence2 = _slider("gamma2_presence2", 0.5)

    _course = COURSE
    _first = ("delta1", "delta2", "rho", "alpha", "method", "assumption")
    _panels = {
        "counts": Text("1 · Who serves 7,882 markets: (low-cost, others)"),
        "bounds": cell_chart("2 · Predicted at θ, and observed"),
        "projections": _PROJECTIONS,
        "slice": _SLICE,
    }
    _tapped = ("projections", "slice")
    _is_random = False

    @classmethod
    def _migrated(cls, given: Mapping[str, Any]) -> Mapping[str, Any]:
        is_saved = given.keys() >= {*PARAMETERS, "seed", "projector"}
        return {**FIRST_RELEASE, **given} if is_saved and "method" not in given else given

    @computation(draws=("counts",))
    def _tabulate(self, s: State, progress: Progress) -> Scene:
        credit = f'<p class="aside credit">{airline.CREDIT}. 1: at or above the median.</p>'
        return Scene({"counts": counts_html(GAME, SAMPLE) + credit})

    @computation(*_TEST, "across", "up", draws=("bounds", "projections", "slice"))
    def _test(self, s: State, progress: Progress) -> Scene:
        theta, (across, up) = theta_of(s), _plane(s)
        test = method_of(s).test(GAME, theta, SAMPLE, s.alpha)
        frames = {
            "bounds": cell_frame(GAME, theta, SAMPLE, test.binding),
            "projections": {"theta": (list(theta.values()), [-k for k in range(len(theta))])},
            "slice": {"theta": ([theta[across]], [theta[up]])},
        }
        numbers = {"statistic": test.statistic, "critical value": test.critical_value}
        return Scene(frames, numbers, {"test": test})

    @computation(*_TEST, "across", "up", draws=("slice",), background="Slicing", shared=True)
    def _slice(self, s: State, progress: Progress) -> Scene:
        windows = _windows(s)
        held = {name: value for name, value in theta_of(s).items() if name not in windows}
        plane = GAME.fix(**held).bound(**windows)
        region = confidence_region(
            plane, SAMPLE, method_of(s), s.alpha, RESOLUTION, progress=progress
        )
        (across, x_range), (up, y_range) = windows.items()
        order = [plane.parameters.index(name) for name in windows]
        middle = [sum(x_range) / 2], [0.9 * y_range[0] + 0.1 * y_range[1]]
        note = (
            "Nothing fits in this slice" if region.status == "empty" else ABSENT.get(region.status)
        )
        frame = dict.fromkeys(PENS) | {
            s.method: ([[ring[:, order] for ring in rings] for rings in polygons(region)[0]],),
            "note": note and (*middle, [note]),
            "x_label": LABELS[across],
            "y_label": LABELS[up],
            "x_range": padded(*x_range),
            "y_range": (padded(*y_range)[0], padded(*y_range, 0.16)[1]),  # room for the legend
        }
        return Scene({"slice": frame}, {"area of the slice": region.volume})

    @computation(
        *SEARCH, draws=("projections",), background="Searching nine dimensions", stoppable=True
    )
    def _project(self, s: State, progress: Progress) -> Scene:
        found = finding(s, progress)
        region, names, box = found["region"], list(PARAMETERS), np.array([*box_of(s).values()])
        # Every parameter keeps its row, also when it is fixed.
        layers = projection_layers(region, -np.array([names.index(k) for k in region.parameters]))
        note = ABSENT.get(region.status)
        frame = dict.fromkeys(PENS) | {s.method: layers.pop("intervals"), **layers}
        frame |= {
            "note": note and ([(box.min() + box.max()) / 2], [-4.5], [note]),
            "x_range": padded(box.min(), box.max()),
            "y_ticks": row_ticks(region, SYMBOLS),
        }
        return Scene({"projections": frame}, region_numbers(region), found)

    @computation("across", "up", draws=("slice",), after="_project")
    def _mark_ends(self, s: State, progress: Progress) -> Scene:
        ends, (across, up) = s.results["region"].projections, _plane(s)
        lines = [(x, WIDE[up][0], x, WIDE[up][1]) for x in ends.get(across, ())]
        lines += [(WIDE[across][0], y, WIDE[across][1], y) for y in ends.get(up, ())]
        return Scene({"slice": {"ends": tuple(zip(*lines, strict=True)) or None}})

    def _hidden(self, s: State) -> set[str]:
        fixed = set(ASSUMPTIONS[s.assumption])
        return fixed | {"cap"} if "rho" in fixed else fixed

    def _on_tap(self, panel: str, x: float, y: float) -> None:
        s = self._state()
        if panel == "slice":
            moved = dict(zip(_plane(s), (round(x, 3), round(y, 3)), strict=True))
        elif region := s.results.get("region"):
            name = list(PARAMETERS)[min(max(round(-y), 0), len(PARAMETERS) - 1)]
            ends = region.witnesses.get(name, [region.nearest])
            moved = min(ends, key=lambda theta: abs(theta.get(name, x) - x))
        else:
            return
        self.param.update({k: min(max(v, WIDE[k][0]), WIDE[k][1]) for k, v in moved.items()})

    def _sentence(self, s: State) -> str:
        region, test = s.results.get("region"), s.results["test"]
        point = f"The θ on the sliders is <b>{'rejected' if test.rejected else 'not rejected'}</b>"
        box = box_of(s)
        is_boxed = all(box[k][0] <= value <= box[k][1] for k, value in test.theta.items())
        point += "." if is_boxed or test.rejected else ", though it lies outside the box."
        if region is None:
            return f"{point} The search for all such θ {'was stopped' if s.stopped else 'is on'}."
        if region.is_empty:
            return s.results["appraisal"]
        first, second = (span(*region.projections.get(k, (0, 0))) for k in ("delta1", "delta2"))
        return (
            f"With {percent(1 - s.alpha, s.alpha)} confidence, under any selection, a rival "
            f"changes low-cost carriers’ profit by <b>{first}</b> and other airlines’ by "
            f"<b>{second}</b>. {s.results['appraisal']} {point}"
        )

    def _formula(self, s: State) -> str:
        text = formula(GAME, SAMPLE, s.results["test"], "θ on the sliders")
        if (plane := _plane(s)) == (s.across, s.up):
            return text
        shown = " and ".join(SYMBOLS[name] for name in plane)
        return f"{text} A slice needs two free parameters, so plot 4 shows {shown}."

    def _script(self, s: State) -> str:
        counts = pformat(airline.COUNTS, width=50)
        return f"""import explorer as ex

# {airline.CREDIT}, by {", ".join(airline.COVARIATES)}.
table = {_indented(counts)}
counts = {{cell: dict(zip({airline.OUTCOMES}, row)) for cell, row in table.items()}}
sample = ex.Sample.from_counts(counts, {airline.COVARIATES})
box = {_indented(pformat(box_of(s), sort_dicts=False))}
game = ex.EntryGame(covariates={BY_FIRM}).bound(**box)
theta = {_indented(pformat(theta_of(s), sort_dicts=False))}
method, alpha, window = ex.{METHODS[s.method][0]}(), {s.alpha}, {_windows(s)}

test = method.test(game, theta, sample, alpha)
numbers = {{"statistic": test.statistic, "critical value": test.critical_value}}
plane = game.fix(**{{k: v for k, v in theta.items() if k not in window}}).bound(**window)
cut = ex.confidence_region(plane, sample, method, alpha, resolution={RESOLUTION})
numbers["area of the slice"] = cut.volume
region = ex.confidence_region(game.fix(**{ASSUMPTIONS[s.assumption]}), sample, method, alpha)
for name, (low, high) in region.projections.items():
    numbers[f"{{name}} low"], numbers[f"{{name}} high"] = low, high
if region.fit_p_value is not None:
    numbers["fit p-value"] = region.fit_p_value"""


def _plane(s: State) -> tuple[str, str]:
    """The slice's two parameters. Another stands in for one that is fixed, or chosen twice."""
    choices = dict.fromkeys((s.across, s.up, "delta2", "delta1", "beta1", "beta2"))
    across, up, *_ = (name for name in choices if name not in ASSUMPTIONS[s.assumption])
    return across, up


def _windows(s: State) -> dict[str, Ends]:
    """A close view that holds still, until θ leaves it for the slider's whole range."""
    theta, close = theta_of(s), {name: PARAMETERS[name].close for name in _plane(s)}
    return {k: ends if ends[0] <= theta[k] <= ends[1] else WIDE[k] for k, ends in close.items()}


def _indented(text: str) -> str:
    return "{\n    " + text[1:-1].replace("\n ", "\n    ") + ",\n}"
