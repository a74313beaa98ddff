import math
import pickle
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal, special, stats

import explorer as ex
from explorer.inference.bayes import metropolis
from explorer.inference.bayes.diagnostics import autocorrelation_time, split_r_hat
from explorer.inference.bayes.likelihood import Likelihoods
from explorer.inference.bayes.margins import intervals
from explorer.inference.bayes.set_states import given_sets
from explorer.samples.sample import table_for

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

BINARY = ex.BinaryExperiment()
COMPLETE = ex.EntryGame().fix(delta1=0, delta2=0, rho=0)  # two separate probits
# Recomputed independently for a flat prior on the triangle: (n, ones), then theta1 and theta2.
REFERENCE = [
    ((1, 1), (0.3531, 0.514), (0.6925, 0.8016)),
    ((5, 3), (0.091, 0.6065), (0.499, 0.9315)),
]


def binary(n, ones, **options):
    return ex.robust_posterior(BINARY, ex.Sample.from_counts({1: ones, 0: n - ones}), **options)


def bounds_by_root(values, lower, upper):
    """The cut-off rule by root finding."""

    def largest(losses):
        def balance(cut):
            return np.where(losses > cut, upper, lower) @ (losses - cut)

        return optimize.brentq(balance, losses.min(), losses.max())

    return -largest(-values), largest(values)


def theta1_exactly(n, ones):
    """The bounds on the mean of theta1, with theta2 integrated out by hand."""
    t = (np.arange(100_000) + 0.5) / 100_000
    log_lower = ones * np.log(t) + (n - ones + 1) * np.log1p(-t) - np.log(n - ones + 1)
    log_upper = (n - ones) * np.log1p(-t) + np.log1p(-(t ** (ones + 1))) - np.log(ones + 1)

    def balance(cut, below, above):
        left = special.logsumexp(below[t < cut], b=cut - t[t < cut])
        return special.logsumexp(above[t > cut], b=t[t > cut] - cut) - left

    def root(*weights):
        return optimize.brentq(balance, 1e-5, 0.999, weights) if balance(1e-5, *weights) > 0 else 0

    return root(log_upper, log_lower), root(log_lower, log_upper)


@pytest.mark.parametrize(("algorithm", "tolerance"), [("quadrature", 0.002), (1, 0.02), (2, 0.02)])
@pytest.mark.parametrize(("data", "theta1", "theta2"), REFERENCE)
def test_reference_bounds(algorithm, tolerance, data, theta1, theta2):
    posterior = binary(*data, algorithm=algorithm)
    assert posterior.mean_bounds("theta1") == pytest.approx(theta1, abs=tolerance)
    assert posterior.mean_bounds("theta2") == pytest.approx(theta2, abs=tolerance)
    assert (posterior.diagnostics is None) == (algorithm == "quadrature")


@pytest.mark.parametrize(("n", "tolerance"), [(20, 0.001), (200, 0.002), (10_000, 0.005)])
def test_bounds_in_samples_whose_likelihoods_would_underflow(n, tolerance):
    ones = 3 * n // 5
    expected = theta1_exactly(n, ones)
    assert binary(n, ones).mean_bounds("theta1") == pytest.approx(expected, abs=tolerance)


def test_algorithm_1_reaches_where_algorithm_2_says_it_cannot():
    found = binary(20, 12, algorithm=1).mean_bounds("theta1")
    assert found == pytest.approx(theta1_exactly(20, 12), abs=0.02)
    with pytest.warns(RuntimeWarning, match="cannot be trusted.*lower likelihood"):
        starved = binary(20, 12, algorithm=2)
    assert starved.diagnostics.effective_lower_draws < 10
    assert not starved.diagnostics.is_trusted
    assert "cannot be trusted" in repr(starved)


@pytest.mark.parametrize("algorithm", ["quadrature", 1, 2])
@pytest.mark.parametrize("scale", [1, 1000])
def test_a_complete_model_gives_the_ordinary_posterior(algorithm, scale):
    counts = {(0, 0): 2 * scale, (1, 0): 5 * scale, (0, 1): scale, (1, 1): 2 * scale}
    prior = ex.NormalPrior({"beta2": 0, "beta1": -0.5}, [0.25, 4])
    posterior = ex.robust_posterior(
        COMPLETE, ex.Sample.from_counts(counts), prior=prior, algorithm=algorithm
    )
    beta = np.linspace(-5, 5, 20_001)
    logs = scale * (7 * special.log_ndtr(beta) + 3 * special.log_ndtr(-beta))
    weights = special.softmax(logs + stats.norm.logpdf(beta, -0.5, 0.5))
    mean = weights @ beta
    spread = math.sqrt(weights @ (beta - mean) ** 2)
    error = 0.001 if algorithm == "quadrature" else 0.03
    assert posterior.mean_bounds("beta1") == pytest.approx((mean, mean), abs=error * spread)
    assert posterior.point_decision()["beta1"] == pytest.approx(mean, abs=error * spread)
    variance = posterior.expected_loss(lambda theta: (theta["beta1"] - mean) ** 2)
    assert variance == pytest.approx(spread**2, rel=2 * error)


def test_both_algorithms_agree_with_plain_monte_carlo_in_five_parameters():
    game = ex.EntryGame().bound(delta1=(-2, 0), delta2=(-2, 0), rho=(0, 0.8))
    sample = ex.Sample.from_counts({(0, 0): 2, (1, 0): 3, (0, 1): 2, (1, 1): 1})
    rng = np.random.default_rng(0)
    thetas = rng.uniform(*game._box.T, (200_000, 5))
    thetas[:, :2] = rng.normal(size=(200_000, 2))
    (group,) = game._beliefs_in_cells(thetas, np.empty((1, 0)))
    only, several = group.masses[:, :4], group.masses[:, 4:] * [0, 1, 1, 0]
    lower, upper = (np.prod(p ** [2, 3, 2, 1], axis=1) for p in (only, only + several))
    for algorithm in ("auto", 2):
        prior = ex.NormalPrior(0, [1, 1, 1e6, 1e6, 1e6])
        posterior = ex.robust_posterior(game, sample, prior=prior, algorithm=algorithm)
        for name, values in zip(game.parameters, thetas.T, strict=True):
            expected = bounds_by_root(values, lower, upper)
            assert posterior.mean_bounds(name) == pytest.approx(expected, abs=0.03)
    low, high = np.array(list(posterior.credible_set().projections.values())).T[..., None]
    in_box = posterior.probability_bounds(
        lambda theta: ((low <= list(theta.values())) & (list(theta.values()) <= high)).all(axis=0)
    )
    assert in_box[0] >= 0.95


def test_a_custom_model_gets_the_bounds_of_its_closed_form():
    def predict(u, theta, x):
        return np.column_stack([u > 0.3, u < theta["theta2"]])

    model = ex.CustomModel((0, 1), {"theta2": (0.3, 1)}, stats.uniform(), predict, vectorized=True)
    sample = ex.Sample.from_counts({1: 3, 0: 2})
    exact = ex.robust_posterior(BINARY.fix(theta1=0.3), sample).mean_bounds("theta2")
    assert ex.robust_posterior(model, sample).mean_bounds("theta2") == pytest.approx(
        exact, abs=1e-3
    )


def test_an_assumed_selection_gives_a_beta_posterior():
    always_one = binary(5, 3, selection=ex.Independent(1))  # P(1) = theta2, whose prior is 2·theta2
    assert always_one.mean_bounds("theta2") == pytest.approx((5 / 8, 5 / 8), abs=1e-4)
    tail = always_one.probability_bounds(lambda theta: theta["theta2"] > 0.7)
    assert tail == pytest.approx([stats.beta(5, 3).sf(0.7)] * 2, abs=1e-3)
    # With one coin for all markets, P(1) is theta2 or theta1; theta2 has mean 3/4 in the latter.
    odds = special.beta(5, 3), special.beta(4, 4)
    expected = np.average([5 / 8, 3 / 4], weights=odds)
    shock = binary(5, 3, selection=ex.CommonShock())
    assert shock.mean_bounds("theta2") == pytest.approx((expected, expected), abs=1e-4)


def test_a_prior_of_the_users_own_and_a_lower_likelihood_of_zero():
    model, zeros = ex.JovanovicGame(), ex.Sample.from_counts({0: 3})
    posterior = ex.robust_posterior(model, zeros, prior=lambda theta: math.sqrt(theta["theta"]))
    t = (np.arange(5000) + 0.5) / 5000
    expected = bounds_by_root(t, np.sqrt(t) * (1 - t) ** 3, np.sqrt(t))
    assert posterior.mean_bounds("theta") == pytest.approx(expected, abs=1e-4)
    vacuous = ex.robust_posterior(model, ex.Sample.from_counts({1: 3}))
    assert vacuous.mean_bounds("theta") == pytest.approx((0, 1), abs=1e-4)
    assert vacuous.credible_set().volume == pytest.approx(1, abs=0.01)


def test_probability_bounds_follow_the_ratio_formula():
    lower_in, lower_out = 1 / 12, 1 / 12  # ∫ theta1 over theta1 > ½ and over the rest
    upper_in, upper_out = 5 / 48, 11 / 48  # ∫ theta2 over the same
    expected = lower_in / (lower_in + upper_out), upper_in / (upper_in + lower_out)
    found = binary(1, 1).probability_bounds(lambda theta: theta["theta1"] > 0.5)
    assert found == pytest.approx(expected, abs=1e-3)


def test_any_loss_and_its_least_favourable_posterior():
    posterior = binary(5, 3)
    worst = posterior.least_favourable(lambda theta: np.maximum(theta["theta1"], 0.3))
    frame = worst.to_frame()
    assert frame.weight @ frame.loss == pytest.approx(worst.expected_loss)
    one_at_a_time = posterior.expected_loss(lambda theta: max(theta["theta1"], 0.3))
    assert one_at_a_time == pytest.approx(worst.expected_loss)


@pytest.mark.parametrize("n", [5, 500])
@pytest.mark.parametrize("weights", [[[1, 0], [0, 1]], [[2, 1], [1, 1]], [[1, 0], [0, 0]]])
def test_point_decision_beats_a_direct_search(n, weights):
    posterior = binary(n, 3 * n // 5, draws=2000)

    def risk(action):
        def loss(theta):
            gap = np.array([theta["theta1"] - action[0], theta["theta2"] - action[1]])
            return (gap * (weights @ gap)).sum(axis=0)

        return posterior.expected_loss(loss)

    searched = optimize.minimize(risk, [0.3, 0.7], method="Nelder-Mead", options={"fatol": 1e-9})
    assert risk(list(posterior.point_decision(weights).values())) <= searched.fun * (1 + 1e-4)


@pytest.fixture(scope="module")
def twelve_of_twenty():
    return binary(20, 12)


@pytest.mark.parametrize(("algorithm", "seed"), [(1, 0), (1, 5), (1, 7), (2, 0)])
def test_a_sampled_credible_set_has_its_level_by_quadrature(twelve_of_twenty, algorithm, seed):
    with pytest.warns(match="bounds cannot be trusted") if algorithm == 2 else nullcontext():
        posterior = binary(20, 12, algorithm=algorithm, seed=seed)
    region = posterior.credible_set(resolution=10)
    low, _ = twelve_of_twenty.probability_bounds(lambda t: region._contains(np.c_[*t.values()]))
    assert region.is_trusted and 0.95 <= low < 0.975
    assert region.lower_probability == pytest.approx(low, abs=4 * region.standard_error)
    _, ((least, most), _) = intervals(posterior, 0.05)
    inside = twelve_of_twenty.probability_bounds(
        lambda t: (least < t["theta1"]) & (t["theta1"] < most)
    )
    assert inside[0] >= 0.95


@pytest.mark.parametrize("n", [5, 100])  # the states are listed, or sampled
def test_halves_of_the_independent_class_agree_within_their_errors(n):
    sample, rng = ex.Sample.from_counts({1: 3 * n // 5, 0: 2 * n // 5}), np.random.default_rng(0)
    draws = metropolis.sample(binary(n, 3 * n // 5, draws=500)._target, 1, 4000, rng, float)
    cloud = given_sets(Likelihoods(BINARY, *table_for(BINARY, sample)), draws, rng, float)
    (first, error), (second, other) = (
        half.largest_mean_with_error(half.points[:, 0]) for half in cloud.halves()
    )
    assert 0 < abs(first - second) < 4 * math.hypot(error, other) < 0.2


def test_credible_set_has_its_level_and_beats_a_disc():
    posterior = binary(5, 3, draws=2000)
    region = posterior.credible_set(0.1)
    fine = binary(5, 3, draws=4000)  # other nodes
    low, high = fine.probability_bounds(lambda theta: region._contains(np.c_[*theta.values()]))
    assert low == pytest.approx(0.9, abs=0.006)
    assert high > 0.95
    thetas = fine.least_favourable("theta1").to_frame()
    distances = np.hypot(thetas.theta1 - 0.35, thetas.theta2 - 0.75)
    radius = np.quantile(distances, region.volume / 0.5)  # a disc of the same area
    disc = fine.probability_bounds(
        lambda t: np.hypot(t["theta1"] - 0.35, t["theta2"] - 0.75) < radius
    )
    assert disc[0] < low


@pytest.mark.parametrize(("n", "ones", "error"), [(1, 1, 0.001), (20, 12, 0.001), (100, 60, 0.01)])
def test_independent_class_against_dirichlet_integrals(n, ones, error):
    """Given a unique ones and b unique zeros, (theta1, 1 − theta2, the rest) is Dirichlet."""
    a, b = np.indices((ones + 1, n - ones + 1)).reshape(2, -1)
    mass = special.comb(ones, a) * special.comb(n - ones, b)
    mass *= special.factorial(a) * special.factorial(b) * special.factorial(n - a - b)
    mass /= mass.sum()
    expected = bounds_by_root((a + 1) / (n + 3), mass * (a + b == n), mass)
    posterior = binary(n, ones)
    with pytest.warns(match="beyond the cut-off") if n == 100 else nullcontext():  # sampled states
        low, high = posterior.independent().mean_bounds("theta1")
    assert (low, high) == pytest.approx(expected, abs=error)
    assert posterior.mean_bounds("theta1")[0] < low < high < posterior.mean_bounds("theta1")[1]


def test_independent_class_of_an_entry_game_against_rejection_sampling():
    game = ex.EntryGame().fix(beta2=1, delta1=-2, delta2=-2, rho=0.6)
    rng = np.random.default_rng(0)
    shocks = rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], (600_000, 2))
    first, second = rng.normal(size=(600_000, 1)) + shocks[..., 0], 1 + shocks[..., 1]
    among = ((first > 0) & (second < 2)).all(axis=1)
    only = among & ((first > 2) | (second < 0)).all(axis=1)
    signals = (first - 0.6 * shocks[..., 1]).sum(axis=1) / 0.64
    expected = bounds_by_root((signals / (1 + 2 / 0.64))[among], 1.0 * only[among], 1.0)
    posterior = ex.robust_posterior(
        game, ex.Sample.from_counts({(1, 0): 2}), prior=ex.NormalPrior()
    )
    low, high = posterior.independent().mean_bounds("beta1")
    assert (low, high) == pytest.approx(expected, abs=0.04)
    assert posterior.mean_bounds("beta1")[0] < low < high < posterior.mean_bounds("beta1")[1]


def test_exchangeable_firms_narrow_the_bounds():
    game = ex.EntryGame().fix(beta2=0.5, delta1=-1, delta2=-1, rho=0)
    sample = ex.Sample.from_counts({(0, 0): 2, (1, 0): 4, (0, 1): 3, (1, 1): 1})
    outer, inner = (
        ex.robust_posterior(game, sample, exchangeable=flag, draws=500).mean_bounds("beta1")
        for flag in (False, True)
    )
    assert outer[0] < inner[0] < inner[1] < outer[1]
    assert inner[1] - inner[0] < (outer[1] - outer[0]) / 3


def test_diagnostics_of_an_autoregression():
    rng = np.random.default_rng(0)
    chains = signal.lfilter([1], [1, -0.8], rng.normal(size=(4, 20_000)))
    assert autocorrelation_time(chains) == pytest.approx(1.8 / 0.2, rel=0.1)
    assert split_r_hat(chains) < 1.002
    apart = chains + np.array([[1], [1], [-1], [-1]])
    assert split_r_hat(apart) == pytest.approx(math.sqrt(1 + 8 / 7 * 0.36), rel=0.02)


def test_seeds_repeat_and_results_pickle():
    first, again, other = (binary(1, 1, algorithm=1, draws=4000, seed=s) for s in (1, 1, 2))
    assert repr(first) == repr(again) == repr(pickle.loads(pickle.dumps(first))) != repr(other)


@pytest.mark.parametrize("algorithm", ["quadrature", 1, 2])
def test_impossible_data_and_cancelling(algorithm):
    clones = ex.EntryGame().fix(beta1=0, beta2=0, rho=1, delta1=0).bound(delta2=(0, 1))
    with pytest.raises(ex.InputError, match="impossible under every θ"):
        ex.robust_posterior(clones, ex.Sample.from_counts({(1, 0): 1}), algorithm=algorithm)

    def stop(share):
        raise ex.Cancelled

    with pytest.raises(ex.Cancelled):
        binary(5, 3, algorithm=algorithm, progress=stop)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ex.NormalPrior(0, [[1, 2], [2, 1]]), "positive definite"),
        (lambda: ex.NormalPrior(0, [[1, 0.5], [0, 1]]), "symmetric"),
        (lambda: ex.NormalPrior(0, 0), "positive definite"),
        (lambda: ex.NormalPrior([0, 0, 0], np.eye(2)), "a row for each mean"),
        (lambda: ex.NormalPrior(np.nan), "finite number"),
        (lambda: binary(1, 1, prior=ex.NormalPrior([0, 0, 0])), "each of theta1, theta2"),
        (lambda: binary(1, 1, prior="flat"), "not a prior"),
        (lambda: binary(1, 1, prior=lambda theta: -theta["theta1"]), "not its logarithm"),
        (lambda: binary(1, 1, prior=lambda theta: 0 * theta["theta1"]), "impossible"),
        (lambda: binary(1, 1, algorithm=3), "Choose one of"),
        (lambda: binary(1, 1, selection=ex.Clustered()), "no likelihood"),
        (lambda: binary(1, 1).mean_bounds("theta3"), "Use one of theta1, theta2"),
        (lambda: binary(1, 1).expected_loss(0.5), "not a function"),
        (lambda: binary(1, 1).expected_loss(lambda theta: None), "one number"),
        (lambda: binary(1, 1).expected_loss(lambda t: np.inf * t["theta1"]), "not finite"),
        (lambda: binary(1, 1).probability_bounds("theta1"), "true or false"),
        (lambda: binary(1, 1).point_decision([1, -1]), "semi-definite"),
        (lambda: binary(1, 1).credible_set(95), "alpha"),
        (lambda: ex.robust_posterior(BINARY, [0, 1]), "Sample.from_counts"),
        (lambda: ex.robust_posterior(BINARY.fix(theta1=0, theta2=1), None), "Leave one free"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ex.InputError, match=message):
        call()


def test_a_labelled_prior_is_read_by_name():
    names, matrix = ["theta2", "theta1"], [[0.04, 0.005], [0.005, 0.01]]
    expected = binary(5, 3, prior=ex.NormalPrior([0.1, 0.9], [[0.01, 0.005], [0.005, 0.04]]))
    frame = pd.DataFrame(matrix, names, names)
    for covariance in (frame, frame[names[::-1]], pd.DataFrame(matrix, columns=names)):
        found = binary(5, 3, prior=ex.NormalPrior(pd.Series([0.9, 0.1], names), covariance))
        assert found.mean_bounds("theta1") == pytest.approx(expected.mean_bounds("theta1"))
    assert ex.NormalPrior(pd.Series([0.1, 0.9])).mean == [0.1, 0.9]
    with pytest.raises(ex.InputError, match="each of theta1, theta2"):
        binary(5, 3, prior=ex.NormalPrior(pd.Series({"theta2": 0.9, "theta": 0.1})))
    with pytest.raises(ex.InputError, match="same names"):
        ex.NormalPrior(0, pd.DataFrame(matrix, names, ["a", "b"]))


def test_labelled_weights_are_read_by_name():
    posterior, named = binary(5, 3), {"theta2": 1, "theta1": 0}
    frame = pd.DataFrame(np.diag([1, 0]), list(named), list(named))
    for weights in (named, pd.Series(named), frame):
        assert posterior.point_decision(weights) == posterior.point_decision([0, 1])
    with pytest.raises(ex.InputError, match="each of theta1, theta2"):
        posterior.point_decision({"theta2": 1})


def test_indicators_add_up_as_numbers():
    def first(theta):
        return np.abs(theta["theta1"] - 0.3) < 0.05

    def second(theta):
        return theta["theta2"] > 0.7

    def in_place(theta):
        total = first(theta)
        total += second(theta)
        return total

    posterior = binary(5, 3)
    expected = posterior.expected_loss(lambda theta: 1.0 * first(theta) + 1.0 * second(theta))
    assert posterior.expected_loss(lambda theta: first(theta) + second(theta)) == expected
    assert posterior.expected_loss(lambda t: np.array(first(t)) + second(t)) == expected
    assert posterior.expected_loss(in_place) == expected
