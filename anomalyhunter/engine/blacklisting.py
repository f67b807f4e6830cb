"""Nearest centroids on a kd-tree: one that cannot own any part of a node's box is dropped for all below it."""

import numpy as np

from anomalyhunter.engine.compiling import kernel
from anomalyhunter.engine.kdtree import KdTree, build_kdtree
from anomalyhunter.engine.lloyd import Tally
from anomalyhunter.engine.threads import in_parallel

_LEAF_SIZE = 64
_PIECE_SIZE = 32768  # points; each such subtree is one piece of work
_MOST_PIECES = 32
_SLACK = 1e-12  # of a squared distance: a centroid is dropped only if no rounding could make it the nearest


class TreeAssigner:
    def __init__(self, points: np.ndarray) -> None:
        self.points = points
        self._tree = build_kdtree(points, _LEAF_SIZE)
        self._statistics = self._tree.statistics
        self._pieces = _subtrees(self._tree, max(_PIECE_SIZE, len(points) // _MOST_PIECES))

    def assign(self, centroids: np.ndarray, labelled: bool = False) -> Tally:
        tree, (k, d) = self._tree, centroids.shape
        labels = np.empty(len(self.points) if labelled else 0, np.int32)

        def walk(root: int) -> np.ndarray:
            totals = np.zeros((k, d + 2))
            _walk(
                root, tree.points, tree.order, tree.start, tree.stop, tree.left, tree.depth,
                *self._statistics, centroids, totals, labels,
            )  # fmt: skip
            return totals

        return Tally(np.sum(in_parallel(walk, self._pieces), axis=0), labels)


def _subtrees(tree: KdTree, most_points: int) -> list[int]:
    """The highest nodes that are leaves or hold at most `most_points`."""
    roots, waiting = [], [0]
    while waiting:
        node = waiting.pop()
        left = int(tree.left[node])
        if left == node or tree.stop[node] - tree.start[node] <= most_points:
            roots.append(node)
        else:
            waiting += [left + 1, left]
    return roots


@kernel
def _walk(
    root: int,
    points: np.ndarray,
    order: np.ndarray,
    start: np.ndarray,
    stop: np.ndarray,
    left: np.ndarray,
    depth: int,
    low: np.ndarray,
    high: np.ndarray,
    sums: np.ndarray,
    scatter: np.ndarray,
    centroids: np.ndarray,
    totals: np.ndarray,
    labels: np.ndarray,
) -> None:
    """Add one subtree to `totals`, and to `labels` unless that is empty."""
    k, d = centroids.shape
    rivals = np.empty((depth + 2, k), np.uint32)  # at each level, the centroids not yet blacklisted
    waiting = np.empty((depth + 2, 3), np.int64)  # node, level, number of rivals
    distance, nearest, owner = np.empty(_LEAF_SIZE), np.empty(_LEAF_SIZE), np.empty(_LEAF_SIZE, np.int64)
    for centroid in range(k):
        rivals[0, centroid] = centroid
    waiting[0, 0], waiting[0, 1], waiting[0, 2], n_waiting = root, 0, k, 1
    while n_waiting:
        n_waiting -= 1
        node, level, n_rivals = waiting[n_waiting, 0], waiting[n_waiting, 1], waiting[n_waiting, 2]
        kept = rivals[level + 1]
        n_kept = _blacklist(low[node], high[node], centroids, rivals[level, :n_rivals], kept)
        if n_kept == 1:
            count = stop[node] - start[node]
            totals[kept[0], d] += count
            totals[kept[0], d + 1] += scatter[node]
            for j in range(d):
                offset = sums[node, j] / count - centroids[kept[0], j]
                totals[kept[0], j] += sums[node, j]
                totals[kept[0], d + 1] += count * offset * offset
            for i in range(count if len(labels) else 0):
                labels[order[start[node] + i]] = kept[0]
        elif left[node] == node:
            for first in range(start[node], stop[node], _LEAF_SIZE):
                count = min(_LEAF_SIZE, stop[node] - first)
                _scan(points, first, count, centroids, kept[:n_kept], distance, nearest, owner, totals)
                for i in range(count if len(labels) else 0):
                    labels[order[first + i]] = owner[i]
        else:
            for child in range(left[node], left[node] + 2):
                waiting[n_waiting, 0], waiting[n_waiting, 1], waiting[n_waiting, 2] = child, level + 1, n_kept
                n_waiting += 1


@kernel
def _blacklist(
    low: np.ndarray, high: np.ndarray, centroids: np.ndarray, rivals: np.ndarray, kept: np.ndarray
) -> int:
    """Copy to `kept`, in order, the rivals that the one nearest the middle of the box does not dominate."""
    leader, least, diagonal = rivals[0], np.inf, 0.0
    for j in range(len(low)):
        diagonal += (high[j] - low[j]) * (high[j] - low[j])
    for rival in rivals:
        distance = 0.0
        for j in range(len(low)):
            offset = centroids[rival, j] - 0.5 * (low[j] + high[j])
            distance += offset * offset
        if distance < least:
            leader, least = rival, distance
    n_kept = 0
    for rival in rivals:
        to_rival, to_leader = 0.0, 0.0
        for j in range(len(low)):
            ours, theirs, bottom, top = centroids[rival, j], centroids[leader, j], low[j], high[j]
            corner = top if ours > theirs else bottom  # where the rival does best
            to_rival += (corner - ours) * (corner - ours)
            to_leader += (corner - theirs) * (corner - theirs)
        kept[n_kept] = rival
        n_kept += to_rival - to_leader <= _SLACK * (to_rival + diagonal)
    return n_kept


@kernel
def _scan(
    points: np.ndarray,
    first: int,
    count: int,
    centroids: np.ndarray,
    rivals: np.ndarray,
    distance: np.ndarray,
    nearest: np.ndarray,
    owner: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Find the `owner` of each of `count` points among the rivals, and add the point to its totals."""
    d, base = len(points), np.uint64(first)
    for i in range(count):
        nearest[i], distance[i] = np.inf, 0.0
    for rival in rivals:
        for j in range(d):
            coordinate = centroids[rival, j]
            for i in range(count):
                offset = points[j, base + np.uint64(i)] - coordinate
                distance[i] += offset * offset
        for i in range(count):
            nearer = distance[i] < nearest[i]
            owner[i] += nearer * (np.int64(rival) - owner[i])
            nearest[i], distance[i] = min(nearest[i], distance[i]), 0.0
    for i in range(count):
        centroid = np.uint64(owner[i])
        for j in range(d):
            totals[centroid, j] += points[j, base + np.uint64(i)]
        totals[centroid, d] += 1
        totals[centroid, d + 1] += nearest[i]
