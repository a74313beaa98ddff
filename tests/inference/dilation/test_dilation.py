import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import linear_sum_assignment
from scipy.special import expit

import explorer as ex
from explorer.inference.dilation.radius import share_radius
from explorer.inference.dilation.region import needed_radius

Y = np.random.default_rng(0).standard_normal(80)


def covers(region, thetas):
    return all(region.contains(theta) for theta in thetas)


def endogenous(n, seed):
    """Slope 1 with Cov(X, U) = 0.6, so that slope 1 + 2·0.6 also leaves standard normal errors."""
    u, other = np.random.default_rng(seed).standard_normal((2, n))
    x = 0.6 * u + 0.8 * other
    return np.column_stack([x, x + u])


def districts(seed, count=40, voters=2000):
    """Log odds 0.2 + 0.5·income ± 0.1, and each party steals votes where the other is absent."""
    generator = np.random.default_rng(seed)
    income, (first, second) = generator.normal(size=count), generator.random((2, count)) < 0.7
    true = expit(0.2 + 0.5 * income + generator.choice([-0.1, 0.1], count))
    reported = np.clip(true + 0.1 * ~second - 0.15 * ~first, 0, 1)
    shares = generator.binomial(voters, reported) / voters
    columns = {"observer1": first, "observer2": second, "income": income}
    return pd.DataFrame({"share": shares, "voters": voters, **columns})


@pytest.mark.parametrize("error", [0.0, 0.3])
def test_location_region_has_its_closed_form(error):
    region = ex.dilation_region(ex.IntervalLocation(half_width=1), Y, measurement_error=error)
    shifts = np.sort(Y) - stats.norm.ppf(np.arange(1, 81) / 81)
    reach = 1 + region.radius + error
    expected = shifts.max() - reach, shifts.min() + reach
    assert region.projections["theta"] == pytest.approx(expected, abs=1e-6)


def test_radius_agrees_with_resampling_in_numpy():
    region = ex.dilation_region(ex.IntervalLocation(), Y, alpha=0.1, resamples=20_000)
    resampled = np.sort(np.random.default_rng(1).choice(Y, (20_000, len(Y))), axis=1)
    assert (
        stats.ks_2samp(region.distances, np.abs(resampled - np.sort(Y)).max(axis=1)).pvalue > 0.01
    )
    assert (
        (region.distances > region.radius).sum() < 2000 <= (region.distances >= region.radius).sum()
    )


def test_a_seed_repeats_exactly():
    first, again, other = (ex.dilation_region(ex.IntervalLocation(), Y, seed=s) for s in (3, 3, 4))
    assert (first.distances == again.distances).all()
    assert (first.distances != other.distances).any()


@pytest.mark.parametrize(
    ("model", "truth", "error", "ends"),
    [
        (ex.IntervalLocation(), stats.norm(), 0.0, (-1, 1)),
        (ex.IntervalLocation(), stats.norm(2), 0.25, (0.75, 3.25)),
        (ex.IntervalLocation(0), stats.norm(0.3), 0.0, (0.3, 0.3)),
        (
            ex.IntervalLocation(2, shocks="uniform"),
            stats.uniform(-1, 2),
            0.0,
            (3**0.5 - 3, 3 - 3**0.5),
        ),
        (ex.PortfolioChoice(), stats.invweibull(1), 0.0, (0.5, 2)),
        (ex.PortfolioChoice(), stats.invweibull(1), 0.1, (0.5, 2)),
        (ex.PortfolioChoice(1, 1), stats.invweibull(1), 0.0, (1, 1)),
    ],
)
def test_a_distribution_gives_the_identified_set(model, truth, error, ends):
    region = ex.dilation_region(model, truth, measurement_error=error)
    assert region.projections["theta"] == pytest.approx(ends, abs=1e-5)


def test_oracle_band_is_kolmogorovs_over_the_density():
    region = ex.dilation_region(ex.IntervalLocation(), Y, oracle=stats.norm())
    quantiles = stats.norm.ppf(np.arange(1, 81) / 81)
    reach = 1 + stats.kstwobign.ppf(0.95) / np.sqrt(80) / stats.norm.pdf(quantiles)
    shifts = np.sort(Y) - quantiles
    expected = (shifts - reach).max(), (shifts + reach).min()
    assert region.projections["theta"] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("model", "truth", "ends", "is_oracle", "least"),
    [
        (ex.IntervalLocation(), stats.norm(), (-1, 1), True, 0.93),
        (ex.PortfolioChoice(), stats.invweibull(1), (0.5, 2), True, 0.92),
        # On the raw scale these cover 80% of the time.
        (ex.PortfolioChoice(), stats.invweibull(1), (0.5, 2), False, 0.95),
        (ex.PortfolioChoice(), stats.invweibull(1, scale=1e-4), (5e-5, 2e-4), False, 0.95),
    ],
)
def test_regions_cover_the_identified_set(model, truth, ends, is_oracle, least):
    options = {"oracle": truth if is_oracle else None, "resamples": 200, "resolution": 3}
    samples = truth.rvs((200, 200), random_state=0)
    regions = [ex.dilation_region(model, y, **options) for y in samples]
    assert least <= np.mean([covers(region, ends) for region in regions])
    assert not any(region.contains(2 * ends[1]) for region in regions)


def test_endogenous_gap_is_the_bottleneck_distance_to_the_models_lines():
    points, (intercept, slope) = endogenous(12, 0), (0.3, -0.7)
    model, ratio = ex.EndogenousRegression()._suited_to(points), np.divide(*points.std(axis=0))
    (needed,) = needed_radius(model, np.array([[intercept, slope]]), points)
    x = np.linspace(-8, 8, 8001)
    lines = intercept + slope * x + stats.norm.ppf(np.arange(1, 13) / 13)[:, None]
    lengths = np.array([np.hypot((x - px) / ratio, lines - pz).min(axis=1) for px, pz in points])
    for radius, feasible in (needed + 1e-4, True), (needed - 1e-4, False):
        too_long = lengths > radius
        assert too_long[linear_sum_assignment(too_long)].any() != feasible


def test_endogenous_region_holds_both_slopes_that_fit():
    region = ex.dilation_region(ex.EndogenousRegression(), endogenous(200, 1), resamples=200)
    assert covers(region, [(0, 1), (0, 2.2)])
    assert not region.contains((0, -2)) and not region.contains((3, 1))


def test_a_constant_regressor_leaves_the_slope_open():
    points = np.column_stack([np.ones(30), Y[:30]])
    region = ex.dilation_region(ex.EndogenousRegression(), points, resamples=100, resolution=20)
    assert "slope" in region.cut_off and covers(region, [(0, 0), (4, -4), (-4, 4)])


def test_share_radius_is_wilsons_at_the_joint_level():
    confidence = 0.95 ** (1 / 3)
    ends = stats.binomtest(30, 100).proportion_ci(confidence, method="wilson")
    radius = share_radius(np.array([0.3, 0.5, 0.0]), np.array([100, 5000, 900]), 0.05)
    assert radius == pytest.approx(ends.high - 0.3)


def test_vote_share_bounds_come_from_the_right_observers():
    table = {
        "share": [0.6, 0.4, 0.9],
        "voters": [10**4] * 3,
        "observer1": [1, 0, 0],
        "observer2": [0, 1, 0],
    }
    region = ex.dilation_region(ex.VoteShares(), table)
    ends = expit(region.projections["intercept"])
    assert ends == pytest.approx([0.4 - region.radius, 0.6 + region.radius], abs=1e-6)


def test_vote_share_region_covers_despite_fraud():
    model = ex.VoteShares(["income"], district_effect=0.1)
    regions = [ex.dilation_region(model, districts(seed), resolution=8) for seed in range(40)]
    assert sum(region.contains((0.2, 0.5)) for region in regions) >= 37
    assert not any(region.contains((0.2, 0.0)) for region in regions)


def test_a_wrong_model_gives_an_empty_region_and_the_nearest_theta():
    y = 3 + 8 * np.random.default_rng(0).uniform(-1, 1, 2000)
    region = ex.dilation_region(ex.IntervalLocation(), y)
    assert region.is_empty and region.nearest["theta"] == pytest.approx(3, abs=0.3)
    assert "bound()" not in repr(region)
    assert "bound()" in repr(ex.dilation_region(ex.IntervalLocation().bound(theta=(0, 9)), Y + 50))


def test_progress_can_cancel():
    def stop(share):
        raise ex.Cancelled

    with pytest.raises(ex.Cancelled):
        ex.dilation_region(ex.EndogenousRegression(), endogenous(300, 0), progress=stop)


@pytest.mark.parametrize(
    ("model", "y", "options", "cause"),
    [
        (ex.IntervalLocation(), [0, np.nan, 1], {}, "Observation 1 .* is nan"),
        (ex.IntervalLocation(), [1e308, -1e308], {}, "Observation 0"),
        (ex.IntervalLocation(), [2, 2, 2], {}, "no two different"),
        (ex.IntervalLocation(), [], {}, "no two different"),
        (ex.IntervalLocation(), ["a", "b"], {}, "not an array of numbers"),
        (ex.IntervalLocation(), np.eye(2), {}, "shape"),
        (ex.IntervalLocation(), Y, {"resamples": 50, "alpha": 0.01}, "at least 100"),
        (ex.IntervalLocation(), Y, {"measurement_error": -1}, "measurement_error"),
        (ex.IntervalLocation(), Y, {"oracle": True}, "true distribution"),
        (ex.IntervalLocation(), Y, {"oracle": stats.norm(0, -1)}, "density"),
        (ex.EndogenousRegression(), Y, {}, r"row \(X, Z\)"),
        (ex.EndogenousRegression(), stats.norm(), {}, "scalar outcome"),
        (ex.EndogenousRegression(), endogenous(4001, 0), {}, "at most 4,000"),
        (ex.VoteShares(), Y, {}, "needs a table"),
        (ex.VoteShares(["age"]), districts(0), {}, "no column"),
        (ex.VoteShares(), districts(0).assign(share=55.0), {}, "Row 0.* is not a share"),
        (ex.VoteShares(), districts(0).assign(voters=0), {}, "is not a count"),
        (ex.VoteShares(), districts(0).assign(observer2=2), {}, "observer2.* is not 0 or 1"),
        (ex.VoteShares(), districts(0).assign(share=np.nan), {}, "is missing"),
        (ex.BinaryExperiment(), Y, {}, "use confidence_region"),
    ],
)
def test_bad_input_is_named(model, y, options, cause):
    with pytest.raises(ex.InputError, match=cause):
        ex.dilation_region(model, y, **options)


def test_the_regressions_columns_are_read_by_name():
    model, points = ex.EndogenousRegression(), endogenous(40, 0)
    frame = pd.DataFrame({"Z": points[:, 1], "X": points[:, 0]})
    named, plain = (
        ex.dilation_region(model, y, resamples=40, resolution=30) for y in (frame, points)
    )
    assert named.projections == plain.projections


def test_masked_observations_are_missing():
    model = ex.IntervalLocation()
    with pytest.raises(ex.InputError, match=r"Observation 3 .* is masked"):
        ex.dilation_region(model, np.ma.array(Y, mask=np.arange(80) == 3))
    assert ex.dilation_region(model, np.ma.array(Y)).radius == ex.dilation_region(model, Y).radius
    table = {name: np.ma.array(column) for name, column in districts(0).items()}
    table["share"][3] = np.ma.masked
    with pytest.raises(ex.InputError, match="missing"):
        ex.dilation_region(ex.VoteShares(), table)


@pytest.mark.parametrize(
    ("model", "distribution", "diverges"),
    [
        (ex.IntervalLocation(1), stats.norm(0, 1.1), True),
        (ex.IntervalLocation(1), stats.norm(0, 0.99), True),
        (ex.IntervalLocation(1), stats.norm(2, 1), False),
        (ex.IntervalLocation(1, shocks="uniform"), stats.uniform(-2, 4), False),
        (ex.PortfolioChoice(), stats.invweibull(1), False),
    ],
)
@pytest.mark.parametrize("error", [0, 0.1])
def test_an_identified_set_says_when_tails_would_narrow_it(model, distribution, diverges, error):
    region = ex.dilation_region(model, distribution, measurement_error=error)
    assert ("may be empty" in repr(region)) == diverges


def test_a_fixed_model_and_a_discrete_distribution_are_explained():
    model = ex.IntervalLocation()
    with pytest.raises(ex.InputError, match=r"contains\(\)"):
        ex.dilation_region(model.fix(theta=0), Y)
    for arguments in ({"y": stats.poisson(2)}, {"y": Y, "oracle": stats.poisson(2)}):
        with pytest.raises(ex.InputError, match="must be continuous"):
            ex.dilation_region(model, **arguments)
