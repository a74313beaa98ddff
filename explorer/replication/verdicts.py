"""Whether a recomputed table agrees with the printed one."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from explorer._types import Array

REPRODUCED, DIFFERS, UNCHECKED = "reproduced", "differs", "cannot be checked"
UNEXPLAINED = "UNEXPLAINED DIFFERENCE"
STANDARD_ERRORS = 4  # so that a hundred right figures all pass, on 99 seeds in 100


class Verdict(NamedTuple):
    table: str
    status: str
    reason: str


class Explanation(NamedTuple):
    """Accounts for a gap, ours less the paper's, from `low` to `high` and for no other."""

    reason: str
    low: ArrayLike
    high: ArrayLike


class Report(str):
    """The tables as text, and after them the `verdicts`."""

    verdicts: tuple[Verdict, ...]

    @classmethod
    def of(cls, lines: Sequence[str], verdicts: Sequence[Verdict]) -> Self:
        ending = [
            textwrap.fill(f"{table}: {status}. {reason}", 100, subsequent_indent="  ")
            for table, status, reason in verdicts
        ]
        report = cls("\n".join(line.rstrip() for line in [*lines, "", "Verdicts", *ending]))
        report.verdicts = tuple(verdicts)
        return report


def judge(
    table: str,
    ours: ArrayLike,
    printed: ArrayLike,
    error: ArrayLike,
    within: str,
    explanation: Explanation | None = None,
) -> Verdict:
    """`within` puts `error` in words. A NaN in `printed` is skipped; one in `ours` fails."""
    found, theirs = np.broadcast_arrays(np.asarray(ours, float), np.asarray(printed, float))
    gaps, known = found - theirs, ~np.isnan(theirs)
    apart = known & ~(np.abs(gaps) <= error)
    agreement = f"{known.sum() - apart.sum()} of {known.sum()} figures are within {within}."
    if not apart.any():
        return Verdict(table, REPRODUCED, agreement)
    if explanation is not None:
        apart &= ~(np.abs(gaps - np.clip(gaps, explanation.low, explanation.high)) <= error)
        if not apart.any():
            return Verdict(table, DIFFERS, f"{agreement} {explanation.reason}")
    worst = np.where(apart, np.abs(gaps), -1).argmax()
    return Verdict(
        table,
        UNEXPLAINED,
        f"{agreement} Nothing accounts for {apart.sum()}; the furthest is "
        f"{found.flat[worst]:.4f}, where {theirs.flat[worst]:.4f} was expected.",
    )


def combined(*parts: Verdict) -> Verdict:
    """The gravest of several verdicts on one table, with all their reasons."""
    order = (REPRODUCED, DIFFERS, UNCHECKED, UNEXPLAINED)
    status = max((part.status for part in parts), key=order.index)
    return Verdict(parts[0].table, status, " ".join(part.reason.strip() for part in parts))


def sampling_error(rates: ArrayLike, *samples: float) -> Array:
    """How far apart simulations of these sizes may put the same rates. One sample is added, since
    a count near 0 is not normal."""
    share, spread = np.asarray(rates, float), sum(1 / size for size in samples)
    return STANDARD_ERRORS * np.sqrt(share * (1 - share) * spread) + 1 / min(samples)
