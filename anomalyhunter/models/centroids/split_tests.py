"""Is a group of points one cluster or two? Each test gives a group's evidence for two: above 0, it splits."""

from collections.abc import Callable

import numpy as np

from anomalyhunter.engine.bisecting import Halves
from anomalyhunter.engine.special import xlogy
from anomalyhunter.progress import with_checkpoints

_CRITICAL_VALUE = 1.8692  # of the corrected Anderson-Darling statistic, at a significance of 0.0001
_LEAST_SCATTER = 1e-300


def spherical_bic(counts: np.ndarray, scatter: np.ndarray | float, d: int) -> np.ndarray:
    """Log-likelihood less the Schwarz penalty, of round Gaussians of one variance and (..., k) `counts`."""
    n, k = np.maximum(counts.sum(axis=-1), 1), counts.shape[-1]
    freedom = d * np.maximum(n - k, 1)
    variance = np.maximum(scatter, _LEAST_SCATTER) / freedom
    likelihood = xlogy(counts, counts / n[..., None]).sum(axis=-1)
    likelihood -= 0.5 * (n * d * np.log(2 * np.pi * variance) + freedom)
    return likelihood - 0.5 * k * (d + 1) * np.log(n)


def bic_evidence(halves: Halves, d: int) -> np.ndarray:
    whole, parted = halves.scatter.T
    return spherical_bic(halves.counts, parted, d) - spherical_bic(halves.sizes[:, None], whole, d)


def anderson_darling_evidence(halves: Halves, d: int) -> np.ndarray:
    """How far the points are from normal, seen along the line through the two centroids."""
    groups = np.split(halves.along, halves.sizes.cumsum()[:-1])
    return np.array([anderson_darling(group) for group in with_checkpoints(groups)]) - _CRITICAL_VALUE


def anderson_darling(values: np.ndarray) -> float:
    """The statistic against a normal of estimated mean and variance, corrected for the number of values."""
    from scipy.special import log_ndtr  # slow to import, and a first fit does without it

    n = len(values)
    if n < 2 or not (deviation := values.std(ddof=1)) > 0:
        return 0.0
    standard = np.sort(values - values.mean()) / deviation
    logs = log_ndtr(standard) + log_ndtr(-standard[::-1])
    return float((-n - np.mean(np.arange(1, 2 * n, 2) * logs)) * (1 + 4 / n - 25 / n**2))


SPLIT_TESTS: dict[str, Callable[[Halves, int], np.ndarray]] = {
    "bic": bic_evidence,
    "anderson-darling": anderson_darling_evidence,
}
