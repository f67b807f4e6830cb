"""Dividing a table into cells, without letting a rare row vanish into one.

A cell's rows have the same owner, levels and gaps, and lie in one leaf of a kd-tree over such rows. The worst
explained rows stay single, and so do those of small groups.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from anomalyhunter.engine.cells import cell_moments, sort_by_group, take_out
from anomalyhunter.engine.kdtree import build_kdtree
from anomalyhunter.engine.ranking import largest
from anomalyhunter.engine.rows import Rows, row_hashes
from anomalyhunter.engine.threads import over_chunks
from anomalyhunter.models.cells.summary import Summary
from anomalyhunter.models.scores import Scores
from anomalyhunter.progress import Progress, silent

_MOST_CELLS = 2000
_SPREAD_VALUES = 600_000  # what all cells' covariances may hold together, unless that leaves ...
_FEWEST_CELLS = 100  # ... fewer cells than this
_WORST_ROWS = 1500
_LOOSE_ROWS = 4000  # more rows of small groups than this are thinned
_SMALLEST_CELL = 16
_SAMPLE_PER_LEAF = 16


@dataclass(frozen=True, eq=False)
class Partition:
    """A summary of a table, and where each row went."""

    summary: Summary
    item: np.ndarray  # (n_rows,) the row's cell or single; -1 where another row stands for it

    @classmethod
    def of_singles(cls, rows: Rows) -> Self:
        return cls(Summary.of_rows(rows), np.arange(len(rows), dtype=np.int32))

    def with_singles(self, rows: Rows, chosen: np.ndarray) -> Summary:
        """The summary with the distinct `chosen` rows taken out of their items and put singly at its end."""
        old, taken = self.summary, rows.take(chosen)
        counts, means, spreads = old.counts.copy(), old.means.numeric.copy(), old.spreads.copy()
        take_out(taken.numeric, self.item[chosen], counts, means, spreads)
        joined = Rows.join([Rows(means, old.means.codes), taken])
        return Summary(joined, np.append(counts, np.ones(len(chosen))), spreads)


def partition_rows(
    rows: Rows,
    scores: Scores,
    rng: np.random.Generator,
    progress: Progress = silent,
    limit: int = _MOST_CELLS,
) -> Partition:
    """At most about `limit` cells for rows that have these `scores` under some mixture."""
    most_cells = min(max(_SPREAD_VALUES // max(len(rows.numeric), 1) ** 2, _FEWEST_CELLS), limit)
    group, n_groups = _groups(rows, scores.owner)
    worst = largest(scores.score, _WORST_ROWS)
    group[worst] = n_groups
    order, starts = sort_by_group(group, n_groups + 1)
    sizes = np.diff(starts)[:-1]
    big = largest(sizes, most_cells // 2)
    big = big[sizes[big] >= _SMALLEST_CELL]
    big = big[np.lexsort(np.vstack([big, rows.take(order[starts[big]]).gaps]))]  # like gaps together

    # Small groups get more than their share of cells, since they are what we are looking for.
    quota = np.sqrt(sizes[big]) / np.sqrt(sizes[big]).sum() * most_cells
    cells = []
    for number, (g, n_cells, seeded) in enumerate(zip(big, quota, rng.spawn(len(big)), strict=True)):
        progress(0.5 * number / len(big), "Summarising the table")
        cells += compact_parts(rows, order[starts[g] : starts[g + 1]], int(n_cells), seeded)
    item = np.full(len(rows), -1, np.int32)
    for number, members in enumerate(cells):
        item[members] = number

    is_loose = item < 0
    is_loose[worst] = False
    loose, counts = _thinned(np.flatnonzero(is_loose), scores, rng)
    singles = np.concatenate([worst, loose])
    item[singles] = len(cells) + np.arange(len(singles))
    single = Summary.of_rows(rows.take(singles), np.append(np.ones(len(worst)), counts))
    return Partition(Summary.join([_summarise(rows, cells, progress), single]), item)


def _groups(rows: Rows, owner: np.ndarray) -> tuple[np.ndarray, int]:
    """Number the combinations of owner, levels and gaps."""
    gappy = [feature for feature in rows.gappy if feature < len(rows.numeric)]
    if not gappy and not len(rows.codes):
        return owner.astype(np.int64), int(owner.max()) + 1
    key = row_hashes(owner, [*rows.codes, *(np.isnan(rows.numeric[feature]) for feature in gappy)])
    distinct = np.unique(key)
    return np.searchsorted(distinct, key), len(distinct)


def compact_parts(
    rows: Rows, members: np.ndarray, n_cells: int, rng: np.random.Generator
) -> list[np.ndarray]:
    """About `n_cells` compact parts of `members`. A sample places the cuts, and every row is routed."""
    n_cells = min(n_cells, len(members) // _SMALLEST_CELL)
    if n_cells < 2 or not len(rows.numeric):
        return [members]
    sample = np.sort(rng.choice(members, n_cells * _SAMPLE_PER_LEAF, replace=False))
    tree = build_kdtree(np.nan_to_num(rows.numeric[:, sample].T), leaf_size=3 * _SAMPLE_PER_LEAF // 2)
    order, starts = sort_by_group(tree.route(rows.numeric, members).astype(np.int64), tree.n_leaves)
    return [part for part in np.split(members[order], starts[1:-1]) if len(part)]


def _thinned(loose: np.ndarray, scores: Scores, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Rows to stand for all the `loose` ones, and their counts. Small owners keep every row."""
    if len(loose) <= _LOOSE_ROWS:
        return loose, np.ones(len(loose))
    sizes = np.bincount(scores.owner[loose])
    chance = np.minimum(_LOOSE_ROWS / np.sqrt(sizes).sum() / np.sqrt(sizes[scores.owner[loose]]), 1)
    kept = rng.random(len(loose)) < chance
    return loose[kept], 1 / chance[kept]


def _summarise(rows: Rows, cells: list[np.ndarray], progress: Progress) -> Summary:
    d = len(rows.numeric)
    means, spreads = np.empty((len(cells), d)), np.empty((len(cells), d, d))

    def summarise(start: int, stop: int) -> None:
        for cell in range(start, stop):
            cell_moments(rows.numeric, cells[cell], means[cell], spreads[cell])

    over_chunks(summarise, len(cells), 4, lambda done: progress(0.5 + done / 2, "Summarising the table"))
    codes = rows.codes.take(np.array([members[0] for members in cells], np.int64), axis=1)
    counts = np.array([len(members) for members in cells], np.float64)
    return Summary(Rows(np.ascontiguousarray(means.T, np.float32), codes), counts, spreads)
