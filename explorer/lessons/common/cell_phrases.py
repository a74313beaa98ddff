"""Tests and regions on real data, in words that point to a row of the table of counts."""

import re
from collections.abc import Mapping
from html import escape

from explorer._types import Progress
from explorer.inference.method import Inequality, TestResult
from explorer.inference.regions import sentences
from explorer.inference.regions.region import Region
from explorer.lessons.common.phrases import comparison
from explorer.models.events import to_text
from explorer.models.finite import FiniteModel
from explorer.plots.cells import cell_number, cell_word
from explorer.samples.sample import Sample

_SHORTFALL = "the largest shortfall of a share below its belief, in standard errors, is "
_ABSENT = {
    "empty": "The region is <b>empty</b>.",
    "not found": "<b>The search found nothing.</b>",
    "failed": "<b>The solver failed.</b>",
}


def formula(model: FiniteModel, sample: Sample, test: TestResult, which: str) -> str:
    meaning = _SHORTFALL * test.method.startswith(("Two-sided", "Robust", "Moment"))
    text = f"<b>{test.method} test of the {which}:</b> {meaning}<i>T</i> = {comparison(test, 4)}"
    text += ", the most that chance would explain."
    if test.binding:
        text += f" Tightest (▼): {_strain(model, sample, test.binding)}."
    return " ".join([text, *map(escape, test.notes)])


def appraisal(
    region: Region, sample: Sample, progress: Progress, symbols: Mapping[str, str] | None = None
) -> str:
    """What must be said beside a region: why it has no θ, how well the model fits, and where
    the box or the search limits it. It computes, so it belongs in background work."""

    def spelled(text: str) -> str:
        return escape(re.sub(r"\w+", lambda word: (symbols or {}).get(word[0], word[0]), text))

    region._appraise(progress)
    notes = [spelled(note) for note in region.notes]
    fit = None if region.fit_p_value is None else sentences.p_value(region.fit_p_value)
    if region.is_empty:
        parts = [_ABSENT[region.status], *notes]
        if region.rejection and (binding := region.rejection.binding):
            model = FiniteModel._required(region.model, region.label)
            parts.append(f"Even at the nearest θ, {_strain(model, sample, binding)}.")
        return " ".join(parts + [f"Fit p-value: <b>{fit}</b>."] * bool(fit))
    is_said = any("p-value" in note for note in notes)
    parts = [f"The model is not rejected (fit p-value <b>{fit}</b>)."] * bool(fit and not is_said)
    if region.cut_off:
        parts.append(f"The box that is searched cuts off {spelled(', '.join(region.cut_off))}.")
    return " ".join(parts + [f"<mark>{note}</mark>" for note in notes])


def region_numbers(region: Region) -> dict[str, float]:
    ends = {
        f"{name} {end}": value
        for name, ends in region.projections.items()
        for end, value in zip(("low", "high"), ends, strict=True)
    }
    return ends if region.fit_p_value is None else ends | {"fit p-value": region.fit_p_value}


def _strain(model: FiniteModel, sample: Sample, binding: Inequality) -> str:
    event, bound, seen = binding.event, binding.belief, binding.frequency
    demand = "needs {} at least"
    if 2 * len(event) > len(model.outcomes) > 2:  # the same inequality, said of fewer outcomes
        event, bound, seen = frozenset(model.outcomes) - event, 1 - bound, 1 - seen
        demand = "allows {} at most"
    row = f"{cell_word(sample)} {cell_number(model, sample, binding)}"
    where = f"in {row} " if model.covariates else ""
    return (
        f"{where}the model {demand.format(escape(to_text(event, model.outcomes)))} "
        f"<b>{_share(bound)}</b> of the time, and it occurs in <b>{_share(seen)}</b> of "
        f"{binding.n:,} cases"
    )


def _share(value: float) -> str:
    return f"{value:.3%}" if 0 < min(value, 1 - value) < 0.001 else f"{value:.1%}"
