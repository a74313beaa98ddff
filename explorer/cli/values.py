"""The small languages of the options: `a,b`, `name=1,other*=2` and `name=low:high`."""

import csv
import re
from argparse import ArgumentTypeError
from collections.abc import Iterable, Sequence
from typing import TypeVar

from explorer._errors import InputError

Value = TypeVar("Value")


def items(text: str) -> list[str]:
    """Split at commas. An item that holds a comma goes in double quotes."""
    cells = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))
    return [cell.strip() for cell in cells]


def assignments(text: str) -> list[tuple[str, float]]:
    return [(name, _number(value)) for name, value in _pairs(text, "NAME=NUMBER")]


def ranges(text: str) -> list[tuple[str, tuple[float, float]]]:
    found = []
    for name, value in _pairs(text, "NAME=LOW:HIGH"):
        low, colon, high = value.partition(":")
        if not colon:
            raise ArgumentTypeError(f"{name}={value} lacks a colon. Write NAME=LOW:HIGH.")
        found.append((name, (_number(low), _number(high))))
    return found


def split_rules(text: str) -> object:
    """One rule for all covariates, or `column=rule,…`. Colons join quantiles."""
    if "=" in text:
        return {name: split_rules(rule) for name, rule in _pairs(text, "COLUMN=RULE")}
    if text.isdecimal():
        return int(text)
    return text if text.isalpha() else [_number(share) for share in re.split("[:,]", text)]


def expand(pairs: Iterable[tuple[str, Value]], names: Sequence[str]) -> dict[str, Value]:
    """Values by parameter. A * in a name stands for any text, and later pairs win."""
    values: dict[str, Value] = {}
    for pattern, value in pairs:
        form = re.compile(".*".join(map(re.escape, pattern.split("*"))), re.IGNORECASE)
        matches = [pattern] if pattern in names else list(filter(form.fullmatch, names))
        if not matches:
            raise InputError(
                f"No free parameter is called {pattern}. Choose from: {', '.join(names) or 'none'}."
            )
        values |= dict.fromkeys(matches, value)
    return values


def _pairs(text: str, form: str) -> list[tuple[str, str]]:
    pairs = []
    for item in items(text):
        name, _, value = item.rpartition("=")
        if not name:
            raise ArgumentTypeError(f"{item!r} is not of the form {form}. Decimals take a point.")
        pairs.append((name.strip(), value.strip()))
    return pairs


def _number(text: str) -> float:
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number.") from None
