"""Counterfactuals and tables."""

import csv
import io
from functools import cache

import numpy as np
import pytest
from markdown_it import MarkdownIt
from scipy.stats import norm

import explorer as ex

GAME = ex.EntryGame(covariates=[["size"], []]).fix(beta2=0, delta2=-1, rho=0).bound(delta1=(-3, 0))
SIZES = [-1, 0, 2]


@cache
def region(game=GAME):
    x = [dict.fromkeys(game.covariates, size) for size in (0, 1)]
    sample = ex.simulate(game, (0.2, -1, 0.5)[-len(game.parameters) :], 3000, x=x)
    return ex.confidence_region(game, sample, ex.TwoSidedRobust())


def test_a_monopolists_entry_follows_the_bounds_on_its_index():
    found = ex.counterfactual(region(), "firm 1 enters", {"size": SIZES}, without=2)
    for size, ends in zip(SIZES, zip(found.lower, found.upper, strict=True), strict=True):
        index = region().bounds(lambda t, size=size: t["beta1"] + size * t["gamma1_size"])
        assert ends == pytest.approx(norm.cdf(index), abs=1e-4)
    assert "without firm 2" in repr(found)
    assert list(found.to_frame()) == ["size", "lower", "upper"]
    absent = ex.counterfactual(region(), "firm 2 enters", {"size": 0}, without=2)
    assert absent.upper[0] < 1e-50


@pytest.mark.parametrize(
    ("event", "outcomes"),
    [
        ("served", {(1, 0), (0, 1), (1, 1)}),
        ("firm 1 enters", {(1, 0), (1, 1)}),
        ({(0, 1)}, {(0, 1)}),
    ],
)
def test_bounds_match_brute_force_along_an_outline(event, outcomes):
    planar = region(GAME.fix(beta1=0.2))
    found = ex.counterfactual(planar, event, {"size": 2})
    beliefs = [planar.model.belief(theta, {"size": 2}) for theta in planar.outlines[0]]
    assert found.lower[0] == pytest.approx(min(b.lower(outcomes) for b in beliefs), abs=1e-3)
    assert found.upper[0] == pytest.approx(max(b.upper(outcomes) for b in beliefs), abs=1e-3)


def test_who_enters_can_be_asked_where_only_counts_were_seen():
    game = ex.EntryGame(observed="count").fix(beta1=0, beta2=0, rho=0).tie(d=("delta1", "delta2"))
    counts = ex.confidence_region(game, ex.Sample.from_counts({0: 250, 1: 725, 2: 25}))
    found = ex.counterfactual(counts, "firm 1 enters")
    belief = ex.EntryGame().belief((0, 0, *[counts.projections["d"][0]] * 2, 0))
    assert found.lower[0] == pytest.approx(belief.lower({(1, 0), (1, 1)}), abs=1e-6)


@pytest.mark.parametrize(("sizes", "label"), [(SIZES, "size"), (0, "market asked about")])
def test_the_plot(sizes, label):
    view = ex.plot(ex.counterfactual(region(), "served", {"size": sizes}))
    assert view.opts.get(backend="bokeh").kwargs["xlabel"] == label


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("entered", {"size": 0}), {}, "firm 1 enters"),
        (("served",), {}, "x lacks size"),
        (("served", {"size": []}), {}, "lists of one length"),
        (("served", {"size": ["large"]}), {}, "not a finite number"),
        (("served", {"size": 0}), {"without": 3}, "between 1 and 2"),
    ],
)
def test_bad_questions(arguments, options, message):
    with pytest.raises(ex.InputError, match=message):
        ex.counterfactual(region(), *arguments, **options)


def test_a_table_has_what_a_paper_reports():
    narrow = region(GAME.bound(delta1=(-1.1, 0)))
    columns = {"free": region(), "narrow": narrow, "known": region(GAME.fix(beta1=0.2))}
    rows = [line.split(" | ") for line in ex.results_table(columns).splitlines()]
    assert rows[2][3].startswith("0.2 (fixed)")
    assert rows[3][2].startswith("\\[−1.1†, ")
    assert "†" not in rows[3][1]
    assert [row[1] for row in rows[5:8]] == ["Two-sided robust", "3,000", "0.05"]
    assert rows[8][2] == f"{narrow.fit_p_value:.3f}"
    assert rows[-1][0].startswith("† The box")
    records = list(csv.DictReader(io.StringIO(ex.results_table(columns, "csv"))))
    assert float(records[4]["high"]) == narrow.projections["delta1"][1]
    assert (records[4]["low_cut_off"], records[4]["n"]) == ("True", "3000")


def test_names_stay_text_in_every_format():
    name = "=a|b *c* <i>&%$#_{}~^\\ [x](y)"
    found = {
        name: region(ex.EntryGame(covariates=[[name], []]).fix(beta1=0, beta2=0, delta2=-1, rho=0))
    }
    page = MarkdownIt().enable("table").render(ex.results_table(found))
    assert page.count("=a|b *c* &lt;i&gt;&amp;%$#_{}~^\\ [x](y)") == 2
    tex = r"=a\textbar{}b {*}c{*} \textless{}i\textgreater{}\&\%\$\#\_\{\}\textasciitilde{}"
    assert ex.results_table(found, "latex").count(tex) == 2
    assert list(csv.reader(io.StringIO(ex.results_table(found, "csv"))))[2][:2] == [
        f"'{name}",
        f"gamma1_{name}",
    ]


def test_an_empty_region_is_tabulated_as_such():
    game = ex.EntryGame().fix(beta1=0, beta2=0, rho=0)
    empty = ex.confidence_region(game, ex.Sample.from_counts({(0, 0): 1, (1, 0): 99}))
    assert "| delta1 | empty |" in ex.results_table(empty)
    assert np.array_equal(
        list(csv.reader(io.StringIO(ex.results_table(empty, "csv"))))[1][2:4], ["", ""]
    )
    with pytest.raises(ex.InputError, match="no θ to take bounds over"):
        ex.counterfactual(empty, "served")
