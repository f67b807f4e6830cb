"""Each row's nearest neighbours among some other rows, which may arrive a few at a time."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from anomalyhunter.engine.neighbours import approach_all, offer_neighbours
from anomalyhunter.engine.rows import Rows
from anomalyhunter.engine.threads import over_chunks

FAR = np.float32(1e20)  # stands for a neighbour that does not exist

_CHUNK_WORK = 4_000_000  # differences


@dataclass(frozen=True, eq=False)
class Neighbours:
    squares: np.ndarray  # (n, k) squared distances, rising
    which: np.ndarray  # (n, k) positions among the others, or -1
    n_others: int = 0

    @classmethod
    def none(cls, n_rows: int, k: int) -> Self:
        return cls(np.full((n_rows, k), FAR), np.full((n_rows, k), -1, np.int32))

    def offered(self, rows: Rows, others: Rows) -> "Neighbours":
        """With some more `others`, which are numbered on from those before."""
        squares, which = self.squares.copy(), self.which.copy()
        arrays = rows.numeric, rows.codes, others.numeric, others.codes
        work = max(len(others) * (len(rows.numeric) + len(rows.codes)), 1)
        size = 256 * max(_CHUNK_WORK // (256 * work), 1)
        over_chunks(
            lambda a, b: offer_neighbours(*arrays, self.n_others, a, b, squares, which), len(rows), size
        )
        return Neighbours(squares, which, self.n_others + len(others))


def nearest_squares(rows: Rows, others: Rows) -> np.ndarray:
    """(n,) each row's squared distance to the nearest of the `others`."""
    nearest, arrays = np.full(len(rows), FAR), (rows.numeric, rows.codes, others.numeric, others.codes)
    over_chunks(lambda a, b: approach_all(*arrays, a, nearest[a:b]), len(rows), 32_000)
    return nearest
