"""Each claim in the entry guide, at its step's settings."""

import numpy as np
import pytest
from scipy.stats import norm

from tests.lessons.reading import step


@pytest.mark.parametrize(
    ("shocks", "equilibria", "words"),
    [
        ((-1, -1), [(0, 0)], "one: nobody"),
        ((1, 0), [(1, 0)], "one: firm 1 only"),
        ((0, 1), [(0, 1)], "one: firm 2 only"),
        ((1, 1), [(1, 1)], "one: both"),
        ((0.2, -0.2), [(1, 0), (0, 1)], "there are two"),
    ],
)
def test_the_matrix_marks_the_equilibria_of_the_dragged_market(shocks, equilibria, words):
    seen = step("entry", 1).drag("market", *shocks)
    assert seen.results["equilibria"] == equilibria and words in seen.words
    assert seen.frames["matrix"].count("✓") == len(equilibria)


def test_stronger_competition_leaves_more_open():
    seen = step("entry", 2)
    assert seen.numbers["open"] == pytest.approx((norm.cdf(0.5) - norm.cdf(-0.5)) ** 2)
    assert seen.choose(1).numbers["open"] == pytest.approx((norm.cdf(1.5) - norm.cdf(-0.5)) ** 2)


def test_selection_moves_shares_across_their_bands_but_not_the_number_of_entrants():
    seen, counts = step("entry", 3), set()
    for tau, end in ((0, 0), (1, 2)):
        frame = seen.set(tau=tau).frames["bands"]
        assert frame["observed"][0][1] == pytest.approx(frame["bands"][end][1], abs=0.002)
        counts.add(seen.numbers["exactly one"])
    assert len(counts) == 1


def test_a_candidate_is_rejected_just_when_a_band_is_red():
    seen = step("entry", 4)
    data, verdicts = seen.frames["trial"]["observed"][0], []
    assert "too many markets with “both”" in seen.words
    for candidate in np.random.default_rng(0).uniform(-1.7, -0.3, (30, 2)):
        frame = seen.tap("plane", *candidate).frames["trial"]
        verdicts.append(seen.results["candidate"].rejected)
        assert bool(len(frame["broken"][0])) == verdicts[-1] == ("is rejected" in seen.words)
        assert (frame["observed"][0] == data).all()
    assert len(seen.frames["plane"]["survived"][0]) == verdicts.count(False) > 3
    assert "too few markets with “both”" in seen.tap("plane", -1.8, -1.8).words


def test_the_survivors_are_the_region_which_closes_in_on_a_curve():
    seen = step("entry", 4).tap("plane", -1.1, -0.9).next()
    region = seen.results["two-sided"]
    assert "catches" in seen.words and region.contains(np.ravel(seen.frames["plane"]["survived"]))
    seen.set(n=10**6)
    thin, (((curve,),),) = seen.results["two-sided"], seen.frames["plane"]["identified"]
    assert "catches" in seen.words and thin.volume < region.volume / 50
    assert np.ptp(curve[:, 0]) > 0.4
    assert np.mean([thin.contains(theta) for theta in curve]) > 0.9


def test_a_click_that_lands_on_the_curve_survives_any_sample_size():
    seen = step("entry", 5).set(n=10**6)
    (((curve,),),) = seen.frames["plane"]["identified"]
    near = curve[np.abs(curve[:, 0] + 1.15).argmin()] + 0.012
    assert "survives" in seen.tap("plane", *near).words


def test_the_robust_region_keeps_its_promise_whoever_selects():
    seen = step("entry", 6)
    robust, iid = np.reshape(seen.frames["record"]["rates"][0], (3, 2)).T
    assert (robust >= 0.9).all() and robust[-1] < 0.91
    assert iid[-1] < 0.87 and "±" in seen.results["worst iid"]
    assert seen.numbers["caught of 100"] >= 90 and seen.frames["hundred"]["missed"]
    assert f"empty ones ({seen.results['statuses']['empty']} here)" in seen.words
