"""What KMeans and XMeans share: their input, and the use of the result."""

from typing import Any

import numpy as np

from anomalyhunter.engine.lloyd import Tally
from anomalyhunter.errors import HuntError
from anomalyhunter.estimators.estimator import Estimator
from anomalyhunter.models.centroids.assigners import assigner_for

_LARGEST = 1e100  # sums of squares stay far from overflow


class CentroidModel(Estimator):
    cluster_centers_: np.ndarray  # (k, d)
    labels_: np.ndarray  # (n,)
    inertia_: float  # the sum of squared distances from rows to their centroids
    n_iter_: int

    def fit_predict(self, X: Any, y: Any = None) -> np.ndarray:
        """`fit`, and then `labels_`: each row's cluster."""
        return self.fit(X).labels_

    def predict(self, X: Any) -> np.ndarray:
        """(n_rows,) the number of the centroid nearest to each row of `X`."""
        return self._tally(self._points(X)).labels

    def transform(self, X: Any) -> np.ndarray:
        """(n_rows, n_clusters) the distance from each row of `X` to each centroid."""
        from scipy.spatial.distance import cdist  # slow to import, and a hunt never needs it

        return cdist(self._points(X), self.cluster_centers_)

    def fit_transform(self, X: Any, y: Any = None) -> np.ndarray:
        """`fit`, and then `transform` on the same rows."""
        return self.fit(X).transform(X)

    def score_samples(self, X: Any) -> np.ndarray:
        """(n_rows,) minus each row's squared distance to its centroid. Odd rows score low."""
        points = self._points(X)
        return -np.square(points - self.cluster_centers_[self._tally(points).labels]).sum(axis=1)

    def score(self, X: Any, y: Any = None) -> float:
        """Minus the sum of squared distances from the rows of `X` to their centroids. `y` is ignored."""
        return -self._tally(self._points(X)).distortion

    def _keep(self, centroids: np.ndarray, tally: Tally, n_iter: int, converged: bool) -> None:
        self.cluster_centers_, self.labels_, self.inertia_ = centroids, tally.labels, tally.distortion
        self.n_iter_, self.converged_, self.n_features_in_ = n_iter, converged, centroids.shape[1]

    def _points(self, X: Any) -> np.ndarray:
        self._require_fit(X)
        points = as_points(X)
        if points.shape[1] != self.n_features_in_:
            raise HuntError(
                f"X has {points.shape[1]} columns, where the model was fitted to {self.n_features_in_}."
            )
        return points

    def _tally(self, points: np.ndarray) -> Tally:
        centroids = np.array(self.cluster_centers_, np.float64, order="C")
        return assigner_for(points, len(centroids), n_passes=1).assign(centroids, labelled=True)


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
