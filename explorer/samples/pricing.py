"""Markets with entry, prices and shares: the sample, and how to simulate one."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from explorer._checks import whole_number
from explorer._errors import InputError
from explorer._types import Array
from explorer.models.pricing import Equilibria, Markets, PricingEntryGame
from explorer.samples.censored import tosses
from explorer.samples.pricing_geometry import groups
from explorer.samples.selection import Adversary, as_selection

if TYPE_CHECKING:
    import pandas as pd

MOST_SIMULATED = 10**6
COLUMNS = ("market", "firm", "entered", "price", "share", "size")
_STREAM = 0xBE7  # keeps a simulated sample independent of a test that has the same seed


@dataclass(frozen=True, repr=False, eq=False)
class PricingSample:
    """Who could enter each market, who did, and at what prices and shares.

    `read_markets` and `simulate` make one.

    Attributes
    ----------
    n : int
        The number of markets.
    firms, covariates : tuple of str
        Their names.
    notes : tuple of str
        Remarks on the source.

    Examples
    --------
    >>> game = ex.PricingEntryGame(demand="quality")
    >>> list(ex.simulate(game, game.example, 10).to_frame())
    ['market', 'firm', 'entered', 'price', 'share', 'size', 'quality']
    """

    firms: tuple[str, ...]
    covariates: tuple[str, ...]
    _labels: Array  # of the markets
    _markets: Markets
    _outcomes: Array  # (n, 3·firms), as in `Equilibria`
    notes: tuple[str, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        if taken := [name for name in self.covariates if name in COLUMNS]:
            raise InputError(f"A covariate cannot be called {taken[0]!r}. Give it another name.")

    @property
    def n(self) -> int:
        return len(self._labels)

    def to_frame(self) -> pd.DataFrame:
        """The markets as a table, which `read_markets` reads back.

        Returns
        -------
        DataFrame
            A row for each potential entrant of each market. Only entrants have a price and share.
        """
        import pandas as pd

        potential, size, x = self._markets
        market, firm = np.nonzero(potential)
        entered, *sold = self._outcomes.reshape(self.n, 3, -1)[market, :, firm].T
        names = self._labels[market], np.array(self.firms)[firm]
        columns = *names, entered.astype(int), *np.where(entered, sold, np.nan), size[market]
        named = zip((*COLUMNS, *self.covariates), (*columns, *x[market, firm].T), strict=True)
        return pd.DataFrame(dict(named))

    def __repr__(self) -> str:
        title = (
            f"Sample of {self.n:,} markets and {len(self.firms)} firms: "
            f"{self._outcomes[:, : len(self.firms)].sum():,.0f} of "
            f"{self._markets.potential.sum():,} potential entrants entered"
        )
        return "\n".join([title, *self.notes])


def markets_for(game: PricingEntryGame, sample: Any) -> Markets:
    """The sample's markets, with the game's covariates in its order."""
    if not isinstance(sample, PricingSample):
        raise InputError(
            f"PricingEntryGame needs markets from read_markets or simulate, and was given a "
            f"{type(sample).__name__}."
        )
    if len(sample.firms) != game.players:
        raise InputError(
            f"The game has {game.players} players, and the sample has {len(sample.firms)} firms. "
            f"Use PricingEntryGame(players={len(sample.firms)})."
        )
    if lacking := [name for name in game.covariates if name not in sample.covariates]:
        raise InputError(
            f"The sample has no covariate {lacking[0]!r}. Name it in read_markets(covariates=…)."
        )
    columns = [sample.covariates.index(name) for name in game.covariates]
    return sample._markets._replace(x=sample._markets.x[:, :, columns])


def draw_markets(game: PricingEntryGame, n: int, seed: int) -> tuple[Markets, Array]:
    """Markets of size 1 with standard normal covariates, open to all firms; and their shocks."""
    shape = n, game.players, len(game.covariates)
    x = np.random.default_rng([_STREAM, seed, 0]).standard_normal(shape)
    latent = np.random.default_rng([_STREAM, seed, 1]).standard_normal((n, game._shocks))
    return Markets(np.ones(shape[:2], bool), np.ones(n), x), latent


def simulate_pricing(
    game: PricingEntryGame, theta: Array, n: Any, selection: Any, seed: int, x: Any = None
) -> PricingSample:
    """What `simulate` does. `x` is a sample whose markets are played again."""
    n, (full,) = whole_number("n", n, 1, MOST_SIMULATED), game._complete(theta[None])
    markets, latent = draw_markets(game, n, seed)
    firms, labels = tuple("ABCDEF"[: game.players]), np.arange(1, n + 1)
    if x is not None:
        markets, firms, labels = markets_for(game, x), x.firms, x._labels
        if x.n != n:
            raise InputError(f"x has {x.n:,} markets, and n = {n:,}. Use n={x.n}.")
    if isinstance(selection, Adversary):
        outcomes = np.empty((n, 3 * game.players))
        for group in groups(game, full, markets):
            outcomes[group.rows] = group.bad_outcomes(latent[group.rows])
    else:
        allowed = game._equilibria(full, markets, latent)
        rng = np.random.default_rng([_STREAM, seed, 2])
        outcomes = allowed.outcomes[_select(allowed, selection, rng)]
    return PricingSample(firms, game.covariates, labels, markets, outcomes, notes=("simulated",))


def _select(allowed: Equilibria, selection: Any, rng: np.random.Generator) -> Array:
    """A row for each market. Its first is the one that favours the earlier firms."""
    first, stop = allowed.starts[:-1], allowed.starts[1:]
    if selection is None:
        return first + (rng.random(len(first)) * (stop - first)).astype(int)
    if not callable(selection) or isinstance(selection, type):
        return np.where(tosses(as_selection(selection), len(first), rng), first, stop - 1)
    entry = list(map(tuple, np.split(allowed.outcomes, 3, axis=1)[0].astype(int).tolist()))
    sets = [entry[start:end] for start, end in zip(first, stop, strict=True)]
    picks = selection(list(map(frozenset, sets)), rng)
    try:
        return first + [own.index(tuple(pick)) for own, pick in zip(sets, picks, strict=True)]
    except (TypeError, ValueError):
        raise InputError(
            f"The selection function must return {len(sets):,} outcomes, such as (1, 0): one from "
            "each of the sets that it is given."
        ) from None
