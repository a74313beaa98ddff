from itertools import combinations, permutations

import numpy as np
import pytest
from scipy import optimize, stats

import explorer as ex
from explorer.inference.bayes.market_chain import MarketChains

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TRAIT = np.array([[1.0, -0.5, 0.2], [0.0, 0.8, -1.0], [0.5, -0.3, 0.9]])
MARKET = ex.MatchingMarket({"constant": 1, "trait": TRAIT}, {"constant": 1})
MEAN = np.array([1.0, 0.0, 0.8])
COVARIANCE = np.array([[0.6, 0.1, 0.3], [0.1, 1.0, 0.0], [0.3, 0.0, 0.6]])
PRIOR = ex.NormalPrior(MEAN, COVARIANCE)


def stable(pairs, hers, his):
    """For a stack of 3×3 markets; both arrays have a row for each woman."""
    women, men = np.zeros((2, len(hers), 3))
    for woman, man in pairs:
        women[:, woman], men[:, man] = hers[:, woman, man], his[:, woman, man]
    blocked = ((hers > women[:, :, None]) & (his > men[:, None])).any(axis=(1, 2))
    return (women >= 0).all(axis=1) & (men >= 0).all(axis=1) & ~blocked


@pytest.fixture(scope="module")
def markets():
    rng = np.random.default_rng(0)
    thetas = rng.multivariate_normal(MEAN, COVARIANCE, 500_000)
    hers, his = rng.normal(size=(2, len(thetas), 3, 3))
    hers += thetas[:, 0, None, None] + thetas[:, 1, None, None] * TRAIT
    return thetas, hers, his + thetas[:, 2, None, None]


def by_rejection(pairs, thetas, hers, his):
    """The markets where `pairs` is stable, and whether nothing else is."""
    kept = stable(pairs, hers, his)
    hers, his = hers[kept], his[kept]
    count = sum(
        1 * stable(list(zip(wives, husbands, strict=True)), hers, his)
        for wives in combinations(range(3), len(pairs))
        for husbands in permutations(range(3), len(pairs))
    )
    return thetas[kept], hers, his, count == 1


def bounds_by_root(values, unique):
    def largest(losses):
        return optimize.brentq(lambda c: (unique | (losses > c)) @ (losses - c), -9, 9)

    return -largest(-values), largest(values)


@pytest.mark.parametrize("pairs", [[(0, 1), (1, 0), (2, 2)], [(0, 0), (2, 2)]])
@pytest.mark.parametrize("box", [(-5, 5), (0.2, 1.0)])
def test_gibbs_sampler_against_rejection_sampling(markets, pairs, box):
    thetas, _, _, unique = by_rejection(pairs, *markets)
    inside = (box[0] < thetas[:, 1]) & (thetas[:, 1] < box[1])
    thetas, unique = thetas[inside], unique[inside]
    posterior = ex.robust_posterior(MARKET.bound(women_trait=box), pairs, prior=PRIOR, draws=10**5)
    cloud = posterior._cloud
    assert np.isfinite(cloud.log_lower).mean() == pytest.approx(unique.mean(), abs=0.015)
    assert np.cov(cloud.points.T) == pytest.approx(np.cov(thetas.T), abs=0.02)
    for name, values in zip(MARKET.parameters, thetas.T, strict=True):
        assert posterior.mean_bounds(name) == pytest.approx(
            bounds_by_root(values, unique), abs=0.03
        )


def test_independent_class_against_rejection_sampling(markets):
    pairs = [(0, 1), (1, 0), (2, 2)]
    _, hers, his, unique = by_rejection(pairs, *markets)
    design = np.zeros((18, 3))
    design[:9, 0], design[:9, 1], design[9:, 2] = 1, TRAIT.ravel(), 1
    utilities, precision = (
        np.hstack([hers.reshape(-1, 9), his.reshape(-1, 9)]),
        np.linalg.inv(COVARIANCE),
    )
    covariance = np.linalg.inv(design.T @ design + precision)
    centres = (utilities @ design + precision @ MEAN) @ covariance

    posterior = ex.robust_posterior(MARKET, pairs, prior=PRIOR, draws=10**5)
    independent = posterior.independent()
    for name, values in zip(MARKET.parameters, centres.T, strict=True):
        (low, high), outer = independent.mean_bounds(name), posterior.mean_bounds(name)
        assert (low, high) == pytest.approx(bounds_by_root(values, unique), abs=0.03)
        assert outer[0] < low < high < outer[1]
    positive = stats.norm.cdf(centres[:, 1] / np.sqrt(covariance[1, 1]))
    found = independent.probability_bounds(lambda theta: theta["women_trait"] > 0)
    assert found == pytest.approx(bounds_by_root(positive, unique), abs=0.02)


def test_a_users_prior_and_a_fixed_coefficient():
    market, pairs = MARKET.fix(women_trait=0.5, men_constant=1), {0: 0, 1: 1}
    normal = ex.robust_posterior(market, pairs, prior=ex.NormalPrior(0, 1))
    own = ex.robust_posterior(market, pairs, prior=lambda t: stats.norm.pdf(t["women_constant"]))
    name = "women_constant"
    assert own.mean_bounds(name) == pytest.approx(normal.mean_bounds(name), abs=0.03)


def test_credible_set_has_its_level_by_rejection_sampling(markets):
    pairs = [(0, 1), (1, 0), (2, 2)]
    thetas, _, _, unique = by_rejection(pairs, *markets)
    posterior = ex.robust_posterior(MARKET, pairs, prior=PRIOR)
    region = posterior.credible_set(0.2)
    low, _ = bounds_by_root(1.0 * region._contains(thetas), unique)
    assert region.is_trusted and 0.8 <= low < 0.85
    assert region.lower_probability == pytest.approx(low, abs=4 * region.standard_error)
    assert posterior.independent().credible_set(0.2).volume == pytest.approx(region.volume, rel=0.1)


def test_a_credible_set_that_few_draws_can_judge_says_so():
    posterior = ex.robust_posterior(MARKET.fix(women_trait=0.5), [(0, 0)], prior=ex.NormalPrior())
    with pytest.warns(RuntimeWarning, match="level cannot be trusted.*outside it"):
        region = posterior.credible_set(0.001, resolution=10)
    assert not region.is_trusted and "standard error" in repr(region)


def test_a_large_eager_market_says_its_bounds_cannot_be_trusted():
    market = ex.MatchingMarket(shape=(40, 40)).bound(women_constant=(2, 3), men_constant=(2, 3))
    with pytest.warns(RuntimeWarning, match="lower likelihood"):
        posterior = ex.robust_posterior(market, [(i, i) for i in range(40)], draws=500)
    assert posterior.diagnostics.effective_lower_draws < 10
    assert np.isfinite(posterior.mean_bounds("men_constant")).all()


def test_instalments_do_not_change_the_draws():
    whole, parts = (MarketChains(MARKET, [(0, 1)], PRIOR, 5) for _ in range(2))
    whole.advance(1200, print)
    for _ in range(3):
        parts.advance(400, print)
    assert np.array_equal(whole.record()[0].points, parts.record()[0].points)


def test_nobody_married_and_characteristics_that_tell_nothing():
    market = ex.MatchingMarket({"a": 1e6, "b": 1e6, "none": 0}, {}, shape=(2, 2))
    posterior = ex.robust_posterior(market, [])
    assert posterior.mean_bounds("women_none") == pytest.approx((0, 0), abs=0.15)
    assert posterior.expected_loss(lambda t: t["women_none"] ** 2) == pytest.approx(
        25 / 3, rel=0.05
    )


@pytest.mark.parametrize(
    ("pairs", "options", "message"),
    [
        ([(0, 1), (0, 2)], {}, "Woman 0 appears twice"),
        ({0: 1, 2: 1}, {}, "Man 1 appears twice"),
        ([(0, 3)], {}, "between 0 and 2"),
        ([(0, 0.5)], {}, "whole number"),
        ([1, 0, 2], {}, r"\(woman, man\) pairs"),
        (None, {}, r"\(woman, man\) pairs"),
        ([], {"algorithm": 1}, "only algorithm=2"),
        ([], {"prior": lambda theta: 0}, "prior is zero"),
    ],
)
def test_bad_input(pairs, options, message):
    with pytest.raises(ex.InputError, match=message):
        ex.robust_posterior(MARKET, pairs, draws=500, **options)
