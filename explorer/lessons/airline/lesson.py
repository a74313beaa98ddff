"""Entry into US airline markets: nine parameters, seen through projections and slices."""

from html import escape
from pprint import pformat
from typing import Any

import param

from explorer._types import Progress
from explorer.inference.confidence import confidence_region
from explorer.inference.inequalities.robust import Robust
from explorer.inference.regions.region import Region
from explorer.lessons.common.cell_phrases import formula, projection_numbers, rejection
from explorer.lessons.common.phrases import percent, signed
from explorer.lessons.common.tables import counts_html
from explorer.lessons.course import COURSE
from explorer.models.entry import EntryGame
from explorer.plots.cells import cell_chart, cell_frame
from explorer.plots.chart import Axis, Chart, fill, labels, points, segments
from explorer.plots.regions import polygons, projection_chart, projection_frame
from explorer.plots.style import BLUE, GREY, INK, METHOD_PENS
from explorer.samples import airline
from explorer.stage.computations import Scene, State, computation
from explorer.stage.lesson import Lesson
from explorer.stage.settings import significance
from explorer.stage.shared_results import SharedResults
from explorer.stage.view import Text

RESOLUTION = 40
BY_FIRM = [["size", "presence1"], ["size", "presence2"]]
# Each parameter's symbol, its meaning, the box that is searched, and the part that a slice shows.
PARAMETERS = {
    "beta1": ("β₁", "low-cost carriers’ base profit", (-8, 2), (-2, 0)),
    "beta2": ("β₂", "other airlines’ base profit", (-8, 2), (0.2, 0.8)),
    "delta1": ("δ₁", "rivals’ effect on low-cost", (-4, 0), (-1.8, -0.3)),
    "delta2": ("δ₂", "low-cost’s effect on others", (-4, 0), (-1.8, -0.3)),
    "rho": ("ρ", "correlation of the shocks", (0, 0.85), (0.5, 0.85)),
    "gamma1_size": ("γ₁ size", "for low-cost", (-2, 3), (-0.2, 0.8)),
    "gamma1_presence1": ("γ₁ presence", "for low-cost", (-2, 10), (1, 3)),
    "gamma2_size": ("γ₂ size", "for the others", (-2, 3), (-0.2, 0.8)),
    "gamma2_presence2": ("γ₂ presence", "for the others", (-2, 10), (0.2, 0.8)),
}
BOX = {name: box for name, (_, _, box, _) in PARAMETERS.items()}
LABELS = {name: f"{symbol}, {meaning}" for name, (symbol, meaning, _, _) in PARAMETERS.items()}
ASSUMPTIONS: dict[str, dict[str, float]] = {
    "none": {},
    "independent": {"rho": 0.0},
    "no-rivalry": {"delta1": 0.0, "delta2": 0.0},
    "no-size": {"gamma1_size": 0.0},
}
_SAMPLE, _GAME = airline.airline_sample(), EntryGame(covariates=BY_FIRM).bound(**BOX)
_REGIONS = SharedResults(size=32)


def _slider(name: str, default: float) -> Any:
    return param.Number(default, bounds=BOX[name], step=0.01, label=LABELS[name])


def _axis(default: str, label: str) -> Any:
    return param.Selector(default=default, objects={v: k for k, v in LABELS.items()}, label=label)


def _projections_chart() -> Chart:
    chart = projection_chart("3 · Projections: click an end", BLUE)
    layers = {**chart.layers, "theta": points(INK, size=6, legend="θ")}
    ticks = [(-k, symbol) for k, (symbol, *_) in enumerate(PARAMETERS.values())]
    rows = Axis(range=(0.4 - len(ticks), 0.6), ticks=ticks)
    return Chart(
        chart.title, Axis(range=(-8.4, 10.4)), rows, layers, legend="bottom", legend_columns=4
    )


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

    delta1 = _slider("delta1", -1.06)
    delta2 = _slider("delta2", -1.22)
    rho = _slider("rho", 0.85)
    alpha = significance()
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
    beta1 = _slider("beta1", -1.05)
    beta2 = _slider("beta2", 0.43)
    gamma1_size = _slider("gamma1_size", 0.22)
    gamma1_presence1 = _slider("gamma1_presence1", 1.66)
    gamma2_size = _slider("gamma2_size", 0.45)
    gamma2_presence2 = _slider("gamma2_presence2", 0.56)

    _course = COURSE
    _first = ("delta1", "delta2", "rho", "alpha", "assumption", "across", "up")
    _panels = {
        "counts": Text("1 · Who serves 7,882 markets: (low-cost, others)"),
        "bounds": cell_chart("2 · Predicted at θ, and observed"),
        "projections": _projections_chart(),
        "slice": Chart(
            "4 · A slice through θ: click to move θ",
            Axis(),
            Axis(),
            {
                "ends": segments(GREY, "dashed", width=1.5, legend="ends of the projections"),
                "slice": fill(*METHOD_PENS["Robust"], alpha=0.25, legend="slice"),
                "theta": points(INK, size=8, legend="θ"),
                "note": labels(GREY),
            },
            legend_columns=3,
        ),
    }
    _tapped = ("projections", "slice")
    _is_random = False

    @computation(draws=("counts",))
    def _tabulate(self, s: State, progress: Progress) -> Scene:
        credit = f'<p class="aside">{airline.CREDIT}. 1: at or above the median.</p>'
        return Scene({"counts": counts_html(_GAME, _SAMPLE) + credit})

    @computation(
        *PARAMETERS, "alpha", "assumption", "across", "up", draws=("bounds", "projections", "slice")
    )
    def _test(self, s: State, progress: Progress) -> Scene:
        theta, (across, up) = _theta(s), _plane(s)
        test = Robust().test(_GAME, theta, _SAMPLE, s.alpha)
        frames = {
            "bounds": cell_frame(_GAME, theta, _SAMPLE, test.binding),
            "projections": {"theta": (list(theta.values()), [-k for k in range(len(theta))])},
            "slice": {"theta": ([theta[across]], [theta[up]])},
        }
        numbers = {"statistic": test.statistic, "critical value": test.critical_value}
        return Scene(frames, numbers, {"test": test})

    @computation(
        *PARAMETERS,
        "alpha",
        "assumption",
        "across",
        "up",
        draws=("slice",),
        background="Slicing",
        shared=True,
    )
    def _slice(self, s: State, progress: Progress) -> Scene:
        windows = _windows(s)
        held = {name: value for name, value in _theta(s).items() if name not in windows}
        plane = _GAME.fix(**held).bound(**windows)
        region = confidence_region(plane, _SAMPLE, None, s.alpha, RESOLUTION, progress=progress)
        (across, x_range), (up, y_range) = windows.items()
        order = [plane.parameters.index(name) for name in windows]
        middle = [sum(x_range) / 2], [0.9 * y_range[0] + 0.1 * y_range[1]]
        frame = {
            "slice": ([[ring[:, order] for ring in rings] for rings in polygons(region)[0]],),
            "note": (*middle, ["Nothing fits in this slice"]) if region.is_empty else None,
            "x_label": LABELS[across],
            "y_label": LABELS[up],
            "x_range": _padded(x_range, 0.02),
            "y_range": _padded(y_range, 0.16),
        }
        return Scene({"slice": frame}, {"area of the slice": region.volume})

    @computation(
        "alpha",
        "assumption",
        draws=("projections",),
        background="Projecting nine dimensions",
        stoppable=True,
    )
    def _project(self, s: State, progress: Progress) -> Scene:
        def search(report: Progress) -> Region:
            game = _GAME.fix(**ASSUMPTIONS[s.assumption])
            return confidence_region(game, _SAMPLE, alpha=s.alpha, progress=report)

        region = _REGIONS.get((s.alpha, s.assumption), search, progress)
        numbers = projection_numbers(region)
        return Scene({"projections": _on_all_rows(region)}, numbers, {"region": region})

    @computation("across", "up", draws=("slice",), after="_project")
    def _mark_ends(self, s: State, progress: Progress) -> Scene:
        ends, (across, up) = s.results["region"].projections, _plane(s)
        lines = [(x, BOX[up][0], x, BOX[up][1]) for x in ends.get(across, ())]
        lines += [(BOX[across][0], y, BOX[across][1], y) for y in ends.get(up, ())]
        return Scene({"slice": {"ends": tuple(zip(*lines, strict=True)) or None}})

    def _hidden(self, s: State) -> set[str]:
        return set(ASSUMPTIONS[s.assumption])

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
        self.param.update({k: min(max(v, BOX[k][0]), BOX[k][1]) for k, v in moved.items()})

    def _sentence(self, s: State) -> str:
        region, test = s.results.get("region"), s.results["test"]
        point = f"The θ on the sliders is <b>{'rejected' if test.rejected else 'not rejected'}</b>."
        if region is None:
            return f"{point} The projections are {'stopped' if s.stopped else 'on their way'}."
        if region.is_empty:
            return rejection(region, _SAMPLE)
        spans = {
            name: f"<b>[{signed(low)}, {signed(high)}]</b>"
            for name, (low, high) in region.projections.items()
        }
        cut = ", ".join(escape(PARAMETERS[name][0]) for name in region.cut_off)
        return (
            f"With {percent(1 - s.alpha, s.alpha)} confidence, under any selection, a rival "
            f"changes low-cost carriers’ profit by {spans.get('delta1', 0)} and other airlines’ by "
            f"{spans.get('delta2', 0)}. "
            + (f"The box that is searched cuts off {cut}. " if cut else "")
            + point
        )

    def _formula(self, s: State) -> str:
        return formula(_GAME, _SAMPLE, s.results["test"], "θ on the sliders")

    def _script(self, s: State) -> str:
        counts = pformat(airline.COUNTS, width=50)
        return f"""import explorer as ex

# {airline.CREDIT}, by {", ".join(airline.COVARIATES)}.
table = {_indented(counts)}
counts = {{cell: dict(zip({airline.OUTCOMES}, row)) for cell, row in table.items()}}
sample = ex.Sample.from_counts(counts, {airline.COVARIATES})
box = {_indented(pformat(BOX, sort_dicts=False))}
game = ex.EntryGame(covariates={BY_FIRM}).bound(**box)
theta = {_indented(pformat(_theta(s), sort_dicts=False))}
alpha, window = {s.alpha}, {_windows(s)}

test = ex.Robust().test(game, theta, sample, alpha)
numbers = {{"statistic": test.statistic, "critical value": test.critical_value}}
plane = game.fix(**{{k: v for k, v in theta.items() if k not in window}}).bound(**window)
cut = ex.confidence_region(plane, sample, alpha=alpha, resolution={RESOLUTION})
numbers["area of the slice"] = cut.volume
region = ex.confidence_region(game.fix(**{ASSUMPTIONS[s.assumption]}), sample, alpha=alpha)
for name, (low, high) in region.projections.items():
    numbers[f"{{name}} low"], numbers[f"{{name}} high"] = low, high"""


def _theta(s: State) -> dict[str, float]:
    return {name: getattr(s, name) for name in PARAMETERS} | ASSUMPTIONS[s.assumption]


def _plane(s: State) -> tuple[str, str]:
    """The slice's two parameters. Another stands in for one that is fixed, or chosen twice."""
    choices = dict.fromkeys((s.across, s.up, "delta2", "delta1", "beta1", "beta2"))
    across, up, *_ = (name for name in choices if name not in ASSUMPTIONS[s.assumption])
    return across, up


def _windows(s: State) -> dict[str, tuple[float, float]]:
    """A close view that holds still, until θ leaves it for the whole box."""
    theta, close = _theta(s), {name: PARAMETERS[name][3] for name in _plane(s)}
    return {k: ends if ends[0] <= theta[k] <= ends[1] else BOX[k] for k, ends in close.items()}


def _padded(ends: tuple[float, float], above: float) -> tuple[float, float]:
    width = ends[1] - ends[0]
    return ends[0] - 0.02 * width, ends[1] + above * width


def _on_all_rows(region: Region) -> dict[str, Any]:
    """The projections with a row for every parameter, so that rows stay when some are fixed."""
    drawn, names = projection_frame(region), list(PARAMETERS)
    frame = {layer: drawn[layer] for layer in ("box", "intervals", "cut", "note")}
    row_of = {-k: -names.index(name) for k, name in enumerate(region.parameters)}
    for layer in ("box", "intervals", "cut"):
        if frame[layer] is not None:
            frame[layer] = tuple(
                [row_of[y] for y in column] if k % 2 else column
                for k, column in enumerate(frame[layer])
            )
    spans = {k: f"  [{signed(a)}, {signed(b)}]" for k, (a, b) in region.projections.items()}
    ticks = [(-k, PARAMETERS[name][0] + spans.get(name, "")) for k, name in enumerate(names)]
    return frame | {"y_ticks": ticks}


def _indented(text: str) -> str:
    return "{\n    " + text[1:-1].replace("\n ", "\n    ") + ",\n}"
