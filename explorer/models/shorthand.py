"""Settings as people type them, such as `beta*=0, rho=0.5` and `delta1=-4:0`.

A * in a name stands for any text, and a later entry overrides an earlier one.
"""

import csv
import math
import re
from collections.abc import Iterable, Sequence
from fnmatch import translate
from typing import TypeVar

from explorer._errors import InputError
from explorer.models.base import Model
from explorer.models.finite import FiniteModel

Value = TypeVar("Value")
Sweep = tuple[float, ...]  # of a covariate: one value, two ends, or nothing for its usual range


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


def ties(text: str) -> list[tuple[str, list[str]]]:
    """`delta=delta1:delta2`, or `delta=delta*`, or just `delta*`, which drops the * for a name."""
    found = []
    for item in filter(None, items(text)):
        name, equals, tied = (part.strip() for part in item.partition("="))
        if not equals:
            name, tied = item.replace("*", ""), item
        if not (name and tied) or name == tied:
            raise InputError(f"{item!r} ties nothing. Write delta* or delta=delta1:delta2.")
        found.append((name, [part.strip() for part in tied.split(":")]))
    return found


def sweeps(text: str) -> list[tuple[str, Sweep]]:
    """`size=2`, `size=1:5`, or just `size`."""
    found: list[tuple[str, Sweep]] = []
    for item in filter(None, items(text)):
        name, equals, value = item.rpartition("=")
        ends = tuple(map(decimal, value.split(":"))) if equals else ()
        if len(ends) > 2 or not all(map(math.isfinite, ends)):
            raise InputError(f"{item!r} is not NAME=NUMBER, NAME=LOW:HIGH or NAME. Write one.")
        found.append((name.strip() if equals else item, ends))
    return found


def codes(text: str) -> list[str] | dict[str, list[str]]:
    """Codes for all columns, or `column=code,…`. Colons join the codes of one column."""
    if "=" not in text:
        return list(filter(None, items(text)))
    found: dict[str, list[str]] = {}
    for name, own in pairs(text, "COLUMN=CODE"):
        found.setdefault(name, []).extend(own.split(":"))
    return found


def expand(
    entries: Iterable[tuple[str, Value]], names: Sequence[str], kind: str = "parameter"
) -> dict[str, Value]:
    """Values by name."""
    values: dict[str, Value] = {}
    for pattern, value in entries:
        form = re.compile(translate(re.sub(r"([?\[])", r"[\1]", pattern)), re.IGNORECASE)
        matches = [pattern] if pattern in names else list(filter(form.match, names))
        if not matches:
            raise InputError(f"No {kind} is called {pattern}. Choose from: {', '.join(names)}.")
        values |= dict.fromkeys(matches, value)
    return values


def restricted(
    model: FiniteModel,
    tied: Iterable[tuple[str, Sequence[str]]],
    fixed: Iterable[tuple[str, float]],
    bounds: Iterable[tuple[str, tuple[float, float]]],
) -> FiniteModel:
    """Ties come first, so the others use their names. Bounds come next, so that a pattern may
    cover parameters that end up fixed."""
    for name, patterns in tied:
        model = model.tie(**{name: list(expand(((p, p) for p in patterns), model.parameters))})
    return model.bound(**expand(bounds, model.parameters)).fix(**expand(fixed, model.parameters))


def theta_for(model: Model, entries: Iterable[tuple[str, float]]) -> dict[str, float]:
    """A pattern stands for free parameters only. A fixed one may be named, at its own value."""
    entries = list(entries)
    named = {name: value for name, value in entries if name in model.fixed}
    return expand([entry for entry in entries if entry[0] not in named], model.parameters) | named
