"""What the lessons on robust regions share: a sample, its regions, and how often they are right."""

from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple

import numpy as np
import param

import explorer as ex
from explorer._types import Array, Progress
from explorer.inference.inequalities.andrews_barwick import ALPHA as TABULATED_ALPHA
from explorer.inference.method import Method
from explorer.inference.regions.region import Region
from explorer.lessons.common.phrases import verdict
from explorer.lessons.course import COURSE
from explorer.models.finite import FiniteModel
from explorer.plots.regions import bars, polygons, strokes
from explorer.plots.style import METHOD_PENS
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
MANY = 100
# The parameters that any of these lessons' models read, and those that shape a sample or a test.
TRUTH = ("game", "theta1", "theta2", "beta1", "beta2", "delta1", "delta2", "rho")
DESIGN = (*TRUTH, "selection", "tau", "stay")
SAMPLE = (*DESIGN, "n", "seed")
TEST = ("alpha", "method", "events", "bootstrap")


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
        default="robust",
        objects={
            "Robust": "robust",
            "Moment selection": "selection",
            "Andrews–Barwick": "barwick",
            "Robust, exact at every n (adds it)": "exact",
            "Exact transport (adds it)": "transport",
        },
        label="Method for clicks and Draw 100",
    )
    probe = param.XYCoordinates(None, allow_None=True, label="θ to test (or click the plot): x, y")

    _course = COURSE
    _compared: ClassVar[tuple[str, ...]] = ("robust", "selection", "barwick")
    _resolution: ClassVar[int] = 32
    _replications: ClassVar[Replications] = Replications(20_000, 4000, 2000)
    _sizes: ClassVar[tuple[int, ...]] = ()  # of the coverage curves
    _tapped: ClassVar[tuple[str, ...]] = ("region",)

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

    def _methods(self, s: State) -> dict[str, Method]:
        """Those on screen. Andrews–Barwick exists at one level only."""
        keys = dict.fromkeys((*self._compared, s.method))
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
        labels = dict(zip(METHODS, METHOD_PENS, strict=True))
        frame: dict[str, Any] = dict.fromkeys(labels[key] for key in keys)
        regions, numbers = {}, {}
        for row, key in enumerate(methods):
            if key in keys:
                region = regions[key] = ex.confidence_region(
                    model, sample, methods[key], s.alpha, self._resolution, progress=progress
                )
                numbers[f"{labels[key]} volume"] = region.volume
                planar = len(model.parameters) == 2
                shape = polygons(region) if planar else bars(region, 0.9 - 0.11 * row, 0.04)
                frame[labels[key]] = None if s.many else shape
        return Scene({"region": frame}, numbers, regions)

    def _tested(self, s: State, sample: Any) -> Scene:
        """The chosen method's test of the point that was clicked, or else of the true θ."""
        model, truth = self._model(s), self._theta(s)
        point = np.array(truth)
        if s.probe:
            point = np.clip(s.probe[: len(truth)], *model._box.T)
            point = model._nearest_valid(point[None])[0]
        result = self._chosen(s).test(model, point, sample, s.alpha)
        frame = {"truth": _marker(truth), "probe": _marker(point) if s.probe else None}
        numbers = {"statistic": result.statistic, "critical value": result.critical_value}
        return Scene({"region": frame}, numbers, {"test": result})

    @computation(
        *SAMPLE,
        *TEST,
        "many",
        draws=("region",),
        background="Drawing 100 samples",
        idle=lambda s: not s.many,
    )
    def _draw_many(self, s: State, progress: Progress) -> Iterator[Scene]:
        model, theta, method = self._model(s), self._theta(s), self._chosen(s)
        paths: dict[bool, list[Array]] = {True: [], False: []}
        caught = empty = 0
        for i in range(MANY * s.many):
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
            caught, empty = caught + holds, empty + region.is_empty
            if i % 25 == 24 and i + 1 < MANY:
                yield Scene({"region": _many_frame(paths)})
        numbers = {"caught of 100": caught} if s.many else {}
        yield Scene({"region": _many_frame(paths)}, numbers, {"empty": empty})

    def _hidden(self, s: State) -> set[str]:
        return {"tau", "stay"} - set(SELECTIONS[s.selection])

    def _on_tap(self, panel: str, x: float, y: float) -> None:
        self.probe = (round(x, 4), round(y, 4))

    def _formula(self, s: State) -> str:
        return verdict(s.results["test"], clicked=bool(s.probe))

    def _catch(self, s: State) -> str:
        """Whether this sample's region, or how many of the hundred, held the true θ."""
        if s.many:
            caught = s.numbers.get("caught of 100")
            count = "…" if caught is None else f"{caught:.0f}"
            empty = f"; {s.results['empty']} came out empty" if s.results.get("empty") else ""
            label = self._chosen(s)._label
            return f"<b>{count} of 100</b> regions ({label}) catch the true θ{empty}."
        region: Region = s.results["robust"]
        if region.is_empty:
            return (
                "The robust region is <b>empty</b>: this sample rejects every θ, the true one too."
            )
        outcome = "catches" if region.contains(self._theta(s)) else "misses"
        cut = " and is cut off by the edge of the plot" if region.cut_off else ""
        return f"This sample’s robust region <b>{outcome}</b> the true θ{cut}."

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
        lines.append('numbers["worst coverage"] = coverage(ex.Adversary(), methods["Robust"])')
        if s.many:
            seeds = f"range({MANY * s.seed}, {MANY * s.seed + MANY})"
            lines += [
                f"samples = [ex.simulate(model, theta, n, selection, seed) for seed in {seeds}]",
                "tests = [chosen.test(model, theta, sample, alpha) for sample in samples]",
                'numbers["caught of 100"] = sum(not test.rejected for test in tests)',
            ]
        return "\n".join(lines)


def _marker(theta: Any) -> tuple[list[float], list[float]]:
    return [theta[0]], [theta[1] if len(theta) > 1 else 0.98]


def _paths(region: Region, height: float) -> list[Array]:
    if len(region.parameters) == 2:
        return [np.concatenate([ring, ring[:1]]) for ring in region.outlines]
    return [np.column_stack([ends, [0.94 * height] * 2]) for ends in region.outlines]


def _many_frame(paths: dict[bool, list[Array]]) -> dict[str, Any]:
    return {"caught": strokes(paths[True]), "missed": strokes(paths[False])}


def _keywords(options: dict[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in options.items())
