import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import explorer as ex
from explorer.samples.draws import predictions
from explorer.samples.simulation import LADDER, coarse_ladder, history, running_counts

BINARY = ex.BinaryExperiment()
GAME = ex.EntryGame().fix(beta1=0, beta2=0, rho=0.3)
SELECTIONS = [
    ex.Independent(0.3),
    ex.Clustered(),
    ex.Persistent(0.9),
    ex.CommonShock(),
    ex.Adversary(),
]
DESIGNS = [
    (BINARY, (0.4, 0.6)),
    (BINARY, (0, 1)),
    (ex.JovanovicGame(), (0.5,)),
    (GAME, (-1, -1.3)),
    (GAME, (1, 1)),
    (GAME, (-1, 1)),
    (GAME, (0, 0)),
]


def market_by_market(selection, n, rng, count):
    """The number of ones at θ = (0.4, 0.6), with every market drawn singly."""
    u = rng.random((count, 256))
    ones, zeros = u < 0.4, u > 0.6
    if isinstance(selection, ex.Independent):
        heads = rng.random(u.shape) < selection.tau
    elif isinstance(selection, ex.CommonShock):
        heads = rng.random((count, 1)) < 0.5
    elif isinstance(selection, ex.Persistent):
        switches = rng.random(u.shape) > selection.stay
        heads = (switches.cumsum(axis=1) + rng.integers(2, size=(count, 1))) % 2 == 1
    else:
        ahead = (ones.cumsum(axis=1) > zeros.cumsum(axis=1))[:, [3, 15, 255]]
        heads = np.repeat(ahead, [4, 12, 240], axis=1)
    return (ones | (~zeros & heads))[:, :n].sum(axis=1)


@pytest.mark.parametrize("fine", [False, True])
@pytest.mark.parametrize("selection", SELECTIONS[:4])
def test_counts_have_the_law_of_markets_drawn_singly(selection, fine):
    (prediction,) = predictions(BINARY, np.array([0.4, 0.6]), np.empty((1, 0)))
    ladder = LADDER if fine else coarse_ladder([100], selection)
    _, counts = running_counts(prediction, 100, selection, 1, replications=8000, ladder=ladder)
    expected = market_by_market(selection, 100, np.random.default_rng(2), 8000)
    assert stats.ks_2samp(counts[-1, :, 1], expected).pvalue > 0.01
    assert counts[-1, :, 1].std() == pytest.approx(expected.std(), rel=0.04)


@pytest.mark.parametrize("selection", SELECTIONS)
@pytest.mark.parametrize(("model", "theta"), DESIGNS)
def test_frequencies_end_between_belief_and_plausibility(model, theta, selection):
    assert ex.simulate(model, theta, 1, selection).n == 1
    sample, belief = ex.simulate(model, theta, 10**6, selection, seed=3), model.belief(theta)
    assert sample.n == 10**6
    for outcome, count in sample.counts.items():
        assert belief.lower({outcome}) - 0.002 <= count / 1e6 <= belief.upper({outcome}) + 0.002


@pytest.mark.parametrize(("theta", "heads"), [((-1, -1.3), (1, 0)), ((1, 1), (1, 1))])
def test_heads_in_the_game(theta, heads):
    sample = ex.simulate(GAME, theta, 10**7, ex.Independent(1))
    assert sample.counts[heads] / 1e7 == pytest.approx(GAME.belief(theta).upper({heads}), abs=1e-3)


def test_clusters_select_zero_when_no_outcome_is_ever_sure():
    assert ex.simulate(BINARY, (0, 1), 500, ex.Clustered()).counts[1] == 0


@given(st.integers(0, 1000), st.floats(0.2, 0.5))
def test_a_seed_repeats_and_glides_with_theta(seed, low):
    first, again, moved = (
        ex.simulate(BINARY, (t, 0.6), 10**4, seed=seed) for t in (low, low, low + 1e-4)
    )
    assert first == again
    assert abs(first.counts[1] - moved.counts[1]) < 12  # fresh draws would differ by about 70


def test_a_larger_sample_continues_a_smaller_one():
    short, long = (history(BINARY, (0.4, 0.6), n, ex.Clustered(), 5) for n in (300, 10**5))
    steps = len(short.sizes) - 1
    assert (short.counts[:steps] == long.counts[:steps]).all()
    assert short.sample == ex.simulate(BINARY, (0.4, 0.6), 300, ex.Clustered(), seed=5)


def test_a_users_rule_sees_every_market():
    def largest(sets, rng):
        return [max(allowed) for allowed in sets]

    expected = ex.simulate(BINARY, (0.4, 0.6), 300, ex.Independent(1), seed=4)
    assert ex.simulate(BINARY, (0.4, 0.6), 300, largest, seed=4) == expected


def test_cells_have_their_own_sizes_and_share_a_common_shock():
    game, cells = ex.EntryGame(covariates=["size"]), [{"size": 0}, {"size": 1}]
    theta = (1, 1, -3, -3, 0, 0.1, 0.1)
    for seed in range(6):
        frame = ex.simulate(game, theta, [300, 900], ex.CommonShock(), seed, x=cells).to_frame()
        assert frame.drop(columns="size").sum(axis=1).tolist() == [300, 900]
        assert (frame["(1, 0)"] > frame["(0, 1)"]).nunique() == 1


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: ex.simulate(BINARY, (0.4, 0.6), 0), "n = 0 is out of range"),
        (lambda: ex.simulate(BINARY, (0.4, 0.6), 2.5), "whole number"),
        (lambda: ex.simulate(BINARY, (0.4, 0.6), 9, ex.Clustered), "Give a mechanism"),
        (lambda: ex.simulate(BINARY, (0.4, 0.6), 99, lambda s, r: [1] * 99), r"allows \{0\}"),
        (lambda: ex.simulate(BINARY, (0.4, 0.6), 9, lambda s, r: 1), "a list of 9 outcomes"),
        (lambda: ex.simulate(ex.EntryGame(covariates="a"), [0] * 7, 9), "List their cells"),
        (lambda: ex.Independent(1.5), "tau = 1.5"),
        (lambda: ex.Persistent(float("nan")), "stay is nan"),
        (lambda: ex.Sample.from_counts({0: -1, 1: 4}), "count of 0"),
        (lambda: ex.Sample.from_counts({0: 0}), "no observations"),
        (lambda: ex.Sample.from_counts({}), "no observations"),
        (lambda: ex.Sample.from_counts([1, 2]), "must be a mapping"),
    ],
)
def test_bad_input(action, message):
    with pytest.raises(ex.InputError, match=message):
        action()


def test_a_row_of_a_frame_is_one_cell():
    game, theta = ex.EntryGame(covariates="big"), [0] * 7
    row = pd.DataFrame({"market": ["A"], "big": [True]}).iloc[0]
    assert ex.simulate(game, theta, 50, x=row) == ex.simulate(game, theta, 50, x={"big": 1})
    with pytest.raises(ex.InputError, match="Give a mapping"):
        ex.simulate(game, theta, 50, x=1)


def test_repeated_cells_add_their_sizes_and_keep_their_order():
    cells = [{"size": 2}, {"size": 0}, {"size": 2}]
    sample = ex.simulate(ex.EntryGame(covariates="size"), [0] * 7, [10, 20, 30], x=cells)
    assert list(sample.to_frame().set_index("size").sum(axis=1).items()) == [(2, 40), (0, 20)]
