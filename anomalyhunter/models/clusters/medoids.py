"""CLARANS (Ng and Han, 1994): k-medoids by a random search among swaps."""

import numpy as np

from anomalyhunter.models.clusters.subclusters import Subclusters, squared_distances
from anomalyhunter.progress import Progress, checkpoint, silent, span

_MOST_CANDIDATES = 2500


def clarans(
    points: np.ndarray,
    k: int,
    rng: np.random.Generator,
    n_starts: int = 2,
    patience: int = 250,
    progress: Progress = silent,
) -> np.ndarray:
    """The rows that are medoids; under `k` if fewer rows differ. A search ends after `patience` vain swaps.

    Of many rows, only the typical one of each subcluster is a candidate, and it counts for them all.
    """
    summary = Subclusters.of(points, max(_MOST_CANDIDATES, 8 * k), span(progress, 0, 0.7))
    rows = summary.of_row if len(summary) == len(points) else summary.typical_rows(points)
    candidates = points[rows].astype(np.float64)
    distinct = np.unique(candidates, axis=0, return_index=True)[1]
    checkpoint()
    distances, results = squared_distances(candidates, candidates), []
    np.sqrt(distances, out=distances)
    for start in range(n_starts):
        progress(0.7 + 0.3 * start / n_starts, "Choosing typical rows")
        medoids = rng.choice(distinct, min(k, len(distinct)), replace=False)
        results.append(_search(distances, summary.counts, medoids, rng.permutation(distinct), patience))
    return rows[min(results, key=lambda result: result[0])[1]]


def _search(
    distances: np.ndarray, counts: np.ndarray, medoids: np.ndarray, candidates: np.ndarray, patience: int
) -> tuple[float, np.ndarray]:
    """A candidate is tried in the place of every medoid at once, from each point's two nearest."""
    turn = 0
    while True:
        checkpoint()
        to_medoids, everyone = distances[medoids], np.arange(len(counts))
        owner = to_medoids.argmin(axis=0)
        first = to_medoids[owner, everyone]
        to_medoids[owner, everyone] = np.inf
        second, cost = to_medoids.min(axis=0), float(counts @ first)
        for _ in range(min(patience, len(candidates))):
            candidate, turn = candidates[turn], (turn + 1) % len(candidates)
            with_both = np.minimum(distances[candidate], first)
            orphaned = counts * (np.minimum(distances[candidate], second) - with_both)
            costs = counts @ with_both + np.bincount(owner, orphaned, len(medoids))
            if costs.min() < cost * (1 - 1e-9):
                medoids[costs.argmin()] = candidate
                break
        else:
            return cost, medoids
