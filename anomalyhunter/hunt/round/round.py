"""The result of a round."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from anomalyhunter.hunt.hints.ranking import Ranking
from anomalyhunter.hunt.hints.scored_table import ScoredTable
from anomalyhunter.hunt.hints.strategies import strategy_named


@dataclass(frozen=True, eq=False)
class Round(ScoredTable):
    """A scored table and its ranking. Nothing in it changes; the costly parts are worked out on first use."""

    provisional: bool = False

    def hints(self, count: int) -> list[int]:
        """The first `count` rows of the ranking, or all the unseen ones if they are fewer."""
        count = max(min(count, self._n_unseen), 0)
        order = self._order if "_order" in vars(self) else self._unseen_order(count)
        return order.rows[:count].tolist()

    @property
    def ranking(self) -> np.ndarray:
        """(n,) every row: the hints first, and the labelled and hidden rows last."""
        return self._order.rows

    @cached_property
    def ranks(self) -> np.ndarray:
        """(n,) each row's place in the ranking, from 0."""
        ranks = np.empty(len(self.ranking), np.int64)
        ranks[self.ranking] = np.arange(len(ranks))
        return ranks

    def why(self, row: int) -> str:
        """Why the row stands where it does, in a few words."""
        if row == self.settings.like_row:
            return "the row that you chose"
        return self._order.reasons[self._order.reason_of[self.ranks[row]]]

    @property
    def _n_unseen(self) -> int:
        return self.features.n_rows - len(self.seen)

    def _unseen_order(self, count: int) -> Ranking:
        if not count:
            return Ranking.of_hints({})
        return strategy_named(self.settings.strategy).order(self, count)

    @cached_property
    def _order(self) -> Ranking:
        order = self._unseen_order(self._n_unseen)
        for rows, reason in zip(
            np.split(self.seen, [len(self.labelled)]), ("labelled", "hidden"), strict=True
        ):
            order = order.then(Ranking.of(rows[np.argsort(-self.score[rows], kind="stable")], reason))
        return order
