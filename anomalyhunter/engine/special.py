"""Two functions that every hunt needs. scipy has them, and takes longer to import than a small hunt."""

from functools import cache
from math import erfc, sqrt

import numpy as np


def xlogy(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """x log y, and 0 where x is 0."""
    return x * np.log(np.where(x == 0, 1, y))


def normal_quantile(shares: np.ndarray) -> np.ndarray:
    """To about a part in a million."""
    return np.interp(shares, *_normal_table())


@cache
def _normal_table() -> tuple[np.ndarray, np.ndarray]:
    scores = np.linspace(-7, 7, 8001)
    return np.array([erfc(-score / sqrt(2)) / 2 for score in scores.tolist()]), scores
