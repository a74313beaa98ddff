"""What each step of the guide says is what its picture shows."""

import numpy as np
import pytest

from explorer.kernels.matching import deferred_acceptance
from explorer.lessons.marriage.guide import MEN, PAIRINGS, WOMEN
from tests.lessons.reading import step


def utilities(side, others):
    return np.array([[3.0 - ranks.index(name) for name in others] for ranks in side.values()])


def test_two_pairings_are_stable_and_they_are_those_of_deferred_acceptance():
    seen = step("marriage", 1)
    assert "Not stable" in seen.words and len(PAIRINGS) == 6
    stable = [
        [list(MEN).index(man) for man in couples.values()]
        for number, couples in enumerate(PAIRINGS, 1)
        if seen.set(pairing=number).words.endswith("Stable.")
    ]
    women, men = utilities(WOMEN, MEN), utilities(MEN, WOMEN)
    husbands = deferred_acceptance(men, women), np.argsort(deferred_acceptance(women, men))
    assert sorted(stable) == sorted(each.tolist() for each in husbands)


def test_the_couples_that_differ_are_drawn_in_colour():
    seen = step("marriage", 2)
    assert f"{len(seen.frames['matchings']['hers'][0])} couples differ" in seen.words


def test_uniqueness_gets_rarer():
    shares = step("marriage", 3).choose(1).frames["uniqueness"]["curve"][1]
    assert (np.diff(shares) < 0).all()


def test_the_pile_leans_below_zero_and_discarding_reaches_the_end_of_the_range():
    seen = step("marriage", 4)
    women, _, men, _ = seen.frames["couples"]["both"]
    assert f"these {len(women)} couples" in seen.words and np.abs(women - men).mean() < 2
    assert (seen.results["tastes"] < 0).mean() > 0.7
    seen.next()
    means = [seen.drag("doubted", cut).numbers["kept mean"] for cut in np.arange(-1, 0.5, 0.1)]
    assert max(means) == pytest.approx(seen.results["bounds"][1], abs=0.005)


def test_more_couples_leave_fewer_dark_draws_and_a_wider_range():
    seen = step("marriage", 6)
    few, many = seen.results, seen.choose(1).results
    assert np.ptp(many["bounds"]) > 2 * np.ptp(few["bounds"]) and many["is_trusted"]
    assert many["is_unique"].mean() < few["is_unique"].mean() / 3
