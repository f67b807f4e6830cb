"""Groups about typical rows."""

import numpy as np

from anomalyhunter.estimators.points import nearest_of
from anomalyhunter.hunt.groups.part import MOST_GROUPS, Part, parts_of
from anomalyhunter.models.clusters.medoids import clarans
from anomalyhunter.progress import Progress

_ROWS_A_GROUP = 5  # at least, on average


def find(points: np.ndarray, rng: np.random.Generator, progress: Progress) -> list[Part]:
    count = min(max(len(points) // _ROWS_A_GROUP, 1), MOST_GROUPS)
    return parts_of(nearest_of(points, points[clarans(points, count, rng, progress=progress)]).labels)
