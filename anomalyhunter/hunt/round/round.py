"""The result of a round."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from anomalyhunter.hunt.hints.ranking import MOST_HINTS, Ranking
from anomalyhunter.hunt.hints.scored_table import ScoredTable
from anomalyhunter.hunt.hints.strategies import strategy_named
from anomalyhunter.hunt.labels.marks import Snapshot


@dataclass(frozen=True, eq=False)
class Round(ScoredTable):
    """A scored table and its ranking. Nothing in it changes; the costly parts are worked out on first use."""

    provisional: bool = False
    begun: int = field(default=0, kw_only=True)  # higher for a round that was asked for later
    _heads: list[Ranking] = field(default_factory=list, init=False, repr=False)  # the longest so far

    def hints(self, count: int) -> list[int]:
        """The first `count` rows of the ranking, or all the unseen ones if they are fewer."""
        count = max(min(count, self._n_unseen), 0)
        return self._unseen_order(count).rows[:count].tolist()

    def sought_until(self, later: Snapshot) -> dict[int, int]:
        """`sought`, with the hints of this round that were labelled by a `later` moment."""
        n_new = len(later.labels.keys() - self.snapshot.labels.keys())
        sought = dict(self.sought)
        if n_new and self.snapshot.wanted and self.settings.strategy == "discover":
            count = min(n_new, MOST_HINTS, self._n_unseen)
            head = self._unseen_order(count)
            sought |= {row: head.sought[row] for row in head.rows[:count].tolist() if row in head.sought}
        return {row: sought[row] for row in list(later.labels)[-MOST_HINTS:] if row in sought}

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
        head = self._unseen_order(0)
        if len(places := np.flatnonzero(head.rows[:MOST_HINTS] == row)):
            return head.reasons[head.reason_of[places[0]]]
        return self._order.reasons[self._order.reason_of[self.ranks[row]]]

    @cached_property
    def hint_reasons(self) -> dict[int, str]:
        """`why`, for the rows that the strategy picked one by one, in their order."""
        rows, head = self.hints(MOST_HINTS), self._unseen_order(0)
        return {row: head.reasons[reason] for row, reason in zip(rows, head.reason_of, strict=False)}

    def sought_class(self, row: int) -> int | None:
        """The wanted class that a hint was picked for, if it was."""
        return self._unseen_order(0).sought.get(row) if row in self.hint_reasons else None

    @property
    def _n_unseen(self) -> int:
        return self.features.n_rows - len(self.seen)

    def _unseen_order(self, count: int) -> Ranking:
        """At least `count` rows."""
        head = self._heads[0] if self._heads else Ranking.of_hints({})
        if len(head.rows) < count:
            head = strategy_named(self.settings.strategy).order(self, count)
            self._heads[:] = [head]
        return head

    @cached_property
    def _order(self) -> Ranking:
        order = self._unseen_order(self._n_unseen)
        for rows, reason in zip(
            np.split(self.seen, [len(self.labelled)]), ("labelled", "hidden"), strict=True
        ):
            order = order.then(Ranking.of(rows[np.argsort(-self.score[rows], kind="stable")], reason))
        return order
