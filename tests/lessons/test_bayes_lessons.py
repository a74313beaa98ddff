"""What the presets tell the student to look for is there."""

import holoviews as hv
import numpy as np
import pytest

import explorer as ex


def preset(lesson, title):
    (found,) = [p for p in lesson._prose().presets if p.title == title]
    opened = lesson(**found.settings)
    assert opened.numbers
    return opened


def sentence(lesson):
    return lesson._sentence(lesson._state())


def test_the_bounds_widen_with_n():
    lesson, widths = preset(ex.PriorsLesson, "Will more data help?"), []
    for lesson.n in (1, 3, 20, 1000):
        widths.append(lesson.numbers["highest mean"] - lesson.numbers["lowest mean"])
    assert widths == sorted(widths)


def test_the_cut_off_drawn_is_the_highest_mean():
    lesson = preset(ex.PriorsLesson, "Find the cut-off")
    assert lesson._frames["cutoff"]["cut"][0] == pytest.approx(
        [lesson.numbers["highest mean"]], abs=0.011
    )


def test_a_wrong_coin_misses_and_the_right_one_catches():
    lesson = preset(ex.PriorsLesson, "Sure, and wrong")
    assert "misses" in sentence(lesson)
    lesson.assumed = 1
    assert lesson.numbers and "catches" in sentence(lesson)
    lesson._on_tap("risk", -7, 0)
    assert lesson.entry_estimate == -3


def test_a_bigger_market_has_wider_bounds():
    small = preset(ex.MarriageLesson, "Who proposes matters")
    assert "several stable" in sentence(small)
    first, second = small.numbers, preset(ex.MarriageLesson, "A bigger market").numbers
    assert second["uniqueness"] < first["uniqueness"]
    widths = [n["women_gap high"] - n["women_gap low"] for n in (first, second)]
    assert widths[0] < widths[1]


def test_a_market_too_big_to_trust_says_so():
    lesson = preset(ex.MarriageLesson, "Too big to trust")
    assert "cannot be trusted" in sentence(lesson)
    assert lesson._frames["bounds"]["means"] is None


def test_plots_show_the_results():
    model, sample = ex.BinaryExperiment(), ex.Sample.from_counts({1: 3, 0: 2})
    posterior = ex.robust_posterior(model, sample)
    (bars,) = ex.plot(posterior).traverse(specs=[hv.Rectangles], fn=lambda e: e)
    assert (bars["x0"][0], bars["x1"][0]) == posterior.mean_bounds("theta1")
    worst = posterior.least_favourable("theta1")
    upper, lower = ex.plot(worst).traverse(specs=[hv.Polygons], fn=lambda e: e)
    assert lower["x"][lower["y"] > 0].max() == pytest.approx(worst.expected_loss)
    assert np.max(upper["y"]) == pytest.approx(1, abs=0.01)
    market = ex.MatchingMarket(shape=(3, 4))
    others = [ex.likelihood_bounds(model, theta, sample) for theta in [(0.4, 0.6), (0, 0), (0, 1)]]
    others += [market.stable_matchings((-9, -9)), market.uniqueness((1, 1), replications=50)]
    others += [posterior.least_favourable(lambda theta: 0 * theta["theta1"])]
    for result in others:
        assert hv.render(ex.plot(result), backend="bokeh").renderers
