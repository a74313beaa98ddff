import numpy as np
import pytest
from scipy.special import ndtr
from scipy.stats import chisquare

import explorer as ex
from explorer.replication.identification import DESIGNS, plain_game, selection

# Recomputed independently for the three designs of Beresteanu, Molchanov and Molinari's Table I.
TABLE_I = [
    [0.260516, 0.425261, 0.291995, 0.022228],
    [0.257568, 0.35967, 0.3484, 0.034362],
    [0.290756, 0.328716, 0.349854, 0.030673],
]
CONCEPTS = ["pure", "mixed", "correlated", "level1", "bayesian"]


@pytest.mark.parametrize("design", range(3))
def test_the_distributions_of_table_one(design):
    deltas, weights = DESIGNS[design]
    chances = selection(weights).probabilities(plain_game("mixed"), deltas)
    assert list(chances.values()) == pytest.approx(TABLE_I[design], abs=1e-6)


@pytest.mark.parametrize("concept", CONCEPTS)
def test_samples_follow_the_population_in_every_cell(concept):
    game = ex.EntryGame(covariates=["size"], concept=concept).fix(rho=0)
    theta, cells = (2, 2, -4, -4.5, 0.3, -0.2), [{"size": -1}, {"size": 1}]
    rule = ex.Mixture({(0, 0): 1, (1, 0): 3, (0, 1): 2, (1, 1): 1})
    sample = ex.simulate(game, theta, [30_000, 50_000], rule, seed=4, x=cells)
    assert sample == ex.simulate(game, theta, [30_000, 50_000], rule, seed=4, x=cells)
    for cell, counts, size in zip(cells, sample._table, [30_000, 50_000], strict=True):
        expected = size * np.array(list(rule.probabilities(game, theta, cell).values()))
        assert chisquare(counts, expected).pvalue > 0.001


def test_weights_are_shared_among_the_equilibria_on_offer():
    """Under level-1 rationality a firm with a middling shock may do either."""
    low, middle = 0.5, ndtr(1) - 0.5
    chances = ex.Mixture({(0, 0): 3, (1, 0): 1}).probabilities(plain_game("level1"), (-1, -1))
    assert chances[0, 0] == pytest.approx(low**2 + (0.75 + 1) * low * middle + 0.75 * middle**2)
    high = 1 - low - middle  # between (0, 1) and (1, 1), neither of which has weight
    assert chances[1, 1] == pytest.approx(high**2 + high * middle / 2)


def test_a_mediator_can_keep_both_firms_from_entering():
    game, pure = plain_game("correlated"), ex.Mixture({(1, 0): 1})
    plain, mediated = (m.probabilities(game, (-1, -1)) for m in (pure, ex.Mixture({(0, 0): 1})))
    assert mediated[1, 1] == pytest.approx(plain[1, 1]) and mediated[0, 0] > plain[0, 0] + 0.02


def test_bayesian_equilibria_are_named_by_the_firm_they_favour():
    first, middle, second = (
        ex.Mixture({name: 1}).probabilities(plain_game("bayesian"), (-5, -5))
        for name in [(1, 0), "mixed", (0, 1)]
    )
    assert first[1, 0] == pytest.approx(second[0, 1]) and first[1, 0] > 0.4
    assert middle[1, 0] == pytest.approx(middle[0, 1])


@pytest.mark.parametrize(("delta", "heads"), [(-1, (1, 0)), (1, (1, 1))])
def test_a_coin_picks_between_the_pure_equilibria(delta, heads):
    game = ex.EntryGame(concept="mixed")
    sample = ex.simulate(game, (0, 0, delta, delta, 0), 10**8, ex.Independent(1))
    expected = ex.EntryGame().belief((0, 0, delta, delta, 0)).upper({heads})
    assert sample.counts[heads] / 10**8 == pytest.approx(expected, abs=3e-4)


@pytest.mark.parametrize(
    ("concept", "rule", "message"),
    [
        ("pure", lambda: ex.Mixture({"mixed": 1}), "no mixed equilibrium"),
        ("mixed", lambda: ex.Mixture({(2, 0): 1}), "no outcome"),
        ("mixed", lambda: ex.Mixture({(1, 0): -1}), "out of range"),
        ("mixed", lambda: ex.Mixture({(1, 0): 0}), "Every weight is 0"),
        ("mixed", lambda: ex.Mixture([0.5, 0.5]), "mapping"),
        ("mixed", ex.Clustered, "Mixture"),
    ],
)
def test_bad_selections_are_explained(concept, rule, message):
    with pytest.raises(ex.InputError, match=message):
        ex.simulate(plain_game(concept), (-1, -1), 10, rule())
