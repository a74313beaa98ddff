"""What quadrature and every sampler produce: states whose weights are known only up to bounds.

A prior over selection rules may give state b any weight between lower_b and upper_b. When that
prior may depend on θ, a state is a value of θ. When it may not, a state is a latent draw u_b, and
a loss enters through Z_b = E[loss | u_b]. Either way the cut-off rule finds the worst case.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from explorer._types import Array
from explorer.kernels.cutoff import best_cut

BATCHES = 16


@dataclass(frozen=True, eq=False)
class Cloud:
    points: Array  # (P, parameters)
    log_lower: Array  # (states,)
    log_upper: Array  # (states,)
    conditional: Any = None  # (states, P), rows summing to one; None when states are the points
    # What was sampled, if anything. Draws lie chain after chain, so distant ones are independent.
    drawn: Literal["states", "points"] | None = None

    @property
    def is_one_posterior(self) -> bool:
        return np.array_equal(self.log_lower, self.log_upper)

    def given_state(self, values: Array) -> Array:
        """The mean in each state of something that has a value at each point."""
        return values if self.conditional is None else self.conditional @ values

    def on_points(self, weights: Array) -> Array:
        """Weights of states, spread over the points."""
        return weights if self.conditional is None else weights @ self.conditional

    def thinned(self, most: int) -> "Cloud":
        """At most this many of a chain's draws, evenly spaced."""
        return self._states(evenly(len(self.points), most))

    def halves(self) -> tuple["Cloud", "Cloud"]:
        """Two clouds that share no draws."""
        middle = len(self.points if self.drawn == "points" else self.log_upper) // 2
        part = self._points if self.drawn == "points" else self._states
        return part(slice(middle)), part(slice(middle, None))

    def largest_mean(self, values: Array) -> float:
        return self._cut(self.given_state(values))[0]

    def mean_bounds(self, values: Array) -> tuple[float, float]:
        low, high = 0.0 - self.largest_mean(-values), self.largest_mean(values)
        return min(low, high), high  # equal bounds can cross by rounding

    def least_favourable(self, losses: Array) -> tuple[float, Array, Array]:
        """For a loss in each state: L*, the weights that attain it, and which are upper ones."""
        largest, above = self._cut(losses)
        return largest, shares(np.where(above, self.log_upper, self.log_lower)), above

    def largest_mean_with_error(self, values: Array) -> tuple[float, float]:
        """And its standard error, from how much batches of draws pull it; 0 if none was drawn."""
        losses = self.given_state(values)
        largest, weights, _ = self.least_favourable(losses)
        if self.drawn is None:
            return largest, 0.0
        if self.drawn == "points":
            losses, weights = values, self.on_points(weights)
        pulls = [part.sum() for part in np.array_split(weights * (losses - largest), BATCHES)]
        return largest, float(np.sqrt(BATCHES * np.var(pulls, ddof=1)))

    def _states(self, kept: Any) -> "Cloud":
        bounds = self.log_lower[kept], self.log_upper[kept]
        if self.conditional is None:
            return Cloud(self.points[kept], *bounds, drawn=self.drawn)
        return Cloud(self.points, *bounds, self.conditional[kept], self.drawn)

    def _points(self, kept: slice) -> "Cloud":
        mass = np.maximum(self.conditional[:, kept].sum(axis=1), 1e-300)
        bounds = self.log_lower + np.log(mass), self.log_upper + np.log(mass)
        conditional = self.conditional[:, kept] / mass[:, None]
        return Cloud(self.points[kept], *bounds, conditional, self.drawn)

    def _cut(self, losses: Array) -> tuple[float, Array]:
        losses = np.ascontiguousarray(losses, dtype=float)
        order = np.argsort(losses)
        largest, cut = best_cut(losses, self.log_lower, self.log_upper, order)
        above = np.ones(len(losses), bool)
        above[order[:cut]] = False
        return largest, above


def evenly(count: int, most: int) -> Array:
    return np.linspace(0, count - 1, min(count, most)).astype(int)


def shares(log_weights: Array) -> Array:
    """Weights that sum to one along the last axis, or zeros where there is no weight at all."""
    top = log_weights.max(axis=-1, keepdims=True)
    weights = np.exp(log_weights - np.where(top > -np.inf, top, 0.0))
    return weights / np.maximum(weights.sum(axis=-1, keepdims=True), 1.0)


def effective_count(weights: Array) -> float:
    """Kish's effective number of independent draws, (Σ w)² / Σ w²."""
    top = weights.max(initial=0.0)
    return float((weights / top).sum() ** 2 / ((weights / top) ** 2).sum()) if top > 0 else 0.0


def moments(points: Array, weights: Array) -> tuple[Array, Array]:
    """The mean and covariance under weights that sum to one."""
    mean = weights @ points
    return mean, (points - mean).T @ ((points - mean) * weights[:, None])
