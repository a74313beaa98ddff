import holoviews as hv
import numpy as np
import pytest
from scipy import stats

import explorer as ex
from explorer.plots.dilation import bands_frame

Y = np.random.default_rng(0).normal(size=40)
DISTRICTS = {"share": [0.6, 0.4], "voters": [900, 900], "observer1": [1, 0], "observer2": [0, 1]}


@pytest.mark.parametrize(
    ("model", "y", "panels"),
    [
        (ex.IntervalLocation(), Y + 50, 3),
        (ex.PortfolioChoice(), stats.invweibull(1), 2),
        (ex.EndogenousRegression(), Y.reshape(-1, 2), 3),
        (ex.VoteShares(), DISTRICTS, 1),
    ],
)
def test_each_model_has_its_panels(model, y, panels):
    plot = ex.plot(ex.dilation_region(model, y, resamples=100, resolution=20))
    assert len(plot) == panels
    assert hv.render(plot, backend="bokeh").children


def test_marks_appear_exactly_when_theta_is_out():
    shares = stats.invweibull(1).rvs(5000, random_state=0)
    region = ex.dilation_region(ex.PortfolioChoice(), shares, resamples=100, measurement_error=0.1)
    low, high = region.projections["theta"]
    for theta in 0.99 * low, 1.01 * low, 0.99 * high:
        marks, _ = bands_frame(region._bands(theta))["apart"]
        assert (len(marks) == 0) == region.contains(theta)
