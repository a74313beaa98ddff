"""The places that a link can name, and the ways between them: the bar, the map and the glossary."""

from collections.abc import Mapping
from html import escape
from itertools import groupby
from typing import Any, NamedTuple

from explorer.stage.course import Course, Entry, folders
from explorer.stage.glossary import Glossary
from explorer.stage.scenario import to_query

TITLE = "Incomplete Models Explorer"
SHEETS = {"map": "Course map", "glossary": "Glossary"}
MINUTES_A_STEP = 1.5  # an allowance for reading sixty words and trying a control


class Place(NamedTuple):
    key: str  # of a lesson or a sheet
    step: int = 0  # of the lesson's guide; 0 is its playground

    def link(self, settings: Mapping[str, Any] | None = None) -> str:
        if self.key in SHEETS:
            return f"?page={self.key}"
        return to_query(self.key, ({"step": self.step} if self.step else {}) | dict(settings or {}))


def read(course: Course, query: Mapping[str, str]) -> tuple[Place, dict[str, str], list[str]]:
    """The place that a link names, its settings, and what is wrong with it."""
    if query.get("page") in SHEETS:
        return Place(query["page"]), {}, []
    opening, settings, problems = next(iter(course)), dict(query), []
    key = settings.pop("lesson", opening)
    if key not in course:
        problems.append(f"There is no lesson {key[:40]!r}. Choose one above.")
        key = opening
    if not query:
        return start_of(course, key), {}, []
    if (step := settings.pop("step", None)) is None:
        return Place(key), settings, problems
    steps = [str(number + 1) for number in range(len(course[key].steps))]
    if not steps:
        return Place(key), settings, [*problems, "This lesson has no guide, and so no steps."]
    if step not in steps:
        problems.append(f"There is no step {step[:40]!r}. This guide has 1 to {len(steps)}.")
    if settings.keys() - {"projector"}:
        problems.append("A step has its own settings. Leave `step` out to use the link's.")
    kept = {name: value for name, value in settings.items() if name == "projector"}
    return Place(key, int(step) if step in steps else 1), kept, problems


def start_of(course: Course, key: str) -> Place:
    return Place(key, 1 if course[key].steps else 0)


def title(course: Course, place: Place) -> str:
    return f"{_name(course, place)}{f', step {place.step}' * bool(place.step)} · {TITLE}"


def bar(course: Course, place: Place, projector: bool) -> str:
    def link(to: Place, text: str, is_here: bool = False, role: str = "") -> str:
        current = " aria-current=page" * is_here
        return f'<a class="{role}" href="{escape(to.link())}"{current}>{text}</a>'

    menu = "".join(
        f"<h2>{part}</h2>"
        + "".join(
            link(start_of(course, key), f"<i>{number}</i>{entry.title}", key == place.key)
            for number, key, entry in lessons
        )
        for part, lessons in _parts(course)
    )
    sheets = "".join(link(Place(key), name, key == place.key) for key, name in SHEETS.items())
    modes = onward = ""
    if place.key in course:
        if course[place.key].steps:
            modes = link(Place(place.key, 1), "Guide", bool(place.step))
            modes += link(Place(place.key), "Playground", not place.step)
        later = list(course)[list(course).index(place.key) + 1 :]
        if later and not place.step:
            onward = link(
                start_of(course, later[0]), f"Next: {course[later[0]].title} →", role="wide"
            )
    return f"""<nav aria-label="Course">
        {link(Place("map"), TITLE, role="brand wide")}
        <details><summary>{_name(course, place) if place.key in course else "Lessons"}</summary>
        <div class="menu">{menu}<div class="narrow"><h2>Look up</h2>{sheets}</div></div></details>
        <span class="modes">{modes}</span>{onward}
        <span class="wide tools">{sheets}
        <button data-projector aria-pressed="{str(projector).lower()}">Large type</button></span>
        </nav>"""


def sheet(course: Course, place: Place, aside: str) -> str:
    return _map(course, aside) if place.key == "map" else _glossary(course)


def _name(course: Course, place: Place) -> str:
    return course[place.key].title if place.key in course else SHEETS[place.key]


def _parts(course: Course) -> list[tuple[str, list[tuple[int, str, Entry]]]]:
    numbered = [(number, *pair) for number, pair in enumerate(course.items(), 1)]
    return [(part, list(rows)) for part, rows in groupby(numbered, lambda row: row[2].part)]


def _map(course: Course, aside: str) -> str:
    def card(number: int, key: str, entry: Entry) -> str:
        steps = len(entry.steps)
        length = (
            f"{steps} steps · about {steps * MINUTES_A_STEP:.0f} min" if steps else "Open-ended"
        )
        return (
            f'<li><a class="start" href="{escape(start_of(course, key).link())}">'
            f"<h3><i>{number}</i>{entry.title}</h3><p>{entry.asks}</p></a>"
            f'<footer>{length}<a href="{Place(key).link()}">Playground</a></footer></li>'
        )

    parts = "".join(
        f"<section><h2>{part}</h2><ol>{''.join(card(*row) for row in lessons)}</ol></section>"
        for part, lessons in _parts(course)
    )
    return f"""<main class="map"><h1>What can data say when a model allows several outcomes?</h1>
        <p>You need only to have met a confidence interval. A lesson’s guide takes one question at a
        time, and ends in a playground where everything moves. {aside}</p>{parts}</main>"""


def _glossary(course: Course) -> str:
    glossary = Glossary(folders(course))
    entries = (
        f"<div><dt>{escape(t.name)}</dt><dd>{t.definition}</dd></div>" for t in glossary.terms
    )
    return f"""<main><h1>Glossary</h1><p>In a lesson, point at a word with a dotted line, or tap it,
        to see its definition.</p><dl>{glossary.define("".join(entries))}</dl></main>"""
