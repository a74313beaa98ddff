"""A guide's steps, from the `guide.md` beside a lesson. docs/new-lesson.md gives the format."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qsl

from explorer.stage.markup import paragraphs

_FIELDS = ("panels", "controls", "settings", "keep", "then", "needs")
_FIELD = re.compile(r"(?m)^    (\w+):(.*)\n?")
_CHOICE = re.compile(r"(?m)^- \[([ x])\] (.+?) => (.+(?:\n  .+)*)\n?")
# Mathematics comes first, so that its braces are passed over.
_BLANK = re.compile(
    r"(?<!\\)\$\$?[^\s$](?:[^$]*[^\s$])?\$(?!\d)|\{([^\W\d][^{}:]*)(?::([^{}]*))?\}"
)


class Choice(NamedTuple):
    label: str
    answer: str
    is_right: bool


@dataclass(frozen=True)
class Step:
    """Its texts are Markdown, with blanks to `fill`."""

    question: str
    words: str
    choices: tuple[Choice, ...]
    afterwards: str  # shown once a choice is made
    panels: tuple[str, ...]
    controls: tuple[str, ...]
    settings: dict[str, str]
    keep: tuple[str, ...]  # the settings that stay as the last step left them
    then: dict[str, str]  # the settings that a choice brings about
    needs: tuple[str, ...]


@cache
def read_steps(path: Path) -> tuple[Step, ...]:
    """Empty if there is no such file."""
    if not path.exists():
        return ()
    opening, *sections = re.split(r"(?m)^## ", path.read_text(encoding="utf-8"))
    common = _query(_fields(opening, path)["settings"])
    return tuple(_step(section, common, path) for section in sections)


def fill(text: str, say: Callable[[str, str], str]) -> str:
    """As HTML, with `say(name, format)` in the place of each `{name:format}`."""

    def filled(blank: re.Match[str]) -> str:
        said = say(blank[1], blank[2] or "") if blank[1] else blank[0]
        if said[:1].isdigit() and not text[: blank.start()].rpartition("\n")[2].strip():
            return f"&#{ord(said[0])};{said[1:]}"  # a plain digit here could begin a list
        return said

    return paragraphs(_BLANK.sub(filled, text))


def _step(section: str, common: dict[str, str], path: Path) -> Step:
    question, _, body = section.partition("\n")
    fields, body = _fields(body, path), _FIELD.sub("", body)
    found = list(_CHOICE.finditer(body))
    first, last = (found[0].start(), found[-1].end()) if found else (len(body), len(body))
    return Step(
        question.strip(),
        body[:first].strip(),
        tuple(Choice(m[2], m[3], m[1] == "x") for m in found),
        body[last:].strip(),
        panels=_names(fields["panels"]),
        controls=_names(fields["controls"]),
        settings=common | _query(fields["settings"]),
        keep=_names(fields["keep"]),
        then=_query(fields["then"]),
        needs=_names(fields["needs"]),
    )


def _fields(text: str, path: Path) -> dict[str, str]:
    fields = {name: value.strip() for name, value in _FIELD.findall(text)}
    if unknown := sorted(fields.keys() - _FIELDS):
        raise ValueError(f"{path} has the field {unknown[0]!r}. Use {', '.join(_FIELDS)}.")
    return dict.fromkeys(_FIELDS, "") | fields


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(",") if name.strip())


def _query(text: str) -> dict[str, str]:
    return dict(parse_qsl(text, keep_blank_values=True))
