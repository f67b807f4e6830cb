"""The methods, by name, in the order in which the window offers them."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from anomalyhunter.hunt.groups.methods import clarans, dbscan, denclue, hierarchy, sequences, xmeans
from anomalyhunter.hunt.groups.part import Part
from anomalyhunter.progress import Progress


class Method(NamedTuple):
    title: str  # what the user is looking for
    find: Callable[[np.ndarray, np.random.Generator, Progress], list[Part]]
    degree: int = 0  # of the polynomial that a group follows, if it does


METHODS = {
    "clarans": Method("Typical rows", clarans.find),
    "xmeans": Method("Round groups", xmeans.find),
    "dbscan": Method("Dense clumps", dbscan.find),
    "denclue": Method("Peaks of density", denclue.find),
    "hierarchy": Method("A tree of groups", hierarchy.find),
    "lines": Method("Straight sequences", partial(sequences.find, 1), 1),
    "curves": Method("Curved sequences", partial(sequences.find, 3), 3),
}
