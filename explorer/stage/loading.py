"""Imports lessons and renders their charts, off the event loop."""

from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import Any

from explorer.stage.course import Entry

_LOADER = ThreadPoolExecutor(max_workers=1)


@cache
def load(entry: Entry | None, step: int) -> Future[None]:
    """The work, once a process, that has to precede showing a step, or with 0 the playground."""

    def work() -> None:
        from explorer.plots.live import render_ahead

        if entry:
            kind = entry.load()._guide_class() if step else entry.load()
            names = kind._steps()[step - 1].panels if step else kind._panels
            render_ahead(kind._panels[name] for name in names)

    return _LOADER.submit(work)


def stock_up(panels: Iterable[Any]) -> Future[None]:
    """Have a figure of each chart ready for whoever shows it next."""
    from explorer.plots.live import render_ahead

    return _LOADER.submit(render_ahead, list(panels))


def has_begun() -> bool:
    return bool(load.cache_info().currsize)
