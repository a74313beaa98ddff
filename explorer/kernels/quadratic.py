"""Small dense quadratic programs, by the dual method of Goldfarb and Idnani (1983)."""

import math

import numpy as np

from explorer._types import Array
from explorer.kernels.compile import vector_kernel

SLACK = 1e-11  # by which a constraint may fail
DEPENDENT = 1e-18  # the squared sine between a constraint and the span of the binding ones


@vector_kernel
def dot(a: Array, b: Array) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@vector_kernel
def solve_quadratic(
    curvature: Array, cost: Array, rows: Array, limits: Array, x: Array, prices: Array
) -> bool:
    """Minimise cost·x + x′·curvature·x/2 subject to rows·x ≤ limits. False if that cannot be met.

    Fills `x` and the multipliers `prices`, and overwrites `rows`.
    """
    size = len(cost)
    root = np.zeros((size, size))
    for i in range(size):
        for j in range(i + 1):
            rest = curvature[i, j] - dot(root[i, :j], root[j, :j])
            root[i, j] = rest / root[j, j] if j < i else math.sqrt(max(rest, 1e-12))
    # In the coordinates root′·x the problem is one of least distance.
    for i in range(size):
        x[i] = (-cost[i] - dot(root[i, :i], x[:i])) / root[i, i]
    for row in range(len(rows)):
        for i in range(size):
            value = rows[row, i]
            for j in range(i):
                value -= root[i, j] * rows[row, j]
            rows[row, i] = value / root[i, i]
    is_met = _project(rows, limits, x, prices)
    for i in range(size - 1, -1, -1):
        for j in range(i + 1, size):
            x[i] -= root[j, i] * x[j]
        x[i] /= root[i, i]
    return is_met


@vector_kernel
def _project(rows: Array, limits: Array, x: Array, prices: Array) -> bool:
    """Move x to the nearest point with rows·x ≤ limits, taking in the worst constraint in turn."""
    size, count = len(x), 0
    binding, lengths = np.zeros(size + 1, np.int64), np.empty(len(rows))
    basis, triangle = np.zeros((size + 1, size)), np.zeros((size + 1, size + 1))
    rates, noise = np.zeros(size), 1e-14 * math.sqrt(dot(x, x))
    for row in range(len(rows)):
        lengths[row], prices[row] = math.sqrt(dot(rows[row], rows[row])), 0.0
    for _ in range(12 * size + 20):
        worst, distance = -1, noise
        for row in range(len(rows)):
            excess = dot(rows[row], x) - limits[row]
            if excess > SLACK and excess > distance * lengths[row] and prices[row] == 0.0:
                worst, distance = row, excess / lengths[row]
        if worst < 0:
            return True
        while True:
            length = _orthogonalise(rows[worst], basis, triangle, count)
            is_new = count < size and length**2 > DEPENDENT * lengths[worst] ** 2
            move = (dot(rows[worst], x) - limits[worst]) / length**2 if is_new else math.inf
            leaving = -1
            for i in range(count - 1, -1, -1):
                rates[i] = triangle[count, i]
                for j in range(i + 1, count):
                    rates[i] -= triangle[j, i] * rates[j]
                rates[i] /= triangle[i, i]
                if rates[i] > 0.0 and prices[binding[i]] < move * rates[i]:
                    leaving, move = i, prices[binding[i]] / rates[i]
            if not move < math.inf:
                return False
            for i in range(size if is_new else 0):
                x[i] -= move * length * basis[count, i]
            for i in range(count):
                prices[binding[i]] -= move * rates[i]
            prices[worst] += move
            if leaving < 0:
                binding[count], count = worst, count + 1
                break
            prices[binding[leaving]], count = 0.0, count - 1
            for i in range(leaving, count):
                binding[i] = binding[i + 1]
                _orthogonalise(rows[binding[i]], basis, triangle, i)
    return False


@vector_kernel
def _orthogonalise(row: Array, basis: Array, triangle: Array, place: int) -> float:
    """Make what is new in `row` the basis vector at `place`, and return its length."""
    new = basis[place]
    for i in range(len(row)):
        new[i] = row[i]
    for j in range(place):
        along = triangle[place, j] = dot(basis[j], new)
        for i in range(len(row)):
            new[i] -= along * basis[j, i]
    length = triangle[place, place] = math.sqrt(dot(new, new))
    for i in range(len(row)):
        new[i] /= length
    return length
