import numpy as np
import pytest

import explorer as ex
from explorer.inference.coverage.two_outcomes import many_samples
from tests.lessons.reading import plain, preset, sentence


def test_one_bound_pushes_the_other():
    lesson = ex.TheoryLesson(theta1=0.7)
    assert lesson.theta2 == 0.7
    lesson.theta2 = 0.2
    assert lesson.theta1 == 0.2


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"theta1": 0, "theta2": 1, "selection": "persistent"}, "<b>0.000</b>"),
    ],
)
def test_odd_cases_are_put_into_words(settings, words):
    assert words in sentence(ex.TheoryLesson(**settings))


@pytest.mark.parametrize("title", [p.title for p in ex.TheoryLesson._prose().presets])
def test_no_preset_opens_on_a_miss_or_below_the_worst_case(title):
    lesson = preset(ex.TheoryLesson, title)
    frame = lesson._scheduler.frames["limit"]
    assert "catches" in sentence(lesson)
    assert (frame["chosen"][1] >= frame["worst"][1]).all()


def test_the_figures_in_the_prose():
    for title, c in (("A complete model", 1.96), ("Only one side to guard", 1.645)):
        assert round(preset(ex.TheoryLesson, title)._state().results["c"], 3) == c
    path = preset(ex.TheoryLesson, "A path that never settles")._scheduler.frames["paths"]["path"]
    assert np.interp([256, 65_536, 10**6], *path) == pytest.approx([0.25, 0.75, 0.25], abs=0.04)
    strays = many_samples((0.4, 0.6), 1000, ex.Clustered(), 100_000, 0).strays((0.4, 0.6))
    assert f"which is {np.corrcoef(strays)[0, 1]:+.2f}" in plain(ex.TheoryLesson._prose().sections)
