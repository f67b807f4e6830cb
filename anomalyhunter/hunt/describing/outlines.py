"""First drafts of rules, from a mixture of rectangles fitted to the members alone.

They find the classes that no single column shows, such as the black squares of a checkerboard.
"""

import numpy as np

from anomalyhunter.hunt.describing.conditions import Condition
from anomalyhunter.hunt.describing.search import Conditions, Universe
from anomalyhunter.models.rectangle_mixture import RectangleMixture

_MOST_RECTANGLES = 4
_ROWS_PER_RECTANGLE = 20
_SAMPLE_VALUES = 30_000
_LEAST_SAMPLE = 500  # rows
_SIDES = 3  # of a rectangle that a draft keeps


def outlines(universe: Universe) -> list[Conditions]:
    """For each rectangle, the sides that shut out most of the table."""
    numeric = [variable for variable in universe.variables.values() if variable.levels is None]
    count = min(universe.n_members // _ROWS_PER_RECTANGLE, _MOST_RECTANGLES)
    if count < 2 or len(numeric) < 2:
        return []
    size = max(_SAMPLE_VALUES // len(numeric), _LEAST_SAMPLE)
    samples = universe.draw(universe.members, size), universe.draw(np.ones_like(universe.members), size)
    own, typical = (np.column_stack([variable.at(sample.rows) for variable in numeric]) for sample in samples)
    mixture = RectangleMixture(count, tail=0.2, n_init=1, max_iter=20, tol=0.01, random_state=0).fit(own)
    drafts = []
    for lows, highs in zip(mixture.lower_ - mixture.sigma_, mixture.upper_ + mixture.sigma_, strict=True):
        shut_out = ((typical < lows) | (typical > highs)).sum(axis=0)
        sides = np.argsort(-shut_out, kind="stable")[:_SIDES]
        drafts.append(tuple(Condition(numeric[j].name, float(lows[j]), float(highs[j])) for j in sides))
    return drafts
