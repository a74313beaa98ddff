"""What a region says about itself, in the same words in the library, the shell and the page."""

import math
from collections.abc import Collection, Mapping, Sequence

HEADLINES = {
    "empty": "empty",
    "not found": "the search found nothing",
    "failed": "the solver failed",
}


def absence(status: str, cut_off: Sequence[str], chosen: Collection[str]) -> str:
    if status == "failed":
        return (
            "The criterion was not a number at any start, so nothing is known about the model. "
            "Check the model's values, or narrow its box."
        )
    if status == "not found":
        return (
            "The starts did not agree on a best fit, so a θ that fits may have been missed: this "
            "is no evidence against the model. Narrow the box, or fix some parameters."
        )
    if not cut_off:
        return "No θ in the box fits, so the model is rejected."
    return (
        f"No θ in the box fits, but the fit improves beyond {box(cut_off, chosen)} in "
        f"{', '.join(cut_off)}. Widen it before you blame the model."
    )


def unconverged(names: Sequence[str]) -> str:
    return (
        f"The search has not converged in {', '.join(names)}: the region may reach further there. "
        "Narrow the box, or fix some parameters."
    )


def barely_fits(value: float) -> str:
    return (
        f"The model barely fits (fit p-value {p_value(value)}). The region is narrow because "
        "nearly every θ is rejected, not because the data are precise."
    )


def p_value(value: float) -> str:
    return "below 0.001" if value < 0.001 else f"{value:.3f}"


def intervals(
    projections: Mapping[str, tuple[float, float]], cut_off: Sequence[str], chosen: Collection[str]
) -> list[str]:
    width, lines = max(map(len, projections)), []
    for name, (low, high) in projections.items():
        note = f"  (cut off by {box([name], chosen)})" if name in cut_off else ""
        lines.append(f"  {name:<{width}}  [{', '.join(ends(low, high))}]{note}")
    return lines


def ends(low: float, high: float, digits: int = 4) -> list[str]:
    """With more digits where the interval is large and narrow, as an intercept beside years is."""
    size = max(abs(low), abs(high)) / (high - low) if high > low else 1
    digits = max(min(math.ceil(math.log10(size)) + 2, 8), digits)
    return [f"{end:z.{digits}g}" for end in (low, high)]


def box(names: Sequence[str], chosen: Collection[str]) -> str:
    return "the box that you set" if all(name in chosen for name in names) else "the box"
