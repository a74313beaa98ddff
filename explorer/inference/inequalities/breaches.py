"""Which of a θ's bands the data break, so that a rejection can be shown on them."""

from typing import Any

import numpy as np
from scipy.special import rel_entr

from explorer._types import Array
from explorer.inference.inequalities.inequality_test import TIE
from explorer.inference.inequalities.maximum_test import MaximumTest
from explorer.inference.method import Method, TestResult
from explorer.models.events import to_set
from explorer.models.finite import FiniteModel
from explorer.samples.sample import Sample, table_for


def broken_events(
    method: Method, model: FiniteModel, sample: Sample, result: TestResult
) -> set[frozenset[Any]]:
    """The events that are too rare for their belief, and their complements, which are too common
    for their plausibility. A test that is no maximum names only its tightest."""
    if not result.rejected:
        return set()
    rare = {result.binding.event} if result.binding else set()
    if isinstance(method, MaximumTest):
        cells, table = table_for(model, sample)
        for block in method._blocks(model, model._vector(result.theta)[None], cells, table[None]):
            fails = (block.scores > result.critical_value + TIE).any(axis=0)
            rare |= {to_set(block.events[j], model.outcomes) for j in np.flatnonzero(fails)}
    return rare | {frozenset(model.outcomes) - event for event in rare}


def within_chance(frequencies: Array, n: int, c: float) -> Array:
    """(2, ·): the least and the greatest probability whose signed root from each is within c."""
    inner = np.array([frequencies, frequencies])
    outer = np.zeros_like(inner) + np.array([[0.0], [1.0]])
    for _ in range(24):
        middle = (inner + outer) / 2
        divergence = rel_entr(frequencies, middle) + rel_entr(1 - frequencies, 1 - middle)
        is_near = 2 * n * divergence <= c**2
        inner, outer = np.where(is_near, middle, inner), np.where(is_near, outer, middle)
    return inner
