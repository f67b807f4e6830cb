"""An order of rows with the reason for each, and how several are merged."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from anomalyhunter.engine.ranking import largest, take_turns
from anomalyhunter.hunt.hints.scored_table import ScoredTable

MOST_HINTS = 200  # that are picked one by one; further down, a ranking is a plain sort


@dataclass(frozen=True, eq=False)
class Ranking:
    rows: np.ndarray
    reason_of: np.ndarray  # for each row, a position in `reasons`
    reasons: tuple[str, ...]
    sought: Mapping[int, int] = field(default_factory=dict)  # row -> the wanted class that it may be of

    @staticmethod
    def of(rows: np.ndarray, reason: str) -> "Ranking":
        return Ranking(rows, np.zeros(len(rows), np.int16), (reason,))

    @staticmethod
    def of_hints(hints: dict[int, str]) -> "Ranking":
        """From rows that each have a reason of their own."""
        return Ranking(
            np.array(list(hints), np.int64), np.arange(len(hints), dtype=np.int16), tuple(hints.values())
        )

    def then(self, more: "Ranking") -> "Ranking":
        reason_of = np.append(self.reason_of, more.reason_of + len(self.reasons))
        return Ranking(np.append(self.rows, more.rows), reason_of, self.reasons + more.reasons, self.sought)


def by_priority(priority: np.ndarray, eligible: np.ndarray, count: int, reason: str) -> Ranking:
    """The `count` eligible rows of highest finite priority."""
    return Ranking.of(
        largest(np.where(eligible, priority, -np.inf), min(count, int(np.count_nonzero(eligible)))), reason
    )


def filled(head: Ranking, scored: ScoredTable, priority: np.ndarray, count: int, reason: str) -> Ranking:
    """`head`, and then the other unseen rows by `priority`, up to `count` rows in all."""
    if len(head.rows) >= count:
        return head
    eligible = scored.unseen.copy()
    eligible[head.rows] = False
    return head.then(by_priority(priority, eligible, count - len(head.rows), reason))


def merged(lists: Sequence[Ranking], turns: Sequence[int], n_rows: int, count: int) -> Ranking:
    """Lists of one reason each take `turns`, over and over; each gives its best row that is not yet taken."""
    starts = np.cumsum([0] + [len(order.rows) for order in lists])
    joined = np.concatenate([order.rows for order in lists])
    rows, source = take_turns(joined, starts, np.array(turns, np.int64), n_rows, count)
    return Ranking(rows, source, tuple(order.reasons[0] for order in lists))
