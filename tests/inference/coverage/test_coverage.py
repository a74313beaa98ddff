from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import explorer as ex

BINARY, GAME = ex.BinaryExperiment(), ex.EntryGame().fix(beta1=0, beta2=0, rho=0)
METHODS = [ex.Robust(), ex.MomentSelection(), ex.AndrewsBarwick()]


@pytest.fixture
def simulated(monkeypatch):
    """Coverage with the finite sums switched off."""

    def run(*arguments, **options):
        with monkeypatch.context() as patch:
            patch.setitem(ex.coverage.__globals__, "exact_coverage", lambda *_: None)
            return ex.coverage(*arguments, **options)

    return run


# Computed independently from (3.7) of Epstein, Kaido and Seo (2015).
@pytest.mark.parametrize(
    ("n", "value"), [(50, 0.944025), (100, 0.950435), (256, 0.944383), (65_536, 0.950176)]
)
def test_the_worst_case(n, value):
    found = ex.coverage(BINARY, (0.4, 0.6), n, ex.Adversary())
    assert (found.probability, found.standard_error) == pytest.approx((value, 0), abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_binary_sums_against_testing_every_sample(method):
    n, theta = 24, (0.3, 0.45)
    samples = [ex.Sample.from_counts({0: n - k, 1: k}) for k in range(n + 1)]
    passes = np.array([not method.test(BINARY, theta, sample).rejected for sample in samples])

    def iid(p):
        return stats.binom.pmf(np.arange(n + 1), n, p) @ passes

    worst = sum(
        stats.multinomial.pmf([ones, zeros, n - ones - zeros], n, [0.3, 0.55, 0.15])
        for ones, zeros in product(range(n + 1), repeat=2)
        if ones + zeros <= n and passes[ones : n - zeros + 1].all()
    )
    selections = ex.Independent(0.2), ex.CommonShock(), ex.Adversary()
    found = [ex.coverage(BINARY, theta, n, s, method).probability for s in selections]
    assert found == pytest.approx([iid(0.33), (iid(0.3) + iid(0.45)) / 2, worst], abs=1e-9)


@pytest.mark.parametrize("selection", [ex.Independent(1), ex.CommonShock(), ex.Adversary()])
@pytest.mark.parametrize("theta", [(-1, -1.3), (0.7, 1), (-1, 1)])
@pytest.mark.parametrize("n", [15, 3000])
def test_game_sums_against_simulation(simulated, n, theta, selection):
    exact = ex.coverage(GAME, theta, n, selection)
    drawn = simulated(GAME, theta, n, selection, replications=40_000)
    assert exact.standard_error == 0 < drawn.standard_error
    assert exact.probability == pytest.approx(drawn.probability, abs=3.5 * drawn.standard_error)


def test_enumeration_in_a_small_game(simulated):
    arguments = GAME, (-0.5, -0.6), 14, ex.Independent(0.8), ex.MomentSelection()
    exact, drawn = ex.coverage(*arguments), simulated(*arguments)
    assert exact.standard_error == 0
    assert exact.probability == pytest.approx(drawn.probability, abs=3 * drawn.standard_error)


@pytest.mark.parametrize("method", METHODS[:2])
@pytest.mark.parametrize("selection", [ex.Independent(1), ex.Clustered(), ex.Persistent(0.99)])
@pytest.mark.parametrize(("model", "theta"), [(ex.JovanovicGame(), 0.4), (GAME, (-1, -1.3))])
def test_no_selection_is_worse_than_the_adversary(model, theta, selection, method):
    worst, other = (ex.coverage(model, theta, 256, s, method) for s in (ex.Adversary(), selection))
    slack = 3 * (worst.standard_error + other.standard_error) + 1e-9
    assert worst.probability <= other.probability + slack


def test_simulate_attains_the_worst_case():
    samples = [ex.simulate(GAME, (-1, -1.3), 500, ex.Adversary(), seed) for seed in range(600)]
    rate = np.mean([not ex.Robust().test(GAME, (-1, -1.3), s, 0.4).rejected for s in samples])
    worst = ex.coverage(GAME, (-1, -1.3), 500, ex.Adversary(), alpha=0.4).probability
    assert rate == pytest.approx(worst, abs=3 * np.sqrt(0.24 / 600))


@pytest.mark.parametrize("n", [1, 2, 10, 50, 256, 5000])
@pytest.mark.parametrize(
    ("model", "theta"), [(BINARY, (0.4, 0.6)), (BINARY, (0.02, 0.97)), (GAME, (-1, -1.3))]
)
def test_exact_calibration_holds_at_every_n(model, theta, n):
    assert (
        ex.coverage(model, theta, n, ex.Adversary(), ex.Robust(calibration="exact")).probability
        >= 0.95
    )


@pytest.mark.parametrize("theta", [(0, 0), (0, 1), (1, 1)])
@pytest.mark.parametrize("selection", [ex.Independent(), ex.Clustered(), ex.Adversary()])
def test_a_corner_is_always_covered(theta, selection):
    assert ex.coverage(BINARY, theta, 30, selection).probability == pytest.approx(1)


@pytest.mark.parametrize("selection", [ex.Adversary(), ex.Clustered(), ex.CommonShock()])
def test_unequal_cells_keep_the_level(simulated, selection):
    game = ex.EntryGame(covariates=["a", "b"]).fix(beta1=0, beta2=0, rho=0)
    cells = [{"a": a, "b": b} for a, b in product((0, 1), repeat=2)]
    arguments = game, (-0.6, -0.7, 0.3, 0.2, 0.3, -0.2), [400, 1500, 6000, 30_000], selection
    found = simulated(*arguments, x=cells)
    assert 0.95 - 3 * found.standard_error <= found.probability < 0.985
    summed = ex.coverage(*arguments, x=cells).probability
    assert summed == pytest.approx(found.probability, abs=3 * found.standard_error)


def test_a_users_rule_and_a_seed():
    def smallest(sets, rng):
        return [min(allowed) for allowed in sets]

    first, again = (ex.coverage(BINARY, (0.4, 0.6), 40, smallest, replications=2000) for _ in "12")
    exact = ex.coverage(BINARY, (0.4, 0.6), 40, ex.Independent(0)).probability
    assert first == again
    assert first.probability == pytest.approx(exact, abs=3 * first.standard_error)


def test_rows_with_equal_covariates_are_one_cell():
    game, theta = ex.EntryGame(covariates="size").fix(beta1=0, beta2=0, rho=0), (-1, -1.3, 0.8, 0.5)
    rows, cells = pd.DataFrame({"size": [1, 0] * 100}), [{"size": 1}, {"size": 0}]
    for run in (ex.coverage, ex.simulate):
        by_row, by_cell = (run(game, theta, 200, ex.Adversary(), x=x) for x in (rows, cells))
        assert by_row == by_cell


@pytest.mark.parametrize("run", [ex.coverage, ex.simulate])
def test_what_is_not_a_model_is_named(run):
    with pytest.raises(ex.InputError, match=r"Write BinaryExperiment\(\)"):
        run(ex.BinaryExperiment, (0.4, 0.6), 100)
    with pytest.raises(ex.InputError, match="needs a model"):
        run("entry", (0.4, 0.6), 100)
