"""The scheduler by itself: no Panel, no param, and a clock that the test turns."""

import subprocess
import sys
import threading
import time
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import pytest

from explorer._errors import InputError
from explorer.stage import fair_share, worker
from explorer.stage.computations import Scene, computation
from explorer.stage.scheduler import CROWD, LATE, Scheduler


class Host:
    has_loop, one_message = True, staticmethod(nullcontext)

    def __init__(self):
        self.time, self.ended, self.ready, self.timers = 0.0, False, deque(), []

    def now(self):
        return self.time

    def has_ended(self):
        return self.ended

    def soon(self, callback):
        self.ready.append(callback)

    def later(self, seconds, callback):
        self.timers.append((self.time + seconds, callback))

    def run(self, seconds=0.0):
        self.time += seconds
        self.ready += [callback for at, callback in self.timers if at <= self.time]
        self.timers = [timer for timer in self.timers if timer[0] > self.time]
        while self.ready:
            self.ready.popleft()()


class Counting:
    """Its slow computation spins for as long as `endless` is set."""

    def __init__(self, **settings):
        self.settings = {"value": 0, "endless": False, "other": 0} | settings
        self.begun, self.spinning, self.host = [], threading.Event(), Host()
        self.scheduler = Scheduler(self, self.settings.copy, self.host)
        self.jobs = self.scheduler.jobs

    def set(self, **settings):
        self.settings |= settings
        self.scheduler.change(settings)
        self.host.run()

    def show(self, *panels):
        self.scheduler.want(self, self.scheduler.needed_for(panels))
        self.scheduler.refresh(may_block=True)

    def finish(self):
        self.scheduler.finish(list(self.jobs.values()))
        return self.scheduler.state().numbers

    @computation("value", draws=("first", "second"))
    def quick(self, s, progress):
        return Scene({"first": {"dot": s.value}, "second": {"dot": s.value}})

    @computation("value", "endless", background="Spinning", stoppable=True)
    def slow(self, s, progress):
        self.begun.append(s.value)
        if s.value < 0:
            raise InputError("Negative.")
        deadline = time.monotonic() + 60
        while s.endless and time.monotonic() < deadline:
            self.spinning.set()
            progress(0.5)
        return Scene(numbers={"slow": s.value})

    @computation(draws=("second", "table"), after="slow")
    def double(self, s, progress):
        double = 2 * s.numbers["slow"]
        return Scene({"second": {"curve": double}, "table": f"{double:g}"}, {"double": double})


@pytest.fixture(autouse=True)
def no_earlier_visitors(monkeypatch):
    monkeypatch.setattr(fair_share.TURNS, "_active", {})


@pytest.fixture
def busy():
    """It has shown everything for value 1, and is at work on value 2."""
    lesson = Counting(value=1)
    lesson.show("first", "second", "table")
    lesson.finish()
    lesson.set(value=2, endless=True)
    assert lesson.spinning.wait(30)
    yield lesson
    lesson.host.ended = True


def test_it_loads_no_library_for_pages():
    code = "import sys, explorer.stage.scheduler; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"panel", "param", "bokeh", "holoviews", "numba"} & set(loaded)


def test_only_what_is_wanted_runs_with_what_it_comes_after():
    lesson = Counting()
    lesson.set(value=3)
    assert lesson.scheduler.frames == {}
    lesson.show("first")
    assert lesson.scheduler.frames["first"] == {"dot": 3} and lesson.jobs["slow"].status == "due"
    assert lesson.scheduler.needed_for(["table"]) == [lesson.jobs["slow"], lesson.jobs["double"]]


def test_a_setting_reruns_only_its_readers():
    lesson = Counting()
    lesson.finish()
    lesson.set(other=1)
    lesson.finish()
    assert lesson.begun == [0]


def test_the_newest_settings_win_and_those_between_are_skipped(busy):
    for value in range(1, 200):
        busy.set(value=value)
    busy.set(endless=False)
    assert busy.finish() == {"slow": 199, "double": 398}
    assert len(busy.begun) < 50


def test_old_parts_are_stale_once_their_successors_are_late(busy):
    def stale():
        return [busy.scheduler.stale_parts(panel) for panel in ("first", "second", "table")]

    assert busy.scheduler.state().numbers == {}
    busy.host.run(0.9 * LATE)
    assert stale() == [set(), set(), set()]
    busy.host.run(0.2 * LATE)
    assert stale() == [set(), {"curve"}, {""}]
    busy.set(endless=False)
    busy.finish()
    assert stale() == [set(), set(), set()] and busy.scheduler.frames["table"] == "4"


def test_in_a_crowd_background_work_is_late_at_once(busy):
    assert not busy.jobs["slow"].is_late
    for visitor in range(1, CROWD + 1):
        fair_share.TURNS.note_visitor(visitor)
    busy.set(value=3)
    assert busy.jobs["slow"].is_late


def test_one_visitors_long_work_does_not_hold_up_anothers(busy):
    assert Counting(value=3).finish()["slow"] == 3
    assert busy.jobs["slow"].status == "running"


def test_stopped_work_stays_stale_and_can_run_again(busy):
    busy.scheduler.stop_or_resume()
    assert busy.finish() == {} and busy.scheduler.state().stopped
    busy.host.run(LATE)
    assert busy.scheduler.stale_parts("second") == {"curve"}
    busy.scheduler.stop_or_resume()
    busy.host.run()
    assert busy.jobs["slow"].status == "running"


def test_long_work_is_rationed_in_company_alone(busy, monkeypatch):
    job = busy.jobs["slow"]
    monkeypatch.setattr(fair_share, "RATION", fair_share.SLICE)
    while sum(turn._worked for turn in busy.scheduler._account.turns) < 3 * fair_share.RATION:
        time.sleep(0.01)
        busy.host.run()
        assert job.status == "running"
    another = fair_share.Account()
    another.note_activity()
    busy.finish()
    assert job.status == "stopped" and "others are using the server" in str(job.error)
    busy.set(endless=False)
    assert busy.finish()["slow"] == 2 and job.error is None


def test_a_visitor_is_no_company_for_themselves():
    first, second = fair_share.Account(), fair_share.Account()
    first.note_activity()
    assert (first.has_company, second.has_company) == (False, True)


def test_three_computations_of_one_visitor_share_what_another_has_for_one(monkeypatch):
    monkeypatch.setattr(fair_share, "TURNS", fair_share._Turns())
    monkeypatch.setattr(fair_share, "SLICE", 0.002)
    greedy, modest, slices = fair_share.Account(), fair_share.Account(), []
    ready = threading.Barrier(4)

    def spin(account):
        ready.wait()
        with fair_share.Turn(account, queues=True) as turn:
            while len(slices) < 200:
                slices.append(account)
                until = time.thread_time() + 0.0021
                while time.thread_time() < until:
                    pass
                turn.share()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(spin, [greedy, greedy, greedy, modest]))
    assert 0.35 < slices.count(modest) / len(slices) < 0.65  # a quarter, if each counted alone


def test_one_who_waits_comes_before_one_who_keeps_moving():
    waiting, moving = (fair_share.Turn(fair_share.Account(), queues=False) for _ in range(2))
    with waiting, moving:
        waiting._worked = 1
        assert moving._rank() < waiting._rank()
        waiting._account.asked_at -= 10
        assert waiting._rank() < moving._rank()


def test_work_that_was_brief_last_time_comes_first():
    account = fair_share.Account()
    brief, unknown = fair_share.Turn(account, True, expected=0.01), fair_share.Turn(account, True)
    assert brief._rank()[0] < unknown._rank()[0] / 10


def test_work_ends_when_its_visitor_leaves(busy):
    busy.host.ended = True
    assert busy.finish() == {}


def test_work_ends_when_no_view_needs_it(busy):
    busy.show("first")
    began = time.monotonic()
    busy.jobs["slow"].worker.join()
    busy.host.run()
    assert time.monotonic() - began < 30 and busy.jobs["slow"].status == "due"


def test_a_failure_lasts_until_the_settings_change():
    lesson = Counting(value=-1)
    assert lesson.finish() == {} and str(lesson.jobs["slow"].error) == "Negative."
    lesson.set(value=1)
    assert lesson.finish()["double"] == 2 and not lesson.scheduler.state().failed


def test_an_outdated_picture_never_covers_a_present_one():
    gates = {1: threading.Event(), 2: threading.Event()}

    class Refined(Counting):
        @computation("value", draws=("first",), background="Refining")
        def refine(self, s, progress):
            self.spinning.set()
            yield Scene() if not gates[s.value].wait(30) else Scene({"first": {"dot": 1, "x": 1}})

    lesson = Refined(value=1)
    lesson.show("first")
    assert lesson.spinning.wait(30)
    lesson.spinning.clear()
    lesson.set(value=2)
    gates[1].set()
    assert lesson.spinning.wait(30)
    lesson.scheduler.refresh(may_block=True)
    assert lesson.scheduler.frames["first"] == {"dot": 2, "x": 1}
    gates[2].set()


def test_a_panel_that_is_not_declared_is_an_error():
    class Careless(Counting):
        @computation()
        def quick(self, s, progress):
            return Scene({"first": {}})

    lesson = Careless()
    lesson.finish()
    assert "Add ['first']" in str(lesson.jobs["quick"].error)


@pytest.mark.parametrize("slow", [False, True])
@pytest.mark.parametrize("shared", [False, True])
def test_slow_work_waits_and_shared_work_runs_once(slow, shared, monkeypatch):
    runs, naps = [], []
    monkeypatch.setattr(worker.time, "sleep", naps.append)

    class Visitor(Counting):
        @computation("value", background="Working", slow=slow, shared=shared)
        def quick(self, s, progress):
            runs.append(1)
            return Scene(numbers={"quick": 1})

    assert [Visitor().finish()["quick"] for _ in range(2)] == [1, 1]
    assert (len(runs), worker.HEAD_START in naps) == (1 if shared else 2, slow)
