import holoviews as hv
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import explorer as ex
from explorer.plots.regions import span, window


@settings(derandomize=True, max_examples=200)
@given(st.integers(-12, 6), st.floats(-1e4, 1e4), st.floats(0.1, 1))
def test_an_interval_can_be_read_back_in_any_unit(power, start, width):
    low, high = np.array([start, start + width]) * 10.0**power
    read = [float(end) for end in span(low, high)[1:-1].replace("−", "-").split(",")]
    assert read == pytest.approx([low, high], rel=0, abs=0.06 * (high - low))
    box = low - 1e3 * (high - low), high + 50 * (high - low)
    left, right = window((low, high), box)
    assert left < low < high < right < left + 6 * (high - low)


def test_a_region_far_smaller_than_its_box_fills_the_plot():
    game = ex.EntryGame().fix(delta1=0, delta2=0, rho=0)
    region = ex.confidence_region(game, ex.simulate(game, (0.2, 0.4), 10**5), ex.TwoSidedRobust())
    shown = hv.render(ex.plot(region), backend="bokeh").x_range
    low, high = region.projections["beta1"]
    assert shown.start < low < high < shown.end < shown.start + 6 * (high - low)
