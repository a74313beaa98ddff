"""Which lines can be the least-squares fit to interval data, and a test of each.

A line θ is in the sharp set when E h(Q_θ, u) ≥ 0 in every direction u, where Q_θ holds the moments
(e, e·x) over an observation's box (Beresteanu, Molchanov and Molinari, 2011, Theorem 4.1).

The test follows their Appendix B.2. With t(u) the t-ratio of the sample mean of h, it rejects when
max_u −t(u) is large. The critical value comes from the Gaussian multiplier bootstrap, with moment
selection: a direction whose t(u) exceeds κ = √ln n counts as slack by the excess.

All of it happens in standard units, so no answer depends on the origin or scale of x or y.
"""

import numpy as np
from scipy.special import ndtri

from explorer._types import Array
from explorer.inference.criterion import Criterion
from explorer.kernels.boxes import moment_distances, support_values
from explorer.samples.intervals import IntervalSample

ROUNDING = 1e-10  # in standard units: lets a set without interior contain its own points
DIRECTIONS = 32  # evenly spread; each line adds the one in which it fits worst
AT_ONCE = 2**18  # values of h held in memory


class Boxes:
    """A sample's distinct boxes, centred on the mean of their middles and scaled.

    A line in these units is (height at the mean of x, slope).
    """

    def __init__(self, sample: IntervalSample) -> None:
        ends, counts = sample._boxes()
        self.n, self.shares = sample.n, counts / sample.n
        pairs = ends.reshape(2, 2, -1)  # (y or x, low or high, box)
        self._means = pairs.mean(axis=1) @ self.shares
        centred = pairs - self._means[:, None, None]
        self._scales = np.sqrt((centred**2).mean(axis=1) @ self.shares)
        self._scales[self._scales <= 1e-14 * np.abs(self._means)] = 1.0  # a constant outcome
        self.ends = (centred / self._scales[:, None, None]).reshape(4, -1)

    def to_standard(self, thetas: Array) -> Array:
        (y_mean, x_mean), (y_scale, x_scale) = self._means, self._scales
        intercept, slope = thetas.T
        return np.column_stack([intercept + slope * x_mean - y_mean, slope * x_scale]) / y_scale

    def from_standard(self, lines: Array) -> Array:
        (y_mean, x_mean), (y_scale, x_scale) = self._means, self._scales
        height, slope = y_scale * lines[:, 0], y_scale / x_scale * lines[:, 1]
        return np.column_stack([y_mean + height - slope * x_mean, slope])

    def midpoint_line(self) -> Array:
        y, x = self.ends.reshape(2, 2, -1).mean(axis=1)
        return np.array([0.0, (x * y) @ self.shares / (x**2 @ self.shares)])

    def polygon(self) -> Array:
        """The sharp set's closed ring when x is exact (Beresteanu and Molinari, 2008).

        The line is then linear in y, so the set is a sum of segments, one for each box. Its
        corners raise y to the top on one side of some x, and lower it to the bottom on the other.
        """
        x, group = np.unique(self.ends[2], return_inverse=True)
        reach = np.bincount(group, self.shares * (self.ends[1] - self.ends[0]))
        segments = np.column_stack([reach, reach * x])
        steps = np.vstack([[0.0, 0.0], segments, -segments])
        return self.midpoint_line() - segments.sum(axis=0) / 2 + steps.cumsum(axis=0)


class SharpLines(Criterion):
    def __init__(self, boxes: Boxes) -> None:
        self._boxes = boxes

    def margin(self, thetas: Array) -> Array:
        lines = np.ascontiguousarray(thetas)
        return moment_distances(self._boxes.ends, self._boxes.shares, lines)[0] - ROUNDING


class AcceptedLines(Criterion):
    def __init__(self, boxes: Boxes, alpha: float, draws: int, rank: int, seed: int) -> None:
        """The critical value is the `rank`-th largest of `draws` bootstrap statistics."""
        self._boxes, self._rank = boxes, rank
        self._normals = np.random.default_rng(seed).standard_normal((DIRECTIONS + 1, draws), "f4")
        # One binding direction gives the least critical value, and Bonferroni the greatest.
        self._range = np.maximum(-ndtri([alpha, alpha / (DIRECTIONS + 1)]), 0.0)

    def margin(self, thetas: Array) -> Array:
        step = max(AT_ONCE // (DIRECTIONS * max(self._boxes.shares.size, 100)), 1)
        batches = [thetas[start : start + step] for start in range(0, len(thetas), step)]
        return np.concatenate([self._margin(np.ascontiguousarray(lines)) for lines in batches])

    def _margin(self, lines: Array) -> Array:
        means, covariances = self._moments(lines)
        deviations = np.sqrt(np.einsum("lkk->lk", covariances))
        ratios = np.sqrt(self._boxes.n) * means / deviations
        statistics = -ratios.min(axis=1)
        critical = statistics.clip(*self._range)
        close = np.flatnonzero(critical == statistics)  # elsewhere the statistic alone decides
        if len(close):
            scales = deviations[close, :, None] * deviations[close, None, :]
            critical[close] = self._critical_values(ratios[close], covariances[close] / scales)
        return statistics - critical

    def _moments(self, lines: Array) -> tuple[Array, Array]:
        """The mean (lines, K) and covariance (lines, K, K) of h over the observations."""
        ends, shares = self._boxes.ends, self._boxes.shares
        angles = np.tile(np.linspace(0, 2 * np.pi, DIRECTIONS + 1), (len(lines), 1))
        angles[:, -1] = moment_distances(ends, shares, lines)[1]
        means, products = np.zeros(angles.shape), np.zeros((*angles.shape, DIRECTIONS + 1))
        for start in range(0, len(shares), AT_ONCE // DIRECTIONS):
            part = slice(start, start + AT_ONCE // DIRECTIONS)
            values = np.empty((*angles.shape, len(shares[part])))
            support_values(np.ascontiguousarray(ends[:, part]), lines, angles, values)
            means += values @ shares[part]
            values *= np.sqrt(shares[part])
            products += values @ values.transpose(0, 2, 1)
        # Neighbouring directions are nearly collinear, and some may not vary at all.
        np.einsum("lkk->lk", products)[:] *= 1 + 1e-9
        np.einsum("lkk->lk", products)[:] += ROUNDING**2
        return means, products - means[:, :, None] * means[:, None, :]

    def _critical_values(self, ratios: Array, correlations: Array) -> Array:
        """Given the data, sums with Gaussian multipliers are Gaussian: draw them directly."""
        factors = np.linalg.cholesky(correlations).astype("f4").reshape(-1, DIRECTIONS + 1)
        sums = (factors @ self._normals).reshape(len(ratios), DIRECTIONS + 1, -1)
        sums -= np.maximum(ratios - np.sqrt(np.log(self._boxes.n)), 0).astype("f4")[:, :, None]
        ranked = np.partition(sums.max(axis=1), -self._rank, axis=1)
        return ranked[:, -self._rank].clip(*self._range)
