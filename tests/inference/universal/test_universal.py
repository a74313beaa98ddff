import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special

import explorer as ex
from explorer.kernels.least_favourable import log_ratios
from explorer.models.aumann import indicators
from tests.markets import GAME, TRUTH, drawn

METHOD = ex.UniversalLikelihood()
PLAIN = ex.EntryGame().fix(beta1=0, beta2=0, rho=0).bound(delta1=(-3, 0), delta2=(-3, 0))


def nearest_law(sets, masses, p):
    size = len(p)
    arguments = np.tile(masses, (size, 1)), indicators(sets, size), np.tile(p, (size, 1))
    return p / np.exp(log_ratios(*arguments, np.eye(size, dtype=int), np.arange(size))[0])


def markets(n, seed=0):
    return ex.Sample.from_frame(drawn(n, seed), ["a", "b"], ["size"], groups=2)


@given(st.integers(0, 10**6))
def test_two_firms_have_the_closed_form(seed):
    rng = np.random.default_rng(seed)
    m, p = rng.dirichlet(np.ones(5)), rng.dirichlet(np.ones(4))
    rest = m[1] + m[2] + m[4]
    first = np.clip(rest * p[1] / (p[1] + p[2]), m[1], m[1] + m[4])
    np.testing.assert_allclose(
        nearest_law((1, 2, 4, 8, 6), m, p), [m[0], first, rest - first, m[3]], 1e-8
    )


@given(st.integers(0, 10**6))
def test_other_models_solve_the_convex_problem(seed):
    rng = np.random.default_rng(seed)
    sets = (1, 2, 4, 8, 16, *rng.choice(np.arange(3, 32), 5, replace=False).tolist())
    m, p = rng.dirichlet(np.ones(10)), rng.dirichlet(2 * np.ones(5))
    events = tuple(range(1, 32))
    beliefs = [m[[not s & ~event for s in sets]].sum() for event in events]
    core = optimize.LinearConstraint(indicators(events, 5)[:-1], beliefs[:-1])
    best = optimize.minimize(
        lambda q: special.rel_entr(p, q).sum(),
        m @ (indicators(sets, 5) / indicators(sets, 5).sum(axis=1, keepdims=True)),
        constraints=[core, optimize.LinearConstraint(np.ones(5), 1, 1)],
        bounds=[(1e-9, 1)] * 5,
        tol=1e-13,
    )
    q = nearest_law(sets, m, p)
    np.testing.assert_allclose(q, best.x, atol=1e-5)
    # What makes the test valid: no selection gives the ratio a mean above 1.
    assert m @ (indicators(sets, 5) * p / q).max(axis=1) <= 1 + 1e-9


@pytest.mark.parametrize("concept", ["pure", "level1"])
def test_slopes_are_differences(concept):
    criterion = METHOD._criterion(ex.EntryGame(2, ["size"], concept), markets(200), 0.05)
    thetas = np.array([[0.3, 0.1, -1, -0.8, 0.2, 0.9, 0.7], [0, 0.4, 0.5, -1, -0.3, 0.5, 0.5]])
    for theta, (slopes,) in zip(thetas, criterion.linearised(thetas)[1], strict=True):
        ahead, behind = (criterion.margin(theta + s * np.eye(7)) for s in (1e-6, -1e-6))
        np.testing.assert_allclose(slopes, (ahead - behind) / 2e-6, rtol=1e-3, atol=1e-2)


@pytest.mark.parametrize("selection", [ex.Independent(1), ex.CommonShock()])
@pytest.mark.parametrize("n", [3, 60])
def test_it_holds_its_level_in_small_samples(selection, n):
    found = ex.coverage(PLAIN, (-1, -1.3), n, selection, METHOD, alpha=0.3, replications=50)
    assert found.probability >= 0.7


def test_a_region_holds_the_truth_and_is_tighter_than_with_groups():
    sample = markets(500)
    region, grouped = (ex.confidence_region(GAME, sample, m) for m in (METHOD, ex.TwoSidedRobust()))
    ends = np.array([*region.projections.values()])
    assert region.contains(TRUTH)
    assert ((ends[:, 0] < TRUTH) & (ends[:, 1] > TRUTH)).all()
    assert np.ptp(ends, axis=1).sum() < np.ptp([*grouped.projections.values()], axis=1).sum()
    for theta in (end for pair in region.witnesses.values() for end in pair):
        assert region.contains(theta)
    result = METHOD.test(GAME, region.witnesses["gamma1_size"][1], sample)
    assert result.statistic == pytest.approx(np.log(20), abs=1e-3)
    assert "other markets' shocks" in repr(region)
    assert region.fit_p_value == 1


def test_the_seed_decides_the_split_and_units_do_not():
    frame, theta = drawn(200), np.array([0.3, 0.1, -1, -0.8, 0.3, 0.7])
    first, other = (ex.UniversalLikelihood(seed).test(GAME, theta, markets(200)) for seed in (0, 1))
    scaled = ex.Sample.from_frame(
        frame.assign(size=frame["size"] * 1e4), ["a", "b"], ["size"], groups=2
    )
    again = METHOD.test(GAME, theta * [1, 1, 1, 1, 1e-4, 1e-4], scaled)
    assert first.statistic == pytest.approx(again.statistic, abs=0.05)
    assert first.statistic != pytest.approx(other.statistic, abs=0.05)


@pytest.mark.parametrize(
    ("model", "theta", "wrong"),
    [
        (ex.TwoTypeEntryGame(), (-0.3, -0.4, -0.5), (-1, -0.4, -0.5)),
        (
            ex.EntryGame(3, draws=1024)
            .fix(beta2=0, beta3=0, rho=0)
            .tie(d=("delta1", "delta2", "delta3")),
            (0, -0.5),
            (1, -0.5),
        ),
        (PLAIN.fix(delta1=-1, delta2=-1), (), None),
    ],
)
def test_other_finite_models(model, theta, wrong):
    sample = ex.simulate(model, theta, 600)
    assert not METHOD.test(model, theta, sample).rejected
    assert wrong is None or METHOD.test(model, wrong, sample).rejected


def test_a_single_market():
    assert not METHOD.test(PLAIN, (-1, -1), ex.Sample.from_counts({(1, 0): 1})).rejected
