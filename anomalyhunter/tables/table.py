"""A table as it was read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import polars as pl

from anomalyhunter.tables.options import ReadOptions
from anomalyhunter.tables.sentinels import Value, find_sentinels, without


@dataclass(frozen=True, eq=False)
class Table:
    """`raw` holds the values of the file. Only empty cells, masked cells and NaN are null in it."""

    raw: pl.DataFrame
    units: Mapping[str, str] = field(default_factory=dict)
    descriptions: Mapping[str, str] = field(default_factory=dict)
    notices: tuple[str, ...] = ()  # what the user should know about how the file was read
    path: Path | None = None
    options: ReadOptions = field(default_factory=ReadOptions)  # read the file the same way again
    title: str = ""  # of a table that has no path
    ucds: Mapping[str, str] = field(default_factory=dict)  # the IVOA's words for what a column holds

    @cached_property
    def sentinels(self) -> dict[str, tuple[Value, ...]]:
        """The values that seem to stand for "missing", for each column that has any."""
        return find_sentinels(self.raw)

    @cached_property
    def frame(self) -> pl.DataFrame:
        """Every row, with the sentinels null too."""
        return self.raw.with_columns(
            without(self.raw[name], values) for name, values in self.sentinels.items()
        )


@dataclass(frozen=True)
class TableInfo:
    """One of the tables in a file."""

    name: str
    n_rows: int | None = None  # None where only reading the table would tell
    n_columns: int | None = None
    description: str = ""
    n_bytes: int = 0

    @property
    def size(self) -> tuple[int, int, int]:
        """What "the largest table" goes by."""
        return self.n_rows or 0, self.n_columns or 0, self.n_bytes
