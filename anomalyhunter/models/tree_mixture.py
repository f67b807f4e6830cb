"""The mixture as an estimator, for use without a hunt."""

from typing import Any, Self

import numpy as np

from anomalyhunter.engine.rows import Rows
from anomalyhunter.engine.threads import over_chunks
from anomalyhunter.errors import HuntError
from anomalyhunter.models.em import run_em
from anomalyhunter.models.estimator import Estimator, generator, number_within, one_of, whole_number
from anomalyhunter.models.first_fit import BACKGROUND, SINGLE_ROWS, first_fit
from anomalyhunter.models.growing import from_groups
from anomalyhunter.models.inputs import Standardiser
from anomalyhunter.models.kinds import kind_named
from anomalyhunter.models.kmeans import KMeans
from anomalyhunter.models.mixture import Mixture, posterior
from anomalyhunter.models.partition import partition_rows
from anomalyhunter.models.scoring import CHUNK_ROWS, score_rows
from anomalyhunter.models.summary import Summary

_STARTS = 4
_CELL_PASSES = 2  # cells follow the components, so they are made again once those have moved


class TreeMixture(Estimator):
    """A mixture of dependency trees and a uniform background, over numbers and categories, with gaps.

    Without `n_components`, BIC chooses the number. `init` is "kmeans", "random" or (n_components, n_columns)
    means. `component` may also be "gaussian" or "rectangle". Text columns are categorical, and so are those
    at the positions `categorical`.

    Fitted: `n_components_`, `weights_` (among the components), `background_weight_`, `means_` (NaN for a
    category), `parents_` (each column's parent in each tree; -1 for a root), `n_iter_` and `converged_`.
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        component: str = "tree",
        categorical: Any = None,
        init: Any = "kmeans",
        max_iter: int = 100,
        tol: float = 1e-3,
        random_state: Any = None,
    ) -> None:
        self.n_components = n_components
        self.component = component
        self.categorical = categorical
        self.init = init
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        max_iter, tol = whole_number("max_iter", self.max_iter), number_within("tol", self.tol, 0)
        rng = generator(self.random_state)
        self._standardiser = Standardiser.learn(X, self.categorical)
        rows = self._standardiser.rows(X)
        mixture, n_iter = self._start(rows, rng), 0
        passes = 1 if len(rows) <= SINGLE_ROWS else min(_CELL_PASSES, max_iter)
        for remaining in range(passes, 0, -1):
            summary = Summary.of_rows(rows)
            if len(rows) > SINGLE_ROWS:
                summary = partition_rows(rows, score_rows(mixture, rows), rng).summary
            allowed = (max_iter - n_iter) // remaining
            fit = run_em(mixture, summary, allowed, tol)
            mixture, n_iter = fit.mixture, n_iter + fit.n_iter
        self.n_iter_, self.converged_ = n_iter, fit.n_iter < allowed
        self._note_names(X)
        self._describe(mixture)
        return self

    def score_samples(self, X: Any) -> np.ndarray:
        """Each row's log-density in the units of X, with its gaps marginalised."""
        rows, joint = self._joint(X)
        space = self._mixture.space
        outside = ((space.low > rows.numeric.T) | (space.high < rows.numeric.T)).any(axis=1)
        joint[-1, outside] = -np.inf
        return posterior(joint)[1] + self._standardiser.log_jacobian(rows)

    def score(self, X: Any, y: Any = None) -> float:
        return float(self.score_samples(X).mean())

    def predict_proba(self, X: Any) -> np.ndarray:
        """(n_rows, n_components_), given that the row is not of the background."""
        return posterior(self._joint(X)[1][:-1].astype(np.float64))[0].T

    def predict(self, X: Any) -> np.ndarray:
        return self._joint(X)[1][:-1].argmax(axis=0)

    def fit_predict(self, X: Any, y: Any = None) -> np.ndarray:
        return self.fit(X).predict(X)

    def _joint(self, X: Any) -> tuple[Rows, np.ndarray]:
        self._require_fit(X)
        rows = self._standardiser.rows(X)
        parts = over_chunks(lambda a, b: self._mixture.joint(rows.piece(a, b)), len(rows), CHUNK_ROWS)
        return rows, np.hstack(parts)

    def _start(self, rows: Rows, rng: np.random.Generator) -> Mixture:
        """The best of a few starts, each run briefly on a sample."""
        kind, space = kind_named(self.component), self._standardiser.space
        if self.n_components is None and isinstance(self.init, str):
            return first_fit(rows, space, kind, int(rng.integers(1 << 31))).mixture
        sample = (
            rows if len(rows) <= SINGLE_ROWS else rows.take(rng.choice(len(rows), SINGLE_ROWS, replace=False))
        )
        summary, points = Summary.of_rows(sample), space.points(sample)
        if not isinstance(self.init, str):
            return from_groups(kind, summary, space, self._nearest_mean(sample), BACKGROUND)
        count = whole_number("n_components", self.n_components)
        if count > len(rows):
            raise HuntError(f"{count} components need at least as many rows, and X has {len(rows)}.")
        init = "k-means++" if one_of("init", self.init, ("kmeans", "random")) == "kmeans" else "random"
        fits = []
        for _ in range(_STARTS if count > 1 else 1):
            groups = (
                KMeans(count, init=init, max_iter=10, algorithm="dense", random_state=rng).fit(points).labels_
            )
            fits.append(run_em(from_groups(kind, summary, space, groups, BACKGROUND), summary, 10))
        return max(fits, key=lambda fit: fit.log_likelihood).mixture

    def _nearest_mean(self, sample: Rows) -> np.ndarray:
        means = self._standardiser.rows(self.init).numeric
        if self.n_components not in (None, means.shape[1]):
            raise HuntError(f"init has {means.shape[1]} means, and n_components is {self.n_components}.")
        return np.argmin([np.nansum((sample.numeric.T - mean) ** 2, axis=1) for mean in means.T], axis=0)

    def _describe(self, mixture: Mixture) -> None:
        inputs, n = self._standardiser, len(mixture)
        positions = inputs.positions
        blank = Rows(
            np.full((len(inputs.numeric), 1), np.nan, np.float32),
            np.full((len(inputs.categorical), 1), -1, np.int32),
        )
        self._mixture, self.n_components_ = mixture, n
        self.weights_ = mixture.weights[:-1] / mixture.weights[:-1].sum()
        self.background_weight_ = float(mixture.weights[-1])
        self.means_, self.parents_ = np.full((n, len(positions)), np.nan), np.full((n, len(positions)), -1)
        for k in range(n):
            self.means_[k, inputs.numeric] = (
                mixture.components.expect(k, blank).mean[:, 0] * inputs.scale + inputs.centre
            )
            for parent, child, _ in mixture.components.edges(k):
                self.parents_[k, positions[child]] = positions[parent] if parent >= 0 else -1
        self.n_features_in_ = len(positions)
