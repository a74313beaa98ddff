from importlib.resources import files

import holoviews as hv
import numpy as np
import pytest

import explorer as ex
from explorer.inference.transport.conditional_moments import OBSERVATIONS_IN_A_CUBE
from explorer.inference.transport.method import REGRESSION_DRAWS
from explorer.kernels.worst_case import ENUMERATED
from explorer.lessons.transport.lesson import STUDY_DRAWS


@pytest.fixture(scope="module")
def lesson():
    return ex.TransportLesson(n=10, width=0, samples=50)


def test_the_drawn_matching_costs_what_the_statistic_says(lesson):
    statistic = lesson.numbers["statistic"]
    x0, y0, x1, y1 = lesson._scheduler.frames["matching"]["moves"]
    lengths = np.hypot((x1 - x0) / np.std(x0, ddof=1), y1 - y0)
    assert lengths.mean() == pytest.approx(statistic)


def test_the_shaded_region_is_where_the_curve_is_above_alpha(lesson):
    assert lesson.numbers["length of the region"] > 0
    slopes, p_values = lesson._scheduler.frames["curve"]["exact"]
    low, _, high, _ = lesson._scheduler.frames["curve"]["region"]
    shaded = ((slopes[:, None] >= low - 1e-9) & (slopes[:, None] <= high + 1e-9)).any(axis=1)
    assert (shaded == (p_values > lesson.alpha)).all()


def test_with_ten_observations_transport_and_the_tuned_rival_keep_their_size(lesson):
    assert lesson.numbers
    size = lesson._scheduler.frames["size"]
    assert max(size["Exact transport"][1][0], size["Chernozhukov–Chetverikov–Kato"][1][0]) < 0.15


def test_a_click_on_the_curve_tests_that_slope():
    lesson = ex.TransportLesson(n=10, width=0, samples=50)
    lesson._on_tap("curve", 99.0, 0.5)
    assert (lesson.tested, lesson.numbers["p-value"]) == (4, 0.005)
    assert "Slope 4 is <b>rejected</b>" in lesson._sentence(lesson._state())


def test_every_kind_of_result_plots():
    model, method = ex.CensoredRegression().fix(intercept=0, sigma=1), ex.ExactTransport()
    sample = ex.simulate(model, 1, 10)
    finite = method.test(ex.BinaryExperiment(), (0, 1), ex.Sample.from_counts({0: 4, 1: 6}))
    curve = method.p_value_curve(model, sample, points=5)
    rival = ex.AndrewsShi().test(model, 1, sample)
    for result in (sample, method.test(model, 1, sample), finite, curve, rival):
        assert hv.render(ex.plot(result), backend="bokeh").references()
    assert ex.plot(curve).values()[0]["y"].tolist() == curve.p_values.tolist()


def test_the_sentence_quotes_the_size_nearest_to_the_samples(lesson):
    shown = lesson.numbers["Chernozhukov–Chetverikov–Kato size at n = 10"]
    assert shown == lesson._scheduler.frames["size"]["Chernozhukov–Chetverikov–Kato"][1][0]
    error = 2 * np.sqrt(shown * (1 - shown) / 50)
    words = lesson._sentence(lesson._state())
    assert f"<b>{shown:.1%}</b>&nbsp;±&nbsp;{error:.1%} (CCK)" in words


@pytest.mark.parametrize("width", [0.3, 0])
def test_the_opening_picture_and_the_presets_show_an_exact_test(width):
    lesson = ex.TransportLesson(width=width)
    assert lesson.numbers
    _, low, _, high = lesson._scheduler.frames["size"]["Exact transport errors"]
    assert (low < lesson.alpha).all() and (high - low < 0.05).all()
    if width:
        assert lesson.numbers["Exact transport size at n = 25"] == pytest.approx(0.05, abs=0.005)
        power = lesson._scheduler.frames["power"]
        assert power["Chernozhukov–Chetverikov–Kato"][1][0] > power["Exact transport"][1][0]
    else:
        assert (high > lesson.alpha).all()


def test_the_figures_in_the_prose_are_the_methods_own():
    prose = files("explorer.lessons.transport").joinpath("lesson.md").read_text("utf-8")
    for phrase in (
        f"Do it {REGRESSION_DRAWS} times",
        f"the {(REGRESSION_DRAWS + 1) // 20} largest of the {REGRESSION_DRAWS + 1} at most 5%",
        f"Above $n = {ENUMERATED}$",
        f"expected to hold {OBSERVATIONS_IN_A_CUBE};",
        f"uses {STUDY_DRAWS} draws",
    ):
        assert phrase in " ".join(prose.split())


def test_the_advice_on_single_tests_holds():
    def result(number):
        lesson = ex.TransportLesson(**ex.TransportLesson._prose().presets[number].settings)
        assert lesson.script
        return lesson._state().results["test"]

    truth, wrong, wide = map(result, (0, 1, 3))
    assert truth.worst_cases.min() < truth.statistic < truth.critical_value
    assert wrong.statistic > wrong.worst_cases.max() and wrong.draws == 199
    assert 1.3 * wide.statistic < wide.critical_value < wide.outer_critical_value
