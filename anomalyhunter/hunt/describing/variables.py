"""Columns as plain arrays, on which thousands of conditions can be tried quickly."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from anomalyhunter.hunt.describing.conditions import Condition

_SPREAD_ROWS = 3000


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    values: np.ndarray  # numbers, or places among `levels`; NaN is missing
    levels: tuple[str, ...] | None = None
    is_whole: bool = False
    spread: float = 0.0  # the deviation of a normal with the same quartiles

    @classmethod
    def of_numbers(cls, column: pl.Series) -> Self:
        values = (column if column.dtype.is_float() else column.cast(pl.Float64)).to_numpy()
        sample = values[:: len(values) // _SPREAD_ROWS + 1].astype(np.float64)
        sample = sample[np.isfinite(sample)]
        spread = np.ptp(np.quantile(sample, [0.25, 0.75])) / 1.349 if len(sample) else 0.0
        return cls(column.name, values, None, column.dtype.is_integer(), float(spread))

    @classmethod
    def of_category(cls, column: pl.Series) -> Self:
        names = (column.fill_nan(None) if column.dtype.is_float() else column).cast(pl.String)
        levels = names.drop_nulls().unique().sort()
        places = names.cast(pl.Enum(levels)).to_physical().cast(pl.Float32)
        return cls(column.name, places.to_numpy(), tuple(levels))

    def at(self, rows: np.ndarray) -> np.ndarray:
        return self.values[rows].astype(np.float64)

    def passing(self, condition: Condition) -> np.ndarray:
        if self.levels is not None and condition.levels:
            rows = np.isin(self.values, [self.levels.index(level) for level in condition.levels])
        elif condition.if_present:  # in float64, as a database would compare
            rows = np.greater_equal(self.values, condition.low, signature="dd->?")
            rows &= np.less_equal(self.values, condition.high, signature="dd->?")
        else:
            return np.isnan(self.values)
        return rows | np.isnan(self.values) if condition.if_missing else rows
