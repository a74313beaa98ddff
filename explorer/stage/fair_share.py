"""Shares a process between its event loop and all its visitors' background work.

Each thread that runs competes with the event loop for the GIL and for a core. So computations
run one at a time; they pause while the loop updates a page; they rest between turns while many
visitors are moving controls; and in company they are rationed.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Self

from explorer._errors import Cancelled

SLICE = 0.04  # seconds of work before others get a turn
OVERDUE = 0.3  # seconds after which a turn that was never handed back is taken
LONGEST_PAUSE = 1.0  # seconds to wait for the event loop
RECENT = 5.0  # seconds for which a visitor who came or moved a control counts as active
REST_PER_VISITOR, MOST_REST = 0.5, 5.0  # as multiples of the time just worked
TYPICAL = 0.5  # seconds that a computation is taken to need, before it has shown otherwise
RATION = 60.0  # seconds of processor that a visitor's running work may use while others are active

Rank = Callable[[], tuple[float, float]]  # the lowest goes next


class Overdrawn(Cancelled):
    def __str__(self) -> str:
        return (
            f"This was stopped after {RATION:g} s of computing, as others are using the server. "
            "Run it again later, or choose “Show the Python” and run that on your own computer."
        )


class _Turns:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: dict[threading.Event, Rank] = {}
        self._holder: threading.Event | None = None
        self._since = self._rest_until = 0.0
        self._active: dict[int, float] = {}  # when each visitor last asked for something
        self.loop_is_free = threading.Event()
        self.loop_is_free.set()

    def note_visitor(self, visitor: int) -> None:
        with self._lock:
            now = time.monotonic()
            self._active = {who: at for who, at in self._active.items() if now - at < RECENT}
            self._active[visitor] = now

    def active_visitors(self, besides: int = 0) -> int:
        """Takes no lock, as a garbage collection may call it while this thread holds that."""
        now = time.monotonic()
        return sum(now - at < RECENT for who, at in self._active.copy().items() if who != besides)

    @contextmanager
    def priority(self) -> Iterator[None]:
        """Computations pause at their next report of progress."""
        was_free = self.loop_is_free.is_set()
        self.loop_is_free.clear()
        try:
            yield
        finally:
            if was_free:
                self.loop_is_free.set()

    def take(self, rank: Rank) -> threading.Event:
        granted = threading.Event()
        with self._lock:
            self._waiting[granted] = rank
            if self._holder is None:
                self._pass_on()
        while not granted.wait(OVERDUE):
            with self._lock:
                if time.monotonic() - self._since >= OVERDUE:
                    self._pass_on()
        time.sleep(max(self._rest_until - time.monotonic(), 0))
        return granted

    def release(self, granted: threading.Event, worked: float) -> None:
        with self._lock:
            now = time.monotonic()
            rest = min(REST_PER_VISITOR * max(self.active_visitors() - 1, 0), MOST_REST)
            self._rest_until = max(self._rest_until, now + rest * min(worked, OVERDUE))
            if self._holder is granted:
                self._pass_on()

    def _pass_on(self) -> None:
        self._holder, self._since = None, max(time.monotonic(), self._rest_until)
        if self._waiting:
            self._holder = min(self._waiting, key=lambda event: self._waiting[event]())
            del self._waiting[self._holder]
            self._holder.set()


TURNS = _Turns()


class Account:
    """One visitor's running computations, which count as one however many they are."""

    def __init__(self) -> None:
        self.turns: set[Turn] = set()
        self.asked_at = time.monotonic()

    def note_activity(self) -> None:
        self.asked_at = time.monotonic()
        TURNS.note_visitor(id(self))

    @property
    def has_company(self) -> bool:
        return TURNS.active_visitors(besides=id(self)) > 0


class Turn:
    """One computation's claim on the processor, from its first turn to its last."""

    def __init__(self, account: Account, queues: bool, expected: float = TYPICAL) -> None:
        self._account, self._queues, self._expected = account, queues, expected
        self._granted: threading.Event | None = None
        self._granted_at = self._counted_at = time.thread_time()
        self._worked = self._in_company = 0.0

    def __enter__(self) -> Self:
        self._account.turns.add(self)
        self._wait()
        return self

    def __exit__(self, *_: object) -> None:
        self._account.turns.discard(self)
        self.hand_back()

    def share(self) -> None:
        """Let others go first if their time has come, and return when it is ours again."""
        now = time.thread_time()
        if (worked := now - self._counted_at) > SLICE:
            self._counted_at, self._worked = now, self._worked + worked
            self._in_company += worked * self._account.has_company
            self.hand_back()
            if sum(turn._in_company for turn in self._account.turns.copy()) > RATION:
                raise Overdrawn
        self._wait()

    def hand_back(self) -> None:
        if self._granted is not None:
            TURNS.release(self._granted, time.thread_time() - self._granted_at)
            self._granted = None

    def _wait(self) -> None:
        if self._queues:
            TURNS.loop_is_free.wait(LONGEST_PAUSE)
            if self._granted is None:
                self._granted = TURNS.take(self._rank)
                self._granted_at = time.thread_time()

    def _rank(self) -> tuple[float, float]:
        """Time served and still needed, over time waited. Who keeps moving a control would discard
        the result, and so comes after one who has stopped to look. Even brief work queues: in a
        full room there is no time to spare for it."""
        served = sum(turn._worked for turn in self._account.turns.copy())
        waited = time.monotonic() - self._account.asked_at
        return (served + min(self._expected, TYPICAL)) / (waited + TYPICAL), self._worked
