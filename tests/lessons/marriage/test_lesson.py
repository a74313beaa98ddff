"""What the presets tell the student to look for is there."""

import numpy as np

import explorer as ex
from tests.lessons.reading import preset, sentence


def test_a_bigger_market_has_wider_bounds():
    small = preset(ex.MarriageLesson, "Who proposes matters")
    assert "several stable" in sentence(small)
    first, second = small.numbers, preset(ex.MarriageLesson, "A bigger market").numbers
    assert second["uniqueness"] < first["uniqueness"]
    widths = [n["women_gap high"] - n["women_gap low"] for n in (first, second)]
    assert widths[0] < widths[1]


def test_a_market_too_big_to_trust_says_so():
    lesson = preset(ex.MarriageLesson, "Too big to trust")
    assert "cannot be trusted" in sentence(lesson)
    assert lesson._scheduler.frames["bounds"]["means"] is None


def test_the_opening_stars_lie_on_their_lines_and_the_rate_has_its_error():
    lesson = ex.MarriageLesson()
    words, drawn = sentence(lesson), lesson._scheduler.frames["bounds"]
    (low, _, high, _), truth = drawn["credible"], np.array(drawn["truth"][0])
    assert (low < truth).all() and (truth < high).all() and "holds the true −1.5" in words
    share = lesson.numbers["uniqueness"]
    assert f"±{2 * (share * (1 - share) / 1000) ** 0.5:.1%}" in words


def test_choosy_people_agree():
    lesson = preset(ex.MarriageLesson, "Choosy people agree")
    numbers, chain = lesson.numbers, lesson._scheduler.frames["chain"]
    assert numbers["uniqueness"] > 0.9 and len(chain["unique"][0]) > 9 * len(chain["several"][0])
    assert numbers["women_gap high"] - numbers["women_gap low"] < 0.1
