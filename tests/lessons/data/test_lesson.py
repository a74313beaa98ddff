import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import explorer as ex
from tests.lessons.reading import preset, sentence

ASSETS = Path(__file__).parents[3] / "assets"
MARKETS = pd.read_csv(ASSETS / "with_size.csv")


def load(lesson, content, name="markets.csv"):
    data = content.to_csv(index=False).encode() if isinstance(content, pd.DataFrame) else content
    lesson.__panel__()
    lesson._receive_file(name, data)
    return lesson.numbers


def test_an_upload_gives_the_librarys_region():
    sample = ex.Sample.from_frame(MARKETS, ["north", "south"])
    game = ex.EntryGame().fix(beta1=0.3, beta2=0.3, rho=0).bound(delta1=(-3, 0), delta2=(-3, 0))
    region = ex.confidence_region(game, sample, ex.TwoSidedRobust(), resolution=64)
    lesson = ex.DataLesson(fix="beta*=0.3, rho=0", bound="delta*=-3:0")
    numbers = load(lesson, (ASSETS / "with_size.dta").read_bytes(), "markets.dta")
    assert (numbers["delta1 low"], numbers["delta1 high"]) == region.projections["delta1"]
    saved = pd.read_csv(io.BytesIO(lesson._csv("region")))
    assert saved["inside"].tolist() == region.to_frame()["inside"].tolist()


def test_a_file_that_cannot_be_read_changes_nothing():
    lesson = ex.DataLesson()
    before = load(lesson, MARKETS)
    assert load(lesson, b"a,b\n1,0\n1,0,1\n0,1\n", "bad.csv") == before
    assert lesson._messages[0].startswith("bad.csv was not loaded. Row 3")
    lesson.alpha = 0.2
    assert lesson.numbers["critical value"] < before["critical value"]


def test_a_bad_cell_is_named_and_the_plots_stay():
    lesson = ex.DataLesson()
    load(lesson, MARKETS)
    region, saved = lesson._scheduler.frames["region"], lesson._csv("sample")
    with pytest.raises(ex.InputError, match='Row 7, column "south": "2"'):
        load(lesson, MARKETS.assign(south=MARKETS.south.mask(MARKETS.index == 5, 2)))
    assert lesson._scheduler.frames["region"] is region and lesson._csv("sample") == saved


def test_chosen_columns_carry_over_to_a_corrected_file_and_to_new_names():
    lesson = ex.DataLesson()
    load(lesson, MARKETS)
    lesson.param.update(
        outcomes="3,2", covariates="4", split="median", fix="beta*=0, rho=0, gamma*=0.6"
    )
    before = lesson.numbers
    assert load(lesson, MARKETS[["size", "north", "market", "south"]]) == before
    assert (lesson.outcomes, lesson.covariates) == ("4,2", "1")
    lesson.names = "a,b,c,d"
    assert lesson.numbers == before
    assert lesson._state().kept["sample"].covariates == ("a",)


def test_the_script_reads_the_file_and_keeps_names_as_text(tmp_path, monkeypatch):
    column, name = '"""{x}\\n\'', "it's.csv"
    monkeypatch.chdir(tmp_path)
    frame = MARKETS.rename(columns={"size": column})
    frame.loc[3, column] = None
    frame.to_csv(name, index=False)
    lesson = ex.DataLesson()
    load(lesson, frame, name)
    lesson.param.update(covariates="4", split="median", fix="beta*=0, rho=0, gamma*=0.6")
    numbers, found = lesson.numbers, {}
    with pytest.warns(UserWarning, match="left out"):
        exec(lesson.script, found)
    assert found["numbers"] == numbers and numbers["rows left out"] == 1
    assert "1 of 2,000 rows was left out" in lesson._sentence(lesson._state())


def test_the_transport_test_takes_a_continuous_covariate():
    lesson = ex.DataLesson(method="transport", split="none", fix="*=0, delta*=-1")
    load(lesson, MARKETS[:600])
    lesson.covariates = "size"
    assert lesson.numbers["statistic"] > 0
    assert len(lesson._state().kept["sample"].to_frame()) > 256
    lesson.method = "robust"
    with pytest.raises(ex.InputError, match="limit is 256"):
        _ = lesson.numbers


def test_typed_counts():
    lesson = ex.DataLesson(source="counts", counts="yes: 14; no: 9", theta="theta*=0.9")
    sample = ex.Sample.from_counts({1: 14, 0: 9})
    test = ex.TwoSidedRobust().test(ex.BinaryExperiment(), (0.9, 0.9), sample)
    assert lesson.numbers["statistic"] == test.statistic


@pytest.mark.parametrize("values", [(5000, 20_000, 40_000), (1999, 2002, 2006)])
def test_a_covariate_in_odd_units_gives_a_legible_region(values, tmp_path, monkeypatch):
    slope = 1.4 / np.ptp(values)
    game, rng = ex.EntryGame(), np.random.default_rng(0)
    rows = []
    for x in values:
        index = slope * (x - values[0]) - 0.3
        counts = ex.simulate(game, (index, index, -1, -0.8, 0), 2000, seed=x).counts
        rows += [(*outcome, x) for outcome, count in counts.items() for _ in range(count)]
    frame = pd.DataFrame(rng.permutation(rows), columns=["a", "b", "x"])
    lesson = ex.DataLesson()
    load(lesson, frame)
    lesson.param.update(covariates="x", fix="rho=0, delta1=-1, delta2=-0.8")
    numbers, drawn = lesson.numbers, lesson._scheduler.frames["region"]
    assert 0 < numbers["gamma1_x low"] < slope < numbers["gamma1_x high"]
    assert "[0.00, 0.00]" not in sentence(lesson)
    bars = np.ptp(drawn["Two-sided robust"][0], axis=1)[:, 0]
    assert bars.min() > 0.05 * np.ptp(drawn["x_range"])
    monkeypatch.chdir(tmp_path)
    frame.to_csv("markets.csv", index=False)
    exec(lesson.script, found := {})
    assert found["numbers"] == pytest.approx(numbers)


def test_the_papers_region_is_several_times_as_large():
    lessons = ex.DataLesson(), preset(ex.DataLesson, "Why two sides?")
    assert all("not rejected (fit p-value" in sentence(lesson) for lesson in lessons)
    tight, loose = (lesson._state().results["region"].volume for lesson in lessons)
    assert loose > 3 * tight


def test_assuming_too_much_rejects_the_model():
    words = sentence(preset(ex.DataLesson, "Assume too much"))
    assert "the model is rejected" in words and "That assumes" in words


def test_a_box_that_binds_is_blamed_before_the_model():
    assert "improves beyond the box" in sentence(ex.DataLesson(bound="delta*=-0.2:0"))


@pytest.mark.parametrize(
    ("changes", "said", "drawn"),
    [
        ({"members": np.empty((0, 2)), "absence": "not found"}, "found nothing", "found nothing"),
        ({"members": np.empty((0, 2)), "absence": "failed"}, "solver failed", "solver failed"),
        ({"unsettled": (0,)}, "<mark>The search has not converged in delta1", None),
    ],
)
def test_a_search_that_fell_short_is_not_a_rejection(changes, said, drawn, monkeypatch):
    def falling_short(*arguments, search=ex.confidence_region, **options):
        region = search(*arguments, **options)
        return replace(region, _trace=replace(region._trace, **changes))

    monkeypatch.setattr(ex, "confidence_region", falling_short)
    lesson = ex.DataLesson()
    words, note = sentence(lesson), lesson._scheduler.frames["region"]["note"]
    assert said in words and "model is rejected" not in words and "assumes" not in words
    assert drawn in note[2][0] if drawn else note is None
