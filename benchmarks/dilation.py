"""The dilation bootstrap's radius, and best linear prediction from brackets."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching
from scipy.spatial.distance import cdist

import explorer as ex
from benchmarks.timing import Row, seconds
from explorer.inference.dilation.radius import bootstrap_distances, bootstrap_radius


def resample_and_sort(y, resamples, generator):
    drawn = np.sort(y[generator.integers(len(y), size=(resamples, len(y)))], axis=1)
    return bootstrap_radius(np.abs(drawn - np.sort(y)).max(axis=1), 0.05)


def bisect_and_match(points, resamples, generator):
    """The textbook way: bisect on the radius, with SciPy's Hopcroft–Karp at each step."""
    lengths = cdist(points, points)
    radii = np.unique(lengths)
    for _ in range(resamples):
        drawn = lengths[generator.integers(len(points), size=len(points))]
        low, high = 0, len(radii) - 1
        while low < high:
            middle = (low + high) // 2
            perfect = maximum_bipartite_matching(csr_array(drawn <= radii[middle])).min() >= 0
            low, high = (low, middle) if perfect else (middle + 1, high)


def run():
    generator = np.random.default_rng(0)
    y = generator.standard_normal(500)
    yield Row(
        "Dilation radius, n = 500, 5,000 resamples, against NumPy's resample-and-sort",
        seconds(lambda: bootstrap_radius(bootstrap_distances(y[:, None], 5000, 0), 0.05), 15),
        seconds(lambda: resample_and_sort(y, 5000, generator), 15),
        speedup=5,
    )
    points = generator.standard_normal((200, 2))
    yield Row(
        "Bottleneck matching in the plane, n = 200, 100 resamples, against bisection with SciPy",
        seconds(lambda: bootstrap_distances(points, 100, 0)),
        seconds(lambda: bisect_and_match(points, 100, generator), 1),
    )
    x = generator.standard_normal(500)
    sample = ex.IntervalSample.from_values(x + y, x, y_width=1, x_width=0.5)
    yield Row(
        "Best linear predictor, n = 500, y and x in brackets: set estimate and confidence set",
        seconds(lambda: ex.best_linear_predictor(sample)),
    )
