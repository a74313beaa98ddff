import subprocess
import sys
import threading

import pytest

from explorer.lessons import warming
from explorer.lessons.course import COURSE, lesson_class
from explorer.stage.fair_share import TURNS
from explorer.stage.prose import COMPILING
from explorer.stage.rehearsal import opening_scenes, rehearse


@pytest.fixture
def small_course(monkeypatch, tmp_path):
    """Returns the names of the lessons rehearsed by the server."""
    rehearsed = []
    monkeypatch.setattr(warming, "COURSE", {key: COURSE[key] for key in ("dilation", "data")})
    monkeypatch.setattr(warming, "_folder", lambda: tmp_path)
    monkeypatch.setattr(warming, "HEAD_START", 0)
    monkeypatch.setattr(warming, "_ABANDONED", threading.Event())
    monkeypatch.setattr(warming, "rehearse", lambda lesson, *_: rehearsed.append(type(lesson)))
    monkeypatch.setattr(TURNS, "active_visitors", lambda: 0)
    monkeypatch.setattr(COMPILING, "ready", 0)
    monkeypatch.setattr(COMPILING, "lessons", 0)
    return rehearsed


@pytest.mark.parametrize("cache", ["full", "none", "the child fails"])
def test_the_server_warms_in_order_whatever_the_cache(small_course, monkeypatch, cache):
    children = []

    def fail():
        children.append(subprocess.Popen([sys.executable, "-c", "raise SystemExit(1)"]))
        return children[-1]

    monkeypatch.setattr(warming, "_start_child", fail)
    if cache == "none":
        monkeypatch.setattr(warming, "_folder", lambda: None)
    elif cache == "full":
        warming._mark(warming.PRESETS).write_text(warming._stamp())
    warming._warm()
    assert small_course[-2:] == [lesson_class("dilation"), lesson_class("data")]
    assert len(children) == (cache == "the child fails")
    assert not COMPILING.news


def test_the_child_ends_with_its_server(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    child = warming._start_child()
    try:
        child.stdin.close()
        assert child.wait(60) == 0
    finally:
        child.kill()
    assert not list(tmp_path.rglob("*.warm"))


def test_a_rehearsal_finds_what_a_visitor_does():
    *steps, (lesson, jobs) = opening_scenes(lesson_class("dilation"))
    rehearse(lesson, jobs, lambda share: None)
    assert len(steps) >= len(COURSE["dilation"].steps)
    assert lesson._state().numbers == lesson_class("dilation")().numbers != {}
