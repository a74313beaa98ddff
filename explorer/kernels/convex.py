"""Distances to a convex set of probability vectors that is known through its extreme points.

A *body* is a weighted Minkowski sum of polytopes, with support function

    h(u) = Σ_K m_K max_{y ∈ K} u_y + Σ_j w_j (max_v u·q_vj − max_{y ∈ pair} u_y)₊ .

The first sum is over faces K of the simplex. The second, for four outcomes only, lets the weight
w_j move from the edge `pair` to one of the points q_vj, of which there are one or three.

The distance from a point comes from Wolfe's (1976) method: keep a few extreme points, the
*corral*, find the nearest point of their hull, and add the extreme point in the direction of what
is left. Each step gives a lower bound u·x − h(u) and an upper one. Letting the point slide along a
ray up to each plane that separates it finds where that ray meets the body.

A batch of N bodies is (members (K, S), masses (N, K), left (N, A), right (N, B), q (V, 4, AB),
pair (2,)). A body's weights w are the outer product of its rows of `left` and `right`.
"""

import math

import numpy as np

from explorer._types import Array
from explorer.kernels.compile import kernel, vector_kernel

Batch = tuple[Array, Array, Array, Array, Array, Array]

TOUCHING = 1e-10  # a distance this small is zero
_DEPENDENT = 1e-13  # an extreme point this close to the corral's affine hull adds nothing
_MOST_STEPS = 2000


@kernel
def _expand(batch: Batch, row: int, w: Array) -> None:
    left, right = batch[2][row], batch[3][row]
    for a in range(left.size):
        part = w[a * right.size : (a + 1) * right.size]
        for b in range(right.size):
            part[b] = left[a] * right[b]


@vector_kernel
def _extreme_point(batch: Batch, row: int, w: Array, u: Array, out: Array, slot: int) -> None:
    """Write in out[slot] the point of the row's body that lies furthest in the direction u."""
    members, masses, _, _, q, pair = batch
    for y in range(u.size):
        out[slot, y] = 0.0
    for k in range(members.shape[0]):
        best, top = 0, -math.inf
        for y in range(u.size):
            if members[k, y] and u[y] > top:
                best, top = y, u[y]
        out[slot, best] += masses[row, k]
    if w.size == 0:
        return
    sure = pair[0] if u[pair[0]] >= u[pair[1]] else pair[1]
    u0, u1, u2, u3 = u[0] - u[sure], u[1] - u[sure], u[2] - u[sure], u[3] - u[sure]
    s0 = s1 = s2 = s3 = 0.0
    if q.shape[0] == 1:  # two loops, because a branch inside one would halve the speed of SIMD
        for j in range(w.size):
            q0, q1, q2, q3 = q[0, 0, j], q[0, 1, j], q[0, 2, j], q[0, 3, j]
            moved = w[j] * (u0 * q0 + u1 * q1 + u2 * q2 + u3 * q3 > 0.0)
            s0, s1, s2, s3 = s0 + moved * q0, s1 + moved * q1, s2 + moved * q2, s3 + moved * q3
    else:
        for j in range(w.size):
            gain = q0 = q1 = q2 = q3 = 0.0
            for v in range(3):
                r0, r1, r2, r3 = q[v, 0, j], q[v, 1, j], q[v, 2, j], q[v, 3, j]
                other = u0 * r0 + u1 * r1 + u2 * r2 + u3 * r3
                if other > gain:
                    gain, q0, q1, q2, q3 = other, r0, r1, r2, r3
            moved = w[j]
            s0, s1, s2, s3 = s0 + moved * q0, s1 + moved * q1, s2 + moved * q2, s3 + moved * q3
    out[slot, 0] += s0
    out[slot, 1] += s1
    out[slot, 2] += s2
    out[slot, 3] += s3
    out[slot, sure] -= s0 + s1 + s2 + s3


@kernel
def _affine_weights(corral: Array, count: int, x: Array, work: Array) -> bool:
    """Put in work[2, 0] the weights of the point of the corral's affine hull nearest to x.

    By Gram–Schmidt, as the corral grows thin near the answer. False if it is degenerate.
    """
    size = x.size
    for i in range(1, count + 1):  # the last column is x itself
        for y in range(size):
            work[0, i, y] = (corral[i, y] if i < count else x[y]) - corral[0, y]
        for j in range(1, i):
            overlap = 0.0
            for y in range(size):
                overlap += work[0, j, y] * work[0, i, y]
            for y in range(size):
                work[0, i, y] -= overlap * work[0, j, y]
            work[1, j, i] = overlap
        if i < count:
            length = 0.0
            for y in range(size):
                length += work[0, i, y] ** 2
            work[1, i, i] = length = math.sqrt(length)
            if length < _DEPENDENT:
                return False
            for y in range(size):
                work[0, i, y] /= length
    work[2, 0, 0] = 1.0
    for i in range(count - 1, 0, -1):
        total = work[1, i, count]
        for j in range(i + 1, count):
            total -= work[1, i, j] * work[2, 0, j]
        work[2, 0, i] = total / work[1, i, i]
        work[2, 0, 0] -= work[2, 0, i]
    return True


@kernel
def _settle(corral: Array, shares: Array, count: int, x: Array, work: Array) -> int:
    """Move `shares` to the point of the corral's hull nearest to x; return how many points stay."""
    while True:
        if not _affine_weights(corral, count, x, work):
            count -= 1
            continue
        step, leaving = 1.0, -1
        for i in range(count):
            target = work[2, 0, i]
            if target < 0.0 and shares[i] <= step * (shares[i] - target):
                step, leaving = shares[i] / (shares[i] - target), i
        for i in range(count):
            shares[i] += step * (work[2, 0, i] - shares[i])
        if leaving < 0:
            return count
        count -= 1
        for i in range(leaving, count):
            shares[i] = shares[i + 1]
            for y in range(x.size):
                corral[i, y] = corral[i + 1, y]


@kernel
def approach(
    batch: Batch, rows: Array, starts: Array, velocities: Array, accuracy: float
) -> tuple[Array, Array]:
    """How far each of `starts` (N, R, D) is from the body in its row of the batch, `rows` (N,).

    Only the first D coordinates count.
    With `velocities` of shape (N, 0) that is the Euclidean distance, to a relative `accuracy`.
    With shape (N, D) it is the time t at which a point with that velocity meets the body, as it
    must, and `accuracy` is relative to 1 − t. Also returns the unit normals (N, R, D) of the planes
    that prove it; zero for a point inside.
    """
    cases, repeats, size = starts.shape
    outcomes, moving = batch[0].shape[1], velocities.shape[1] > 0
    found, normals = np.zeros((cases, repeats)), np.zeros((cases, repeats, size))
    corral, shares = np.zeros((size + 2, outcomes)), np.zeros(size + 2)
    work = np.zeros((3, size + 3, size + 3))
    x, u, w = np.zeros(size), np.zeros(outcomes), np.zeros(batch[4].shape[2])
    for n in range(cases):
        _expand(batch, rows[n], w)
        for r in range(repeats):
            for y in range(size):
                x[y], u[y] = starts[n, r, y], 0.0  # a warm start would tie the result to the batch
            count, shares[0], previous = 1, 1.0, math.inf
            _extreme_point(batch, rows[n], w, u, corral, count - 1)
            for _ in range(_MOST_STEPS):
                upper = 0.0
                for y in range(size):
                    u[y] = 0.0
                    for i in range(count):
                        u[y] += shares[i] * (x[y] - corral[i, y])
                    upper += u[y] ** 2
                upper = math.sqrt(upper)
                close = TOUCHING + moving * accuracy * abs(1.0 - found[n, r])
                if upper < close or upper >= previous or count > size:
                    break
                _extreme_point(batch, rows[n], w, u, corral, count)
                lower, speed, previous = 0.0, 0.0, upper
                for y in range(size):
                    lower += u[y] * (x[y] - corral[count, y]) / upper
                    speed -= u[y] * velocities[n, y] / upper if moving else 0.0
                advancing = speed > 0.0 and lower > 0.01 * TOUCHING
                if advancing or (not moving and lower > found[n, r]):
                    found[n, r] = found[n, r] + lower / speed if moving else lower
                    for y in range(size):
                        normals[n, r, y] = u[y] / upper
                if advancing:
                    previous = math.inf
                    for y in range(size):
                        x[y] += velocities[n, y] * lower / speed
                elif not moving and upper - found[n, r] < TOUCHING + accuracy * upper:
                    break
                shares[count] = 0.0
                count = _settle(corral, shares, count + 1, x, work)
    return found, normals


@kernel
def extreme_points(batch: Batch, directions: Array) -> Array:
    """The point (N, R, S) of each row's body that lies furthest in each of `directions` (R, S)."""
    found = np.zeros((batch[1].shape[0], directions.shape[0], directions.shape[1]))
    w = np.zeros(batch[4].shape[2])
    for row in range(found.shape[0]):
        _expand(batch, row, w)
        for r in range(found.shape[1]):
            _extreme_point(batch, row, w, directions[r], found[row], r)
    return found
