"""One column's part of a rule, and the column as a plain array on which it can be tried quickly."""

from dataclasses import dataclass
from math import inf
from typing import Self

import numpy as np
import polars as pl

# In the log of the F-score: what each part of a condition must gain to be worth reading.
BOUND_COST = 0.01
GAP_COST = 0.005
LEVEL_COST = 0.002

_SPREAD_ROWS = 3000


@dataclass(frozen=True)
class Condition:
    """A number from `low` to `high`, both included and perhaps infinite, or a category among `levels`."""

    column: str
    low: float = -inf
    high: float = inf
    levels: tuple[str, ...] = ()
    if_missing: bool = False  # whether a row without a value passes
    if_present: bool = True  # if not, only such rows pass

    @property
    def is_open(self) -> bool:
        """Whether it asks nothing of the value itself."""
        return self.low == -inf and self.high == inf and not self.levels

    @property
    def cost(self) -> float:
        """What it must add to the log of the F-score to be worth reading."""
        if self.is_open:
            return 0.0 if self.if_missing and self.if_present else BOUND_COST
        bounds = (self.low > -inf) + (self.high < inf) + bool(self.levels)
        return BOUND_COST * bounds + LEVEL_COST * len(self.levels) + GAP_COST * self.if_missing

    @property
    def text(self) -> str:
        """In words."""
        if self.is_open:
            return f"{self.column} is {'not missing' if self.if_present else 'missing'}"
        low, high = number_text(self.low), number_text(self.high)
        if self.levels:
            *others, last = (f"“{level}”" for level in self.levels)
            words = f"{', '.join(others)} or {last}" if others else last
        elif self.low == self.high:
            words = low
        elif self.low == -inf or self.high == inf:
            words = f"at most {high}" if self.low == -inf else f"at least {low}"
        else:
            words = f"from {low} to {high}"
        return f"{self.column} is {words}{', or missing' if self.if_missing else ''}"


def number_text(value: float) -> str:
    """The shortest spelling that reads back as the same number."""
    return repr(value + 0.0).removesuffix(".0")  # adding turns -0.0 into 0.0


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
