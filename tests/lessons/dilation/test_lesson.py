import pytest

import explorer as ex


@pytest.mark.parametrize("view", ["line", "plane"])
def test_the_verdict_on_a_clicked_theta_is_the_regions(view):
    lesson, verdicts = ex.DilationLesson(view=view, error=0.2), set()
    for x, y in (0.1, 0.2), (1.7, -1), (-2.2, 1.5), (4.9, -4):
        lesson._on_tap("intervals" if view == "line" else "region", x, y)
        assert lesson.numbers
        inside = lesson._state().results["region"].contains(x if view == "line" else (x, y))
        assert ("tried is in:" in lesson._sentence(lesson._state())) == inside
        verdicts.add(inside)
    assert verdicts == {True, False}


@pytest.mark.parametrize("view", ["line", "plane"])
def test_the_edge_shown_is_that_resamples_distance(view):
    lesson = ex.DilationLesson(view=view, resample=17)
    longest = lesson.numbers["longest edge"]
    assert longest == pytest.approx(lesson._state().results["region"].distances[16])


def test_the_radius_shrinks_only_without_tails():
    def shrinkage(shocks):
        small, large = (ex.DilationLesson(n=n, shocks=shocks).numbers for n in (100, 1000))
        return large["radius"] / small["radius"]

    assert shrinkage("uniform") < 0.45 < shrinkage("normal")
