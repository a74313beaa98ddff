"""Colours (Okabe and Ito's colour-blind-safe set) and line styles, the same in every plot."""

from typing import NamedTuple

BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY = "#CC79A7", "#56B4E9"
INDIGO = "#332288"  # from Paul Tol's set: told from blue by its darkness
WINE = "#882255"  # from the same set
INK, GREY, PALE = "#1b1f24", "#6b7280", "#d9dde3"
CAUGHT, MISSED = GREY, VERMILION
# Tints for outcomes, light enough to carry text and never mistaken for a method.
OUTCOME_TINTS = ("#dfe3e8", "#a9d3ee", "#f6cf8f", "#a5dcc6")
AMBIGUOUS, OCHRE = "#f7ef9a", "#857400"  # what is open to selection, and its edges


class Pen(NamedTuple):
    color: str
    dash: str = "solid"


METHOD_PENS = {
    "Robust": Pen(BLUE),
    "Moment selection": Pen(ORANGE, "dashed"),
    "Andrews–Barwick": Pen(GREEN, "dotted"),
    "Robust (exact)": Pen(SKY, "dashdot"),
    "Exact transport": Pen(PURPLE, "dotdash"),
    "Two-sided robust": Pen(INDIGO),
}
# The lessons that compare methods have a layer for each of the above, and need none for this one.
ALL_PENS = METHOD_PENS | {"Universal likelihood": Pen(WINE, "dashdot")}


def pen_for(label: str) -> Pen:
    """The pen of the method that a result's label starts with."""
    named = [name for name in ALL_PENS if label.startswith(name)]
    return ALL_PENS[max(named, key=len)] if named else Pen(INK)
