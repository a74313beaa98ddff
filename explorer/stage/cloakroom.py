"""Holds what a visitor had on a page, for the page that takes its place after a lost connection.

A ticket is a secret that only that visitor's tab knows. It is never part of a link.
"""

import os
import secrets
from collections.abc import Callable
from typing import Any

from tornado.process import task_id

KEPT = 30 * 60.0  # seconds from the end of a session, which lets a laptop sleep for a while

_HELD: dict[str, Callable[[], Any]] = {}


def deposit(belongings: Callable[[], Any]) -> str:
    """Returns the ticket. `belongings` is called when it is claimed, or packed."""
    ticket = f"{_server()}.{os.getpid()}.{secrets.token_urlsafe()}"
    _HELD[ticket] = belongings
    return ticket


def pack(ticket: str) -> None:
    """Hold the belongings alone, and let go of the page that they came from."""
    if (belongings := claim(ticket)) is not None:
        _HELD[ticket] = lambda: belongings


def claim(ticket: str) -> Any:
    """The belongings, once. None if they are not here."""
    return _HELD.pop(ticket, lambda: None)()


def discard(ticket: str) -> None:
    _HELD.pop(ticket, None)


def is_elsewhere(ticket: str) -> bool:
    """Whether another process of this server gave it out."""
    server, _, rest = ticket.partition(".")
    return server == _server() and not rest.startswith(f"{os.getpid()}.")


def _server() -> str:
    return str(os.getpid() if task_id() is None else os.getppid())
