import threading

import param
import pytest

import explorer as ex
from explorer.plots.chart import Axis, Chart, points
from explorer.stage import scheduler
from explorer.stage.computations import Scene, computation
from explorer.stage.exports import numbers_csv
from explorer.stage.lesson import Lesson
from explorer.stage.playground import Playground
from explorer.stage.prose import Preset, Prose
from explorer.stage.view import Text, View

CHART = Chart("", Axis(), Axis(), {"quick": points(), "slow": points()})


class Dots(Lesson):
    """Its slow computation waits for `gate`."""

    value = param.Integer(1, bounds=(-1, 9))
    _first = ("value",)
    _panels = dict.fromkeys(("quick", "both", "titled", "slow"), CHART) | {"table": Text("")}
    gate = threading.Event()

    @classmethod
    def _prose(cls):
        return Prose("", "", (Preset("Five", {"value": "5"}, "Look."),), "")

    @computation("value", draws=("quick", "both", "titled"))
    def _quick(self, s, progress):
        if s.value < 0:
            raise ex.InputError("Negative.")
        frames = {name: {"quick": ([s.value], [0])} for name in ("quick", "both", "titled")}
        return Scene(frames, {"quick": s.value})

    @computation("value", draws=("both", "titled", "slow", "table"), background="Waiting")
    def _slow(self, s, progress):
        assert self.gate.wait(30)
        dot = {"slow": ([s.value], [0])}
        return Scene({"both": dot, "titled": dot | {"title": "T"}, "slow": dot, "table": "t"})

    def _sentence(self, s):
        return f"{s.numbers['quick']:g}"


@pytest.fixture
def lesson(monkeypatch):
    monkeypatch.setattr(scheduler, "LATE", 0)
    Dots.gate.set()
    yield Dots()
    Dots.gate.set()


def faded(view):
    panes = zip(view.in_sight, view.grid, strict=True)
    return [name for name, pane in panes if "stale" in pane.css_classes]


def test_what_belongs_to_older_settings_fades_or_goes(lesson):
    view = Playground(lesson)
    assert lesson.numbers and faded(view) == []
    figure = view.grid[1].get_root()

    def dots():
        return [list(renderer.data_source.data["x"]) for renderer in figure.renderers]

    lesson.gate.clear()
    lesson.value = 2
    assert (faded(view), dots()) == (["titled", "slow", "table"], [[2], []])
    assert "Waiting…" in view.status.object
    lesson.gate.set()
    assert lesson.numbers and (faded(view), dots()) == ([], [[2], [2]])


def test_a_failure_is_a_notice_and_fades_the_words_until_the_settings_change(lesson):
    view = Playground(lesson)
    lesson.value = -1
    with pytest.raises(ex.InputError):
        _ = lesson.numbers
    assert "Negative." in view.notice.object and "quick" in faded(view)
    assert (view.sentence.object, view.sentence.css_classes) == ("1", ["sentence", "stale"])
    lesson.value = 3
    assert (view.notice.object, view.sentence.object) == ("", "3")
    assert view.sentence.css_classes == ["sentence"]


def test_a_view_of_some_panels_has_only_those_computed(lesson):
    view, jobs = View(lesson), lesson._scheduler.jobs
    view.select(["quick"], ["value"], lesson._sentence)
    (slider,), (pane,) = view.controls, view.grid
    slider.value = 4
    assert (view.sentence.object, jobs["_slow"].status) == ("4", "due")
    view.select(["quick", "table"])
    assert view.grid[0] is pane and jobs["_slow"].status != "due" and not view.controls.objects
    view.close()
    lesson.value = 5
    assert [job.status for job in jobs.values()] == ["due", "due"]


def test_advice_goes_when_its_settings_change(lesson):
    view = Playground(lesson)
    view.try_preset(lesson._prose().presets[0])
    lesson.projector = True
    assert lesson.numbers and "Look." in view._advice.object
    lesson.value = 6
    assert lesson.numbers and view._advice.object == ""


def test_a_name_like_a_formula_is_exported_as_text():
    assert numbers_csv({"=1+1": -2.5}).splitlines()[1] == "'=1+1,-2.5"
