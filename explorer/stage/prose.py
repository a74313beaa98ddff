"""A lesson's prose, from the Markdown file beside its class.

# The question that is the title
A short lead.
## Try this
### [A preset's name](?n=400&selection=clustered)
What to look for.
## Any further sections, shown beneath the plots
"""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from urllib.parse import parse_qsl

from explorer.stage.markup import markup, paragraphs

WARMING_UP = "Getting ready…"


@dataclass
class _Compiling:
    """How far the server has come with compiling the course."""

    ready: int = 0
    lessons: int = 0

    @property
    def news(self) -> str:
        count = f"{self.ready} of {self.lessons} lessons are ready"
        return f"The first start compiles the numerical code: {count}" * (self.ready < self.lessons)


COMPILING = _Compiling()


@dataclass(frozen=True)
class Preset:
    title: str
    settings: dict[str, str]  # the others return to their defaults
    advice: str


@dataclass(frozen=True)
class Prose:
    """Every part but a preset's title is HTML."""

    title: str
    lead: str
    presets: tuple[Preset, ...]
    sections: str


@cache
def read_prose(path: Path) -> Prose:
    opening, presets, *sections = re.split(r"(?m)^(?=## )", path.read_text(encoding="utf-8"))
    title, _, lead = opening.partition("\n")
    found = re.findall(r"(?ms)^### \[(.+?)\]\(\?(.*?)\)$(.*?)(?=^### |\Z)", presets)
    return Prose(
        markup(title.removeprefix("# ")),
        markup(lead.strip()),
        tuple(
            Preset(name, dict(parse_qsl(query, True)), markup(advice.strip()))
            for name, query, advice in found
        ),
        "".join(f"<section>{paragraphs(section)}</section>" for section in sections),
    )
