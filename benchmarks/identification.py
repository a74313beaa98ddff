"""Identified sets of the entry games."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.special import ndtr
from scipy.stats import norm

import explorer as ex
from benchmarks.timing import Row, seconds
from explorer.replication.identification import DESIGNS, KINDS, TWO_TYPES, plain_game, selection


def quadrature(deltas, nodes=24):
    """For beta = rho = 0 and deltas below 0: the outcomes' chances outside the rectangle of
    multiple equilibria, and the shocks (2, nodes²) and weights of its Gauss–Legendre rule."""
    points, widths = np.polynomial.legendre.leggauss(nodes)
    sides = -np.array(deltas)[:, None]
    shocks = sides * (points + 1) / 2
    weights = np.outer(*(sides * widths / 2 * norm.pdf(shocks))).ravel()
    (mid1, mid2), (high1, high2) = ndtr(sides[:, 0]) - 0.5, ndtr(-sides[:, 0])
    certain = [0.25, 0.25 + high1 * mid2, 0.25 + high2 * mid1, high1 * high2]
    return np.array(certain), np.reshape(np.meshgrid(*shocks, indexing="ij"), (2, -1)), weights


def mixed_program(deltas, observed):
    """Constraints on each node’s chances of playing (1, 0), (0, 1) and the mixed equilibrium."""
    certain, shocks, weights = quadrature(deltas)
    second, first = shocks / -np.array(deltas)[:, None]
    mixed = [(1 - first) * (1 - second), first * (1 - second), (1 - first) * second, first * second]
    plays = np.hstack([np.outer(np.eye(4)[1], weights), np.outer(np.eye(4)[2], weights)])
    plays = np.hstack([plays, mixed * weights])
    one_each = sparse.hstack([sparse.eye(len(weights))] * 3)
    return {
        "A_eq": sparse.vstack([one_each, plays[:3]]).tocsr(),
        "b_eq": np.append(np.ones(len(weights)), (observed - certain)[:3]),
    }


def is_feasible(program):
    return linprog(np.zeros(program["A_eq"].shape[1]), **program, method="highs").status == 0


def run():
    game = plain_game("mixed")
    for number, (deltas, weights) in enumerate(DESIGNS, start=1):
        data = selection(weights).probabilities(game, deltas)

        def three_sets(resolution, data=data):
            return [ex.identified_set(game, data, kind, resolution=resolution) for kind in KINDS]

        # At 257 the outlines are within 0.01 of the edge, as a test checks. At 501 so is the grid.
        yield Row(
            f"Three mixed-strategy sets of Table I, design {number}, outlines to 0.01",
            seconds(lambda: three_sets(257), 9),
            limit=0.15,
        )
        yield Row("The same on cells of at most 0.01", seconds(lambda: three_sets(501), 9))
    yield Row(
        "The same at the resolution of a drag", seconds(lambda: three_sets(33), 9), limit=0.05
    )

    ct, sharp = three_sets(48)[1:]
    thetas = np.random.default_rng(0).uniform(-2.5, -0.5, (4000, 2))
    thetas = thetas[ct._contains(thetas)]  # those that no box settles
    programs = [mixed_program(theta, np.array(list(data.values()))) for theta in thetas[:20]]
    yield Row(
        "Membership of one θ of the CT set in the sharp set, in a batch, against HiGHS",
        seconds(lambda: sharp._contains(thetas)) / len(thetas),
        seconds(lambda: [is_feasible(program) for program in programs], 3) / len(programs),
        speedup=100,
    )
    yield Row(
        "The same through one call of contains() for each θ",
        seconds(lambda: [sharp.contains(theta) for theta in thetas[:20]]) / 20,
        seconds(lambda: [is_feasible(program) for program in programs], 3) / len(programs),
    )

    four = ex.TwoTypeEntryGame()
    region = ex.identified_set(four, dict(zip(four.outcomes, TWO_TYPES, strict=True)))
    million = np.random.default_rng(0).uniform(-5, 0, (10**6, 3))
    yield Row(
        "Membership of 1,000,000 values of θ in the four-firm game",
        seconds(lambda: region._contains(million), 3),
        limit=2,
    )
