"""The plans name what is on screen, and the answers to their exam questions are right."""

import itertools
import re
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import explorer as ex
from explorer.lessons.course import COURSE
from tests.answers import DOCS, agrees, claims, sections

PLANS = sections((DOCS / "lesson-plans.md").read_text(encoding="utf-8"), 2)
BINARY = ex.BinaryExperiment()
GAME = ex.EntryGame().fix(beta1=0, beta2=0, rho=0).bound(delta1=(-5, 0), delta2=(-5, 0))
NOBODY, FIRST, SECOND, BOTH = (0, 0), (1, 0), (0, 1), (1, 1)


def robust_test(theta, ones, n):
    return ex.Robust().test(BINARY, theta, ex.Sample.from_counts({1: ones, 0: n - ones}))


def gap(belief, ones, n):
    """How many standard errors a share lies below its belief."""
    return robust_test((belief, 1), ones, n).statistic


def delta_at_which(chance, share):
    return optimize.brentq(lambda delta: chance(delta) - share, -5, -0.01)


# Each of these yields, question by question, the results that its lesson's answers state.


def binary():
    belief = BINARY.belief((0.3, 0.8))
    yield belief.lower({1}), belief.lower({0}), belief.masses[frozenset({0, 1})]
    tests = [robust_test(theta, 140, 400) for theta in ((0.4, 0.6), (0.1, 0.9))]
    verdicts = ["rejected" if test.statistic > 1.96 else "not rejected" for test in tests]
    yield tests[0].binding.frequency, tests[0].statistic, *verdicts
    method = ex.MomentSelection(calibration="normal")
    yield [1 - ex.coverage(BINARY, (0.4, 0.6), 10**6, ex.Adversary(), method).probability]


def entry():
    belief, one = GAME.belief((-1, -1)), frozenset({FIRST, SECOND})
    yield belief.lower({NOBODY}), belief.lower({BOTH}), belief.masses[one]
    assert belief.lower(one) == pytest.approx(belief.upper(one))
    yield belief.lower({FIRST}), belief.upper({FIRST}), belief.lower(one)
    yield (
        delta_at_which(lambda delta: GAME.belief((delta, delta)).lower({BOTH}), 0.04),
        delta_at_which(lambda delta: GAME.belief((-0.5, delta)).lower({BOTH}), 0.04),
    )


def theory():
    counts = range(35, 100 - 42 + 1)
    worst = max(robust_test((0.4, 0.6), ones, 100).statistic for ones in counts)
    yield counts[0] / 100, counts[-1] / 100, worst
    # The ceiling is one less the share that must give 0, which turns the sign.
    (floor, both), (_, ceiling) = BINARY.belief((0.2, 0.7)).covariance([{1}, {0}])
    yield -both, -both / np.sqrt(floor * ceiling)
    yield [robust_test(theta, 50, 100).critical_value for theta in ((0, 0.7), (0.3, 0.3))]


def airline():
    yield gap(0.3, 260, 1000), stats.norm.isf(0.05 / 64)
    a, b = np.meshgrid(*[np.arange(-600, 601) / 500] * 2)
    inside = a**2 - 1.8 * a * b + b**2 <= 0.19 + 1e-12
    yield np.roots([1, 0, -0.19]).max(), a[inside].max()
    yield ()


def identification():
    yield [delta_at_which(lambda delta: GAME.belief((-1, delta)).upper({FIRST}), 0.4)]
    level1 = ex.EntryGame(concept="level1").fix(beta1=0, beta2=0, rho=0)
    yield [game.belief((-1, -1)).upper({NOBODY}) for game in (GAME, level1)]
    halves = ex.CustomModel(
        list("abcd"),
        {"half": (0, 1)},
        stats.uniform(),
        lambda u, theta, x: np.column_stack([u < theta["half"]] * 2 + [u >= theta["half"]] * 2),
        vectorized=True,
    )
    belief = halves.belief([0.5])
    yield belief.lower({"a"}), belief.upper({"a"}), belief.lower({"c", "d"}), 0.1 + 0.1


def intervals():
    def slopes(x, middle, width):
        frame = pd.DataFrame({"x": x, "low": middle - width / 2, "high": middle + width / 2})
        sample = ex.read_intervals(frame, y=("low", "high"), x="x")
        fit = ex.best_linear_predictor(sample, alpha=None)
        return *fit.estimate.projections["slope"], fit.midpoint["slope"]

    yield slopes([-1, 0, 1], np.array([1, 3, 4]), 2)
    graduates, incomes = [0, 0, 0, 1], np.array([20, 20, 20, 26])
    widest = optimize.brentq(lambda width: slopes(graduates, incomes, width)[0], 1, 10, xtol=1e-3)
    yield *slopes(graduates, incomes, 10)[:2], widest


def transport():
    moves = abs(np.subtract.outer([-0.2, 1.9, 0.9], [-1, 0, 1]))
    costs = moves, np.maximum(moves - 0.5, 0)
    yield [cost[optimize.linear_sum_assignment(cost)].mean() for cost in costs]
    yield [(1 + 7) / (1 + 199)]
    sample = ex.Sample.from_counts({1: 3, 0: 17})
    yield ex.ExactTransport(draws=19).test(BINARY, (0.4, 0.6), sample).statistic, 3 / 20


def dilation():
    pairings = np.array(list(itertools.permutations([2, 1, 4, 1])))
    distance = abs(pairings - [1, 2, 4, 9]).max(axis=1).min()
    yield distance, *(stats.binom.pmf(0, n, 1 / n) for n in (4, 10**6))
    region = ex.dilation_region(ex.IntervalLocation(half_width=1), [-1, 0.5, 1.2])
    low, high = region.projections["theta"]
    yield low + region.radius - 0.4, high - region.radius + 0.4


def priors():
    def bounds(theta, ones, zeros=0):
        return ex.likelihood_bounds(BINARY, theta, ex.Sample.from_counts({1: ones, 0: zeros}))

    three, one, ten = (bounds((0.4, 0.6), *counts) for counts in ((2, 1), (0, 1), (6, 4)))
    yield three.lower, three.upper, one.upper / one.lower, ten.upper / ten.lower
    a, b = bounds((0.2, 0.6), 1), bounds((0.5, 0.9), 1)
    odds = b.lower / a.upper, b.upper / a.lower, (b.lower + b.upper) / (a.lower + a.upper)
    yield [ratio / (1 + ratio) for ratio in odds]


def marriage():
    def is_stable(husbands, hers, his):
        """Only a woman and the man who is not her husband can run off."""
        return not any(hers[w] == 1 - m and his[1 - m] == w for w, m in enumerate(husbands))

    matchings, favourites = [(0, 1), (1, 0)], list(itertools.product((0, 1), repeat=2))
    yield [sum(is_stable(matching, (0, 1), (1, 0)) for matching in matchings)]
    cases = list(itertools.product(favourites, repeat=2))
    ours, other = np.array([[is_stable(m, *case) for case in cases] for m in matchings])
    yield ours.mean(), (ours & other).sum(), (ours & ~other).mean()
    kept = [some for k in range(4) for some in itertools.combinations([-5, -0.5, 3], k)]
    means = [np.mean([-2, -1, 0, *some]) for some in kept]
    yield min(means), max(means)


def data():
    sample = ex.Sample.from_counts({NOBODY: 3, FIRST: 26, SECOND: 25, BOTH: 6})
    region = ex.confidence_region(GAME, sample, ex.TwoSidedRobust(), resolution=16)
    yield region.rejection.binding.belief, gap(0.25, 3, 60), region.status
    routes = np.repeat(np.arange(90), [12] * 10 + [1] * 80)
    frame = pd.DataFrame({"route": routes, "y": routes % 2})
    repeated = ex.Sample.from_frame(frame, ["y"], clusters="route")
    alone = ex.Sample.from_frame(frame, ["y"])
    tests = [ex.Robust().test(BINARY, (0.9, 1), seen) for seen in (repeated, alone)]
    yield [len(frame) * (tests[0].statistic / tests[1].statistic) ** 2]
    yield ()


def test_the_plans_follow_the_course():
    assert list(PLANS) == [lesson.title for lesson in COURSE.values()]


@pytest.mark.parametrize("key", COURSE)
def test_a_plan_names_real_steps_presets_and_controls(key):
    lesson = COURSE[key].load()
    screens = {preset.title: preset.settings for preset in lesson._prose().presets}
    for number, step in enumerate(lesson._steps(), 1):
        screens[f"{number}. {step.question}"] = {"step": str(number)}
    guided = lesson._guide_class() if lesson._steps() else lesson
    labels = {guided.param[name].label for name in guided.param}

    plan = PLANS[COURSE[key].title]
    links = re.findall(r"\[([^]]+)\]\(http://localhost:5006/app\?(.*?)\)", plan)
    assert len(links) == plan.count("http") > 0
    for name, query in links:
        assert dict(parse_qsl(query)) == {"lesson": key} | screens[name]
    assert set(re.findall(r"(?<!\*)\*([^*]+)\*(?!\*)", plan)) <= labels

    starts, ends = zip(*re.findall(r"(?m)^\| (\d+)–(\d+) \|", plan), strict=True)
    assert starts == ("0", *ends[:-1])


@pytest.mark.parametrize("key", COURSE)
def test_the_answers_to_the_exam_questions(key):
    questions = re.split(r"(?m)^\d\. ", PLANS[COURSE[key].title])[1:]
    assert len(questions) in (2, 3)
    for text, results in zip(questions, globals()[key](), strict=True):
        question, answer = text.split("Answer:")
        for claim, result in zip(claims(answer, given=question), results, strict=True):
            assert agrees(claim, result), f"{claim} should be {result} in: {answer}"
