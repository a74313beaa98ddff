import re
from dataclasses import replace
from importlib.resources import files

import holoviews as hv
import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.spatial import Delaunay
from scipy.special import ndtr
from scipy.stats import norm

import explorer as ex
from explorer.lessons.identification import sentences
from explorer.models.solution_concepts import bayesian_equilibria, expectations, shock_plane
from explorer.plots.identification import GAP_IS_HIDDEN, shadow
from explorer.replication import identification as paper

PROSE = files("explorer.lessons.identification").joinpath("lesson.md").read_text("utf-8")
PRESETS = ex.IdentificationLesson._prose().presets


def opened(**settings):
    lesson = ex.IdentificationLesson(**settings)
    assert lesson.numbers
    return lesson, lesson._state()


@pytest.mark.parametrize("design", range(3))
def test_the_first_presets_are_table_one_with_a_theta_that_only_the_sharp_set_excludes(design):
    lesson, s = opened(**PRESETS[design].settings)
    reduction = 1 - s.numbers["area, sharp"] / s.numbers["area, ct"]
    assert reduction == pytest.approx(paper.AREA_REDUCTIONS[design], abs=0.02)
    assert "keeps every floor and ceiling" in lesson._sentence(s)


@pytest.mark.parametrize(("preset", "printed"), [(3, paper.CORRELATED), (4, paper.LEVEL_1)])
def test_the_other_presets_give_the_papers_probabilities(preset, printed):
    _, s = opened(**PRESETS[preset].settings)
    assert list(s.results["data"].values()) == pytest.approx(printed, abs=5e-6)


@pytest.mark.parametrize("settings", [{}, *(preset.settings for preset in PRESETS)])
def test_plot_two_shows_the_data_outside_what_an_excluded_theta_allows(settings):
    lesson, s = opened(**settings)
    frame = lesson._scheduler.frames["expectation"]
    data = np.ravel(frame["observed"])
    assert "no selection gives these data" in lesson._sentence(s) and frame["note"] is None
    assert Delaunay(frame["sharp"][0][0]).find_simplex(data) < 0
    assert Delaunay(frame["ct"][0][0]).find_simplex(data) >= 0


def test_a_side_that_hides_the_gap_says_so():
    lesson, _ = opened(plane="monopolies")
    assert lesson._scheduler.frames["expectation"]["note"][2] == [GAP_IS_HIDDEN]


def test_the_presets_advice_holds():
    _, typical = opened(**PRESETS[1].settings)
    assert typical.numbers["area, sharp"] < typical.numbers["area, ct"] / 2
    _, unmixed = opened(**PRESETS[1].settings | {"mixed": 0})
    assert sentences.size(unmixed.results["sets"]["sharp"]).endswith("a curve")
    _, level1 = opened(**PRESETS[4].settings)
    assert all(a == -5 and b < 0 for a, b in level1.results["sets"]["sharp"].projections.values())
    assert opened(concept="pure")[1].results["data"][0, 0] == pytest.approx(1 / 4)


def test_the_prose_gives_the_threshold_of_three_bayesian_equilibria():
    # The symmetric equilibrium p = Φ(δp) splits where its slope δφ(δp) passes −1.
    z = brentq(lambda z: z * norm.pdf(z) / ndtr(z) + 1, -3, 0)
    (quoted,) = re.findall(r"delta_2 = -([\d.]+\d)", PROSE)
    assert -float(quoted) == pytest.approx(z / ndtr(z), abs=0.005)
    for step, are_several in (0.01, False), (-0.01, True):
        delta = np.full((1, 2), step - float(quoted))
        entry = bayesian_equilibria(np.zeros((1, 2)), delta, np.zeros(1))
        assert (np.ptp(entry) > 1e-3) == are_several


def test_a_theta_beyond_the_plot_gets_a_notice():
    lesson, _ = opened(probe=(-9, -1))
    assert "(−5.00, −1.00) is examined" in lesson._messages[0]
    lesson.probe = (-2, -1)
    assert lesson._messages == []


@pytest.mark.parametrize("status", ["not found", "failed"])
def test_only_an_empty_set_refutes(status):
    _, s = opened(assumed="pure")
    empty = s.results["sets"]["sharp"]
    lost = replace(empty, _trace=replace(empty._trace, absence=status))
    assert "refute" in sentences.finding(s, {"sharp": empty})
    assert "refute" not in sentences.finding(s, {"sharp": lost})
    assert "Refuted" not in sentences.comparison(s, {"mixed": lost, "level1": lost})


def test_a_click_explains_that_theta():
    lesson, _ = opened()
    for point, words in [((-1.2, -1.6), "fits"), ((-2.5, -1.1), "CT"), ((-4, 0.4), "even ABJ")]:
        lesson._on_tap("sets", *point)
        gap = lesson.numbers["observed score"] - lesson.numbers["greatest score allowed"]
        assert (gap > 0) == (words != "fits")
        assert words in lesson._sentence(lesson._state()).split("examined")[1]


def test_a_wrong_assumption_shows_the_nearest_theta():
    lesson, s = opened(assumed="pure", probe=None)
    assert "No θ fits" in lesson._sentence(s) and lesson._scheduler.frames["sets"]["nearest"]


def test_curves_and_points_are_drawn_and_named():
    for second in (0, 0.3, 0.5, 1):
        lesson, s = opened(concept="pure", second=second)
        ((shape,),) = lesson._scheduler.frames["sets"]["sharp"]
        assert "(sharp) <b>a curve" in lesson._sentence(s) and np.ptp(shape[0], axis=0).min() > 0.3
    lesson, s = opened(concept="bayesian")
    assert np.ravel(lesson._scheduler.frames["sets"]["sharp dot"]) == pytest.approx(
        (-1, -1.3), abs=1e-3
    )


def test_the_overlay_grows_as_assumptions_weaken():
    lesson, s = opened(view="concepts")
    areas = [s.numbers[f"area, {name}"] for name in ("pure", "mixed", "correlated", "level1")]
    assert (np.diff(areas) > 1).all() and "Pure Nash" in lesson._sentence(s).split("Refuted")[1]


def test_no_weight_at_all_treats_the_equilibria_alike():
    _, s = opened(concept="pure", first=0, delta1=-1.3)
    assert s.results["data"][1, 0] == pytest.approx(s.results["data"][0, 1])


def test_the_bayesian_plane_of_shocks_has_the_models_masses():
    game, theta = paper.plain_game("bayesian"), (-4, -4.3)
    cuts, sets = shock_plane(game, theta)
    pieces = np.outer(*np.diff(ndtr(cuts), prepend=0, append=1))
    (group,) = expectations(game, np.array([theta]), np.empty((1, 0)))
    assert np.bincount(sets.ravel(), pieces.ravel(), 16)[1:] == pytest.approx(group.masses[0])


def test_plots_show_the_gap():
    game = paper.plain_game("mixed")
    data = paper.selection(paper.DESIGNS[0][1]).probabilities(game, (-1, -1.3))
    region = ex.identified_set(game, data, resolution=40)
    why = region.separation((-2.8, -1.8))
    outline, _ = shadow(why, np.array([[0, 1, 0, 0], list(why.direction.values())]))
    assert outline[:, 1].max() == pytest.approx(why.allowed, abs=1e-4)
    empty = ex.identified_set(paper.plain_game("pure"), data, resolution=40)
    for result in (region, why, empty):
        assert hv.render(ex.plot(result), backend="bokeh").renderers
