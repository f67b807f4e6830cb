"""The rows that `discover` chooses among: the odd ones, those in tight knots, and a sample of the rest."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from anomalyhunter.engine.kdtree import build_kdtree
from anomalyhunter.engine.rows import Rows
from anomalyhunter.hunt.maps import Map, Maps, without_gaps
from anomalyhunter.models.mixture import Mixture
from anomalyhunter.models.neighbours import Neighbours
from anomalyhunter.models.scoring import largest

POOL_ROWS = 8000

_NEAR, _WIDE = 4, 40  # a clump's rows have their 4th neighbour much nearer than their 40th
_KNOT_VALUES = 2_500_000  # rows times features that are searched for knots
_KNOT_ROWS = 8
_NEAREST_SEEN = 3


@dataclass(frozen=True, eq=False)
class Pool:
    rows: np.ndarray  # positions in the table
    maps: Maps
    places: dict[Map, Rows]
    clumping: np.ndarray  # higher in a small, dense group
    _memo: list[tuple[np.ndarray, dict[Map, Neighbours]]] = field(default_factory=list)

    @classmethod
    def draw(cls, table: Rows, mixture: Mixture, surprise: np.ndarray, size: int, seed: int) -> Self:
        rng = np.random.default_rng(seed)
        chance = _chances(surprise, size)
        if len(table) > size:
            chance[_knots(table, mixture, size, rng)] = 1
        rows = rng.permutation(np.flatnonzero(rng.random(len(table), np.float32) < chance))
        values = table.take(rows)
        maps = Maps.learn(mixture, values, 1 / chance[rows].astype(np.float64))
        places = maps.place(values)
        return cls(rows, maps, places, _clumping(places[Map.STANDARD]))

    def nearest(self, table: Rows, seen: np.ndarray) -> dict[Map, Neighbours]:
        """On each map, the pool's nearest rows among `seen`. Only those new since the last call take time."""
        known, neighbours = seen[:0], dict.fromkeys(Map, Neighbours.none(len(self.rows), _NEAREST_SEEN))
        for earlier, found in self._memo[:]:
            if np.array_equal(earlier, seen[: len(earlier)]):
                known, neighbours = earlier, found
        new = self.maps.place(table.take(seen[len(known) :]))
        neighbours = {on: neighbours[on].offered(self.places[on], new[on]) for on in Map}
        self._memo[:] = [(seen, neighbours)]
        return neighbours


def _chances(surprise: np.ndarray, size: int) -> np.ndarray:
    """Of joining the pool: certain for the oddest rows, and then falling as one over the rank."""
    if len(surprise) <= size:
        return np.ones(len(surprise), np.float32)
    odd = largest(surprise, 10 * size)
    falling = 1 / np.arange(1, len(odd) + 1)
    ordinary = (len(surprise) - len(odd)) / (len(surprise) + len(odd)) * 2  # the rest share one chance
    scale = float(size)
    for _ in range(20):
        scale *= size / (np.minimum(scale * falling, 1).sum() + scale * ordinary)
    chance = np.full(len(surprise), 2 * scale / (len(surprise) + len(odd)), np.float32)
    chance[odd] = np.minimum(scale * falling, 1)
    return chance


def _knots(table: Rows, mixture: Mixture, size: int, rng: np.random.Generator) -> np.ndarray:
    """The rows of the kd-tree's tightest leaves, for their surroundings. A sample would thin them out."""
    n_searched = min(len(table), _KNOT_VALUES * size // POOL_ROWS // max(len(table.numeric), 10))
    searched = np.sort(rng.choice(len(table), n_searched, replace=False))
    tree = build_kdtree(without_gaps(mixture, table.take(searched)).numeric.T, 2 * _KNOT_ROWS)
    variance = tree.statistics.scatter / tree.counts
    parent = np.zeros(len(variance), np.int64)
    inner = np.setdiff1d(np.arange(len(variance)), tree.leaves)
    parent[tree.left[inner]] = parent[tree.left[inner] + 1] = inner
    around = leaves = tree.leaves[tree.counts[tree.leaves] >= _KNOT_ROWS]
    for _ in range(tree.depth):
        around = np.where(tree.counts[around] < 16 * _KNOT_ROWS, parent[around], around)
    contrast = variance[around] / (variance[leaves] + mixture.space.floor.sum() + 1e-9)
    tightest = leaves[largest(contrast, size // (20 * _KNOT_ROWS))]
    members = [tree.order[tree.start[leaf] : tree.stop[leaf]][: 2 * _KNOT_ROWS] for leaf in tightest]
    return searched[np.concatenate([np.empty(0, np.int64), *members])]


def _clumping(places: Rows) -> np.ndarray:
    k = min(_WIDE + 1, len(places))  # a row is its own first neighbour
    distances = np.sqrt(Neighbours.none(len(places), k).offered(places, places).squares)
    blur = 0.02 * np.median(distances[:, k // 3]) + 1e-6  # duplicates are not infinitely dense
    return (distances[:, -1] + blur) / (distances[:, min(_NEAR, k - 1)] + blur)
