import holoviews as hv
import numpy as np
import pytest

import explorer as ex
from explorer.plots.chart import EACH, Axis, Chart, fill, labels, line, points
from explorer.plots.live import LiveChart

BINARY = ex.BinaryExperiment()
SAMPLE = ex.Sample.from_counts({0: 130, 1: 126})
CHART = Chart(
    "Title",
    Axis("x"),
    Axis("y"),
    {"curve": line(legend="curve"), "dots": points(EACH), "area": fill("red"), "text": labels()},
)
FRAME = {
    "curve": (np.arange(20.0), np.arange(20.0) ** 2),
    "dots": ([0, 1], [2, 3], ["red", "blue"]),
    "area": ([np.array([(0, 0), (1, 0), (1, 1)])],),
    "text": ([0], [0], ["$$x$$"]),
}


@pytest.mark.parametrize(
    "result",
    [
        lambda: SAMPLE,
        lambda: BINARY.belief((0.4, 0.6)),
        lambda: ex.EntryGame(players=3).belief([0, 0, 0, -1, -1, -1, 0]),
        lambda: ex.Robust().test(BINARY, (0.4, 0.6), SAMPLE),
        lambda: ex.Robust().test(BINARY, (1, 1), SAMPLE),
        lambda: ex.coverage(BINARY, (0.4, 0.6), 50, ex.Clustered()),
        lambda: ex.confidence_region(BINARY, SAMPLE),
        lambda: ex.confidence_region(ex.JovanovicGame(), SAMPLE),
        lambda: ex.confidence_region(BINARY.bound(theta1=(0.9, 1)), SAMPLE),
        lambda: ex.confidence_region(BINARY.fix(theta1=0.9), SAMPLE),
    ],
)
def test_every_result_has_a_plot(result):
    figure = hv.render(ex.plot(result()), backend="bokeh")
    assert figure.title.text
    assert any(len(next(iter(r.data_source.data.values()))) for r in figure.renderers)


def test_the_plot_of_a_region_is_its_outline():
    region = ex.confidence_region(BINARY, SAMPLE)
    (drawn,) = ex.plot(region)
    assert drawn.range("x") == pytest.approx(region.projections["theta1"], abs=1e-3)


def test_other_things_have_none():
    with pytest.raises(ex.InputError, match="no plot for a list"):
        ex.plot([1, 2])


def test_the_live_plot_shows_what_the_static_one_does():
    live = LiveChart(CHART)
    figure, untouched = live.pane.get_root(), LiveChart(CHART).pane.get_root()
    live.push(FRAME)
    static = hv.render(CHART.view(FRAME), backend="bokeh")
    for ours, theirs in zip(figure.renderers, static.renderers, strict=True):
        assert type(ours.glyph) is type(theirs.glyph)
        for name, column in ours.data_source.data.items():
            mine, other = np.ravel(column), np.ravel(theirs.data_source.data[name])
            assert list(mine) == list(other[: len(mine)])  # HoloViews closes a ring
    assert not len(untouched.renderers[0].data_source.data["x"])
    assert "$$" not in figure.renderers[3].data_source.data["text"][0]


def test_a_legend_lists_only_what_is_drawn_and_the_projector_thickens_lines():
    live = LiveChart(CHART)
    figure = live.pane.get_root()
    (item,) = figure.legend[0].items
    live.push(FRAME)
    assert item.visible
    live.push({"curve": None})
    assert not item.visible
    live.push({}, projector=True)
    assert figure.renderers[0].glyph.line_width > CHART.layers["curve"].options["line_width"]
