"""Runs steps: quick ones at once, slow ones on threads that give way to newer settings.

Threads never touch the page. They leave reports in a mailbox, which the lesson empties on the
event loop. All of a process's background steps take turns, since each one that runs competes
with the event loop for the GIL.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from explorer._errors import Cancelled
from explorer._types import Progress
from explorer.lessons.steps import Scene, Step

QUICK = 0.06  # seconds that a step may have taken last time, and still run on the event loop
TOO_SLOW = 0.1  # seconds after which it is moved off the loop
GRACE = 0.15  # seconds for which outdated work may go on, so that a drag still sees results
REPORT_EVERY = 0.25
SLICE = 0.04  # seconds of work before others get a turn
OVERDUE = 0.3  # seconds after which a turn that was never handed back is taken

Work = Callable[[Progress], Scene | Iterator[Scene]]


class Report(NamedTuple):
    step: Step
    ticket: int
    scene: Scene | None = None
    share: float = 0.0
    finished: bool = False
    error: Exception | None = None


class _Turns:
    """One background step runs at a time: the one that has had the least time so far."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: list[tuple[float, threading.Event]] = []
        self._holder: threading.Event | None = None
        self._since = 0.0
        self._loop_is_free = threading.Event()
        self._loop_is_free.set()

    def take(self, served: float) -> threading.Event:
        turn = threading.Event()
        with self._lock:
            self._waiting.append((served, turn))
            if self._holder is None:
                self._pass_on()
        while not turn.wait(OVERDUE):
            with self._lock:
                if time.monotonic() - self._since >= OVERDUE:
                    self._pass_on()
        return turn

    def release(self, turn: threading.Event) -> None:
        with self._lock:
            if self._holder is turn:
                self._pass_on()

    def defer_to_loop(self) -> None:
        self._loop_is_free.wait(TOO_SLOW)

    @contextmanager
    def priority(self) -> Iterator[None]:
        """Background steps pause at their next report of progress."""
        self._loop_is_free.clear()
        try:
            yield
        finally:
            self._loop_is_free.set()

    def _pass_on(self) -> None:
        self._holder, self._since = None, time.monotonic()
        if self._waiting:
            neediest = min(self._waiting, key=lambda entry: entry[0])
            self._waiting.remove(neediest)
            self._holder = neediest[1]
            self._holder.set()


TURNS = _Turns()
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

    def start(self, step: Step, work: Work, *, may_block: bool) -> None:
        with self._lock:
            slot = self._slots.setdefault(step, _Slot())
            slot.ticket, slot.waiting, slot.stopped = slot.ticket + 1, None, False
        is_quick = _LAST_SECONDS.get((self.owner, step), QUICK) < QUICK
        at_once = not step.background and (may_block or is_quick)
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
            turn = TURNS.take(0.0 if step.background else -1.0)
            with self._lock:
                work, ticket, slot.waiting = slot.waiting, slot.ticket, None
                if work is None:
                    slot.thread = None
                    TURNS.release(turn)
                    return
            pace = _Pace(self, step, slot, ticket, turn)
            try:
                if not self._run(step, ticket, work, pace, self._post):
                    self._post(Report(step, ticket, finished=True, error=Cancelled()))
            finally:
                TURNS.release(pace.turn)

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

    def __init__(
        self, runner: Runner, step: Step, slot: _Slot, ticket: int, turn: threading.Event
    ) -> None:
        self._runner, self._step, self._slot, self._ticket = runner, step, slot, ticket
        self.turn = turn
        self._began = self._turn_began = time.monotonic()
        self._reported = self._began + TOO_SLOW - REPORT_EVERY
        self._cpu = time.thread_time()

    def __call__(self, share: float) -> None:
        TURNS.defer_to_loop()
        if time.monotonic() - self._turn_began > SLICE:
            TURNS.release(self.turn)
            self.turn = TURNS.take(time.thread_time() - self._cpu)
            self._turn_began = time.monotonic()
        now = time.monotonic()
        outdated = self._slot.ticket != self._ticket and now - self._began > GRACE
        exiting = not threading.main_thread().is_alive()
        if outdated or exiting or self._slot.stopped or self._runner.is_abandoned():
            raise Cancelled
        if now - self._reported > REPORT_EVERY:
            self._reported = now
            self._runner._post(Report(self._step, self._ticket, share=share))
