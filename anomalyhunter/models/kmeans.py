"""K-means: Lloyd's centroids, found with far fewer distances."""

from typing import Any, Self

import numpy as np

from anomalyhunter.engine.lloyd import mean_variance, run_lloyd
from anomalyhunter.engine.seeding import spread_centroids
from anomalyhunter.errors import HuntError
from anomalyhunter.models.centroids import EXACT_ALGORITHMS, CentroidModel, as_points, assigner_for
from anomalyhunter.models.estimator import generator, number_within, one_of, whole_number


class KMeans(CentroidModel):
    """`init` is "k-means++", "random" or a (k, d) array.

    Of the values of `algorithm`, "auto", "tree" and "dense" give the same result, and "approximate" another.
    It stops when the centroids' squared moves sum to at most `tol` times the mean variance of the columns.
    """

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        init: Any = "k-means++",
        n_init: int | str = 1,
        max_iter: int = 300,
        tol: float = 1e-4,
        algorithm: str = "auto",
        random_state: Any = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.algorithm = algorithm
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        max_iter, tol = whole_number("max_iter", self.max_iter), number_within("tol", self.tol, 0)
        algorithm = one_of("algorithm", self.algorithm, (*EXACT_ALGORITHMS, "approximate"))
        points = as_points(X)
        starts = self._starts(points)
        assigner = assigner_for(points, len(starts[0]), max_iter * len(starts), algorithm)
        tolerance = tol and tol * mean_variance(points)
        runs = [run_lloyd(assigner, start, max_iter, tolerance) for start in starts]
        if len(runs) > 1:
            runs.sort(key=lambda run: assigner.assign(run[0], labelled=True).distortion)
        centroids, n_iter = runs[0]
        self._keep(X, centroids, assigner.assign(centroids, labelled=True), n_iter)
        return self

    def _starts(self, points: np.ndarray) -> list[np.ndarray]:
        k, (n, d) = whole_number("n_clusters", self.n_clusters), points.shape
        n_init = 1 if self.n_init == "auto" else whole_number("n_init", self.n_init)
        if k > n:
            raise HuntError(f"X has {n} rows, too few for {k} clusters. Lower n_clusters.")
        if not isinstance(self.init, str):
            start = as_points(self.init, "init")
            if start.shape != (k, d):
                raise HuntError(
                    f"init has shape {start.shape}. Give ({k}, {d}): a row for each of n_clusters."
                )
            return [start]
        rng = generator(self.random_state)
        if one_of("init", self.init, ("k-means++", "random")) == "random":
            return [points[rng.choice(n, k, replace=False)] for _ in range(n_init)]
        return [spread_centroids(points, k, rng) for _ in range(n_init)]
