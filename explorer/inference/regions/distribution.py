"""The distribution of outcomes that a model is held against: a population's or a sample's."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from explorer._checks import number
from explorer._errors import InputError
from explorer._types import Array
from explorer.models.aumann import Expectations, pooled
from explorer.models.events import position
from explorer.models.finite import FiniteModel
from explorer.models.solution_concepts import expectations
from explorer.samples import pools
from explorer.samples.sample import Sample, _cell_values, table_for

SMALL_CELL = 25  # observations; cells that average fewer are pooled
ROWS_AT_ONCE = 2048  # keeps the work in the processor's cache
SUM_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Distribution:
    """Probabilities in each *pool* of covariate cells. Usually a pool is one cell."""

    cells: Array  # (cells, covariates)
    probabilities: Array  # (pools, outcomes)
    sizes: Array | None = None  # (pools,) observations; None in a population
    shares: Array | None = None  # (pools, cells): how each pool is made up, if cells are pooled
    rounding: float = 0.0  # how far a probability may be from the one it stands for

    @classmethod
    def of_counts(cls, cells: Array, counts: Array) -> "Distribution":
        sizes = counts.sum(axis=1)
        cells, counts, sizes = cells[sizes > 0], counts[sizes > 0], sizes[sizes > 0]
        if len(cells) == 1 or sizes.mean() >= SMALL_CELL:
            return cls(cells, counts / sizes[:, None], sizes)
        inside = _boxes(cells, cuts=round(np.log2(sizes.sum()) / 3))
        totals = (inside @ sizes)[:, None]
        return cls(cells, inside @ counts / totals, totals[:, 0], inside * sizes / totals)

    @classmethod
    def of_sample(cls, model: FiniteModel, sample: Any) -> "Distribution":
        """In the sample's own groups, if it has some."""
        cells, table = table_for(model, sample)
        if (found := sample._pools_for(model)) is None:
            return cls.of_counts(cells, table)
        frequencies = pools.totals(table, found.group) / found.sizes[:, None]
        return cls(cells, frequencies, found.sizes, pools.shares(found, table.sum(axis=1)))

    def predicted(self, model: FiniteModel, thetas: Array) -> Iterator[tuple[Expectations, Array]]:
        """The model's Aumann expectations, a part at a time, each with its rows' (θ, pool)."""
        step, count = max(ROWS_AT_ONCE // len(self.cells), 1), len(self.probabilities)
        for start in range(0, len(thetas), step):
            groups = expectations(model, thetas[start : start + step], self.cells)
            for group in groups if self.shares is None else pooled(groups, self.shares):
                yield group, np.array(np.divmod(group.rows + start * count, count))

    def covariates_of(self, model: FiniteModel, pool: int) -> dict[str, float]:
        """The pool's covariates, or their means if it holds several cells."""
        values = self.cells[pool] if self.shares is None else self.shares[pool] @ self.cells
        return dict(zip(model.covariates, values.tolist(), strict=True))


def distribution(model: FiniteModel, data: Any) -> Distribution:
    """From a Sample, {outcome: probability}, or {cell: {outcome: probability}}."""
    if isinstance(data, Sample):
        return Distribution.of_sample(model, data)
    given = dict(data) if hasattr(data, "keys") else {}
    nested = {hasattr(value, "keys") for value in given.values()}
    if nested != {bool(model.covariates)}:
        form = f"{{{model.outcomes[0]!r}: 0.25, …}}"
        if model.covariates:
            form = f"{{({', '.join(model.covariates)},): {form}, …}}, with an entry for each cell"
        raise InputError(f"Give the data as a Sample, or as probabilities in the form {form}.")
    by_cell = given if model.covariates else {(): given}
    cells = np.array([_cell_values(cell, model.covariates) for cell in by_cell])
    rows = [
        _probabilities(model, dict(row), f" in the cell {cell!r}" if model.covariates else "")
        for cell, row in by_cell.items()
    ]
    table, errors = zip(*rows, strict=True)
    return Distribution(cells, np.array(table), rounding=max(errors))


def _probabilities(model: FiniteModel, given: dict[Any, Any], where: str) -> tuple[Array, float]:
    """One cell's probabilities scaled to sum to one, and the error that their digits allow."""
    row = np.zeros(len(model.outcomes))
    for outcome, value in given.items():
        name = f"The probability of {outcome!r}{where}"
        row[position(outcome, model.outcomes)] = number(name, value)
        if not -1e-12 <= value <= 1 + SUM_TOLERANCE:
            raise InputError(
                f"{name} is {value:g}. Give probabilities between 0 and 1, "
                "or pass counts through Sample.from_counts."
            )
    digits = next((d for d in range(2, 9) if np.abs(row.round(d) - row).max() < 1e-12), 12)
    half_unit, excess = 0.5 * 10.0**-digits, abs(row.sum() - 1)
    # Strictly less, as not every number can have been rounded by a whole half unit the same way.
    if excess > max(SUM_TOLERANCE, min(len(given) - 0.5, 4) * half_unit):
        raise InputError(
            f"The probabilities{where} sum to {row.sum():.6g}, which is further from 1 than "
            "rounding explains. Check them; an outcome that is left out counts as 0."
        )
    return row.clip(min=0) / row.sum(), half_unit + excess


def _boxes(cells: Array, cuts: int) -> Array:
    """(boxes, cells) membership, after halving at the median of each covariate in turn."""
    boxes = [np.ones(len(cells), dtype=bool)]
    for cut in range(cuts):
        values, halves = cells[:, cut % cells.shape[1]], []
        for box in boxes:
            middle = np.median(values[box])
            low = values <= middle if middle < values[box].max() else values < middle
            halves += [half for half in (box & low, box & ~low) if half.any()]
        boxes = halves
    return np.array(boxes)
