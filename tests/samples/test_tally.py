import pytest

from explorer import InputError
from explorer.samples.tally import read_tally


@pytest.mark.parametrize(
    "text",
    [
        "1,0: 1200\n0,1: 9",
        "(1, 0) = 1,200; (0, 1) = 9",
        "10 1200\n\n01\t9",
        "Yes no: 1200\nno,TRUE 9",
    ],
)
def test_ways_to_type_the_same_counts(text):
    assert read_tally(text).counts == {(1, 0): 1200, (0, 1): 9}


def test_one_answer_gives_scalar_outcomes():
    assert read_tally("yes: 14\nno: 9").counts == {1: 14, 0: 9}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,0: 3\n1,0: 4", "Line 2.*repeats"),
        ("1,0: 3\n1: 4", "Line 2.*lines above have 2"),
        ("1,0: -3", "Line 1.*whole number"),
        ("1,0: 2.5", "whole number"),
        ("1,2: 3", "0 or 1"),
        ("1,0", "no count"),
        ("1,0: 0", "no counts yet"),
    ],
)
def test_errors_name_the_line(text, message):
    with pytest.raises(InputError, match=message):
        read_tally(text)
