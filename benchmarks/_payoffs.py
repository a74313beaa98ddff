"""`python -m benchmarks._payoffs` chooses a room's default payoffs, by simulating classes.

The default is the candidate that tells the whole story most often, and of several the one with
the fewest markets out of equilibrium. It is then tried on fresh classes, and with other habits.
"""

from itertools import product
from random import Random

import numpy as np

from explorer._rates import Rates
from explorer.classroom import game
from explorer.classroom.analysis import allowed, region_of

MARKETS = 75  # in each treatment
CANDIDATES = list(product((0.5, 1.0, 1.5), (-1.5, -2.0, -2.5, -3.0)))
HABITS = {
    "as the bots": game.Habits(),
    "half the mistakes": game.Habits(slips=0.015, misreads=0.06, defies=0.04),
    "twice the mistakes": game.Habits(slips=0.06, misreads=0.24, defies=0.16),
    "bolder": game.Habits(dares=0.7),
}
CLAIMS = (
    "no hint: Nash region empty",
    "the hint adds 15 points to firm 1 alone",
    "level 1 holds θ in both",
    "level 1 excludes δ = 0 in both",
    "the whole story",
    "favourite: Nash region empty",
    "favourite: Nash region holds θ",
)


def play(payoffs, favourite, habits, random):
    """A treatment's outcomes, and the share of them that are no equilibrium."""
    markets = [game.draw_market(random) for _ in range(MARKETS)]
    outcomes = [
        tuple(int(game.bot_enters(both, firm, favourite, habits, random)) for firm in (1, 2))
        for both in (game.offers(payoffs, market) for market in markets)
    ]
    equilibria = allowed(payoffs, "pure", [market[:2] for market in markets])
    return outcomes, np.mean([y not in ys for y, ys in zip(outcomes, equilibria, strict=True)])


def one_class(beta, delta, habits, random):
    payoffs = game.draw_payoffs(random, beta, delta)
    data, off = zip(*(play(payoffs, hint, habits, random) for hint in (0, 1)), strict=True)
    nash, weak = ([region_of(beta, concept, y) for y in data] for concept in ("pure", "level1"))
    told = [
        nash[0].status == "empty",
        data[1].count((1, 0)) - data[0].count((1, 0)) >= 0.15 * MARKETS,
        all(region.contains(payoffs[1:]) for region in weak),
        not any(region.contains((0, 0)) for region in weak),
    ]
    return [*told, all(told), nash[1].status == "empty", nash[1].contains(payoffs[1:])], off


def row(name, beta, delta, habits, classes, seed):
    random = Random(seed)
    told, off = zip(*(one_class(beta, delta, habits, random) for _ in range(classes)), strict=True)
    rates = Rates(np.sum(told, axis=0), classes)
    means = zip(np.mean(off, axis=0), np.std(off, axis=0) / classes**0.5, strict=True)
    pairs = [*zip(rates.shares, rates.errors, strict=True), *means]
    return " | ".join(["", name, *(f"{100 * p:.1f} ± {100 * e:.1f}" for p, e in pairs), ""]).strip()


if __name__ == "__main__":
    columns = ["%, ± a standard error", *CLAIMS, "no equilibrium: no hint", "and favourite"]
    print(f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
    for beta, delta in CANDIDATES:
        print(row(f"β = {beta}, δ = {delta}", beta, delta, game.Habits(), 100, 0), flush=True)
    for name, habits in HABITS.items():
        print(row(f"the default, {name}", game.BETA, game.DELTA, habits, 200, 1), flush=True)
