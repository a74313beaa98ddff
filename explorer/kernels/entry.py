"""Entry games. Firm k gains index_k + delta_k·(rivals in) + u_k by entering.

An outcome is numbered by its bits: bit k is set when firm k enters. A set of outcomes is a mask.
"""

import math

import numpy as np

from explorer._types import Array
from explorer.kernels.compile import kernel
from explorer.kernels.normal import bivariate_excess, normal_cdf, normal_pdf

# Unless |rho| = 1 every rectangle has some chance, and its event counts in the critical value.
# Rounding must not take that away, nor grant it to a rectangle that the line u2 = ±u1 misses.
LEAST_MASS = 1e-100
ROUNDING = 1e-15


@kernel
def rectangle_masses(index: Array, delta: Array, rho: Array, labels: Array) -> Array:
    """Two firms: the chances of the nine rectangles of shocks, summed by their `labels` (3, 3).

    Each firm's shock is low (entry never pays), middling (it depends on the rival) or high.
    `index` and `delta` are (N, 2); the result is (N, number of labels).
    """
    masses = np.zeros((len(rho), labels.max() + 1))
    cuts, below, band = np.empty((2, 2)), np.empty((2, 2)), np.empty((2, 3))
    excess = np.zeros((4, 4))  # the joint CDF less the product of its margins; 0 at ±∞
    for row in range(len(rho)):
        for k in range(2):
            cuts[k, 0] = -index[row, k] - max(delta[row, k], 0.0)
            cuts[k, 1] = -index[row, k] - min(delta[row, k], 0.0)
            below[k, 0], below[k, 1] = normal_cdf(cuts[k, 0]), normal_cdf(cuts[k, 1])
            band[k, 0], band[k, 1] = below[k, 0], below[k, 1] - below[k, 0]
            band[k, 2] = 1.0 - below[k, 1] if cuts[k, 1] < 4.0 else normal_cdf(-cuts[k, 1])
        for i in range(2):
            for j in range(2):
                excess[i + 1, j + 1] = bivariate_excess(
                    cuts[0, i], cuts[1, j], rho[row], below[0, i], below[1, j]
                )
        for i in range(3):
            for j in range(3):
                if (i == 1 and delta[row, 0] == 0.0) or (j == 1 and delta[row, 1] == 0.0):
                    continue
                mass = band[0, i] * band[1, j] + (
                    excess[i + 1, j + 1] - excess[i, j + 1] - excess[i + 1, j] + excess[i, j]
                )
                if abs(rho[row]) < 1.0:
                    masses[row, labels[i, j]] += max(mass, LEAST_MASS)
                elif mass > ROUNDING:
                    masses[row, labels[i, j]] += mass
    return masses


@kernel
def rectangle_slopes(index: Array, delta: Array, rho: Array, labels: Array, gains: int) -> Array:
    """(N, labels, 5): the slopes of `rectangle_masses` in the two indices, the two deltas and rho.

    Bit k of `gains` is set if firm k's delta counts as positive, and so moves its lower threshold.
    """
    slopes = np.zeros((len(rho), labels.max() + 1, 5))
    cuts, below = np.empty((2, 2)), np.empty((2, 2, 2))
    for row in range(len(rho)):
        r = rho[row]
        spread = math.sqrt(max((1.0 - r) * (1.0 + r), 1e-16))
        for k in range(2):
            cuts[k, 0] = -index[row, k] - max(delta[row, k], 0.0)
            cuts[k, 1] = -index[row, k] - min(delta[row, k], 0.0)
        for i in range(2):
            for j in range(2):
                h, k2 = cuts[0, i], cuts[1, j]
                below[0, i, j] = (k2 - r * h) / spread
                below[1, j, i] = (h - r * k2) / spread
                density = math.exp(-0.5 * (h * h + below[0, i, j] ** 2)) / (2 * math.pi * spread)
                for up in range(2):
                    for over in range(2):
                        sign = 1.0 if up == over else -1.0
                        slopes[row, labels[i + up, j + over], 4] += sign * density
        # Raising a threshold moves mass across it, in each of the other firm's three bands.
        for k in range(2):
            for i in range(2):
                height, low, high = normal_pdf(cuts[k, i]), below[k, i, 0], below[k, i, 1]
                first, last = normal_cdf(low), normal_cdf(-high)
                for j, share in enumerate((first, max(1.0 - first - last, 0.0), last)):
                    under, over = labels[i, j], labels[i + 1, j]
                    if k == 1:
                        under, over = labels[j, i], labels[j, i + 1]
                    for column in range(k, 4 if i != gains >> k & 1 else 2, 2):
                        slopes[row, under, column] -= height * share
                        slopes[row, over, column] += height * share
    return slopes


@kernel
def equilibrium_sets(normals: Array, index: Array, delta: Array, rho: float, nash: bool) -> Array:
    """The predicted set at each column of `normals` (firms, draws), independent standard normal.

    With `nash`, the pure equilibria, or every outcome where there is none. Otherwise the outcomes
    in which each firm's action is a best reply to something. The outcomes where firm k is content
    form a mask that changes only as u_k crosses one of its thresholds, so a draw costs firms²
    comparisons and not a pass over the 2^firms outcomes.
    """
    firms, draws = normals.shape
    everything = np.uint64(2**64 - 1) >> np.uint64(64 - (1 << firms))
    nothing = np.uint64(0)
    own = math.sqrt(1.0 - rho)
    common = (math.sqrt(max(1.0 + (firms - 1) * rho, 0.0)) - own) / firms
    shared, sets = np.zeros(draws), np.full(draws, everything)
    for k in range(firms):
        for draw in range(draws):
            shared[draw] += common * normals[k, draw]
    shock, content = np.empty(draws), np.empty(draws, np.uint64)
    for k in range(firms):
        stays_out, facing = nothing, np.zeros(firms, np.uint64)
        for outcome in range(1 << firms):
            bit, rivals = np.uint64(1) << np.uint64(outcome), 0
            for other in range(firms):
                rivals += (outcome >> other & 1) * (other != k)
            facing[rivals] |= bit
            stays_out |= nothing if outcome >> k & 1 else bit
        for draw in range(draws):
            shock[draw], content[draw] = own * normals[k, draw] + shared[draw], stays_out
        for step in range(firms if nash else 2):
            if nash:  # past this threshold the best reply to `step` rivals flips from out to in
                threshold, flip = -index[k] - delta[k] * step, facing[step]
            elif step == 0:  # entry can pay
                threshold, flip = -index[k] - max(delta[k] * (firms - 1), 0.0), ~stays_out
            else:  # entry always pays
                threshold, flip = -index[k] - min(delta[k] * (firms - 1), 0.0), stays_out
            for draw in range(draws):
                content[draw] ^= flip if shock[draw] >= threshold else nothing
        for draw in range(draws):
            sets[draw] &= content[draw]
    for draw in range(draws):
        sets[draw] = everything if sets[draw] == nothing else sets[draw]
    return sets
