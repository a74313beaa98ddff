"""Stable matchings, and a Gibbs sampler of the utilities under which a given matching is stable.

Each side holds a matrix of utilities with a row for each of its members and a column for each
member of the other side. Staying single is worth 0. A matching is each member's partner, or SINGLE.

Person j *admires* i if j prefers i to j's present lot. A matching is stable when everyone prefers
their lot to staying single and to every admirer. Given the other side's utilities these are bounds
on single cells, so each cell is a truncated normal draw.

Most cells are bound by nothing. The coefficients are drawn given the bound cells alone, and the
rest are drawn afresh afterwards: conditioning on them would only hold the coefficients in place.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from explorer._types import Array
from explorer.kernels.compile import kernel, vector_kernel
from explorer.kernels.truncated import normal_above, normal_between

SINGLE = -1
FLAT = 1e-16  # a normal whose log density bends less than this over an interval is uniform there


class Side(NamedTuple):
    """The women or the men in a running chain. The sampler changes the first two in place."""

    utilities: Array  # (members, others)
    means: Array  # (cells,): the expected utilities at the present theta, flattened
    partners: Array  # (members,)
    directions: Array  # (moves, parameters): lines along which this side's coefficients move
    slopes: Array  # (moves, cells): the change in `means` along each line


class BoxedNormal(NamedTuple):
    """A normal prior within a box; it is flat where the precision is zero."""

    mean: Array
    precision: Array
    box: Array


@kernel
def deferred_acceptance(proposers: Array, receivers: Array) -> Array:
    """Each receiver's partner in the stable matching that the proposers like best."""
    partners = np.empty(len(receivers), np.int64)
    held = np.empty(len(receivers))
    for j in range(len(receivers)):
        partners[j], held[j] = SINGLE, 0.0
    for newcomer in range(len(proposers)):
        i = newcomer
        while i != SINGLE:
            # Proposals that would be refused are skipped, so no list has to be sorted.
            choice, best = SINGLE, 0.0
            for j in range(len(receivers)):
                value = proposers[i, j] * (receivers[j, i] > held[j])
                if value > best:
                    choice, best = j, value
            if choice == SINGLE:
                break
            held[choice] = receivers[choice, i]
            i, partners[choice] = partners[choice], i
    return partners


@kernel
def is_unique(women: Array, men: Array) -> bool:
    """Whether there is one stable matching: deferred acceptance agrees from both sides."""
    wives, husbands = deferred_acceptance(women, men), deferred_acceptance(men, women)
    for man in range(len(wives)):  # the same people are single in every stable matching
        if wives[man] != SINGLE and husbands[wives[man]] != man:
            return False
    return True


@kernel
def count_unique(women: Array, men: Array) -> int:
    """How many in a stack of markets have one stable matching."""
    count = 0
    for market in range(len(women)):
        count += is_unique(women[market], men[market])
    return count


@kernel
def gibbs_sweeps(
    rng: Generator,
    sides: tuple[Side, Side],
    prior: BoxedNormal,
    theta: Array,
    thinning: int,
    thetas: Array,
    scores: Array,
    unique: Array,
) -> None:
    """Advance the chain in place, and fill a row of the last three arrays every `thinning` sweeps.

    A score is slopes·(utilities − means), which with theta fixes the law of theta given the
    utilities. `unique` says whether the observed matching is the only stable one.
    """
    cells = len(sides[0].means)
    admired, bound, residuals = (
        np.empty(cells, np.bool_),
        np.empty(cells, np.int64),
        np.empty(cells),
    )
    for row in range(len(thetas)):
        for turn in range(2 * thinning):
            own, other = sides[turn % 2], sides[1 - turn % 2]
            count = _find_bound_cells(own, other, admired, bound, residuals)
            _move_coefficients(rng, own, prior, theta, bound[:count], residuals)
            _redraw(rng, own, admired)
        unique[row] = is_unique(sides[0].utilities, sides[1].utilities)
        _score(sides[0], scores[row])
        _score(sides[1], scores[row, len(sides[0].slopes) :])
        for a in range(len(theta)):
            thetas[row, a] = theta[a]


@kernel
def _find_bound_cells(
    own: Side, other: Side, admired: Array, bound: Array, residuals: Array
) -> int:
    """Mark the cells of admirers. List them and the partners' cells, with their residuals."""
    rows, columns = own.utilities.shape
    count = 0
    for j in range(columns):
        partner = other.partners[j]
        lot = 0.0 if partner == SINGLE else other.utilities[j, partner]
        for i in range(rows):
            cell = i * columns + j
            admired[cell] = other.utilities[j, i] > lot
            bound[count], residuals[count] = cell, own.utilities[i, j] - own.means[cell]
            count += other.utilities[j, i] >= lot  # no branch: it could not be predicted
    return count


@kernel
def _move_coefficients(
    rng: Generator, own: Side, prior: BoxedNormal, theta: Array, bound: Array, residuals: Array
) -> None:
    """A Gibbs step along each of the side's directions, given the bound cells."""
    for move in range(len(own.directions)):
        direction, slopes = own.directions[move], own.slopes[move]
        precision, pull, low, high = 0.0, 0.0, -math.inf, math.inf
        for place in range(len(bound)):
            precision += slopes[bound[place]] ** 2
            pull += slopes[bound[place]] * residuals[place]
        for a in range(len(theta)):
            if direction[a] != 0.0:
                for b in range(len(theta)):
                    precision += direction[a] * prior.precision[a, b] * direction[b]
                    pull += direction[a] * prior.precision[a, b] * (prior.mean[b] - theta[b])
                first = (prior.box[a, 0] - theta[a]) / direction[a]
                second = (prior.box[a, 1] - theta[a]) / direction[a]
                low, high = max(low, min(first, second)), min(high, max(first, second))
        if precision * (high - low) ** 2 < FLAT:
            step = low + (high - low) * rng.random()
        else:
            centre, root = pull / precision, math.sqrt(precision)
            step = (
                centre + normal_between(rng, (low - centre) * root, (high - centre) * root) / root
            )
        for a in range(len(theta)):
            theta[a] = min(max(theta[a] + step * direction[a], prior.box[a, 0]), prior.box[a, 1])
        for place in range(len(bound)):
            residuals[place] -= step * slopes[bound[place]]
        for cell in range(len(slopes)):
            own.means[cell] += step * slopes[cell]


@kernel
def _redraw(rng: Generator, own: Side, admired: Array) -> None:
    """Draw one side's utilities given the other's, keeping the matching stable."""
    utilities, means = own.utilities, own.means
    rows, columns = utilities.shape
    for i in range(rows):
        partner = own.partners[i]
        lot = 0.0 if partner == SINGLE else utilities[i, partner]
        best_rival = 0.0
        for j in range(columns):
            cell = i * columns + j
            value = means[cell] + rng.standard_normal()  # kept if it happens to obey its bound
            if admired[cell]:
                if value >= lot:
                    value = means[cell] - normal_above(rng, means[cell] - lot)
                best_rival = max(best_rival, value)
            utilities[i, j] = value
        if partner != SINGLE and utilities[i, partner] <= best_rival:
            mean = means[i * columns + partner]
            utilities[i, partner] = mean + normal_above(rng, best_rival - mean)


@vector_kernel
def _score(side: Side, scores: Array) -> None:
    rows, columns = side.utilities.shape
    for move in range(len(side.slopes)):
        total = 0.0
        for i in range(rows):
            for j in range(columns):
                cell = i * columns + j
                total += side.slopes[move, cell] * (side.utilities[i, j] - side.means[cell])
        scores[move] = total
