"""Rows along lines or curves, in two coordinates: those given, or else the first two principal components."""

import numpy as np

from anomalyhunter.errors import HuntError
from anomalyhunter.hunt.groups.part import Part, parts_of
from anomalyhunter.hunt.groups.points import principal_axes
from anomalyhunter.models.robust.linear_groups import TRIM, linear_groups
from anomalyhunter.progress import Progress

_WIDTH = 5  # standard deviations from a sequence, within which a row is on it
_MEDIAN_DEVIATION = 0.6745  # of a standard normal


def find(degree: int, points: np.ndarray, rng: np.random.Generator, progress: Progress) -> list[Part]:
    if points.shape[1] < 2 or len(points) < 2 * (degree + 2):
        raise HuntError(
            f"Sequences need two columns of numbers, and {2 * (degree + 2)} rows with both. Choose others."
        )
    plane = (points if points.shape[1] == 2 else points @ principal_axes(points, 2)).astype(np.float64)

    def powers(scaled: np.ndarray) -> np.ndarray:
        return np.column_stack([*(scaled[:, 0] ** power for power in range(1, degree + 1)), scaled[:, 1]])

    distances = np.abs(linear_groups(plane, None, TRIM, lambda _: powers, rng, progress).residuals(plane))
    labels, nearest = distances.argmin(axis=1), distances.min(axis=1)
    for label in np.unique(labels):
        width = _WIDTH * np.median(nearest[labels == label]) / _MEDIAN_DEVIATION + 1e-9
        labels[(labels == label) & (nearest > width)] = -1
    return parts_of(labels)
