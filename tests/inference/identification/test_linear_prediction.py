import pickle
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import minimize
from scipy.spatial import ConvexHull

import explorer as ex
from explorer.inference.identification.line_moments import AcceptedLines, Boxes


def values(n, seed):
    x, noise = np.random.default_rng(seed).standard_normal((2, n))
    return 1 + 0.5 * x + noise, x


def least_squares(y, x):
    return np.polyfit(x, y, 1)[::-1]


def estimate(sample):
    return ex.best_linear_predictor(sample, alpha=None).estimate


@given(st.integers(3, 200), st.integers(0, 999))
def test_zero_width_gives_least_squares(n, seed):
    y, x = values(n, seed)
    result = ex.best_linear_predictor(ex.IntervalSample(y, y, x), alpha=None)
    line = least_squares(y, x)
    assert (
        pytest.approx(np.array([line] * 2)) == np.array([*result.estimate.projections.values()]).T
    )
    assert [*result.midpoint.values()] == pytest.approx(line)
    assert result.estimate.contains(line) and not result.estimate.contains(line + 1e-6)


@given(st.integers(0, 999), st.sampled_from([0, 0.3, 2]), st.sampled_from([0, 1e-6, 0.2, 1]))
def test_the_hidden_values_line_is_in_the_set(seed, y_width, x_width):
    y, x = values(60, seed)
    region = estimate(ex.IntervalSample.from_values(y, x, y_width=y_width, x_width=x_width))
    line = least_squares(y, x)
    assert region.contains(line)
    for value, (low, high) in zip(line, region.projections.values(), strict=True):
        assert low - 1e-12 <= value <= high + 1e-12


def test_with_exact_x_the_set_is_the_hull_of_all_corner_fits():
    y, x = values(9, 0)
    widths = np.random.default_rng(1).random(9)
    result = ex.best_linear_predictor(ex.IntervalSample(y, y + widths, x), alpha=None)
    fits = np.array([least_squares(y + widths * top, x) for top in product((0, 1), repeat=9)])
    assert result.estimate.volume == pytest.approx(ConvexHull(fits).volume)
    assert all(result.estimate.contains(fit) for fit in fits)
    heights = fits @ [[1, 1, 1], [-2, 0, 5]]
    expected = np.array([heights.min(axis=0), heights.max(axis=0)])
    assert np.array(result.predict([-2, 0, 5])) == pytest.approx(expected)


def test_with_interval_x_the_ends_match_a_direct_search():
    """The set lets identical observations part ways, so the search takes many copies of each."""
    sample = ex.IntervalSample.from_values(*values(6, 2), y_width=1, x_width=0.5)
    low, high = (np.tile(pair, 20).ravel() for pair in (sample._ends[::2], sample._ends[1::2]))
    for k, ends in enumerate(estimate(sample).projections.values()):
        for sign, end in zip((1, -1), ends, strict=True):

            def objective(point, k=k, sign=sign):
                y, x = point.reshape(2, -1)
                slope = (x - x.mean()) @ y / (x.var() * len(x))
                return sign * (slope if k else y.mean() - slope * x.mean())

            start = np.random.default_rng(0).uniform(low, high)
            found = minimize(objective, start, bounds=np.column_stack([low, high]))
            assert sign * found.fun == pytest.approx(end, abs=0.005)


def test_units_do_not_matter():
    sample = ex.IntervalSample.from_values(*values(100, 0), y_width=1, x_width=0.5)
    moved = ex.IntervalSample(*(1e5 * sample._ends[:2] + 7), *(2000 + sample._ends[2:] / 10))
    first, second = (ex.best_linear_predictor(each, resolution=40) for each in (sample, moved))
    for name in "estimate", "confidence_set":
        slopes = np.array(getattr(first, name).projections["slope"])
        assert getattr(second, name).projections["slope"] == pytest.approx(1e6 * slopes, rel=1e-3)
    assert second.predict(2000.1) == pytest.approx(1e5 * np.array(first.predict(1)) + 7, rel=1e-3)


def test_with_exact_data_the_confidence_set_is_whites_ellipse():
    y, x = values(3000, 0)
    y = 1 + 0.5 * x + (y - 1 - 0.5 * x) * np.hypot(0.5, x)
    sample = ex.IntervalSample(y, y, x)
    result = ex.best_linear_predictor(sample, draws=10_000, resolution=60)
    design = np.column_stack([np.ones_like(x), x])
    scores = np.linalg.pinv(design) * (y - design @ least_squares(y, x))
    reach = np.sqrt(stats.chi2.ppf(0.95, 2) * (scores**2).sum(axis=1))
    widths = np.ptp([*result.confidence_set.projections.values()], axis=1)
    assert widths == pytest.approx(2 * reach, rel=0.03)


@pytest.mark.parametrize("x_width", [0.0, 0.5])
def test_confidence_set_covers_the_edge_of_the_population_set(x_width):
    def draw(n, seed):
        return ex.IntervalSample.from_values(*values(n, seed), y_width=1, x_width=x_width)

    edge = np.array([[*estimate(draw(200_000, 0)).witnesses["slope"][1].values()]])
    thetas, accepted = np.vstack([edge, edge + np.array([0, 0.35])]), []
    for seed in range(1, 601):
        boxes = Boxes(draw(200, seed))
        test = AcceptedLines(boxes, 0.1, 500, 50, seed)
        accepted.append(test.margin(boxes.to_standard(thetas)) <= 0)
    on_the_edge, beyond = np.mean(accepted, axis=0)
    assert 0.875 <= on_the_edge <= 0.98
    assert beyond < 0.1


def test_confidence_set_surrounds_the_estimate_and_repeats():
    sample = ex.IntervalSample.from_values(*values(150, 0), y_width=1, x_width=1)
    first, again = (ex.best_linear_predictor(sample, resolution=30) for _ in range(2))
    assert all(first.confidence_set.contains(theta) for theta in first.estimate.outlines[0][::5])
    assert repr(first) == repr(again)


def test_too_few_observations_leave_the_confidence_set_cut_off():
    sample = ex.IntervalSample([0, 1, 3], [1, 2, 3], [0, 1, 2])
    assert ex.best_linear_predictor(sample, resolution=10).confidence_set.cut_off


def test_wage_brackets(shared_data):
    sample = ex.read_intervals(shared_data("cht_interval_wages.csv"), y=(1, 2), x=3)
    result = ex.best_linear_predictor(sample)
    weights = np.linalg.pinv(np.column_stack([np.ones(sample.n), sample.x_low]))
    ends = np.array([weights * sample.y_low, weights * sample.y_high])
    assert sample.n == 13_290
    for k, name in enumerate(("intercept", "slope")):
        low, high = result.estimate.projections[name]
        assert (low, high) == pytest.approx((ends[:, k].min(0).sum(), ends[:, k].max(0).sum()))
        outer_low, outer_high = result.confidence_set.projections[name]
        assert low - 0.1 * (high - low) < outer_low < low
        assert high < outer_high < high + 0.1 * (high - low)


def test_progress_rises_and_can_cancel():
    sample = ex.IntervalSample.from_values(*values(50, 0), y_width=1, x_width=1)
    shares = []
    result = ex.best_linear_predictor(sample, resolution=20, progress=shares.append)
    assert shares == sorted(shares) and shares[-1] == 1
    calls = len(shares)
    assert result.confidence_set.contains(result.midpoint) and len(shares) == calls

    def stop(share):
        raise ex.Cancelled

    with pytest.raises(ex.Cancelled):
        ex.best_linear_predictor(sample, progress=stop)


@pytest.mark.parametrize(
    ("sample", "options", "cause"),
    [
        (ex.IntervalSample([0, 1], [1, 2], [3, 3]), {}, "allows x = 3"),
        (ex.IntervalSample([0, 1], [1, 2], [0, 1], [1, 2]), {}, "slope is unbounded"),
        (ex.IntervalSample([0, 1], [1, 2], [0, 1]), {"draws": 10}, "10 draws are too few"),
        (ex.IntervalSample([0, 1], [1, 2], [0, 1]), {"alpha": 5}, "alpha"),
        (np.zeros((5, 4)), {}, "read_intervals"),
    ],
)
def test_bad_input_is_named(sample, options, cause):
    with pytest.raises(ex.InputError, match=cause):
        ex.best_linear_predictor(sample, **options)


@pytest.mark.parametrize("width", [0, 0.3])
def test_the_result_pickles(width):
    y, x = values(30, 0)
    sample = ex.IntervalSample(y - 0.5, y + 0.5, x - width, x + width)
    result = ex.best_linear_predictor(sample, draws=40, resolution=20)
    copy = pickle.loads(pickle.dumps(result))
    assert repr(copy) == repr(result)
    for region in (copy.estimate, copy.confidence_set):
        assert region.contains(least_squares(y, x))
