"""The recommended test of Andrews and Barwick (2012), which assumes i.i.d. markets.

It pairs the quasi-likelihood-ratio statistic with moment selection and the bootstrap. The
threshold κ and a size correction η depend on δ, the least correlation between two moments.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from explorer._checks import whole_number
from explorer._errors import InputError
from explorer._types import Array
from explorer.inference.criterion import Criterion
from explorer.inference.inequalities.blocks import Block, event_class
from explorer.inference.inequalities.inequality_test import TIE, Memory
from explorer.inference.inequalities.maximum_test import maxima
from explorer.inference.inequalities.moment_selection import MomentSelection
from explorer.inference.inequalities.resampling import ResamplingTest, quantiles
from explorer.kernels.qlr import REGULARISATION, bootstrap_quantile, distances, statistics
from explorer.kernels.quasi import sobol_uniforms
from explorer.kernels.shortfall import BY_SAMPLE

# Andrews and Barwick (2012), Table I: (δ from, κ, η₁), and η₂ by the number of inequalities.
ALPHA = 0.05
_FROM, _KAPPA, _ETA1 = np.array([
    (-1, 2.9, 0.025), (-0.975, 2.9, 0.026), (-0.95, 2.9, 0.021), (-0.9, 2.8, 0.027),
    (-0.85, 2.7, 0.062), (-0.8, 2.6, 0.104), (-0.75, 2.6, 0.103), (-0.7, 2.5, 0.131),
    (-0.65, 2.5, 0.122), (-0.6, 2.5, 0.113), (-0.55, 2.5, 0.104), (-0.5, 2.4, 0.124),
    (-0.45, 2.2, 0.158), (-0.4, 2.2, 0.133), (-0.35, 2.1, 0.138), (-0.3, 2.1, 0.111),
    (-0.25, 2.1, 0.082), (-0.2, 2.0, 0.083), (-0.15, 2.0, 0.074), (-0.1, 1.9, 0.082),
    (-0.05, 1.8, 0.075), (0, 1.5, 0.114), (0.05, 1.4, 0.112), (0.1, 1.4, 0.083),
    (0.15, 1.3, 0.089), (0.2, 1.3, 0.058), (0.25, 1.2, 0.055), (0.3, 1.1, 0.044),
    (0.35, 1.0, 0.04), (0.4, 0.8, 0.051), (0.45, 0.8, 0.023), (0.5, 0.6, 0.033),
    (0.55, 0.6, 0.013), (0.6, 0.4, 0.016), (0.65, 0.4, 0.0), (0.7, 0.2, 0.003),
    (0.75, 0.0, 0.002), (0.8, 0.0, 0.0), (0.85, 0.0, 0.0), (0.9, 0.0, 0.0),
    (0.95, 0.0, 0.0), (0.975, 0.0, 0.0), (0.99, 0.0, 0.0),
]).T  # fmt: skip
_ETA2 = {2: 0.0, 3: 0.15, 4: 0.17, 5: 0.24, 6: 0.31, 7: 0.33, 8: 0.37, 9: 0.45, 10: 0.5}

FINE_DRAWS = 2**21  # give the critical value to about 1e-3
# For coverage, where the error averages out, and to see which critical values a region needs.
ROUGH_DRAWS = 2**12
LEEWAY = 0.015  # in probability; several times the error of the rough draws

# With two outcomes δ = −1, and the statistic is the largest shortfall, squared, over this.
_PAIR_SCALE = 1 + REGULARISATION
_PAIR = MomentSelection(kappa=float(_KAPPA[0]))


@dataclass(frozen=True, kw_only=True)
class AndrewsBarwick(ResamplingTest):
    """The recommended test of Andrews and Barwick (2012), which assumes i.i.d. markets.

    It is defined for α = 0.05 and 2 to 10 inequalities, the range of the authors' table.

    Parameters
    ----------
    events
        As for `Robust`.
    draws
        Quasi-random bootstrap samples. By default 2²¹ in one cell of at most four outcomes, and
        otherwise 4,096. With two outcomes, or fewer likely samples than this, the sum is exact.

    Examples
    --------
    >>> import explorer as ex
    >>> sample = ex.Sample.from_counts({0: 130, 1: 126})
    >>> ex.AndrewsBarwick().test(ex.BinaryExperiment(), (0.4, 0.6), sample).rejected
    False
    """

    events: Any = "core"
    draws: int | None = None

    _label = "Andrews–Barwick"
    _scale = BY_SAMPLE
    _is_convex = False
    _batch = 128

    def __post_init__(self) -> None:
        object.__setattr__(self, "events", event_class(self.events))
        if self.draws is not None:
            object.__setattr__(self, "draws", whole_number("draws", self.draws, 64, 2**22))

    def _criterion(self, model: Any, sample: Any, alpha: float) -> Criterion:
        _check_level(alpha)
        return super()._criterion(model, sample, alpha)

    def _statistic_and_critical_value(
        self, blocks: list[Block], alpha: float
    ) -> tuple[float, float]:
        _check_level(alpha)
        if _is_pair(blocks):
            (block,) = blocks
            selected = _selected(block.scores, _KAPPA[:1])
            chosen = [replace(block, active=block.active & selected)]
            largest, level = _PAIR._statistic_and_critical_value(chosen, alpha)
            return max(largest, 0) ** 2 / _PAIR_SCALE, level**2 / _PAIR_SCALE + float(_ETA1[0])
        (moments,) = _stacked(blocks, 1)
        return float(moments.values[0]), self._within(moments, 0, *self._bracket(moments, 0))

    def _margins(
        self, blocks: list[Block], cases: int, alpha: float, memory: Memory | None
    ) -> Array:
        _check_level(alpha)
        if _is_pair(blocks):
            (block,) = blocks
            chosen = [replace(block, active=block.active & (block.scores >= -_KAPPA[0]))]
            largest, active = maxima(chosen, cases)
            corrected = np.sqrt(np.maximum(largest**2 - _PAIR_SCALE * _ETA1[0], 0))
            return _PAIR._compare(chosen, np.where(largest > 0, corrected, largest), active, alpha)
        margins = np.empty(cases)
        for moments in _stacked(blocks, cases):
            critical = self._critical_values(moments, memory)
            margins[moments.cases] = np.sqrt(moments.values) - np.sqrt(critical + TIE)
        return margins

    def _judged(
        self, scores: Array, draws: Array, clusters: int, alpha: float
    ) -> tuple[Array, Array]:
        _check_level(alpha)
        _check_size(size := scores.shape[1])
        covariance = np.cov(draws.T) + 1e-12 * np.eye(size)
        omega = covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
        line = max(np.searchsorted(_FROM, omega.min() + TIE) - 1, 0)
        selected, draws = _selected(scores, _KAPPA[[line]]), np.ascontiguousarray(draws)
        criticals = quantiles(selected, lambda own: distances(draws, omega, own), alpha)
        values = distances(np.ascontiguousarray(scores), omega, np.ones(size, bool))
        return values, criticals + _ETA1[line] + _ETA2[size]

    def _critical_values(self, moments: "_Moments", memory: Memory | None) -> Array:
        """Each is on the same side of its statistic as the critical value, and near that value."""
        if memory is None:  # many samples: resample each only until its verdict is certain
            draws = min(self._draws_for(moments), ROUGH_DRAWS)
            return np.array(
                [
                    moments.quantile(row, draws, enough=value) if value > eta else eta
                    for row, (value, eta) in enumerate(
                        zip(moments.values, moments.eta, strict=True)
                    )
                ]
            )
        # One sample: the critical value depends on θ only through the moments selected.
        codes = moments.selected @ (1 << np.arange(len(moments.events)))
        critical = np.empty(len(codes))
        for code in np.unique(codes).tolist():
            rows, key = np.flatnonzero(codes == code), (moments.events.tobytes(), code)
            low, high = memory.get(key) or self._bracket(moments, rows[0])
            if ((moments.values[rows] > low) & (moments.values[rows] < high + TIE)).any():
                low = high = self._within(moments, rows[0], low, high)
            memory[key], critical[rows] = (low, high), (low + high) / 2
        return critical

    def _draws_for(self, moments: "_Moments") -> int:
        return self.draws or (FINE_DRAWS if moments.counts[0].size <= 4 else ROUGH_DRAWS)

    def _bracket(self, moments: "_Moments", row: int) -> tuple[float, float]:
        """Bounds on the critical value, from few draws."""
        if (draws := self._draws_for(moments)) <= ROUGH_DRAWS:
            return (moments.quantile(row, draws),) * 2
        low, high = (moments.quantile(row, ROUGH_DRAWS, ALPHA + d) for d in (LEEWAY, -LEEWAY))
        return low, high

    def _within(self, moments: "_Moments", row: int, low: float, high: float) -> float:
        if high - low < TIE:
            return high
        return max(moments.quantile(row, self._draws_for(moments), floor=low), low)


class _Moments:
    """The cases that have the same events in every cell, with those events side by side."""

    def __init__(self, cases: Array, parts: list[tuple[Block, Array]]) -> None:
        self.cases = cases
        events = [event for block, _ in parts for event in block.events]
        _check_size(len(events))
        self.events = np.array(events, dtype=np.uint64).view(np.int64)
        self.cells = np.repeat(np.arange(len(parts)), [len(block.events) for block, _ in parts])
        self.counts = np.stack([block.counts[rows] for block, rows in parts], 1).astype(np.int64)
        scores = np.concatenate([block.scores[rows] for block, rows in parts], axis=1)
        self.values, least = statistics(scores, self.counts, self.events, self.cells)
        line = np.maximum(np.searchsorted(_FROM, least + TIE) - 1, 0)
        self.selected, self.eta = _selected(scores, _KAPPA[line]), _ETA1[line] + _ETA2[len(events)]

    def quantile(
        self, row: int, draws: int, tail: float = ALPHA, floor: float = 0.0, enough: float = np.inf
    ) -> float:
        """The bootstrap's, with η added. It is exact between `floor` and `enough`."""
        counts, eta = self.counts[row], float(self.eta[row])
        design = counts, self.events, self.cells, self.selected[row]
        uniforms = sobol_uniforms(counts.size, draws)
        return eta + bootstrap_quantile(*design, uniforms, tail, floor - eta, enough - eta - TIE)


def _stacked(blocks: list[Block], cases: int) -> Iterator[_Moments]:
    cells = max(block.cells.max() for block in blocks) + 1
    owner, place = np.zeros((2, cases, cells), np.int64)
    for index, block in enumerate(blocks):
        owner[block.cases, block.cells] = index
        place[block.cases, block.cells] = np.arange(len(block.cases))
    patterns = np.unique(owner, axis=0) if len(blocks) > 1 else owner[:1]
    for pattern in patterns:
        alike = np.flatnonzero((owner == pattern).all(axis=1))
        yield _Moments(alike, [(blocks[b], place[alike, cell]) for cell, b in enumerate(pattern)])


def _selected(scores: Array, kappa: Array) -> Array:
    """The moments that are not clearly slack; the last one if all are."""
    selected = scores >= -kappa[:, None]
    selected[:, -1] |= ~selected.any(axis=1)
    return selected


def _is_pair(blocks: list[Block]) -> bool:
    first = blocks[0]
    two_outcomes = first.counts.shape[1] == 2 and sorted(first.events) == [1, 2]
    return len(blocks) == 1 and two_outcomes and not first.cells.any()


def _check_size(inequalities: int) -> None:
    if inequalities not in _ETA2:
        raise InputError(
            f"Andrews–Barwick is tabulated for 2 to 10 inequalities, and here there are "
            f"{inequalities}. Use other events or fewer covariate cells, or MomentSelection()."
        )


def _check_level(alpha: float) -> None:
    if abs(alpha - ALPHA) > TIE:
        raise InputError(
            f"Andrews–Barwick is tabulated for alpha = 0.05 only, not {alpha:g}. "
            "Use alpha=0.05, or MomentSelection() at other levels."
        )
