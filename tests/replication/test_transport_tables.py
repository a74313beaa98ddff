import numpy as np
import pytest

import explorer as ex
from explorer.cli import main
from explorer.replication import transport
from explorer.replication.transport import Block, Experiment, Plan


@pytest.mark.parametrize("n", [10, 20])
def test_figures_that_are_shared_equal_those_computed_apart(n):
    experiments = [Experiment(name, n, 1.0, 0.0, True) for name in transport.DISCREPANCIES]
    experiments.append(Experiment("OTW", n, 1.0, 0.0))
    rates = transport._rejection_rates(experiments, Plan(40, 99, (), ()), 0, None, None, None)
    for experiment in experiments:
        apart = np.array(transport._rejections(Block(experiment, 99, 0, range(40))))
        levels = slice(None) if experiment.adversary else 1
        assert (rates[experiment].counts[levels] == apart[levels]).all() and apart.any()


def test_without_intervals_two_discrepancies_give_one_test():
    model = ex.CensoredRegression(width=0)
    sample = ex.simulate(model, (0, 1, 1), 20)
    weighted, outcome = (
        ex.ExactTransport(draws=19, discrepancy=name).test(model, (0, 1.3, 2), sample)
        for name in ("weighted", "outcome")
    )
    assert outcome.statistic == weighted.statistic
    assert (outcome.worst_cases == weighted.worst_cases).all()


def test_up_to_leaves_out_rows_and_changes_no_other(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(transport, "FULL", Plan(3, 99, (10, 50), (10, 50)))
    assert main(["replicate", "transport", "--full", "--up-to", "49"]) == 0
    part = capsys.readouterr().out
    assert main(["replicate", "transport", "--full"]) == 0
    whole, notes = capsys.readouterr()
    assert "holds 13 finished blocks" in notes and not any(tmp_path.iterdir())
    tables = part.partition("Verdicts")[0].splitlines()
    assert set(tables) < set(whole.splitlines()) and "\n   50 " not in part and "0 of 0" not in part
    assert main(["replicate", "transport", "--up-to", "9"]) == 1
    assert main(["replicate", "robust", "--up-to", "50"]) == 1
    assert "transport alone" in capsys.readouterr().err
