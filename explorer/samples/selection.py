"""Selection mechanisms: what happens in the markets where the model allows several outcomes.

All but the adversary toss a coin between two rival outcomes of each predicted set, and differ in
how the tosses depend on one another. Heads gives 1 in the binary experiment; in the entry game it
gives (1, 0) against (0, 1), and (1, 1) against (0, 0).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from explorer._checks import number
from explorer._errors import InputError
from explorer._types import Array, Outcome
from explorer.kernels.binomial import subsample, thin
from explorer.models.events import containment, core_events, members, position, to_set, to_text
from explorer.samples.draws import CLUSTER_ENDS, Draws, running_totals

Generator = np.random.Generator
Rule = Callable[[list[frozenset[Outcome]], Generator], Sequence[Outcome]]
MOST_MARKETS_FOR_A_RULE = 10**7


class Selection:
    _looks_ahead = False  # reads the latent draws to the end of the cluster that holds n
    _spans_cells = False  # every covariate cell must see the same random numbers

    def _select(self, draws: Draws, rng: Generator) -> Array:
        """Outcome counts, (observed segments, replications, outcomes)."""
        heads, prediction = self._heads(draws, rng), draws.prediction
        on_heads, on_tails = prediction.rivals.T
        return prediction.tally(heads, on_heads) + prediction.tally(
            draws.observed - heads, on_tails
        )

    def _heads(self, draws: Draws, rng: Generator) -> Array:
        """How many of the observed draws come with heads."""
        raise NotImplementedError

    def _mixture(self) -> list[tuple[float, float]] | None:
        """If the tosses are i.i.d. given their bias: each bias's (probability, chance of heads)."""
        return None


@dataclass(frozen=True)
class Independent(Selection):
    """A fresh coin in every market, heads with probability `tau`.

    Parameters
    ----------
    tau : float, default 0.5
        The chance of heads, which gives 1 in the binary experiment and (1, 0) in the entry game.

    Examples
    --------
    >>> sample = ex.simulate(ex.BinaryExperiment(), (0, 1), 10_000, ex.Independent(0.8))
    >>> round(sample.counts[1] / sample.n, 1)
    0.8
    """

    tau: float = 0.5

    def __post_init__(self) -> None:
        number("tau", self.tau, 0, 1)

    def _heads(self, draws: Draws, rng: Generator) -> Array:
        counts = draws.observed
        return thin(rng.random(counts.size), counts.ravel(), float(self.tau)).reshape(counts.shape)

    def _mixture(self) -> list[tuple[float, float]]:
        return [(1.0, self.tau)]


@dataclass(frozen=True)
class CommonShock(Selection):
    """One coin for all markets, heads with probability `tau`.

    Parameters
    ----------
    tau : float, default 0.5
        The chance of heads, which gives 1 in the binary experiment and (1, 0) in the entry game.

    Examples
    --------
    >>> sample = ex.simulate(ex.BinaryExperiment(), (0, 1), 100, ex.CommonShock())
    >>> sorted(sample.counts.values())  # all markets went the same way
    [0, 100]
    """

    tau: float = 0.5
    _spans_cells = True

    def __post_init__(self) -> None:
        number("tau", self.tau, 0, 1)

    def _heads(self, draws: Draws, rng: Generator) -> Array:
        return draws.observed * (rng.random((draws.counts.shape[1], 1)) < self.tau)

    def _mixture(self) -> list[tuple[float, float]]:
        return [(self.tau, 1.0), (1 - self.tau, 0.0)]


@dataclass(frozen=True)
class Persistent(Selection):
    """A Markov chain: each market repeats the last one's toss with probability `stay`.

    Parameters
    ----------
    stay : float, default 0.99
        At 0.5 the tosses are independent, and at 1 the first decides all.

    Examples
    --------
    >>> sample = ex.simulate(ex.BinaryExperiment(), (0, 1), 100, ex.Persistent(stay=1))
    >>> sorted(sample.counts.values())
    [0, 100]
    """

    stay: float = 0.99

    def __post_init__(self) -> None:
        number("stay", self.stay, 0, 1)

    def _heads(self, draws: Draws, rng: Generator) -> Array:
        counts = draws.observed
        segments, replications, kinds = counts.shape
        chain, mixing = rng.spawn(2)
        heads_first = chain.random(replications) < 0.5
        marked = np.empty((segments, replications), np.int64)
        for segment, size in enumerate(np.diff(draws.ends[:segments], prepend=0)):
            # Given the number of runs, their lengths are a uniform composition of the segment,
            # so the total of every other run is beta-binomial.
            runs = 1 + chain.binomial(size - 1, 1 - self.stay, replications)
            odd, even = (runs + 1) // 2, runs // 2
            share = np.where(even > 0, chain.beta(odd, np.maximum(even, 1)), 1.0)
            like_first = odd + chain.binomial(size - runs, share)
            marked[segment] = np.where(heads_first, like_first, size - like_first)
            heads_first ^= (odd == even) ^ (chain.random(replications) >= self.stay)
        flat = counts.reshape(-1, kinds)
        return subsample(mixing.random(flat.shape), flat, marked.ravel()).reshape(counts.shape)


@dataclass(frozen=True)
class Clustered(Selection):
    """The non-ergodic rule (5.2) of Epstein, Kaido and Seo (2015).

    Clusters end at markets 4, 16, 256, 65,536 and 2³². A whole cluster gets heads when, up to its
    end, the heads outcome was the unique prediction more often than expected relative to its rival.

    Examples
    --------
    The frequency of a 1 settles near either end of [θ₁, θ₂], depending on the sample.

    >>> model, rule = ex.BinaryExperiment(), ex.Clustered()
    >>> samples = [ex.simulate(model, (0.4, 0.6), 65_536, rule, seed) for seed in range(10)]
    >>> sorted({round(sample.counts[1] / sample.n, 1) for sample in samples})
    [0.4, 0.6]
    """

    _looks_ahead = True

    def _heads(self, draws: Draws, rng: Generator) -> Array:
        prediction, observed = draws.prediction, draws.observed
        cluster_ends = CLUSTER_ENDS[np.searchsorted(CLUSTER_ENDS, draws.ends[: len(observed)])]
        so_far = running_totals(draws.counts)[np.searchsorted(draws.ends, cluster_ends)]

        def unique(outcome: int) -> tuple[Any, float]:
            if 1 << outcome not in prediction.sets:
                return 0, 0.0
            kind = prediction.sets.index(1 << outcome)
            return so_far[..., kind], prediction.masses[kind]

        heads = np.zeros_like(observed)
        for kind, (first, second) in enumerate(prediction.rivals.tolist()):
            if first != second:
                (seen, mass), (rival_seen, rival_mass) = unique(first), unique(second)
                # Cross-multiplied, so 0/0 gives tails; the factor keeps a tie a tie in floats.
                ahead = seen * rival_mass > rival_seen * mass * (1 + 1e-12)
                heads[..., kind] = observed[..., kind] * ahead
        return heads


@dataclass(frozen=True)
class Adversary(Selection):
    """Sees every latent draw, and selects so that the test rejects whenever any selection would.

    `coverage` turns it on the method at hand. `simulate` knows no method, so there it makes the
    robust statistic as large as it can be: it avoids the event that the draws already slight most.

    Examples
    --------
    >>> worst = ex.coverage(ex.BinaryExperiment(), (0.4, 0.6), 256, ex.Adversary())
    >>> round(worst.probability, 2)
    0.94
    """

    def _select(self, draws: Draws, rng: Generator) -> Array:
        prediction, observed = draws.prediction, draws.observed
        events = core_events(prediction.sets, len(prediction.model.outcomes))
        inside = containment(events, prediction.sets)
        belief, doubt = inside @ prediction.masses, (1 - inside) @ prediction.masses
        shortfall = belief - observed.sum(axis=0) @ inside.T / draws.n
        spread = np.sqrt(belief * doubt)
        score = np.divide(shortfall, spread, out=np.full_like(shortfall, -np.inf), where=spread > 0)
        target = score.argmax(axis=1)
        outcomes = np.zeros((*observed.shape[:2], len(prediction.model.outcomes)), np.int64)
        for event in np.unique(target):
            picks = [members(s & ~events[event] or s)[0] for s in prediction.sets]
            chosen = target == event
            outcomes[:, chosen] = prediction.tally(observed[:, chosen], np.array(picks))
        return outcomes


@dataclass(frozen=True)
class _UserRule(Selection):
    rule: Rule
    _spans_cells = True

    def _select(self, draws: Draws, rng: Generator) -> Array:
        if draws.n > MOST_MARKETS_FOR_A_RULE:
            raise InputError(
                f"A selection function sees markets one by one, so n = {draws.n:,} is too many. "
                f"Use at most {MOST_MARKETS_FOR_A_RULE:,}, or a built-in mechanism."
            )
        observed, outcomes = draws.observed, draws.prediction.model.outcomes
        sets = [to_set(mask, outcomes) for mask in draws.prediction.sets]
        counts = np.zeros((*observed.shape[:2], len(outcomes)), np.int64)
        segment = np.repeat(np.arange(len(observed)), observed[:, 0].sum(axis=1))
        for replication, own in enumerate(rng.spawn(observed.shape[1])):
            order, tosses = own.spawn(2)
            kinds = np.repeat(
                np.tile(np.arange(len(sets)), len(observed)), observed[:, replication].ravel()
            )
            kinds = kinds[np.argsort(segment + order.random(draws.n))]
            picks = self._apply([sets[kind] for kind in kinds], outcomes, tosses)
            np.add.at(counts[:, replication], (segment, np.array(picks)), 1)
        return counts

    def _apply(
        self, allowed: list[frozenset[Outcome]], outcomes: Sequence[Outcome], rng: Generator
    ) -> list[int]:
        picks = self.rule(list(allowed), rng)
        if not hasattr(picks, "__len__") or len(picks) != len(allowed):
            raise InputError(
                f"The selection function must return a list of {len(allowed):,} outcomes: "
                "one from each of the sets that it is given."
            )
        positions = [position(pick, outcomes) for pick in picks]
        for market, (at, choices) in enumerate(zip(positions, allowed, strict=True), start=1):
            if outcomes[at] not in choices:
                raise InputError(
                    f"The selection function chose {outcomes[at]!r} in market {market}, where the "
                    f"model allows {to_text(choices, outcomes)}. Choose from each market's set."
                )
        return positions


def as_selection(selection: Any) -> Selection:
    """A user's mechanism, or function; a fair independent coin if there is none."""
    if selection is None:
        return Independent()
    if isinstance(selection, Selection):
        return selection
    if callable(selection) and not isinstance(selection, type):
        return _UserRule(selection)
    raise InputError(
        f"selection is {selection!r}. Give a mechanism such as Independent(0.5) or Clustered(), "
        "or a function of (sets, rng) that returns one outcome from each set."
    )
