"""The identification lesson's sentences and table, as HTML."""

from typing import Any

import numpy as np

from explorer.inference.identification.identified import IdentifiedSet
from explorer.inference.identification.separation import Separation
from explorer.inference.regions.sentences import HEADLINES
from explorer.lessons.common.findings import absence
from explorer.lessons.common.phrases import percent, signed
from explorer.plots.identification import short
from explorer.stage.computations import State

SLIVER = 0.025  # a set this thin may owe its width to the tolerance alone
RARE = 1e-4  # a probability that the tolerance visibly blurs
CONCEPTS = {
    "pure": "Pure Nash",
    "mixed": "Mixed Nash",
    "correlated": "Correlated",
    "level1": "Level-1",
    "bayesian": "Bayesian Nash",
}


def assumed_concept(s: State) -> str:
    return str(s.concept if s.assumed == "same" else s.assumed)


def size(region: IdentifiedSet) -> str:
    if region.is_empty:
        return HEADLINES[region.status]
    longest = np.ptp(np.concatenate(region.outlines), axis=0).max()
    if longest < 0.02:
        return "a point"
    if region.volume < SLIVER * longest:
        return "a curve" if region.volume < 0.1 * SLIVER * longest else "almost a curve"
    has_point = any(np.ptp(ring, axis=0).max() < 0.02 for ring in region.outlines)
    return f"area {region.volume:.2f}" + " and a point" * has_point


def point(theta: Any) -> str:
    return f"({', '.join(signed(value) for value in theta)})"


def finding(s: State, sets: dict[str, IdentifiedSet]) -> str:
    sharp, concept = sets["sharp"], CONCEPTS[assumed_concept(s)]
    if sharp.is_empty:
        return absence(
            sharp,
            f"<b>No θ fits:</b> the data refute {concept} play. Even a nearest θ, "
            f"{point(sharp.nearest.values())}, misses them by {sharp.misfit:.2g} in probability.",
        )
    text = (
        f"Assuming {concept} play, ceilings on each outcome’s probability (ABJ) leave "
        f"<b>{size(sets['abj'])}</b>, floors too (CT) <b>{size(sets['ct'])}</b>, and the whole "
        f"model (sharp) <b>{size(sharp)}</b>"
    )
    if size(sharp).startswith("area") and (saved := 1 - sharp.volume / sets["ct"].volume) >= 0.005:
        text += f", {percent(saved)} less than CT"
    text += " (cut off by the plot)." if sharp.cut_off else "."
    if s.concept == assumed_concept(s) == "bayesian" and size(sharp) == "a point":
        text += " With one equilibrium, the weights have nothing to select."
    if s.results["data"][1, 1] < RARE and assumed_concept(s) in ("pure", "mixed"):
        text += " Both firms enter so rarely that the tolerance of 10⁻⁶ widens the sets."
    if not sharp.contains((s.delta1, s.delta2)):
        text += " <b>The assumption is wrong, and the sharp set misses the true θ.</b>"
    return " ".join([text, *sharp.notes])


def placement(role: str, theta: Any, sets: dict[str, IdentifiedSet]) -> str:
    verdict = "breaks a ceiling, so even ABJ excludes it"
    if sets["sharp"].contains(theta):
        verdict = "fits: some selection gives exactly these data"
    elif sets["ct"].contains(theta):
        verdict = "keeps every floor and ceiling, yet no selection gives these data"
    elif sets["abj"].contains(theta):
        verdict = "keeps every ceiling but breaks a floor, so CT excludes it"
    return f"The {role} θ = {point(theta)} {verdict}."


def comparison(s: State, sets: dict[str, IdentifiedSet]) -> str:
    refuted = [CONCEPTS[concept] for concept, region in sets.items() if region.status == "empty"]
    text = (
        f"Rightly assuming {CONCEPTS[s.concept]} play leaves <b>{size(sets[s.concept])}</b>; "
        f"assuming only level-1 rationality leaves <b>{size(sets['level1'])}</b> of the plot’s 25."
    )
    if refuted:
        return f"{text} Refuted, as no θ in the plot fits: <b>{', '.join(refuted)}</b>."
    return f"{text} No concept is shown to be refuted."


def table(sets: dict[str, IdentifiedSet], truth: tuple[float, float]) -> str:
    def row(concept: str, region: IdentifiedSet) -> str:
        cells = [f"[{signed(a)}, {signed(b)}]" for a, b in region.projections.values()]
        cells.append("yes" if region.contains(truth) else "<b>no</b>")
        body = "".join(f"<td>{cell}</td>" for cell in cells)
        if region.is_empty:
            body = f'<td colspan="3">nearest θ {point(region.nearest.values())}</td>'
        return f"<tr><th>{CONCEPTS[concept]}</th><td>{size(region)}</td>{body}</tr>"

    head = "".join(f"<th>{name}</th>" for name in ("Assumed", "Set", "δ₁", "δ₂", "Holds θ?"))
    return (
        f"<table><tr>{head}</tr>{''.join(row(*item) for item in sets.items())}</table>"
        '<p class="aside"><br>Each of the first four concepts allows all the play of the one above '
        "it, so its set is at least as large. Bayesian Nash play stands apart: there each firm "
        "sees only its own shock. An end at −5.00 is the edge of the box, not a finding.</p>"
    )


def observed(data: dict[Any, float]) -> str:
    listed = ", ".join(f"{short(y)} {p:.3f}" for y, p in data.items())
    return f"<b>Observed probabilities <i>P</i>:</b> {listed}."


def scores(why: Separation) -> str:
    listed = ", ".join(f"{short(y)} {signed(v)}" for y, v in why.direction.items())
    return (
        f"<b>Plot 4 gives each outcome a score:</b> {listed}.<br>The data’s mean score is "
        f"<b>{signed(why.observed, 4)}</b> {'>' if why.excluded else '≤'} "
        f"<b>{signed(why.allowed, 4)}</b>, the mean if every market played its highest-scoring "
        "equilibrium."
    )
