"""Greedy k-means++: first centroids that are spread over the points."""

import numpy as np

from anomalyhunter.engine.compiling import vector_kernel

_MOST_PAIRS = 10_000_000  # of a point and a centroid; beyond this, the points are sampled
_LEAST_SAMPLE_PER_CENTROID = 6
_MOST_TRIED_PAIRS = 100_000_000
_BLOCK = 256


def spread_centroids(points: np.ndarray, k: int, rng: np.random.Generator) -> np.ndarray:
    """(k, d) of the (n, d) points."""
    size = max(_MOST_PAIRS // k, _LEAST_SAMPLE_PER_CENTROID * k)
    if size < len(points):
        points = points[np.sort(rng.choice(len(points), size, replace=False))]
    n_trials = min(2 + int(np.log(k)), max(_MOST_TRIED_PAIRS // (len(points) * k), 2))
    draws = rng.random((k, n_trials))
    return points[_choose(np.array(points.T, np.float64, order="C"), draws)]


@vector_kernel
def _choose(columns: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Each turn draws points with odds of their squared distance from those chosen, and keeps the best."""
    n, (k, n_trials) = columns.shape[1], draws.shape
    chosen, trials = np.empty(k, np.int64), np.empty(n_trials, np.int64)
    nearest, tried = np.empty(n), np.empty((n_trials, n))
    block_sums, total = np.empty((n + _BLOCK - 1) // _BLOCK), 0.0
    for i in range(n):
        nearest[i] = np.inf
    for turn in range(k):
        best, least = 0, np.inf
        for trial in range(n_trials if turn else 1):
            draw = draws[turn, trial]
            trials[trial] = _point_at(draw * total, nearest, block_sums) if turn else int(draw * n)
            distortion = _distances_with(columns, trials[trial], nearest, tried[trial])
            if distortion < least:
                best, least = trial, distortion
        chosen[turn], total = trials[best], least
        for block in range(len(block_sums)):
            new, old, block_sum = tried[best, block * _BLOCK :], nearest[block * _BLOCK :], 0.0
            for i in range(min(_BLOCK, len(new))):
                old[i] = new[i]
                block_sum += new[i]
            block_sums[block] = block_sum
    return chosen


@vector_kernel
def _point_at(mass: float, nearest: np.ndarray, block_sums: np.ndarray) -> int:
    """Where the running sum of `nearest` passes `mass`."""
    block = 0
    while block < len(block_sums) - 1 and mass >= block_sums[block]:
        mass -= block_sums[block]
        block += 1
    point = block * _BLOCK
    while point < len(nearest) - 1 and mass >= nearest[point]:
        mass -= nearest[point]
        point += 1
    return point


@vector_kernel
def _distances_with(columns: np.ndarray, point: int, nearest: np.ndarray, out: np.ndarray) -> float:
    """Write what `nearest` would be if `point` were chosen too, and return its sum."""
    total = 0.0
    for first in range(0, len(out), _BLOCK):
        distance, old = out[first : first + _BLOCK], nearest[first:]
        for i in range(len(distance)):
            distance[i] = 0.0
        for j in range(len(columns)):
            values, coordinate = columns[j, first:], columns[j, point]
            for i in range(len(distance)):
                distance[i] += (values[i] - coordinate) * (values[i] - coordinate)
        for i in range(len(distance)):
            distance[i] = min(distance[i], old[i])
            total += distance[i]
    return total
