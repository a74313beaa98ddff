"""A set of parameters, given by a function that is at most zero on it."""

import math
from collections.abc import Callable

import numpy as np

from explorer._types import Array, Pulse


class Criterion:
    """Only `margin` is required, and it alone decides. The rest helps to find the set quickly.

    Regions call these on a few large batches of θ, (N, free), so they should vectorise.
    """

    # The optimiser's finite-difference step, as a share of the box. Constraints that move in small
    # jumps, as simulated or discrete ones do, need about 0.01.
    step = 1e-7
    # How many θ to evaluate between two reports of progress, so that a slow search can be stopped.
    batch = 2**16
    # Constraints much larger than this explode, and the optimiser takes their logarithm.
    span = math.inf
    rows = 1  # covariate cells computed for each θ, by which a search judges what it can afford
    has_slopes = False  # whether it has `linearised`
    has_levels = False  # whether `levels` can differ from 0
    # If the set is where `statistic` is at most a level that varies smoothly: that level's bounds.
    level_range: tuple[float, float] | None = None

    def margin(self, thetas: Array) -> Array:
        """(N,): at most 0 inside, and roughly a distance to the edge. Never NaN."""
        raise NotImplementedError

    def constraints(self, thetas: Array) -> Array:
        """(N, J): smoother functions that are all at most `levels` on the same set."""
        return self.margin(thetas)[:, None]

    def linearised(self, thetas: Array) -> tuple[Array, Array]:
        """The constraints and their slopes, (N, J, free)."""
        raise NotImplementedError

    def statistic(self, thetas: Array) -> Array:
        """(N,): the largest constraint."""
        return self.constraints(thetas).max(axis=1)

    def levels(self, thetas: Array, near: Array | None = None, is_quick: bool = True) -> Array:
        """(N,): a critical value, which is dear but varies slowly. `near` is a guess at it."""
        return np.zeros(len(thetas))

    def p_values(self, thetas: Array) -> Array | None:
        """(N,), if the criterion is a test that has them."""
        return None

    def hints(self, pulse: Pulse | None) -> Array | None:
        """θ likely to be in the set, if the criterion knows some. Long work calls `pulse`."""
        return None

    def stand_in(self) -> "Criterion | None":
        """A much cheaper criterion with nearly the same set, for a search to explore."""
        return None

    @property
    def is_rough(self) -> bool:
        return self.step > 1e-5


class Margin(Criterion):
    """A criterion from a plain function."""

    def __init__(self, function: Callable[[Array], Array], step: float = Criterion.step) -> None:
        self._function, self.step = function, step

    def margin(self, thetas: Array) -> Array:
        return self._function(thetas)
