"""Digests of a table's columns and rows.

They are stored in .hunt files, so they must never change. That rules out polars' own hashes, which differ
between its releases. A number has the same digest as an integer and as a float, because one new row can turn
a column of the first into a column of the second.
"""

import hashlib
from collections.abc import Iterable

import numpy as np
import polars as pl

_EXACT_IN_A_FLOAT = 2**53
_ROWS_AT_ONCE = 1 << 18
_NO_TEXT = "\0"


def column_digest(column: pl.Series) -> str:
    """Depends on every value and on their order."""
    digest = hashlib.sha256()
    for start in range(0, len(column), _ROWS_AT_ONCE):
        piece = column.slice(start, _ROWS_AT_ONCE)
        if _is_number(piece):
            digest.update(_number_words(piece).data)
        else:
            digest.update(_text(piece).str.join("\x1f").item().encode())
    return digest.hexdigest()[:32]


def row_digests(frame: pl.DataFrame, names: Iterable[str]) -> np.ndarray:
    """(n,) int64, from each row's values in the named columns."""
    digests = np.zeros(frame.height, np.uint64)
    for name in names:
        column = frame[name]
        digests ^= _number_words(column) if _is_number(column) else _text_words(column)
        for _ in range(2):  # spreads every bit over the word
            digests ^= digests >> np.uint64(32)
            digests *= np.uint64(0x9E3779B97F4A7C15)
    return digests.view(np.int64)


def rises_by_one(column: pl.Series) -> bool:
    """A column that only counts the rows may name places and not objects."""
    if not _is_number(column) or column.null_count() or len(column) < 2:
        return False
    return all((np.diff(part.to_numpy()) == 1).all() for part in (column.head(8), column))


def _is_number(column: pl.Series) -> bool:
    return column.dtype.is_float() or (column.dtype.is_integer() and column.dtype != pl.Int128)


def _number_words(column: pl.Series) -> np.ndarray:
    floats = column.cast(pl.Float64).to_numpy()
    words = np.where(np.isnan(floats), np.nan, floats + 0.0).view(np.uint64)  # one NaN and one zero
    if column.dtype.is_integer() and (large := np.abs(floats) >= _EXACT_IN_A_FLOAT).any():
        words[large] = column.fill_null(0).to_numpy()[large].astype(np.uint64)
    return words


def _text(column: pl.Series) -> pl.Series:
    if column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Duration, pl.Object):
        return pl.Series([repr(value) for value in column.to_list()], dtype=pl.String)
    return column.cast(pl.String).fill_null(_NO_TEXT)


def _text_words(column: pl.Series) -> np.ndarray:
    digests = (hashlib.blake2b(text.encode(), digest_size=8).digest() for text in _text(column))
    return np.frombuffer(b"".join(digests), "<u8")
