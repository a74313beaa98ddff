"""Imports lessons and renders their charts, once a process and off the event loop."""

from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache

from explorer.stage.course import Entry

_LOADER = ThreadPoolExecutor(max_workers=1)  # HoloViews' option store is not thread-safe


@cache
def load(entry: Entry | None, *, is_guide: bool) -> Future[None]:
    """The work that has to precede showing a lesson. It takes a second or two."""

    def work() -> None:
        from explorer.plots.live import render_ahead

        if entry:
            kind = entry.load()._guide_class() if is_guide else entry.load()
            names = [name for step in kind._steps() for name in step.panels]
            render_ahead(kind._panels[name] for name in (names if is_guide else kind._panels))

    return _LOADER.submit(work)


def has_begun() -> bool:
    return bool(load.cache_info().currsize)
