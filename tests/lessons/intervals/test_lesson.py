import pytest

import explorer as ex
from tests.lessons.reading import preset, sentence


def test_exact_data_give_one_slope():
    lesson = ex.IntervalLesson(y_width=0, x_width=0, n=50)
    assert "one answer" in sentence(lesson)
    assert lesson.numbers["estimate low"] == pytest.approx(lesson.numbers["midpoint slope"])


def test_more_data_close_the_gap_but_not_the_set():
    small, large = (ex.IntervalLesson(n=n).numbers for n in (200, 5000))
    gaps = [numbers["confidence high"] - numbers["estimate high"] for numbers in (small, large)]
    widths = [numbers["estimate high"] - numbers["estimate low"] for numbers in (small, large)]
    assert 0 < gaps[1] < gaps[0] / 3
    assert widths[1] == pytest.approx(widths[0], rel=0.15)


def test_a_lost_sign_is_announced():
    assert "sign is unknown" in sentence(ex.IntervalLesson(slope=0.5, y_width=2, x_width=0, n=50))


def test_the_presets_advice_holds():
    lost = preset(ex.IntervalLesson, "Losing the sign").numbers
    assert lost["estimate low"] < 0 < 0.4 < lost["midpoint slope"]
    flat = preset(ex.IntervalLesson, "Midpoints mislead").numbers
    assert flat["estimate low"] < flat["midpoint slope"] < 1.5 - 0.2 < 1.5 < flat["estimate high"]
    assert "one answer" in sentence(ex.IntervalLesson(view="choice", n=2000, z_width=0))


def test_a_click_chooses_the_market():
    lesson = ex.IntervalLesson(view="choice")
    lesson._on_tap("markets", 0.8, -1.4)
    assert "In market D" in sentence(lesson)
