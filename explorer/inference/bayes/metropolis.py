"""Algorithms 1 and 2 of Menzel and Salz for a model whose two likelihoods can be evaluated.

Both run one Metropolis–Hastings chain on an instrumental density q, and give a draw the weights
π·f_lower/q and π·f_upper/q. Algorithm 2 takes the posterior under the upper likelihood as q.
Algorithm 1 takes a mixture of that, the posterior under the lower likelihood, and flattened copies
of the upper posterior, which reach the tails where a cut-off falls.

The parts of the mixture can differ in mass by any number of orders of magnitude. A warm-up anneals
a population from the uniform law to each posterior; that measures the masses and shapes the
proposals. An error there costs efficiency only, since the weights use the q that was sampled.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from explorer._types import Array, Progress
from explorer.inference.bayes.cloud import Cloud, effective_count, moments, shares
from explorer.inference.bayes.target import Target, impossible_data, stage

LOWER, UPPER = 0, 1
CHAINS = 32
SCOUTS = 8192
POPULATION = 512
TAIL_DEGREES = 8  # of the Student proposals


@dataclass(frozen=True)
class Rung:
    """The density (π·f)^power for one of the likelihoods, and a population that follows it."""

    which: int
    power: float
    log_mass: float
    population: Array


def sample(target: Target, algorithm: int, draws: int, rng: Generator, progress: Progress) -> Cloud:
    """About `draws` draws from CHAINS chains, laid end to end."""
    box = target.model._box
    scouts = target.model._space.thetas(rng.random((SCOUTS, len(box))))
    logs = target.in_batches(scouts, stage(progress, 0, 0.05))
    if not np.isfinite(logs[UPPER]).any():
        raise impossible_data()
    *flattened, upper = _anneal(target, UPPER, scouts, logs, rng, lambda: progress(0.05))
    groups = [[upper]]
    if algorithm == 1 and not np.array_equal(*logs):
        lower = _anneal(target, LOWER, scouts, logs, rng, lambda: progress(0.1))[-1:]
        groups += [group for group in (lower, flattened) if group]
    rungs = [rung for group in groups for rung in group]
    mix = np.array([1 / len(groups) / len(group) for group in groups for _ in group])

    starts = [rng.choice(rungs[r].population) for r in rng.choice(len(rungs), CHAINS, p=mix)]
    walkers = _Walkers(target, rungs, mix, np.array(starts), target(np.array(starts)))
    length = -(-draws // CHAINS)
    thetas, weights = np.empty((CHAINS, length, len(box))), np.empty((2, CHAINS, length))
    warm_up = length // 10
    for step in range(-warm_up, length):
        progress(0.2 + 0.8 * (step + warm_up) / (length + warm_up))
        for _ in range(1 + len(box) // 2):
            walkers.move(rng)
        if step >= 0:
            thetas[:, step], weights[:, :, step] = walkers.thetas, walkers.logs - walkers.density
    log_lower, log_upper = weights.reshape(2, -1)
    return Cloud(thetas.reshape(-1, len(box)), log_lower, log_upper, drawn="states")


def sample_tails(
    target: Target, height: float, draws: int, rng: Generator, progress: Progress
) -> Cloud:
    """Algorithm 1, with its upper draws gathered where that log density is near `height`."""
    cloud = sample(replace(target, fold=height), 1, draws, rng, stage(progress, 0, 0.9))
    _, upper = target.in_batches(cloud.points, stage(progress, 0.9, 0.1))
    return replace(cloud, log_upper=cloud.log_upper + 2 * np.maximum(upper - height, 0))


class _Walkers:
    """Chains side by side on a mixture of rungs. Half the proposals walk; half jump anywhere."""

    def __init__(
        self, target: Target, rungs: Sequence[Rung], mix: Array, thetas: Array, logs: Array
    ) -> None:
        self.target, self.mix, self.thetas, self.logs = target, mix, thetas, logs
        self.which = [rung.which for rung in rungs]
        self.powers = np.array([[rung.power] for rung in rungs])
        self.offsets = (np.log(mix) - [rung.log_mass for rung in rungs])[:, None]
        floor = np.diag((1e-9 * target.model._space.edges.diagonal()) ** 2)
        shapes = [moments(r.population, np.full(POPULATION, 1 / POPULATION)) for r in rungs]
        self.centres = np.array([mean for mean, _ in shapes])
        self.roots = np.linalg.cholesky(
            [s + np.diag(1e-9 * s.diagonal()) + floor for _, s in shapes]
        )
        self.whiteners = np.linalg.inv(self.roots).transpose(0, 2, 1)
        self.heights = (np.log(mix) - np.linalg.slogdet(self.roots)[1])[:, None]
        self.density = self._density(logs)

    def move(self, rng: Generator) -> None:
        count, size = self.thetas.shape
        rung = np.searchsorted(np.cumsum(self.mix)[:-1], rng.random(count))
        noise = (self.roots[rung] @ rng.standard_normal((count, size, 1)))[..., 0]
        jumps: Array = np.less(rng.random(count), 0.5)
        stretch = np.sqrt(TAIL_DEGREES / rng.chisquare(TAIL_DEGREES, (count, 1)))
        stride = rng.uniform(0.3, 2.8, (count, 1)) / np.sqrt(size)
        proposals = np.where(
            jumps[:, None], self.centres[rung] + stretch * noise, self.thetas + stride * noise
        )
        logs = self.target(proposals)
        density = self._density(logs)
        back, forth = self._jump_density(np.concatenate([self.thetas, proposals])).reshape(2, -1)
        accept = density - self.density + jumps * (back - forth) > -rng.standard_exponential(count)
        self.thetas[accept], self.density[accept] = proposals[accept], density[accept]
        self.logs[:, accept] = logs[:, accept]

    def _density(self, logs: Array) -> Array:
        return np.logaddexp.reduce(self.powers * logs[self.which] + self.offsets)

    def _jump_density(self, thetas: Array) -> Array:
        distance = (((thetas - self.centres[:, None]) @ self.whiteners) ** 2).sum(axis=2)
        decay = (TAIL_DEGREES + thetas.shape[1]) / 2 * np.log1p(distance / TAIL_DEGREES)
        return np.logaddexp.reduce(self.heights - decay)


def _anneal(
    target: Target, which: int, thetas: Array, logs: Array, rng: Generator, tick: Callable[[], None]
) -> list[Rung]:
    """Rungs from nearly flat up to power 1; none if this likelihood is zero everywhere."""
    rungs: list[Rung] = []
    power = log_mass = 0.0
    while power < 1 and np.isfinite(logs[which]).any():
        rise = _next_rise(logs[which], 1 - power)
        power = 1.0 if rise == 1 - power else power + rise
        log_mass += np.logaddexp.reduce(rise * logs[which]) - np.log(len(thetas))
        chosen = rng.choice(len(thetas), POPULATION, p=shares(rise * logs[which]))
        rungs.append(Rung(which, power, log_mass, thetas[chosen]))
        thetas, logs = rungs[-1].population, logs[:, chosen]
        walkers = _Walkers(target, rungs[-1:], np.ones(1), thetas, logs)
        for _ in range(4 + thetas.shape[1]):
            tick()
            walkers.move(rng)  # in place, so the rung's population moves
    return rungs


def _next_rise(logs: Array, room: float) -> float:
    """A rise in the power that leaves at least 40% of the living population effective."""
    rise, enough = room, 0.4 * np.isfinite(logs).sum()
    while effective_count(shares(rise * logs)) < enough:
        rise *= 0.8
    return rise
