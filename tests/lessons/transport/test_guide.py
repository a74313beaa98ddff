import numpy as np
import pytest

from explorer.plots.entrants import ENTRANTS
from explorer.plots.style import MISSED
from tests.lessons.reading import step


def mean_move(frame):
    x0, y0, x1, y1 = frame["moves"]
    return np.hypot((x1 - x0) / np.std(x0, ddof=1), y1 - y0).mean()


def test_the_sticks_look_like_shocks_only_near_the_true_slope():
    def sticks(seen):
        x, line, _, y = seen.frames["data"]["sticks"]
        return np.abs(y - line).max(), abs(np.corrcoef(x, y - line)[0, 1])

    seen = step("transport", 1)
    assert np.greater(sticks(seen), (3, 0.8)).all()
    assert np.less(sticks(seen.set(tested=1)), (2.5, 0.4)).all()


def test_the_dots_are_the_sticks_and_no_slope_brings_their_moves_to_nothing():
    seen = step("transport", 1)
    _, line, _, y = seen.frames["data"]["sticks"]
    assert sorted(seen.next().frames["moves"]["observed"][1]) == pytest.approx(sorted(y - line))
    costs = [mean_move(seen.set(tested=slope).frames["moves"]) for slope in (0, 0.5, 1, 1.5, 2, 3)]
    assert f"= {costs[-1]:.2f}" in seen.words.replace("T=", "= ")
    assert 0.3 < min(costs) < costs[-1] / 2


def test_the_pile_that_the_student_draws_is_the_tests_own():
    seen, drawn = step("transport", 3), []
    for _ in range(3):
        drawn.append(mean_move(seen.frames["chance"]))
        assert seen.results["costs"] == pytest.approx(drawn)
        seen.press("once")
    pile = seen.press("often").frames["building"]["pile"][3]
    assert pile.sum() == 199 and (pile == seen.next().frames["judging"]["pile"][3]).all()


@pytest.mark.parametrize(("slope", "rejected"), [(3, True), (1, False)])
def test_a_slope_is_rejected_where_its_line_is_beyond_the_cut(slope, rejected):
    seen = step("transport", 4).set(tested=slope)
    pile, test = seen.frames["judging"], seen.results["test"]
    assert (pile["mark"][0] > pile["cut"][0]) == rejected == ("is rejected" in seen.words)
    assert f"{(test.worst_cases >= test.statistic).sum() or 'none'} needed as much" in seen.words


def test_intervals_save_a_wrong_slope():
    seen = step("transport", 5)
    assert seen.results["test"].rejected and seen.lesson.tested == 2.5 != seen.lesson.slope
    assert "is not rejected" in seen.choose(0).words


def test_false_alarms_are_as_promised_within_their_error():
    seen = step("transport", 6).choose(1)
    colors, rate = seen.frames["trials"]["samples"][2], seen.numbers["alarm rate"]
    assert seen.lesson.n == 10 and rate == colors.count(MISSED) / 1000
    assert abs(rate - 0.05) < seen.numbers["alarm error"] < 0.015
    assert seen.set(selection="uniform").numbers["alarm rate"] < rate / 2


def test_the_entrants_line_is_too_flat_until_entering_is_free():
    seen = step("transport", 7)
    frame, sold = seen.frames["entrants"], seen.results["markets"].to_frame().dropna()
    inside = sold.groupby("market").share.transform("sum")
    # The dots are what a researcher would get from prices and shares (Berry, 1994).
    demand = np.log(sold.share / (1 - inside)) - 0.5 * np.log(sold.share / inside) + sold.price
    assert frame["entrants"][1] == pytest.approx(demand.to_numpy())
    low, high = ENTRANTS.y.range
    assert all(low < y < high for dots in ("entrants", "outside") for y in frame[dots][1])
    assert seen.numbers["entrants slope"] < 0.7 * seen.numbers["true slope"]
    assert "keeps the true line and rejects the entrants" in seen.words
    assert not len(seen.set(entry_cost=0).frames["entrants"]["outside"][0])
    assert seen.numbers["entrants slope"] == pytest.approx(0.5, abs=0.08)  # two standard errors
    assert "keeps the true line and keeps the entrants" in seen.words
