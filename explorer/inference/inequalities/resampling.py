"""The i.i.d. methods with repeated markets: standard errors by cluster, and resampled clusters."""

from collections.abc import Callable

import numpy as np

from explorer._types import Array
from explorer.inference.criterion import Criterion
from explorer.inference.inequalities.groups import Observed
from explorer.inference.inequalities.inequality_test import TIE, Findings, InequalityTest, batches
from explorer.inference.inequalities.scores import ABSENT, Scores
from explorer.inference.method import Inequality
from explorer.kernels.shortfall import BY_SAMPLE
from explorer.models import events as masks
from explorer.samples.pools import resampled_clusters, tables_by_cluster

RESAMPLES = 999


class ResamplingTest(InequalityTest):
    def _judged(
        self, scores: Array, draws: Array, clusters: int, alpha: float
    ) -> tuple[Array, Array]:
        """Statistics and critical values, from shortfalls (N, J) and their resamples (B, J)."""
        raise NotImplementedError

    def _examined(self, data: Observed, theta: Array, alpha: float) -> Findings:
        if not data.is_clustered:
            return super()._examined(data, theta, alpha)
        found = _Resampled(self, data, alpha)
        statistic, critical = found.verdicts(theta[None])[:, 0].tolist()
        note = f"The critical value is from {RESAMPLES:,} resamples of {found.clusters:,} clusters."
        return statistic, critical, found.tightest(theta), (note,)

    def _inverted(self, data: Observed, alpha: float) -> Criterion:
        return (
            _Resampled(self, data, alpha) if data.is_clustered else super()._inverted(data, alpha)
        )


class _Resampled(Criterion):
    step = 0.01

    def __init__(self, method: ResamplingTest, data: Observed, alpha: float) -> None:
        model, cells, table, pools = data
        assert pools is not None
        size, events = len(model.outcomes), method.events
        if events == "core" and size > 4:  # every event needs a slot, to be resampled once
            events = "singletons"
        self._judge, self._data, self._alpha = method._judged, data, alpha
        self._scores = Scores(model, events, BY_SAMPLE, cells, table)
        self.batch = max(2**13 // max(len(cells), model._rows), 1)
        listed = (*self._scores.slots, 0)[: self._scores.width]
        by_cluster = tables_by_cluster(pools, size)
        hits = by_cluster @ masks.containment(listed, masks.singletons(size)).T
        sizes = by_cluster.sum(axis=2).repeat(len(listed), axis=1)
        terms = _terms(hits.reshape(len(hits), -1), sizes)
        self.clusters, self._events = len(hits), listed * len(cells)
        self._frequencies, self._errors = _estimates(terms.sum(axis=0))
        frequencies, errors = _estimates(resampled_clusters(terms, RESAMPLES, 0))
        self._draws = np.nan_to_num((self._frequencies - frequencies) / errors)
        # `Scores` divides by the standard error of independent markets.
        n, seen = sizes.sum(axis=0), hits.sum(axis=0).ravel()
        seen = seen.clip(0.5, n - 0.5)
        self._rescale = np.sqrt(seen * (n - seen) / n) / n / self._errors

    def margin(self, thetas: Array) -> Array:
        found = [self.verdicts(part) for part in batches(thetas, self._scores.width * 16)]
        statistics, criticals = np.concatenate([np.empty((2, 0)), *found], axis=1)
        return np.arcsinh(statistics) - np.arcsinh(criticals + TIE)

    def verdicts(self, thetas: Array) -> Array:
        """(2, N): statistics and critical values."""
        scores, found = self._shortfalls(thetas), np.empty((2, len(thetas)))
        patterns, kinds = np.unique(scores > -np.inf, axis=0, return_inverse=True)
        for kind, present in enumerate(patterns):
            own = scores[kinds == kind][:, present], self._draws[:, present]
            found[:, kinds == kind] = self._judge(*own, self.clusters, self._alpha)
        return found

    def tightest(self, theta: Array) -> Inequality:
        model, cells, table, _ = self._data
        (scores,) = self._shortfalls(theta[None])
        slot = scores.argmax()
        event, cell = masks.to_set(self._events[slot], model.outcomes), slot // self._scores.width
        return Inequality(
            event,
            dict(zip(model.covariates, cells[cell].tolist(), strict=True)),
            float(np.clip(self._frequencies[slot] + scores[slot] * self._errors[slot], 0, 1)),
            float(self._frequencies[slot]),
            int(table[cell].sum()),
            masks.to_text(event, model.outcomes),
        )

    def _shortfalls(self, thetas: Array) -> Array:
        scores = self._scores.by_slot(thetas, with_slopes=False)[0]
        return np.where(scores > ABSENT, scores * self._rescale, -np.inf)


def quantiles(selected: Array, resampled: Callable[[Array], Array], alpha: float) -> Array:
    """For each row's choice of moments, the 1 − α quantile of the statistics `resampled` on it."""
    choices, rows = np.unique(selected, axis=0, return_inverse=True)
    return np.array([np.quantile(resampled(c), 1 - alpha, method="higher") for c in choices])[rows]


def _terms(hits: Array, sizes: Array) -> Array:
    """(clusters, 5, J): what a frequency and its variance are sums of."""
    return np.stack([hits, sizes, hits**2, hits * sizes, sizes**2], axis=1)


def _estimates(sums: Array) -> tuple[Array, Array]:
    """Frequencies and their standard errors, which are at least those of half a cluster."""
    hits, sizes, squares, products, spans = np.moveaxis(sums, -2, 0)
    with np.errstate(invalid="ignore"):  # a resample may miss a cell
        frequencies = hits / sizes
        variances = squares - 2 * frequencies * products + frequencies**2 * spans
        return frequencies, np.sqrt(np.maximum(variances, 0.5 * (spans / sizes) ** 2)) / sizes
