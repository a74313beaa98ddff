"""Whether a chain can be believed.

R-hat compares the variance between half-chains with that within them. The effective sample size
divides the draws by the autocorrelation time, summed over Geyer's initial monotone sequence. The
bounds also rest on the draws that carry weight under the lower likelihood, and on those beyond the
cut-off; either can be few in a chain that mixes perfectly.
"""

from dataclasses import dataclass

import numpy as np

from explorer._types import Array
from explorer.inference.bayes.cloud import Cloud, effective_count, shares

HIGHEST_R_HAT = 1.05
FEWEST_EFFECTIVE = 200
FEWEST_LOWER = 100
FEWEST_BEYOND = 10


@dataclass(frozen=True, repr=False)
class Diagnostics:
    """The health of a sampled posterior. Each figure is that of the worst parameter."""

    draws: int
    r_hat: float
    effective_sample_size: float
    effective_lower_draws: float
    problems: tuple[str, ...]

    @property
    def is_trusted(self) -> bool:
        return not self.problems

    def __repr__(self) -> str:
        figures = (
            f"{self.draws:,} draws, R-hat {self.r_hat:.3f}, effective sample size "
            f"{self.effective_sample_size:,.0f}, effective draws under the lower likelihood "
            f"{self.effective_lower_draws:,.0f}"
        )
        return figures if self.is_trusted else f"{figures}\n{self._verdict}"

    @property
    def _verdict(self) -> str:
        return f"The bounds cannot be trusted: {'; '.join(self.problems)}. More draws may help."


def diagnose(cloud: Cloud, chains: int, source: Diagnostics | None = None) -> Diagnostics:
    """The states are equally long chains end to end. They are no better than their `source`."""
    means = cloud.given_state(cloud.points)
    draws = means.T.reshape(means.shape[1], chains, -1)
    r_hat = max(map(split_r_hat, draws))
    effective = effective_count(shares(cloud.log_upper)) / max(map(autocorrelation_time, draws))
    lower = _effective_draws(draws, shares(cloud.log_lower).reshape(chains, -1))
    if source:
        r_hat, effective = max(r_hat, source.r_hat), min(effective, source.effective_sample_size)
        lower = min(lower, source.effective_lower_draws)
    problems = []
    if r_hat > HIGHEST_R_HAT:
        problems.append(f"the chains disagree (R-hat is above {HIGHEST_R_HAT})")
    if effective < FEWEST_EFFECTIVE:
        problems.append(f"the effective sample size is below {FEWEST_EFFECTIVE}")
    if lower < FEWEST_LOWER:
        problems.append(
            f"fewer than {FEWEST_LOWER} effective draws fall under the lower likelihood"
        )
    elif _fewest_beyond_cutoff(cloud, means.T) < FEWEST_BEYOND:
        problems.append("too few draws lie beyond the cut-off, so the true bounds may be wider")
    return Diagnostics(len(means), r_hat, effective, lower, tuple(problems))


def split_r_hat(series: Array) -> float:
    """For one quantity, with a row for each chain."""
    halves = _halves(series)
    within = halves.var(axis=1, ddof=1).mean()
    return float(np.sqrt(_pooled_variance(halves) / within)) if within > 0 else np.inf


def autocorrelation_time(series: Array) -> float:
    """How many draws are worth one independent draw; at least one."""
    halves = _halves(series)
    length, variance = halves.shape[1], _pooled_variance(halves)
    if variance == 0:
        return 1.0
    size = 1 << (2 * length - 1).bit_length()
    spectrum = np.abs(np.fft.rfft(halves - halves.mean(axis=1, keepdims=True), size)) ** 2
    covariance = np.fft.irfft(spectrum.mean(axis=0), size)[: length - length % 2] / length
    correlation = 1 - (covariance[0] - covariance) / variance
    pairs = np.minimum.accumulate(correlation[::2] + correlation[1::2])
    return max(1.0, 2 * float(pairs[pairs > 0].sum()) - 1)


def _halves(series: Array) -> Array:
    half = series.shape[1] // 2
    return np.concatenate([series[:, :half], series[:, -half:]])


def _pooled_variance(halves: Array) -> float:
    return float(halves.var(axis=1).mean() + halves.mean(axis=1).var(ddof=1))


def _effective_draws(draws: Array, weights: Array) -> float:
    """Kish's count, divided by the autocorrelation time of the terms of a weighted mean."""
    count = effective_count(weights)
    terms = (weights * (series - (weights * series).sum()) for series in draws)
    return count / max(map(autocorrelation_time, terms)) if count > 1 else count


def _fewest_beyond_cutoff(cloud: Cloud, means: Array) -> float:
    """The effective draws with upper weight behind the least supported bound on a mean."""
    worst_cases = (cloud.least_favourable(losses) for losses in (*means, *-means))
    return min(
        effective_count(weights[above | (cloud.log_lower == cloud.log_upper)])
        for _, weights, above in worst_cases
    )
