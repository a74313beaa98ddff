import json
import re
import subprocess
import sys
import types
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

import explorer as ex
from explorer.cli import main
from explorer.replication.verdicts import Report

ASSETS = Path(__file__).parents[2] / "assets"
TWO_FIRMS = ["region", ASSETS / "two_firms.csv", "--model", "entry", "--outcomes", "north,south"]
KNOWN = ["--fix", "beta1=0,beta2=0,rho=0"]
AIRLINE = [
    *("--names", "presence1,presence2,size,lcc,other", "--outcomes", "lcc,other"),
    *("--covariates", "size", "--firm-covariates", "presence1,presence2", "--split", "median"),
]
# Recomputed independently from the counts of Kline and Tamer (2016): statistic 2.4719, c 2.99.
AIRLINE_THETA = (
    "beta1=-1.05,gamma1_size=0.22,gamma1_presence1=1.66,delta1=-1.06,"
    "beta2=0.43,gamma2_size=0.45,gamma2_presence2=0.56,delta2=-1.22,rho=0.85"
)


@pytest.fixture
def run(capsys):
    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def document(run):
    def document(*arguments):
        status, out, err = run(*arguments, "--json")
        assert status == 0, err
        return json.loads(out)

    return document


def test_the_region_is_the_librarys(run, document):
    sample = ex.read_sample(ASSETS / "two_firms.csv", ["north", "south"])
    game = ex.EntryGame().fix(beta1=0, beta2=0, rho=0).bound(delta1=(-4, 0), delta2=(-3, 0))
    expected = ex.confidence_region(game, sample, alpha=0.1)
    command = [*TWO_FIRMS, *KNOWN, "--bound", "delta*=-4:0,delta2=-3:0", "--alpha", "0.1"]
    region = document(*command)["region"]
    assert region["projections"] == {k: list(v) for k, v in expected.projections.items()}
    assert region["volume"] == expected.volume
    assert (
        repr(expected).replace("method=TwoSidedRobust()", "--method two-sided") in run(*command)[1]
    )


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("robust", lambda: ex.Robust()),
        ("robust-exact", lambda: ex.Robust(calibration="exact")),
        ("moment-selection", lambda: ex.MomentSelection()),
        ("andrews-barwick", lambda: ex.AndrewsBarwick()),
        ("transport", lambda: ex.ExactTransport(seed=3)),
    ],
)
def test_each_method_tests_one_value(document, name, method):
    path = ASSETS / "adoption.csv"
    expected = method().test(ex.BinaryExperiment(), (0.5, 0.6), ex.read_sample(path, "adopted"))
    options = ["--model", "binary", "--method", name, "--seed", 3, "--theta", "theta1=.5,theta2=.6"]
    test = document("region", path, "--outcomes", "adopted", *options)["test"]
    assert test["statistic"] == expected.statistic
    assert test["critical_value"] == expected.critical_value


def test_a_messy_file_prints_what_the_clean_one_does(run, tmp_path):
    frame = pd.read_csv(ASSETS / "with_size.csv")
    frame = frame.assign(north=frame.north.map({0: "No", 1: " yes"})).rename(columns=str.upper)
    messy = tmp_path / "messy.csv"
    messy.write_text("Märkte\n\n" + frame.to_csv(sep=";", decimal=","), encoding="cp1252")
    options = ["--outcomes", "north,south", "--covariates", "size", "--split", "size=median"]
    options += [*KNOWN, "--fix", "gamma1_size=0.8,gamma2_size=0.5", "--resolution", 40]
    status, out, err = run("region", messy, *options)
    assert (status, out) == run("region", ASSETS / "with_size.csv", *options)[:2]
    assert "delta1" in out and "Skipped row 1" in err


def test_an_empty_region_is_an_answer_and_names_the_event(document):
    region = document(*TWO_FIRMS, "--fix", "beta*=2,rho=0", "--resolution", 40)["region"]
    assert region["is_empty"] and region["projections"] == {}
    binding = region["rejection"]["binding"]
    assert binding["belief"] > binding["frequency"]


def test_an_infinite_statistic_is_valid_json(document):
    options = ["--model", "binary", "--outcomes", 2, "--fix", "theta*=1"]
    test = document("region", ASSETS / "adoption.csv", *options)["test"]
    assert test["rejected"] and test["statistic"] is None


def test_the_airline_reference(document, shared_data):
    path = shared_data("kline_tamer_airline.csv")
    result = document("region", path, *AIRLINE, "--theta", AIRLINE_THETA)
    cells = {tuple(sorted(cell["x"].items())): cell["counts"] for cell in result["sample"]["cells"]}
    assert cells[("presence1", 1), ("presence2", 0), ("size", 1)] == [72, 207, 220, 176]
    assert (result["sample"]["n"], len(cells)) == (7882, 8)
    assert result["test"]["statistic"] == pytest.approx(2.4719, abs=1e-4)
    assert result["test"]["critical_value"] == pytest.approx(2.99, abs=0.005)


def test_six_carriers(run, shared_data):
    status, out, err = run(
        *("region", shared_data("six_carrier_airline.csv"), "--outcomes", "3,4,5,6,7,8"),
        *("--covariates", "passengers", "--split", "median"),
        *("--theta", "beta*=0,delta*=-0.2,gamma*=0.3,rho=0.3"),
    )
    assert status == 0 and "2,739 observations" in out and ": rejected" in out
    assert "rows 324, 1159 and 1194" in err


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        (["--fix", "beta=0"], 1, "No parameter is called beta. Choose from: beta1"),
        (["--fix", "rho"], 2, "NAME=NUMBER"),
        (["--fix", "rho=high"], 2, "not a number"),
        (["--fix", "rho=2"], 1, "out of range"),
        (["--bound", "rho=0"], 2, "LOW:HIGH"),
        (["--alpha", "5"], 1, "alpha"),
        (["--covariates", "size"], 1, 'no column "size"'),
        (["--firm-covariates", "market"], 1, "1 columns for 2 firms"),
        (["--outcomes", "market"], 1, 'Row 2, column "market"'),
        (["--model", "binary"], 1, "one outcome column"),
        (["--theta", "rho=0"], 1, "theta lacks beta1"),
        (["--plot", "region.png"], 1, ".html"),
        (["--plot", "no/such/folder/region.html"], 1, "does not exist"),
        (["--tie", "delta"], 2, "ties nothing"),
        (["--tie", "rho*"], 1, "two or more"),
        (["--players", "3"], 1, "--observed count"),
        (["--method", "universal", "--events", "all"], 1, "no events"),
        (["--without", "2"], 1, "need an event"),
        (["--counterfactual", "firm 3 enters"], 1, "firm 2 enters"),
        (["--counterfactual", "12"], 1, "10"),
        (["--counterfactual", "served", "--at", "size=1"], 1, "no covariates"),
        (["--counterfactual", "served", "--at", "size=1:2:3"], 2, "LOW:HIGH"),
        (["--counterfactual", "served", "--theta", "*=0"], 1, "needs a region"),
        (["--table", "html"], 1, "latex, markdown or csv"),
        (["--table", "csv", "--json"], 1, "table alone"),
    ],
)
def test_errors_go_to_stderr(run, options, status, message):
    code, out, err = run(*TWO_FIRMS, *options)
    assert (code, out) == (status, "")
    assert message in err


def test_the_module_reads_stdin_and_exits_with_the_status():
    command = [sys.executable, "-m", "explorer", "region", "-", "--outcomes", "1,2"]
    done = subprocess.run(command, input="1,0\n0,2\n", capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith('error: Row 2, column "column2": "2" is not an outcome')


def test_the_plot_works_offline_and_keeps_names_as_text(run, tmp_path):
    name = "</script><b>x</b>"
    frame = pd.read_csv(ASSETS / "with_size.csv").rename(columns={"size": name})
    frame.to_csv(tmp_path / "markets.csv")
    status, _, err = run(
        *("region", tmp_path / "markets.csv", "--outcomes", "north,south", "--covariates", name),
        *("--split", "median", *KNOWN, "--fix", "delta1=-1,delta2=-1.3", "--resolution", 40),
        *("--plot", tmp_path / "region.html"),
    )
    assert status == 0, err
    page = (tmp_path / "region.html").read_text(encoding="utf-8")
    assert "gamma1_" in page and name not in page
    assert not re.search(r"<(script|link)[^>]* (src|href)=.http", page)


def test_replicate_hands_over_its_options_and_shows_progress(run, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def report(*, full, seed, executor, progress, checkpoint):
        for share in (0, 0.51, 0.52, 1):
            progress(share)
        return Report.of([f"{full} {seed} {isinstance(executor, ProcessPoolExecutor)}"], [])

    study = types.SimpleNamespace(report=report)
    monkeypatch.setitem(sys.modules, "explorer.replication.dilation", study)
    assert run("replicate", "dilation")[:2] == (0, "False 0 False\n\nVerdicts\n")
    _, out, err = run("replicate", "dilation", "--full", "--seed", 4, "--processes", 2)
    assert out.startswith("True 4 True\n")
    assert re.findall(r"\d+%", err) == ["0%", "50%", "100%"]
    assert run("replicate", "dilation", "--processes", 0)[0] == 1
    assert "address is empty" in run("replicate", "dilation", "--scheduler", "")[2]


def test_serve_listens_on_localhost_unless_told_otherwise(run, monkeypatch):
    calls = []
    server = types.SimpleNamespace(serve=lambda **options: calls.append(options))
    monkeypatch.setitem(sys.modules, "explorer.stage.server", server)
    run("serve")
    run("serve", "--port", 80, "--allow-websocket-origin", "a", "b", "--prefix", "class", "--show")
    usual = {"address": "localhost", "processes": 1}
    assert calls == [
        usual | {"port": 5006, "origins": [], "prefix": "", "show": False},
        usual | {"port": 80, "origins": ["a", "b"], "prefix": "class", "show": True},
    ]


def test_tallied_rows_with_codes_groups_and_clusters(run, document, tmp_path):
    frame = pd.read_csv(ASSETS / "with_size.csv").head(400)
    frame = frame.assign(markets=1 + frame.index % 3, route=frame.index // 4)
    frame.loc[:3, "size"] = -9, 999, -9, -9
    frame.to_csv(tmp_path / "markets.csv", index=False)
    command = ["region", tmp_path / "markets.csv", "--outcomes", "north,south", "--fix", "*=0"]
    command += ["--covariates", "size", "--groups", 4, "--counts", "markets", "--clusters", "route"]
    options = {"groups": 4, "counts": "markets"}
    expected = ex.Sample.from_frame(frame[4:], ["north", "south"], "size", **options)
    for codes in "-9,999", "size=-9:999":
        sample = document(*command, "--missing", codes)["sample"]
        assert [sample[key] for key in ("n", "dropped", "groups", "clusters")] == [792, 4, 4, 99]
        means = [cell["x"]["size"] for cell in sample["cells"]]
        assert means == pytest.approx(expected.to_frame()["size"].tolist())
    _, out, err = run(*command)
    assert out.startswith("799 observations from 100 clusters in 4 groups")
    assert "looks like a code" in err


def test_stata_columns_go_by_their_labels_unless_stored(document, tmp_path):
    labels = {"adopted": {0: "Yes", 1: "No"}}
    pd.DataFrame({"adopted": [0, 0, 0, 1]}).to_stata(tmp_path / "a.dta", value_labels=labels)
    command = ["region", tmp_path / "a.dta", "--model", "binary", "--outcomes", "adopted"]
    command += ["--theta", "theta1=0.2,theta2=0.6"]
    assert document(*command)["sample"]["cells"][0]["counts"] == [1, 3]
    assert document(*command, "--stored", "adopted")["sample"]["cells"][0]["counts"] == [3, 1]


TOWNS = ["region", ASSETS / "towns.csv", "--outcomes", "north,south", "--covariates", "growth"]
ALIKE = [*KNOWN, "--tie", "delta*,slope=gamma1_growth:gamma2_growth", "--bound", "delta=-3:0"]


def towns_region(method):
    sample = ex.read_sample(ASSETS / "towns.csv", ["north", "south"], "growth", groups=4)
    game = ex.EntryGame(covariates=["growth"]).fix(beta1=0, beta2=0, rho=0)
    game = game.tie(delta=("delta1", "delta2"), slope=("gamma1_growth", "gamma2_growth"))
    return ex.confidence_region(game.bound(delta=(-3, 0)), sample, method, resolution=16)


def test_universal_inference_needs_no_groups_and_states_its_assumption(run, document):
    command = [*TOWNS, *ALIKE, "--method", "universal", "--seed", 2, "--resolution", 16]
    expected, found = towns_region(ex.UniversalLikelihood(seed=2)), document(*command)
    assert found["model"]["tied"]["gamma2_growth"] == "slope"
    assert found["region"]["status"] == expected.status
    assert found["region"]["nearest"] == pytest.approx(expected.nearest)
    assert "does not depend on other markets" in found["region"]["notes"][-1]
    assert "independent markets" in run(*command, "--clusters", "market")[2]


def test_a_counterfactual_and_a_table_are_the_librarys(run, document, tmp_path):
    region = towns_region(ex.TwoSidedRobust())
    growth = [-2 + k / 2 for k in range(9)]
    expected = ex.counterfactual(region, "firm 1 enters", {"growth": growth}, without=2)
    command = [*TOWNS, *ALIKE, "--groups", 4, "--method", "two-sided", "--resolution", 16]
    assert run(*command, "--table", "latex")[1] == ex.results_table(region, "latex") + "\n"
    command += ["--at", "growth=-2:2", "--without", 2, "--counterfactual"]
    files = ["--table", tmp_path / "t.csv", "--plot", tmp_path / "p.html"]
    assert repr(expected) in run(*command, "firm 1 enters", *files)[1]
    assert (tmp_path / "t.csv").read_text() == ex.results_table(region, "csv")
    assert "firm 1 enters without firm 2" in (tmp_path / "p.html").read_text(encoding="utf-8")
    markets = document(*command, "10,11")["counterfactual"]["markets"]
    assert [market["x"]["growth"] for market in markets] == growth
    assert [market["upper"] for market in markets] == pytest.approx(expected.upper)


def test_a_table_never_replaces_the_data(run, tmp_path):
    (path := tmp_path / "a.csv").write_text(data := "a,b\n1,0\n0,1\n")
    assert run("region", path, "--outcomes", "a,b", *KNOWN, "--table", path)[0] == 1
    assert path.read_text() == data


def test_an_empty_region_has_no_counterfactual(run):
    options = ["--fix", "beta*=2,rho=0", "--resolution", 16, "--counterfactual", "served", "--json"]
    status, out, err = run(*TWO_FIRMS, *options)
    assert status == 0 and json.loads(out)["counterfactual"] is None and "no bounds" in err


def test_entrants_are_counted_from_one_column_or_from_the_firms(run, document, tmp_path):
    frame = pd.read_csv(ASSETS / "two_firms.csv").eval("entrants = north + south")
    labels = {"entrants": {0: "Empty", 1: "Monopoly", 2: "Duopoly"}}
    frame.to_stata(tmp_path / "a.dta", value_labels=labels)
    command = ["region", tmp_path / "a.dta", "--observed", "count", *KNOWN, "--tie", "delta*"]
    found = document(*command, "--outcomes", "north,south")
    assert found["sample"]["cells"][0]["counts"] == [(frame.entrants == k).sum() for k in range(3)]
    assert found == document(*command, "--outcomes", "entrants", "--stored", "entrants")
    low, high = found["region"]["projections"]["delta"]
    assert low < -1.15 < high
    command += ["--outcomes", "entrants", "--theta", "delta=-1"]
    assert "note: The model has no outcome 'Duopoly'" in run(*command)[2]
    three = document(*command, "--players", 3, "--fix", "beta3=0", "--draws", 64)
    assert three["sample"]["outcomes"] == [0, 1, 2, 3]
