"""Dense clumps of any shape: DBSCAN at the radius whose clumps last longest as it grows."""

import numpy as np

from anomalyhunter.engine.dbscan import LEAF_SIZE, dbscan
from anomalyhunter.engine.kdtree import build_kdtree
from anomalyhunter.hunt.groups.part import MOST_GROUPS, Part, parts_of
from anomalyhunter.models.clusters.subclusters import Subclusters, squared_distances
from anomalyhunter.progress import Progress, span

_MOST_SUBCLUSTERS = 3000
_PROBES = 500
_NEIGHBOURS = 8  # of a core point; a subcluster has as many times the rows of a usual one
_RADII = 1.25 ** np.arange(-3, 8)  # in usual distances to the last of those neighbours
_LASTING = 2  # radii


def find(points: np.ndarray, rng: np.random.Generator, progress: Progress) -> list[Part]:
    summary = Subclusters.of(points, _MOST_SUBCLUSTERS, span(progress, 0, 0.5))
    means, counts, k = summary.means, summary.counts, min(_NEIGHBOURS, max(len(summary) // 4, 1))
    squares = np.partition(squared_distances(means[:: len(means) // _PROBES + 1], means), k - 1, axis=1)[
        :, k - 1
    ]
    usual = np.sqrt(np.median(squares[squares > 1e-9])) if (squares > 1e-9).any() else 1e-3
    tree, found = build_kdtree(means, LEAF_SIZE), []
    for number, radius in enumerate(_RADII):
        progress(0.5 + 0.5 * number / len(_RADII), "Looking for dense clumps")
        found.append(dbscan(tree, radius * usual, k * np.median(counts), counts)[0])
    merits = [_lasting_rows(now, later, counts) for now, later in zip(found, found[_LASTING:], strict=False)]
    return parts_of(found[int(np.argmax(merits)) if max(merits) else -1][summary.of_row])


def _lasting_rows(labels: np.ndarray, later: np.ndarray, counts: np.ndarray) -> float:
    """The rows in clumps beside the largest. A clump counts for less the more it has grown `later`."""
    sizes, later_sizes = (np.bincount(own + 1, counts)[1:] for own in (labels, later))
    grown = np.zeros(len(sizes))
    grown[labels[labels >= 0]] = later_sizes[later[labels >= 0]]
    others = np.argsort(-sizes)[1:MOST_GROUPS]
    return float((sizes[others] * np.minimum(sizes[others] / grown[others], 1)).sum())
