import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import explorer as ex
from explorer.kernels.quasi import sobol_normals
from explorer.samples.pricing import draw_markets
from explorer.samples.pricing_geometry import RIDGE, _typical, groups

GAME = ex.PricingEntryGame(demand="quality")
THETA = GAME.example
METHOD = ex.ExactTransport(draws=39)
SAMPLE = ex.simulate(GAME, THETA, 80)
# Like firms and fierce competition: most markets have several equilibria.
CLOSE = {"nesting": 0.8, "sigma_demand": 0.1, "sigma_fixed": 0.1, "fixed_cost": -1.7}


def test_the_statistic_is_scipys_matching_at_the_mahalanobis_distance():
    markets, n = SAMPLE._markets, SAMPLE.n
    (group,) = groups(GAME, GAME._vector(THETA), markets)
    predicted, x = group.equilibria(sobol_normals(7, n).T), markets.x[group.rows, :, 0]
    points = np.hstack([predicted.outcomes, x[predicted.owners]])
    weights = 1 / np.diff(predicted.starts)[predicted.owners]
    covariance = np.cov(points.T, aweights=weights, ddof=0)
    covariance[:6, :6] += np.diag((RIDGE * _typical(predicted.outcomes)) ** 2)
    seen = np.hstack([SAMPLE._outcomes[group.rows], x])
    distances = cdist(seen, points, "mahalanobis", VI=np.linalg.inv(covariance))
    cost = np.minimum.reduceat(distances, predicted.starts[:-1], axis=1)
    expected = cost[linear_sum_assignment(cost)].mean()
    assert METHOD.test(GAME, THETA, SAMPLE).statistic == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(("players", "n"), [(2, 8), (3, 5)])
@pytest.mark.parametrize(("enumerated", "slack"), [(1, 0.15), (10**6, 1e-9)])
def test_no_selection_exceeds_the_bound_and_the_adversary_comes_close(
    players, n, enumerated, slack, monkeypatch
):
    monkeypatch.setattr("explorer.samples.pricing_geometry.MOST_CHOICES", enumerated)
    game, ratios = ex.PricingEntryGame(players, demand="quality"), []
    full = game._vector(game.example | CLOSE | {"demand_quality": 0.1})
    for seed in range(20):
        markets, latent = draw_markets(game, n, seed)
        (group,) = groups(game, full, markets)
        allowed = group.equilibria(latent)
        costs = group.costs(allowed.outcomes, allowed.owners)
        choices = itertools.product(*map(range, allowed.starts, allowed.starts[1:]))
        totals = [c[linear_sum_assignment(c)].sum() for c in (costs[[*k]] for k in choices)]
        found = group.total_cost(group.bad_outcomes(latent))
        assert found - 1e-9 <= max(totals) <= group.worst_total_cost(latent) + 1e-9
        ratios.append([found, group.worst_total_cost(latent), min(totals)] / max(totals))
    found, bound, least = np.mean(ratios, axis=0)
    assert least < 0.8 and found > 1 - slack / 3 and bound < 1 + slack


@pytest.mark.parametrize("selection", [ex.CommonShock(), ex.Adversary()])
def test_the_level_holds(selection):
    method = ex.ExactTransport(draws=4)
    covered = ex.coverage(GAME, THETA, 12, selection, method, 0.2, replications=300)
    assert 0.8 - 0.06 < covered.probability < 0.95


@pytest.mark.parametrize(
    "wrong", [{"price": -2}, {"cost": 0.3}, {"fixed_cost": -4}, {"demand": -9}]
)
def test_a_wrong_theta_is_rejected_by_the_whole_test_and_by_the_quick_one(wrong):
    for theta, rejected in ((THETA, False), (THETA | wrong, True)):
        assert METHOD.test(GAME, theta, SAMPLE).rejected == rejected
        assert METHOD._rejects(GAME, GAME._vector(theta), SAMPLE, 0.05) == rejected


def test_a_region_and_a_curve_invert_the_test():
    known = {name: value for name, value in THETA.items() if name != "cost"}
    game, method = GAME.fix(**known).bound(cost=(-1, 1)), ex.ExactTransport(draws=9)
    sample = ex.simulate(game, 0, 16)
    curve = method.p_value_curve(game, sample, points=9)
    assert curve.p_values[4] == method.test(game, 0, sample, 0.1).p_value
    region = ex.confidence_region(game, sample, method, 0.1, resolution=9)
    low, high = region.projections["cost"]
    assert -1 < low < 0 < high < 1
    assert [region.contains(v) for v in curve.values] == (curve.p_values > 0.1).tolist()


def test_markets_with_other_potential_entrants_are_matched_apart():
    frame = ex.simulate(GAME, THETA, 30).to_frame()
    frame = frame[(frame.market > 10) | (frame.firm == "B")]
    design = ex.read_markets(frame, covariates="quality")
    frame = ex.simulate(GAME, THETA, 30, ex.Adversary(), x=design).to_frame()
    assert len(frame) == 50
    whole = METHOD.test(GAME, THETA, ex.read_markets(frame, covariates="quality"))
    alone, both = groups(GAME, GAME._vector(THETA), design._markets)
    assert sorted(alone.rows) == [*range(10)] and both.n == 20 and not whole.rejected


def test_a_file_in_any_order_and_units_gives_the_same_test(tmp_path):
    frame = SAMPLE.to_frame().sample(frac=1, random_state=0)
    frame = frame.assign(market=frame.market.map("route {}".format), quality=frame.quality * 1e6)
    frame.rename(columns={"price": "Fare"}).to_csv(tmp_path / "markets.csv", index=False)
    sample = ex.read_markets(tmp_path / "markets.csv", price="fare", covariates="quality")
    ours = METHOD.test(GAME, THETA | {"demand_quality": 0.5e-6}, sample)
    assert ours.worst_cases == pytest.approx(METHOD.test(GAME, THETA, SAMPLE).worst_cases)
    assert ours.statistic == pytest.approx(METHOD.test(GAME, THETA, SAMPLE).statistic)


def test_a_coin_or_a_function_picks_the_equilibrium():
    theta = THETA | CLOSE
    heads, tails, greatest = (
        ex.simulate(GAME, theta, 50, selection).to_frame()
        for selection in (ex.Independent(1), ex.Independent(0), lambda sets, _: map(max, sets))
    )
    assert heads.entered[::2].sum() > tails.entered[::2].sum()
    pd.testing.assert_frame_equal(heads, greatest)


def test_a_sample_is_plotted_as_its_entrants():
    (dots,) = ex.plot(SAMPLE).traverse(lambda element: element.array(), ["Points", "Scatter"])
    assert dots == pytest.approx(SAMPLE.to_frame().dropna()[["share", "price"]].to_numpy())


ROWS = b"market,firm,entered,price,share,size,x\n1,A,1,2.5,0.3,9,1\n1,B,0,,,9,2\n2,B,1,2.1,0.4,5,3"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"2,B", b"1,B", "Row 4.*already has a row"),
        (b"2,B", b",B", "Row 4.*is missing"),
        (b"1,A,1", b"1,A,2", "neither 0 nor 1"),
        (b"2.5", b"", "Row 2.*price.*an entrant"),
        (b"0,,", b"0,,0.1", "Row 3.*stayed out"),
        (b"0.3", b"30", "not percentages"),
        (b"9,2", b"9,", "Row 3.*even for a firm that stayed out"),
        (b"9,2", b"8,2", "Row 3.*market's size"),
        (b"5,3", b"0,3", "no market size"),
        (b"1,A", b"3,B", "2 to 6 firms"),
    ],
)
def test_a_flaw_in_a_file_is_named(old, new, message):
    with pytest.raises(ex.InputError, match=message):
        ex.read_markets(ROWS.replace(old, new), covariates="x")


def test_a_file_of_entrants_alone_gets_a_warning():
    with pytest.warns(UserWarning, match="Every firm entered"):
        ex.read_markets(ROWS.replace(b"1,B,0,,,9,2\n", b""))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: METHOD.test(GAME, THETA, ex.read_markets(ROWS)), "no covariate 'quality'"),
        (lambda: METHOD.test(GAME, THETA, ex.Sample.from_counts({0: 1})), "read_markets"),
        (lambda: METHOD.test(ex.PricingEntryGame(3, demand="quality"), THETA, SAMPLE), "players=2"),
        (lambda: METHOD.test(GAME, THETA | {"cost": 900}, SAMPLE), "too large"),
        (lambda: ex.ExactTransport(calibration="parameter-free").test(GAME, THETA, SAMPLE), "only"),
        (lambda: ex.simulate(GAME, THETA, 5, x=SAMPLE), "n=80"),
        (lambda: ex.simulate(GAME, THETA, 5, lambda sets, _: [(2, 2)] * 5), "one from each"),
    ],
)
def test_misuse_is_explained(call, message):
    with pytest.raises(ex.InputError, match=message):
        call()
