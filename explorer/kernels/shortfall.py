"""How far frequencies fall short of beliefs, in standard errors, and the largest of these."""

import math

import numpy as np

from explorer._types import Array
from explorer.kernels.compile import kernel


@kernel
def sample_spread(hits: float, n: float) -> float:
    """√(n·f(1 − f)). An event seen never or always counts as seen half a time, or missed so."""
    hits = min(max(hits, 0.5), n - 0.5)
    return math.sqrt(hits * (n - hits) / n)


@kernel
def shortfalls(
    masses: Array, inside: Array, hits: Array, sizes: Array, by_sample: bool
) -> tuple[Array, Array]:
    """√n (ν − f) / σ for each row and event, and whether σ is positive.

    `masses` is (rows, sets), `inside` (events, sets), `hits` (rows, events). σ² is f(1 − f) if
    `by_sample`, else ν(1 − ν). Then ν = 0 restricts nothing, and ν = 1 demands f = 1.
    """
    scores, varies = np.empty(hits.shape), np.empty(hits.shape, np.bool_)
    for row in range(len(hits)):
        n = sizes[row]
        for j in range(len(inside)):
            belief = doubt = 0.0  # summed apart, as 1 − belief would round a small doubt to 0
            for k in range(inside.shape[1]):
                belief += inside[j, k] * masses[row, k]
                doubt += (1.0 - inside[j, k]) * masses[row, k]
            seen = hits[row, j]
            gap = n * belief - seen if belief < 0.5 else n - seen - n * doubt
            varies[row, j] = 0 < seen < n if by_sample else belief > 0.0 and doubt > 0.0
            if by_sample:
                scores[row, j] = gap / sample_spread(seen, n)
            elif varies[row, j]:
                scores[row, j] = gap / math.sqrt(n * belief * doubt)
            else:
                scores[row, j] = -math.inf if belief == 0.0 else math.inf if seen < n else 0.0
    return scores, varies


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
