"""Continuous covariates: time and memory, and (run as a module) coverage and width by method."""

import time
import tracemalloc
import warnings

import numpy as np
import pandas as pd
from scipy import special

import explorer as ex
from benchmarks.timing import Row

TIGHT, UNIVERSAL = ex.TwoSidedRobust(), ex.UniversalLikelihood()
PLAIN = ex.EntryGame().fix(beta1=0, beta2=0, rho=0).bound(delta1=(-3, 0), delta2=(-3, 0))
SLOPES = np.array([[0.5, -0.2, -0.5, -0.3, 0.7], [0.4, 0.5, -0.5, -0.1, -0.5]])


def design(covariates):
    names = [f"x{k}" for k in range(covariates)]
    game = ex.EntryGame(covariates=names).fix(rho=0).bound(delta1=(-3, 0), delta2=(-3, 0))
    return game, np.array([0.3, 0.1, -1, -0.8, *SLOPES[:, :covariates].ravel()])


def equilibria(x, shocks):
    """Masks over (0,0), (1,0), (0,1), (1,1), for the θ of `design`."""
    a, b = np.moveaxis([0.3, 0.1] + x @ SLOPES[:, : x.shape[1]].T + shocks, -1, 0)
    outcomes = (a < 0) & (b < 0), (a > 0) & (b < 0.8), (b > 0) & (a < 1), (a > 1) & (b > 0.8)
    return sum(is_stable << y for y, is_stable in enumerate(np.array(outcomes, int)))


def markets(n, covariates, seed=0, periods=1, **options):
    """A route keeps its covariates, and 90% of its shocks' variance, in all its periods."""
    rng, routes = np.random.default_rng(seed), n // periods
    x = rng.normal(size=(routes, covariates)).repeat(periods, axis=0)
    lasting = rng.normal(size=(routes, 2)).repeat(periods, axis=0)
    sets = equilibria(x, 0.9**0.5 * lasting + 0.1**0.5 * rng.normal(size=(n, 2)))
    sets = np.where(sets == 6, rng.choice([2, 4], n), sets)
    frame = pd.DataFrame(x, columns=[f"x{k}" for k in range(covariates)])
    frame = frame.assign(a=sets & 10 > 0, b=sets & 12 > 0, route=np.arange(n) // periods)
    return ex.Sample.from_frame(frame, ["a", "b"], list(frame)[:covariates], **options)


def run():
    game = design(5)[0]
    for name, method, limit in (("groups", TIGHT, 20), ("universal", UNIVERSAL, 60)):
        ex.confidence_region(design(1)[0], markets(300, 1, groups=2), method)  # compiles
        costs = []
        for n in (2000, 20_000):
            sample = markets(n, 5, groups=8)
            tracemalloc.start()
            start = time.perf_counter()
            assert ex.confidence_region(game, sample, method).projections
            costs.append((time.perf_counter() - start, tracemalloc.get_traced_memory()[1] / 2**20))
            tracemalloc.stop()
        (seconds, memory), (longer, more) = costs
        yield Row(f"14 projections, 2,000 markets, {name}", seconds, limit=limit)
        yield Row("… 20,000, against ten times that", longer, 10 * seconds, speedup=1)
        yield Row(f"… peak memory ({memory:.0f} MB at 2,000)", more, limit=10 * memory, unit="MB")


def worst_case_with_groups(n, groups, replications=10_000):
    (game, theta), sample = design(2), markets(n, 2, groups=groups)
    x, group = sample._table_for(game)[0], sample._pools_for(game).group
    critical, rng = TIGHT.test(game, theta, sample).critical_value, np.random.default_rng(1)
    survives = np.ones(replications, bool)
    for own in (x[group == g] for g in range(group.max() + 1)):
        sets = equilibria(own, rng.normal(size=(replications, len(own), 2))).astype(np.int8)
        (found,) = game._beliefs_in_cells(theta[None], own)
        for event in (1, 2, 4, 8, 6, 14, 13, 11, 7):
            belief = found.masses[:, [not s & ~event for s in found.sets]].sum(axis=1).mean()
            f = (sets & ~event == 0).mean(axis=1)
            divergence = special.rel_entr(f, belief) + special.rel_entr(1 - f, 1 - belief)
            survives &= (f >= belief) | (2 * len(own) * divergence <= critical**2)
    return _rate(survives)


def _rate(successes):
    share = np.clip(np.mean(successes), 0.5 / len(successes), 1 - 0.5 / len(successes))
    return f"{np.mean(successes):.3f} ± {np.sqrt(share * (1 - share) / len(successes)):.3f}"


def study():
    for n, groups in ((200, 2), (1000, 8), (5000, 16)):
        print(f"Worst case, n = {n}, {groups} groups:", worst_case_with_groups(n, groups))
    for method in (TIGHT, ex.MomentSelection(), ex.AndrewsBarwick(draws=512), ex.SupportFunction()):
        game, theta = design(0)
        for clusters in (None, "route"):
            samples = (markets(1800, 0, seed, 12, clusters=clusters) for seed in range(400))
            covered = [not method.test(game, theta, sample).rejected for sample in samples]
            print(f"150 routes, 12 periods, clusters={clusters}, {method._label}:", _rate(covered))
    game, theta = design(2)
    samples = (markets(200, 2, seed, groups=1) for seed in range(200))
    covered = [not UNIVERSAL.test(game, theta, sample).rejected for sample in samples]
    print("Universal, two covariates, n = 200:", _rate(covered))
    for selection in (ex.Independent(1), ex.CommonShock(), ex.Clustered(), ex.Adversary()):
        found = ex.coverage(PLAIN, (-1, -1.3), 256, selection, UNIVERSAL, replications=400)
        print(type(selection).__name__, found)
    for covariates in (0, 1, 3, 5):
        game = design(covariates)[0] if covariates else PLAIN.fix(beta1=0.3, beta2=0.1)
        sample = markets(1000, covariates, groups=8 if covariates else None)
        for method in (TIGHT, UNIVERSAL):
            ends = ex.confidence_region(game, sample, method).projections
            own = [ends[name] for name in ends if name.startswith("gamma" if covariates else "d")]
            print(covariates, method._label, f"mean width {np.ptp(own, axis=1).mean():.2f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    study()
