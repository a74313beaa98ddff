"""Checking the answers in the instructor's pages, whose results stand in bold."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
_BOLD = re.compile(r"\*\*(.+?)\*\*", re.S)
_FRACTION = re.compile(r"\d+\.\d+%?|\d+%")


def sections(text, level):
    """What stands under each heading of this level, by its title."""
    parts = re.split(rf"(?m)^{'#' * level} (.*)\n", text)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def claims(answer, given):
    """Its results. Any other decimal or percentage would go unchecked, so it must be `given`."""
    plain = set(_FRACTION.findall(_BOLD.sub("", answer)))
    assert plain <= set(_FRACTION.findall(given)), answer
    return _BOLD.findall(answer)


def agrees(claim, found):
    """Whether a claim is this word, or this number to the digits that it shows."""
    figure = re.fullmatch(r"(-?\d+\.?(\d*))(%?)", claim.replace("−", "-"))
    if not figure or isinstance(found, str):
        return claim == found
    shown, decimals, percent = figure.groups()
    return round(found * (100 if percent else 1), len(decimals)) == float(shown)
