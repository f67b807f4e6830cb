"""Bringing a summary that has grown, or several that were joined, back to a fixed size.

The items fall into the three sets of Scalable EM (Bradley, Fayyad and Reina, 1999). The worst explained rows
are retained singly. Rows that a component owns are discarded into its cells, and rows that only the
background owns are compressed into cells of their own.
"""

import numpy as np

from anomalyhunter.engine.cells import nearest_anchors, pooled_moments, sort_by_group
from anomalyhunter.engine.ranking import largest
from anomalyhunter.engine.rows import Rows
from anomalyhunter.models.cells.summary import Summary
from anomalyhunter.models.scores import Scores

RETAINED_ROWS = 1500

_LOOSE_ITEMS = 3000  # more items of small groups than this are thinned
_SMALLEST_GROUP = 32  # rows; a smaller one stays single
_SMALLEST_CELL = 16


def compressed(summary: Summary, scores: Scores, most_cells: int, rng: np.random.Generator) -> Summary:
    """The rows in at most `most_cells` cells and a bounded number of single rows. `scores` are its items'."""
    retained = summary.n_cells + largest(scores.score[summary.n_cells :], RETAINED_ROWS)
    others = np.setdiff1d(np.arange(len(summary)), retained)
    pool = _pools(summary, others, scores.owner, most_cells, rng)
    loose = others[pool[others] < 0]
    loose, counts = _thinned(loose, summary.counts[loose], scores.owner[loose], rng)
    singles = summary.means.take(np.append(retained, loose))
    return Summary.join(
        [_cells(summary, pool), Summary.of_rows(singles, np.append(summary.counts[retained], counts))]
    )


def _pools(
    summary: Summary, items: np.ndarray, owner: np.ndarray, most_cells: int, rng: np.random.Generator
) -> np.ndarray:
    """(n_items,) the new cell of each of `items` whose group is large enough to have cells; else -1."""
    groups = _groups(summary.means.take(items), owner[items])
    sizes = np.array([summary.counts[items[members]].sum() for members in groups])
    big = np.sort(largest(sizes, most_cells // 2))
    big = big[sizes[big] >= _SMALLEST_GROUP]
    # Small groups get more than their share of cells, since they are what we are looking for.
    quota = 1 + np.sqrt(sizes[big]) / np.sqrt(sizes[big]).sum() * (most_cells - len(big))
    pool = np.full(len(summary), -1)
    for group, n_cells in zip(big, np.minimum(quota, sizes[big] / _SMALLEST_CELL), strict=True):
        members = items[groups[group]]
        points = np.nan_to_num(summary.means.numeric.take(members, axis=1))
        pool[members] = (
            pool.max() + 1 + nearest_anchors(points, summary.counts[members], rng.random(int(n_cells)))
        )
    return pool


def _groups(means: Rows, owner: np.ndarray) -> list[np.ndarray]:
    """The positions of the items with the same gaps, levels and owner. Like gaps come together."""
    keys = np.vstack([owner, means.codes, np.packbits(means.gaps, axis=0)])
    order = np.lexsort(keys)
    return np.split(order, np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1)


def _cells(summary: Summary, pool: np.ndarray) -> Summary:
    n_cells = int(pool.max(initial=-1)) + 1
    counts, means, spreads = pooled_moments(
        summary.means.numeric, summary.counts, summary.spreads, pool, n_cells
    )
    order, starts = sort_by_group(pool + 1, n_cells + 1)
    codes = summary.means.codes.take(order[starts[1:-1]], axis=1)
    return Summary(Rows(np.ascontiguousarray(means.T, np.float32), codes), counts, spreads)


def _thinned(
    items: np.ndarray, counts: np.ndarray, owner: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Priority sampling: heavy items and those of small owners stay, and the counts are right on average."""
    if len(items) <= _LOOSE_ITEMS:
        return items, counts
    importance = counts / np.sqrt(np.bincount(owner, counts)[owner])
    priority = importance / (1 - rng.random(len(items)))
    *kept, first_out = largest(priority, _LOOSE_ITEMS + 1)
    return items[kept], counts[kept] * np.maximum(priority[first_out] / importance[kept], 1)
