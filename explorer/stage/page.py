"""The page around a lesson: navigation, and the settings in the address."""

import inspect
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from html import escape
from pathlib import Path
from typing import Any

import panel as pn

from explorer.plots.internals import allow_imports_on_threads
from explorer.stage.controls import html
from explorer.stage.course import Course, Entry
from explorer.stage.fair_share import TURNS
from explorer.stage.interpreter import tune_interpreter
from explorer.stage.prose import WARMING_UP
from explorer.stage.scenario import to_query
from explorer.stage.settings import sift
from explorer.stage.visit import Visit

TITLE = "Incomplete Models Explorer"
ADDRESS_DELAY = 0.3  # seconds; browsers limit how often a page may rewrite its address
MOST_PROBLEMS = 5
_LOADER = ThreadPoolExecutor(max_workers=1)  # HoloViews' option store is not thread-safe
_HERE = Path(__file__).parent
_STYLE = (_HERE / "page.css").read_text(encoding="utf-8")
_INTERNALS, _LABELLER = (
    (_HERE / f"{name}.js").read_text(encoding="utf-8") for name in ("internals", "accessible")
)
_FOLLOW = """
const [, query] = source.value.split("?")
if (source.value.startsWith("open")) location.search = query
else history.replaceState(null, "", `?${query}`)
"""


def serve_page(course: Course) -> None:
    """Build the page that this visitor's address asks for."""
    tune_interpreter()
    can_wait = allow_imports_on_threads()
    pn.extension("filedropper")
    query = {
        name: values[-1].decode(errors="replace")
        for name, values in pn.state.session_args.items()
        if not name.startswith(("bokeh-", "utm_"))
    }
    opening = next(iter(course))
    query = query or {"step": "1"}
    key, problems = query.pop("lesson", opening), []
    if key not in course:
        problems.append(f"There is no lesson {key[:40]!r}. Choose one above.")
        key = opening
    navigation = html(_navigation(course, key, projector=False), stylesheets=[_STYLE])
    waiting = html(f'<p role="status">{WARMING_UP}</p>', "waiting", stylesheets=[_STYLE])
    page = pn.Column(navigation, waiting, sizing_mode="stretch_width", margin=0)

    def show_lesson() -> None:
        with TURNS.priority():
            page[1:] = _lesson_parts(course, key, query, problems, navigation)

    def when_loaded() -> None:
        loading.add_done_callback(lambda _: visit.soon(show_lesson))

    loading, visit = _load(course[key]), Visit()
    with TURNS.priority():
        can_wait = can_wait and visit.is_served and not visit.is_socket
        if not can_wait or (loading.done() and not visit.may_move):
            loading.result()
            show_lesson()
        else:  # not before the page is ready: until then Panel drops changes to a layout
            pn.state.onload(when_loaded)
        page.servable(title=f"{course[key].title} · {TITLE}")


@cache
def _load(entry: Entry) -> Future[None]:
    """Import a lesson and render its charts, once, on a thread: it takes a second or two."""

    def load() -> None:
        from explorer.plots.live import render_ahead

        render_ahead(entry.load()._panels.values())
        render_ahead(entry.load()._guide_class()._panels.values())

    return _LOADER.submit(load)


def _lesson_parts(
    course: Course, key: str, query: dict[str, str], problems: list[str], navigation: Any
) -> list[Any]:
    step = query.pop("step", "")
    if step and course[key].load()._steps():
        from explorer.stage.guide import Guide

        carrier = pn.widgets.TextInput(visible=False)
        carrier.jscallback(value=_FOLLOW)
        guide = Guide(
            course[key].load(),
            int(step),
            lambda settings: carrier.param.update(value=f"open{to_query(key, settings)}"),
            lambda number: carrier.param.update(value=to_query(key, {"step": number})),
        )
        tags = f"<script>window.explorerPage = true;{_INTERNALS};{_LABELLER}</script>"
        return [guide.layout, carrier, html(tags, height=0)]
    settings, rejected = sift(course[key].load(), query)
    lesson = course[key].load()(**settings)
    if problems := problems + rejected[:MOST_PROBLEMS]:
        lesson._notify("link", " ".join(["Part of the link fell back to its default.", *problems]))

    def relink(*_: Any) -> None:
        navigation.object = _navigation(course, key, lesson.projector)

    relink()
    lesson.param.watch(relink, "projector")
    own = sorted(Path(inspect.getfile(type(lesson))).parent.glob("*.js"))
    scripts = [_INTERNALS, _LABELLER, *(path.read_text(encoding="utf-8") for path in own)]
    tags = "".join(f"<script>{script}</script>" for script in scripts)
    from explorer.stage.playground import Playground  # slow to import, and `_load` has done it

    address = _address(lesson, key)
    playground = Playground(lesson, lambda query: address.param.update(value=f"open{query}"))
    return [playground.layout, address, html(tags, height=0)]


def _navigation(course: Course, current: str, projector: bool) -> str:
    links = [
        f'<a href="{escape(to_query(key, {"projector": True} if projector else {}))}"'
        f"{' aria-current=page' if key == current else ''}>{entry.title}</a>"
        for key, entry in course.items()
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
    return carrier
