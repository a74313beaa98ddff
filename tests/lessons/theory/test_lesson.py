import pytest

import explorer as ex
from tests.lessons.reading import sentence


def test_one_bound_pushes_the_other():
    lesson = ex.TheoryLesson(theta1=0.7)
    assert lesson.theta2 == 0.7
    lesson.theta2 = 0.2
    assert lesson.theta1 == 0.2


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"theta1": 0, "theta2": 1, "selection": "persistent"}, "<b>0.000</b>"),
    ],
)
def test_odd_cases_are_put_into_words(settings, words):
    assert words in sentence(ex.TheoryLesson(**settings))
