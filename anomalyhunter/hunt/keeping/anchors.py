"""How a marked row is known again after its table has changed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import polars as pl

from anomalyhunter.engine.threads import in_parallel
from anomalyhunter.hunt.keeping.fingerprint import column_digest, rises_by_one, row_digests


@dataclass(frozen=True)
class Edition:
    """The fingerprint of a table as it once stood."""

    n_rows: int
    digests: Mapping[str, str]  # column -> digest
    counters: Sequence[str]  # the columns that only count the rows
    id_column: str | None  # None unless its values were unique

    @classmethod
    def of(cls, raw: pl.DataFrame, id_column: str | None) -> "Edition":
        digests = dict(zip(raw.columns, in_parallel(column_digest, raw), strict=True))
        counters = [column.name for column in raw if rises_by_one(column)]
        return cls(raw.height, digests, counters, None).with_id(raw, id_column)

    def with_id(self, raw: pl.DataFrame, id_column: str | None) -> "Edition":
        ids = raw[id_column].drop_nulls() if id_column is not None and id_column in raw.columns else None
        return replace(self, id_column=id_column if ids is not None and ids.n_unique() == len(ids) else None)

    @property
    def value_columns(self) -> list[str]:
        """The columns that describe an object, in an order that does not depend on the file's."""
        return sorted(self.digests.keys() - set(self.counters))


class Anchor(NamedTuple):
    """One row of one edition."""

    edition: Edition
    row: int
    id: str | None
    digest: int  # of its values


def ids_and_digests(
    raw: pl.DataFrame, edition: Edition, rows: Sequence[int]
) -> tuple[list[str | None], list[int]]:
    """What the anchors of these rows hold."""
    marked = raw[pl.Series(rows, dtype=pl.Int64)]
    ids = marked[edition.id_column].cast(pl.String).to_list() if edition.id_column else [None] * len(rows)
    return ids, row_digests(marked, edition.value_columns).tolist()
