"""The page: it shows what the address asks for, and keeps the address a link to the screen.

Links are followed without loading the page again, so every lesson stays as the visitor left it.
"""

import json
from concurrent.futures import Future
from functools import partial
from importlib import import_module
from itertools import count
from typing import Any
from urllib.parse import parse_qsl

import panel as pn
from bokeh.settings import settings as bokeh_settings

from explorer.plots.internals import (
    allow_imports_on_threads,
    remember_defaults,
    strand_no_message,
    use_own_style_sheets,
)
from explorer.stage import cloakroom, loading, navigation
from explorer.stage.controls import asset, html, put, scripts
from explorer.stage.course import Course
from explorer.stage.fair_share import TURNS
from explorer.stage.gestures import inbox
from explorer.stage.interpreter import tune_interpreter
from explorer.stage.logs import ignore_departures
from explorer.stage.navigation import Place
from explorer.stage.prose import WARMING_UP
from explorer.stage.settings import sift
from explorer.stage.visit import Visit

ADDRESS_DELAY = 0.3  # seconds; browsers limit how often a page may rewrite its address
MOST_PROBLEMS = 5
_STYLE = asset("page.css")
_SCRIPTS = [asset(f"{name}.js") for name in ("internals", "gestures", "tips", "page")]
_HEAD = "{% block postamble %}<script>{{ lifeline | safe }}</script>{% endblock %}"
_LIFELINE = asset("lifeline.js")


def prepare_process(course: Course) -> bool:
    """Returns whether lessons may be imported on a thread."""
    tune_interpreter()
    ignore_departures()
    strand_no_message()
    remember_defaults()
    bokeh_settings.perform_document_validation.set_value(False)  # a lint of every page
    pn.config.apply_signatures = False  # for editors, and redone for every page
    if pn.config.autoreload:  # `--dev` watches the modules that a page has imported itself
        for entry in course.values():
            entry.load()._guide_class()
    return allow_imports_on_threads()


def serve_page(course: Course, aside: str = "") -> None:
    """Build the page that this visitor's address asks for. `aside` is HTML for the course map."""
    can_wait = prepare_process(course)
    pn.extension("filedropper")
    if document := pn.state.curdoc:
        use_own_style_sheets(document)
        document.template = _HEAD
        document.template_variables["lifeline"] = _LIFELINE
    query = {
        name: values[-1].decode(errors="replace")
        for name, values in pn.state.session_args.items()
        if not name.startswith(("bokeh-", "utm_"))
    }
    page = Page(course, query, aside)
    can_wait = can_wait and page.visit.is_served and not page.visit.is_socket
    is_first = not loading.has_begun()
    with TURNS.priority():
        if not is_first:
            # Panel reaches into HoloViews for each page, and fails if a thread is importing it.
            import_module("holoviews")
        if not can_wait or (not is_first and page.loading().done() and not page.visit.may_move):
            page.loading().result()
            page.show()
        else:  # not before the page is ready: until then Panel drops changes to a layout
            pn.state.onload(page.show)
        page.layout.servable(title=navigation.title(course, page.place))
        page.loading()


class Page:
    def __init__(self, course: Course, query: dict[str, str], aside: str = "") -> None:
        self.course, self.visit, self.projector = course, Visit(), False
        self._aside = aside
        self._aim(query)
        self.view: Any = None  # the one on screen
        self._views: dict[tuple[str, bool], Any] = {}  # by lesson, and whether it is the guide
        self._is_writing, self._writings = False, count()
        self._bar = html(self._bar_html(), "bar", stylesheets=[_STYLE])
        self._waiting = html(f'<p role="status">{WARMING_UP}</p>', "waiting", stylesheets=[_STYLE])
        self._body = pn.Column(self._waiting, sizing_mode="stretch_width", margin=0)
        self._address = pn.widgets.TextInput(visible=False, tags=["address"])
        self._recalled: dict[tuple[str, bool], Any] = {}  # from a lost page, for views to come
        ticket = cloakroom.deposit(self._give_up) if self.visit.is_served else ""
        self.visit.afterwards(0, partial(cloakroom.pack, ticket))
        self.visit.afterwards(cloakroom.KEPT, partial(cloakroom.discard, ticket))
        self._ticket = pn.widgets.TextInput(value=ticket, visible=False, tags=["ticket"])
        orders = inbox(
            {
                "follow": self.follow,
                "projector": lambda: self._project(not self.projector),
                "resume": lambda last: pn.state.onload(partial(self.resume, str(last))),
                "leave": partial(cloakroom.discard, ticket),
            }
        )
        unseen = self._address, self._ticket, orders, scripts(*_SCRIPTS)
        self.layout = pn.Column(
            self._bar, self._body, *unseen, tags=["page"], sizing_mode="stretch_width", margin=0
        )

    def follow(self, link: str, is_new: bool = True) -> None:
        """Go where a link's query leads. Back and Forward lead to places that are not new."""
        left = self._link()
        self._aim(dict(parse_qsl(link.removeprefix("?"), keep_blank_values=True)))
        with self.visit.one_message():
            self.show()
            self._write(left if is_new else "")

    def resume(self, ticket: str) -> None:
        """Carry on from the page that had this ticket, and tell the browser how that went."""
        recalled = None if ticket == self._ticket.value else cloakroom.claim(ticket)
        with self.visit.one_message():
            if recalled is None:
                outcome = "elsewhere" if cloakroom.is_elsewhere(ticket) else "forgotten"
            else:
                outcome, self._recalled = "recalled", recalled
                self._recall()
            self._ticket.placeholder = outcome

    def _give_up(self) -> dict[tuple[str, bool], Any]:
        """What the visitor has in each view. The server may not know yet that they have gone."""
        if self.view:
            self.view.close()
        return self._recalled | {name: view.belongings() for name, view in self._views.items()}

    def _recall(self) -> None:
        name = self.place.key, bool(self.place.step)
        if self.view and name in self._recalled:
            self.view.take_back(self._recalled.pop(name))
            self.view.lesson.projector = self.projector

    def loading(self) -> Future[None]:
        """The work that has to precede `show`."""
        return loading.load(self.course.get(self.place.key), self.place.step)

    def show(self) -> None:
        """The present place, or a word of patience until it has loaded."""
        place, loaded = self.place, self.loading()
        with TURNS.priority(), self.visit.one_message():
            last, self.view = self.view, None
            if place.key not in self.course:
                sheet = navigation.sheet(self.course, place, self._aside)
                parts = [html(sheet, "sheet", stylesheets=[_STYLE])]
            elif loaded.done():
                parts = self._open_guide() if place.step else self._open_playground()
                self._report()
            else:
                parts = [self._waiting]
                loaded.add_done_callback(lambda _: self.visit.soon(self._show_if_waiting))
            if last is not None and last is not self.view:
                last.close()
            put(self._body, objects=parts)
            put(self._bar, object=self._bar_html())

    def _show_if_waiting(self) -> None:
        if self._body.objects == [self._waiting]:
            self.show()

    def _aim(self, query: dict[str, str]) -> None:
        self.place, self._settings, self._problems = navigation.read(self.course, query)
        if self._settings.get("projector", "").lower() in ("1", "true"):
            self._settings.pop("projector")
            self.projector = True

    def _open_guide(self) -> list[Any]:
        from explorer.stage.guide import Guide  # slow to import, and `loading` has done it

        def turned(step: int) -> None:
            left, self.place = self._link(), Place(key, step)
            self.view.lesson._notify("link", "")
            self._write(left)

        def finish(settings: dict[str, Any]) -> None:
            self.follow(Place(key).link(settings))

        key, step = self.place
        if (key, True) in self._views:
            self.view = self._views[key, True]
            self.view.open_at(step)
        else:
            kind = self.course[key].load()
            self.view = self._views[key, True] = Guide(kind, step, finish, turned, self.projector)
        self.view.lesson.projector = self.projector
        self._recall()
        return [self.view.layout]

    def _open_playground(self) -> list[Any]:
        from explorer.stage.playground import Playground

        key, entry = self.place.key, self.course[self.place.key]
        settings, rejected = sift(entry.load(), self._settings)
        self._problems += rejected
        if known := self._views.get((key, False)):
            if settings:
                known.lesson._reset_to(settings)
            known.lesson.projector = self.projector
            known.open()
        else:
            lesson = entry.load()(**settings | {"projector": self.projector})
            self._views[key, False] = Playground(lesson, self.follow)
            lesson.param.watch(partial(self._changed, lesson), lesson._setting_names())
        self.view = self._views[key, False]
        if (key, False) in self._recalled:
            with self.view.lesson._scheduler.one_refresh():
                self._recall()
                if settings:
                    self.view.lesson._reset_to(settings)
        own = [path.read_text(encoding="utf-8") for path in sorted(entry.folder.glob("*.js"))]
        return [self.view.layout, scripts(*own)]

    def _report(self) -> None:
        problems = self._problems[:MOST_PROBLEMS]
        message = " ".join(["Part of the link fell back to its default.", *problems])
        self.view.lesson._notify("link", message if problems else "")

    def _project(self, projector: bool) -> None:
        self.projector = projector
        if self.view:
            self.view.lesson.projector = projector
        self._bar.object = self._bar_html()
        self._write()

    def _bar_html(self) -> str:
        return navigation.bar(self.course, self.place, self.projector)

    def _changed(self, lesson: Any, *_: Any) -> None:
        def write() -> None:
            self._is_writing = False
            self._write()

        if self.view and self.view.lesson is lesson:
            lesson._notify("link", "")
            if lesson.projector != self.projector:
                self._project(lesson.projector)
            elif not self._is_writing:
                self._is_writing = True
                self.visit.later(ADDRESS_DELAY, write)

    def _link(self) -> str:
        settings = self._settings | ({"projector": True} if self.projector else {})
        is_playground = self.view and not self.place.step
        return self.place.link(self.view.lesson._settings if is_playground else settings)

    def _write(self, left: str = "") -> None:
        """With the link of a place that was `left`, the history gains an entry."""
        title = navigation.title(self.course, self.place)
        self._address.value = json.dumps([self._link(), title, left, next(self._writings)])
