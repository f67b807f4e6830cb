"""Standardised samples of X, at a cost that does not grow with its rows."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from anomalyhunter.engine.gathering import column_measures, gather_standardised
from anomalyhunter.engine.rows import Rows
from anomalyhunter.engine.threads import over_chunks
from anomalyhunter.errors import HuntError
from anomalyhunter.models.inputs import Standardiser, split_columns
from anomalyhunter.models.space import Space

_THINNING = 8  # a sample's scales need be only roughly right
_STEP_ROWS = 300
_PIECE_VALUES = 200_000
_INFINITE = "X holds an infinite value. Replace it with NaN, which marks a gap."


def spread_rows(n_rows: int, size: int, rng: np.random.Generator) -> np.ndarray:
    """A random row from each of `size` equal stretches, so that no order of the table can bias the sample."""
    if size >= n_rows:
        return np.arange(n_rows)
    bounds = np.arange(size + 1) * n_rows // size
    return bounds[:-1] + (rng.random(size) * np.diff(bounds)).astype(np.int64)


def as_source(x: Any) -> Any:
    """An array or a frame, from which rows can be taken."""
    source = x if hasattr(x, "columns") or isinstance(x, np.ndarray) else np.array(x, dtype=object)
    if len(source.shape) != 2 or 0 in source.shape:
        split_columns(source)  # says what is wrong
    return source


@dataclass(frozen=True, eq=False)
class Sampler:
    source: Any
    standardiser: Standardiser

    @classmethod
    def learn(cls, source: Any, rows: np.ndarray, categorical: Any) -> Self:
        """With the scales and levels of `rows`."""
        if categorical is not None or not _is_floats(source):
            return cls(source, Standardiser.learn(_take(source, rows), categorical))
        measured = rows if len(rows) == len(source) else rows[::_THINNING].copy()
        centre, deviation, low, high = column_measures(source, measured)
        if not np.isfinite([centre, deviation]).all():
            raise HuntError(_INFINITE)
        scale = np.where(deviation > 0, deviation, 1)
        step = _steps(source[rows[:: len(rows) // _STEP_ROWS + 1]], high - low)
        no_categories = np.empty(0, np.int64)
        space = Space.of(step / scale, (low - centre) / scale, (high - centre) / scale, no_categories)
        return cls(source, Standardiser(np.arange(len(centre)), centre, scale, no_categories, (), space))

    def read(self, rows: np.ndarray, numeric: np.ndarray | None = None) -> Rows:
        """Some `rows`, with every category and the `numeric` features, or all of them."""
        inputs = self.standardiser
        if (
            len(inputs.categorical)
            or not _is_floats(self.source)
            or self.source.shape[1] != len(inputs.numeric)
        ):
            whole = inputs.rows(_take(self.source, rows))
            return whole if numeric is None else Rows(whole.numeric[numeric], whole.codes)
        columns = inputs.numeric if numeric is None else numeric
        out = np.empty((len(columns), len(rows)), np.float32)
        centre, scale = np.ascontiguousarray(inputs.centre), np.ascontiguousarray(inputs.scale)

        def gather(start: int, stop: int) -> bool:
            return gather_standardised(self.source, rows, columns, centre, scale, start, stop, out)

        if not all(over_chunks(gather, len(rows), _PIECE_VALUES // (len(columns) + 16) + 1)):
            raise HuntError(_INFINITE)
        return Rows(out, np.empty((0, len(rows)), np.int32))


def _is_floats(source: Any) -> bool:
    return type(source) in (np.ndarray, np.memmap) and source.dtype in (np.float32, np.float64)


def _take(source: Any, rows: np.ndarray) -> Any:
    """`rows` are distinct and rising."""
    return source if len(rows) == len(source) else getattr(source, "iloc", source)[rows]


def _steps(sample: np.ndarray, ranges: np.ndarray) -> np.ndarray:
    """(d,) the smallest gap between a column's values. Where the sample shows none, nothing is assumed."""
    gaps = np.diff(np.sort(sample.T, axis=1), axis=1)
    smallest = np.where(gaps > 0, gaps, np.inf).min(axis=1, initial=np.inf)
    return np.where(smallest <= ranges, smallest, 0)
