"""Samples from a model and a selection mechanism."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from explorer._checks import whole_number
from explorer._errors import InputError
from explorer._types import Array, Theta
from explorer.models.base import Model
from explorer.models.finite import FiniteModel
from explorer.models.pricing import PricingEntryGame
from explorer.samples.draws import CLUSTER_ENDS, Draws, Prediction, predictions, running_totals
from explorer.samples.mixture import Mixture, play_counts
from explorer.samples.sample import MOST_MARKETS, Sample
from explorer.samples.selection import Selection, as_selection

if TYPE_CHECKING:
    from explorer.models.censored import CensoredRegression
    from explorer.samples.censored import CensoredSample
    from explorer.samples.pricing import PricingSample

# Eight segments to a doubling, whatever n is: a larger sample continues a smaller one.
LADDER = np.unique(np.round(2.0 ** (np.arange(257) / 8)).astype(np.int64))
_LATENT, _CUT, _COINS = range(3)


@overload
def simulate(
    model: CensoredRegression, theta: Theta, n: int, selection: Any = None, seed: int = 0
) -> CensoredSample: ...
@overload
def simulate(
    model: PricingEntryGame,
    theta: Theta,
    n: int,
    selection: Any = None,
    seed: int = 0,
    *,
    x: PricingSample | None = None,
) -> PricingSample: ...
@overload
def simulate(
    model: FiniteModel,
    theta: Theta,
    n: int | Sequence[int],
    selection: Any = None,
    seed: int = 0,
    *,
    x: Sequence[Mapping[str, float]] | None = None,
) -> Sample: ...
@overload
def simulate(
    model: Model, theta: Theta, n: Any, selection: Any = None, seed: int = 0, *, x: Any = None
) -> Sample | CensoredSample | PricingSample: ...
def simulate(
    model: Model,
    theta: Theta,
    n: int | Sequence[int],
    selection: Any = None,
    seed: int = 0,
    *,
    x: Sequence[Mapping[str, float]] | PricingSample | None = None,
) -> Sample | CensoredSample | PricingSample:
    """A sample of n markets. For one seed it changes smoothly with θ and with n.

    Parameters
    ----------
    model : Model
        One with finitely many outcomes, a `CensoredRegression` or a `PricingEntryGame`.
    theta : sequence or mapping
        The true values, in the order of `model.parameters` or by name.
    n : int or sequence of int
        The number of markets. With covariates, each cell's size, or a total to divide evenly.
    selection : mechanism or callable, optional
        What happens where the model allows several outcomes: a mechanism such as `Clustered()`, or
        a function of (sets, rng) that picks from each set. Finite models default to a fair coin.
    seed : int, default 0
        The same seed gives the same sample.
    x : sequence of mappings, or DataFrame, optional
        The covariate cells. Equal cells count as one, with their sizes added. For a
        `PricingEntryGame`, a sample of n markets to play again.

    Returns
    -------
    Sample, CensoredSample or PricingSample
        The kind that the model explains.

    Examples
    --------
    >>> sample = ex.simulate(ex.BinaryExperiment(), (0.4, 0.6), n=10_000, seed=1)
    >>> round(sample.counts[1] / sample.n, 1)
    0.5
    """
    vector, seed = Model._required(model, "simulate")._vector(theta), whole_number("seed", seed)
    if isinstance(model, PricingEntryGame):
        from explorer.samples.pricing import simulate_pricing

        return simulate_pricing(model, vector, n, selection, seed, x)
    if not isinstance(model, FiniteModel):
        from explorer.samples.censored import simulate_censored

        return simulate_censored(model, vector, whole_number("n", n, 1), selection, seed)
    cells, sizes = design(model, n, x)
    if not selects_from_sets(model, selection):
        table = play_counts(model, vector, cells, sizes, selection, seed)
    else:
        mechanism = as_selection(selection)
        table = np.array(
            [
                running_counts(prediction, size, mechanism, seed, cell=cell)[1][-1, 0]
                for cell, (prediction, size) in enumerate(
                    zip(predictions(model, vector, cells), sizes.tolist(), strict=True)
                )
            ]
        )
    return Sample._from_arrays(model.outcomes, model.covariates, cells, table)


def selects_from_sets(model: Model, selection: Any) -> bool:
    """Whether markets are drawn as focal sets. `Mixture` weighs equilibria, and is not."""
    weighs_equilibria = isinstance(selection, Mixture)
    return isinstance(model, FiniteModel) and model._is_set_valued and not weighs_equilibria


def design(model: FiniteModel, n: Any, x: Any) -> tuple[Array, Array]:
    """The distinct covariate cells (C, covariates), as they first appear, and their sizes (C,)."""
    if x is None and model.covariates:
        example = dict.fromkeys(model.covariates, 0)
        raise InputError(f"The model has covariates. List their cells, as in x=[{example}, …].")
    if hasattr(x, "columns"):
        x = x.to_dict("records")
    listed = list(x) if isinstance(x, Iterable) and not hasattr(x, "keys") else [x]
    if not listed:
        raise InputError("x lists no cell. Give at least one.")
    merged: Counter[tuple[float, ...]] = Counter()
    for cell, size in zip(listed, _sizes(n, len(listed)), strict=True):
        merged[tuple(model._cell(cell).tolist())] += size
    sizes = [whole_number("n", size, 1, MOST_MARKETS) for size in merged.values()]
    return np.array(list(merged), dtype=float), np.array(sizes)


def _sizes(n: Any, cells: int) -> list[int]:
    if np.ndim(n) == 0:
        each, extra = divmod(whole_number("n", n, cells, MOST_MARKETS), cells)
        return [each + (k < extra) for k in range(cells)]
    if len(n) != cells:
        raise InputError(f"n has {len(n)} sizes for {cells} cells. Give one for each cell.")
    return [whole_number("n", size, 1, MOST_MARKETS) for size in n]


def latent_draws(
    prediction: Prediction, ladder: Array, n: int, looks_ahead: bool, count: int, key: list[int]
) -> Draws:
    """`count` replications of the first n markets, in segments that end on the `ladder`."""
    horizon = CLUSTER_ENDS[np.searchsorted(CLUSTER_ENDS, n)] if looks_ahead else n
    ends = ladder[: np.searchsorted(ladder, horizon) + 1]
    draws = Draws.make(prediction, ends, n, count, np.random.default_rng([_LATENT, *key]))
    return draws.cut_at_n(np.random.default_rng([_CUT, *key]))


def running_counts(
    prediction: Prediction,
    n: int,
    selection: Selection,
    seed: int,
    *,
    replications: int = 1,
    ladder: Array = LADDER,
    cell: int = 0,
    block: int = 0,
) -> tuple[Array, Array]:
    """The steps of the ladder up to n, and the counts so far, (steps, replications, outcomes)."""
    draws, counts = _select(prediction, n, selection, seed, replications, ladder, cell, block)
    return draws.ends[: len(counts)], counts


def coarse_ladder(sizes: Any, selection: Selection) -> Array:
    """The fewest segments that give counts at these sizes."""
    return np.union1d(sizes, CLUSTER_ENDS) if selection._looks_ahead else np.unique(sizes)


@dataclass(frozen=True)
class History:
    """How the sample of `simulate` came about, for a model without covariates."""

    prediction: Prediction
    sizes: Array  # the steps of the ladder up to n
    counts: Array  # (steps, outcomes), so far
    latent: Array  # (sets,): how often each focal set was predicted

    @property
    def sample(self) -> Sample:
        return Sample(self.prediction.model.outcomes, (), np.empty((1, 0)), self.counts[-1:])

    @property
    def frequencies(self) -> Array:
        return self.counts / self.sizes[:, None]

    @property
    def limit(self) -> Array:
        """The outcomes' probabilities if selection went on as it did in this sample.

        For models whose last focal set is their only one with several outcomes.
        """
        masses, picks = self.prediction.masses, self.prediction.rivals[:, 0]
        if not self.latent[-1]:
            return sum(self.prediction.tally(masses / 2, side) for side in self.prediction.rivals.T)  # type: ignore[return-value]
        selected = self.counts[-1] - self.prediction.tally(self.latent[:-1], picks[:-1])
        unique = self.prediction.tally(masses[:-1], picks[:-1])
        return unique + masses[-1] * selected / self.latent[-1]


def history(model: FiniteModel, theta: Theta, n: int, selection: Selection, seed: int) -> History:
    (prediction,) = predictions(model, model._vector(theta), np.empty((1, 0)))
    draws, counts = _select(prediction, n, selection, seed, 1, LADDER, 0, 0)
    return History(
        prediction, draws.ends[: len(counts)], counts[:, 0], draws.observed.sum(axis=(0, 1))
    )


def _select(
    prediction: Prediction,
    n: int,
    selection: Selection,
    seed: int,
    replications: int,
    ladder: Array,
    cell: int,
    block: int,
) -> tuple[Draws, Array]:
    key = [seed, block, cell]
    draws = latent_draws(prediction, ladder, n, selection._looks_ahead, replications, key)
    coins = np.random.default_rng([_COINS, seed, block, 0 if selection._spans_cells else cell])
    return draws, running_totals(selection._select(draws, coins))
