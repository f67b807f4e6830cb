"""The rows that hints are chosen among: all of a small table, or the odd ones and a sample of the rest."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from anomalyhunter.engine.rows import Rows
from anomalyhunter.hunt.hints.distance_space import DistanceSpace
from anomalyhunter.models.mixture.unlabelled_fit import UnlabelledFit
from anomalyhunter.models.neighbours import Neighbours
from anomalyhunter.models.odd_sample import odd_sample

POOL_ROWS = 25_000
NEAREST_SEEN = 3

_MOST_VALUES = 2_500_000  # rows times features, in a wide table
_PROVISIONAL_ROWS = 2000


@dataclass(frozen=True, eq=False)
class CandidatePool:
    rows: np.ndarray  # positions in the table, by falling score
    space: DistanceSpace
    places: Rows
    _memo: list[tuple[np.ndarray, Neighbours]] = field(default_factory=list)

    @classmethod
    def draw(cls, unlabelled: UnlabelledFit) -> Self:
        fit, rng = unlabelled.fit(), np.random.default_rng(unlabelled.seed)
        size = max(min(POOL_ROWS, _MOST_VALUES // unlabelled.space.n_features), _PROVISIONAL_ROWS)
        rows, weights = odd_sample(fit.scores.score, _PROVISIONAL_ROWS if fit.is_pilot else size, rng)
        values = unlabelled.rows.take(rows)
        space = DistanceSpace.learn(fit.mixture, values, weights, rng)
        return cls(rows, space, space.place(values))

    def nearest(self, table: Rows, seen: np.ndarray) -> Neighbours:
        """The pool's nearest rows among `seen`. Only those new since the last call take time."""
        known, neighbours = seen[:0], Neighbours.none(len(self.rows), NEAREST_SEEN)
        for earlier, found in self._memo[:]:
            if np.array_equal(earlier, seen[: len(earlier)]):
                known, neighbours = earlier, found
        neighbours = neighbours.offered(self.places, self.space.place(table.take(seen[len(known) :])))
        self._memo[:] = [(seen, neighbours)]
        return neighbours
