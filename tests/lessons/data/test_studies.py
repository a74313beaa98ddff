"""What a real study needs of the page: groups, tallies, clusters, ties and counterfactuals."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
import xlwt
from scipy.stats import norm

import explorer as ex
from explorer._errors import Cancelled
from explorer.lessons.data.widgets import ResultsTable
from explorer.samples import examples
from tests.lessons.reading import plain, preset, sentence

TOWNS = examples.towns()


@pytest.fixture
def upload(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def upload(frame, labels=None, **settings):
        path = tmp_path / ("markets.dta" if labels else "markets.csv")
        if labels:
            frame.to_stata(path, value_labels=labels, write_index=False)
        else:
            frame.to_csv(path, index=False)
        lesson = ex.DataLesson()
        lesson.__panel__()
        lesson._receive_file(path.name, path.read_bytes())
        assert lesson.numbers
        lesson.param.update(settings)
        return lesson

    return upload


def reproduced(lesson):
    numbers = lesson.numbers
    with warnings.catch_warnings(action="ignore"):
        exec(lesson.script, found := {})
    assert found["numbers"] == pytest.approx(numbers)
    return found


def test_a_continuous_covariate_is_grouped_unless_a_split_is_named():
    truth = {"source": "towns", "fix": "*=0, delta*=-1, gamma*=0.4"}
    lesson = ex.DataLesson(**truth)
    assert lesson.numbers["statistic"] < lesson.numbers["critical value"]
    frames = lesson._scheduler.frames
    assert frames["table"].count("<tr>") == 1 + 8 and "mean growth" in frames["table"]
    assert "in group" in lesson._formula(lesson._state())
    split = ex.DataLesson(**truth, split="median")
    assert split.numbers["statistic"] > split.numbers["critical value"]
    assert "changes the model" in sentence(split)


def test_a_groups_bars_average_its_markets():
    lesson = ex.DataLesson(source="towns", groups="2", fix="*=0, delta*=-1, gamma*=0.5")
    assert lesson.numbers
    lower = lesson._scheduler.frames["bounds"]["belief"][3].reshape(2, 4)
    size = int(lesson._state().kept["sample"].to_frame().iloc[0, 1:].sum())
    model = lesson._state().results["model"]
    beliefs = [model.belief({}, {"growth": x}) for x in np.sort(TOWNS.growth)[:size]]
    assert lower[0, 1] == pytest.approx(np.mean([belief.lower({(1, 0)}) for belief in beliefs]))


def test_an_examples_script_keeps_its_groups_ties_and_counterfactual():
    lesson = preset(ex.DataLesson, "What if the rival left?")
    found = reproduced(lesson)
    assert found["sample"]._groups == 8 and found["region"].parameters == ("delta", "gamma_growth")
    # Alone, firm 1 enters with chance Φ(γ · growth).
    growth, slopes = found["x"]["growth"][-1], found["region"].projections["gamma_growth"]
    ends = lesson.numbers["probability 9 low"], lesson.numbers["probability 9 high"]
    assert ends == pytest.approx(norm.cdf(np.multiply(slopes, growth)), abs=1e-3)
    assert "without firm 2 is in" in sentence(lesson)
    assert f"[{ends[0]:.2f}, {ends[1]:.2f}] at growth" in plain(sentence(lesson))
    lesson.at = "growth=0"
    assert lesson.numbers["probability 1 low"] == pytest.approx(0.5)
    assert "probability 2 low" not in lesson.numbers


def test_universal_inference_comes_with_its_caution():
    lesson = ex.DataLesson(method="universal", tie="delta*")
    assert "Universal" in reproduced(lesson)["region"].label
    assert "does not depend on other markets" in sentence(lesson)
    lesson.clusters = "market"
    with pytest.raises(ex.InputError, match="independent markets"):
        _ = lesson.numbers


def test_tallies_clusters_and_codes_reach_the_sample_and_the_script(upload):
    frame = TOWNS[:300].assign(markets=2, route=np.arange(300) // 3)
    frame.loc[:2, "growth"] = 999
    lesson = upload(
        frame, covariates="4", tally="5", clusters="6", fix="*=0, gamma*=0.3, delta*=-1"
    )
    assert "600</b> observations from 100 clusters" in sentence(lesson)
    assert "looks like a code" in sentence(lesson)
    lesson.missing = "growth=999"
    assert "594</b> observations from 99 clusters" in sentence(lesson)
    assert reproduced(lesson)["sample"] == lesson._state().kept["sample"]


def test_labels_can_be_read_as_stored_numbers(upload):
    frame = pd.DataFrame({"entered": [0] * 30 + [1] * 10})
    lesson = upload(frame, {"entered": {0: "Yes", 1: "No"}})
    assert reproduced(lesson)["sample"].counts[1] == 30
    lesson.stored = "1"
    assert reproduced(lesson)["sample"].counts[1] == 10


def test_entrants_are_counted_from_one_column_or_from_the_firms(upload):
    frame = examples.two_firms().eval("entrants = north + south")
    labels = {"entrants": {0: "Empty", 1: "Monopoly", 2: "Duopoly"}}
    lesson = upload(frame, labels, observed="count", tie="delta*")
    numbers = lesson.numbers
    lesson.outcomes = "4"
    assert reproduced(lesson)["numbers"] == pytest.approx(numbers)
    assert "Check that they count the entrants" in sentence(lesson)
    lesson.observed = "entry"
    with pytest.raises(ex.InputError, match="What is observed"):
        _ = lesson.numbers


def test_names_stay_text_in_the_table_and_in_downloads(upload):
    lesson = upload(
        TOWNS.rename(columns={"growth": "@<b>"}), covariates="4", tie="gamma*_@<b>, delta*"
    )
    assert lesson.numbers
    table, region = ResultsTable(), lesson._state().results["region"]
    table.display(region, "csv")
    assert pd.read_csv(io.BytesIO(table._content())).parameter.tolist() == ["delta", "gamma_@<b>"]
    assert "<b>" not in table._shown.object
    assert pd.read_csv(io.BytesIO(lesson._csv("sample"))).columns[0] == "'@<b>"


@pytest.mark.parametrize("name", ["_read", "_count", "_infer", "_ask"])
def test_each_long_step_can_be_stopped(upload, name):
    def stop(share):
        raise Cancelled

    lesson = upload(examples.two_firms(), event="served", method="universal", tie="delta*")
    assert lesson.numbers
    step = lesson._scheduler.jobs[name].computation
    assert step.stoppable
    with pytest.raises(Cancelled):
        list(step.scenes(lesson, lesson._state(), stop))


def test_an_old_workbook_is_read():
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("markets")
    for row, cell in enumerate(["entered", 1, 1, 0]):
        sheet.write(row, 0, cell)
    book.save(file)
    lesson = ex.DataLesson()
    lesson._receive_file("markets.xls", file.getvalue())
    assert lesson.numbers["observations"] == 3
