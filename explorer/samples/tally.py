"""Counts typed by hand, such as a show of hands: a line for each outcome, then how often."""

import re

from explorer._errors import InputError
from explorer._types import Outcome
from explorer.samples.sample import Sample
from explorer.samples.tables.spelling import fold, quoted, to_number

MOST_FIRMS = 6
_FORM = 'Write an outcome, a colon and its count, as in "1,0: 12" or "yes: 12".'


def read_tally(text: str) -> Sample:
    """Outcomes are 0/1 or yes/no, one for each firm. Lines end at a line break or a semicolon."""
    counts: dict[Outcome, int] = {}
    firms = 0
    for number, line in enumerate(re.split(r"\r\n|[\r\n;]", text), 1):
        if not line.strip():
            continue
        try:
            actions, count = _entry(fold(line))
            if len(actions) != (firms := firms or len(actions)):
                raise InputError(f"has {len(actions)} firms, but the lines above have {firms}.")
            outcome = actions if firms > 1 else actions[0]
            if outcome in counts:
                raise InputError("repeats an outcome. Add the two counts into one line.")
        except InputError as error:
            raise InputError(f"Line {number}: {quoted(line.strip())} {error}") from None
        counts[outcome] = count
    if not any(counts.values()):
        raise InputError(f"There are no counts yet. {_FORM}")
    return Sample.from_counts(counts)


def _entry(line: str) -> tuple[tuple[int, ...], int]:
    parts = re.fullmatch(r"(.+?) ?[:=] ?(.*)", line) or re.fullmatch(r"(.+) (\S+)", line)
    if not parts:
        raise InputError(f"has no count. {_FORM}")
    if not re.fullmatch(r"\d{1,9}|\d{1,3}(,\d{3}){1,2}", parts[2], re.ASCII):
        raise InputError(f"does not end in a whole number from 0 to 999,999,999. {_FORM}")
    words = re.findall(r"[01]|[^\s,()\[\]01]+", parts[1])
    actions = [to_number(word, ".") for word in words]
    if not 1 <= len(actions) <= MOST_FIRMS or not set(actions) <= {0, 1}:
        raise InputError(
            f"does not start with 0 or 1 for each of up to {MOST_FIRMS} firms. {_FORM}"
        )
    return tuple(int(action == 1) for action in actions), int(parts[2].replace(",", ""))
