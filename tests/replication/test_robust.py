import numpy as np
import pytest

import explorer as ex
from explorer.replication import robust
from explorer.replication.verdicts import DIFFERS, REPRODUCED, UNEXPLAINED

# Robust coverage and mean area for each of `robust.DESIGNS`, from a computation of Tables 5.1 and
# 5.2 of Epstein, Kaido and Seo (2015) that shares no code with this project.
INDEPENDENT = np.array([
    (0.9999, 0.3341), (0.9648, 0.3341), (1.0, 0.306), (0.9794, 0.306), (1.0, 0.2957),
    (0.9813, 0.2957), (1.0, 0.2597), (0.9999, 0.2597), (1.0, 0.2538), (1.0, 0.2538),
    (0.9752, 0.3234), (0.9611, 0.334), (0.9722, 0.2952), (0.9728, 0.3059), (0.9773, 0.285),
    (0.9716, 0.2956), (0.9757, 0.2495), (0.9744, 0.2596), (0.9751, 0.2437), (0.9751, 0.2537),
    (0.9644, 0.3216), (0.947, 0.3336), (0.9578, 0.2918), (0.9552, 0.3054), (0.98, 0.2882),
    (0.9615, 0.2954), (0.9754, 0.2497), (0.9609, 0.2595), (0.965, 0.2435), (0.9523, 0.2537),
])  # fmt: skip


@pytest.fixture(scope="module")
def tables():
    return robust.tables()


def test_robust_coverage_matches_the_independent_figures(tables):
    for design, ours, (theirs, _) in zip(robust.DESIGNS, tables[0][:, 0], INDEPENDENT, strict=True):
        simulated = design.selection == ex.Clustered()
        error = np.sqrt(theirs * (1 - theirs) / robust.REPLICATIONS[False]) * simulated
        assert abs(ours - theirs) <= 0.001 + 3 * error, design


def test_robust_areas_match_the_independent_figures(tables):
    np.testing.assert_allclose(tables[1][:, 0], INDEPENDENT[:, 1], atol=0.002)


def test_all_three_methods_match_the_printed_tables(tables):
    np.testing.assert_allclose(tables[0], [d.printed_coverage for d in robust.DESIGNS], atol=0.03)
    np.testing.assert_allclose(tables[1], [d.printed_volume for d in robust.DESIGNS], atol=0.03)


def test_the_report_sets_each_figure_beside_the_printed_one(tables, monkeypatch):
    monkeypatch.setattr(robust, "tables", lambda **_: tables)
    report = robust.report()
    assert "0.965 (0.963)" in report
    assert "0.334 (0.360)" in report
    assert [verdict.status for verdict in report.verdicts] == [REPRODUCED, DIFFERS]


def test_a_larger_difference_than_is_explained_fails(tables):
    shifted = robust.verdicts(tables[0] - 0.03, tables[1] - 0.005, robust.REPLICATIONS[False])
    assert [verdict.status for verdict in shifted] == [UNEXPLAINED] * 2
