"""Covariate columns as a few discrete values, so that each cell holds enough observations.

A split at the quantiles q₁ < q₂ < … codes a value as the number of them that it reaches. At the
median that is 1 at or above it and 0 below, as in Kline and Tamer (2016).
"""

from collections.abc import Mapping, Sequence
from numbers import Integral, Real

import numpy as np

from explorer._errors import InputError
from explorer._types import Array
from explorer.samples.pools import THIN_CELL
from explorer.samples.tables import Column, Key, Table
from explorer.samples.tables.spelling import listed, quoted

MAX_CELLS = 256
CONTINUOUS = "continuous"

Rule = str | int | Sequence[float] | None
Split = Rule | Mapping[Key, Rule]


def covariate_values(column: Column) -> tuple[Array, list[str]]:
    """A column's numbers, with NaN for gaps, and notes. Labels become 0, 1, … in order."""
    if not column.holds_labels():
        return column.numbers(), []
    codes, labels = column.labels()
    if len(labels) > 2 and not column.is_ordered:
        rarest = np.bincount(codes[codes >= 0]).argmin()
        column.refuse(
            int((codes == rarest).argmax()),
            f"is one of {len(labels):,} different labels. A covariate holds numbers or two labels: "
            "correct the spelling, or make a 0/1 column for each label.",
        )
    coding = listed([f"{quoted(label)} as {code}" for code, label in enumerate(labels)])
    return np.where(codes < 0, np.nan, codes), [f"Column {quoted(column.name)} codes {coding}."]


def rules_for(table: Table, columns: Sequence[Column], split: Split) -> list[Rule]:
    """One rule for each of the covariate `columns`."""
    if not isinstance(split, Mapping):
        _shares(split)
        return [split] * len(columns)
    rules = {table.column(key): rule for key, rule in split.items()}
    for column in rules.keys() - set(columns):
        raise InputError(
            f"split names {quoted(column.name)}, which is not a covariate. Add it or leave it out."
        )
    return [rules.get(column) for column in columns]


def apply_rule(name: str, values: Array, rule: Rule) -> tuple[Array, list[str]]:
    """`values` split by `rule`, and notes. A column that has no more values than groups stays."""
    shares = _shares(rule)
    if not shares or len(np.unique(values)) <= len(shares) + 1:
        return values, []
    cuts = np.unique(np.quantile(values, shares))
    cuts = cuts[cuts > values.min()]
    if not len(cuts):
        raise InputError(
            f"Column {quoted(name)} cannot be split there: so many rows have its least value, "
            f"{values.min():.12g}, that none falls below the cut. Split it at a higher quantile."
        )
    at = listed([f"{cut:.7g}" for cut in cuts])
    if shares == [0.5]:
        note = f"Column {quoted(name)} is 1 at or above its median, {at}, and 0 below."
    else:
        note = f"Column {quoted(name)} is split at {at} into groups 0 to {len(cuts)}."
    if len(cuts) < len(shares):
        note += f" Ties leave fewer than {len(shares) + 1} groups."
    return np.searchsorted(cuts, values, side="right").astype(float), [note]


def _shares(rule: Rule) -> list[float]:
    """The quantile levels at which `rule` cuts."""
    if rule is None or isinstance(rule, str):
        if rule in (None, CONTINUOUS, "median"):
            return [0.5] if rule == "median" else []
    elif isinstance(rule, Integral):
        if 2 <= (groups := int(rule)) <= MAX_CELLS:
            return [k / groups for k in range(1, groups)]
    elif np.ndim(rule) <= 1:
        shares = np.atleast_1d(rule).tolist()
        if shares and all(isinstance(share, Real) and 0 < float(share) < 1 for share in shares):
            return sorted(set(shares))
    raise InputError(
        f'split = {rule!r} is not a way to split. Give "median", a number of groups from 2 to '
        f'{MAX_CELLS}, quantiles between 0 and 1 such as [0.25, 0.75], or "{CONTINUOUS}".'
    )


def check_cell_count(names: Sequence[str], cells: Array) -> None:
    if len(cells) > MAX_CELLS:
        sizes = [
            f"{quoted(n)} has {len(np.unique(x)):,}" for n, x in zip(names, cells.T, strict=True)
        ]
        raise InputError(
            f"The covariates form {len(cells):,} cells, and the limit is {MAX_CELLS}. Of distinct "
            f"values, {listed(sizes, 10)}. Set the option groups, to 8 say: each row then keeps "
            "its own covariates. Or use fewer covariates, or split them, which changes the model. "
            f'For the exact transport test, the split "{CONTINUOUS}" keeps every value.'
        )


def design_warnings(names: Sequence[str], cells: Array) -> list[str]:
    """The covariates whose effects cannot be told apart."""
    return [
        f"Column {quoted(name)} is constant, so its effect cannot be told from the intercept."
        for name, values in zip(names, cells.T, strict=True)
        if np.ptp(values) == 0
    ]


def thin_warnings(names: Sequence[str], cells: Array, sizes: Array, kind: str) -> list[str]:
    """Whether these cells or groups, as `kind` has it, are too thin for a normal approximation."""
    if not names or not (thin := int((sizes < THIN_CELL).sum())):
        return []
    smallest = zip(names, cells[sizes.argmin()], strict=True)
    where = ", ".join(f"{name} = {value:g}" for name, value in smallest)
    return [
        f"Thin {kind}: {thin} of {len(cells)} covariate {kind} have fewer than {THIN_CELL} "
        f"observations (only {sizes.min()} where {where}). Large-sample critical values can "
        "mislead there. Use fewer covariates or groups, or the exact transport test."
    ]
