"""Entry, then Bertrand prices: the textbook form of Ciliberto, Murry and Tamer's (2021) model.

    mean utility    x′β + a·price + ξ, with all entrants in one nest of parameter λ
    marginal cost   exp(w′φ + η)
    fixed cost      exp(z′γ + ν + a shock common to the market)

Firms know all shocks, and enter if size · share · (price − marginal cost) covers the fixed cost.
Nothing says which pure equilibrium of entry is played.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from explorer._checks import whole_number
from explorer._errors import InputError
from explorer._types import Array
from explorer.kernels.bertrand import equilibria
from explorer.models.base import Model
from explorer.models.space import Parameter

MOST_FIRMS = 6
LARGEST = 1e9  # a utility, or a price in units of utility, beyond which shares lose their digits
_COEFFICIENT = Parameter(box=(-5.0, 5.0))
_SPREAD = Parameter(box=(0.0, 2.0), limits=(0.0, math.inf))
_CORRELATION = Parameter(box=(-1.0, 1.0), limits=(-1.0, 1.0))
# Each with its value in `example`.
_INTERCEPTS = {"demand": 1.0, "cost": 0.0, "fixed_cost": -1.2}
_SLOPES = {"demand": 0.5, "cost": 0.2, "fixed_cost": 0.3}
_OTHERS = {
    "price": (Parameter(box=(-5.0, -0.1), limits=(-math.inf, -1e-12)), -1.0),
    "nesting": (Parameter(box=(0.0, 0.9), limits=(0.0, 0.99)), 0.5),
    "sigma_demand": (_SPREAD, 0.5),
    "sigma_cost": (_SPREAD, 0.2),
    "sigma_fixed": (_SPREAD, 0.3),
    "sigma_common": (_SPREAD, 0.2),
    "rho_demand_cost": (_CORRELATION, 0.3),
    "rho_demand_fixed": (_CORRELATION, 0.0),
    "rho_cost_fixed": (_CORRELATION, 0.0),
}


class Markets(NamedTuple):
    """What is given before anyone moves. An absent firm's covariates are zero."""

    potential: Array  # (n, firms): who may enter
    size: Array  # (n,)
    x: Array  # (n, firms, covariates)

    def take(self, rows: Array) -> "Markets":
        return Markets(self.potential[rows], self.size[rows], self.x[rows])

    @property
    def masks(self) -> Array:
        return self.potential @ (1 << np.arange(self.potential.shape[1]))


class Equilibria(NamedTuple):
    outcomes: Array  # (rows, 3·firms): entry, prices and shares, all zero for a firm that stays out
    starts: Array  # (n + 1,): where each market's rows begin

    @property
    def owners(self) -> Array:
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))


class PricingEntryGame(Model):
    """Firms enter, and the entrants set Bertrand prices under nested-logit demand.

    Mean utility, log marginal cost and log fixed cost have the intercepts `demand`, `cost` and
    `fixed_cost`, and slopes such as `demand_quality`. `price` is the price's coefficient in
    utility, and `nesting` is λ. The three shocks of a firm are normal, with `sigma_demand`,
    `sigma_cost`, `sigma_fixed`, `rho_demand_cost`, `rho_demand_fixed` and `rho_cost_fixed`. The
    last is the correlation given the demand shock, so that any three values go together.
    `sigma_common` scales a shock to all of a market's fixed costs. `ExactTransport` tests it.

    Parameters
    ----------
    players : int, default 2
        The number of firms, from 2 to 6. Not all need be potential entrants in every market.
    demand, cost, fixed_cost : str or sequence of str, optional
        The covariates in each equation. One may stand in several.

    Attributes
    ----------
    players : int
        The number of firms.
    covariates : tuple of str
        Those of all three equations.

    Examples
    --------
    >>> game = ex.PricingEntryGame(players=2, demand="quality")
    >>> sample = ex.simulate(game, game.example, 50, seed=1)
    >>> thetas = game.example, game.example | {"cost": 0.5}
    >>> [ex.ExactTransport(draws=39).test(game, theta, sample).rejected for theta in thetas]
    [False, True]
    """

    _kind = "a PricingEntryGame"

    def __init__(
        self,
        players: int = 2,
        *,
        demand: str | Iterable[str] = (),
        cost: str | Iterable[str] = (),
        fixed_cost: str | Iterable[str] = (),
    ) -> None:
        self.players = whole_number("players", players, 2, MOST_FIRMS)
        given = zip(_INTERCEPTS, (demand, cost, fixed_cost), strict=True)
        self._equations = {equation: _names(equation, names) for equation, names in given}
        self.covariates = tuple(dict.fromkeys(sum(self._equations.values(), ())))
        table = {}
        for equation, names in self._equations.items():
            table[equation] = _COEFFICIENT, _INTERCEPTS[equation]
            table |= {f"{equation}_{name}": (_COEFFICIENT, _SLOPES[equation]) for name in names}
        table |= _OTHERS
        super().__init__({name: parameter for name, (parameter, _) in table.items()})
        self._example = {name: value for name, (_, value) in table.items()}

    @property
    def example(self) -> dict[str, float]:
        """A θ to simulate from: this project's own design, estimated from no data."""
        return {name: self._example[name] for name in self.parameters}

    @property
    def _shocks(self) -> int:
        """How many standard normals a market takes."""
        return 3 * self.players + 1

    def _primitives(self, full: Array, markets: Markets, latent: Array) -> list[Array]:
        """Utility at a price of zero, marginal cost, and fixed cost a consumer; each (n, firms)."""
        t = dict(zip(self._all, full, strict=True))
        first, second, third = latent[:, :-1].reshape(len(latent), 3, -1).transpose(1, 0, 2)
        own = _correlated(t["rho_cost_fixed"], second, third)
        shocks = (
            t["sigma_demand"] * first,
            t["sigma_cost"] * _correlated(t["rho_demand_cost"], first, second),
            t["sigma_fixed"] * _correlated(t["rho_demand_fixed"], first, own)
            + t["sigma_common"] * latent[:, -1:],
        )
        quality, cost, fixed = (
            t[name] + markets.x @ [t.get(f"{name}_{x}", 0.0) for x in self.covariates] + shock
            for name, shock in zip(self._equations, shocks, strict=True)
        )
        with np.errstate(over="ignore"):
            cost, fixed = np.exp(cost), np.exp(fixed) / markets.size[:, None]
        if not (np.abs(quality) - t["price"] * cost < LARGEST).all():
            raise InputError(
                "Utilities or marginal costs are too large to compute with. Rescale the covariates "
                "or theta: the cost equation gives the logarithm of cost."
            )
        return [np.ascontiguousarray(each) for each in (quality, cost, fixed)]

    def _equilibria(self, full: Array, markets: Markets, latent: Array) -> Equilibria:
        """At all the parameters `full`, for standard normal `latent` (n, `_shocks`)."""
        t = dict(zip(self._all, full, strict=True))
        quality, cost, fixed = self._primitives(full, markets, latent)
        return Equilibria(
            *equilibria(quality, cost, fixed, markets.masks, t["price"], t["nesting"])
        )


def _correlated(rho: float, shared: Array, own: Array) -> Array:
    return rho * shared + math.sqrt(1 - rho**2) * own


def _names(equation: str, given: str | Iterable[str]) -> tuple[str, ...]:
    names = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    if not all(isinstance(name, str) and name for name in names) or len(set(names)) < len(names):
        raise InputError(f"{equation} is {given!r}. List the names of its covariates, each once.")
    return names
