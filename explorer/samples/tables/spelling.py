"""How people spell numbers, truth values, gaps and names."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

TRUTH = {
    **dict.fromkeys(["yes", "true", "ja", "wahr", "oui", "vrai", "sí", "verdadero"], 1.0),
    **dict.fromkeys(["no", "false", "nein", "falsch", "non", "faux", "falso"], 0.0),
}
# One letter is too often a name or a label, so these count only when a whole column uses them.
TRUTH_LETTERS = ({"y": 1.0, "n": 0.0}, {"t": 1.0, "f": 0.0})
MISSING = frozenset(["", "na", "n/a", "n.a.", "n.a", "#n/a", "<na>", "nan", "null", "."])
# Among labels these can be real answers, such as choosing "none".
MISSING_NUMBER = MISSING | {"none", "missing", "-", "–", "—", "?", ".."}


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+|\d+"
    digits = rf"(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:(?:{digits})(?:e[+-]?\d+)?|inf|infinity)", re.ASCII)


NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}


def tidy(text: str) -> str:
    """`text` without stray spaces, invisible marks or full-width forms."""
    if not text.isascii():
        text = re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFKC", text))
    return " ".join(text.split())


def fold(text: str) -> str:
    """The form in which two spellings of one value are equal."""
    return tidy(text).casefold().replace("−", "-")


def fold_name(text: str) -> str:
    """The form in which `market_size` and `Market Size` are equal."""
    return re.sub(r"[ _-]", "", fold(text))


def to_number(word: str, decimal: str) -> float | None:
    """A folded word as a number written with this decimal mark, if it is one."""
    if NUMBER[decimal].fullmatch(word):
        return float(word.translate(_TO_PYTHON[decimal]))
    return TRUTH.get(word.removesuffix("."))


def is_value(cell: str) -> bool:
    """Whether a cell reads as a number or a truth value under either decimal mark."""
    word = fold(cell)
    return any(to_number(word, decimal) is not None for decimal in NUMBER)


def decimal_marks(words: Iterable[str]) -> set[str]:
    """The marks that some word needs: 1,5 needs the comma, while 1,500 could have either."""
    needed = set()
    for word in words:
        fitting = [mark for mark, pattern in NUMBER.items() if pattern.fullmatch(word)]
        if len(fitting) == 1:
            needed.add(fitting[0])
    return needed


def quoted(text: object, longest: int = 40) -> str:
    """A user's text, short and printable enough for a message."""
    shown = "".join(c if c.isprintable() else " " for c in str(text)[: longest + 1])
    return f'"{shown}"' if len(shown) <= longest else f'"{shown[:longest]}…"'


def listed(items: Sequence[object], most: int = 5) -> str:
    """`a, b and c`, cut short after `most` items."""
    words = [str(item) for item in items[:most]]
    if len(items) > most:
        words.append(f"{len(items) - most:,} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
