import pytest

import explorer as ex
from tests.lessons.reading import plain, preset, sentence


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


def test_the_sentence_says_whether_the_markets_are_iid_and_how_well_a_rate_is_known():
    clustered = plain(sentence(ex.BinaryLesson()))
    assert "markets are not i.i.d." in clustered and clustered.count("±") == 3
    for settings in ({"selection": "independent"}, {"theta1": 0.6, "selection": "common"}):
        exact = plain(sentence(ex.BinaryLesson(**settings)))
        assert "markets are i.i.d." in exact and "±" not in exact


def test_a_probe_that_must_be_moved_gets_a_notice():
    lesson = ex.BinaryLesson(probe=(-3, 9))
    assert "(−3, 9)" in lesson._messages[0] and "(0, 1)" in lesson._messages[0]
    lesson.probe = (0.8, 0.2)
    assert "(0.5, 0.5)" in lesson._messages[0]
    lesson.game = "jovanovic"
    assert lesson._messages == []


def test_jovanovics_star_lies_in_each_bar_that_catches_it():
    lesson = preset(ex.BinaryLesson, "Jovanovic’s entry game")
    frame, labels = lesson._scheduler.frames["region"], lesson._in_sight(lesson._state())
    for label, *star in zip(labels, *frame["truth"], strict=True):
        ((bar,),) = frame[label]
        assert (bar.min(axis=0) < star).all() and (star < bar.max(axis=0)).all()
        assert bar[:, 0].min() > 0.3 and bar[:, 0].max() == pytest.approx(1)


def test_the_figures_in_the_presets():
    def curve(lesson, label):
        return dict(zip(*lesson._scheduler.frames["coverage"][label], strict=True))

    coins = preset(ex.BinaryLesson, "The textbook case: independent coins")
    large = preset(ex.BinaryLesson, "More data does not help")
    for label in ("Moment selection", "Andrews–Barwick"):
        assert curve(coins, label)[10**6] == pytest.approx(0.95, abs=0.002)
        assert round(large.numbers[f"{label} coverage"], 2) == 0.93
        assert curve(large, label)[5000] > 0.95
    assert "catches" in sentence(coins) and "catches" in sentence(large)
    worst = preset(ex.BinaryLesson, "The worst that can happen")
    assert round(worst.numbers["Robust coverage"], 3) == 0.944
    assert min(curve(worst, "Robust (exact)").values()) >= 0.95


def test_the_critical_values_in_the_prose():
    design = ex.BinaryExperiment(), (0.4, 0.6), ex.Sample.from_counts({1: 4000, 0: 6000})
    found = [m.test(*design).critical_value for m in (ex.Robust(), ex.MomentSelection())]
    assert found == pytest.approx([1.96, 1.64], abs=0.02)
