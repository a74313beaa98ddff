import pytest

import explorer as ex
from tests.lessons.reading import sentence


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"delta1": 0, "delta2": 0, "rho": 1, "alpha": 0.1}, "is complete"),
        ({"rho": -1, "n": 10, "alpha": 0.1}, "cut off"),
        ({"alpha": 0.9, "seed": 0}, "<b>empty</b>"),
    ],
)
def test_odd_cases_are_put_into_words(settings, words):
    assert words in sentence(ex.EntryLesson(**settings))
