"""Where a lesson lives: a visitor's session on the server, a notebook, or a plain script."""

import asyncio
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import panel as pn
from panel.io.state import set_curdoc
from tornado.process import task_id

PATIENCE = 20.0  # seconds that a page has to open its websocket


class Visit:
    def __init__(self) -> None:
        document = pn.state.curdoc
        self._document = document if document is not None and document.session_context else None
        self._began, self._has_connected = time.monotonic(), False
        try:
            self._loop: asyncio.AbstractEventLoop | None = asyncio.get_running_loop()
        except RuntimeError:
            self._loop = None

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
        return self.is_served or (self._loop is not None and self._loop.is_running())

    def soon(self, callback: Callable[[], None]) -> None:
        """From any thread: run `callback` where the page may change; at once without a loop."""
        if not self.has_loop:
            callback()
        elif self._loop is None:
            self._on_next_tick(callback)
        else:
            with suppress(RuntimeError):  # the loop has closed
                if self.is_served:
                    self._loop.call_soon_threadsafe(self._on_next_tick, callback)
                else:
                    self._loop.call_soon_threadsafe(callback)

    def later(self, seconds: float, callback: Callable[[], None]) -> None:
        if self._loop is None:
            self.soon(callback)
        else:
            self._loop.call_soon_threadsafe(self._loop.call_later, seconds, self.soon, callback)

    @contextmanager
    def one_message(self) -> Iterator[None]:
        """Changes made within reach the browser together, so that it repaints once."""
        if self._document is None:
            yield
        else:
            self._send_without_delay()
            with set_curdoc(self._document), pn.io.hold(self._document):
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

    def _on_next_tick(self, callback: Callable[[], None]) -> None:
        if self._document is not None and self._document.session_context is not None:
            self._document.add_next_tick_callback(callback)

    def _send_without_delay(self) -> None:
        """An update is many small frames, which TCP would otherwise hold back for 40 ms."""
        session = getattr(getattr(self._document, "session_context", None), "session", None)
        for connection in getattr(session, "_subscribed_connections", ()):
            with suppress(AttributeError, AssertionError):  # another server's socket, or closed
                connection._socket.set_nodelay(True)
