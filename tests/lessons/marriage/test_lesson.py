"""What the presets tell the student to look for is there."""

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
