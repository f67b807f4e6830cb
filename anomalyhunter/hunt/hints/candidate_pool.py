"""The rows that `discover` chooses among: the odd ones, those in tight clumps, and a sample of the rest."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from anomalyhunter.engine.kdtree import build_kdtree
from anomalyhunter.engine.ranking import largest
from anomalyhunter.engine.rows import Rows
from anomalyhunter.hunt.hints.distance_spaces import DistanceSpaces, Metric, without_gaps
from anomalyhunter.models.mixture.mixture import Mixture
from anomalyhunter.models.mixture.unlabelled_fit import UnlabelledFit
from anomalyhunter.models.neighbours import Neighbours

POOL_ROWS = 8000

_NEAR, _WIDE = 4, 40  # a clump's rows have their 4th neighbour much nearer than their 40th
_SEARCHED_VALUES = 2_500_000  # rows times features that are searched for clumps
_LEAF_ROWS = 8
_NEAREST_SEEN = 3


@dataclass(frozen=True, eq=False)
class CandidatePool:
    rows: np.ndarray  # positions in the table
    spaces: DistanceSpaces
    places: dict[Metric, Rows]
    clumping: np.ndarray  # higher in a small, dense group
    _memo: list[tuple[np.ndarray, dict[Metric, Neighbours]]] = field(default_factory=list)

    @classmethod
    def draw(cls, unlabelled: UnlabelledFit) -> Self:
        table, fit, rng = unlabelled.rows, unlabelled.fit(), np.random.default_rng(unlabelled.seed)
        mixture, score, size = fit.mixture, fit.scores.score, POOL_ROWS // 4 if fit.is_pilot else POOL_ROWS
        chance = _chances(score, size)
        if len(table) > size:
            chance[_tight_leaves(table, mixture, size, rng)] = 1
        rows = rng.permutation(np.flatnonzero(rng.random(len(table), np.float32) < chance))
        values = table.take(rows)
        spaces = DistanceSpaces.learn(mixture, values, 1 / chance[rows].astype(np.float64))
        places = spaces.place(values)
        return cls(rows, spaces, places, _clumping(places[Metric.STANDARD]))

    def nearest(self, table: Rows, seen: np.ndarray) -> dict[Metric, Neighbours]:
        """On each map, the pool's nearest rows among `seen`. Only those new since the last call take time."""
        known, neighbours = seen[:0], dict.fromkeys(Metric, Neighbours.none(len(self.rows), _NEAREST_SEEN))
        for earlier, found in self._memo[:]:
            if np.array_equal(earlier, seen[: len(earlier)]):
                known, neighbours = earlier, found
        new = self.spaces.place(table.take(seen[len(known) :]))
        neighbours = {on: neighbours[on].offered(self.places[on], new[on]) for on in Metric}
        self._memo[:] = [(seen, neighbours)]
        return neighbours


def _chances(score: np.ndarray, size: int) -> np.ndarray:
    """Of joining the pool: certain for the oddest rows, and then falling as one over the rank."""
    if len(score) <= size:
        return np.ones(len(score), np.float32)
    odd = largest(score, 10 * size)
    falling = 1 / np.arange(1, len(odd) + 1)
    ordinary = (len(score) - len(odd)) / (len(score) + len(odd)) * 2  # the rest share one chance
    scale = float(size)
    for _ in range(20):
        scale *= size / (np.minimum(scale * falling, 1).sum() + scale * ordinary)
    chance = np.full(len(score), 2 * scale / (len(score) + len(odd)), np.float32)
    chance[odd] = np.minimum(scale * falling, 1)
    return chance


def _tight_leaves(table: Rows, mixture: Mixture, size: int, rng: np.random.Generator) -> np.ndarray:
    """The rows of the kd-tree's tightest leaves, for their surroundings. A sample would thin them out."""
    n_searched = min(len(table), _SEARCHED_VALUES * size // POOL_ROWS // max(len(table.numeric), 10))
    searched = np.sort(rng.choice(len(table), n_searched, replace=False))
    tree = build_kdtree(without_gaps(mixture, table.take(searched)).numeric.T, 2 * _LEAF_ROWS)
    variance = tree.statistics.scatter / tree.counts
    parent = np.zeros(len(variance), np.int64)
    inner = np.setdiff1d(np.arange(len(variance)), tree.leaves)
    parent[tree.left[inner]] = parent[tree.left[inner] + 1] = inner
    around = leaves = tree.leaves[tree.counts[tree.leaves] >= _LEAF_ROWS]
    for _ in range(tree.depth):
        around = np.where(tree.counts[around] < 16 * _LEAF_ROWS, parent[around], around)
    contrast = variance[around] / (variance[leaves] + mixture.space.floor.sum() + 1e-9)
    tightest = leaves[largest(contrast, size // (20 * _LEAF_ROWS))]
    members = [tree.order[tree.start[leaf] : tree.stop[leaf]][: 2 * _LEAF_ROWS] for leaf in tightest]
    return searched[np.concatenate([np.empty(0, np.int64), *members])]


def _clumping(places: Rows) -> np.ndarray:
    k = min(_WIDE + 1, len(places))  # a row is its own first neighbour
    distances = np.sqrt(Neighbours.none(len(places), k).offered(places, places).squares)
    blur = 0.02 * np.median(distances[:, k // 3]) + 1e-6  # duplicates are not infinitely dense
    return (distances[:, -1] + blur) / (distances[:, min(_NEAR, k - 1)] + blur)
