"""The point decision under quadratic loss.

In coordinates where the loss is |θ − a|², a posterior with mean m and second moment s has expected
loss |a|² + s − 2m·a. The worst case over posteriors is convex in a, with kinks. Cutting planes cope
with those: minimise against the least favourable posteriors found so far, then add the one that is
least favourable to the result, until it is no worse than they are.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from explorer._errors import InputError
from explorer._labels import by_name, in_order
from explorer._types import Array
from explorer.inference.bayes.cloud import Cloud, shares

GAP = 1e-7  # in a loss scaled to about 1
MOST_PLANES = 300


def best_action(cloud: Cloud, root: Array) -> Array:
    """The minimiser of the largest mean of |(θ − a)·root|²."""
    origin = cloud.on_points(shares(cloud.log_upper)) @ cloud.points
    squares = (((cloud.points - origin) @ root) ** 2).sum(axis=1)
    unit = cloud.largest_mean(squares) or 1.0
    means, root = cloud.given_state(cloud.points) - origin, root / np.sqrt(unit)
    planes = np.column_stack([cloud.given_state(squares) / unit, -2 * means @ root])
    action, found = np.zeros(root.shape[1]), np.empty((0, planes.shape[1]))
    for _ in range(MOST_PLANES):
        height, posterior, _ = cloud.least_favourable(planes @ np.append(1, action))
        if height < (found @ np.append(1, action)).max(initial=-np.inf) + GAP:
            break
        found = np.vstack([found, posterior @ planes])
        action = _lowest_point(found, action, height)
    mean = posterior @ means  # stands in any direction that the loss ignores
    return origin + mean + (action - mean @ root) @ np.linalg.pinv(root)


def _lowest_point(planes: Array, start: Array, height: float) -> Array:
    """The a that minimises |a|² + t, with t above every plane."""
    if len(start) == 1:  # at the foot of one parabola, or where two cross
        levels, rates = planes.T
        with np.errstate(divide="ignore", invalid="ignore"):
            crossings = (levels[:, None] - levels) / (rates - rates[:, None])
        tried = np.append(-rates / 2, crossings[np.isfinite(crossings)])
        return tried[[np.argmin(tried**2 + (levels + np.outer(tried, rates)).max(axis=1))]]
    from scipy.optimize import minimize

    slopes = np.column_stack([np.ones(len(planes)), -planes[:, 1:]])
    return minimize(
        lambda x: (x[0] + x[1:] @ x[1:], np.append(1, 2 * x[1:])),
        np.append(height, start),
        jac=True,
        method="SLSQP",
        constraints={
            "type": "ineq",
            "fun": lambda x: slopes @ x - planes[:, 0],
            "jac": lambda _: slopes,
        },
        options={"ftol": 1e-13},
    ).x[1:]


def loss_root(weights: Any, names: Sequence[str]) -> Array:
    """R with R·R′ = W, and no more columns than W's rank."""
    size, ordered = len(names), in_order("weights", by_name("weights", weights), names)
    try:
        matrix = np.eye(size) if weights is None else np.array(ordered, dtype=float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    matrix = np.diag(matrix) if matrix.ndim == 1 else matrix
    if matrix.shape == (size, size) and np.isfinite(matrix).all() and np.allclose(matrix, matrix.T):
        values, vectors = np.linalg.eigh(matrix)
        rounding = 1e-14 * values[-1]
        if values[-1] > 0 and values[0] >= -rounding:
            return vectors[:, values > rounding] * np.sqrt(values[values > rounding])
    raise InputError(
        f"weights is {weights!r}. Give a symmetric, positive semi-definite {size}×{size} matrix "
        "that is not all zero, or its diagonal."
    )
