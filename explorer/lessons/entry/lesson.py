"""The two-firm entry game: from payoffs to a region for the competitive effects."""

from typing import Any

import param

from explorer._types import Progress
from explorer.inference.identification.identified import identified_set
from explorer.inference.inequalities.breaches import broken_events
from explorer.inference.method import TestResult
from explorer.lessons.common.coverage import CoverageLesson
from explorer.lessons.common.phrases import percent
from explorer.lessons.common.sampling import CHOICES, LABELS, SAMPLE, TEST, TRUTH, Replications
from explorer.lessons.entry.payoffs import in_symbols
from explorer.models.belief import Belief
from explorer.models.entry import EntryGame
from explorer.plots.beliefs import (
    Event,
    bands_chart,
    bands_frame,
    observed_shares,
    shock_chart,
    shock_frame,
)
from explorer.plots.chart import Axis, Chart, fill
from explorer.plots.coverage import coverage_chart
from explorer.plots.regions import polygons
from explorer.plots.sampling import region_layers
from explorer.plots.style import INK
from explorer.samples.sample import Sample
from explorer.samples.simulation import history
from explorer.stage.computations import Scene, State, computation, joined
from explorer.stage.settings import sample_size
from explorer.stage.view import Text

BOX = (-3.5, 1.5)
ZOOMED = 1.35  # half the width of the parameter plot, zoomed in
REACH = 3.0  # of the plane of shocks
HAIRLINE = 2e-4  # of probability: the identified set is a curve, drawn this thick
RARE = 10  # expected markets with an outcome, below which its frequency is far from normal
EVENT_NAMES = {
    frozenset({(0, 0)}): "nobody",
    frozenset({(1, 0)}): "firm 1 only",
    frozenset({(0, 1)}): "firm 2 only",
    frozenset({(1, 1)}): "both",
    frozenset({(1, 0), (0, 1)}): "exactly one",
    frozenset({(0, 0), (1, 1)}): "both or nobody",
}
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
    method = param.Selector(
        default="two-sided",
        objects={"Two-sided robust": "two-sided"} | CHOICES,
        label="Method for clicks and Draw 100",
    )
    paper = param.Boolean(False, label="Add the paper’s robust region")
    zoom = param.Boolean(True, label="Zoom in on the true θ")
    events = param.Selector(
        default="core",
        objects={"The core class": "core", "Each outcome and its complement": "singletons"},
        label="Events that the paper’s test checks",
    )
    beta1 = param.Number(0.0, bounds=(-1.5, 1.5), step=0.05, label="β₁, firm 1’s profit alone")
    beta2 = param.Number(0.0, bounds=(-1.5, 1.5), step=0.05, label="β₂, firm 2’s profit alone")
    rho = param.Number(0.0, bounds=(-1, 1), step=0.05, label="ρ, correlation of the shocks")

    _first = ("delta1", "delta2", "n", "alpha", "selection", "tau", "stay", "paper", "many")
    _panels = {
        "payoffs": Text("1 · The game"),
        "shocks": shock_chart("2 · Its equilibria", REACH),
        "bounds": bands_chart("3 · Predicted and observed"),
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

    def _in_sight(self, s: State) -> list[str]:
        is_folded = not s.paper and not _insists_on_paper(s)
        return [label for label in super()._in_sight(s) if label != "Robust" or not is_folded]

    def _hidden(self, s: State) -> set[str]:
        return super()._hidden(s) | ({"paper"} if _insists_on_paper(s) else set())

    @computation(*TRUTH, draws=("payoffs",))
    def _tabulate(self, s: State, progress: Progress) -> Scene:
        return Scene({"payoffs": in_symbols(s)})

    @computation(*SAMPLE, *TEST, "many", "probe", "zoom", draws=("shocks", "bounds", "region"))
    def _observe(self, s: State, progress: Progress) -> Scene:
        model, theta = self._model(s), self._theta(s)
        sample, masses = self._sample(s, s.seed), model.belief(theta).masses
        tested = self._tested(s, sample)
        title = f"3 · Bands of the {'clicked' if s.probe else 'true'} θ, and the data"
        frames: dict[str, Any] = {
            "shocks": shock_frame(*model._shock_plane(theta), REACH),
            "bounds": self._bands(s, sample, tested.results["test"]) | {"title": title},
            "region": {
                f"{axis}_range": _window(centre) if s.zoom else BOX
                for axis, centre in zip("xy", theta, strict=True)
            },
        }
        ambiguous = sum(mass for outcomes, mass in masses.items() if len(outcomes) > 1)
        rarest = min(mass for outcomes, mass in masses.items() if len(outcomes) == 1)
        return joined(
            Scene(frames, {"share without a unique prediction": ambiguous}, {"rarest": rarest}),
            self._regions(s, sample, {"two-sided", self._lead(s)}, progress),
            tested,
        )

    def _bands(self, s: State, sample: Sample, test: TestResult) -> dict[str, Any]:
        """What the tested θ predicts, against the sample."""
        belief = self._model(s).belief(test.theta)
        names = named_events(belief)
        broken = broken_events(self._chosen(s), self._model(s), sample, test)
        return bands_frame(belief, names, broken) | {"observed": observed_shares(sample, names)}

    @computation(
        *SAMPLE,
        *TEST,
        "many",
        draws=("region",),
        background="Computing the other regions",
        shared=True,
    )
    def _compare(self, s: State, progress: Progress) -> Scene:
        others = LABELS.keys() - {"two-sided", self._lead(s)}
        return self._regions(s, self._sample(s, s.seed), others, progress)

    @computation(after="_observe", background="Checking the fit")
    def _check_fit(self, s: State, progress: Progress) -> Scene:
        return Scene(results={"notes": s.results[self._lead(s)].notes})

    @computation(
        *SAMPLE, draws=("region",), background="Finding the identified set", slow=True, shared=True
    )
    def _identify(self, s: State, progress: Progress) -> Scene:
        return Scene({"region": {"identified": self._identified(s, s.n, progress)}})

    def _identified(self, s: State, n: int, progress: Progress) -> Any:
        """As a `fill` layer, if selection went on as it did in the first n markets."""
        model = self._model(s)
        past = history(model, self._theta(s), n, self._selection(s), s.seed)
        limit = dict(zip(model.outcomes, past.limit.tolist(), strict=True))
        found = identified_set(model, limit, tolerance=HAIRLINE, resolution=32, progress=progress)
        return polygons(found)

    def _sentence(self, s: State) -> str:
        share = percent(s.numbers["share without a unique prediction"])
        opening = f"<b>{share}</b> of markets have two equilibria."
        if s.delta1 * s.delta2 < 0:
            opening = f"<b>{share}</b> of markets have no pure equilibrium."
        elif s.delta1 * s.delta2 == 0:
            opening = "Every market has one equilibrium: the model is complete."
        rare = (
            f" Some outcome is expected fewer than {RARE} times, so large-sample methods may miss "
            "too often, even if coins select."
        )
        is_rare = s.results["rarest"] * s.n < RARE
        return f"{opening} {self._catch(s)} {self._record(s)}{rare * is_rare}"

    def _script(self, s: State) -> str:
        return super()._script(s) + (
            "\nopen_sets = [m for K, m in model.belief(theta).masses.items() if len(K) > 1]"
            '\nnumbers["share without a unique prediction"] = sum(open_sets)'
        )


def named_events(belief: Belief) -> dict[Event, str]:
    """The outcomes, and the pair of them that can both be equilibria."""
    return {e: name for e, name in EVENT_NAMES.items() if len(e) == 1 or e in belief.masses}


def _insists_on_paper(s: State) -> bool:
    """Whether another setting is about the paper's region, so that it is drawn in any case."""
    return s.method != "two-sided" or s.events != "core"


def _window(centre: float) -> tuple[float, float]:
    """About the nearest whole number, so that an axis holds still under most moves of θ."""
    return round(centre) - ZOOMED, round(centre) + ZOOMED
