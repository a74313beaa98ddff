import numpy as np
import pytest

import explorer as ex
from explorer.inference.dilation.radius import bootstrap_matching
from tests.lessons.reading import preset, sentence


@pytest.mark.parametrize("view", ["line", "plane"])
def test_the_verdict_on_a_clicked_theta_is_the_regions(view):
    lesson, verdicts = ex.DilationLesson(view=view, error=0.2), set()
    for x, y in (0.1, 0.2), (1.7, -1), (-2.2, 1.5), (4.9, -4):
        lesson._on_tap("intervals" if view == "line" else "region", x, y)
        assert lesson.numbers
        inside = lesson._state().results["region"].contains(x if view == "line" else (x, y))
        assert ("tried is in," in lesson._sentence(lesson._state())) == inside
        verdicts.add(inside)
    assert verdicts == {True, False}


@pytest.mark.parametrize("view", ["line", "plane"])
def test_the_edge_shown_is_that_resamples_distance(view):
    lesson = ex.DilationLesson(view=view, resample=17)
    longest = lesson.numbers["longest edge"]
    assert longest == pytest.approx(lesson._state().results["region"].distances[16])


def test_the_presets_advice_holds():
    few = preset(ex.DilationLesson, "Find the longest edge")._state().results["data"]
    widest, crossings = np.diff(np.sort(few)).argsort()[-3:], 0
    for resample in range(100):
        matching = bootstrap_matching(few[:, None], resample, 0)
        low, high = sorted([at := matching.lengths.argmax(), matching.partner[at]])
        crossings += ((low <= widest) & (widest < high)).any()
    assert crossings > 50
    assert "tried is out" in sentence(preset(ex.DilationLesson, "A θ that fails"))
    for title, most in ("More data, same radius", 1), ("Without tails", 0.2):
        frame = preset(ex.DilationLesson, title)._scheduler.frames["intervals"]
        ours, oracle = (frame[row][2] - frame[row][0] - 2 for row in ("region", "oracle"))
        assert oracle < 0.2 and most / 2 < ours < most * 1.1


def test_the_radius_shrinks_only_without_tails():
    def shrinkage(shocks):
        small, large = (ex.DilationLesson(n=n, shocks=shocks).numbers for n in (100, 1000))
        return large["radius"] / small["radius"]

    assert shrinkage("uniform") < 0.45 < shrinkage("normal")
