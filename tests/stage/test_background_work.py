import sys
import threading
import time

import param
import pytest
from panel.io import reload

import explorer as ex
from explorer.stage import page
from explorer.stage.exports import numbers_csv
from explorer.stage.lesson import Lesson
from explorer.stage.shared_results import Once
from explorer.stage.steps import Scene, step


class Counting(Lesson):
    """Its slow step spins for as long as `endless` is set."""

    value = param.Integer(0, bounds=(-1, 1000))
    endless = param.Boolean(False)

    def __init__(self, **settings):
        self.begun, self.spinning = [], threading.Event()
        super().__init__(**settings)

    @step("value", "endless", background="Spinning", stoppable=True)
    def _slow(self, s, progress):
        self.begun.append(s.value)
        if s.value < 0:
            raise ex.InputError("Negative.")
        deadline = time.monotonic() + 60
        while s.endless and time.monotonic() < deadline:
            self.spinning.set()
            progress(0.5)
        return Scene(numbers={"slow": -1 if s.endless else s.value})

    @step(after="_slow")
    def _double(self, s, progress):
        return Scene(numbers={"double": 2 * s.numbers["slow"]})


def test_the_newest_settings_win_and_those_between_are_skipped():
    lesson = Counting(endless=True)
    assert lesson.spinning.wait(30)
    for value in range(1, 200):
        lesson.value = value
    lesson.endless = False
    assert lesson.numbers == {"slow": 199, "double": 398}
    assert len(lesson.begun) < 50


def test_one_visitors_long_work_does_not_hold_up_anothers():
    busy = Counting(endless=True)
    assert busy.spinning.wait(30)
    assert Counting(value=3).numbers["slow"] == 3
    assert busy._running
    busy._stop_or_resume()
    assert busy.numbers == {}


def test_work_ends_when_its_visitor_leaves():
    lesson = Counting(endless=True)
    assert lesson.spinning.wait(30)
    lesson._runner.is_abandoned = lambda: True
    assert lesson.numbers == {}


def test_a_failure_is_a_notice_until_the_settings_change():
    lesson = Counting(value=-1)
    with pytest.raises(ex.InputError):
        _ = lesson.numbers
    assert lesson._messages == ["Negative."]
    lesson.value = 1
    assert (lesson.numbers["double"], lesson._messages) == (2, [])


def test_a_name_like_a_formula_is_exported_as_text():
    assert numbers_csv({"=1+1": -2.5}).splitlines()[1] == "'=1+1,-2.5"


def test_visitors_with_the_same_settings_share_one_run():
    runs, shared, first, second = [], Once(size=1), Scene(), Scene()

    def work(progress):
        runs.append(progress)
        yield first
        yield second

    leader, follower, heir = (shared.wrap("key", work)(lambda _: None) for _ in range(3))
    assert next(leader) is first and next(follower) is first and next(heir) is first
    assert len(runs) == 1
    leader.close()  # its visitor has left
    assert [scene is second for scene in (*heir, *follower)] == [True, True]
    assert len(runs) == 2


def test_a_page_survives_modules_that_come_and_go_meanwhile(monkeypatch):
    names = ("fleeting_first", "fleeting_second")

    class Fleeting:
        @property
        def __spec__(self):
            for name in names:
                sys.modules.pop(name, None)

    def serve():
        with reload.record_modules():
            sys.modules.update(dict.fromkeys(names, Fleeting()))

    ignored = [prefix for prefix in reload.IGNORED_MODULES if prefix]
    for module in (reload, page):
        monkeypatch.setattr(module, "IGNORED_MODULES", ignored)
    with pytest.raises(KeyError, match="fleeting"):
        serve()
    page.allow_imports_on_threads()
    serve()
    assert [sys.modules.pop(name, None) is not None for name in names] == [True, True]
