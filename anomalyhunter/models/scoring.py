"""The one exact pass that scores every row."""

from dataclasses import dataclass

import numpy as np

from anomalyhunter.engine.posterior import reduce_components
from anomalyhunter.engine.rows import Rows
from anomalyhunter.engine.threads import over_chunks
from anomalyhunter.models.mixture import NO_CLASS, Mixture
from anomalyhunter.progress import Progress, silent

CHUNK_ROWS = 16000  # not a power of two, which would put every feature in the same sets of the cache


@dataclass(frozen=True, eq=False)
class Scores:
    """One value a row. Where a value is missing, an ordinary one's part stands in, so that rows compare."""

    surprise: np.ndarray  # minus the log-density, without the background, under which all far rows would tie
    owner: np.ndarray  # the likeliest component; K is the background
    own_surprise: np.ndarray  # minus the log-density under the likeliest component but the background
    class_share: np.ndarray  # the probability of the owner's class, or of the owner if it has none


def score_rows(mixture: Mixture, rows: Rows, progress: Progress = silent) -> Scores:
    n = len(rows)
    scores = Scores(
        np.empty(n, np.float32), np.empty(n, np.int32), np.empty(n, np.float32), np.empty(n, np.float32)
    )
    groups = np.where(mixture.classes == NO_CLASS, -1 - np.arange(len(mixture)), mixture.classes).astype(
        np.int32
    )
    log_weights = mixture.log_weights[:-1]
    typical = mixture.components.typical.astype(np.float32)

    def score(start: int, stop: int) -> None:
        piece = rows.piece(start, stop)
        owner = scores.owner[start:stop]
        best, total, in_class = np.empty((3, len(piece)), np.float32)
        reduce_components(
            mixture.components.log_density(piece), log_weights, groups, owner, best, total, in_class
        )
        background = np.exp(np.clip(mixture.background(piece) - best, -60, 60))
        for feature in piece.gappy:
            best += typical[:, feature].take(owner) * piece.gaps[feature]
        scores.surprise[start:stop] = -best - np.log(total)
        scores.own_surprise[start:stop] = log_weights.take(owner) - best
        orphan = background > 1
        scores.class_share[start:stop] = np.where(orphan, background, in_class) / (total + background)
        owner[orphan] = len(mixture)

    over_chunks(score, n, CHUNK_ROWS, lambda done: progress(done, "Scoring every row"))
    return scores


def largest(values: np.ndarray, count: int) -> np.ndarray:
    """The positions of the `count` largest values, largest first, and ties in rising position."""
    if 0 < count < len(values) // 8:
        threshold = np.partition(values, len(values) - count)[len(values) - count]
        candidates = np.flatnonzero(values >= threshold)
        return candidates[np.argsort(-values[candidates], kind="stable")[:count]]
    return np.argsort(-values, kind="stable")[:count]
