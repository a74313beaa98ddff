"""The support function of the least-squares moments over boxes of data.

For a line (a, b), a point (x, y) has the moments q = (e, e·x), with e = y − a − b·x. Over a box,

    h(u) = max (u₁ + u₂x)(y − a − b·x),

which is linear in y and quadratic in x: the maximum is on the top or bottom edge, at a corner or
at the parabola's vertex. `boxes` is (4, C), with rows y_low, y_high, x_low, x_high; `shares` (C,)
sums to one.
"""

import math

import numpy as np

from explorer._types import Array
from explorer.kernels.compile import kernel, vector_kernel

FIRST_DIRECTIONS = 8
MOST_DIRECTIONS = 64
RELATIVE_GAP = 0.01  # the margin's size is this accurate; its sign is exact
ABSOLUTE_GAP = 1e-12


@kernel
def _best_on_edge(
    height: float, left: float, right: float, b: float, u1: float, u2: float
) -> tuple[float, float]:
    """The moments that maximise u·q along one edge, whose y is a + height."""
    curvature = u2 * b
    if curvature > 0.0:
        x = min(max((u2 * height - u1 * b) * (0.5 / curvature), left), right)
    else:
        x = right if u2 * height - u1 * b > curvature * (left + right) else left
    error = height - b * x
    return error, error * x


@kernel
def _best_in_box(
    boxes: Array, i: int, a: float, b: float, u1: float, u2: float
) -> tuple[float, float]:
    p1, p2 = _best_on_edge(boxes[0, i] - a, boxes[2, i], boxes[3, i], b, u1, u2)
    q1, q2 = _best_on_edge(boxes[1, i] - a, boxes[2, i], boxes[3, i], b, u1, u2)
    bottom = u1 * p1 + u2 * p2 > u1 * q1 + u2 * q2
    return (p1 if bottom else q1), (p2 if bottom else q2)


@vector_kernel
def support_point(
    boxes: Array, shares: Array, a: float, b: float, angle: float
) -> tuple[float, float]:
    """The point of the Aumann expectation that lies farthest in the direction `angle`."""
    u1, u2, first, second = math.cos(angle), math.sin(angle), 0.0, 0.0
    for i in range(shares.size):
        q1, q2 = _best_in_box(boxes, i, a, b, u1, u2)
        first += shares[i] * q1
        second += shares[i] * q2
    return first, second


@vector_kernel
def support_values(boxes: Array, lines: Array, angles: Array, values: Array) -> None:
    """Fill `values` (lines, K, C) with h, in each line's own directions `angles` (lines, K)."""
    for row in range(len(lines)):
        a, b = lines[row, 0], lines[row, 1]
        for k in range(angles.shape[1]):
            u1, u2 = math.cos(angles[row, k]), math.sin(angles[row, k])
            for i in range(boxes.shape[1]):
                q1, q2 = _best_in_box(boxes, i, a, b, u1, u2)
                values[row, k, i] = u1 * q1 + u2 * q2


@kernel
def _arc_floor(
    start: float, stop: float, p1: float, p2: float, q1: float, q2: float
) -> tuple[float, float]:
    """The least of max(u·p, u·q) for u between two angles, and the angle that attains it."""
    floor, where = math.inf, 0.5 * (start + stop)
    for turn in (math.atan2(p1 - q1, q2 - p2), math.atan2(-p2, -p1), math.atan2(-q2, -q1)):
        angle = start + (turn - start) % (2.0 * math.pi)
        if angle < stop:
            u1, u2 = math.cos(angle), math.sin(angle)
            value = max(u1 * p1 + u2 * p2, u1 * q1 + u2 * q2)
            if value < floor:
                floor, where = value, angle
    return floor, where


@kernel
def moment_distances(boxes: Array, shares: Array, lines: Array) -> tuple[Array, Array]:
    """For each line, −min over unit u of E h(u): the signed distance from 0 to the expectation.
    Also the angle of that u.

    Two support points bound h from below on the arc between their directions. The arc with the
    lowest bound is split until no arc can hold a value much below the least one seen.
    """
    angles, floors = np.empty(MOST_DIRECTIONS + 1), np.empty(MOST_DIRECTIONS)
    splits, points = np.empty(MOST_DIRECTIONS), np.empty((MOST_DIRECTIONS + 1, 2))
    following = np.empty(MOST_DIRECTIONS + 1, np.int64)
    distances, worst = np.empty(len(lines)), np.zeros(len(lines))
    for row in range(len(lines)):
        least, arc = math.inf, 0
        for k in range(MOST_DIRECTIONS):
            if k <= FIRST_DIRECTIONS:  # the last of these closes the circle
                angles[k], arc = 2.0 * math.pi * k / FIRST_DIRECTIONS, k - 1
                following[k], floors[k] = -1, math.inf
            else:
                arc = 0
                for other in range(k):
                    if floors[other] < floors[arc]:
                        arc = other
                if least - floors[arc] <= RELATIVE_GAP * abs(least) + ABSOLUTE_GAP:
                    break
                angles[k], following[k] = splits[arc], following[arc]
            p1, p2 = support_point(boxes, shares, lines[row, 0], lines[row, 1], angles[k])
            points[k, 0], points[k, 1] = p1, p2
            value = p1 * math.cos(angles[k]) + p2 * math.sin(angles[k])
            if value < least:
                least, worst[row] = value, angles[k]
            if arc < 0:
                continue
            following[arc] = k
            for start in (arc, k):
                stop = following[start]
                if stop >= 0:
                    floors[start], splits[start] = _arc_floor(
                        angles[start],
                        angles[stop],
                        points[start, 0],
                        points[start, 1],
                        points[stop, 0],
                        points[stop, 1],
                    )
        distances[row] = -least
    return distances, worst
