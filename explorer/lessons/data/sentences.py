"""The live words of the own-data lesson, as HTML."""

from html import escape

import numpy as np

from explorer.lessons.common.cell_phrases import formula
from explorer.lessons.common.phrases import percent
from explorer.plots.regions import span
from explorer.stage.computations import State

MOST_IN_SENTENCE = 4
UNIVERSAL = (
    "This method assumes that selection in a market does not depend on other markets’ shocks, and "
    "it can hardly reject the model: check the fit with the two-sided one."
)


def sentence_of(s: State) -> str:
    cautions = [_marked(caution) for caution in s.results.get("cautions", ())]
    if s.failed and "region" not in s.results:
        kept = "The plots show the last settings that worked."
        return " ".join([kept if "sample" in s.kept else "No data yet.", *cautions])
    if "sample" not in s.results:
        return "Counting was stopped." if s.stopped else "Counting the outcomes…"
    parts = [_data(s), _finding(s), _counterfactual(s)]
    if s.method == "universal":
        parts.append(_marked(UNIVERSAL))
    if s.theta.strip() and (test := s.results.get("test")):
        parts.append(f"Your θ is <b>{'rejected' if test.rejected else 'not rejected'}</b>.")
    return " ".join(filter(None, parts + cautions))


def formula_of(s: State) -> str:
    if "sample" not in s.results:
        return ""
    sample, lines = s.results["sample"], []
    if test := s.results.get("test"):
        lines.append(formula(s.results["model"], sample, test, which(s)))
    notes = [escape(note) for note in sample.notes if note not in s.results["cautions"]]
    return "<br>".join([*lines, " ".join(notes)])


def which(s: State) -> str:
    return "typed θ" if s.theta.strip() else "θ marked ●"


def _data(s: State) -> str:
    sample, firms = s.results["sample"], len(s.results["by_firm"])
    clusters = f" from {sample._cluster_count:,} clusters" if sample._cluster_count else ""
    model = f"an entry game of {firms} firms" if firms > 1 else "the binary experiment"
    seen = " in which only the number of entrants is seen" * (s.observed == "count")
    return f"<b>{sample.n:,}</b> observations{clusters}, taken as {model}{seen}."


def _finding(s: State) -> str:
    if "region" not in s.results:
        return f"The search for the region {'was stopped' if s.stopped else 'is under way'}."
    if (region := s.results["region"]) is None:
        return "Every parameter is fixed, so there is only the test below."
    said = s.results["appraisal"]
    if region.status == "empty" and region.model.fixed:
        known = escape(s.fix.strip()[:60])
        return f"{said} That assumes <b>{known}</b>: clear <i>Parameters taken as known</i>."
    if region.is_empty:
        return said
    spans = [f"{escape(k)} is in <b>{span(*ends)}</b>" for k, ends in region.projections.items()]
    is_short = len(spans) <= MOST_IN_SENTENCE
    found = ", ".join(spans) if is_short else "θ is in the intervals of plot 4"
    return f"With {percent(1 - s.alpha, s.alpha)} confidence, {found}. {said}"


def _counterfactual(s: State) -> str:
    if (found := s.results.get("counterfactual")) is None:
        is_awaited = s.event != "none" and s.stopped and "region" in s.results
        return "The counterfactual was stopped." if is_awaited else ""
    varying = [name for name, values in found.x.items() if np.ptp(values) > 0]

    def at(row: int, names: list[str]) -> str:
        values = {name: f"{found.x[name][row]:z.4g}".replace("-", "−") for name in names}
        return ", ".join(f"{escape(name)} = {value}" for name, value in values.items())

    ends = [
        f"<b>[{found.lower[row]:.2f}, {found.upper[row]:.2f}]</b>"
        + f" at {at(row, varying)}" * bool(varying)
        for row in ((0, -1) if varying else (0,))
    ]
    held = at(0, [name for name in found.x if name not in varying])
    text = f"The probability that {escape(found.event)} is in {' and '.join(ends)}"
    doubts = [_marked(note) for note in found.notes if "these bounds" in note]
    return " ".join([text + f" (with {held})" * bool(held) + ".", *doubts])


def _marked(text: str) -> str:
    return f"<mark>{escape(text)}</mark>"
