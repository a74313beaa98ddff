"""Covariate columns as numbers, split if asked, and what makes them a poor basis for inference.

A split at the quantiles q₁ < q₂ < … codes a value as the number of them that it reaches. At the
median that is 1 at or above it and 0 below, as in Kline and Tamer (2016). A value that is so
common that it swallows a cut, such as 0 in a column that is mostly zeros, is a group by itself.
"""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real

import numpy as np

from explorer._errors import InputError
from explorer._types import Array
from explorer.samples.pools import THIN_CELL, standardised
from explorer.samples.tables import Column, Key, Table
from explorer.samples.tables.codes import code_warnings
from explorer.samples.tables.spelling import listed, quoted

MAX_CELLS = 256
CONTINUOUS = "continuous"
MOST_LEVELS = 12  # a column with more values than this is taken for continuous

Rule = str | int | Sequence[float] | None
Split = Rule | Mapping[Key, Rule]


def covariate_values(column: Column) -> tuple[Array, list[str], list[str]]:
    """A column's numbers, with NaN for gaps; notes; warnings. Labels become 0, 1, … in order."""
    if not column.holds_labels():
        values = column.numbers()
        return values, [], code_warnings(column, values)
    codes, labels = column.labels()
    if len(labels) > 2 and not column.is_ordered:
        rarest = np.bincount(codes[codes >= 0]).argmin()
        column.refuse(
            int((codes == rarest).argmax()),
            f"is one of {len(labels):,} different labels. A covariate holds numbers or two labels: "
            "correct the spelling, list what means no answer in the option missing, "
            "or make a 0/1 column for each label but one.",
        )
    coding = listed([f"{quoted(label)} as {code}" for code, label in enumerate(labels)])
    values, note = (
        np.where(codes < 0, np.nan, codes),
        f"Column {quoted(column.name)} codes {coding}.",
    )
    if len(labels) <= 2:
        return values, [note], []
    # pandas calls every labelled column of a Stata file ordered, and polars every Enum.
    doubt = "That puts them on an even scale. If they form none, make 0/1 columns of them."
    return values, [], [f"{note} {doubt}"]


def default_groups(table: Table, covariates: Iterable[Key]) -> int | None:
    """How many groups to use where the user has not said; None if no covariate is continuous."""
    for column in map(table.column, covariates):
        if not column.holds_labels() and column.identities().max() >= MOST_LEVELS:
            return min(max(len(table) // 100, 2), 8)
    return None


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


def apply_rule(name: str, values: Array, markets: Array, rule: Rule) -> tuple[Array, list[str]]:
    """`values` split by `rule`, and a note. A column that has no more values than groups stays."""
    if not (shares := _shares(rule)):
        return values, []
    distinct, which = np.unique(values, return_inverse=True)
    if len(distinct) <= len(shares) + 1:
        return values, []
    sizes = np.bincount(which, markets)
    cuts = _quantiles(distinct, sizes, shares)
    is_tied = len(_swallowing(distinct, cuts)) > 0
    if is_tied and isinstance(rule, Integral | str):
        cuts = np.array(_even_cuts(distinct, sizes, len(shares) + 1))
    elif is_tied:
        above = np.searchsorted(distinct, _swallowing(distinct, cuts), side="right")
        cuts = np.r_[cuts[cuts > distinct[0]], distinct[above[above < len(distinct)]]]
    # Two cuts between the same neighbours would leave a code that no row has.
    codes = np.unique(np.searchsorted(np.sort(cuts), distinct, "right"), return_inverse=True)[1]
    at = listed([f"{cut:.7g}" for cut in cuts])
    if is_tied or codes[-1] < len(shares):
        spans = _spans(distinct, sizes, codes)
        note = f"Column {quoted(name)} has many ties, so it is split into {spans}."
    elif shares == [0.5]:
        note = f"Column {quoted(name)} is 1 at or above its median, {at}, and 0 below."
    else:
        note = f"Column {quoted(name)} is split at {at} into groups 0 to {len(cuts)}."
    return codes[which].astype(float), [note]


def _quantiles(distinct: Array, sizes: Array, shares: Sequence[float]) -> Array:
    """What `np.quantile` gives when each value is repeated `sizes` times."""
    places = (sizes.sum() - 1) * np.array(shares)
    low, high = distinct[np.searchsorted(sizes.cumsum(), [places // 1, np.ceil(places)], "right")]
    return low + (high - low) * (places % 1)


def _swallowing(distinct: Array, cuts: Array) -> Array:
    """The values that leave a group empty: the least one, if cut at, and any cut at twice."""
    return np.unique(cuts[cuts == np.r_[distinct[0], cuts[:-1]]])


def _even_cuts(distinct: Array, sizes: Array, groups: int) -> list[float]:
    """Cuts into groups of equal size, but for those that one common value fills by itself."""
    if groups < 2 or len(distinct) <= groups:
        return distinct[1:groups].tolist()
    cuts = _quantiles(distinct, sizes, _shares(groups))
    if not len(common := _swallowing(distinct, cuts)):
        return cuts.tolist()
    k = int(np.searchsorted(distinct, common[0]))
    share_below = sizes[:k].sum() / (sizes.sum() - sizes[k])
    has_below, has_above = k > 0, k + 1 < len(distinct)
    below = min(max(round((groups - 1) * share_below), has_below), groups - 1 - has_above)
    return [
        *_even_cuts(distinct[:k], sizes[:k], below),
        *distinct[max(k, 1) : k + 2],
        *_even_cuts(distinct[k + 1 :], sizes[k + 1 :], groups - 1 - below),
    ]


def _spans(distinct: Array, sizes: Array, codes: Array) -> str:
    spans = []
    for code, size in enumerate(np.bincount(codes, sizes)):
        ends = dict.fromkeys(f"{end:.7g}" for end in distinct[codes == code][[0, -1]])
        spans.append(f"group {code} for {' to '.join(ends)} (n = {size:,.0f})")
    return listed(spans, 8)


def split_warnings(names: Sequence[str]) -> list[str]:
    """For the covariates that a split has turned into codes."""
    if not names:
        return []
    return [
        f"Splitting {listed([quoted(name) for name in names])} changes the model: it sees the "
        "group codes and not the values, so a model that is true of the values can be rejected. "
        "To keep the values, set the option groups in place of split."
    ]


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
    varies = np.ptp(cells, axis=0) > 0
    warnings = [
        f"Column {quoted(name)} is constant, so its effect cannot be told from the intercept."
        for name in np.array(names)[~varies]
    ]
    points = standardised(cells[:, varies], np.ones(len(cells)))
    variances, axes = np.linalg.eigh(points.T @ points / len(points))
    is_involved = (np.abs(axes[:, variances < 1e-13]) > 1e-5).any(axis=1)
    if collinear := [quoted(name) for name in np.array(names)[varies][is_involved]]:
        warnings.append(
            f"Columns {listed(collinear, 12)} are collinear: one follows from the others and the "
            "intercept, as in a full set of dummies. Where they share an equation their effects "
            "cannot be told apart, so leave one out."
        )
    return warnings


def thin_warnings(names: Sequence[str], cells: Array, sizes: Array, kind: str) -> list[str]:
    """Whether these cells or groups, as `kind` has it, are too thin for a normal approximation."""
    if not names or not (thin := int((sizes < THIN_CELL).sum())):
        return []
    smallest = zip(names, cells[sizes.argmin()], strict=True)
    where = ", ".join(f"{name} = {value:g}" for name, value in smallest)
    remedy = "Ask for fewer" if kind == "groups" else "Pool them with the option groups"
    return [
        f"Thin {kind}: {thin} of {len(cells)} covariate {kind} have fewer than {THIN_CELL} "
        f"observations (only {sizes.min()} where {where}). Large-sample critical values can "
        f"mislead there. {remedy}, or use the exact transport test."
    ]
