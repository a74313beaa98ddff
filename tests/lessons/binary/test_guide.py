"""Each claim in the binary guide, at its step's settings."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.stats import norm

import explorer as ex
from tests.lessons.reading import step


def test_the_first_step_calls_no_kernel():
    program = """
import sys
from tests.lessons.reading import step
assert step("binary", 1).drag("town", 0.5).frames["town"]
modules = [m for name, m in sys.modules.items() if name.startswith("explorer.kernels.")]
compiled = [f.signatures for m in modules for f in vars(m).values() if hasattr(f, "signatures")]
assert compiled and not any(compiled)
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize(
    ("shock", "allowed", "words"),
    [(0.1, "{1}", "predicts 1"), (0.5, "{0, 1}", "allows both"), (0.9, "{0}", "predicts 0")],
)
def test_dragging_the_shock_changes_the_prediction(shock, allowed, words):
    seen = step("binary", 1).drag("town", shock)
    assert seen.frames["town"]["prediction"][2] == [allowed]
    assert words in seen.words


def test_clicks_decide_open_towns_only_and_cannot_leave_the_band():
    def share():
        return seen.frames["towns"]["share"][0][0]

    seen, belief = step("binary", 2), ex.BinaryExperiment().belief((0.4, 0.6))
    assert share() == belief.lower({1})
    for x in (0.1, 0.9, 0.42, 0.58):
        seen.tap("towns", x, 0.7)
    assert share() == 0.42
    seen.tap("towns", 0.42, 0.7).tap("towns", 0.5, 0.1)
    assert share() == 0.41
    assert seen.press("all_adopt") and share() == pytest.approx(belief.upper({1}))
    assert seen.press("none_adopt") and share() == belief.lower({1})
    assert f"only {belief.lower({1}) + belief.lower({0}):.0%}" in seen.words


def test_the_region_shrinks_to_the_identified_set_and_no_further():
    seen = step("binary", 3)
    assert seen.frames["plane"]["identified"] is None
    assert seen.results["region"].volume > 0.3
    assert not seen.drag("plane", 0.55, 0.9).results["candidate"].rejected
    assert "sampling error" in str(seen.frames["fit"]["above"])
    seen.choose(2)
    assert seen.lesson.n == 10**6 and seen.results["candidate"].rejected
    square = seen.frames["plane"]["identified"][0][0]
    assert seen.results["region"].volume == pytest.approx(np.ptp(square, axis=0).prod(), rel=0.01)
    for band in ((0.49, 0.51), (0, 1)):
        assert not seen.drag("plane", *band).results["candidate"].rejected


def missed_sides(seen):
    return sorted(set(np.sign(seen.frames["bell"]["missed"][0] - 0.5)))


def test_coins_reach_one_fence_at_most_and_keep_the_promise():
    seen = step("binary", 4)
    assert "0 of 2" in seen.press("draw_one").words
    assert seen.press("draw_thousand").lesson.samples == 1000
    for tau in np.linspace(0, 1, 11):
        misses = seen.set(tau=tau).results["misses"]
        assert len(missed_sides(seen)) <= 1 or misses.counts <= 2
        assert misses.shares < 0.1 + 2 * misses.errors
    assert missed_sides(seen) == [1] and misses.shares > 0.08 and "±" in seen.words
    for _ in range(5):
        seen.press("draw_thousand")
    assert (seen.lesson.samples, seen.lesson.seed) == (1000, 7)


def test_clusters_make_two_humps_whose_misses_add_up_at_any_size():
    seen = step("binary", 5)
    assert missed_sides(seen) == [1]
    assert seen.results["misses"].shares == pytest.approx(0.1, abs=0.01)
    seen.choose(2)
    assert "Two humps" in seen.words and missed_sides(seen) == [-1, 1]
    assert not (abs(seen.frames["bell"]["caught"][0] - 0.5) < 0.03).any()
    assert seen.results["misses"].shares == pytest.approx(1 - 0.840, abs=0.01)
    assert seen.results["large sample"].probability < 0.87
    assert "One hump" in seen.set(selection="independent").words
    assert seen.results["large sample"].probability == pytest.approx(0.9, abs=0.005)


def test_the_adversary_breaks_twice_as_many_iid_regions():
    def score():
        return seen.numbers["iid broken"], seen.numbers["robust broken"]

    seen = step("binary", 6)
    assert score() == (0, 0)
    floors, rows, *_ = seen.frames["duel"]["reach"]
    seen.tap("duel", floors.min(), rows[floors.argmin()])
    assert score() == (1, 1)
    assert seen.press("play_best") and score() == (4, 2)
    assert seen.press("start_again") and score() == (0, 0)
    assert "miss 20.5%; robust only 9.8%" in seen.words


def test_robustness_costs_a_few_per_cent_which_fade():
    seen = step("binary", 7).choose(2)
    assert 0.02 < seen.numbers["price"] < 0.05
    assert 0.25 / seen.frames["areas"]["totals"][1][1] > 0.8
    prices = [seen.set(n=n).numbers["price"] for n in (256, 4000, 10**6)]
    assert prices == sorted(prices, reverse=True) and 0 < prices[-1] < 0.001
    assert norm.isf(0.05) - norm.isf(0.1) == pytest.approx(1 / 3, abs=0.04)
