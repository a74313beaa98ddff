"""Adds the classroom's routes to a running `panel serve`, which was given no flag for them.

Its addresses are the app's own, with `?join` or `?class`. So the first request for a page in each
process runs `app.py`, which adds the routes and answers with that page. Later ones never reach
Bokeh. A page whose POST meets a process without the routes asks for a page, and tries again.
"""

import gc
import re
from threading import Lock
from typing import Any
from weakref import WeakSet

import panel as pn
from bokeh.server.server import Server
from bokeh.server.tornado import BokehTornado
from jinja2 import Template
from tornado.routing import Matcher, Rule

from explorer.plots.internals import allow_imports_on_threads
from explorer.stage.interpreter import tune_interpreter

PAGES = {"join": "phone", "class": "host"}  # by the argument that asks for it
INVITATION = 'Teaching? Let the class <a href="app?class">play the entry game</a> on their phones.'
_MOUNTED: WeakSet[Any] = WeakSet()
_LOCK = Lock()  # Bokeh 3.10 runs `app.py` on threads


def serve_classroom() -> bool:
    """Answer this visitor if the address is the classroom's, and say whether it was."""
    name = next((PAGES[name] for name in pn.state.session_args if name in PAGES), None)
    if name is None:
        return False
    from explorer.classroom import web

    tune_interpreter()
    allow_imports_on_threads()
    document = pn.state.curdoc
    context = document.session_context.server_context.application_context
    with _LOCK:
        if context not in _MOUNTED:
            application, server = _owners(context)
            route = _Route(application.prefix + context.url)
            desk = web.Desk(server.address, server.port)
            application.add_handlers(".*", [Rule(route, web.Handler, {"desk": desk})])
            _MOUNTED.add(context)
    document.template = Template("{{ classroom }}")
    document.template_variables["classroom"] = web.page(name)
    return True


def _owners(context: Any) -> tuple[Any, Any]:
    """Neither Bokeh nor Panel gives an app a way to its server, but the collector knows it."""
    gc.unfreeze()  # frozen objects are not listed
    found = [item for item in gc.get_objects() if issubclass(type(item), BokehTornado | Server)]
    application = next(
        item
        for item in found
        if isinstance(item, BokehTornado) and context in item.applications.values()
    )
    return application, next(item for item in found if isinstance(item, Server))


class _Route(Matcher):
    def __init__(self, path: str) -> None:
        self._path = re.compile(f"{re.escape(path.rstrip('/'))}/?")

    def match(self, request: Any) -> dict[str, Any] | None:
        asked = [PAGES[name] for name in request.query_arguments if name in PAGES]
        if asked and self._path.fullmatch(request.path):
            return {"path_args": asked[:1], "path_kwargs": {}}
        return None
