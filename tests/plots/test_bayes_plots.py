import holoviews as hv
import numpy as np
import pytest

import explorer as ex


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
