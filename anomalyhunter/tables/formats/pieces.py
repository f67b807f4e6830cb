"""What a format gives when its file is read in pieces."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Protocol, TypeVar

import polars as pl

from anomalyhunter.tables.table import Table

Item = TypeVar("Item")
Result = TypeVar("Result")

PIECE_BYTES = 128 << 20


def bytes_in_memory(frame: pl.DataFrame) -> int:
    """polars leaves the 16 bytes that point to each text out of its own estimate."""
    return int(frame.estimated_size()) + 16 * frame.height * frame.dtypes.count(pl.String())


def overlapped(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[tuple[Item, Result]]:
    """Each item with `work(item)`, which a second thread does while this one fetches and uses the rest."""
    with ThreadPoolExecutor(1) as pool:
        started: deque[tuple[Item, Future[Result]]] = deque()
        for item in items:
            started.append((item, pool.submit(work, item)))
            if len(started) > 1:
                earlier, result = started.popleft()
                yield earlier, result.result()
        for item, result in started:
            yield item, result.result()


class Piece(Protocol):
    """A run of rows that any process can read by itself. It can be pickled."""

    @property
    def n_rows(self) -> int: ...

    def frames(self, schema: Mapping[str, pl.DataType], max_rows: int) -> Iterator[pl.DataFrame]:
        """The rows in order, with at least the columns of `schema`, in runs that suit `max_rows`."""


@dataclass(frozen=True)
class Scan:
    head: Table  # the columns, units and notices, without rows
    pieces: Sequence[Piece]
