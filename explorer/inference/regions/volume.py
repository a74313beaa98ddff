"""The area of a ring, and a quasi-Monte Carlo volume in more dimensions."""

from collections.abc import Callable

import numpy as np

from explorer._errors import InputError
from explorer._types import Array
from explorer.kernels.quasi import sobol_uniforms

POINTS = 2**16
FEWEST_HITS = 25


def signed_area(ring: Array) -> float:
    x, y = (ring - ring[0]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def estimated_volume(members: Array, contains: Callable[[Array], Array]) -> float:
    """Count hits in a box along the principal axes of the members, which hugs the region."""
    low, widths = members.min(axis=0), np.maximum(np.ptp(members, axis=0), 1e-12)
    scaled = (members - low) / widths
    _, axes = np.linalg.eigh(np.cov(scaled.T, ddof=0))
    turned = scaled @ axes
    start, sides = turned.min(axis=0), np.ptp(turned, axis=0)
    start, sides = start - sides / 4, 1.5 * sides  # the members are not its very ends
    uniforms = sobol_uniforms(len(low), POINTS).T
    if sides.prod() < 1:
        uniforms = (start + sides * uniforms) @ axes.T
    hits = int(contains(low + widths * uniforms).sum())
    if hits < FEWEST_HITS:
        raise InputError(
            f"The region is too thin for its volume to be estimated: {hits} of "
            f"{POINTS:,} points around it fall inside. Use its projections or a slice."
        )
    return float(min(sides.prod(), 1) * widths.prod() * hits / POINTS)
