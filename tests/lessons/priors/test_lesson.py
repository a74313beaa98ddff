"""What the presets tell the student to look for is there."""

import pytest

import explorer as ex
from tests.lessons.reading import preset, sentence


def test_the_bounds_widen_with_n():
    lesson, widths = preset(ex.PriorsLesson, "Will more data help?"), []
    for lesson.n in (1, 3, 20, 1000):
        widths.append(lesson.numbers["highest mean"] - lesson.numbers["lowest mean"])
    assert widths == sorted(widths)


def test_the_cut_off_drawn_is_the_highest_mean():
    lesson = preset(ex.PriorsLesson, "Find the cut-off")
    assert lesson._scheduler.frames["cutoff"]["cut"][0] == pytest.approx(
        [lesson.numbers["highest mean"]], abs=0.011
    )


def test_a_wrong_coin_misses_and_the_right_one_catches():
    lesson = preset(ex.PriorsLesson, "Sure, and wrong")
    assert "misses" in sentence(lesson)
    lesson.assumed = 1
    assert lesson.numbers and "catches" in sentence(lesson)
    lesson._on_tap("risk", -7, 0)
    assert lesson.entry_estimate == -3
