"""A table without its repeated rows, for the passes that every round makes over it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from anomalyhunter.engine.rows import Rows, row_hashes
from anomalyhunter.engine.threads import over_chunks

_SAMPLE_ROWS = 20_000
_WORTH_A_COPY = 0.6  # the share of the rows that are distinct, at most


@dataclass(frozen=True, eq=False)
class DistinctRows:
    rows: Rows
    of_row: np.ndarray | None = None  # each row's place among them; None if they are the table itself

    @classmethod
    def of(cls, table: Rows) -> Self:
        """In the order of their levels, since runs of one level are scored faster."""
        if len(table) <= _SAMPLE_ROWS or table.errors is not None:
            return cls(table)
        sample = _hashes(table.take(np.arange(0, len(table), len(table) // _SAMPLE_ROWS)))
        if len(np.unique(sample)) > _WORTH_A_COPY * len(sample):
            return cls(table)
        hashes = np.concatenate(over_chunks(lambda a, b: _hashes(table.piece(a, b)), len(table)))
        _, firsts, of_row = np.unique(hashes, return_index=True, return_inverse=True)
        order = np.lexsort([firsts, *table.codes[::-1].take(firsts, axis=1)])
        return cls(table.take(firsts[order]), np.argsort(order)[of_row])

    def spread(self, values: np.ndarray) -> np.ndarray:
        """From a value for each of `rows` to one for each row of the table."""
        return values if self.of_row is None else values.take(self.of_row)


def _hashes(rows: Rows) -> np.ndarray:
    return row_hashes(np.zeros(len(rows), np.uint64), [*rows.numeric.view(np.uint32), *rows.codes])
