"""Against Beresteanu, Molchanov and Molinari (2011), whose figures the replication module holds."""

import numpy as np
import pytest

import explorer as ex
from explorer.replication import covariate_table
from explorer.replication import identification as paper
from explorer.replication.verdicts import DIFFERS, REPRODUCED, UNEXPLAINED


def ends(sets):
    """(parameter, kind, end), as the tables are laid out."""
    return np.array([list(found.projections.values()) for found in sets]).swapaxes(0, 1)


def printed(table):
    return np.array(list(table.values()))


@pytest.mark.parametrize("design", range(3))
def test_table_one(design):
    game, (deltas, weights) = paper.plain_game("mixed"), paper.DESIGNS[design]
    sets = paper.three_sets(game, paper.selection(weights).probabilities(game, deltas).values())
    assert ends(sets) == pytest.approx(printed(paper.TABLE_I[design]), abs=0.04)
    reduction = 1 - sets[2].volume / sets[1].volume
    assert reduction == pytest.approx(paper.AREA_REDUCTIONS[design], abs=0.02)


def test_level_one_bounds():
    sets = paper.three_sets(paper.plain_game("level1"), paper.LEVEL_1)
    assert ends(sets) == pytest.approx(printed(paper.LEVEL_1_BOUNDS), abs=0.02)


def test_table_s_one():
    sets = paper.three_sets(ex.TwoTypeEntryGame(), paper.TWO_TYPES)
    assert ends(sets) == pytest.approx(printed(paper.TABLE_S_I), abs=0.001)


def test_table_s_two():
    recomputed = np.array(  # independently, on a grid of step 0.02
        [
            [[-4.495, -0.495], [-4.495, -0.595], [-4.395, -0.615]],
            [[-4.495, -0.615], [-4.495, -0.715], [-4.175, -0.735]],
        ]
    )
    ours = ends(paper.three_sets(paper.plain_game("correlated"), paper.CORRELATED))
    assert ours[..., 0] == pytest.approx(recomputed[..., 0], abs=0.1)
    assert ours[..., 1] == pytest.approx(recomputed[..., 1], abs=0.03)
    assert ours[..., 1] == pytest.approx(printed(paper.TABLE_S_II)[..., 1], abs=0.03)


def test_the_report_ends_with_a_verdict_on_every_table(monkeypatch):
    """Table II's searches take too long for a test, and wrong ones must fail it alone."""
    wrong = {"projections": {"beta1": (-0.11, 0.77)}, "members": [], "witnesses": []}
    monkeypatch.setattr(covariate_table, "search", lambda block: wrong)
    monkeypatch.setattr(covariate_table, "shadow_volumes", lambda block: [[2, 2], [1, 1]])
    text = paper.report()
    assert {verdict.table: verdict.status for verdict in text.verdicts} == {
        "Table I": REPRODUCED,
        "Table II": UNEXPLAINED,
        "Table S.I": REPRODUCED,
        "Table S.II": DIFFERS,
        "Appendix E.1": REPRODUCED,
    }
    assert text.count("[-0.11, 0.77]") == 9 and text.count("saved 50%") == 6
    assert text.count("[-0.152, -0.147]") == 2
