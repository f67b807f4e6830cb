"""What a format gives when its file is read in pieces."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import polars as pl

from anomalyhunter.tables.table import Table

PIECE_BYTES = 128 << 20


class Piece(Protocol):
    """A run of rows that any process can read by itself. It can be pickled."""

    @property
    def n_rows(self) -> int: ...

    def frames(self, max_rows: int, schema: Mapping[str, pl.DataType]) -> Iterator[pl.DataFrame]:
        """The rows in order, with at least the columns of `schema`, a few megabytes or `max_rows` at a time."""


@dataclass(frozen=True)
class Scan:
    head: Table  # the columns, units and notices, without rows
    pieces: Sequence[Piece]
