"""Terms and their definitions, from the `glossary.md` of each lesson's folder and of their parent.

## belief, belief function
The least chance that the model allows. Names after the first are synonyms.
"""

import re
from collections.abc import Iterable
from functools import cache
from html import escape, unescape
from pathlib import Path
from typing import NamedTuple

from explorer.stage.markup import markup

_MARKED = re.compile(r'<dfn data-term="([^"]*)">')


class Term(NamedTuple):
    name: str
    definition: str  # HTML


class Glossary:
    """Where two files define a name, the first holds."""

    def __init__(self, folders: Iterable[Path]) -> None:
        self._terms: dict[str, Term] = {}
        for folder in folders:
            self._terms = _read(folder / "glossary.md") | self._terms

    @property
    def terms(self) -> list[Term]:
        return sorted(set(self._terms.values()), key=lambda term: term.name.casefold())

    def unknown(self, html: str) -> list[str]:
        return [name for name in _MARKED.findall(html) if _key(name) not in self._terms]

    def define(self, html: str) -> str:
        """Each marked term carries its definition, for `tips.js` to show."""

        def opening(found: re.Match[str]) -> str:
            if not (term := self._terms.get(_key(found[1]))):
                return "<dfn>"
            card = escape(f"<b>{escape(term.name)}</b> {term.definition}")
            return f'<dfn tabindex="0" data-definition="{card}">'

        return _MARKED.sub(opening, html)


def _key(name: str) -> str:
    """Case matters in a symbol, and not in a word."""
    name = unescape(name)
    return name.casefold() if len(name) > 2 else name


@cache
def _read(path: Path) -> dict[str, Term]:
    text = path.read_text(encoding="utf-8") if path.exists() else ""
    terms: dict[str, Term] = {}
    for heading, body in re.findall(r"(?ms)^## (.+?)$(.*?)(?=^## |\Z)", text):
        names = [name.strip() for name in heading.split(",")]
        terms |= dict.fromkeys(map(_key, names), Term(names[0], markup(body.strip())))
    return terms
