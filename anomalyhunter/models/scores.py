"""What a mixture says of each row."""

from dataclasses import dataclass

import numpy as np

from anomalyhunter.aliases import with_released_attributes


@with_released_attributes
@dataclass(frozen=True, eq=False)
class Scores:
    """One value a row. Where a value is missing, an ordinary one's part stands in, so that rows compare."""

    score: np.ndarray  # minus the log-density, without the background, under which all far rows would tie
    owner: np.ndarray  # the likeliest component; K is the background
    component_score: np.ndarray  # minus the log-density under the likeliest component but the background
    class_membership: np.ndarray  # the probability of the owner's class, or of the owner if it has none
