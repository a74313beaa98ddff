"""What the presets tell the student to look for is there."""

import numpy as np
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


def test_the_opening_star_is_in_every_set_and_independent_priors_lie_inside():
    lesson = ex.PriorsLesson()
    assert "catches" in sentence(lesson)
    assert all(found.contains((0.4, 0.6)) for found in lesson._state().results["sets"].values())
    growth = lesson._scheduler.frames["growth"]
    outer, inner = (np.array(growth[name][1]) for name in ("bounds", "independent"))
    sizes = growth["independent"][0][: len(inner) // 2]
    assert sizes[-1] == 50  # as the prose says
    assert (outer[: len(sizes)] < inner[: len(sizes)] + 0.005).all()
    assert (inner[-len(sizes) :] < outer[len(outer) // 2 + 1 :][: len(sizes)] + 0.005).all()


def test_the_worst_posterior_runs_from_the_estimate_and_the_diamond_is_best():
    lesson, losses = preset(ex.PriorsLesson, "Make a decision"), []
    best = lesson.numbers["decision"]
    for lesson.estimate, side in ((0.7, -1), (0.1, 1)):
        losses.append(lesson.numbers["expected loss"])
        (cut,) = lesson._scheduler.frames["cutoff"]["cut"][0]
        assert np.sign(cut - lesson.estimate) == side
    lesson.estimate = best
    assert lesson.numbers["expected loss"] < min(losses)
