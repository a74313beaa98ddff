"""Checks of single arguments, with messages that name the cause and the remedy."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any, TypeVar

from explorer._errors import InputError

Choice = TypeVar("Choice")


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """`value` as a finite float in [low, high]."""
    if getattr(value, "shape", None) == ():  # NumPy's booleans are not Real
        value = value.item()
    if not isinstance(value, Real) or not math.isfinite(value):
        shown = value if isinstance(value, Real) else repr(value)
        raise InputError(f"{name} is {shown}, which is not a finite number. Give a number.")
    if not low <= float(value) <= high:
        raise InputError(f"{name} = {value} is out of range. Choose a value {_span(low, high)}.")
    return float(value)


def whole_number(name: str, value: Any, low: float = 0, high: float = math.inf) -> int:
    """`value` as an int in [low, high]; 1e6 counts as whole."""
    if not isinstance(value, Integral) and not number(name, value).is_integer():
        raise InputError(f"{name} = {value} is not a whole number. Round it.")
    number(name, value, low, high)
    return int(value)


def level(alpha: Any) -> float:
    """A significance level."""
    if not 0 < number("alpha", alpha) < 1:
        raise InputError(
            f"alpha = {alpha} is not strictly between 0 and 1. For 95% confidence use alpha=0.05."
        )
    return float(alpha)


def one_of(name: str, value: Choice, choices: Collection[Any]) -> Choice:
    if not any(value == choice for choice in choices):
        listed = ", ".join(map(repr, choices))
        raise InputError(f"{name} = {value!r} is not known. Choose one of {listed}.")
    return value


def _span(low: float, high: float) -> str:
    if high == math.inf:
        return f"of at least {low:,.12g}"
    if low == -math.inf:
        return f"of at most {high:,.12g}"
    return f"between {low:,.12g} and {high:,.12g}"
