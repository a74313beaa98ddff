"""Runs one computation: at once if it is quick, else on a thread that gives way to newer settings.

A thread never touches the page. It leaves reports, which the scheduler reads on the event loop.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from explorer._errors import Cancelled
from explorer._types import Progress
from explorer.stage.computations import Computation, Scene
from explorer.stage.fair_share import TYPICAL, Account, Overdrawn, Turn

QUICK = 0.06  # seconds that work may have taken last time, and still run on the event loop
TOO_SLOW = 0.1  # seconds after which it is moved off the loop
GRACE = 0.15  # seconds for which outdated work may go on, so that a drag still sees results
HEAD_START = 0.06  # seconds for the browser to paint, before slow work takes a core
REPORT_EVERY = 0.25

Work = Callable[[Progress], Iterator[Scene]]
_LAST_SECONDS: dict[tuple[type, Computation], float] = {}  # unknown until compiled and run once


class Report(NamedTuple):
    version: int
    scene: Scene | None = None
    share: float = 0.0
    finished: bool = False
    error: Exception | None = None


class Worker:
    """`wake` is called from its thread when there is a report."""

    def __init__(
        self,
        owner: type,
        computation: Computation,
        account: Account,
        wake: Callable[[], None],
        is_abandoned: Callable[[], bool],
    ) -> None:
        self.reports: deque[Report] = deque()
        self.version = 0  # of the settings; a report with another is outdated
        self.is_stopped = False
        self._computation, self._key = computation, (owner, computation)
        self._account, self._wake, self._is_abandoned = account, wake, is_abandoned
        self._waiting: Work | None = None
        self._thread: threading.Thread | None = None
        self._lock = threading.Lock()

    def outdate(self) -> None:
        with self._lock:
            self.version, self._waiting, self.is_stopped = self.version + 1, None, False

    def start(self, work: Work, *, may_block: bool, is_idle: bool) -> None:
        deadline = time.thread_time() + TOO_SLOW

        def hurry(_: float) -> None:
            if not may_block and time.thread_time() > deadline:
                raise Cancelled

        is_quick = may_block or _LAST_SECONDS.get(self._key, QUICK) < QUICK
        at_once = is_idle or (is_quick and not self._computation.background)
        if at_once and self._run(self.version, work, hurry, self.reports.append):
            return
        with self._lock:
            self._waiting = work
            if self._thread is None:
                self._thread = threading.Thread(target=self._serve, name="computation")
                self._thread.start()

    def join(self) -> None:
        if thread := self._thread:
            thread.join()

    def _serve(self) -> None:
        while True:
            if self._computation.slow:
                time.sleep(HEAD_START)
            # Work that the words wait for does not queue behind background work.
            queues = bool(self._computation.background)
            with Turn(self._account, queues, _LAST_SECONDS.get(self._key, TYPICAL)) as turn:
                with self._lock:
                    work, version, self._waiting = self._waiting, self.version, None
                if work and not self._run(version, work, self._pace(version, turn), self._post):
                    self._post(Report(version, finished=True, error=Cancelled()))
            with self._lock:
                if self._waiting is None:
                    self._thread = None
                    return

    def _pace(self, version: int, turn: Turn) -> Progress:
        """The progress callback on a thread: it takes turns, cancels and reports."""
        began = time.monotonic()
        next_report = began + TOO_SLOW

        def progress(share: float) -> None:
            nonlocal next_report
            turn.share()
            now = time.monotonic()
            is_outdated = self.version != version and now - began > GRACE
            is_exiting = not threading.main_thread().is_alive()
            if is_outdated or is_exiting or self.is_stopped or self._is_abandoned():
                raise Cancelled
            if now > next_report:
                next_report = now + REPORT_EVERY
                self._post(Report(version, share=share))

        progress.turn = turn  # type: ignore[attr-defined]  # to hand back while it waits for others
        return progress

    def _run(
        self, version: int, work: Work, progress: Progress, post: Callable[[Report], None]
    ) -> bool:
        """False if `progress` cancelled it."""
        began, at_least = time.thread_time(), 0.0
        try:
            progress(0.0)
            for scene in work(progress):
                post(Report(version, scene))
            post(Report(version, finished=True))
        except Overdrawn as error:
            post(Report(version, finished=True, error=error.with_traceback(None)))
        except Cancelled:
            at_least = _LAST_SECONDS.get(self._key, QUICK)  # cut short is not quick
            return False
        except Exception as error:  # the view shows it, without a traceback
            post(Report(version, finished=True, error=error))
        finally:
            _LAST_SECONDS[self._key] = max(time.thread_time() - began, at_least)
        return True

    def _post(self, report: Report) -> None:
        self.reports.append(report)
        self._wake()
