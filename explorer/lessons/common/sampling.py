"""What the lessons on robust regions share: a sample, its regions, and how often they are right."""

from collections import Counter
from collections.abc import Iterator
from html import escape
from typing import Any, ClassVar, NamedTuple

import numpy as np
import param

import explorer as ex
from explorer._types import Array, Progress
from explorer.inference.inequalities.andrews_barwick import ALPHA as TABULATED_ALPHA
from explorer.inference.method import Method
from explorer.inference.regions.region import Region
from explorer.inference.regions.sentences import HEADLINES
from explorer.lessons.common.phrases import point, verdict
from explorer.lessons.course import COURSE
from explorer.models.finite import FiniteModel
from explorer.plots.regions import bars, polygons, strokes
from explorer.samples.selection import Selection
from explorer.stage.computations import Scene, State, computation
from explorer.stage.lesson import Lesson
from explorer.stage.settings import DrawSwitch, Rungs, sample_size, significance

# Each choice as a public class and its arguments, from which both the object and its script come.
SELECTIONS = {
    "independent": ("Independent", "tau"),
    "clustered": ("Clustered",),
    "persistent": ("Persistent", "stay"),
    "common": ("CommonShock", "tau"),
    "adversary": ("Adversary",),
}
METHODS: dict[str, tuple[str, dict[str, Any]]] = {
    "robust": ("Robust", {}),
    "selection": ("MomentSelection", {}),
    "barwick": ("AndrewsBarwick", {}),
    "exact": ("Robust", {"calibration": "exact"}),
    "transport": ("ExactTransport", {"seed": 0}),
    "two-sided": ("TwoSidedRobust", {}),
}
LABELS = {
    "robust": "Robust",
    "selection": "Moment selection",
    "barwick": "Andrews–Barwick",
    "exact": "Robust (exact)",
    "transport": "Exact transport",
    "two-sided": "Two-sided robust",
}
CHOICES = {
    "Robust": "robust",
    "Moment selection": "selection",
    "Andrews–Barwick": "barwick",
    "Robust, exact at every n (adds it)": "exact",
    "Exact transport (adds it)": "transport",
}
MANY = 100
# The parameters that any of these lessons' models read, and those that shape a sample or a test.
TRUTH = ("game", "theta1", "theta2", "beta1", "beta2", "delta1", "delta2", "rho")
DESIGN = (*TRUTH, "selection", "tau", "stay")
SAMPLE = (*DESIGN, "n", "seed")
TEST = ("alpha", "method", "events", "bootstrap", "paper")


class Replications(NamedTuple):
    """The samples behind a simulated coverage."""

    here: int  # at the n that is set
    curves: int  # at each n of a curve
    slow_curves: int  # the same, for the methods that take long


class SamplingLesson(Lesson):
    n = sample_size(256)
    alpha = significance()
    selection = param.Selector(
        default="clustered",
        objects={
            "Independent coins": "independent",
            "Clustered (never settles)": "clustered",
            "Persistent (a Markov chain)": "persistent",
            "One coin for all markets": "common",
            "Adversary (the worst case)": "adversary",
        },
        label="Selection, in the open cases",
    )
    tau = param.Number(0.5, bounds=(0, 1), step=0.01, label="τ, the coin’s chance of heads")
    stay = Rungs(
        0.99,
        rungs=(0.0, 0.5, 0.8, 0.9, 0.95, 0.99, 0.995, 0.999, 0.9999, 0.99999, 1.0),
        label="Chance of repeating the last toss",
    )
    many = DrawSwitch(False, label="Draw 100")
    zoom = param.Boolean(False, label="Zoom in on the true θ")
    method = param.Selector(
        default="robust", objects=CHOICES, label="Method for clicks and Draw 100"
    )
    probe = param.XYCoordinates(None, allow_None=True, label="θ to test (or click the plot): x, y")

    _course = COURSE
    _compared: ClassVar[tuple[str, ...]] = ("robust", "selection", "barwick")
    _resolution: ClassVar[int] = 32
    _replications: ClassVar[Replications] = Replications(20_000, 4000, 2000)
    _sizes: ClassVar[tuple[int, ...]] = ()  # of the coverage curves
    _tapped: ClassVar[tuple[str, ...]] = ("region",)

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.param.watch(self._check_probe, [n for n in ("probe", "game") if n in self.param])
        self._check_probe()

    def _model(self, s: State) -> FiniteModel:
        raise NotImplementedError

    def _model_code(self, s: State) -> str:
        raise NotImplementedError

    def _theta(self, s: State) -> tuple[float, ...]:
        raise NotImplementedError

    def _options(self, key: str, s: State) -> dict[str, Any]:
        return METHODS[key][1]

    def _selection(self, s: State) -> Selection:
        name, *arguments = SELECTIONS[s.selection]
        return getattr(ex, name)(*(getattr(s, argument) for argument in arguments))

    def _lead(self, s: State) -> str:
        """The robust method whose region is drawn live, and which the words follow."""
        return "two-sided" if s.method == "two-sided" else "robust"

    def _in_sight(self, s: State) -> list[str]:
        """The labels of the methods that are drawn."""
        return [LABELS[key] for key in self._methods(s)]

    def _methods(self, s: State) -> dict[str, Method]:
        """Those computed, the lead first. Andrews–Barwick exists at one level only."""
        keys = dict.fromkeys((self._lead(s), *self._compared, s.method))
        return {
            key: getattr(ex, METHODS[key][0])(**self._options(key, s))
            for key in keys
            if key != "barwick" or s.alpha == TABULATED_ALPHA
        }

    def _chosen(self, s: State) -> Method:
        methods = self._methods(s)
        return methods.get(s.method, methods["robust"])

    def _sample(self, s: State, seed: int) -> Any:
        return ex.simulate(self._model(s), self._theta(s), s.n, self._selection(s), seed)

    def _regions(self, s: State, sample: Any, keys: Any, progress: Progress) -> Scene:
        """The regions of those of these methods that are on screen; the others are cleared."""
        model, methods = self._model(s), self._methods(s)
        frame: dict[str, Any] = dict.fromkeys(LABELS[key] for key in keys)
        drawn = [] if s.many else self._in_sight(s)
        regions, numbers = {}, {}
        for row, key in enumerate(methods):
            if key in keys:
                region = regions[key] = ex.confidence_region(
                    model, sample, methods[key], s.alpha, self._resolution, progress=progress
                )
                numbers[f"{LABELS[key]} volume"] = region.volume
                planar = len(model.parameters) == 2
                shape = polygons(region) if planar else bars(region, _height(row), 0.05)
                frame[LABELS[key]] = shape if LABELS[key] in drawn else None
        return Scene({"region": frame}, numbers, regions)

    def _candidate(self, s: State) -> tuple[float, ...]:
        """The θ to test: the nearest valid one to the click, or else the true one."""
        model, truth = self._model(s), self._theta(s)
        if not s.probe:
            return truth
        boxed = np.clip(s.probe[: len(truth)], *model._box.T)
        return tuple(model._nearest_valid(boxed[None])[0].tolist())

    def _tested(self, s: State, sample: Any) -> Scene:
        truth, candidate = self._theta(s), self._candidate(s)
        result = self._chosen(s).test(self._model(s), candidate, sample, s.alpha)
        rows = [] if s.many else [_height(row) for row in range(len(self._methods(s)))]
        frame = {
            "truth": _marker(truth, rows),
            "probe": _marker(candidate, rows or [0.98]) if s.probe else None,
            "rule": (truth, [0], truth, [1]) if len(truth) == 1 else None,
        }
        numbers = {"statistic": result.statistic, "critical value": result.critical_value}
        return Scene({"region": frame}, numbers, {"test": result})

    @computation(
        *SAMPLE,
        *TEST,
        "many",
        draws=("region",),
        background="Drawing 100 samples",
        idle=lambda s: not s.many,
        shared=True,
    )
    def _draw_many(self, s: State, progress: Progress) -> Iterator[Scene]:
        if s.many:
            yield from self._hundred(s, "region", progress)
        else:
            yield Scene({"region": {"caught": None, "missed": None}})

    def _hundred(self, s: State, panel: str, progress: Progress) -> Iterator[Scene]:
        """The outlines of the chosen method's regions in a hundred samples, as they come."""
        model, theta, method = self._model(s), self._theta(s), self._chosen(s)
        paths: dict[bool, list[Array]] = {True: [], False: []}
        caught, statuses = 0, Counter[str]()
        for i in range(MANY):
            sample = self._sample(s, MANY * s.seed + i)
            region = ex.confidence_region(
                model,
                sample,
                method,
                s.alpha,
                24,
                progress=lambda _: progress(i / MANY),  # noqa: B023
            )
            holds = region.contains(theta)
            paths[holds] += _paths(region, (i + 1) / (MANY + 1))
            caught += holds
            statuses[region.status] += 1
            if i % 25 == 24 and i + 1 < MANY:
                yield Scene({panel: _many_frame(paths)})
        yield Scene({panel: _many_frame(paths)}, {"caught of 100": caught}, {"statuses": statuses})

    def _hidden(self, s: State) -> set[str]:
        return {"tau", "stay"} - set(SELECTIONS[s.selection])

    def _check_probe(self, *_: Any) -> None:
        s, notice = self._state(), ""
        tested = self._candidate(s)
        if s.probe and not np.allclose(asked := s.probe[: len(tested)], tested):
            notice = (
                f"θ = {point(asked)} is not among this model’s values, so the nearest that is, "
                f"{point(tested)}, is tested in its place."
            )
        self._notify("nearest", notice)

    def _on_tap(self, panel: str, x: float, y: float) -> None:
        self.probe = (round(x, 4), round(y, 4))

    def _formula(self, s: State) -> str:
        return verdict(s.results["test"], clicked=bool(s.probe))

    def _catch(self, s: State) -> str:
        """Whether this sample's region, or how many of the hundred, held the true θ."""
        if s.many:
            caught = s.numbers.get("caught of 100")
            count = "…" if caught is None else f"{caught:.0f}"
            statuses = s.results.get("statuses", {})
            odd = "".join(
                f"; {statuses[status]} times {'it was empty' if status == 'empty' else headline}"
                for status, headline in HEADLINES.items()
                if statuses.get(status)
            )
            label = self._chosen(s)._label
            return f"<b>{count} of 100</b> regions ({label}) catch the true θ{odd}."
        region: Region = s.results[self._lead(s)]
        name = f"This sample’s {LABELS[self._lead(s)].lower()} region"
        if region.status == "empty":
            return f"{name} is <b>empty</b>: it rejects every θ in the box, the true one too."
        if region.is_empty:
            return f"{name} is unknown: <b>{HEADLINES[region.status]}</b>. {region.notes[0]}"
        outcome = "catches" if region.contains(self._theta(s)) else "misses"
        cut = ", and is cut off by the box that is searched" if region.cut_off else ""
        notes = map(escape, s.results.get("notes", ()))
        return " ".join([f"{name} <b>{outcome}</b> the true θ{cut}.", *notes])

    def _script(self, s: State) -> str:
        name, *arguments = SELECTIONS[s.selection]
        methods = self._methods(s)
        made = "".join(
            f'    "{method._label}": ex.{METHODS[key][0]}({_keywords(self._options(key, s))}),\n'
            for key, method in methods.items()
        )
        tested = s.results["test"].theta.values() if "test" in s.results else self._theta(s)
        replications = self._replications.here
        lines = [
            "import explorer as ex\n",
            f"model = {self._model_code(s)}",
            f"theta, n, alpha = {self._theta(s)}, {s.n}, {s.alpha}",
            f"selection = ex.{name}({_keywords({a: getattr(s, a) for a in arguments})})",
            f"methods = {{\n{made}}}",
            f'lead = methods["{LABELS[self._lead(s)]}"]',
            f'chosen = methods["{self._chosen(s)._label}"]\n',
            "def coverage(selection, method):",
            "    return ex.coverage(",
            f"        model, theta, n, selection, method, alpha, replications={replications}",
            "    ).probability\n",
            f"sample = ex.simulate(model, theta, n, selection, seed={s.seed})",
            f"test = chosen.test(model, {tuple(tested)}, sample, alpha)",
            'numbers = {"statistic": test.statistic, "critical value": test.critical_value}',
            "for name, method in methods.items():",
            f"    region = ex.confidence_region(model, sample, method, alpha, {self._resolution})",
            '    numbers[f"{name} volume"] = region.volume',
        ]
        if self._sizes:
            lines.append('    numbers[f"{name} coverage"] = coverage(selection, method)')
        lines.append('numbers["worst coverage"] = coverage(ex.Adversary(), lead)')
        if s.many:
            seeds = f"range({MANY * s.seed}, {MANY * s.seed + MANY})"
            lines += [
                f"samples = [ex.simulate(model, theta, n, selection, seed) for seed in {seeds}]",
                "tests = [chosen.test(model, theta, sample, alpha) for sample in samples]",
                'numbers["caught of 100"] = sum(not test.rejected for test in tests)',
            ]
        return "\n".join(lines)


def _height(row: int) -> float:
    """Of a method's bar, where θ is one number."""
    return 0.9 - 0.14 * row


def _marker(theta: Any, rows: list[float]) -> tuple[list[float], list[float]]:
    """A point of the plane or, where θ is one number, a point on each bar."""
    return ([theta[0]], [theta[1]]) if len(theta) > 1 else ([theta[0]] * len(rows), rows)


def _paths(region: Region, height: float) -> list[Array]:
    if len(region.parameters) == 2:
        return [np.concatenate([ring, ring[:1]]) for ring in region.outlines]
    return [np.column_stack([ends, [0.94 * height] * 2]) for ends in region.outlines]


def _many_frame(paths: dict[bool, list[Array]]) -> dict[str, Any]:
    return {"caught": strokes(paths[True]), "missed": strokes(paths[False])}


def _keywords(options: dict[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in options.items())
