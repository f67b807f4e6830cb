"""Rows of sums or averages under a table."""

import re
from dataclasses import replace
from statistics import median

import polars as pl

from anomalyhunter.tables.table import Table

_TOTALS = re.compile(r"(?i)(grand )?(totals?|sum|summe|gesamt):?")
_STATISTICS = re.compile(
    r"(?i)((grand |sub-?)?totals?( (of|for|all)\b.*| ?\(.*\))?|average|avg\.?|mean|median"
    r"|st(an)?d(ard)?\.? ?dev(iation|\.)?):?"
)
_FEWEST_ROWS = 6
_ROUNDING = 1e-5


def names_totals(first_cell: str, keep_lines: bool | None) -> bool:
    return bool(_TOTALS.fullmatch(first_cell) or (not keep_lines and _STATISTICS.fullmatch(first_cell)))


def without_totals(table: Table, keep_lines: bool | None) -> Table:
    """Without a last row that adds up the others, whatever it is called."""
    frame = table.raw
    if keep_lines or frame.height < _FEWEST_ROWS:
        return table
    filled = [column for column in frame if column.dtype.is_numeric() and column[-1] is not None]
    sums = [column.name for column in filled if _ends_in_sum(column)]
    has_gap = any(cell is None for cell in frame.row(-1))  # without one, a single sum may be chance
    if len(sums) < max(len(filled) / 2, 1 if has_gap else 2):
        return table
    notice = f"The last row was skipped, as it holds totals: its {sums[0]} is the sum of those above."
    return replace(table, raw=frame[:-1], notices=(*table.notices, notice))


def _ends_in_sum(values: pl.Series) -> bool:
    *near, last = map(float, values.tail(_FEWEST_ROWS).fill_null(0))
    if abs(last) <= 2 * median(map(abs, near)):  # which spares adding up most columns
        return False
    above = values[:-1].cast(pl.Float64)
    return (above != 0).sum() >= len(near) and abs(float(above.sum()) - last) <= _ROUNDING * abs(last)
