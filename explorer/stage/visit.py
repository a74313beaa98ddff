"""Where a lesson lives: a visitor's session on the server, a notebook, or a plain script."""

import asyncio
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import Context
from functools import partial
from typing import Any

import panel as pn
from panel.io.state import set_curdoc
from tornado.process import task_id

from explorer.plots.internals import send_without_delay

PATIENCE = 20.0  # seconds that a page has to open its websocket


def _loop_of(document: Any) -> asyncio.AbstractEventLoop | None:
    with suppress(AttributeError):  # it is not Bokeh's own server
        loop = document.session_context.server_context.application_context.io_loop
        return getattr(loop, "asyncio_loop", loop)
    return None


class Visit:
    def __init__(self) -> None:
        document = pn.state.curdoc
        self._document = document if document is not None and document.session_context else None
        self._began, self._has_connected = time.monotonic(), False
        try:
            self._loop: asyncio.AbstractEventLoop | None = asyncio.get_running_loop()
        except RuntimeError:
            # Bokeh 3.10 builds a page on a thread, so the server has to name its loop.
            self._loop = _loop_of(self._document) if self._document else None

    @property
    def is_served(self) -> bool:
        return self._document is not None

    @property
    def is_socket(self) -> bool:
        """Whether a websocket began the session, so that no page is waiting to be sent."""
        request = self._document and self._document.session_context.request
        return getattr(request, "path", "").endswith("/ws")

    @property
    def may_move(self) -> bool:
        """With several processes, a page's websocket may reach another, which starts afresh."""
        return task_id() is not None

    @property
    def has_loop(self) -> bool:
        return self._loop is not None and (self.is_served or self._loop.is_running())

    def now(self) -> float:
        return time.monotonic()

    def soon(self, callback: Callable[[], None]) -> None:
        """From any thread: run `callback` where the page may change; at once without a loop."""
        if self._loop is None or not self.has_loop:
            callback()
            return
        with suppress(RuntimeError):  # the loop has closed
            self._loop.call_soon_threadsafe(
                partial(self._on_next_tick, callback) if self.is_served else callback
            )

    def later(self, seconds: float, callback: Callable[[], None]) -> None:
        """The same after a delay; never without a loop."""
        if self._loop is not None:
            with suppress(RuntimeError):
                self._loop.call_soon_threadsafe(self._loop.call_later, seconds, self.soon, callback)

    def afterwards(self, seconds: float, callback: Callable[[], None]) -> None:
        """Run `callback` so long after the server has destroyed this session."""
        loop = self._loop

        def ended(_: Any) -> None:
            if not seconds:
                callback()
            elif loop is not None:
                loop.call_soon_threadsafe(loop.call_later, seconds, callback, context=Context())

        if self._document is not None:
            self._document.on_session_destroyed(ended)

    @contextmanager
    def one_message(self) -> Iterator[None]:
        """Changes made within reach the browser together, so that it repaints once."""
        if self._document is None:
            yield
        else:
            send_without_delay(getattr(self._document.session_context, "session", None))
            with set_curdoc(self._document), pn.io.hold(self._document):
                yield

    @contextmanager
    def rearranging(self) -> Iterator[None]:
        """One message, for which Bokeh lists the page's models once, and not at each new layout."""
        with self.one_message(), ExitStack() as stack:
            if self._document is not None:
                frozen = self._document.models.freeze()
                frozen.__enter__()
                stack.callback(frozen.__exit__, None, None, None)  # or an error leaves it frozen
            yield

    def has_ended(self) -> bool:
        """Bokeh destroys a session up to half a minute after its visitor leaves; this is sooner."""
        if self._document is None:
            return False
        context = self._document.session_context
        if context is None:
            return True
        if context.session is not None and context.session.connection_count:
            self._has_connected = True
            return False
        return self._has_connected or time.monotonic() - self._began > PATIENCE

    def send_again(self, tag: str, name: str) -> None:
        """Tell the browser this property of the models with this tag, though it has not changed."""
        for model in self._document.select({"tags": tag}) if self._document else ():
            model.trigger(name, getattr(model, name), getattr(model, name))

    def _on_next_tick(self, callback: Callable[[], None]) -> None:
        async def on_the_loop() -> None:  # Bokeh 3.10 would run a plain function on a thread
            with set_curdoc(self._document):
                callback()

        if self._document is not None and self._document.session_context is not None:
            self._document.add_next_tick_callback(on_the_loop)
