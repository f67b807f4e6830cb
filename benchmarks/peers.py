"""The other tools, each as a function from a table to batches of rows to show."""

from collections.abc import Callable, Iterator

import numpy as np
import polars as pl
from coniferest.aadforest import AADForest
from coniferest.label import Label
from coniferest.pineforest import PineForest
from scipy.special import ndtri
from scipy.stats import rankdata
from sklearn.ensemble import ExtraTreesClassifier, IsolationForest
from sklearn.mixture import GaussianMixture

Scorer = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""Given the rows shown and whether each was a find, scores every row. The lowest are shown next."""


def peer_matrix(frame: pl.DataFrame) -> np.ndarray:
    """Standardised columns, with text one-hot and gaps at the median."""
    text = [name for name, dtype in frame.schema.items() if not dtype.is_numeric()]
    numbers = frame.drop(text).cast(pl.Float64)
    values = numbers.select(pl.all().fill_null(pl.all().median())).to_numpy().reshape(frame.height, -1)
    if text:
        values = np.hstack([values, frame.select(text).to_dummies().to_numpy()])
    deviation = values.std(axis=0)
    return np.ascontiguousarray((values - values.mean(axis=0)) / np.where(deviation > 0, deviation, 1))


def farthest(values: np.ndarray, seed: int) -> Iterator[int]:
    """From a random row, always the one furthest from those shown, in normal scores. It reads no label."""
    places = ndtri(rankdata(values, axis=0) / (len(values) + 1)).astype(np.float32)
    row, squares = int(np.random.default_rng(seed).integers(len(values))), np.full(len(values), np.inf)
    while True:
        yield row
        squares = np.minimum(squares, ((places - places[row]) ** 2).sum(axis=1))
        squares[row] = -1
        row = int(squares.argmax())


def _ranked_once(scores: np.ndarray) -> Scorer:
    return lambda shown, finds: scores


def _refitted(forest: PineForest | AADForest, values: np.ndarray) -> Scorer:
    def score(shown: np.ndarray, finds: np.ndarray) -> np.ndarray:
        if not len(shown):
            return forest.fit(values).score_samples(values)
        labels = np.where(finds, Label.ANOMALY, Label.REGULAR)
        return forest.fit_known(values, values[shown], labels).score_samples(values)

    return score


def _nearest(values: np.ndarray, seed: int) -> Scorer:
    distance, used = np.full(len(values), np.inf), set()

    def score(shown: np.ndarray, finds: np.ndarray) -> np.ndarray:
        for row in set(shown[finds]) - used:
            used.add(row)
            np.minimum(distance, ((values - values[row]) ** 2).sum(axis=1), out=distance)
        return distance

    return score


def _extra_trees(values: np.ndarray, seed: int) -> Scorer:
    nearest = _nearest(values, seed)

    def score(shown: np.ndarray, finds: np.ndarray) -> np.ndarray:
        if finds.all():
            return nearest(shown, finds)
        return ExtraTreesClassifier(random_state=seed).fit(values[shown], finds).predict_proba(values)[:, 0]

    return score


PEERS: dict[str, Callable[[np.ndarray, int], Scorer]] = {
    "Random": lambda x, seed: _ranked_once(np.random.default_rng(seed).random(len(x))),
    "IsolationForest": lambda x, seed: _ranked_once(
        IsolationForest(random_state=seed).fit(x).score_samples(x)
    ),
    "GMM": lambda x, seed: _ranked_once(
        GaussianMixture(8, reg_covar=1e-3, random_state=seed).fit(x).score_samples(x)
    ),
    "PineForest": lambda x, seed: _refitted(PineForest(random_seed=seed), x),
    "AAD": lambda x, seed: _refitted(AADForest(random_seed=seed), x),
    "Nearest": _nearest,
    "ExtraTrees": _extra_trees,
}


def batches(scorer: Scorer, is_find: np.ndarray, given: list[int], size: int = 10) -> Iterator[np.ndarray]:
    """Each round's rows, until none is left. The peer is told `is_find` of the rows `given` and shown."""
    shown = np.array(given, np.int64)
    while len(shown) < len(is_find):
        scores = scorer(shown, is_find[shown]).astype(np.float64)
        scores[shown] = np.inf
        batch = np.argsort(scores, kind="stable")[: min(size, len(is_find) - len(shown))]
        shown = np.append(shown, batch)
        yield batch
