import pytest

import explorer as ex
from explorer.stage.view import View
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


def test_the_payoffs_can_be_shown_with_nothing_else_computed():
    lesson = ex.EntryLesson(delta1=-2)
    view = View(lesson)
    view.select(["payoffs"], ["delta1"])
    assert "u₁ − 2" in view.grid[0].object
    assert [k for k, job in lesson._scheduler.jobs.items() if job.status != "due"] == ["_tabulate"]
