"""Slow results that are the same for every visitor, so that a class computes each one once."""

import threading
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from explorer._types import Progress

POLL = 0.25  # seconds


@dataclass
class _Work:
    items: list[Any] = field(default_factory=list)
    share: float = 0.0
    has_ended: threading.Event = field(default_factory=threading.Event)


class SharedResults:
    """Keeps the `size` results used last. Never give it anything that a visitor uploaded."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, threading.Lock()
        self._results: dict[Hashable, _Work] = {}
        self._begun: dict[Hashable, _Work] = {}

    def get(self, key: Hashable, work: Callable[[Progress], Any], progress: Progress) -> Any:
        (result,) = self.stream(key, lambda report: [work(report)], progress)
        return result

    def stream(
        self, key: Hashable, work: Callable[[Progress], Iterable[Any]], progress: Progress
    ) -> Iterator[Any]:
        """Whoever comes first works, and all see the items. If they leave, another starts anew."""
        shown, own = 0, _Work()
        while True:
            with self._lock:
                if finished := self._results.pop(key, None):
                    self._keep(key, finished)
                leader = finished or self._begun.setdefault(key, own)
            if leader is own:
                break
            fresh = leader.items[shown:]
            shown += len(fresh)
            yield from fresh
            if finished:
                return
            if turn := getattr(progress, "turn", None):
                turn.hand_back()  # or those waiting would starve the one at work
            leader.has_ended.wait(POLL)
            progress(leader.share)

        def report(share: float) -> None:
            own.share = share
            progress(share)

        try:
            for item in work(report):
                own.items.append(item)
                if len(own.items) > shown:
                    yield item
            with self._lock:
                self._keep(key, own)
        finally:
            with self._lock:
                del self._begun[key]
            own.has_ended.set()

    def _keep(self, key: Hashable, result: _Work) -> None:
        self._results[key] = result
        if len(self._results) > self._size:
            del self._results[next(iter(self._results))]


REMEMBERED = SharedResults(size=256)
