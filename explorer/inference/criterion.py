"""A set of parameters, given by a function that is at most zero on it."""

from collections.abc import Callable

from explorer._types import Array


class Criterion:
    """Regions call `margin` on a few large batches, so an implementation should vectorise."""

    # The optimiser's finite-difference step, as a share of the box. A margin that moves in small
    # jumps, as simulated or discrete ones do, needs about 0.01.
    step = 1e-6
    # How many θ to evaluate between two reports of progress, so that a slow search can be stopped.
    batch = 2**16

    def margin(self, thetas: Array) -> Array:
        """(N, free) → (N,): at most 0 inside, and roughly a distance to the edge. Never NaN."""
        raise NotImplementedError

    def constraints(self, thetas: Array) -> Array:
        """(N, free) → (N, J): smoother functions that are all at most 0 on the same set."""
        return self.margin(thetas)[:, None]


class Margin(Criterion):
    """A criterion from a plain function."""

    def __init__(self, function: Callable[[Array], Array], step: float = Criterion.step) -> None:
        self._function, self.step = function, step

    def margin(self, thetas: Array) -> Array:
        return self._function(thetas)
