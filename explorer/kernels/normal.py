"""The normal distribution in one and two dimensions.

The bivariate CDF integrates the density along the correlation (Plackett's identity),

    Φ₂(h, k; ρ) = Φ(h)Φ(k) + ∫₀^{asin ρ} exp(−(h² − 2hk sin t + k²) / (2 cos² t)) dt / 2π,

by Gauss–Legendre. Near |ρ| = 1 that integrand is too sharp, and Owen's (1956) T function is used.
"""

import math

import numpy as np

from explorer._types import Array
from explorer.kernels.compile import kernel

FAR = 38.0  # Φ(−FAR) underflows
SHARP_CORRELATION = 0.925


def unit_rule(points: int) -> Array:
    """Gauss–Legendre on [0, 1]: nodes in row 0, weights in row 1."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return np.array([(nodes + 1) / 2, weights / 2])


# Three rules end to end: a weak correlation needs fewer nodes for the same 1e-14.
_RULES = np.concatenate([unit_rule(6), unit_rule(12), unit_rule(20)], axis=1)


@kernel
def normal_cdf(x: float) -> float:
    return 0.5 * math.erfc(-x / math.sqrt(2.0))


@kernel
def normal_pdf(x: float) -> float:
    return math.exp(-0.5 * x * x) / math.sqrt(2.0 * math.pi)


@kernel
def rough_quantile(p: float) -> float:
    """Φ⁻¹ to 1e-8 for 0 < p < 1: Abramowitz and Stegun (26.2.23), and one step of Halley's."""
    tail = min(p, 1.0 - p)
    t = math.sqrt(-2.0 * math.log(tail))
    x = (2.515517 + t * (0.802853 + t * 0.010328)) / (
        1.0 + t * (1.432788 + t * (0.189269 + t * 0.001308))
    ) - t
    step = (normal_cdf(x) - tail) / normal_pdf(x)
    x -= step / (1.0 + 0.5 * x * step)
    return x if p < 0.5 else -x


@kernel
def owens_t(h: float, a: float) -> float:
    """T(h, a) = ∫₀^a exp(−h²(1 + x²)/2) / (1 + x²) dx / 2π; `a` may be infinite."""
    sign, a, h = math.copysign(1.0, a), abs(a), abs(h)
    if h == 0.0:
        return sign * math.atan(a) / (2.0 * math.pi)
    offset = 0.0
    if a > 1.0:  # reflect, so that the integral is over at most [0, 1]
        near, far = normal_cdf(-h), normal_cdf(-a * h)
        offset = sign * (0.5 * (near + far) - near * far)
        sign, h, a = -sign, a * h, 1.0 / a
    if h > FAR:
        return offset
    total = 0.0
    for i in range(18, 38):
        stretch = 1.0 + (a * _RULES[0, i]) ** 2
        total += _RULES[1, i] * math.exp(-0.5 * h * h * stretch) / stretch
    return offset + sign * a * total / (2.0 * math.pi)


@kernel
def bivariate_cdf(h: float, k: float, rho: float) -> float:
    """P(X ≤ h, Y ≤ k) for standard normals with correlation rho in [−1, 1]."""
    first, second = normal_cdf(h), normal_cdf(k)
    return first * second + bivariate_excess(h, k, rho, first, second)


@kernel
def bivariate_excess(h: float, k: float, rho: float, first: float, second: float) -> float:
    """Φ₂(h, k; ρ) − Φ(h)Φ(k), for callers who already hold first = Φ(h) and second = Φ(k)."""
    if rho == 0.0 or abs(h) > FAR or abs(k) > FAR:
        return 0.0
    if rho >= 1.0:
        return min(first, second) - first * second
    if rho <= -1.0:
        return max(first + second - 1.0, 0.0) - first * second
    if h == 0.0 and k == 0.0:
        return math.asin(rho) / (2.0 * math.pi)
    if abs(rho) > SHARP_CORRELATION:
        h, k, spread = h + 0.0, k + 0.0, math.sqrt((1.0 - rho) * (1.0 + rho))  # −0.0 becomes 0.0
        wedges = owens_t(h, (k - rho * h) / (h * spread)) + owens_t(k, (h - rho * k) / (k * spread))
        opposite = 0.5 if (h < 0.0) != (k < 0.0) else 0.0
        return 0.5 * (first + second) - wedges - opposite - first * second
    start, stop = (0, 6) if abs(rho) < 0.3 else (6, 18) if abs(rho) < 0.75 else (18, 38)
    # With s = tan(t/2), sin t and cos t are rational in s, which spares a sine at every node.
    end = rho / (1.0 + math.sqrt(1.0 - rho * rho))
    total = 0.0
    for i in range(start, stop):
        s = end * _RULES[0, i]
        slope = 2.0 / (1.0 + s * s)
        sine = s * slope
        total += (
            _RULES[1, i]
            * slope
            * math.exp((h * k * sine - 0.5 * (h * h + k * k)) / (1.0 - sine * sine))
        )
    return end * total / (2.0 * math.pi)
