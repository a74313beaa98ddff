import pytest

import explorer as ex
from tests.lessons.reading import sentence


def test_the_opening_figures():
    numbers = ex.BinaryLesson().numbers
    rates = [numbers[f"{m} coverage"] for m in ("Robust", "Moment selection", "Andrews–Barwick")]
    assert [round(100 * rate) for rate in rates] == [96, 92, 92]
    assert numbers["worst coverage"] == pytest.approx(0.944383, abs=1e-6)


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
    ("settings", "words"),
    [
        ({"theta1": 0, "theta2": 0, "n": 10}, "0 of 10 markets"),
        ({"theta1": 1, "theta2": 1, "selection": "adversary"}, "256 of 256"),
        ({"alpha": 0.9, "method": "barwick"}, "exists only at α = 0.05"),
        ({"method": "transport", "n": 20}, "Exact transport: <b>"),
        ({"game": "jovanovic", "many": True, "probe": (9, 9)}, "of 100</b> regions"),
    ],
)
def test_odd_cases_are_put_into_words(settings, words):
    assert words in sentence(ex.BinaryLesson(**settings))
