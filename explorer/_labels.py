"""Reads pandas objects by their labels, so that the order of rows and columns does not matter."""

from collections.abc import Mapping, Sequence
from typing import Any

from explorer._errors import InputError


def by_name(what: str, given: Any) -> Any:
    """A Series labelled with names as a dict, and a square DataFrame as a dict of its rows.

    A mapping is copied. Anything else, such as a Series that is only numbered, is left as it is.
    """
    if isinstance(given, Mapping):
        return {name: by_name(what, entry) for name, entry in given.items()}
    axes = [list(axis) for axis in getattr(given, "axes", ())]
    named = [axis for axis in axes if any(isinstance(label, str) for label in axis)]
    if not named:
        return given
    if any(len(axis) != len(set(named[0])) for axis in axes) or set(named[0]) != set(named[-1]):
        raise InputError(
            f"The labels of {what} are {' and '.join(map(str, axes))}. Name each parameter once, "
            "and give a matrix the same names for its rows and its columns."
        )
    entries = given.to_numpy().tolist()
    if len(axes) == 2:
        entries = [dict(zip(named[-1], row, strict=True)) for row in entries]
    return dict(zip(named[0], entries, strict=True))


def in_order(what: str, given: Any, names: Sequence[str]) -> Any:
    """A mapping, or a mapping of rows, as lists in the order of `names`."""
    if not isinstance(given, Mapping):
        return given
    if set(given) != set(names):
        raise InputError(
            f"The names in {what} are {list(given)}, which does not match the parameters. Give an "
            f"entry for each of {', '.join(names)}."
        )
    return [in_order(what, given[name], names) for name in names]


def two_columns(table: Any, first: str, second: str) -> Any:
    """A DataFrame's columns of these names, in any case. Of two columns, one name is enough."""
    labels = [str(label).lower() for label in getattr(table, "columns", ())]
    first, second = first.lower(), second.lower()
    if labels.count(first) == labels.count(second) == 1:
        return table[[table.columns[labels.index(name)] for name in (first, second)]]
    if len(labels) == 2 and (labels[0] == second or labels[1] == first):
        return table.to_numpy()[:, ::-1]
    return table
