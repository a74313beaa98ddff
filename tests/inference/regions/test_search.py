"""Sets that are thin, or come in several pieces, are not lost in a wide box."""

import numpy as np
import pytest
from scipy.stats import norm

import explorer as ex

GAME = ex.EntryGame()
BY_SIZE = ex.EntryGame(covariates=["size"]).fix(beta1=0, beta2=0, rho=0)
EVEN = ex.Mixture({(0, 0): 1, (1, 0): 1, (0, 1): 1, (1, 1): 1})


def assert_reaches(region, theta, slack=0.0):
    assert region.contains(theta)
    assert not region.is_empty
    for value, (low, high) in zip(theta, region.projections.values(), strict=True):
        assert low - slack <= value <= high + slack
    assert all(region.contains(end) for ends in region.witnesses.values() for end in ends)


@pytest.mark.parametrize("n", [2000, 10**6])
@pytest.mark.parametrize(
    ("model", "theta"),
    [
        (BY_SIZE, (-1, -1.3, 0.8, 0.5)),
        (GAME.fix(beta2=0.21, rho=0.8), (-0.05, -0.51, -0.34)),
        (GAME.fix(beta2=0.02, rho=0.72), (-0.04, 0.33, 0.6)),
    ],
)
def test_projections_hold_a_theta_that_passes(model, theta, n):
    cells = [{"size": 0}, {"size": 1}] if model.covariates else None
    sample = ex.simulate(model, theta, n, x=cells)
    assert_reaches(ex.confidence_region(model, sample), theta)


def test_projections_hold_every_member_among_random_points():
    sample = ex.Sample.from_counts({(0, 0): 176, (1, 0): 22, (0, 1): 30, (1, 1): 272})
    region = ex.confidence_region(GAME.fix(beta2=0.02, rho=0.72), sample)
    points = np.random.default_rng(0).uniform(-5, 5, (200_000, 3))
    members = points[region._contains(points)]
    assert len(members) > 50
    low, high = np.transpose(list(region.projections.values()))
    assert (low <= members).all() and (members <= high).all()
    assert "found by search" in repr(region)


@pytest.mark.parametrize(
    ("game", "theta", "kind"),
    [
        (GAME.fix(beta1=0.1, delta1=-1, rho=-0.6), (-0.4, -1.7), "sharp"),
        (GAME.fix(beta2=0.5, delta2=0.9, rho=-0.8), (1.2, 0.8), "sharp"),
        (ex.EntryGame(concept="bayesian").fix(beta1=2, beta2=0, rho=0), (-0.6, -3.6), "abj"),
        (ex.EntryGame(concept="level1").fix(beta1=-0.2, delta2=0, rho=0), (-0.2, 1.4), "sharp"),
        (GAME.fix(beta2=0.5, rho=0), (0.5, -1, -1), "abj"),
    ],
)
def test_an_identified_set_with_a_rare_outcome_or_several_pieces(game, theta, kind):
    # The tolerance of 1e-6 in probability leaves the ends of a thin set this uncertain.
    assert_reaches(ex.identified_set(game, EVEN.probabilities(game, theta), kind), theta, 1e-4)


def test_a_sliver_along_an_axis_has_its_area():
    n = 10**6
    region = ex.confidence_region(ex.BinaryExperiment(), ex.Sample.from_counts({0: n}))
    # With no ones, n·θ₁ ≤ c², and so near the edge the two inequalities are independent.
    assert region.volume == pytest.approx(norm.ppf(0.95**0.5) ** 2 / n, rel=1e-3)


def test_an_end_on_the_edge_of_the_box_passes_the_test():
    counts = {(0, 0): 4928, (0, 1): 5063, (1, 1): 9}
    game = GAME.fix(beta1=0, beta2=0, delta1=-3)
    region = ex.confidence_region(game, ex.Sample.from_counts(counts))
    assert_reaches(region, tuple(region.nearest.values()))
