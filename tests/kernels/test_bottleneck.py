from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from explorer.inference.dilation.radius import bootstrap_distances, bootstrap_matching
from explorer.kernels.bottleneck import draw_counts


def lengths_to_resample(points, matching):
    """With every coordinate at the spread of the last."""
    variances = np.where(np.ptp(points, axis=0) > 0, points.var(axis=0), 1.0)
    resample = np.repeat(matching.points, matching.counts, axis=0)
    return cdist(points, resample, "seuclidean", V=variances / variances[-1])


@pytest.mark.parametrize("n", [4, 5])
def test_counts_are_multinomial(n):
    keys = np.random.default_rng(0).integers(2**64, size=20_000, dtype=np.uint64)
    counts = np.empty((len(keys), n), np.uint32)
    for key, row in zip(keys, counts, strict=True):
        draw_counts(key, row)
    patterns, seen = np.unique(counts, axis=0, return_counts=True)
    expected = len(keys) * stats.multinomial.pmf(patterns, n, np.full(n, 1 / n))
    assert stats.chisquare(seen, expected).pvalue > 0.01


@given(
    n=st.integers(2, 6), dimensions=st.integers(1, 3), seed=st.integers(0, 999), ties=st.booleans()
)
def test_distance_is_the_best_of_all_permutations(n, dimensions, seed, ties):
    points = np.random.default_rng(seed).normal(size=(n, dimensions)).round(0 if ties else 9)
    orders = np.array(list(permutations(range(n))))
    for resample, distance in enumerate(bootstrap_distances(points, 5, seed)):
        matching = bootstrap_matching(points, resample, seed)
        lengths = lengths_to_resample(points, matching)
        assert distance == pytest.approx(lengths[np.arange(n), orders].max(axis=1).min())
        assert matching.lengths.max() == pytest.approx(distance)


@pytest.mark.parametrize("dimensions", [1, 2, 4])
def test_no_assignment_uses_only_shorter_edges(dimensions):
    points = np.random.default_rng(1).random((150, dimensions))
    for resample, distance in enumerate(bootstrap_distances(points, 20, 3)):
        matching = bootstrap_matching(points, resample, 3)
        assert matching.lengths.max() == pytest.approx(distance)
        too_long = lengths_to_resample(points, matching) > distance - 1e-12
        assert too_long[linear_sum_assignment(too_long)].any()


def test_matching_on_a_line_agrees_with_order_statistics():
    y = np.sort(np.random.default_rng(2).normal(size=101))
    in_the_plane = bootstrap_distances(np.column_stack([7 * y, y / 2**0.5]), 200, 0)
    assert in_the_plane == pytest.approx(bootstrap_distances(y[:, None], 200, 0))
