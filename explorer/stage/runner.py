"""Runs steps: quick ones at once, slow ones on threads that give way to newer settings.

Threads never touch the page. They leave reports in a mailbox, which the lesson empties on the
event loop.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from explorer._errors import Cancelled
from explorer._types import Progress
from explorer.stage.fair_share import TURNS, Turn
from explorer.stage.steps import Scene, Step

QUICK = 0.06  # seconds that a step may have taken last time, and still run on the event loop
TOO_SLOW = 0.1  # seconds after which it is moved off the loop
GRACE = 0.15  # seconds for which outdated work may go on, so that a drag still sees results
HEAD_START = 0.06  # seconds for the browser to paint, before the slowest steps take a core
REPORT_EVERY = 0.25

Work = Callable[[Progress], Scene | Iterator[Scene]]


class Report(NamedTuple):
    step: Step
    ticket: int
    scene: Scene | None = None
    share: float = 0.0
    finished: bool = False
    error: Exception | None = None


_LAST_SECONDS: dict[tuple[type, Step], float] = {}  # unknown until compiled and run once


@dataclass
class _Slot:
    ticket: int = 0  # of the newest request
    waiting: Work | None = None
    thread: threading.Thread | None = None
    stopped: bool = False


@dataclass
class Runner:
    """Runs one lesson's steps. `wake` is called from any thread when there is mail."""

    owner: type
    wake: Callable[[], None]
    is_abandoned: Callable[[], bool]
    mailbox: deque[Report] = field(default_factory=deque)
    _slots: dict[Step, _Slot] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def start(self, step: Step, work: Work, *, may_block: bool, is_idle: bool) -> None:
        TURNS.note_visitor(id(self))
        with self._lock:
            slot = self._slots.setdefault(step, _Slot())
            slot.ticket, slot.waiting, slot.stopped = slot.ticket + 1, None, False
        is_quick = _LAST_SECONDS.get((self.owner, step), QUICK) < QUICK
        at_once = is_idle or (not step.background and (may_block or is_quick))
        if at_once and self._run_here(step, slot.ticket, work, may_block):
            return
        with self._lock:
            slot.waiting = work
            if slot.thread is None:
                slot.thread = threading.Thread(target=self._serve, args=(step, slot), name="step")
                slot.thread.start()

    def is_current(self, report: Report) -> bool:
        return report.ticket == self._slots[report.step].ticket

    def stop(self, step: Step) -> None:
        self._slots[step].stopped = True

    def withdraw(self, step: Step) -> None:
        """Outdate a step without asking for it anew."""
        with self._lock:
            slot = self._slots[step]
            slot.ticket, slot.waiting = slot.ticket + 1, None

    def join(self) -> None:
        for thread in [slot.thread for slot in self._slots.values()]:
            if thread:
                thread.join()

    def _run_here(self, step: Step, ticket: int, work: Work, may_block: bool) -> bool:
        deadline = time.thread_time() + TOO_SLOW

        def progress(_: float) -> None:
            if not may_block and time.thread_time() > deadline:
                raise Cancelled

        return self._run(step, ticket, work, progress, self.mailbox.append)

    def _serve(self, step: Step, slot: _Slot) -> None:
        while True:
            if step.shared:
                time.sleep(HEAD_START)
            # A slow step that the sentence waits for does not queue behind background work.
            with Turn(queues=bool(step.background)) as turn:
                with self._lock:
                    work, ticket, slot.waiting = slot.waiting, slot.ticket, None
                    if work is None:
                        slot.thread = None
                        return
                if not self._run(
                    step, ticket, work, _Pace(self, step, slot, ticket, turn), self._post
                ):
                    self._post(Report(step, ticket, finished=True, error=Cancelled()))
            with self._lock:
                if slot.waiting is None:
                    slot.thread = None
                    return

    def _run(
        self, step: Step, ticket: int, work: Work, progress: Progress, post: Callable[[Report], Any]
    ) -> bool:
        """False if `progress` cancelled it."""
        began = time.thread_time()
        try:
            progress(0.0)
            produced = work(progress)
            if isinstance(produced, Scene):
                post(Report(step, ticket, produced, finished=True))
            else:
                for scene in produced:
                    post(Report(step, ticket, scene))
                post(Report(step, ticket, finished=True))
        except Cancelled:
            return False
        except Exception as error:  # the lesson shows it, without a traceback
            post(Report(step, ticket, finished=True, error=error))
        finally:
            _LAST_SECONDS[self.owner, step] = time.thread_time() - began
        return True

    def _post(self, report: Report) -> None:
        self.mailbox.append(report)
        self.wake()


class _Pace:
    """The progress callback of a step on a thread: it reports, takes turns, and cancels."""

    def __init__(self, runner: Runner, step: Step, slot: _Slot, ticket: int, turn: Turn) -> None:
        self._runner, self._step, self._slot, self._ticket = runner, step, slot, ticket
        self.turn, self._began = turn, time.monotonic()
        self._reported = self._began + TOO_SLOW - REPORT_EVERY

    def __call__(self, share: float) -> None:
        self.turn.share()
        now = time.monotonic()
        outdated = self._slot.ticket != self._ticket and now - self._began > GRACE
        exiting = not threading.main_thread().is_alive()
        if outdated or exiting or self._slot.stopped or self._runner.is_abandoned():
            raise Cancelled
        if now - self._reported > REPORT_EVERY:
            self._reported = now
            self._runner._post(Report(self._step, self._ticket, share=share))
