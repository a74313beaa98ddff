"""How far frequencies fall short of beliefs, in standard errors, and the largest of these."""

import math

import numpy as np

from explorer._types import Array
from explorer.kernels.compile import kernel

# The scale of a shortfall ν − f: over √(ν(1 − ν)/n), over √(f(1 − f)/n), or as the signed root of
# the likelihood ratio, ±√(2n·KL(f‖ν)).
BY_BELIEF, BY_SAMPLE, SIGNED_ROOT = 0, 1, 2
NOISE = 1e-13  # in a mass; slopes of smaller ones mean nothing


@kernel
def sample_spread(hits: float, n: float) -> float:
    """√(n·f(1 − f)). An event seen never or always counts as seen half a time, or missed so."""
    hits = min(max(hits, 0.5), n - 0.5)
    return math.sqrt(hits * (n - hits) / n)


@kernel
def shortfall(belief: float, doubt: float, seen: float, n: float, scale: int) -> float:
    """`doubt` is 1 − belief, summed apart so that a small one is not rounded to 0.

    Unless the scale is the sample's, ν = 0 restricts nothing, and ν = 1 demands f = 1.
    """
    gap = n * belief - seen if belief < 0.5 else n - seen - n * doubt
    if scale == BY_SAMPLE:
        return gap / sample_spread(seen, n)
    if belief == 0.0 or doubt == 0.0:
        return -math.inf if belief == 0.0 else math.inf if seen < n else 0.0
    if scale == BY_BELIEF or abs(gap) < 1e-7 * n * min(belief, doubt):
        return gap / math.sqrt(n * belief * doubt)
    divergence = _surprise(seen, n * belief, -gap) + _surprise(n - seen, n * doubt, gap)
    return math.copysign(math.sqrt(max(2.0 * divergence, 0.0)), gap)


@kernel
def _surprise(seen: float, expected: float, excess: float) -> float:
    """seen·ln(seen/expected), without cancellation when they are close."""
    if abs(excess) < 0.5 * expected:
        return seen * math.log1p(excess / expected)
    return seen * math.log(seen / expected) if seen > 0.0 else 0.0


@kernel
def _belief(inside: Array, j: int, masses: Array, row: int) -> tuple[float, float]:
    belief = doubt = 0.0
    for k in range(inside.shape[1]):
        belief += inside[j, k] * masses[row, k]
        doubt += (1.0 - inside[j, k]) * masses[row, k]
    return belief, doubt


@kernel
def shortfalls(
    masses: Array, inside: Array, hits: Array, sizes: Array, scale: int
) -> tuple[Array, Array]:
    """The shortfall for each row and event, and whether its variance is positive.

    `masses` is (rows, sets), `inside` (events, sets), `hits` (rows, events).
    """
    scores, varies = np.empty(hits.shape), np.empty(hits.shape, np.bool_)
    for row in range(len(hits)):
        for j in range(len(inside)):
            belief, doubt = _belief(inside, j, masses, row)
            seen, n = hits[row, j], float(sizes[row])
            scores[row, j] = shortfall(belief, doubt, seen, n, scale)
            varies[row, j] = 0 < seen < n if scale == BY_SAMPLE else belief > 0.0 and doubt > 0.0
    return scores, varies


@kernel
def raise_to_largest(
    largest: Array, rows: Array, masses: Array, inside: Array, hits: Array, sizes: Array, scale: int
) -> None:
    """Raise each θ's entry to its largest shortfall. Row i·cells + c is θ i in cell c.

    `hits` is (cells, events). A signed root lies between the shortfalls on the other two scales,
    so most events are passed over without a logarithm.
    """
    for row in range(len(rows)):
        case, cell = divmod(rows[row], len(sizes)) if len(sizes) > 1 else (rows[row], 0)
        n, top = float(sizes[cell]), largest[case]
        for j in range(len(inside)):
            belief, doubt, seen = 0.0, 0.0, hits[cell, j]
            for k in range(inside.shape[1]):  # `_belief`, whose call would double the time
                belief += inside[j, k] * masses[row, k]
                doubt += (1.0 - inside[j, k]) * masses[row, k]
            gap, least = n * belief - seen, min(n * n * belief * doubt, seen * (n - seen))
            if top <= 0.0 or least <= 1e-6 * n * n or n * gap * abs(gap) > top * top * least:
                top = max(top, shortfall(belief, doubt, seen, n, scale))
        largest[case] = top


@kernel
def fill_slots(
    table: Array,
    slopes: Array,
    rows: Array,
    masses: Array,
    mass_slopes: Array,
    inside: Array,
    slots: Array,
    hits: Array,
    sizes: Array,
    scale: int,
) -> None:
    """Raise each event's slot in `table` (θ × cells, slots) to its shortfall, and give that slot
    the shortfall's `slopes` (θ × cells, slots, parameters), of which there may be none."""
    for row in range(len(rows)):
        place = rows[row]
        cell = place % len(sizes)
        for j in range(len(inside)):
            belief, doubt = _belief(inside, j, masses, row)
            belief, doubt, seen, n = (
                belief + NOISE,
                doubt + NOISE,
                hits[cell, j],
                float(sizes[cell]),
            )
            score = shortfall(belief, doubt, seen, n, scale)
            if score <= table[place, slots[j]]:
                continue
            table[place, slots[j]] = score
            rate = math.sqrt(n / (belief * doubt))
            if scale == BY_SAMPLE:
                rate = n / sample_spread(seen, n)
            elif scale == BY_BELIEF:
                rate += score * (belief - doubt) / (2.0 * belief * doubt)
            elif abs(score) > 1e-6:
                rate = ((n - seen) / doubt - seen / belief) / score
            side = 1.0 if belief < 0.5 else 0.0  # the smaller sum has the more accurate slope
            for i in range(slopes.shape[2]):
                slopes[place, slots[j], i] = 0.0
            for k in range(inside.shape[1]):
                for i in range(slopes.shape[2] if inside[j, k] == side else 0):
                    slopes[place, slots[j], i] += (2 * side - 1) * rate * mass_slopes[row, k, i]


@kernel
def gather_maxima(scores: Array, active: Array, cases: Array, largest: Array, count: Array) -> None:
    """Fold each row into its case: the largest score, and the number of active events."""
    for row in range(len(scores)):
        for j in range(scores.shape[1]):
            largest[cases[row]] = max(largest[cases[row]], scores[row, j])
            count[cases[row]] += active[row, j]


@kernel
def gather_bounds(tails: Array, disjoint: Array, cases: Array, least: Array, most: Array) -> None:
    """Fold each row into bounds on the chance that some event of its case exceeds a level.

    Above, Bonferroni's sum. Below, disjoint events are negatively associated, so treating them as
    independent understates the chance (Slepian, 1962; Joag-Dev and Proschan, 1983).
    """
    for row in range(len(tails)):
        case, single, apart = cases[row], 0.0, 0.0
        for j in range(tails.shape[1]):
            most[case] += tails[row, j]
            single = max(single, tails[row, j])
            apart += disjoint[j] * tails[row, j] * (1.0 - apart)
        least[case] += max(single, apart) * (1.0 - least[case])
