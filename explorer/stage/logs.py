"""Keeps a visitor who leaves in the middle of a message out of the server's log."""

import logging

from tornado.iostream import StreamClosedError
from tornado.websocket import WebSocketClosedError

_LOGGERS = (
    "asyncio",
    "tornado.application",
    "tornado.general",
    "bokeh.server.views.ws",
    "bokeh.server.protocol_handler",
    "bokeh.util.tornado",
    "panel.io.document",
)


def ignore_departures() -> None:
    for name in _LOGGERS:
        logging.getLogger(name).addFilter(_is_news)


def _is_news(record: logging.LogRecord) -> bool:
    error = record.exc_info[1] if record.exc_info else None
    is_closed = isinstance(error, WebSocketClosedError | StreamClosedError)
    return not is_closed and record.msg != "Failed sending message as connection was closed"
