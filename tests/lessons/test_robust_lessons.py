import pytest

import explorer as ex


def sentence(lesson):
    assert lesson.numbers
    return lesson._sentence(lesson._state())


def test_the_opening_figures():
    numbers = ex.BinaryLesson().numbers
    rates = [numbers[f"{m} coverage"] for m in ("Robust", "Moment selection", "Andrews–Barwick")]
    assert [round(100 * rate) for rate in rates] == [96, 92, 92]
    assert numbers["worst coverage"] == pytest.approx(0.944383, abs=1e-6)


def test_one_bound_pushes_the_other():
    lesson = ex.TheoryLesson(theta1=0.7)
    assert lesson.theta2 == 0.7
    lesson.theta2 = 0.2
    assert lesson.theta1 == 0.2


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"theta1": 0.7, "theta2": 0.2}, "exceeds theta2"),
        ({"n": 0}, "between 10 and 1,000,000"),
        ({"alpha": float("nan")}, "alpha is nan"),
        ({"selection": "coin"}, "Choose one of 'independent'"),
        ({"theta": 0.5}, "no setting 'theta'"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(ex.InputError, match=message):
        ex.BinaryLesson(**settings)


@pytest.mark.parametrize(
    ("lesson", "settings", "words"),
    [
        ("BinaryLesson", {"theta1": 0, "theta2": 0, "n": 10}, "0 of 10 markets"),
        ("BinaryLesson", {"theta1": 1, "theta2": 1, "selection": "adversary"}, "256 of 256"),
        ("BinaryLesson", {"alpha": 0.9, "method": "barwick"}, "exists only at α = 0.05"),
        ("BinaryLesson", {"method": "transport", "n": 20}, "Exact transport: <b>"),
        (
            "BinaryLesson",
            {"game": "jovanovic", "many": True, "probe": (9, 9)},
            "of 100</b> regions",
        ),
        ("TheoryLesson", {"theta1": 0, "theta2": 1, "selection": "persistent"}, "<b>0.000</b>"),
        ("EntryLesson", {"delta1": 0, "delta2": 0, "rho": 1, "alpha": 0.1}, "is complete"),
        ("EntryLesson", {"rho": -1, "n": 10, "alpha": 0.1}, "cut off"),
        ("EntryLesson", {"alpha": 0.9, "seed": 0}, "<b>empty</b>"),
    ],
)
def test_odd_cases_are_put_into_words(lesson, settings, words):
    assert words in sentence(getattr(ex, lesson)(**settings))
