"""Lloyd's iteration, over any way of finding each point's nearest centroid."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np


@dataclass(frozen=True, eq=False)
class Tally:
    """What each centroid owns. A tie goes to the centroid that comes first."""

    totals: np.ndarray  # (k, d + 2): the sum of the points, their number, their squared distances to it
    labels: np.ndarray  # (n,) int32 owners, or empty if they were not asked for

    @property
    def sums(self) -> np.ndarray:
        return self.totals[:, :-2]

    @property
    def counts(self) -> np.ndarray:
        return self.totals[:, -2]

    @property
    def distortion(self) -> float:
        return float(self.totals[:, -1].sum())


class Assigner(Protocol):
    points: np.ndarray  # (n, d) float64

    def assign(self, centroids: np.ndarray, labelled: bool = False) -> Tally: ...


def run_lloyd(
    assigner: Assigner, centroids: np.ndarray, max_iter: int, tolerance: float
) -> tuple[np.ndarray, int]:
    """The last centroids and the iterations run. It stops once the squared moves sum to `tolerance`."""
    for iteration in range(1, max_iter + 1):
        previous, centroids = centroids, lloyd_step(assigner, centroids)
        if np.square(centroids - previous).sum() <= tolerance:
            return centroids, iteration
    return centroids, max_iter


def lloyd_step(assigner: Assigner, centroids: np.ndarray) -> np.ndarray:
    tally = assigner.assign(centroids)
    if not tally.counts.all():
        tally = _refill_empty(assigner, centroids)
    counts = tally.counts[:, None]
    return np.divide(tally.sums, counts, out=centroids.copy(), where=counts > 0)


def mean_variance(assigner: Assigner) -> float:
    """Over the columns. It is the scale of a tolerance."""
    origin = assigner.points[:1].copy()
    tally = assigner.assign(origin)
    n, d = assigner.points.shape
    return max(tally.distortion / n - float(np.square(tally.sums / n - origin).sum()), 0.0) / d


def _refill_empty(assigner: Assigner, centroids: np.ndarray) -> Tally:
    """As in scikit-learn, each centroid that owns nothing takes one of the worst served points."""
    tally = assigner.assign(centroids, labelled=True)
    offsets = centroids.take(tally.labels, axis=0)
    offsets -= assigner.points
    distances = np.einsum("ij,ij->i", offsets, offsets)
    empty = np.flatnonzero(tally.counts == 0)
    # A centroid lies a rounding error from the duplicates that it is the mean of. Those are well served.
    rounding = 1e-24 * np.einsum("ij,ij->i", assigner.points, assigner.points)
    worst = np.flatnonzero(
        (distances >= np.partition(distances, -len(empty))[-len(empty)]) & (distances > rounding)
    )
    for centroid, row in zip(empty, worst[np.argsort(-distances[worst], kind="stable")], strict=False):
        moved = np.append(assigner.points[row], 1)
        tally.totals[tally.labels[row], :-1] -= moved
        tally.totals[centroid, :-1] = moved
    return tally
