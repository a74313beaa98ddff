import holoviews as hv
import numpy as np
import pytest
from scipy.spatial import Delaunay

import explorer as ex
from explorer.plots.intervals import tastes_frame


def test_boxes_bars_and_dots_are_all_drawn():
    sample = ex.IntervalSample([0, 0, 1, 2], [1, 1, 2, 2], [0, 0, 3, 5], [1, 1, 3, 5])
    drawn = {type(layer): layer.array([0, 1]).tolist() for layer in ex.plot(sample)}
    assert drawn == {hv.Rectangles: [[0, 0]], hv.Segments: [[3, 1]], hv.Scatter: [[5, 2]]}


@pytest.mark.parametrize(("width", "alpha"), [(0, None), (1, 0.05)])
def test_a_result_shows_its_sets(width, alpha):
    y, x = np.random.default_rng(0).normal(size=(2, 40))
    sample = ex.IntervalSample.from_values(y, x, y_width=width, x_width=width)
    plot = ex.plot(ex.best_linear_predictor(sample, alpha=alpha, resolution=20))
    labels = plot.traverse(lambda element: element.label, [hv.Polygons])
    assert "set estimate" in labels and ("confidence set" in labels) == bool(alpha)
    assert hv.render(plot, backend="bokeh").children


def test_the_plane_of_tastes_has_the_models_masses():
    model, theta, cell = ex.IntervalChoice(), np.array([0.5, 0, 1.2]), np.array([0, 1, -1, 0.5])
    belief = model.belief(theta, dict(zip(model.covariates, cell, strict=True)))
    (least,), (greatest,) = model._utilities(theta[None], cell[None])
    shocks = np.random.default_rng(0).gumbel(size=(50_000, 3))
    for k, shape in enumerate(tastes_frame(least, greatest, belief)["sure"][0]):
        inside = Delaunay(shape).find_simplex(shocks[:, 1:] - shocks[:, :1]) >= 0
        assert inside.mean() == pytest.approx(belief.lower({k}), abs=0.007)
