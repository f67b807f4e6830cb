"""Round groups."""

import numpy as np

from anomalyhunter.hunt.groups.part import MOST_GROUPS, Part, parts_of
from anomalyhunter.models.centroids.xmeans import x_means
from anomalyhunter.progress import Progress

_MOST_ITERATIONS = 20


def find(points: np.ndarray, rng: np.random.Generator, progress: Progress) -> list[Part]:
    progress(0.2, "Looking for round groups")
    # Standardising the columns stretches a round group, and the BIC would then slice it.
    found = x_means(points, 1, MOST_GROUPS, rng, "anderson-darling", max_iter=_MOST_ITERATIONS)[0]
    return parts_of(found.tally.labels)
