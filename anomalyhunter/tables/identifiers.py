"""Which columns name the rows, and whether they do it well."""

import re
from collections.abc import Iterable

import polars as pl

from anomalyhunter.tables.names import words_of

_ID_WORDS = frozenset(["id", "ids", "identifier", "uuid", "designation", "recno", "cntr"])
_ID_NAME = re.compile(
    r"(\w+ )?name|iauname|objname|(spec|best|flux)?objid|object|source|star|index|idx|key|seq"
    r"|(s|o|u|src|source|object|star|gal|galaxy|target|cand|fiber|field|tic|kep|row|user|plate|tile|exp|obs)id"
    r"|row( (number|no|num))?|unnamed \d+|(object|serial|catalog|catalogue) (no|number)"
)
_COUNTER_NAME = re.compile(r"number|num|no|nr|n")
_LONG = 10**15  # no count is this large, and a float keeps no more digits
_LEAST_DISTINCT = 0.9


def is_identifier(values: pl.Series) -> bool:
    """Whether the column's name or its long whole numbers say that it identifies something."""
    if values.dtype.is_integer() and (values.cast(pl.Float64).abs() >= _LONG).sum() > len(values) / 2:
        return True
    if values.dtype.is_float() and not (values == values.floor()).all():
        return False
    return is_named_as_id(values.name)


def counts_rows(values: pl.Series) -> bool:
    """Whether the column holds the numbers of the rows, in any order."""
    if not values.dtype.is_integer() or values.has_nulls():
        return False
    if _COUNTER_NAME.fullmatch(" ".join(words_of(values.name))) or values.name in ("#", "column_1"):
        return values.is_sorted() and values.n_unique() == len(values) and len(values) > 2
    first, last = values.min(), values.max()
    if first not in (0, 1) or last != first + len(values) - 1:  # type: ignore[operator]
        return False
    return len(values) >= (8 if values.is_sorted() else 30) and values.n_unique() == len(values)


def guess_id(candidates: Iterable[pl.Series]) -> str | None:
    """The column that best tells the rows apart: a named ID, then other text, then row numbers."""
    ranked = [(rank, values) for values in candidates if (rank := _fitness(values)) is not None]
    nearly = None
    for rank, values in sorted(ranked, key=lambda pair: pair[0]):
        n_distinct = values.drop_nulls().n_unique()
        if (rank == 0 and n_distinct == values.count() >= len(values) / 2) or n_distinct == len(values):
            return nearly if nearly and rank > 0 else values.name
        if rank == 0 and n_distinct >= _LEAST_DISTINCT * len(values):
            nearly = nearly or values.name
    return nearly


def was_rounded(values: pl.Series) -> bool:
    """Whether these are long IDs that lost their last digits in a float, as in a spreadsheet."""
    return values.dtype.is_float() and is_named_as_id(values.name) and bool((values.abs() >= _LONG).any())


def is_named_as_id(name: str) -> bool:
    words = words_of(name)
    return not _ID_WORDS.isdisjoint(words) or _ID_NAME.fullmatch(" ".join(words)) is not None


def _fitness(values: pl.Series) -> int | None:
    if was_rounded(values) or values.null_count() == len(values):
        return None
    if is_identifier(values.head(1000)):
        return 0
    if values.dtype == pl.String and not values.head(1000).str.contains(r"^.{65}|^[-+]?\d+[-:/. ]\d").any():
        return 1
    return 2 if counts_rows(values) else None
