"""Each claim in the guide to the limit theorems, at its step's settings."""

import numpy as np
import pytest

from tests.lessons.reading import step

SELECTIONS = ("independent", "clustered", "adversary")


def test_coins_settle_and_clusters_keep_swinging():
    def later():
        return np.interp([256, 65_536, 10**6], *seen.frames["path"]["path"])

    seen = step("theory", 1)
    assert later()[1:] == pytest.approx([0.5, 0.5], abs=0.01)
    seen.choose(2)
    assert later() == pytest.approx([0.4, 0.6, 0.4], abs=0.02)


def test_selection_moves_the_frequency_but_not_its_floor_or_ceiling():
    seen = step("theory", 2)
    frames = [seen.set(selection=selection).frames["path"] for selection in SELECTIONS]
    for frame in frames:
        floor, path, ceiling = (frame[name][1] for name in ("floor", "path", "ceiling"))
        assert (floor <= path).all() and (path <= ceiling).all()
        assert (floor == frames[0]["floor"][1]).all() and (ceiling == frames[0]["ceiling"][1]).all()
        assert (floor[-1], ceiling[-1]) == pytest.approx((0.4, 0.6), abs=0.002)
    assert len({frame["path"][1].sum() for frame in frames}) == 3


def test_the_grid_melts_into_a_leaning_cloud():
    seen = step("theory", 3)
    assert len(set(seen.frames["dots"]["safe"][0])) <= 11
    cloud = seen.set(n=10**5).frames["dots"]["safe"]
    assert "+0.67" in seen.words and np.corrcoef(cloud)[0, 1] == pytest.approx(0.67, abs=0.04)


def test_a_one_sided_line_is_crossed_twice_as_often_as_it_should_be():
    seen = step("theory", 4).choose(1)
    assert seen.lesson.cut == 1.65 and seen.numbers["red"] == pytest.approx(0.1, abs=0.002)
    floors, ceilings = seen.frames["dots"]["exposed"]
    for side in (floors < -1.65, ceilings > 1.65):
        assert side.sum() / 2000 == pytest.approx(0.05, abs=0.012)
    assert "5.0%" in seen.set(cut=1.96).words and "critical value, 1.96" in seen.words


def test_no_selection_falls_below_the_worst_case_which_becomes_normal():
    seen = step("theory", 5)
    for selection in SELECTIONS:
        frame = seen.set(selection=selection).frames["limit"]
        assert (frame["chosen"][1] >= frame["worst"][1]).all()
    assert frame["chosen"][1] == pytest.approx(frame["worst"][1])
    frame = seen.set(n=10**5).frames["limit"]
    levels, worst = frame["worst"]
    assert worst == pytest.approx(np.interp(levels, *frame["normal"]), abs=0.005)
