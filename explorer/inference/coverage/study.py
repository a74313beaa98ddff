"""A sampling experiment: the true θ, how outcomes are selected, and the test that is tried."""

from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations, permutations

import numpy as np

from explorer._types import Array, Pulse
from explorer.inference.inequalities.robust import RobustTest
from explorer.inference.method import Method
from explorer.models.events import members
from explorer.models.finite import FiniteModel
from explorer.samples.draws import Prediction, predictions
from explorer.samples.selection import Adversary, Selection
from explorer.samples.simulation import coarse_ladder, latent_draws, running_counts

MOST_OUTCOMES_TO_PERMUTE = 5
BLENDS = (0.25, 0.5, 0.75)


@dataclass(frozen=True, eq=False)
class Study:
    model: FiniteModel
    theta: Array
    cells: Array
    selection: Selection
    method: Method
    alpha: float
    pulse: Pulse | None = None

    @cached_property
    def predictions(self) -> list[Prediction]:
        return predictions(self.model, self.theta, self.cells)

    def accepts(self, counts: Array) -> Array:
        """Whether the true θ passes in each of the samples (R, cells, outcomes)."""
        test = partial(self.method._accepts, self.model, self.theta, self.cells)
        if counts[0].size > 2 or counts.max() >= 2**31:
            verdicts = []
            for start in range(0, len(counts), self.method._batch):
                if self.pulse:
                    self.pulse()
                verdicts.append(test(counts[start : start + self.method._batch], self.alpha))
            return np.concatenate(verdicts)
        # Two counts fit in one key, and take few distinct values: test each once.
        keys, inverse = np.unique(counts[:, 0, 0] << 31 | counts[:, 0, 1], return_inverse=True)
        return test(np.column_stack(np.divmod(keys, 2**31))[:, None], self.alpha)[inverse]

    def draw(self, sizes: Array, replications: int, seed: int, block: int = 0) -> list[Array]:
        """For each cell, counts (designs, replications, ·): of outcomes, or of the focal sets if
        the adversary has yet to choose."""
        by_cell = []
        for cell, (prediction, steps) in enumerate(zip(self.predictions, sizes.T, strict=True)):
            ladder, n = coarse_ladder(steps, self.selection), int(steps[-1])
            if isinstance(self.selection, Adversary):
                draws = latent_draws(
                    prediction, ladder, n, False, replications, [seed, block, cell]
                )
                ends, counts = draws.ends, draws.counts.cumsum(axis=0)
            else:
                options = {"replications": replications, "cell": cell, "block": block}
                ends, counts = running_counts(
                    prediction, n, self.selection, seed, ladder=ladder, **options
                )
            by_cell.append(counts[np.searchsorted(ends, steps)])
        return by_cell

    def verdicts(self, by_cell: list[Array], sizes: Array) -> Array:
        """(designs, replications): whether θ is covered in what `draw` returned."""
        flat = [counts.reshape(-1, counts.shape[-1]) for counts in by_cell]
        if not isinstance(self.selection, Adversary):
            passed = self.accepts(np.stack(flat, axis=1))
        elif isinstance(self.method, RobustTest):
            passed = self._robust_survives(self.method, by_cell, sizes)
        else:
            passed = self._survives(flat)
        return passed.reshape(len(sizes), -1)

    def _robust_survives(self, method: RobustTest, latent: list[Array], sizes: Array) -> Array:
        """The adversary can hold any one event to the draws that allow nothing else."""
        blocks = method._planned(self.model, self.theta[None], self.cells, sizes)
        levels = method._critical_values(blocks, len(sizes), self.alpha)
        passed = np.ones(latent[0].shape[:2], bool)
        for block in blocks:
            fewest = method._passing_hits(block, levels)
            for row, (design, cell) in enumerate(zip(block.cases, block.cells, strict=True)):
                passed[design] &= (latent[cell][design] @ block.inside.T >= fewest[row]).all(axis=1)
        return passed

    def _survives(self, latent: list[Array]) -> Array:
        """Try the extreme selections and, if the test is not convex, blends of two of them."""
        extremes = [
            np.stack(
                [p.tally(*pair) for p, *pair in zip(self.predictions, latent, picks, strict=True)],
                1,
            )
            for picks in self._extreme_picks()
        ]
        attacks = [(counts, counts, 0.0) for counts in extremes]
        if not self.method._is_convex:
            attacks += [(*pair, share) for pair in combinations(extremes, 2) for share in BLENDS]
        passed = np.ones(len(latent[0]), bool)
        for first, second, share in attacks:
            if passed.any():
                # Rounding the running total keeps the sample's size.
                moved = np.rint(share * (second - first)[passed].cumsum(axis=-1)).astype(np.int64)
                passed[passed] = self.accepts(first[passed] + np.diff(moved, prepend=0))
        return passed

    def _extreme_picks(self) -> list[list[Array]]:
        """For each priority order of the outcomes, what each cell's focal sets then yield."""
        size = len(self.model.outcomes)
        if size <= MOST_OUTCOMES_TO_PERMUTE:
            ranks = list(permutations(range(size)))
        else:  # each outcome first, and each last
            ranks = [
                tuple(sign * (i == j) for i in range(size)) for j in range(size) for sign in (1, -1)
            ]
        distinct = {
            tuple(
                tuple(min(members(focal_set), key=rank.__getitem__) for focal_set in p.sets)
                for p in self.predictions
            )
            for rank in ranks
        }
        return [[np.array(picks) for picks in choice] for choice in sorted(distinct)]
