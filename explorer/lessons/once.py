"""Slow results that are the same for every visitor, so that a class computes each one once."""

import threading
import time
from collections.abc import Callable, Hashable, Iterator
from typing import Any

from explorer._types import Progress
from explorer.lessons.steps import Scene

POLL = 0.1  # seconds


class Once:
    """Keeps the newest `size` results. Never give it anything that a visitor uploaded."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, threading.Lock()
        self._results: dict[Hashable, Any] = {}
        self._shares: dict[Hashable, float] = {}  # of the work that is under way

    def get(self, key: Hashable, work: Callable[[Progress], Any], progress: Progress) -> Any:
        """Whoever comes first does the work. If they leave, one of those waiting takes over."""
        while True:
            with self._lock:
                if key in self._results:
                    return self._results[key]
                if (share := self._shares.get(key)) is None:
                    self._shares[key] = 0.0
                    break
            if turn := getattr(progress, "turn", None):
                turn.hand_back()  # or those waiting would starve the one at work
            time.sleep(POLL)
            progress(share)

        def report(share: float) -> None:
            self._shares[key] = share
            progress(share)

        try:
            result = work(report)
            with self._lock:
                self._keep(key, result)
            return result
        finally:
            with self._lock:
                del self._shares[key]

    def wrap(self, key: Hashable, work: Callable[[Progress], Any]) -> Callable[[Progress], Any]:
        """A step that replays its scenes if it has run before. Unlike `get`, it never waits."""

        def replay(progress: Progress) -> Iterator[Scene]:
            if (scenes := self._results.get(key)) is not None:
                yield from scenes
                return
            scenes, produced = [], work(progress)
            for scene in [produced] if isinstance(produced, Scene) else produced:
                scenes.append(scene)
                yield scene
            with self._lock:
                self._keep(key, scenes)

        return replay

    def _keep(self, key: Hashable, result: Any) -> None:
        self._results[key] = result
        if len(self._results) > self._size:
            del self._results[next(iter(self._results))]


REMEMBERED = Once(size=256)
