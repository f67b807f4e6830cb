"""A sample of a table in which the odd rows are sure to be."""

import numpy as np

from anomalyhunter.engine.ranking import largest


def odd_sample(score: np.ndarray, size: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """About `size` rows by falling score, and the number of rows that each stands for."""
    chance = _chances(score, size)
    rows = np.flatnonzero(rng.random(len(score), np.float32) < chance)
    rows = rows[np.argsort(-score[rows], kind="stable")]
    return rows, 1 / chance[rows].astype(np.float64)


def _chances(score: np.ndarray, size: int) -> np.ndarray:
    """Of being drawn: certain for the oddest rows, and then falling as one over the rank."""
    if len(score) <= size:
        return np.ones(len(score), np.float32)
    odd = largest(score, 10 * size)
    falling = 1 / np.arange(1, len(odd) + 1)
    ordinary = (len(score) - len(odd)) / (len(score) + len(odd)) * 2  # the rest share one chance
    scale = float(size)
    for _ in range(20):
        scale *= size / (np.minimum(scale * falling, 1).sum() + scale * ordinary)
    chance = np.full(len(score), 2 * scale / (len(score) + len(odd)), np.float32)
    chance[odd] = np.minimum(scale * falling, 1)
    return chance
