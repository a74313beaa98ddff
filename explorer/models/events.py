"""Sets of outcomes as bit masks: bit i is set when the model's i-th outcome is a member."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from explorer._errors import InputError
from explorer._types import Array, Outcome

MOST_OUTCOMES = 64
LARGEST_CORE = 256  # events; beyond it the singletons and their complements serve instead


def to_mask(event: Iterable[Any], outcomes: Sequence[Outcome]) -> int:
    if isinstance(event, str) or not isinstance(event, Iterable) or _is_outcome(event, outcomes):
        raise InputError(f"An event is a set of outcomes, not {event!r}. Write {{{event!r}}}.")
    return sum({1 << position(outcome, outcomes) for outcome in event})


def to_set(mask: int, outcomes: Sequence[Outcome]) -> frozenset[Outcome]:
    return frozenset(outcomes[i] for i in members(mask))


def to_text(event: Iterable[Outcome], outcomes: Sequence[Outcome]) -> str:
    """The event in braces, its members in the model's order."""
    inside = set(event)
    if len(outcomes) > 8 and len(outcomes) / 2 < len(inside) < len(outcomes):
        return f"Anything but {to_text(set(outcomes) - inside, outcomes)}"
    return "{" + ", ".join(str(outcome) for outcome in outcomes if outcome in inside) + "}"


def as_outcome(value: Any) -> Outcome:
    """Lists and arrays as tuples, and NumPy's scalars, which broadcast in ==, as Python's."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list):
        value = tuple(map(as_outcome, value))
    try:
        hash(value)
    except TypeError:
        raise InputError(f"{value!r} is not an outcome. Use a number, a text or a tuple.") from None
    return value


def position(outcome: Any, outcomes: Sequence[Outcome]) -> int:
    outcome = as_outcome(outcome)
    if outcome not in outcomes:
        listed = ", ".join(map(repr, outcomes[:8])) + (", …" if len(outcomes) > 8 else "")
        raise InputError(f"The model has no outcome {outcome!r}. Use its outcomes: {listed}.")
    return outcomes.index(outcome)


def members(mask: int) -> list[int]:
    return [i for i in range(mask.bit_length()) if mask >> i & 1]


def singletons(size: int) -> tuple[int, ...]:
    return tuple(1 << i for i in range(size))


def singletons_and_complements(size: int) -> tuple[int, ...]:
    whole = (1 << size) - 1
    return tuple(dict.fromkeys(singletons(size) + tuple(whole ^ one for one in singletons(size))))


@lru_cache(maxsize=256)
def core_events(sets: tuple[int, ...], size: int) -> tuple[int, ...]:
    """A core-determining class: the unions of focal sets that are linked by overlaps.

    Any other event has the belief of the focal sets inside it, which fall into such unions with
    no outcome in common, so its inequality is a sum of theirs (Galichon and Henry, 2011).
    """
    whole = (1 << size) - 1
    found = set(sets) - {whole}
    newest = found
    while newest and len(found) <= LARGEST_CORE:
        newest = {a | b for a in newest for b in sets if a & b} - found - {whole}
        found = found | newest
    if len(found) > LARGEST_CORE:
        return singletons_and_complements(size)
    return tuple(sorted(found, key=lambda mask: (mask.bit_count(), mask))) or (whole,)


@lru_cache(maxsize=256)
def two_sided_events(sets: tuple[int, ...], size: int) -> tuple[int, ...]:
    """The core class, and the complement of each outcome, which bounds that outcome from above."""
    whole = (1 << size) - 1
    return tuple(
        dict.fromkeys(core_events(sets, size) + tuple(whole ^ y for y in singletons(size)))
    )


@lru_cache(maxsize=256)
def containment(events: tuple[int, ...], sets: tuple[int, ...]) -> Array:
    """(events, sets): 1.0 where the set lies inside the event. Callers share it: do not write."""
    outside = ~np.array(events, dtype=np.uint64)[:, None]
    return ((np.array(sets, dtype=np.uint64) & outside) == 0).astype(float)


def _is_outcome(event: Any, outcomes: Sequence[Outcome]) -> bool:
    return isinstance(event, tuple) and event in outcomes
