"""Groups about the peaks of a kernel density."""

import numpy as np

from anomalyhunter.hunt.groups.part import Part, parts_of
from anomalyhunter.models.clusters.denclue import MOST_SUBCLUSTERS, SADDLE, denclue, usual_bandwidth
from anomalyhunter.models.clusters.subclusters import Subclusters
from anomalyhunter.progress import Progress, span

_LEAST_ROWS = 3


def find(points: np.ndarray, rng: np.random.Generator, progress: Progress) -> list[Part]:
    summary = Subclusters.of(points, MOST_SUBCLUSTERS, span(progress, 0, 0.5))
    peaks = denclue(summary, usual_bandwidth(summary), SADDLE, _LEAST_ROWS, span(progress, 0.5, 1))
    return parts_of(peaks.labels[summary.of_row])
