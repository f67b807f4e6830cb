"""What a format gives when its file is read in pieces."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import polars as pl

from anomalyhunter.tables.table import Table

PIECE_BYTES = 128 << 20


def bytes_in_memory(frame: pl.DataFrame) -> int:
    """polars leaves the 16 bytes that point to each text out of its own estimate."""
    return int(frame.estimated_size()) + 16 * frame.height * frame.dtypes.count(pl.String())


class Piece(Protocol):
    """A run of rows that any process can read by itself. It can be pickled."""

    @property
    def n_rows(self) -> int: ...

    def frames(self, schema: Mapping[str, pl.DataType]) -> Iterator[pl.DataFrame]:
        """The rows in order, with at least the columns of `schema`, a few megabytes at a time."""


@dataclass(frozen=True)
class Scan:
    head: Table  # the columns, units and notices, without rows
    pieces: Sequence[Piece]
