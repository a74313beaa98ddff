import numpy as np
import pytest

import explorer as ex
from explorer.plots.style import MISSED
from tests.lessons.reading import step


def test_the_population_fits_exactly_the_identified_set():
    seen = step("dilation", 1)
    assert "does not fit" in seen.words
    for theta, fits in (1, True), (1.05, False), (-1, True), (-1.05, False):
        assert ("from −1.00 to 1.00" in seen.drag("population", theta).words) == fits


def test_a_sample_strays_at_a_theta_that_fits_and_loses_much_of_the_set():
    seen = step("dilation", 2).choose(1)
    red = seen.frames["widened"]["dots"][2].count(MISSED)
    assert seen.lesson.theta == 0.8 and seen.lesson.n == 20
    assert red > 1 and f"Here {red} dots stray" in seen.words
    assert 0 < np.diff(seen.results["kept"]) < np.diff(seen.results["identified"]) / 2


def test_enough_widening_covers_and_every_bar_then_touches():
    seen = step("dilation", 3)
    assert "How much widening" in seen.words
    assert "That covers" in seen.set(widening=1.2).words
    for theta in -1, 1:
        assert MISSED not in seen.drag("widened", theta).frames["widened"]["bars"][4]


def test_the_radius_is_what_nearly_all_longest_gaps_keep_within():
    seen = step("dilation", 4).press("once")
    x0, _, x1, _ = seen.frames["paired"]["gaps"]
    assert f"is {np.abs(x1 - x0).max():.2f}" in seen.words and set(x1) <= set(x0)
    assert seen.frames["gaps"]["pile"][3].sum() == 2 and not seen.frames["gaps"]["cut"]
    (radius,), *_ = seen.press("often").frames["gaps"]["cut"]
    gaps = seen.results["region"].distances
    assert np.mean(gaps < radius) <= 0.95 + 1 / len(gaps) and np.mean(gaps <= radius) >= 0.95
    assert f"at most {radius:.2f}" in seen.words


def test_the_bar_drawn_is_the_librarys_region():
    seen = step("dilation", 5)
    assert "It covers" in seen.words and seen.results["covered"] >= 22
    for _ in range(2):
        ends = seen.results["region"].projections["theta"]
        assert seen.results["dilated"] == pytest.approx(ends, abs=1e-4)
        for theta, lets_go in (ends[1] - 0.1, False), (ends[1] + 0.1, True):
            assert (MISSED in seen.drag("dilated", theta).frames["dilated"]["bars"][4]) == lets_go
        seen.press("again")


def test_the_radius_barely_falls_unless_the_tails_go():
    seen = step("dilation", 6)
    assert seen.numbers["smaller"] == seen.numbers["radius"] and seen.lesson.n == 100
    assert seen.choose(1).numbers["radius"] > 0.8 * seen.numbers["smaller"]
    assert seen.set(shocks="uniform").numbers["radius"] < 0.45 * seen.numbers["smaller"]


def test_that_is_typical_and_no_luck_of_the_sample():
    def typical(n):
        samples = np.random.default_rng(0).standard_normal((30, n))
        model, options = ex.IntervalLocation(), {"resamples": 100, "resolution": 5}
        return np.median([ex.dilation_region(model, y, **options).radius for y in samples])

    assert typical(1000) > 0.65 * typical(100)
