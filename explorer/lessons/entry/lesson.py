"""The two-firm entry game: from payoffs to a region for the competitive effects."""

from typing import Any

import param

from explorer._types import Progress
from explorer.inference.identification.identified import identified_set
from explorer.lessons.common.coverage import CoverageLesson
from explorer.lessons.common.phrases import percent, signed
from explorer.lessons.common.sampling import SAMPLE, TEST, TRUTH, Replications
from explorer.models.entry import EntryGame
from explorer.plots.beliefs import bounds_chart, bounds_frame, shock_chart, shock_frame
from explorer.plots.chart import Axis, Chart, fill
from explorer.plots.coverage import coverage_chart
from explorer.plots.regions import polygons
from explorer.plots.sampling import region_layers
from explorer.plots.style import INK, OUTCOME_TINTS
from explorer.samples.simulation import history
from explorer.stage.computations import Scene, State, computation, joined
from explorer.stage.settings import sample_size
from explorer.stage.view import Text

BOX = (-3.5, 1.5)
ZOOMED = 1.1  # half the width of the parameter plot, zoomed in
REACH = 3.0  # of the plane of shocks
HAIRLINE = 2e-4  # of probability: the identified set is a curve, drawn this thick
_GAME = EntryGame().bound(delta1=BOX, delta2=BOX)


class EntryLesson(CoverageLesson):
    """What can entry decisions reveal about competition, if equilibrium is not unique?

    It shows itself in a notebook. These are its main settings; `param` lists them all.

    Parameters
    ----------
    delta1, delta2 : float
        The rival's effect on each firm's profit.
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
    >>> lesson = ex.EntryLesson(delta1=-2, selection="adversary")
    >>> "selection = ex.Adversary()" in lesson.script
    True
    """

    delta1 = param.Number(-1.0, bounds=(-3, 1.2), step=0.05, label="δ₁, rival’s effect on firm 1")
    delta2 = param.Number(-1.3, bounds=(-3, 1.2), step=0.05, label="δ₂, rival’s effect on firm 2")
    n = sample_size(10_000)
    events = param.Selector(
        default="core",
        objects={"The core class": "core", "Each outcome and its complement": "singletons"},
        label="Events that the robust test checks",
    )
    beta1 = param.Number(0.0, bounds=(-1.5, 1.5), step=0.05, label="β₁, firm 1’s profit alone")
    beta2 = param.Number(0.0, bounds=(-1.5, 1.5), step=0.05, label="β₂, firm 2’s profit alone")
    rho = param.Number(0.0, bounds=(-1, 1), step=0.05, label="ρ, correlation of the shocks")

    _first = ("delta1", "delta2", "n", "alpha", "selection", "tau", "stay", "many")
    _panels = {
        "payoffs": Text("1 · The game"),
        "shocks": shock_chart("2 · Its equilibria", REACH),
        "bounds": bounds_chart("3 · Predicted and observed", top=1.15),
        "region": Chart(
            "4 · What we infer",
            Axis("δ₁, rival’s effect on firm 1", BOX),
            Axis("δ₂, effect on firm 2", BOX),
            {"identified": fill(INK, alpha=0.25, width=1.5, legend="identified set")}
            | region_layers(),
            legend="right",
        ),
        "coverage": coverage_chart("5 · How often that is right"),
    }
    _replications = Replications(here=2000, curves=4000, slow_curves=500)
    _sizes = (10, 32, 100, 256, 1000, 10_000, 65_536, 10**6)

    def _model(self, s: State) -> EntryGame:
        return _GAME.fix(beta1=s.beta1, beta2=s.beta2, rho=s.rho)

    def _model_code(self, s: State) -> str:
        return (
            f"ex.EntryGame().fix(beta1={s.beta1}, beta2={s.beta2}, rho={s.rho})\n"
            f"model = model.bound(delta1={BOX}, delta2={BOX})"
        )

    def _theta(self, s: State) -> tuple[float, ...]:
        return s.delta1, s.delta2

    def _options(self, key: str, s: State) -> dict[str, Any]:
        if key == "barwick":
            return {"draws": 2048}  # the default takes seconds for a region
        own = {"events": s.events} if key in ("robust", "exact") and s.events != "core" else {}
        return own | super()._options(key, s)

    @computation(*TRUTH, draws=("payoffs",))
    def _tabulate(self, s: State, progress: Progress) -> Scene:
        return Scene({"payoffs": _payoffs(s)})

    @computation(*SAMPLE, *TEST, "many", "probe", "zoom", draws=("shocks", "bounds", "region"))
    def _observe(self, s: State, progress: Progress) -> Scene:
        model, theta = self._model(s), self._theta(s)
        past = history(model, theta, s.n, self._selection(s), s.seed)
        belief = model.belief(theta)
        events = belief.core_events
        names = ["\nor ".join(map(_short, sorted(event, reverse=True))) for event in events]  # type: ignore[type-var]
        frames: dict[str, Any] = {
            "shocks": shock_frame(*model._shock_plane(theta), model.outcomes, REACH),
            "bounds": bounds_frame(belief, events, names, past.sample),
            "region": {
                f"{axis}_range": (centre - ZOOMED, centre + ZOOMED) if s.zoom else BOX
                for axis, centre in zip("xy", theta, strict=True)
            },
        }
        ambiguous = sum(mass for outcomes, mass in belief.masses.items() if len(outcomes) > 1)
        return joined(
            Scene(frames, {"share without a unique prediction": ambiguous}),
            self._regions(s, past.sample, ("robust",), progress),
            self._tested(s, past.sample),
        )

    @computation(
        *SAMPLE,
        *TEST,
        "many",
        draws=("region",),
        background="Computing the other regions",
        shared=True,
    )
    def _compare(self, s: State, progress: Progress) -> Scene:
        others = ("selection", "barwick", "exact", "transport")
        return self._regions(s, self._sample(s, s.seed), others, progress)

    @computation(
        *SAMPLE, draws=("region",), background="Finding the identified set", slow=True, shared=True
    )
    def _identify(self, s: State, progress: Progress) -> Scene:
        model = self._model(s)
        past = history(model, self._theta(s), s.n, self._selection(s), s.seed)
        limit = dict(zip(model.outcomes, past.limit.tolist(), strict=True))
        found = identified_set(model, limit, tolerance=HAIRLINE, resolution=32, progress=progress)
        return Scene({"region": {"identified": polygons(found)}})

    def _sentence(self, s: State) -> str:
        share = percent(s.numbers["share without a unique prediction"])
        opening = f"<b>{share}</b> of markets have two equilibria."
        if s.delta1 * s.delta2 < 0:
            opening = f"<b>{share}</b> of markets have no pure equilibrium."
        elif s.delta1 * s.delta2 == 0:
            opening = "Every market has one equilibrium: the model is complete."
        return f"{opening} {self._catch(s)} {self._record(s)}"

    def _script(self, s: State) -> str:
        return super()._script(s) + (
            "\nopen_sets = [m for K, m in model.belief(theta).masses.items() if len(K) > 1]"
            '\nnumbers["share without a unique prediction"] = sum(open_sets)'
        )


def _short(outcome: Any) -> str:
    return str(outcome).replace(" ", "")


def _payoffs(s: State) -> str:
    def cell(first: int, second: int) -> str:
        one = f"u₁{_plus(s.beta1 + second * s.delta1)}" if first else "0"
        two = f"u₂{_plus(s.beta2 + first * s.delta2)}" if second else "0"
        color = OUTCOME_TINTS[first + 2 * second]
        return f'<td style="background:{color}"><b>({first},{second})</b><br>{one}, {two}</td>'

    return (
        '<table class="payoffs"><tr><td></td><th>Firm 2 out</th><th>Firm 2 in</th></tr>'
        f"<tr><th>Firm 1 out</th>{cell(0, 0)}{cell(0, 1)}</tr>"
        f"<tr><th>Firm 1 in</th>{cell(1, 0)}{cell(1, 1)}</tr></table>"
        '<p class="aside">Each cell shows the outcome and the two profits. Entering pays β + u '
        "alone, and β + δ + u beside the rival. The firms see the shocks u; we do not.</p>"
    )


def _plus(value: float) -> str:
    return f" {'+' if value > 0 else '−'} {signed(abs(value))}" if round(value, 2) else ""
