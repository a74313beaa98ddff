"""Parameter values as people type them: `beta*=0, rho=0.5` and `delta1=-4:0`.

A * in a name stands for any text, and a later entry overrides an earlier one.
"""

import csv
import re
from collections.abc import Iterable, Sequence
from fnmatch import translate
from typing import TypeVar

from explorer._errors import InputError
from explorer.models.base import Model

Value = TypeVar("Value")
AnyModel = TypeVar("AnyModel", bound=Model)


def items(text: str) -> list[str]:
    """Split at commas. An item that holds a comma goes in double quotes."""
    cells = next(csv.reader([" ".join(text.splitlines()).strip()], skipinitialspace=True))
    return [cell.strip() for cell in cells]


def pairs(text: str, form: str) -> list[tuple[str, str]]:
    found = []
    for item in filter(None, items(text)):
        name, _, value = item.rpartition("=")
        if not name:
            raise InputError(f"{item!r} is not of the form {form}. Decimals take a point.")
        found.append((name.strip(), value.strip()))
    return found


def decimal(text: str) -> float:
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        raise InputError(f"{text!r} is not a number. Write one such as -0.5.") from None


def assignments(text: str) -> list[tuple[str, float]]:
    return [(name, decimal(value)) for name, value in pairs(text, "NAME=NUMBER")]


def ranges(text: str) -> list[tuple[str, tuple[float, float]]]:
    found = []
    for name, value in pairs(text, "NAME=LOW:HIGH"):
        low, colon, high = value.partition(":")
        if not colon:
            raise InputError(f"{name}={value} lacks a colon. Write NAME=LOW:HIGH.")
        found.append((name, (decimal(low), decimal(high))))
    return found


def expand(entries: Iterable[tuple[str, Value]], names: Sequence[str]) -> dict[str, Value]:
    """Values by parameter."""
    values: dict[str, Value] = {}
    for pattern, value in entries:
        form = re.compile(translate(re.sub(r"([?\[])", r"[\1]", pattern)), re.IGNORECASE)
        matches = [pattern] if pattern in names else list(filter(form.match, names))
        if not matches:
            raise InputError(f"No parameter is called {pattern}. Choose from: {', '.join(names)}.")
        values |= dict.fromkeys(matches, value)
    return values


def restricted(
    model: AnyModel,
    fixed: Iterable[tuple[str, float]],
    bounds: Iterable[tuple[str, tuple[float, float]]],
) -> AnyModel:
    """Bounds come first, so that a pattern may cover parameters that end up fixed."""
    return model.bound(**expand(bounds, model.parameters)).fix(**expand(fixed, model.parameters))


def theta_for(model: Model, entries: Iterable[tuple[str, float]]) -> dict[str, float]:
    """A pattern stands for free parameters only. A fixed one may be named, at its own value."""
    entries = list(entries)
    named = {name: value for name, value in entries if name in model.fixed}
    return expand([entry for entry in entries if entry[0] not in named], model.parameters) | named
