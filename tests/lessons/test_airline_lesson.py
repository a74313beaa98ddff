import threading

import numpy as np
import pytest

import explorer as ex
from explorer.stage.shared_results import Once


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
        return lesson._frames["slice"]["slice"][0][0][0]

    turned = outline(across="delta2", up="delta1")
    np.testing.assert_array_equal(turned[:, ::-1], outline())
    np.testing.assert_array_equal(outline(across="delta2", up="delta2"), turned)


def test_a_rejected_model_names_the_cell_and_the_event():
    lesson = ex.AirlineLesson(assumption="independent")
    assert "delta1 low" not in lesson.numbers
    binding = lesson._state().results["region"].rejection.binding
    row = 1 + int("".join(f"{binding.cell[x]:g}" for x in ("presence1", "presence2", "size")), 2)
    assert f"in cell {row} the model needs" in lesson._sentence(lesson._state())


@pytest.mark.parametrize("first_leaves", [False, True])
def test_visitors_share_one_computation(first_leaves):
    once, waiting, runs, found = Once(size=1), threading.Event(), [], []
    second = threading.Thread(
        target=lambda: found.append(once.get("key", work, lambda _: waiting.set()))
    )

    def work(progress):
        runs.append(1)
        if len(runs) == 1:
            second.start()
            assert waiting.wait(30)
            if first_leaves:
                raise ex.Cancelled
        return "region"

    try:
        once.get("key", work, print)
    except ex.Cancelled:
        assert first_leaves
    second.join()
    assert (found, len(runs)) == (["region"], 1 + first_leaves)


def test_a_slice_never_frees_what_is_assumed():
    lesson = ex.AirlineLesson(assumption="no-rivalry")
    assert lesson.numbers["area of the slice"] == 0
    assert lesson._frames["slice"]["x_label"].startswith("β₁")
