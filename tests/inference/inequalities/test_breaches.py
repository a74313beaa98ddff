import numpy as np
import pytest
from scipy import stats

import explorer as ex
from explorer.inference.inequalities.breaches import broken_events, within_chance

GAME = ex.EntryGame().fix(beta1=0, beta2=0, rho=0)
SAMPLE = ex.Sample.from_counts({(0, 0): 251, (1, 0): 372, (0, 1): 358, (1, 1): 19})


@pytest.mark.parametrize("method", [ex.TwoSidedRobust(), ex.Robust(), ex.AndrewsBarwick()])
def test_only_a_rejected_theta_has_broken_events(method):
    fits, fails = (
        broken_events(method, GAME, SAMPLE, method.test(GAME, theta, SAMPLE))
        for theta in ((-1, -1.3), (-0.3, -0.3))
    )
    assert fits == set()
    assert frozenset({(1, 1)}) in fails and frozenset({(0, 0)}) not in fails


def test_the_ends_of_a_whisker_have_the_critical_likelihood_ratio():
    low, high = within_chance(np.array([0, 0.3, 1]), 50, 2.0)
    assert (low[0], high[2]) == (0, 1)
    for hits, end in ((0, high[0]), (15, low[1]), (15, high[1]), (50, low[2])):
        ratio = stats.binom.logpmf(hits, 50, hits / 50) - stats.binom.logpmf(hits, 50, end)
        assert 2 * ratio == pytest.approx(4, abs=1e-4)
