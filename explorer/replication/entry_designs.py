"""What the tables of Beresteanu, Molchanov and Molinari (2011) share: designs and layout."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from explorer._types import Array
from explorer.samples.mixture import Mixture

KINDS = ("abj", "ct", "sharp")
Interval = tuple[float, float] | None
Printed = dict[str, tuple[Interval, Interval, Interval]]  # by parameter: ABJ, CT, sharp

# True deltas, and the weights of (0, 1), (1, 0) and the mixed equilibrium.
DESIGNS = (
    ((-1.0, -1.3), (0.0, 0.75, 0.25)),
    ((-0.8, -1.1), (0.5, 0.25, 0.25)),
    ((-1.2, -1.5), (0.25, 0.0, 0.75)),
)


def selection(weights: Sequence[float]) -> Mixture:
    return Mixture(dict(zip(((0, 1), (1, 0), "mixed"), weights, strict=True)))


def title(design: int) -> str:
    deltas, weights = DESIGNS[design]
    return f"deltas {deltas}; weights of (0, 1), (1, 0), mixed {weights}"


def rows(found: Sequence[Mapping[str, Any]], printed: Printed, digits: int = 2) -> list[str]:
    def interval(ends: Interval) -> str:
        shown = (
            "-"
            if ends is None
            else "[{:.{n}f}, {:.{n}f}]".format(*np.round(ends, digits) + 0, n=digits)
        )
        return f"{shown:<20}"

    lines = [f"  {'':<18}{'ABJ':<20}{'CT':<20}sharp"]
    for name, theirs in printed.items():
        lines.append(f"  {name:<11}ours   " + "".join(interval(one.get(name)) for one in found))
        lines.append(f"  {'':<11}paper  " + "".join(map(interval, theirs)))
    return [line.rstrip() for line in lines]


def ends(found: Sequence[Mapping[str, Any]], printed: Printed) -> tuple[Array, Array]:
    """Ours and the paper's as (parameters, kinds, 2), with NaN where there is none."""
    missing = (np.nan, np.nan)
    ours = [[one.get(name, missing) for one in found] for name in printed]
    return np.array(ours), np.array([[one or missing for one in row] for row in printed.values()])
