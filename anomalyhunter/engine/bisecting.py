"""Local 2-means: each group of points is cut in two, with no regard to the other groups."""

from dataclasses import dataclass

import numpy as np

from anomalyhunter.engine.compiling import vector_kernel
from anomalyhunter.engine.threads import in_parallel

_POWER_STEPS = 3  # they turn a random direction toward the group's longest axis, across which it is first cut
_LLOYD_STEPS = 8
_WORTH_A_THREAD = 100_000  # values
_MOST_PIECES = 16


@dataclass(frozen=True, eq=False)
class Halves:
    """A group that cannot be cut has all its points in the first half."""

    counts: np.ndarray  # (g, 2)
    centroids: np.ndarray  # (g, 2, d)
    scatter: np.ndarray  # (g, 2) squared distances: to the group's mean, then to the halves' own
    along: np.ndarray  # (n,) group by group, each point's position on the line through the two centroids

    @property
    def sizes(self) -> np.ndarray:
        return self.counts.sum(axis=1)


def bisect(points: np.ndarray, groups: np.ndarray, n_groups: int, rng: np.random.Generator) -> Halves:
    """`groups` gives each of the (n, d) points a number below `n_groups`, or that number to leave it out."""
    order = np.argsort(groups.astype(np.min_scalar_type(n_groups)), kind="stable")  # a radix sort
    starts = np.append(0, np.bincount(groups, minlength=n_groups)[:n_groups].cumsum())
    d = points.shape[1]
    directions = rng.standard_normal((n_groups, d))
    counts, centroids = np.zeros((n_groups, 2), np.int64), np.zeros((n_groups, 2, d))
    scatter, along = np.zeros((n_groups, 2)), np.zeros(starts[-1])

    def cut(numbers: np.ndarray) -> None:
        _bisect(points, order, starts, numbers, directions, counts, centroids, scatter, along)

    n_pieces = min(1 + len(along) * d // _WORTH_A_THREAD, _MOST_PIECES, n_groups)
    in_parallel(cut, [np.arange(first, n_groups, n_pieces) for first in range(n_pieces)])
    return Halves(counts, centroids, scatter, along)


@vector_kernel
def _bisect(
    points: np.ndarray,
    order: np.ndarray,
    starts: np.ndarray,
    numbers: np.ndarray,
    directions: np.ndarray,
    counts: np.ndarray,
    centroids: np.ndarray,
    scatter: np.ndarray,
    along: np.ndarray,
) -> None:
    d = points.shape[1]
    for group in numbers:
        members = order[starts[group] : starts[group + 1]]
        n = len(members)
        if n == 0:
            continue
        centred, mean, direction = np.empty((d, n)), centroids[group, 0], directions[group]
        whole = _centre(points, members, centred, mean)
        n_second = (
            _two_means(centred, direction, along[starts[group] : starts[group + 1]]) if whole > 0 else 0
        )
        counts[group, 0], counts[group, 1] = n - n_second, n_second
        scatter[group, 0] = scatter[group, 1] = whole
        for j in range(d):
            first, second = (
                (-direction[j] / (n - n_second), direction[j] / n_second) if n_second else (0.0, 0.0)
            )
            scatter[group, 1] -= (n - n_second) * first * first + n_second * second * second
            centroids[group, 1, j] = mean[j] + second
            centroids[group, 0, j] = mean[j] + first


@vector_kernel
def _centre(points: np.ndarray, members: np.ndarray, centred: np.ndarray, mean: np.ndarray) -> float:
    """Write the members' `mean` and their (d, n) offsets from it, which are exactly 0 for duplicates."""
    d, n = centred.shape
    origin, scatter = points[members[0]], 0.0
    for i in range(n):
        row = np.uint64(members[i])
        for j in range(d):
            centred[j, i] = np.float64(points[row, j]) - origin[j]
    for j in range(d):
        shift = 0.0
        for i in range(n):
            shift += centred[j, i]
        shift /= n
        for i in range(n):
            centred[j, i] -= shift
            scatter += centred[j, i] * centred[j, i]
        mean[j] = origin[j] + shift
    return scatter


@vector_kernel
def _two_means(centred: np.ndarray, direction: np.ndarray, along: np.ndarray) -> int:
    """From `direction`. Leaves there the sum of the second half, and returns that half's size.

    The offsets sum to 0, so that sum is also the direction from one centroid to the other.
    """
    d, n = centred.shape
    weight, n_second = np.empty(n), 0
    for step in range(_POWER_STEPS + _LLOYD_STEPS):
        length = 0.0
        for j in range(d):
            length = max(length, abs(direction[j]))
        for i in range(n):
            along[i] = 0.0
        boundary = 0.0
        for j in range(d):
            factor = direction[j] / length
            boundary += factor * direction[j]
            for i in range(n):
                along[i] += factor * centred[j, i]
        boundary *= 0.5 * (1 / n_second - 1 / (n - n_second)) if n_second else 0.0
        if step < _POWER_STEPS:
            for i in range(n):
                weight[i] = along[i]
        else:
            n_second = n_changed = 0
            for i in range(n):
                side = 1.0 if along[i] > boundary else 0.0
                n_changed += side != weight[i]
                n_second += along[i] > boundary
                weight[i] = side
            if n_second == 0 or n_second == n or (n_changed == 0 and step > _POWER_STEPS):
                break
        for j in range(d):
            total = 0.0
            for i in range(n):
                total += weight[i] * centred[j, i]
            direction[j] = total
    return n_second % n
