"""What KMeans and XMeans share: their input, their way of finding owners, and the use of the result."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np

from anomalyhunter.engine.blacklisting import TreeAssigner
from anomalyhunter.engine.lloyd import Assigner, Tally
from anomalyhunter.engine.screening import DenseAssigner
from anomalyhunter.errors import HuntError
from anomalyhunter.models.estimator import Estimator

_LARGEST = 1e100  # sums of squares stay far from overflow
_WORTH_A_TREE = 1_000_000  # distances in a pass
_USUAL_PASSES = 20
_BREAK_EVEN_SHARE = 0.18  # of the centroids left at a leaf; a distance there costs several dense ones

EXACT_ALGORITHMS = ("auto", "tree", "dense")


class CentroidModel(Estimator, ABC):
    cluster_centers_: np.ndarray  # (k, d)
    labels_: np.ndarray  # (n,)
    inertia_: float  # the sum of squared distances from rows to their centroids
    n_iter_: int

    @abstractmethod
    def fit(self, X: Any, y: Any = None) -> Self: ...

    def fit_predict(self, X: Any, y: Any = None) -> np.ndarray:
        return self.fit(X).labels_

    def predict(self, X: Any) -> np.ndarray:
        """Each row's nearest centroid."""
        return self._tally(self._points(X)).labels

    def transform(self, X: Any) -> np.ndarray:
        """(n, k) distances to the centroids."""
        from scipy.spatial.distance import cdist  # slow to import, and a hunt never needs it

        return cdist(self._points(X), self.cluster_centers_)

    def fit_transform(self, X: Any, y: Any = None) -> np.ndarray:
        return self.fit(X).transform(X)

    def score_samples(self, X: Any) -> np.ndarray:
        """Minus each row's squared distance to its centroid, so that odd rows score low."""
        points = self._points(X)
        return -np.square(points - self.cluster_centers_[self._tally(points).labels]).sum(axis=1)

    def score(self, X: Any, y: Any = None) -> float:
        """Minus the inertia of X."""
        return -self._tally(self._points(X)).distortion

    def _keep(self, X: Any, centroids: np.ndarray, tally: Tally, n_iter: int) -> None:
        self._note_names(X)
        self.cluster_centers_, self.labels_, self.inertia_ = centroids, tally.labels, tally.distortion
        self.n_iter_, self.n_features_in_ = n_iter, centroids.shape[1]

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


def assigner_for(points: np.ndarray, k: int, n_passes: int, algorithm: str = "auto") -> Assigner:
    """The choice rests on counts and never on a clock, so that a fit can be repeated."""
    if algorithm == "auto":
        if _tree_may_pay(len(points), points.shape[1], k, min(n_passes, _USUAL_PASSES)):
            tree = TreeAssigner(points)
            if tree.share_unpruned(k) < _BREAK_EVEN_SHARE:
                return tree
    elif algorithm != "dense":
        return TreeAssigner(points, approximate=algorithm == "approximate")
    return DenseAssigner(points)


def _tree_may_pay(n: int, d: int, k: int, n_passes: int) -> bool:
    """Costs are for one point, in the time of one dense distance in two columns."""
    dense, building = n_passes * (15 + 2 * d + k * (1 + d / 12)), 100 + 35 * d
    odds_against = 1.5 if d <= 4 else 5  # with more columns, a tree may be built only to be dropped
    return n * k >= _WORTH_A_TREE and dense > odds_against * building
