from itertools import product

import numpy as np
import pytest
from scipy.spatial import Delaunay

from tests.lessons.reading import step


def fitted(seen):
    return np.polyfit(*seen.frames["placing"]["dots"], 1)[0]


def test_a_click_moves_one_dot_within_its_bracket_and_the_line_follows():
    seen = step("intervals", 1)
    before = np.array(seen.frames["placing"]["dots"][1])
    after = seen.tap("placing", 1.8, 9).frames["placing"]["dots"][1]
    assert len(before) == 8 and (after != before).tolist() == [False] * 7 + [True]
    assert after[-1] == seen.frames["placing"]["brackets"][3][-1]
    assert f"slope is {fitted(seen):.2f}" in seen.words


def test_the_seesaw_is_the_steepest_of_all_placings_and_lifting_does_not_tilt():
    seen = step("intervals", 2)
    middle, (x, low, _, high) = fitted(seen), seen.frames["placing"]["brackets"]
    slopes = np.polyfit(x, np.transpose(list(product(*zip(low, high, strict=True)))), 1)[0]
    assert np.polyfit(x, high, 1)[0] == pytest.approx(middle)
    assert (seen.choose(1).frames["placing"]["dots"][1] == np.where(x > 0, high, low)).all()
    assert fitted(seen) == pytest.approx(slopes.max()) == seen.numbers["steepest"]
    assert fitted(seen.set(placing="flattest")) == pytest.approx(slopes.min())
    assert seen.numbers["flattest"] == pytest.approx(slopes.min())


def test_random_guesses_never_leave_the_outline_and_fill_much_of_it():
    seen = step("intervals", 3).press("once")
    assert seen.frames["plane"]["estimate"] is None and "never leave" not in seen.words
    plane = seen.press("often").frames["plane"]
    guesses, (((ring,),),) = np.transpose(plane["earlier"]), plane["estimate"]
    assert "never leave" in seen.words and (Delaunay(ring).find_simplex(guesses) >= 0).all()
    assert (np.ptp(guesses, axis=0) > 0.6 * np.ptp(ring, axis=0)).all()


def test_more_people_shrink_only_the_margin():
    seen = step("intervals", 4)
    assert seen.lesson.n == 50
    few, many = seen.numbers, seen.choose(1).numbers
    (set_few, set_many), (region_few, region_many) = (
        [found[f"{name} high"] - found[f"{name} low"] for found in (few, many)]
        for name in ("estimate", "confidence")
    )
    assert seen.lesson.n == 5000 and set_many > 0.8 * set_few
    assert 0 < region_many - set_many < (region_few - set_few) / 5


def test_finer_brackets_recover_the_sign():
    seen = step("intervals", 5)
    assert seen.numbers["estimate low"] < 0 and "might even fall" in seen.words
    assert seen.set(y_width=1).numbers["estimate low"] > 0 and "every line rises" in seen.words


def test_midpoints_are_too_flat_only_with_schooling_in_brackets():
    seen = step("intervals", 6)
    assert seen.numbers["midpoint slope"] == pytest.approx(seen.lesson.slope, abs=0.04)
    assert seen.choose(1).numbers["midpoint slope"] < seen.lesson.slope - 0.2
    assert "holds the truth" in seen.words
