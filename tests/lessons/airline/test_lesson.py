from pathlib import Path

import numpy as np
import pytest

import explorer as ex
from explorer.lessons.airline.study import GAME, PARAMETERS, SAMPLE, WIDE
from explorer.samples.airline import COUNTS
from explorer.stage.exports import load_scenario
from tests.lessons.reading import preset, sentence

SAVED = Path(__file__).parents[1] / "scenarios" / "airline-v1.json"


def test_the_opening_theta_is_inside_all_that_is_drawn_about_it():
    lesson = ex.AirlineLesson()
    numbers, words = lesson.numbers, sentence(lesson)
    assert all(numbers[f"{k} low"] < getattr(lesson, k) < numbers[f"{k} high"] for k in PARAMETERS)
    assert numbers["rho high"] == pytest.approx(1) and numbers["area of the slice"] > 0
    assert f"(fit p-value <b>{numbers['fit p-value']:.3f}</b>)" in words
    assert "cuts off β₁." in words and words.endswith("<b>not rejected</b>.")


def test_a_scenario_of_the_first_release_keeps_its_method_and_box():
    lesson = ex.AirlineLesson()
    load_scenario(lesson, SAVED.read_bytes())
    lesson.assumption = "none"
    numbers = lesson.numbers
    # Recomputed independently from the counts of Kline and Tamer (2016).
    assert numbers["statistic"] == pytest.approx(2.4719, abs=1e-4)
    assert numbers["critical value"] == pytest.approx(2.99, abs=0.005)
    assert (numbers["beta1 low"], numbers["rho high"]) == pytest.approx((-8, 0.85))


def test_a_slice_vanishes_while_the_projections_stay():
    lesson = preset(ex.AirlineLesson, "A slice is not a projection")
    before, lesson.rho = lesson.numbers, 0.8
    assert before["area of the slice"] > lesson.numbers["area of the slice"] == 0
    assert before["rho low"] == lesson.numbers["rho low"] < 0.8


def test_only_the_papers_method_lets_the_ridge_pass():
    lesson = preset(ex.AirlineLesson, "Why two sides?")
    entered = sum(row[1] + row[3] for cell, row in COUNTS.items() if not cell[0])
    assert f"in {entered} markets" in lesson._prose().presets[1].advice
    plausible = lesson._scheduler.frames["bounds"]["open"][3].reshape(8, 4)
    assert plausible[:4, [1, 3]].max() < 1e-5
    assert sentence(lesson).endswith("<b>not rejected</b>.")
    assert lesson.numbers["beta1 low"] == -8
    lesson.method = "two-sided"
    assert sentence(lesson).endswith("<b>rejected</b>.")
    assert lesson.numbers["beta1 low"] > -2


def test_a_cap_on_rho_narrows_the_region_because_the_model_barely_fits():
    free, capped = ex.AirlineLesson(), preset(ex.AirlineLesson, "Narrow, for a bad reason")
    widths = [each.numbers["delta1 high"] - each.numbers["delta1 low"] for each in (free, capped)]
    assert widths[1] < widths[0] / 4
    assert "<mark>The model barely fits" in sentence(capped)
    assert sentence(capped).endswith("<b>not rejected</b>.")
    (((ring,),),) = capped._scheduler.frames["slice"]["two-sided"]
    low, high = ([capped.numbers[f"delta{k} {end}"] for k in "12"] for end in ("low", "high"))
    assert (ring > np.subtract(low, 1e-3)).all() and (ring < np.add(high, 1e-3)).all()


def test_a_click_on_a_projection_goes_to_a_theta_that_passes():
    lesson = ex.AirlineLesson()
    high = lesson.numbers["delta1 high"]
    lesson._on_tap("projections", 0.5, -2.1)
    numbers = lesson.numbers
    assert lesson.delta1 == high
    assert numbers["statistic"] <= numbers["critical value"]


def test_the_slice_follows_its_axes():
    def outline(**axes):
        lesson = ex.AirlineLesson(**axes)
        assert lesson.numbers["area of the slice"] > 0
        return lesson._scheduler.frames["slice"]["two-sided"][0][0][0]

    turned = outline(across="delta2", up="delta1")
    np.testing.assert_array_equal(turned[:, ::-1], outline())
    np.testing.assert_array_equal(outline(across="delta2", up="delta2"), turned)


def test_an_empty_region_names_the_cell_and_the_event():
    lesson = preset(ex.AirlineLesson, "Assume independent shocks")
    assert "delta1 low" not in lesson.numbers
    binding = lesson._state().results["region"].rejection.binding
    row = 1 + int("".join(f"{binding.cell[x]:g}" for x in ("presence1", "presence2", "size")), 2)
    assert f"in cell {row} the model" in sentence(lesson)
    assert "<b>empty</b>" in sentence(lesson)


def test_independent_shocks_fit_only_if_a_rival_can_raise_profit():
    game = GAME.bound(**WIDE | {"delta1": (0, 4)}).fix(rho=0)
    region = ex.confidence_region(game, SAMPLE, ex.TwoSidedRobust())
    assert region.projections["delta1"][0] > 0 > region.projections["delta2"][1]


def test_a_slice_never_frees_what_is_assumed():
    lesson = preset(ex.AirlineLesson, "Assume that rivals do not matter")
    assert "<b>empty</b>" in sentence(lesson)
    _, belief, _, plausibility = lesson._scheduler.frames["bounds"]["open"]
    np.testing.assert_allclose(belief, plausibility, atol=1e-12)
    assert lesson.numbers["area of the slice"] == 0
    assert lesson._scheduler.frames["slice"]["x_label"].startswith("β₁")
