"""Tests and regions on real data, in words that point to a row of the table of counts."""

from html import escape

from explorer.inference.method import Inequality, TestResult
from explorer.inference.regions.region import Region
from explorer.lessons.common.phrases import comparison
from explorer.models.events import to_text
from explorer.models.finite import FiniteModel, finite
from explorer.plots.cells import cell_number
from explorer.samples.sample import Sample

_MAXIMUM = "<i>T</i> = max √<i>n<sub>x</sub></i> (belief − frequency) / σ"


def formula(model: FiniteModel, sample: Sample, test: TestResult, which: str) -> str:
    name = _MAXIMUM if test.method.startswith(("Robust", "Moment")) else "<i>T</i>"
    text = f"<b>{test.method} test of the {which}:</b> {name} = {comparison(test, 4)}."
    if test.binding:
        text += f" Tightest: {_strain(model, sample, test.binding)}."
    return " ".join([text, *map(escape, test.notes)])


def rejection(region: Region, sample: Sample) -> str:
    text = "The region is <b>empty</b>: no θ in the box fits, so the data <b>reject the model</b>."
    if region.rejection and (binding := region.rejection.binding):
        model = finite(region.model, region.label)
        text += f" Even at the nearest θ, {_strain(model, sample, binding)}."
    return text


def projection_numbers(region: Region) -> dict[str, float]:
    return {
        f"{name} {end}": value
        for name, ends in region.projections.items()
        for end, value in zip(("low", "high"), ends, strict=True)
    }


def _strain(model: FiniteModel, sample: Sample, binding: Inequality) -> str:
    event, bound, seen = binding.event, binding.belief, binding.frequency
    demand = "needs {} at least"
    if 2 * len(event) > len(model.outcomes) > 2:  # the same inequality, said of fewer outcomes
        event, bound, seen = frozenset(model.outcomes) - event, 1 - bound, 1 - seen
        demand = "allows {} at most"
    where = f"in cell {cell_number(model, sample, binding)} " if model.covariates else ""
    return (
        f"{where}the model {demand.format(escape(to_text(event, model.outcomes)))} "
        f"<b>{_share(bound)}</b> of the time, and it occurs in <b>{_share(seen)}</b> of "
        f"{binding.n:,} cases"
    )


def _share(value: float) -> str:
    return f"{value:.3%}" if 0 < min(value, 1 - value) < 0.001 else f"{value:.1%}"
