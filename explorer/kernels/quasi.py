"""Quasi-random points, the same in every call, so that simulated figures move smoothly with θ."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from explorer._types import Array


@lru_cache(maxsize=8)
def sobol_uniforms(dimensions: int, draws: int, seed: int = 0) -> Array:
    """(dimensions, draws) scrambled Sobol points inside (0, 1). Callers share it: do not write."""
    from scipy.stats import qmc  # slow to import, and the closed forms never come here

    sequence = qmc.Sobol(dimensions, rng=seed)
    points = sequence.random_base2((draws - 1).bit_length())[:draws]
    return np.ascontiguousarray(points.T + 0.5**31)


@lru_cache(maxsize=8)
def sobol_normals(dimensions: int, draws: int, seed: int = 0) -> Array:
    return ndtri(sobol_uniforms(dimensions, draws, seed))
