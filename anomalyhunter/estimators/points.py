"""What the estimators share that work on distances: their input, and each row's cluster."""

from typing import Any

import numpy as np

from anomalyhunter.engine.lloyd import Tally
from anomalyhunter.errors import HuntError
from anomalyhunter.estimators.estimator import Estimator
from anomalyhunter.models.centroids.assigners import assigner_for

_LARGEST = 1e100  # sums of squares stay far from overflow


class PointModel(Estimator):
    converged_ = True

    def _points(self, X: Any) -> np.ndarray:
        self._require_fit(X)
        points = as_points(X)
        if points.shape[1] != self.n_features_in_:
            raise HuntError(
                f"X has {points.shape[1]} columns, where the model was fitted to {self.n_features_in_}."
            )
        return points


class Clusterer(PointModel):
    labels_: np.ndarray  # (n,)

    def fit_predict(self, X: Any, y: Any = None) -> np.ndarray:
        """`fit`, and then `labels_`: each row's cluster."""
        return self.fit(X).labels_


def nearest_of(points: np.ndarray, centres: np.ndarray) -> Tally:
    centres = np.array(centres, np.float64, order="C")
    return assigner_for(points, len(centres), n_passes=1).assign(centres, labelled=True)


def as_column(values: Any, name: str, n_rows: int) -> np.ndarray:
    """(n_rows,) finite floats."""
    if np.shape(values) not in ((n_rows,), (n_rows, 1)):
        raise HuntError(
            f"{name} needs a number for each of {n_rows:,} rows, and its shape is {np.shape(values)}."
        )
    return as_points(np.asanyarray(values).reshape(-1, 1), name)[:, 0].astype(np.float64)


def as_weights(values: Any, n_rows: int) -> np.ndarray:
    weights = np.ones(n_rows) if values is None else as_column(values, "sample_weight", n_rows)
    if weights.min() < 0 or not weights.any():
        raise HuntError("sample_weight must not be negative, nor 0 in every row.")
    return weights


def as_points(values: Any, name: str = "X") -> np.ndarray:
    """(n, d) finite floats from an array or a frame. float32 is not widened, which would take a copy."""
    try:
        array = np.asarray(values)
        dtype = np.float32 if array.dtype == np.float32 else np.float64
        points = np.require(array, dtype, ["C", "W", "E"]) if array.dtype.kind in "biufO" else None
    except (TypeError, ValueError):
        points = None
    if points is None:
        raise HuntError(
            f"{name} must be a table of real numbers. Leave out columns of text, and fill or drop gaps."
        )
    if points.ndim != 2:
        raise HuntError(f"{name} must have rows and columns, and its shape is {points.shape}. Reshape it.")
    if not points.size:
        raise HuntError(f"{name} is empty. Give at least one row and one column.")
    if np.ma.is_masked(values):
        points = np.where(np.ma.getmaskarray(values), np.nan, points)
    if not (float(points.min()) >= -_LARGEST and float(points.max()) <= _LARGEST):
        row, column = np.argwhere(~(np.abs(points, dtype=np.float64) <= _LARGEST))[0]
        raise HuntError(
            f"{name} has {points[row, column]} in row {row}, column {column}. Distances need finite values "
            f"below {_LARGEST:g}: drop or fill such rows, or use TreeMixture, which allows gaps."
        )
    return points
