"""One market of the entry game: its shocks, the points that a phone shows, and a bot's move."""

import math
from random import Random
from typing import NamedTuple

BETA, DELTA = 1.5, -2.5  # chosen by `python -m benchmarks._payoffs`
SPREAD = 0.3  # a room draws each δ this near the default, so that the manual does not give it away
STAKES = (10.0, 40.0)  # points for a unit of profit


class Payoffs(NamedTuple):
    beta: float  # a firm's profit alone, before its shock; the analysis knows it
    delta1: float
    delta2: float


class Market(NamedTuple):
    u1: float
    u2: float
    stake1: float
    stake2: float


class Offer(NamedTuple):
    """A firm's points for entering. Staying out pays 0."""

    alone: int
    beside: int  # its rival

    @property
    def depends(self) -> bool:
        """Whether its best move depends on the rival's."""
        return self.beside < 0 < self.alone

    def entering(self, rival_enters: bool) -> int:
        return self.beside if rival_enters else self.alone


class Habits(NamedTuple):
    """How bots play. The chances are assumptions, not estimates."""

    slips: float = 0.03  # makes a move that is worse whatever the rival does
    misreads: float = 0.12  # overlooks that the rival has such a move, and replies wrongly
    dares: float = 0.55  # enters a market with two equilibria, given no hint
    defies: float = 0.08  # goes against the hint there


def draw_payoffs(random: Random, beta: float = BETA, delta: float = DELTA) -> Payoffs:
    return Payoffs(beta, *(round(delta + random.uniform(-SPREAD, SPREAD), 2) for _ in range(2)))


def draw_market(random: Random) -> Market:
    low, high = map(math.log, STAKES)
    shocks = [random.gauss(0, 1) for _ in range(2)]
    return Market(*shocks, *(math.exp(random.uniform(low, high)) for _ in range(2)))


def offers(payoffs: Payoffs, market: Market) -> tuple[Offer, Offer]:
    """Plain profits would differ by exactly δ. A secret stake hides that, and since it is positive
    and points are rounded away from zero, it changes no best reply."""

    def offer(shock: float, delta: float, stake: float) -> Offer:
        profits = payoffs.beta + shock, payoffs.beta + shock + delta
        return Offer(*(int(math.copysign(math.floor(stake * abs(p)) + 1, p)) for p in profits))

    return (
        offer(market.u1, payoffs.delta1, market.stake1),
        offer(market.u2, payoffs.delta2, market.stake2),
    )


def bot_enters(
    both: tuple[Offer, Offer], firm: int, favourite: int, habits: Habits, random: Random
) -> bool:
    """Firms are 1 and 2. A `favourite` of 0 is no hint."""
    own, rival = both[firm - 1], both[2 - firm]
    if not own.depends:
        right, error = own.alone > 0, habits.slips
    elif not rival.depends:
        right, error = rival.alone < 0, habits.misreads
    elif favourite:
        right, error = firm == favourite, habits.defies
    else:
        right, error = False, habits.dares
    return right != (random.random() < error)
