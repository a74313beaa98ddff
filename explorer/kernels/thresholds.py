"""Every solution of z₁ = a₁ + d₁Φ(z₂), z₂ = a₂ + d₂Φ(z₁).

Substituting gives a fixed point of g(z) = a₁ + d₁Φ(a₂ + d₂Φ(z)). Its slope has a single peak, so it
equals 1 at most twice: g(z) − z falls, rises and falls, with at most one root on each piece.
"""

import math

import numpy as np

from explorer._types import Array
from explorer.kernels.compile import kernel
from explorer.kernels.normal import normal_cdf, normal_pdf

_GAP, _SLOPE, _BEND = 0, 1, 2


@kernel
def _curve(what: int, z: float, a: Array, d: Array) -> float:
    """g(z) − z, its derivative, or the derivative of log g′."""
    inner = a[1] + d[1] * normal_cdf(z)
    if what == _GAP:
        return a[0] + d[0] * normal_cdf(inner) - z
    if what == _SLOPE:
        return d[0] * d[1] * normal_pdf(inner) * normal_pdf(z) - 1.0
    return -z - inner * d[1] * normal_pdf(z)


@kernel
def _root(what: int, positive: float, negative: float, a: Array, d: Array) -> float:
    """Between a point where the curve is positive and one where it is negative.

    Bisection, which takes Newton's step for the gap whenever that stays well within the bracket.
    """
    z = 0.5 * (positive + negative)
    close = 1e-13 if what == _GAP else 1e-6  # the other roots are turning points, where it is flat
    for attempt in range(80):
        value = _curve(what, z, a, d)
        positive, negative = (z, negative) if value > 0.0 else (positive, z)
        step = value / _curve(what + 1, z, a, d) if what == _GAP and attempt < 20 else math.inf
        if abs(step) < 1e-13 or abs(positive - negative) < close:
            break
        inside = (z - step - positive) * (z - step - negative) < 0.0
        z = z - step if inside and abs(step) < 1.0 else 0.5 * (positive + negative)
    return z


@kernel
def fixed_points(levels: Array, slopes: Array) -> Array:
    """Φ(z) of the three solutions, (N, 3, 2), in rising order of z₁. A unique one is repeated."""
    found = np.empty((levels.shape[0], 3, 2))
    gap, slope, bend = _GAP + 0, _SLOPE + 0, _BEND + 0  # numba compiles anew for each literal
    for row in range(levels.shape[0]):
        a, d = levels[row], slopes[row]
        far = abs(a[0]) + abs(d[0]) + 9.0
        trough, crest = -far, far
        several = False
        if d[0] * d[1] > 2.0 * math.pi:  # else the slope of g stays below 1
            peak = _root(bend, -far, far, a, d)
            if _curve(slope, peak, a, d) > 0.0:
                trough, crest = _root(slope, peak, -far, a, d), _root(slope, peak, far, a, d)
                several = _curve(gap, trough, a, d) < 0.0 < _curve(gap, crest, a, d)
        z = _root(gap, -far, trough if several else far, a, d)
        for i in range(3):
            if several and i > 0:
                z = _root(gap, crest, trough if i == 1 else far, a, d)
            found[row, i, 0] = normal_cdf(z)
            found[row, i, 1] = normal_cdf(a[1] + d[1] * found[row, i, 0])
    return found
