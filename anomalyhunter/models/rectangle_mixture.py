"""A mixture of tailed rectangles: clusters that read as an interval in each column."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from anomalyhunter.engine.rows import Rows
from anomalyhunter.errors import HuntError
from anomalyhunter.models.estimator import Estimator, generator, number_within, one_of, whole_number
from anomalyhunter.models.inputs import Standardiser, split_columns
from anomalyhunter.models.kmeans import KMeans
from anomalyhunter.models.mixture import posterior
from anomalyhunter.models.rectangles import Rectangles
from anomalyhunter.models.sampling import spread_rows
from anomalyhunter.models.space import Space
from anomalyhunter.models.summary import Summary

_COOLING = 0.7
_TRIAL_ROWS = 5000  # on which starts are compared
_LAST_STAGES = 3  # of the cooling, which are run again on all rows


class RectangleMixture(Estimator):
    """Tails start as wide as a normal's and narrow to `tail` times the members' standard deviation.

    `init` is "kmeans", "random" or (n_components, n_columns) centres. Gaps are allowed. Text columns are
    categorical, and so are those at the positions `categorical`. Components come heaviest first.
    """

    lower_: np.ndarray  # (n_components, n_columns) in the units of X; NaN for a category
    upper_: np.ndarray
    sigma_: np.ndarray  # of the tails
    weights_: np.ndarray  # (n_components,)
    levels_: dict[int, dict[str, np.ndarray]]  # column, then level: its probability in each component
    n_iter_: int
    converged_: bool

    def __init__(
        self,
        n_components: int = 1,
        *,
        tail: float = 0.03,
        categorical: Any = None,
        init: Any = "kmeans",
        n_init: int = 5,
        max_iter: int = 300,
        tol: float = 1e-4,
        random_state: Any = None,
    ) -> None:
        self.n_components = n_components
        self.tail = tail
        self.categorical = categorical
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        max_iter, tol = whole_number("max_iter", self.max_iter), number_within("tol", self.tol, 0)
        stages, rng = (
            _stages(number_within("tail", self.tail, 1e-4, 1), max_iter),
            generator(self.random_state),
        )
        inputs = Standardiser.learn(X, self.categorical)
        rows = inputs.rows(X)
        sample = rows.take(spread_rows(len(rows), max(_TRIAL_ROWS, 50 * self._count(rows)), rng))
        trials = (
            _anneal(sample, shares, inputs.space, stages, max_iter, tol)
            for shares in self._starts(sample, inputs, rng)
        )
        best = max(trials, key=lambda fit: fit.log_likelihood)
        if len(sample) < len(rows):
            shares = posterior(_joint(best.rectangles, best.weights, rows))[0]
            best = _anneal(rows, shares, inputs.space, stages[-_LAST_STAGES:], max_iter, tol)
        self._note_names(X)
        self._describe(best, inputs)
        self._round_whole_columns(split_columns(X))
        return self

    def score_samples(self, X: Any) -> np.ndarray:
        """Each row's log-density in the units of X, with its gaps marginalised."""
        rows, joint = self._joint(X)
        return posterior(joint)[1] + self._standardiser.log_jacobian(rows)

    def score(self, X: Any, y: Any = None) -> float:
        return float(self.score_samples(X).mean())

    def predict_proba(self, X: Any) -> np.ndarray:
        return posterior(self._joint(X)[1].astype(np.float64))[0].T

    def predict(self, X: Any) -> np.ndarray:
        return self._joint(X)[1].argmax(axis=0)

    def fit_predict(self, X: Any, y: Any = None) -> np.ndarray:
        return self.fit(X).predict(X)

    def _joint(self, X: Any) -> tuple[Rows, np.ndarray]:
        self._require_fit(X)
        rows = self._standardiser.rows(X)
        return rows, _joint(self._rectangles, self.weights_, rows)

    def _count(self, rows: Rows) -> int:
        count = whole_number("n_components", self.n_components)
        if count > len(rows):
            raise HuntError(f"X has {len(rows)} rows, too few for {count} components. Lower n_components.")
        return count

    def _starts(self, rows: Rows, inputs: Standardiser, rng: np.random.Generator) -> list[np.ndarray]:
        """(K, n) shares, each from a k-means clustering."""
        count, points = self._count(rows), inputs.space.points(rows)
        if isinstance(self.init, str):
            init = "k-means++" if one_of("init", self.init, ("kmeans", "random")) == "kmeans" else "random"
            clusters = KMeans(count, init=init, max_iter=20, algorithm="dense", random_state=rng)
            n_init = whole_number("n_init", self.n_init)
            groups = [clusters.fit_predict(points) for _ in range(n_init if count > 1 else 1)]
        else:
            centres = inputs.space.points(inputs.rows(self.init))
            if len(centres) != count:
                raise HuntError(f"init has {len(centres)} centres, and n_components is {count}.")
            groups = [KMeans(count, init=centres, max_iter=1, algorithm="dense").fit_predict(points)]
        return [group == np.arange(count)[:, None] for group in groups]

    def _describe(self, fit: "_Fit", inputs: Standardiser) -> None:
        order = np.argsort(-fit.weights, kind="stable")
        self._standardiser, self._rectangles = inputs, fit.rectangles.take(order)
        self.weights_, self.n_iter_, self.converged_ = fit.weights[order], fit.n_iter, fit.converged
        self.lower_, self.upper_, self.sigma_ = np.full((3, len(order), len(inputs.positions)), np.nan)
        self.lower_[:, inputs.numeric] = self._rectangles.lower * inputs.scale + inputs.centre
        self.upper_[:, inputs.numeric] = self._rectangles.upper * inputs.scale + inputs.centre
        self.sigma_[:, inputs.numeric] = self._rectangles.sigma * inputs.scale
        tables = np.split(self._rectangles.level_probabilities.T, inputs.space.offsets[1:-1])
        self.levels_ = {
            int(column): dict(zip(levels.tolist(), table, strict=False))
            for column, levels, table in zip(inputs.categorical, inputs.levels, tables, strict=False)
        }
        self.n_features_in_ = len(inputs.positions)

    def _round_whole_columns(self, columns: list[np.ndarray]) -> None:
        """Tails draw the bounds inward, and from 4.01 to 4.02 cylinders would hold no car."""
        whole = [j for j in self._standardiser.numeric if not (columns[j] % 1 > 0).any()]
        self.lower_[:, whole], self.upper_[:, whole] = (
            self.lower_[:, whole].round(),
            self.upper_[:, whole].round(),
        )


@dataclass(frozen=True, eq=False)
class _Fit:
    rectangles: Rectangles
    weights: np.ndarray
    log_likelihood: float  # a row, on average
    n_iter: int
    converged: bool


def _stages(tail: float, most: int) -> np.ndarray:
    """Softnesses from 1 down to `tail`."""
    return np.geomspace(tail, 1, min(round(np.log(tail) / np.log(_COOLING)) + 1, most))[::-1]


def _anneal(
    rows: Rows, shares: np.ndarray, space: Space, stages: np.ndarray, max_iter: int, tol: float
) -> _Fit:
    """EM until it is stable at each softness in turn. Every stage is left its part of `max_iter`."""
    summary, n_iter = Summary.of_rows(rows), 0
    for number, softness in enumerate(stages):
        likelihood = -np.inf
        for _ in range((max_iter - n_iter) // (len(stages) - number)):
            rectangles = Rectangles.with_tails(summary, shares, space, float(softness), softness)
            counts = shares.sum(axis=1, dtype=np.float64) + 1e-12
            weights = counts / counts.sum()
            shares, log_density = posterior(_joint(rectangles, weights, rows))
            before, likelihood, n_iter = likelihood, float(log_density.mean(dtype=np.float64)), n_iter + 1
            if converged := abs(likelihood - before) < tol:
                break
    return _Fit(rectangles, weights, likelihood, n_iter, converged)


def _joint(rectangles: Rectangles, weights: np.ndarray, rows: Rows) -> np.ndarray:
    return rectangles.log_density(rows) + np.log(weights).astype(np.float32)[:, None]
