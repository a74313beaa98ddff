"""An equality leaves a strip so thin that its outline breaks into specks. This joins them up."""

from dataclasses import replace

import numpy as np

from explorer._types import Array
from explorer.inference.regions.outline import Trace
from explorer.inference.regions.volume import signed_area

REACH = 3.0  # cells: specks further apart belong to different curves
GRAIN = 0.25  # cells between the points of a curve


def with_curves(trace: Trace, cell: float) -> Trace:
    """Each chain of specks becomes one ring of next to no area, which runs along it and back."""
    specks = [ring for ring in trace.pieces if is_speck(ring, cell)]
    if len(specks) < 2:
        return trace
    points = np.concatenate(specks)
    _, spread = np.unique((points / (GRAIN * cell)).round() @ [1, 1j], return_index=True)
    tips = np.concatenate([points.argmin(axis=0), points.argmax(axis=0)])
    solid = [ring for ring in trace.pieces if not is_speck(ring, cell)]
    return replace(trace, pieces=solid + _tours(points[np.union1d(spread, tips)], REACH * cell))


def is_speck(ring: Array, cell: float) -> bool:
    """Whether the ring's mean thickness is below a hundredth of a cell."""
    length = np.hypot(*np.diff(ring, axis=0).T).sum()
    return bool(2 * abs(signed_area(ring)) <= length * cell / 100)


def _tours(points: Array, reach: float) -> list[Array]:
    """A closed walk around each tree of the shortest forest that links points within `reach`."""
    from scipy.sparse.csgraph import connected_components, depth_first_order, minimum_spanning_tree
    from scipy.spatial import KDTree

    index = KDTree(points)
    forest = minimum_spanning_tree(
        index.sparse_distance_matrix(index, reach, output_type="coo_matrix")
    )
    _, trees = connected_components(forest, directed=False)
    tours = []
    for root in np.unique(trees, return_index=True)[1]:
        order, parents = depth_first_order(forest, root, directed=False)
        walk = [root] * 3  # a lone point is a ring too
        for node in order[1:]:
            while walk[-1] != parents[node]:
                walk.append(parents[walk[-1]])
            walk.append(node)
        while walk[-1] != root:
            walk.append(parents[walk[-1]])
        # A hair to the right of the way, so that rounding cannot make the ring pass for a hole.
        ahead = np.roll(points[walk], -1, axis=0) - np.roll(points[walk], 1, axis=0)
        tours.append((points[walk] + 1e-10 * ahead[:, ::-1] * [1, -1]).clip(0, 1))
    return tours
