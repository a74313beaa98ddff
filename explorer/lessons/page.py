"""The page around a lesson: navigation, and the settings in the address."""

from html import escape
from pathlib import Path
from typing import Any

import panel as pn

from explorer.lessons.controls import html
from explorer.lessons.course import COURSE, OPENING, lesson_class
from explorer.lessons.scenario import to_query
from explorer.lessons.settings import sift

TITLE = "Incomplete Models Explorer"
ADDRESS_DELAY = 0.3  # seconds; browsers limit how often a page may rewrite its address
MOST_PROBLEMS = 5
_HERE = Path(__file__).parent
_STYLE = (_HERE / "page.css").read_text(encoding="utf-8")
_LABELLER = (_HERE / "accessible.js").read_text(encoding="utf-8")
_FOLLOW = """
const [, query] = source.value.split("?")
if (source.value.startsWith("open")) location.search = query
else history.replaceState(null, "", `?${query}`)
"""


def serve_page() -> None:
    """Build the page that this visitor's address asks for."""
    pn.extension("filedropper")
    arguments = pn.state.session_args
    query = {name: values[-1].decode(errors="replace") for name, values in arguments.items()}
    page, key = build_page(query)
    page.servable(title=f"{COURSE[key].title} · {TITLE}")


def build_page(query: dict[str, str]) -> tuple[Any, str]:
    given = {name: text for name, text in query.items() if not name.startswith(("bokeh-", "utm_"))}
    key, problems = given.pop("lesson", OPENING), []
    if key not in COURSE:
        problems.append(f"There is no lesson {key[:40]!r}. Choose one above.")
        key = OPENING
    settings, rejected = sift(lesson_class(key), given)
    lesson = lesson_class(key)(**settings)
    if problems := problems + rejected[:MOST_PROBLEMS]:
        lesson._notify("link", " ".join(["Part of the link fell back to its default.", *problems]))
    navigation = html(_navigation(key, lesson.projector), stylesheets=[_STYLE])
    lesson.param.watch(
        lambda event: navigation.param.update(object=_navigation(key, event.new)), "projector"
    )
    labeller = html(f"<script>{_LABELLER}</script>", height=0)
    parts = navigation, lesson, _address(lesson, key), labeller
    return pn.Column(*parts, sizing_mode="stretch_width", margin=0), key


def _navigation(current: str, projector: bool) -> str:
    links = [
        f'<a href="{escape(to_query(key, {"projector": True} if projector else {}))}"'
        f"{' aria-current=page' if key == current else ''}>{entry.title}</a>"
        for key, entry in COURSE.items()
    ]
    return f'<nav aria-label="Lessons"><b>{TITLE}</b>{"".join(links)}</nav>'


def _address(lesson: Any, key: str) -> Any:
    """Keeps the address a link to the screen. Panel's own syncing would fill the history."""
    carrier = pn.widgets.TextInput(visible=False)
    carrier.jscallback(value=_FOLLOW)
    is_pending = False

    def write() -> None:
        nonlocal is_pending
        is_pending = False
        carrier.value = to_query(key, lesson._settings)

    def changed(*_: Any) -> None:
        nonlocal is_pending
        lesson._notify("link", "")
        if not is_pending:
            is_pending = True
            lesson._visit.later(ADDRESS_DELAY, write)

    lesson.param.watch(changed, list(lesson._settings))
    lesson._open_elsewhere = lambda query: carrier.param.update(value=f"open{query}")
    return carrier
