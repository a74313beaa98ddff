"""The identification lesson's sentences and table, as HTML."""

from typing import Any

import numpy as np

from explorer.inference.identification.identified import IdentifiedSet
from explorer.lessons.common.phrases import percent, signed
from explorer.plots.identification import KIND_NAMES, short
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


def _size(region: IdentifiedSet) -> str:
    if region.is_empty:
        return "empty"
    longest = np.ptp(np.concatenate(region.outlines), axis=0).max()
    if longest < 0.02:
        return "a point"
    if region.volume < SLIVER * longest:
        return "a curve" if region.volume < 0.1 * SLIVER * longest else "almost a curve"
    has_point = any(np.ptp(ring, axis=0).max() < 0.02 for ring in region.outlines)
    return f"area {region.volume:.2f}" + " and a point" * has_point


def _point(theta: Any) -> str:
    return f"({', '.join(signed(value) for value in theta)})"


def finding(s: State, sets: dict[str, IdentifiedSet]) -> str:
    sharp, concept = sets["sharp"], CONCEPTS[assumed_concept(s)]
    if sharp.is_empty:
        return (
            f"<b>No θ fits:</b> the data refute {concept} play. Even a nearest θ, "
            f"{_point(sharp.nearest.values())}, misses them by {sharp.misfit:.2g} in probability."
        )
    sizes = ", ".join(f"{KIND_NAMES[kind]} <b>{_size(region)}</b>" for kind, region in sets.items())
    text = f"Assuming {concept} play, the data leave: {sizes}"
    if _size(sharp).startswith("area") and (saved := 1 - sharp.volume / sets["ct"].volume) >= 0.005:
        text += f", {percent(saved)} less than CT"
    text += " (cut off by the box)." if sharp.cut_off else "."
    if s.concept == assumed_concept(s) == "bayesian" and _size(sharp) == "a point":
        text += " With one equilibrium, the weights have nothing to select."
    if s.results["data"][1, 1] < RARE and assumed_concept(s) in ("pure", "mixed"):
        text += " Both firms enter so rarely that the tolerance of 10⁻⁶ widens the sets."
    if not sharp.contains((s.delta1, s.delta2)):
        text += " <b>The assumption is wrong, and the sharp set misses the true θ.</b>"
    return text


def placement(s: State) -> str:
    holders = s.results["in"]
    verdict = "predicts some outcome too rarely, so even ABJ excludes it"
    if "sharp" in holders:
        verdict = "fits: some selection gives exactly these data"
    elif "ct" in holders:
        verdict = "passes both boxes, yet no selection gives these data"
    elif "abj" in holders:
        verdict = "passes ABJ’s upper bounds but fails a lower bound of CT"
    return f"The {s.results['role']} θ = {_point(s.results['why'].theta.values())} {verdict}."


def comparison(s: State, sets: dict[str, IdentifiedSet]) -> str:
    refuted = [CONCEPTS[concept] for concept, region in sets.items() if region.is_empty]
    text = (
        f"Rightly assuming {CONCEPTS[s.concept]} play leaves <b>{_size(sets[s.concept])}</b>; "
        f"assuming only level-1 rationality leaves <b>{_size(sets['level1'])}</b> of the box’s 25."
    )
    if refuted:
        return f"{text} Refuted, as no θ fits: <b>{', '.join(refuted)}</b>."
    return f"{text} The data refute none of the concepts."


def table(sets: dict[str, IdentifiedSet], truth: tuple[float, float]) -> str:
    def row(concept: str, region: IdentifiedSet) -> str:
        cells = [f"[{signed(a)}, {signed(b)}]" for a, b in region.projections.values()]
        cells.append("yes" if region.contains(truth) else "<b>no</b>")
        body = "".join(f"<td>{cell}</td>" for cell in cells)
        if region.is_empty:
            body = f'<td colspan="3">nearest θ {_point(region.nearest.values())}</td>'
        return f"<tr><th>{CONCEPTS[concept]}</th><td>{_size(region)}</td>{body}</tr>"

    head = "".join(f"<th>{name}</th>" for name in ("Assumed", "Set", "δ₁", "δ₂", "Holds θ?"))
    return (
        f"<table><tr>{head}</tr>{''.join(row(*item) for item in sets.items())}</table>"
        '<p class="aside"><br>Each of the first four concepts allows all the play of the one above '
        "it, so its set is at least as large. Bayesian Nash play stands apart: there each firm "
        "sees only its own shock. An end at −5.00 is the edge of the box, not a finding.</p>"
    )


def formula(s: State) -> str:
    data = ", ".join(f"{short(y)} {p:.3f}" for y, p in s.results["data"].items())
    if (why := s.results.get("why")) is None:
        return f"<b>Observed probabilities <i>P</i>:</b> {data}."
    scores = ", ".join(f"{short(y)} {signed(round(v, 2) + 0)}" for y, v in why.direction.items())
    return (
        f"<b>Observed <i>P</i>:</b> {data}. <b>Scores <i>v</i>:</b> {scores}.<br>The data’s "
        f"mean score <i>v</i>·<i>P</i> = <b>{signed(round(why.observed, 4) + 0, 4)}</b> "
        f"{'>' if why.excluded else '≤'} <b>{signed(round(why.allowed, 4) + 0, 4)}</b> = "
        "E[max <i>v</i>·<i>q</i>], the mean when every market plays its highest-scoring "
        "equilibrium <i>q</i>."
    )
