import numpy as np
import pytest
from scipy.spatial import Delaunay
from scipy.special import ndtr, ndtri

import explorer as ex
from explorer.plots.style import MISSED
from tests.lessons.reading import step

GAME = ex.EntryGame().fix(beta1=0, beta2=0, rho=0)


def holds(polygons, point):
    return Delaunay(polygons[0][0]).find_simplex(np.ravel(point)) >= 0


def test_the_ceiling_is_the_plausibility_and_dragging_up_breaks_it():
    seen = step("identification", 1)
    for theta, verdict in ((-3.5, -2.5), "survives"), ((-3.5, -0.5), "is ruled out"):
        bounds = seen.drag("search", *theta).frames["bounds"]
        assert bounds["limits"][0] == pytest.approx(GAME.belief(theta).upper({(1, 0)}), abs=2e-6)
        assert (bounds["data"][0] > bounds["limits"][0]) == (verdict != "survives")
        assert verdict in seen.words


def test_each_inequality_cuts_and_the_last_leaves_a_curve():
    seen = step("identification", 2)
    areas = [seen.set(used=used).numbers["area left"] for used in (1, 2, 3, 4)]
    assert (np.diff([25, *areas]) < -0.1).all() and areas[-1] < 0.01
    assert "only a curve" in seen.words
    floor = GAME.belief(seen.lesson.probe).lower({(1, 1)})
    assert seen.frames["bounds"]["limits"][0][3] == pytest.approx(floor, abs=2e-6)
    # Those four are all that it takes: on the floor and ceiling of (1,1), they decide alone.
    sharp = seen.results["by concept"]["pure"]
    for theta in (-1, -1.3), (-1.3, -1), (-3.5, -2.5), (-1, -1.1):
        broken = MISSED in seen.drag("cuts", *theta).frames["bounds"]["limits"][4]
        assert broken != sharp.contains(theta)


def test_none_of_the_four_can_be_left_out():
    seen = step("identification", 2).set(used=4)
    far = ndtri(seen.results["data"][1, 1] / ndtr(-0.1))  # on the curve's continuation
    for alone, theta in enumerate([(far, -0.1), (-0.1, far), (-3, -3), (-0.7, -1.1)]):
        colors = seen.set(probe=theta).frames["bounds"]["limits"][4]
        assert [color == MISSED for color in colors] == [k == alone for k in range(4)]


def test_a_weaker_assumption_grows_the_set():
    seen = step("identification", 3).choose(2)
    pure, level1 = (seen.results["by concept"][name] for name in ("pure", "level1"))
    assert f"an area of {level1.volume:.2f}" in seen.words and level1.volume > 10
    # The curve is an edge of the larger set, so look just inside it.
    assert all(level1.contains(theta - 0.001) for theta in pure.outlines[0])
    assert "leaves a curve" in seen.set(assumed="pure").words


def test_coins_raise_both_shares_and_never_reach_the_data_in_the_box():
    seen = step("identification", 4)
    assert seen.results["box"].contains(seen.lesson.probe) and "No." not in seen.words
    start = np.ravel(seen.frames["reach"]["chosen"])
    frame = seen.set(tossing=0.8).frames["reach"]
    assert (np.ravel(frame["chosen"]) > start).all() and holds(frame["sharp"], frame["chosen"])
    assert holds(frame["ct"], frame["observed"]) and not holds(frame["sharp"], frame["observed"])
    assert "ruled out" in seen.words


def test_the_words_on_a_dragged_theta_agree_with_both_plots():
    seen = step("identification", 5)
    assert seen.numbers["area, sharp"] < seen.numbers["area, ct"] / 2
    for theta, words in (
        ((-2.8, -1.8), "out of reach."),
        ((-1.2, -1.6), "fits"),
        ((-4, -4), "breaks"),
    ):
        frame = seen.drag("sharpness", *theta).frames["shares"]
        assert words in seen.words and holds(frame["sharp"], frame["observed"]) == (words == "fits")


def test_a_false_assumption_leaves_nothing():
    seen = step("identification", 6).choose(1)
    assert seen.results["by concept"]["pure"].status == "empty"
    assert "Pure Nash leaves no θ" in seen.words and seen.results["data"][0, 0] > 0.26
