"""The part of a lesson that shows how often each method's region holds the true θ."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import explorer as ex
from explorer._types import Progress
from explorer.inference.coverage.estimate import Coverage, coverage_curves
from explorer.inference.coverage.study import Study
from explorer.inference.method import Method
from explorer.lessons.common.phrases import covered, percent
from explorer.lessons.common.sampling import DESIGN, LABELS, TEST, SamplingLesson
from explorer.plots.coverage import curves_frame, markers_frame, nominal_frame
from explorer.samples.selection import Selection
from explorer.stage.computations import Scene, State, computation


class CoverageLesson(SamplingLesson):
    """It fills the panel "coverage", with curves over `_sizes`."""

    @computation(
        *DESIGN,
        *TEST,
        "n",
        draws=("coverage",),
        background="Computing coverage",
        slow=True,
        shared=True,
    )
    def _cover(self, s: State, progress: Progress) -> Iterator[Scene]:
        found: dict[str, Coverage] = {}
        here = self._replications.here
        for curves in self._coverages(s, [s.n], here, here, progress):
            found |= {label: curve[0] for label, curve in curves.items()}
            shown = {label: value for label, value in found.items() if label in self._in_sight(s)}
            numbers = {f"{label} coverage": value.probability for label, value in found.items()}
            yield Scene({"coverage": markers_frame(s.n, shown)}, numbers, {"coverage": dict(found)})

    @computation(
        *DESIGN,
        *TEST,
        draws=("coverage",),
        background="Computing the curves",
        slow=True,
        shared=True,
    )
    def _cover_every_size(self, s: State, progress: Progress) -> Iterator[Scene]:
        found: dict[str, list[Coverage]] = {}
        counts = self._replications.curves, self._replications.slow_curves
        for curves in self._coverages(s, self._sizes, *counts, progress):
            found |= {k: v for k, v in curves.items() if k in ("worst", *self._in_sight(s))}
            yield Scene({"coverage": nominal_frame(s.alpha) | curves_frame(self._sizes, found)})

    def _coverages(
        self, s: State, sizes: Any, for_quick: int, for_slow: int, progress: Progress
    ) -> Iterator[dict[str, list[Coverage]]]:
        """By label, in batches: the quick methods on shared samples, then each slow one."""
        model, methods, designs = self._model(s), self._methods(s), np.array(sizes)[:, None]
        slow = ["exact", "transport"] + ["barwick"] * (len(model.outcomes) > 2)
        batches = [[m for key, m in methods.items() if key not in slow]]
        batches += [[m] for key, m in methods.items() if key in slow]
        for index, batch in enumerate(batches):

            def run(selection: Selection, chosen: list[Method], index: int = index) -> Any:
                def pulse(share: float = 0.5) -> None:
                    progress((index + share) / len(batches))

                theta, cells = np.array(self._theta(s)), np.empty((1, 0))
                study = Study(model, theta, cells, selection, chosen[0], s.alpha, pulse)
                replications = for_slow if index else for_quick
                return coverage_curves(study, chosen, designs, replications, progress=pulse)

            curves = dict(
                zip((m._label for m in batch), run(self._selection(s), batch), strict=True)
            )
            yield curves | ({} if index else {"worst": run(ex.Adversary(), batch[:1])[0]})

    def _record(self, s: State) -> str:
        """How often each method is right."""
        found, lead = s.results.get("coverage", {}), self._lead(s)
        rates = {
            key: f"<b>{covered(found[LABELS[key]]) if LABELS[key] in found else '…'}</b>"
            for key in self._methods(s)
        }
        others = f"{rates['selection']} (moment selection)"
        if "barwick" in rates:
            others += f" and {rates['barwick']} (Andrews–Barwick)"
        text = (
            f"Over many samples, {rates[lead]} of such regions catch it; "
            f"{percent(1 - s.alpha, s.alpha)} is promised. These markets "
            f"{'are' if self._is_iid(s) else 'are <b>not</b>'} i.i.d., and methods that assume "
            f"they are catch it in {others}."
        )
        if s.method not in (lead, *self._compared):
            text += f" {LABELS[s.method]}: {rates[s.method]}."
        return text if "barwick" in rates else text + " Andrews–Barwick exists only at α = 0.05."

    def _is_iid(self, s: State) -> bool:
        """So they are if the coins are, or if no market is open to selection."""
        sets = self._model(s).belief(self._theta(s)).masses
        return (
            s.selection == "independent"
            or (s.selection == "persistent" and s.stay == 0.5)
            or (s.selection == "common" and s.tau in (0, 1))
            or all(len(outcomes) == 1 for outcomes in sets)
        )
