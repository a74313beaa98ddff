import numpy as np
import pytest

import explorer as ex


def test_the_opening_screen_has_the_reference_figures():
    # Recomputed independently from the counts of Kline and Tamer (2016).
    numbers = ex.AirlineLesson().numbers
    assert numbers["statistic"] == pytest.approx(2.4719, abs=1e-4)
    assert numbers["critical value"] == pytest.approx(2.99, abs=0.005)
    assert sum(name.endswith(" low") for name in numbers) == 9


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
        return lesson._scheduler.frames["slice"]["slice"][0][0][0]

    turned = outline(across="delta2", up="delta1")
    np.testing.assert_array_equal(turned[:, ::-1], outline())
    np.testing.assert_array_equal(outline(across="delta2", up="delta2"), turned)


def test_a_rejected_model_names_the_cell_and_the_event():
    lesson = ex.AirlineLesson(assumption="independent")
    assert "delta1 low" not in lesson.numbers
    binding = lesson._state().results["region"].rejection.binding
    row = 1 + int("".join(f"{binding.cell[x]:g}" for x in ("presence1", "presence2", "size")), 2)
    assert f"in cell {row} the model needs" in lesson._sentence(lesson._state())


def test_a_slice_never_frees_what_is_assumed():
    lesson = ex.AirlineLesson(assumption="no-rivalry")
    assert lesson.numbers["area of the slice"] == 0
    assert lesson._scheduler.frames["slice"]["x_label"].startswith("β₁")
