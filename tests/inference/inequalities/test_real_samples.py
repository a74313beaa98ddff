"""Groups of markets with their own covariates, and clusters of repeated markets."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import explorer as ex
from explorer.inference.inequalities.groups import observed
from tests.markets import GAME, TRUTH, drawn, latent

METHOD = ex.TwoSidedRobust()
PLAIN = ex.EntryGame().fix(beta1=0, beta2=0, rho=0).bound(delta1=(-3, 0), delta2=(-3, 0))
pytestmark = pytest.mark.filterwarnings("ignore:Thin groups", "ignore:.*changes the model")


def read(frame, **options):
    return ex.Sample.from_frame(frame, ["a", "b"], ["size"], **options)


def test_groups_keep_the_true_theta_that_a_split_rejects():
    frame = drawn(2000)
    assert METHOD.test(GAME, TRUTH, read(frame, split="median")).rejected
    for method in (METHOD, ex.Robust(), ex.MomentSelection(), ex.SupportFunction()):
        assert not method.test(GAME, TRUTH, read(frame, groups=8)).rejected
    assert METHOD.test(GAME, (0.3, 0.1, -1, -0.8, 0.5, 0.7), read(frame, groups=8)).rejected


@pytest.mark.parametrize("model", [GAME, ex.EntryGame(covariates=["size"], concept="level1")])
def test_a_groups_belief_is_the_mean_of_its_markets(model):
    frame, theta = drawn(90), dict(zip(GAME.parameters, TRUTH, strict=True)) | {"rho": 0}
    sample = read(frame, groups=2)
    binding = METHOD.test(model, theta, sample).binding
    ordered = np.sort(frame["size"])
    own = ordered[: binding.n] if binding.cell["size"] < ordered.mean() else ordered[-binding.n :]
    beliefs = [model.belief(theta, {"size": size}).lower(binding.event) for size in own]
    assert binding.belief == pytest.approx(np.mean(beliefs))
    assert binding.cell["size"] == pytest.approx(own.mean())


def test_a_model_whose_focal_sets_differ_between_markets_can_be_grouped():
    low = np.arange(60) / 30
    frame = pd.DataFrame(
        {"y": np.arange(60) % 2, "z1_low": low, "z1_high": low + np.arange(60) % 3}
    )
    model, theta = ex.IntervalChoice(2), (2, 0.5)
    sample = ex.Sample.from_frame(frame, "y", list(model.covariates), groups=1)
    beliefs = [model.belief(theta, row).lower({1}) for row in frame.to_dict("records")]
    assert METHOD.test(model, theta, sample).binding.belief == pytest.approx(np.mean(beliefs))


@pytest.mark.parametrize(("n", "groups"), [(200, 2), (1000, 8)])
def test_groups_hold_their_level_in_the_worst_case(n, groups):
    frame, rng, replications = drawn(n), np.random.default_rng(1), 4000
    sample = read(frame, groups=groups)
    critical, survives = METHOD.test(GAME, TRUTH, sample).critical_value, True
    sizes, group = sample._table_for(GAME)[0][:, 0], sample._pools_for(GAME).group
    events = [1, 2, 4, 8, 6, 14, 13, 11, 7]
    for own in (sizes[group == g] for g in range(groups)):
        sets = latent(np.tile(own, (replications, 1)), rng)
        (found,) = GAME._beliefs_in_cells(np.array([TRUTH]), own[:, None])
        for event in events:
            belief = found.masses[:, [not s & ~event for s in found.sets]].sum(axis=1).mean()
            f = (sets & ~event == 0).mean(axis=1)  # the adversary allows the event no more
            divergence = special.rel_entr(f, belief) + special.rel_entr(1 - f, 1 - belief)
            survives &= (f >= belief) | (2 * len(own) * divergence <= critical**2)
    assert 0.95 - 2 * 0.0035 < survives.mean() < 0.975


def test_a_search_with_stand_ins_reaches_what_one_without_them_does(monkeypatch):
    sample, game = read(drawn(400), groups=3), GAME.fix(beta1=0.3, beta2=0.1, delta2=-0.8)
    assert observed(game, sample).simplified().model._rows <= 48
    quick = ex.confidence_region(game, sample, METHOD)
    monkeypatch.setattr("explorer.inference.inequalities.groups.STAND_INS", 400)
    full = ex.confidence_region(game, sample, METHOD)
    assert quick.unconverged == ()
    np.testing.assert_allclose(*([*r.projections.values()] for r in (quick, full)), atol=2e-3)


def test_slopes_of_groups_and_ties_are_differences():
    game = ex.EntryGame(covariates=["size"]).tie(gamma=("gamma1_size", "gamma2_size"))
    criterion = METHOD._criterion(game.fix(beta2=0), read(drawn(100), groups=2), 0.05)
    thetas = np.array([[0.3, -1, -0.8, 0.4, 0.7], [0.1, 1, -0.5, -0.2, 0.5], [0, -1, -1, 0, 0]])
    for theta, slopes in zip(thetas, criterion.linearised(thetas)[1], strict=True):
        ahead, behind = (criterion.constraints(theta + s * np.eye(5)) for s in (1e-6, -1e-6))
        np.testing.assert_allclose(slopes, (ahead - behind).T / 2e-6, atol=1e-4)


def repeated(seed, routes=150, periods=6, persistence=0.9):
    rng = np.random.default_rng(seed)
    shocks = persistence**0.5 * rng.normal(size=(2, routes, 1))
    first, second = shocks + (1 - persistence) ** 0.5 * rng.normal(size=(2, routes, periods))
    a = (first > 1) | ((first > 0) & (second < 1))
    frame = pd.DataFrame({"a": a.ravel() * 1, "b": (second - a > 0).ravel() * 1})
    return frame.assign(route=np.arange(routes).repeat(periods))


def test_clusters_count_as_single_markets_with_bonferronis_value():
    once = repeated(0, periods=1)
    tripled = ex.Sample.from_frame(pd.concat([once] * 3), ["a", "b"], clusters="route")
    result = METHOD.test(PLAIN, (-1, -1), tripled)
    alone = METHOD.test(PLAIN, (-1, -1), ex.Sample.from_frame(once, ["a", "b"]))
    assert result.statistic == pytest.approx(alone.statistic, abs=1e-5)
    assert result.critical_value == pytest.approx(stats.norm.isf(0.05 / 9))
    assert result.binding.n == 450
    assert "450 markets count as 150" in repr(result)


@pytest.mark.parametrize(
    "method", [METHOD, ex.MomentSelection(), ex.AndrewsBarwick(draws=512), ex.SupportFunction()]
)
def test_clusters_restore_coverage(method):
    rejections = np.zeros(2)
    for seed in range(60):
        samples = (
            ex.Sample.from_frame(repeated(seed), ["a", "b"], clusters=c) for c in (None, "route")
        )
        rejections += [method.test(PLAIN, (-1, -1), sample).rejected for sample in samples]
    assert rejections[0] > 15
    assert rejections[1] <= stats.binom.ppf(0.99, 60, 0.05)


@pytest.mark.parametrize("method", [METHOD, ex.MomentSelection(), ex.AndrewsBarwick()])
def test_a_clustered_region_is_what_its_test_accepts(method):
    sample = ex.Sample.from_frame(repeated(1, routes=400), ["a", "b"], clusters="route")
    region = ex.confidence_region(PLAIN, sample, method, resolution=40)
    for point in np.random.default_rng(0).uniform(-2.5, 0, (8, 2)):
        assert region.contains(point) != method.test(PLAIN, point, sample).rejected
    assert 0 < region.volume < 9


def test_resampling_clusters_of_one_market_is_the_ordinary_bootstrap():
    frame, method = repeated(2, routes=1500, periods=1), ex.MomentSelection()
    plain, resampled = (
        method.test(PLAIN, (-0.7, -0.7), ex.Sample.from_frame(frame, ["a", "b"], clusters=c))
        for c in (None, "route")
    )
    assert resampled.statistic == pytest.approx(plain.statistic)
    assert resampled.critical_value == pytest.approx(plain.critical_value, abs=0.12)
    assert resampled.binding.belief == pytest.approx(plain.binding.belief)


@pytest.mark.parametrize(
    "analyse",
    [
        lambda sample: ex.TwoSidedRobust("exact").test(PLAIN, (-1, -1), sample),
        lambda sample: ex.ExactTransport().test(PLAIN, (-1, -1), sample),
        lambda sample: ex.UniversalLikelihood().test(PLAIN, (-1, -1), sample),
        lambda sample: ex.robust_posterior(PLAIN, sample),
    ],
)
def test_what_needs_independence_refuses_clusters(analyse):
    with pytest.raises(ex.InputError, match="needs independent markets"):
        analyse(ex.Sample.from_frame(repeated(0), ["a", "b"], clusters="route"))
