from dataclasses import replace

import numpy as np
import pytest

import explorer as ex
from explorer.plots.chart import is_blank
from explorer.plots.style import METHOD_PENS
from explorer.stage.view import View
from tests.lessons.reading import preset, sentence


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


def drawn(lesson, panel="region"):
    assert lesson.numbers
    frame = lesson._scheduler.frames[panel]
    return {label for label in METHOD_PENS if not is_blank(frame.get(label))}


def test_the_two_sided_region_opens_and_the_papers_is_one_click_away():
    lesson, iid = ex.EntryLesson(alpha=0.1), {"Moment selection"}
    assert drawn(lesson) == drawn(lesson, "coverage") == iid | {"Two-sided robust"}
    assert lesson.numbers["Two-sided robust volume"] < lesson.numbers["Robust volume"]
    frame = lesson._scheduler.frames["region"]
    (((ring,),),) = frame["Two-sided robust"]
    for values, (low, high) in zip(ring.T, (frame["x_range"], frame["y_range"]), strict=True):
        assert low < values.min() < values.max() < high and np.ptp(values) > (high - low) / 3
    lesson.paper = True
    assert drawn(lesson) == iid | {"Two-sided robust", "Robust"}
    lesson.param.update(paper=False, method="robust")
    assert drawn(lesson) == drawn(lesson, "coverage") == iid | {"Robust"}


def test_the_preset_shows_a_theta_that_only_the_two_sided_test_rejects():
    lesson = preset(ex.EntryLesson, "Why two sides?")
    results, bands = lesson._state().results, lesson._scheduler.frames["bounds"]
    assert results["robust"].contains(lesson.probe) and results["test"].rejected
    (low,), (row,), *_ = bands["broken"]
    assert "clicked" in bands["title"] and bands["y_ticks"][-round(row)][1] == "both"
    assert low < 1e-4 and bands["observed"][0][3] > 0.01
    assert "catches" in sentence(lesson)


def test_selection_slides_the_identified_curve_through_the_truth():
    lesson, ends = ex.EntryLesson(n=100_000, selection="independent"), []
    for tau in (0, 1):
        lesson.tau = tau
        (((curve,),),) = lesson._identified(lesson._state(), lesson.n, lambda share: None)
        ends.append((curve[:, 0].min(), curve[:, 0].max()))
    assert (ends[0][1], ends[1][0]) == pytest.approx((-1, -1), abs=0.02)


def test_the_dip_near_256_markets_is_there_under_coins_too():
    game, theta = ex.EntryGame().fix(beta1=0, beta2=0, rho=0), (-1, -1.3)
    assert round(256 * game.belief(theta).lower({(1, 1)})) == 4
    for selection in (ex.Independent(), ex.Clustered()):
        assert ex.coverage(game, theta, 256, selection, ex.MomentSelection()).probability < 0.91
    attacked = ex.coverage(game, theta, 10_000, ex.Adversary(), ex.MomentSelection())
    assert attacked.probability < 0.93
    assert "even if coins select" in sentence(ex.EntryLesson(n=256, alpha=0.1))


@pytest.mark.parametrize("status", ["empty", "not found", "failed"])
def test_only_an_empty_region_is_called_a_rejection(status):
    lesson = ex.EntryLesson(alpha=0.9)
    View(lesson).select(["bounds"])
    s = lesson._state()
    region = s.results["two-sided"]
    s.results["two-sided"] = replace(region, _trace=replace(region._trace, absence=status))
    assert ("rejects" in lesson._catch(s)) == (status == "empty")


def test_a_region_that_barely_fits_says_so():
    assert "barely fits" in sentence(ex.EntryLesson(alpha=0.4))
