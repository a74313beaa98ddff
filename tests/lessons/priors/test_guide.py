"""What each step of the guide says is what its picture shows."""

import numpy as np
import pytest
from scipy.integrate import dblquad

from tests.lessons.reading import step


def centre(ring):
    """Where the area inside a ring balances."""
    (x, y), (x1, y1) = ring.T, np.roll(ring, -1, axis=0).T
    return (x + x1) @ (x * y1 - x1 * y) / (3 * (x * y1 - x1 * y).sum())


def test_the_posterior_under_fair_coins_is_bayes_rule():
    def integral(power):
        def weight(high, low):
            chance = (low + high) / 2
            return low**power * chance**2 * (1 - chance)

        return dblquad(weight, 0, 1, lambda low: low, 1)[0]

    seen, mean = step("priors", 1), integral(1) / integral(0)
    assert f"2 of 3 adopted, so the posterior mean is {mean:.2f}" in seen.words
    assert centre(seen.frames["beliefs"]["area"][0][0]) == pytest.approx(mean, abs=0.005)


def test_the_more_open_towns_adopt_the_lower_the_mean():
    seen = step("priors", 2)
    means = [seen.set(assumed=coin).numbers["assumed mean"] for coin in (0, 0.5, 1)]
    # With tails θ₁ is Beta(3, 3). With heads θ₂ is Beta(4, 2), and θ₁ is uniform below it.
    assert means[::2] == pytest.approx([1 / 2, 1 / 3], abs=1e-3) and means[0] > means[1] > means[2]


def test_no_coin_leaves_the_gap():
    seen = step("priors", 3)
    for coin in (0, 0.3, 1):
        frame = seen.set(assumed=coin).frames["curves"]
        lower, one, upper = (frame[name][1] for name in ("lower", "assumed", "upper"))
        assert (lower <= one + 1e-12).all() and (one <= upper + 1e-12).all()


def test_the_mean_is_called_highest_only_at_its_highest():
    seen, praised = step("priors", 4), 0
    highest = seen.numbers["highest mean"]
    for cut in (0.15, *np.arange(0.5, 0.66, 0.01), 0.9):
        pushed = seen.drag("jumping", cut).numbers["pushed"]
        assert centre(seen.frames["jumping"]["chosen"][0][0]) == pytest.approx(pushed, abs=0.005)
        assert pushed <= highest + 1e-12
        if "That is the highest" in seen.words:
            praised += 1
            assert f"{pushed:.2f}" == f"{highest:.2f}"
        else:
            assert ("holds it down" in seen.words) == (cut < pushed)
    assert praised


def test_the_two_posteriors_balance_at_the_ends_of_the_range():
    seen = step("priors", 5)
    ends = [seen.numbers[f"{end} mean"] for end in ("lowest", "highest")]
    shapes = seen.frames["extremes"]["shapes"][0]
    assert list(map(centre, shapes)) == pytest.approx(ends, abs=0.005)


def test_more_towns_widen_the_range():
    def width():
        _, (low,), _, (high,) = seen.frames["widening"]["now"]
        return high - low

    seen = step("priors", 6)
    before, ratio = width(), seen.results["log ratio"]
    assert "instead of 3" in seen.words and seen.lesson.n == 3
    seen.choose(2)
    assert width() > 1.5 * before and seen.results["log ratio"] > 10 * ratio
