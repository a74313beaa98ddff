"""IntervalChoice is a finite model, so the general methods must work on it unchanged."""

import pytest
from scipy.special import softmax

import explorer as ex

MODEL = ex.IntervalChoice().fix(alpha2=0)
TRUTH = (0.5, 1.0)
CELLS = [(z1, z1 + 1, z2, z2 + 1) for z1 in (-1.5, 0.5) for z2 in (-1.5, 0.5)]
X = [dict(zip(MODEL.covariates, cell, strict=True)) for cell in CELLS]


def test_sharp_set_holds_the_truth_and_is_smaller_than_the_outer_set():
    model = ex.IntervalChoice(4).fix(alpha2=0, alpha3=0)
    data = {
        (*cell, 0, 1): dict(enumerate(softmax([0, 0.5 + cell[0] + 0.9, cell[2] + 0.9, 0.1])))
        for cell in CELLS
    }
    sharp, outer = (ex.identified_set(model, data, kind, resolution=60) for kind in ("sharp", "ct"))
    assert sharp.contains(TRUTH)
    assert 0 < sharp.volume < 0.99 * outer.volume


@pytest.mark.parametrize("method", ["Robust", "MomentSelection", "ExactTransport"])
def test_methods_accept_the_truth_and_reject_a_distant_theta(method):
    sample = ex.simulate(MODEL, TRUTH, 2000, ex.Independent(0.5), x=X)
    test = getattr(ex, method)().test
    assert not test(MODEL, TRUTH, sample).rejected
    assert test(MODEL, (0.5, -1.0), sample).rejected
