"""Coverage as a finite sum, where one is within reach.

Selection by coins that are i.i.d. given their bias makes the counts multinomial. The adversary
leaves θ covered only if the test passes every selection from the latent sets, and those are
multinomial too: by (3.7) of Epstein, Kaido and Seo (2015) this is the worst case of all.
"""

import math
from itertools import combinations

import numpy as np
from scipy.special import gammaln, xlogy

from explorer._types import Array
from explorer.inference.coverage.study import Study
from explorer.inference.inequalities.maximum_distribution import (
    LARGEST_EXACT_SUM,
    chance_of_enough,
    has_exact_sum,
    structure,
)
from explorer.inference.inequalities.robust import RobustTest
from explorer.kernels.binomial import binomial_window
from explorer.models.events import singletons
from explorer.samples.draws import Prediction
from explorer.samples.selection import Adversary

MOST_TABLES = 3000  # possible samples that may be tested one by one
Mixture = list[tuple[float, float]]


def exact_coverage(study: Study, sizes: Array) -> Array | None:
    """The coverage for each row of `sizes` (designs, cells), or None if it must be simulated."""
    mixture = study.selection._mixture()
    if study.method._is_randomised or not (mixture or isinstance(study.selection, Adversary)):
        return None
    if isinstance(study.method, RobustTest):
        found = _robust(study, study.method, sizes, mixture)
        if found is not None:
            return found
    size = len(study.model.outcomes)
    if len(study.cells) > 1 or sizes.max() > LARGEST_EXACT_SUM:
        return None
    if mixture is None:
        return _worst_of_two_outcomes(study, sizes[:, 0]) if size == 2 else None
    if size > 2 and math.comb(int(sizes.max()) + size - 1, size - 1) > MOST_TABLES:
        return None
    chances = [(weight, _outcome_chances(study.predictions[0], tau)) for weight, tau in mixture]
    return sum(weight * _over_tables(study, sizes[:, 0], p) for weight, p in chances)  # type: ignore[return-value]


def _outcome_chances(prediction: Prediction, tau: float) -> Array:
    heads, tails = (prediction.tally(prediction.masses, picks) for picks in prediction.rivals.T)
    return tau * heads + (1 - tau) * tails


def _robust(
    study: Study, method: RobustTest, sizes: Array, mixture: Mixture | None
) -> Array | None:
    """The robust test asks only that each event reach a count that is known in advance."""
    blocks = method._planned(study.model, study.theta[None], study.cells, sizes)
    outcomes = singletons(len(study.model.outcomes))
    layouts = [structure(b.events, outcomes if mixture else b.sets) for b in blocks]
    if not all(has_exact_sum(layout, sizes) for layout in layouts):
        return None
    levels = method._critical_values(blocks, len(sizes), study.alpha)
    passes = np.ones((len(mixture or [None]), len(sizes)))
    for block, layout in zip(blocks, layouts, strict=True):
        fewest = method._passing_hits(block, levels)
        for row, (_, tau) in enumerate(mixture or [(1.0, math.nan)]):
            chances = block.masses
            if mixture:
                by_cell = np.array([_outcome_chances(p, tau) for p in study.predictions])
                chances = by_cell[block.cells]
            enough = chance_of_enough(layout, chances, block.sizes, fewest)
            np.multiply.at(passes[row], block.cases, enough)
    return np.array([weight for weight, _ in mixture]) @ passes if mixture else passes[0]


def _over_tables(study: Study, sizes: Array, chances: Array) -> Array:
    """Test every sample that may well occur, and add up the chances of those that pass."""
    tables, weights = zip(*(_likely_tables(n, chances) for n in sizes.tolist()), strict=True)
    passed = study.accepts(np.concatenate(tables)[:, None]) * np.concatenate(weights)
    return np.bincount(np.repeat(np.arange(len(sizes)), [len(w) for w in weights]), passed)


def _likely_tables(n: int, chances: Array) -> tuple[Array, Array]:
    if len(chances) == 2:
        ones, weights = binomial_window(n, min(float(chances[1]), 1.0))
        return np.column_stack([n - ones, ones]), weights
    bars = np.array(list(combinations(range(n + len(chances) - 1), len(chances) - 1)))
    tables = np.diff(bars, prepend=-1, append=n + len(chances) - 1) - 1
    weights = np.exp(gammaln(n + 1) + (xlogy(tables, chances) - gammaln(tables + 1)).sum(axis=1))
    return tables[weights > 1e-14], weights[weights > 1e-14]


def _worst_of_two_outcomes(study: Study, sizes: Array) -> Array:
    """The count of ones can be anything from N₁ to n − N₀, and all of that must pass.

    So coverage is P(N₁ ≥ low and N₀ ≥ n − high), summed over the runs low..high of passing counts.
    Counts well between the two bounds fit the model perfectly, and are not tested.
    """
    prediction = study.predictions[0]
    layout = structure((0b10, 0b01), prediction.sets)
    least, doubt = np.minimum(layout.inside @ prediction.masses, 1.0)
    tested = [
        np.union1d(binomial_window(n, least)[0], binomial_window(n, 1 - doubt)[0])
        for n in sizes.tolist()
    ]
    ones, totals = np.concatenate(tested), np.repeat(sizes, [len(counts) for counts in tested])
    passed = study.accepts(np.column_stack([totals - ones, ones])[:, None])
    designs, fewest = [], []
    verdicts = np.split(passed, np.cumsum([len(counts) for counts in tested])[:-1])
    for design, (counts, passes) in enumerate(zip(tested, verdicts, strict=True)):
        for first, stop in np.flatnonzero(np.diff(passes, prepend=0, append=0)).reshape(-1, 2):
            designs.append(design)
            fewest.append([counts[first], sizes[design] - counts[stop - 1]])
    chances = np.tile(prediction.masses, (len(designs), 1))
    needed = np.array(fewest, np.int64).reshape(-1, 2)
    within = chance_of_enough(layout, chances, sizes[designs], needed)
    return np.bincount(np.array(designs, np.intp), within, len(sizes))
