"""Tests whose statistic T is the largest studentised shortfall.

θ passes when the chance of a maximum as large as T exceeds α. Cheap bounds on that chance settle
nearly every case, and the rest need it once, at T. Only a reported critical value needs a root.
Covariate cells are independent, so their chances of staying below a level multiply.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import ndtri

from explorer._types import Array
from explorer.inference.criterion import Criterion
from explorer.inference.inequalities.blocks import Block
from explorer.inference.inequalities.groups import Observed
from explorer.inference.inequalities.inequality_test import (
    TIE,
    Inequalities,
    InequalityTest,
    Memory,
    batches,
)
from explorer.inference.inequalities.maximum_distribution import Law, UnionBound
from explorer.inference.inequalities.scores import Scores
from explorer.kernels.shortfall import BY_BELIEF, gather_bounds, gather_maxima
from explorer.models.events import LARGEST_CORE

NEAR = 0.3  # margins stay smooth this far beyond the bounds on c, which helps interpolation
DOUBT = 0.15  # several times the relative error of a chance from few draws
Laws = list[tuple[Array, Law]]  # each with the case of every row


class MaximumTest(InequalityTest):
    _has_fixed_level = False  # whether c is smooth in θ, and does not depend on the outcomes

    def _law(self, block: Block, is_quick: bool) -> Law:
        raise NotImplementedError

    def _inverted(self, data: Observed, alpha: float) -> Criterion:
        return _Maximum(self, data, alpha)

    def _statistic_and_critical_value(
        self, blocks: list[Block], alpha: float
    ) -> tuple[float, float]:
        statistic = float(maxima(blocks, 1)[0][0])
        restricted = statistic > -np.inf
        return statistic if restricted else 0.0, float(self._critical_values(blocks, 1, alpha)[0])

    def _margins(
        self, blocks: list[Block], cases: int, alpha: float, memory: Memory | None
    ) -> Array:
        return self._compare(blocks, *maxima(blocks, cases), alpha)

    def _compare(
        self, blocks: list[Block], statistics: Array, active: Array, alpha: float
    ) -> Array:
        """Roughly T − c, with the right sign. Chances are put on T's scale to measure it."""
        target = _target_levels(alpha, active)
        margins = statistics - np.maximum(target, TIE)
        unsettled = (statistics > TIE) & (active > 0)
        if self._is_smooth:  # c is at least one normal's quantile, and at most Bonferroni's
            bonferroni = -ndtri(alpha / np.maximum(np.arange(active.max() + 1), 1))
            unsettled &= (statistics > -ndtri(alpha) - NEAR) & (
                statistics < bonferroni[active] + NEAR
            )
        if not unsettled.any():
            return margins
        levels = statistics - TIE
        least, most = np.zeros((2, len(statistics)))
        for rows, law in self._laws(blocks, unsettled):
            gather_bounds(law.tails(levels[rows]), law.structure.disjoint, rows, least, most)
        chance = (least + np.minimum(most, 1)) / 2
        close = unsettled & (least <= alpha) & (most > alpha)
        for is_quick in (True, False):
            if not close.any():
                break
            laws = self._laws(blocks, close, is_quick)
            chance[close] = _beyond(laws, levels).clip(least, most)[close]
            close &= (np.abs(chance / alpha - 1) < DOUBT) & any(law.is_rough for _, law in laws)
        chance = chance[unsettled]
        size = np.abs(_as_level(chance, active[unsettled]) - target[unsettled])
        size = np.where(np.isfinite(size), size, np.abs(margins[unsettled]))
        margins[unsettled] = np.where(chance > alpha, -size, np.maximum(size, TIE))
        return margins

    def _levels(self, blocks: list[Block], near: Array, alpha: float, is_quick: bool) -> Array:
        """c by Newton's steps from `near`, which may be NaN, on a scale where the slope is about 1.

        If c moves in jumps, it is only approached.
        """
        active = maxima(blocks, len(near))[1]
        target, events = _target_levels(alpha, active), np.maximum(active, 1)
        levels = np.maximum(np.where(near < target + 1, near, target - 0.05), 0.01)
        if not self._is_smooth:
            return np.maximum(levels - self._compare(blocks, levels, active, alpha), 0) + TIE
        laws = self._laws(blocks, is_quick=is_quick)
        for _ in range(8):
            change = target - _as_level(_beyond(laws, levels).clip(1e-300, 1 - 1e-12), events)
            levels, before = np.maximum(levels + change, 0) * (active > 0), levels
            if np.abs(levels - before).max() < (0.08 if is_quick else 1e-6):
                break
        return levels + TIE

    def _critical_values(self, blocks: list[Block], cases: int, alpha: float) -> Array:
        """The least c ≥ 0 that the maximum exceeds with chance at most α."""
        laws, active = self._laws(blocks), maxima(blocks, cases)[1]
        if self._is_smooth:
            return _smooth_quantile(laws, active, alpha)
        return _lumpy_quantile(laws, cases, alpha)

    def _laws(
        self, blocks: list[Block], chosen: Array | None = None, is_quick: bool = False
    ) -> Laws:
        kept = blocks if chosen is None else [block.only(chosen) for block in blocks]
        return [(block.cases, self._law(block, is_quick)) for block in kept if len(block.cases)]


class _Maximum(Inequalities):
    """Each shortfall is a constraint, and the critical value is their level."""

    _method: MaximumTest
    has_levels = True

    def __init__(self, method: MaximumTest, data: Observed, alpha: float) -> None:
        super().__init__(method, data, alpha)
        model, cells, table, _ = self._data = data
        self._scores = Scores(model, method.events, method._scale, cells, table)
        self.has_slopes, size = model._has_slopes, len(model.outcomes)
        if model._draws is None:
            self.step = Criterion.step
        if method._scale == BY_BELIEF:  # events that θ makes all but certain score hugely
            self.span = 0.2 * (table.sum() / len(cells)) ** 0.5 + 1
        if method._has_fixed_level:
            events = max(min(2**size - 2, LARGEST_CORE + size), self._scores.width) * len(cells)
            self.level_range = max(-ndtri(alpha), 0.0), max(-ndtri(alpha / events), 0.0) + TIE

    def stand_in(self) -> Criterion | None:
        simpler = self._data.simplified()
        return simpler and _Maximum(self._method, simpler, self._alpha)

    def margin(self, thetas: Array) -> Array:
        if self.level_range is None or self._model._draws:
            return super().margin(thetas)
        (low, high), statistics = self.level_range, self.statistic(thetas)
        near, margins = (statistics > low) & (statistics < high + NEAR), statistics - high
        margins[near] = super().margin(thetas.compress(near, axis=0))
        return margins

    def statistic(self, thetas: Array) -> Array:
        return _joined(map(self._scores.largest, batches(thetas, len(self._cells))))

    def constraints(self, thetas: Array) -> Array:
        return self._scores.by_slot(thetas, with_slopes=False)[0]

    def linearised(self, thetas: Array) -> tuple[Array, Array]:
        return self._scores.by_slot(thetas, with_slopes=True)

    def levels(self, thetas: Array, near: Array | None = None, is_quick: bool = True) -> Array:
        guesses = np.full(len(thetas), np.nan) if near is None else near
        parts = zip(*(batches(a, len(self._cells)) for a in (thetas, guesses)), strict=True)
        return _joined(
            self._method._levels(self._blocks(part), guess, self._alpha, is_quick)
            for part, guess in parts
        )

    def p_values(self, thetas: Array) -> Array:
        blocks = self._blocks(thetas)
        statistics = maxima(blocks, len(thetas))[0]
        chances = _beyond(self._method._laws(blocks), statistics.clip(2 * TIE, 1e6) - TIE)
        return np.where(statistics > TIE, chances, 1.0)


def _joined(parts: Iterable[Array]) -> Array:
    listed = list(parts)
    return listed[0] if len(listed) == 1 else np.concatenate([np.empty(0), *listed])


def maxima(blocks: list[Block], cases: int) -> tuple[Array, Array]:
    """Each case's largest score, and its number of active events."""
    largest, active = np.full(cases, -np.inf), np.zeros(cases, np.int64)
    for block in blocks:
        gather_maxima(block.scores, block.active, block.cases, largest, active)
    return largest, active


def _beyond(laws: Laws, levels: Array) -> Array:
    if isinstance(laws[0][1], UnionBound):  # cells may be dependent too
        chances = sum(np.bincount(r, law.beyond(levels[r]), len(levels)) for r, law in laws)
        return np.minimum(chances, 1.0)
    log_below = np.zeros(len(levels))
    for rows, law in laws:
        chances = law.beyond(levels[rows]).clip(0, 1 - 1e-16)
        log_below += np.bincount(rows, np.log1p(-chances), len(levels))
    return -np.expm1(log_below)


def _as_level(chance: Any, events: Any) -> Array:
    """The level that the largest of so many independent normals exceeds with this chance."""
    with np.errstate(divide="ignore"):
        return -ndtri(-np.expm1(np.log1p(-chance) / events))


def _target_levels(alpha: float, active: Array) -> Array:
    return _targets(alpha, int(active.max()))[active]


@lru_cache(maxsize=64)
def _targets(alpha: float, most: int) -> Array:
    return np.append(0.0, _as_level(alpha, np.arange(1, most + 1)))


def _smooth_quantile(laws: Laws, active: Array, alpha: float) -> Array:
    """The Illinois method between the bounds of `gather_bounds`, on a nearly linear scale."""
    disjoint = np.zeros(len(active))
    for rows, law in laws:
        apart = np.maximum(law.active @ law.structure.disjoint, law.active.any(axis=1))
        disjoint += np.bincount(rows, apart, len(active))
    events = np.maximum(active, 1)

    def excess(c: Array) -> Array:
        chance = _beyond(laws, c).clip(1e-300, 1 - 1e-15)
        return _as_level(chance, events) - _as_level(alpha, events)

    low = np.maximum(_as_level(alpha, np.maximum(disjoint, 1)), 0)
    high = np.maximum(-ndtri(alpha / events), low)
    at_low, at_high = np.minimum(excess(low), 0), np.maximum(excess(high), 0)
    for _ in range(60):
        gap = at_high - at_low
        c = low - np.divide(at_low * (high - low), gap, out=np.zeros_like(gap), where=gap != 0)
        if np.all((np.abs(c - high) < 1e-10) | (at_low == 0)):
            break
        at_c = excess(c)
        crossed = at_c * at_high < 0
        moving = at_low * at_high < 0
        low = np.where(moving & crossed, high, low)
        at_low = np.where(moving, np.where(crossed, at_high, at_low / 2), at_low)
        high, at_high = np.where(moving, c, high), np.where(moving, at_c, at_high)
    return np.where(active > 0, c, 0.0)


def _lumpy_quantile(laws: Laws, cases: int, alpha: float) -> Array:
    def too_low(c: Array) -> Array:
        least, most = np.zeros((2, cases))
        for rows, law in laws:
            gather_bounds(law.tails(c[rows]), law.structure.disjoint, rows, least, most)
        if np.all((least > alpha) | (most <= alpha)):
            return least > alpha
        return _beyond(laws, c).clip(least, most) > alpha

    low = np.zeros(cases)
    high = np.where(too_low(low + TIE), 4.0, 0.0)
    while (short := too_low(high) & (high > 0)).any():
        low, high = np.where(short, high, low), np.where(short, 2 * high, high)
    for _ in range(36):
        middle = (low + high) / 2
        short = too_low(middle)
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return high
