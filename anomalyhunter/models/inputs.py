"""What the public estimators accept: an array or a frame, checked and standardised."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from anomalyhunter.engine.rows import Rows
from anomalyhunter.errors import HuntError
from anomalyhunter.models.space import Space


@dataclass(frozen=True, eq=False)
class Standardiser:
    """Turns X into Rows. Features are X's numeric columns, then its categorical ones."""

    numeric: np.ndarray  # (d,) positions in X
    centre: np.ndarray  # (d,)
    scale: np.ndarray  # (d,)
    categorical: np.ndarray  # (c,) positions in X
    levels: tuple[np.ndarray, ...]  # each category's values, sorted; any other has the next code
    space: Space

    @classmethod
    def learn(cls, x: Any, categorical: Any = None) -> Self:
        """Text and truth values are categorical, and so are the columns at the positions `categorical`."""
        columns = split_columns(x)
        asked = set() if categorical is None else {int(position) for position in categorical}
        if not asked <= set(range(len(columns))):
            raise HuntError(f"`categorical` must hold positions among the {len(columns)} columns of X.")
        is_category = np.array([j in asked or c.dtype.kind not in "fiu" for j, c in enumerate(columns)])
        numeric, categories = np.flatnonzero(~is_category), np.flatnonzero(is_category)
        centre, scale, step, low, high = np.array([_measure(columns[j]) for j in numeric]).reshape(-1, 5).T
        levels = tuple(np.unique(_words(columns[j])[~_is_missing(columns[j])]) for j in categories)
        space = Space.of(step, low, high, np.array([len(values) + 1 for values in levels]))
        return cls(numeric, centre, scale, categories, levels, space)

    @property
    def positions(self) -> np.ndarray:
        """The column of X behind each feature."""
        return np.concatenate([self.numeric, self.categorical])

    def rows(self, x: Any) -> Rows:
        columns = split_columns(x)
        if len(columns) != len(self.positions):
            raise HuntError(
                f"X has {len(columns)} columns, where the model was fitted to {len(self.positions)}."
            )
        numeric = np.empty((len(self.numeric), len(columns[0])), np.float32)
        for j, position in enumerate(self.numeric):
            numeric[j] = np.clip((_numbers(columns[position]) - self.centre[j]) / self.scale[j], -1e6, 1e6)
        codes = np.empty((len(self.categorical), len(columns[0])), np.int32)
        for j, (position, levels) in enumerate(zip(self.categorical, self.levels, strict=True)):
            words = _words(columns[position])
            codes[j] = np.where(np.isin(words, levels), np.searchsorted(levels, words), len(levels))
            codes[j, _is_missing(columns[position])] = -1
        return Rows(numeric, codes)

    def log_jacobian(self, rows: Rows) -> np.ndarray:
        """(n,) to add to a log-density in standard units, for one in the units of X."""
        return -np.einsum("j,jn->n", np.log(self.scale), ~np.isnan(rows.numeric))


def split_columns(x: Any) -> list[np.ndarray]:
    """The columns of a 2-D array, or of a polars or pandas frame."""
    if hasattr(x, "columns"):
        columns = [np.asarray(x[name].to_numpy()) for name in x.columns]
    else:
        array = x if isinstance(x, np.ndarray) else np.array(x, dtype=object)
        if array.ndim != 2:
            raise HuntError(f"X must have rows and columns, and its shape is {array.shape}. Reshape it.")
        columns = list(array.T)
    if not columns or not len(columns[0]):
        raise HuntError("X is empty. Give at least one row and one column.")
    return [_typed(column) for column in columns]


def _typed(column: np.ndarray) -> np.ndarray:
    """Masked values become gaps, and objects that are all numbers become floats."""
    if np.ma.is_masked(column):
        column = np.where(np.ma.getmaskarray(column), np.array(None), np.asarray(column).astype(object))
    if column.dtype != object:
        return np.asarray(column)
    missing = _is_missing(column)
    if any(isinstance(v, bool) or not isinstance(v, int | float | np.number) for v in column[~missing]):
        return column
    return np.where(missing, np.nan, column).astype(np.float64)


def _is_missing(column: np.ndarray) -> np.ndarray:
    if column.dtype == object:
        return np.array([not isinstance(v, str) and str(v) in ("None", "nan", "<NA>") for v in column], bool)
    return column != column


def _words(column: np.ndarray) -> np.ndarray:
    """3 and 3.0 are one level."""
    return (column.astype(np.float64) if column.dtype.kind in "fiu" else column).astype(str)


def _numbers(column: np.ndarray) -> np.ndarray:
    if column.dtype.kind not in "fiu":
        raise HuntError("A column of X holds text where the model was fitted to numbers.")
    if np.isinf(column).any():
        raise HuntError("X holds an infinite value. Replace it with NaN, which marks a gap.")
    return column.astype(np.float64)


def _measure(column: np.ndarray) -> tuple[float, ...]:
    """A column's centre and scale, and in standard units its step, lowest and highest value."""
    values = _numbers(column)
    values = values[~np.isnan(values)]
    if not len(values) or values.min() == values.max():
        return (values[0] if len(values) else 0.0, 1.0, 0.0, 0.0, 0.0)
    centre, scale = values.mean(), values.std()
    gaps = np.diff(np.unique(values[:: len(values) // 8000 + 1]))
    step = np.median(gaps) if len(gaps) else np.ptp(values)
    return (centre, scale, step / scale, (values.min() - centre) / scale, (values.max() - centre) / scale)
