"""Finding marked rows in a table that was reordered, has grown or was edited.

A row that cannot be told for certain is left unmatched: a label must never land on another object.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property

import numpy as np
import polars as pl

from anomalyhunter.hunt.keeping.anchors import Anchor, Edition
from anomalyhunter.hunt.keeping.fingerprint import column_digest, row_digests


def match(anchors: Mapping[int, Anchor], raw: pl.DataFrame, today: Edition) -> dict[int, int]:
    """For each key of `anchors` its row in `raw`, or a negative number of its own if it has none."""
    by_edition: dict[int, dict[int, Anchor]] = defaultdict(dict)
    for key, anchor in anchors.items():
        by_edition[id(anchor.edition)][key] = anchor
    found: dict[int, int | None] = {}
    for group in by_edition.values():
        finder = _Finder(list(group.values()), raw, today)
        found.update({key: finder.row_of(anchor) for key, anchor in group.items()})

    rows: dict[int, int] = {}
    taken: set[int] = set()
    # Of two that claim one row, the one matched last time keeps it, and then the one that has not moved.
    for key in sorted(anchors, key=lambda key: (key < 0, found[key] != key)):
        row = found[key]
        rows[key] = len(taken) - len(rows) - 1 if row is None or row in taken else row
        if rows[key] >= 0:
            taken.add(rows[key])
    return rows


class _Finder:
    """Looks for the anchors of one edition. Each pass over the table is made only if an anchor needs it."""

    def __init__(self, anchors: list[Anchor], raw: pl.DataFrame, today: Edition) -> None:
        self.anchors, self.raw, self.today = anchors, raw, today
        self.then = anchors[0].edition

    def row_of(self, anchor: Anchor) -> int | None:
        if self.then.digests == self.today.digests:
            return anchor.row
        if anchor.id is not None and self._rows_by_id is not None:
            named = self._rows_by_id.get(anchor.id, [])
            if len(named) < 2:
                return named[0] if named else None
        elif self._unmoved is not None and self._unmoved[anchor.row]:
            return anchor.row
        alike = self._rows_by_digest.get(anchor.digest, [])
        if len(alike) == 1:
            return alike[0]
        return anchor.row if anchor.row in alike and self._unmoved is not None else None

    @cached_property
    def _rows_by_id(self) -> dict[str, list[int]] | None:
        """None where the IDs prove nothing: numbers that count today's rows may be new ones."""
        name = self.then.id_column
        if name is None or name not in self.today.digests or name in self.today.counters:
            return None
        return rows_holding(self.raw[name].cast(pl.String), [anchor.id for anchor in self.anchors])

    @cached_property
    def _rows_by_digest(self) -> dict[int, list[int]]:
        names = self.then.value_columns
        if not names or not self.today.digests.keys() >= set(names):
            return {}
        return rows_holding(
            pl.Series(row_digests(self.raw, names)), [anchor.digest for anchor in self.anchors]
        )

    @cached_property
    def _unmoved(self) -> np.ndarray | None:
        """If most columns begin as they did, which of the old rows those columns tell from all others."""
        head, names = self.raw.head(self.then.n_rows), self.then.value_columns
        same = [
            name for name in names if name in head and column_digest(head[name]) == self.then.digests[name]
        ]
        if 2 * len(same) <= len(names):
            return None
        return np.ones(head.height, bool) if same == names else head[same].is_unique().to_numpy()


def rows_holding(column: pl.Series, values: list) -> dict:
    """Value -> rows, for those of `values` that the column holds."""
    rows = column.is_in(pl.Series(values, dtype=column.dtype).implode()).arg_true()
    holding = defaultdict(list)
    for row, value in zip(rows, column.gather(rows), strict=True):
        holding[value].append(row)
    return holding
