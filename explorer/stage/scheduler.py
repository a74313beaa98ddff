"""Decides which of a lesson's computations run, and knows what belongs to older settings.

Nothing runs until somebody wants it. Each computation is a `Job`, which goes from due to running
to done, stopped or failed, and is due again when a setting that it reads changes.
"""

import logging
import threading
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, Protocol

from explorer._errors import Cancelled, InputError
from explorer.stage.computations import Computation, Scene, State, computations_of
from explorer.stage.fair_share import TURNS, Account
from explorer.stage.shared_results import REMEMBERED
from explorer.stage.worker import Report, Work, Worker

LATE = 0.2  # seconds of waiting that a visitor is told of; telling of less would flicker
CROWD = 6  # active visitors, among whom background work is sure to be late
WHOLE = ""  # the one part of a panel that holds HTML


class Host(Protocol):
    """What the scheduler needs of the place where a lesson lives; see `Visit`."""

    @property
    def has_loop(self) -> bool: ...
    def now(self) -> float: ...
    def soon(self, callback: Callable[[], None]) -> None: ...
    def later(self, seconds: float, callback: Callable[[], None]) -> None: ...
    def has_ended(self) -> bool: ...
    def one_message(self) -> AbstractContextManager[None]: ...


@dataclass(eq=False)
class Job:
    computation: Computation
    worker: Worker
    status: Literal["due", "running", "done", "stopped", "failed"] = "due"
    scene: Scene | None = None  # the newest under the present settings
    share: float = 0.0
    error: Exception | None = None
    waiting_since: float | None = None
    is_late: bool = False


class Scheduler:
    """Runs the computations of `owner` on what `settings()` returns, and calls the `listeners`."""

    def __init__(
        self, owner: object, settings: Callable[[], Mapping[str, Any]], host: Host
    ) -> None:
        self._account = Account()
        self.jobs = {
            name: Job(work, Worker(type(owner), work, self._account, self.wake, host.has_ended))
            for name, work in computations_of(type(owner)).items()
        }
        self.frames: dict[str, Any] = {}  # each panel's newest content, replaced when it changes
        self.listeners: list[Callable[[], None]] = []
        self._owner, self._settings, self._host = owner, settings, host
        self._wishes: dict[object, list[Job]] = {}
        self._authors: dict[tuple[str, str], tuple[Job, int]] = {}  # of each part of each panel
        self._kept: dict[str, Any] = {}
        self._lock = threading.RLock()
        self._is_woken = self._is_timing = self._is_held = False

    def needed_for(self, panels: Collection[str], names: Iterable[str] = ()) -> list[Job]:
        """The jobs that draw these panels or have these names, and those that they come after."""
        drawing = [n for n, job in self.jobs.items() if set(job.computation.draws) & set(panels)]
        needed = {link for name in (*drawing, *names) for link in self.chain(self.jobs[name])}
        return [job for job in self.jobs.values() if job in needed]

    def chain(self, job: Job) -> list[Job]:
        """It, and those that it comes after."""
        after = job.computation.after
        return [job, *(self.chain(self.jobs[after]) if after else ())]

    def want(self, who: object, jobs: list[Job]) -> None:
        """Keep these up to date, in place of what `who` wanted. Unwanted work is called off."""
        with self._lock:
            self._wishes = {k: v for k, v in (self._wishes | {who: jobs}).items() if v}
            for job in set(self.jobs.values()).difference(self._wanted()):
                if job.status == "running":
                    self._outdate(job)

    def change(self, settings: Collection[str]) -> None:
        with self._lock:
            for job in self.jobs.values():
                if not set(job.computation.reads).isdisjoint(settings):
                    self._outdate(job)
        self.wake()

    def stop_or_resume(self) -> None:
        with self._lock:
            jobs = self.jobs.values()
            running = [job for job in jobs if job.status == "running" and job.computation.stoppable]
            for job in jobs:
                if job in running:
                    job.worker.is_stopped = True
                elif job.status == "stopped" and not running:
                    self._outdate(job)
        self.wake()

    def wake(self) -> None:
        """From any thread. All that happens before the refresh shares it: the newest state wins."""
        if not self._is_woken:
            self._is_woken = True
            self._host.soon(self.refresh)

    @contextmanager
    def one_refresh(self, may_block: bool = False) -> Iterator[None]:
        """Nothing starts or is shown until all the changes within are made."""
        with self._lock, self._host.one_message():
            was_held, self._is_held = self._is_held, True
            try:
                yield
            finally:
                self._is_held = was_held
            self.refresh(may_block)

    def refresh(self, may_block: bool = False) -> None:
        """Start what is due, take in what has been reported, and tell the listeners."""
        with self._lock, TURNS.priority():
            if self._is_held:
                return
            self._is_woken = False
            while job := next((j for j in self.jobs.values() if self._can_advance(j)), None):
                if job.worker.reports:
                    self._receive(job, job.worker.reports.popleft())
                else:
                    self._start(job, may_block or not self._host.has_loop)
            self._watch_the_clock()
            with self._host.one_message():
                for listener in list(self.listeners):
                    listener()

    def finish(self, jobs: list[Job]) -> None:
        """Return when these are done, stopped or failed."""
        caller = object()
        self.want(caller, jobs)
        try:
            while True:
                with self._lock:
                    self.refresh(may_block=True)
                    running = [job for job in jobs if job.status == "running"]
                    if not running and not any(map(self._can_advance, jobs)):
                        return
                for job in running:
                    job.worker.join()
        finally:
            self.want(caller, [])

    def state(self) -> State:
        jobs, wanted = self.jobs.values(), self._wanted()
        scenes = [scene for job in jobs if (scene := job.scene)]
        return State(
            **self._settings(),
            numbers={k: float(v) for scene in scenes for k, v in scene.numbers.items()},
            results={k: v for scene in scenes for k, v in scene.results.items()},
            kept=self._kept,
            failed=any(job.status == "failed" for job in jobs),
            stopped=any(job.status == "stopped" for job in jobs),
            is_late=any(job.is_late for job in wanted),
        )

    def work(self, job: Job) -> Work:
        """Its computation under the present settings."""
        s = self.state()
        work: Work = partial(job.computation.scenes, self._owner, s)
        if not job.computation.shared or job.computation.is_idle(s):
            return work
        reads = (name for link in self.chain(job) for name in link.computation.reads)
        values = tuple(vars(s).get(name) for name in reads)
        key: Any = type(self._owner), job.computation, values
        return partial(REMEMBERED.stream, key, work)

    def stale_parts(self, panel: str) -> set[str]:
        """Its layers and options that show older settings, and whose successors are late."""
        return {
            part
            for (where, part), (job, version) in self._authors.items()
            if where == panel and job.is_late and version != job.worker.version
        }

    def _wanted(self) -> set[Job]:
        return {job for jobs in self._wishes.values() for job in jobs}

    def _can_advance(self, job: Job) -> bool:
        after = job.computation.after
        is_ready = job.status == "due" and (not after or self.jobs[after].status == "done")
        return bool(job.worker.reports) or (is_ready and job in self._wanted())

    def _outdate(self, job: Job) -> None:
        job.worker.outdate()
        if job.status == "done":
            job.waiting_since = self._host.now()
        job.status, job.scene, job.error, job.share = "due", None, None, 0.0
        for later in self.jobs.values():
            if self.jobs.get(later.computation.after) is job:
                self._outdate(later)

    def _start(self, job: Job, may_block: bool) -> None:
        if not may_block:  # or it has no event loop for which background work should rest
            self._account.note_activity()
        job.status = "running"
        is_idle = job.computation.is_idle(self.state())
        job.worker.start(self.work(job), may_block=may_block, is_idle=is_idle)

    def _receive(self, job: Job, report: Report) -> None:
        if report.version != job.worker.version:
            if report.scene and job.status == "running" and not job.scene:
                self._draw(job, report.version, report.scene)  # a little old beats frozen
                job.waiting_since = self._host.now()
        elif report.scene:
            job.scene, self._kept = report.scene, {**self._kept, **report.scene.results}
            self._draw(job, report.version, report.scene)
        elif not report.finished:
            job.share = report.share
        elif report.error is None:
            job.status, job.waiting_since, job.is_late = "done", None, False
        elif isinstance(report.error, Cancelled):
            job.status, job.error = "stopped", report.error if str(report.error) else None
        else:
            job.status, job.error = "failed", report.error
            if not isinstance(report.error, InputError):
                name = job.computation.method.__name__
                logging.getLogger(__name__).error("%s failed", name, exc_info=report.error)

    def _draw(self, job: Job, version: int, scene: Scene) -> None:
        def may_draw(panel: str, part: str) -> bool:
            """What is outdated never covers what is not."""
            author, drawn = self._authors.get((panel, part), (job, version))
            return version == job.worker.version or drawn != author.worker.version

        for panel, frame in scene.frames.items():
            is_text = isinstance(frame, str)
            parts = [part for part in ([WHOLE] if is_text else frame) if may_draw(panel, part)]
            self._authors |= {(panel, part): (job, version) for part in parts}
            if parts and is_text:
                self.frames[panel] = frame
            elif parts:
                self.frames[panel] = self.frames.get(panel, {}) | {k: frame[k] for k in parts}

    def _watch_the_clock(self) -> None:
        """Work that is compiling, or waiting its turn, cannot say by itself that it is late."""
        now, waits = self._host.now(), []
        is_crowded = TURNS.active_visitors() >= CROWD
        for job in self._wanted():
            if job.status != "done" and not job.is_late:
                if job.waiting_since is None:
                    job.waiting_since = now
                must_queue = is_crowded and bool(job.computation.background)
                job.is_late = must_queue or now >= job.waiting_since + LATE
                waits += [] if job.is_late else [job.waiting_since + LATE - now]
        if waits and self._host.has_loop and not self._is_timing:
            self._is_timing = True
            self._host.later(min(waits), self._time_is_up)

    def _time_is_up(self) -> None:
        self._is_timing = False
        if any(job.status != "done" for job in self._wanted()):
            self.refresh()
