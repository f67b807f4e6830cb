"""Every column as plain numbers, truth values, dates or text, whatever the format held."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from anomalyhunter.tables.limits import check_cell, check_columns
from anomalyhunter.tables.names import distinct_names, listed
from anomalyhunter.tables.table import Table

MAX_VECTOR = 16  # a longer vector is a spectrum or a picture, not a few measurements


def tidied(table: Table, lengths: Mapping[str, int] | None = None) -> Table:
    """Short vectors become columns, what cannot be a column is set aside, and NaN becomes null.

    `lengths` gives the longest vector of each column of lists, where the table is only part of a file.
    """
    check_columns(table.raw.width)
    parts: list[tuple[str, pl.Series]] = []  # with the name of the column that each came from
    aside = []
    for column in table.raw:
        found = _flattened(column, (lengths or {}).get(column.name))
        parts += [(column.name, part) for part in found]
        aside += [] if found else [column.name]
    check_columns(len(parts))
    parts_first = sorted(range(len(parts)), key=lambda at: parts[at][0] != parts[at][1].name)
    names = dict(zip(parts_first, distinct_names(parts[at][1].name for at in parts_first), strict=True))
    origins = {names[at]: origin for at, (origin, _) in enumerate(parts)}
    frame = pl.DataFrame([_plain(part).alias(names[at]) for at, (_, part) in enumerate(parts)])
    return replace(
        table,
        raw=_without_nan(frame),
        units={name: table.units[origin] for name, origin in origins.items() if table.units.get(origin)},
        ucds={name: table.ucds[origin] for name, origin in origins.items() if table.ucds.get(origin)},
        descriptions={
            name: " ".join(table.descriptions[origin].split())
            for name, origin in origins.items()
            if table.descriptions.get(origin)
        },
        notices=(*table.notices, *set_aside_notice(aside)),
    )


def set_aside_notice(names: list[str]) -> list[str]:
    reason = (
        f"Set aside, as they hold vectors of more than {MAX_VECTOR} values or other data that fits no column"
    )
    return [f"{reason}: {listed(names, 12)}."] if names else []


def _flattened(column: pl.Series, length: int | None) -> list[pl.Series]:
    if isinstance(column.dtype, pl.Struct):
        fields = [field.alias(f"{column.name}_{field.name}") for field in column.struct.unnest()]
        return [field for field in fields if not field.dtype.is_nested()]
    if isinstance(column.dtype, pl.Array):
        length, column = column.dtype.size, column.arr.to_list()
    if not isinstance(column.dtype, pl.List):
        return [] if column.dtype == pl.Object or column.dtype == pl.Binary else [column]
    length = column.list.len().max() or 0 if length is None else length  # type: ignore[assignment]
    if column.dtype.inner.is_nested() or length is None or length > MAX_VECTOR:
        return []
    names = [f"{column.name}_{number + 1}" for number in range(length)] if length > 1 else [column.name]
    return [column.list.get(at, null_on_oob=True).alias(name) for at, name in enumerate(names)]


def _plain(column: pl.Series) -> pl.Series:
    dtype = column.dtype
    if (isinstance(dtype, pl.Decimal) and dtype.scale == 0) or dtype == pl.Int128:
        return _narrowed(column.cast(pl.Int128))
    if dtype.is_decimal() or dtype == pl.Null:
        return column.cast(pl.Float64)
    if dtype.is_float() and dtype not in (pl.Float32, pl.Float64):
        return column.cast(pl.Float32)
    if isinstance(dtype, pl.Categorical | pl.Enum):
        return column.cast(pl.String)
    if dtype == pl.String:
        check_cell(column.str.len_bytes().max() or 0, column.name)  # type: ignore[arg-type]
    return column


def _narrowed(whole: pl.Series) -> pl.Series:
    """Databases export long IDs as decimals."""
    for dtype in (pl.Int64, pl.UInt64):
        if (narrow := whole.cast(dtype, strict=False)).null_count() == whole.null_count():
            return narrow
    return whole.cast(pl.String)


def _without_nan(frame: pl.DataFrame) -> pl.DataFrame:
    floats = frame.select(pl.selectors.float())
    if floats.is_empty():
        return frame
    totals = floats.sum().row(0)  # the quickest way to find NaN
    return frame.with_columns(
        column.fill_nan(None) for column, total in zip(floats, totals, strict=True) if total != total
    )
