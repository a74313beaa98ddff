import io
from pathlib import Path

import pandas as pd
import pytest

import explorer as ex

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
    region = ex.confidence_region(game, sample, resolution=64)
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
    lesson.param.update(outcomes="3,2", covariates="4", fix="beta*=0, rho=0, gamma*=0.6")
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
    lesson.param.update(covariates="4", fix="beta*=0, rho=0, gamma*=0.6")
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
    test = ex.Robust().test(ex.BinaryExperiment(), (0.9, 0.9), ex.Sample.from_counts({1: 14, 0: 9}))
    assert lesson.numbers["statistic"] == test.statistic
