"""Subsampling for the interval location model, the competitor in Galichon and Henry's Table 2.

The criterion of Chernozhukov, Hong and Tamer (2007) is

    √n max_j max(F_n(Y_j) − F_U(Y_j + 1), F_U(Y_j − 1) − F_n(Y_j)).

With Y standard normal, its largest value on the identified set [−1, 1] is √n max_j |F_n − Φ|(Y_j).
The set is covered when that is at most the 1 − α quantile of its values on subsamples of size b.

*Plain* subsampling evaluates the same criterion on each subsample. When b is close to n every
subsample nearly repeats the sample's own value, so it almost never rejects. *Centred*
subsampling compares each subsample with F_n, and divides by √(1 − b/n) because it is drawn
without replacement.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from explorer._types import Array


def subsampling_rejects(
    y: Array, size: int, subsamples: int, alphas: Sequence[float], generator: np.random.Generator
) -> Array:
    """Whether the identified set is rejected: rows plain and centred, one column an α."""
    n = len(y)
    truth, empirical = ndtr(np.sort(y)), np.arange(1, n + 1) / n
    statistic = np.sqrt(n) * np.abs(empirical - truth).max()

    orders = generator.permuted(np.tile(np.arange(n), (subsamples, 1)), axis=1)
    kept, steps = np.sort(orders[:, :size], axis=1), np.arange(1, size + 1) / size
    plain = np.sqrt(size) * np.abs(steps - truth[kept]).max(axis=1)
    centred = np.sqrt(size / (1 - size / n)) * np.abs(steps - empirical[kept]).max(axis=1)
    return statistic > np.quantile([plain, centred], 1 - np.asarray(alphas), axis=1).T
