import numpy as np
import pytest
from scipy.special import expit, softmax

import explorer as ex

CELL = {"z1_low": 0.0, "z1_high": 1.0, "z2_low": -1.0, "z2_high": 0.5}


@pytest.mark.parametrize("delta", [0.8, -1.2])
def test_masses_match_simulated_choosers(delta):
    model = ex.IntervalChoice(4, characteristics=["age"])
    brackets = np.array([[0, 0], [0, 1], [-1, 0.5], [0.3, 0.3]])
    alphas, betas = np.array([0, 0.2, -0.3, 0.1]), np.array([0, 0.1, 0.2, -0.1])
    cell = CELL | {"z3_low": 0.3, "z3_high": 0.3, "age": 2}
    masses = model.belief([*alphas[1:], delta, *betas[1:]], cell).masses

    tastes = alphas + 2 * betas + np.random.default_rng(0).gumbel(size=(200_000, 4))
    chosen = np.zeros(len(tastes), int)
    for ends in np.ndindex(2, 2, 2, 2):  # whatever can be best is best at some corner
        chosen |= 1 << (tastes + delta * brackets[np.arange(4), ends]).argmax(axis=1)
    for mask, share in enumerate(np.bincount(chosen, minlength=16) / len(chosen)):
        predicted = frozenset(k for k in range(4) if mask >> k & 1)
        assert masses.get(predicted, 0) == pytest.approx(share, abs=0.003)
    assert sum(masses.values()) == pytest.approx(1)


def test_two_alternatives_give_the_bounds_of_manski_and_tamer():
    belief = ex.IntervalChoice(2).belief((0.3, 2), {"z1_low": -0.5, "z1_high": 0.25})
    assert (belief.lower({1}), belief.upper({1})) == pytest.approx(expit([-0.7, 0.8]))


def test_exact_attributes_give_the_logit():
    model = ex.IntervalChoice(attributes=[("bus", "bus"), ("rail", "rail")])
    masses = model.belief((0.5, -0.5, 2), {"bus": 0.1, "rail": 0.7}).masses
    assert masses == pytest.approx(
        {frozenset({k}): p for k, p in enumerate(softmax([0, 0.7, 0.9]))}
    )


def test_attributes_in_raw_units_do_not_overflow():
    cell = {"z1_low": -5e4, "z1_high": 9e4, "z2_low": 1e4, "z2_high": 2e4}
    masses = ex.IntervalChoice().belief((0, 0, 3), cell).masses
    assert masses == pytest.approx({frozenset({1, 2}): 1})


def test_crossed_bracket_is_named():
    with pytest.raises(ex.InputError, match="z2_low = 3 is above z2_high"):
        ex.IntervalChoice().belief((0, 0, 1), CELL | {"z2_low": 3})


@pytest.mark.parametrize(
    "options",
    [
        {"alternatives": 1},
        {"alternatives": 7},
        {"attributes": ["a", "b"]},
        {"characteristics": ["age", "age"]},
    ],
)
def test_bad_designs_are_refused(options):
    with pytest.raises(ex.InputError, match=next(iter(options))):
        ex.IntervalChoice(**options)
