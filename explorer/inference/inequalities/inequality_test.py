"""What the methods that test belief inequalities share. Each supplies scores and a verdict."""

from dataclasses import replace
from typing import Any

import numpy as np

from explorer._checks import level
from explorer._types import Array, Theta
from explorer.inference.criterion import Criterion
from explorer.inference.inequalities.blocks import (
    Block,
    EventClass,
    inequalities,
    tightest,
)
from explorer.inference.inequalities.groups import Observed, observed
from explorer.inference.method import Inequality, Method, TestResult
from explorer.kernels.shortfall import BY_BELIEF, shortfalls
from explorer.models.events import core_events, singletons_and_complements
from explorer.models.finite import FiniteModel

TIE = 1e-9  # a statistic this close to its critical value equals it
MOST_ROWS = 2**17  # cases × cells in one batch, which bounds the memory
ROUGH_STEP = 0.01

Memory = dict[Any, tuple[float, float]]  # bounds on the critical values found so far
Findings = tuple[float, float, Inequality, tuple[str, ...]]  # T, c, the tightest, and notes


class InequalityTest(Method):
    events: EventClass
    _scale = BY_BELIEF  # of a shortfall
    _is_smooth = False  # whether the critical value is continuous in θ

    def test(self, model: Any, theta: Theta, sample: Any, alpha: float = 0.05) -> TestResult:
        model, alpha = FiniteModel._required(model, self._label), level(alpha)
        vector = model._vector(theta)
        statistic, critical, binding, notes = self._examined(observed(model, sample), vector, alpha)
        rejected = statistic > critical + TIE
        return TestResult(
            method=self._label,
            theta=dict(zip(model.parameters, vector.tolist(), strict=True)),
            alpha=alpha,
            statistic=statistic,
            critical_value=critical if rejected else max(critical, statistic),
            rejected=rejected,
            binding=binding,
            notes=notes,
        )

    def _examined(self, data: Observed, theta: Array, alpha: float) -> Findings:
        blocks = self._blocks(data.model, theta[None], data.cells, data.table[None])
        statistic, critical = self._statistic_and_critical_value(blocks, alpha)
        binding = tightest(data.model, blocks, data.cells)
        return statistic, critical, binding, self._notes(data.model, blocks)

    def _criterion(self, model: Any, sample: Any, alpha: float) -> Criterion:
        return self._inverted(observed(FiniteModel._required(model, self._label), sample), alpha)

    def _inverted(self, data: Observed, alpha: float) -> Criterion:
        return Inequalities(self, data, alpha)

    def _accepts(
        self, model: FiniteModel, theta: Array, cells: Array, counts: Array, alpha: float
    ) -> Array:
        verdicts = [
            self._margins(self._blocks(model, theta[None], cells, part), len(part), alpha, None)
            for part in batches(counts, len(cells))
        ]
        return np.concatenate(verdicts) <= 0

    def _blocks(
        self, model: FiniteModel, thetas: Array, cells: Array, counts: Array
    ) -> list[Block]:
        return self._scored(inequalities(model, self.events, thetas, cells, counts))

    def _scored(self, blocks: list[Block]) -> list[Block]:
        scored = []
        for block in blocks:
            scores, varies = shortfalls(
                block.masses, block.inside, block.hits, block.sizes, self._scale
            )
            scored.append(replace(block, scores=scores, active=varies))
        return scored

    def _statistic_and_critical_value(
        self, blocks: list[Block], alpha: float
    ) -> tuple[float, float]:
        """For blocks that hold a single case."""
        raise NotImplementedError

    def _margins(
        self, blocks: list[Block], cases: int, alpha: float, memory: Memory | None
    ) -> Array:
        """At most 0 for the cases that pass. A `memory` lasts over the batches of one sample."""
        raise NotImplementedError

    def _thetas_at_once(self, model: FiniteModel, table: Array) -> int:
        """How many θ take a tenth of a second at worst, in one cell."""
        size = len(model.outcomes)
        simulates = size > 4 or (
            size > 2 and self.events not in ("core", "two-sided", "singletons")
        )
        return 32 if simulates or model._draws else 2**15

    def _notes(self, model: FiniteModel, blocks: list[Block]) -> tuple[str, ...]:
        notes, size = [], len(model.outcomes)
        largest = max(int(block.sizes.max()) for block in blocks)
        if model._draws is not None and model._draws < 4 * largest:
            notes.append(
                f"The beliefs rest on {model._draws:,} draws, few beside {largest:,} markets in a "
                "cell, and the test ignores their error. Build the model with more draws."
            )
        if model._rows:
            notes.append("Beliefs are averages over each group's markets, shown at their mean.")
        fallback = singletons_and_complements(size)
        is_core = self.events in ("core", "two-sided")
        if is_core and size > 8 and core_events(blocks[0].sets, size) == fallback:
            notes.append("The core class is too large: singletons and complements stand in for it.")
        return tuple(notes)


class Inequalities(Criterion):
    step = ROUGH_STEP

    def __init__(self, method: InequalityTest, data: Observed, alpha: float) -> None:
        self._method, self._model, self._alpha = method, data.model, alpha
        self._cells, self._counts = data.cells, data.table[None]
        self._memory: Memory = {}
        self.rows = max(len(data.cells), data.model._rows)
        at_once = method._thetas_at_once(data.model, data.table) // len(data.cells)
        self.batch = max(min(at_once, 2**16 // self.rows), 1)

    def margin(self, thetas: Array) -> Array:
        margins = [
            self._method._margins(self._blocks(part), len(part), self._alpha, self._memory)
            for part in batches(thetas, len(self._cells))
        ]
        return np.concatenate(margins) if margins else np.empty(0)

    def _blocks(self, thetas: Array) -> list[Block]:
        return self._method._blocks(self._model, thetas, self._cells, self._counts)


def batches(cases: Array, cells: int) -> list[Array]:
    size = max(MOST_ROWS // cells, 1)
    return [cases[start : start + size] for start in range(0, len(cases), size)]
