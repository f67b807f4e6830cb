"""An order of rows with the reason for each, and how several are merged."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from anomalyhunter.engine.merging import take_turns
from anomalyhunter.hunt.scored import Scored
from anomalyhunter.models.scoring import largest


@dataclass(frozen=True, eq=False)
class Order:
    rows: np.ndarray
    reason_of: np.ndarray  # for each row, a position in `reasons`
    reasons: tuple[str, ...]

    @staticmethod
    def of(rows: np.ndarray, reason: str) -> "Order":
        return Order(rows, np.zeros(len(rows), np.int16), (reason,))

    @staticmethod
    def of_hints(hints: dict[int, str]) -> "Order":
        """From rows that each have a reason of their own."""
        return Order(
            np.array(list(hints), np.int64), np.arange(len(hints), dtype=np.int16), tuple(hints.values())
        )

    def then(self, more: "Order") -> "Order":
        reason_of = np.append(self.reason_of, more.reason_of + len(self.reasons))
        return Order(np.append(self.rows, more.rows), reason_of, self.reasons + more.reasons)


def by_priority(priority: np.ndarray, eligible: np.ndarray, count: int, reason: str) -> Order:
    """The `count` eligible rows of highest finite priority."""
    return Order.of(
        largest(np.where(eligible, priority, -np.inf), min(count, int(np.count_nonzero(eligible)))), reason
    )


def filled(head: Order, scored: Scored, priority: np.ndarray, count: int, reason: str) -> Order:
    """`head`, and then the other unseen rows by `priority`, up to `count` rows in all."""
    if len(head.rows) >= count:
        return head
    eligible = scored.unseen.copy()
    eligible[head.rows] = False
    return head.then(by_priority(priority, eligible, count - len(head.rows), reason))


def merged(lists: Sequence[Order], turns: Sequence[int], n_rows: int, count: int) -> Order:
    """Lists of one reason each take `turns`, over and over; each gives its best row that is not yet taken."""
    starts = np.cumsum([0] + [len(order.rows) for order in lists])
    joined = np.concatenate([order.rows for order in lists])
    rows, source = take_turns(joined, starts, np.array(turns, np.int64), n_rows, count)
    return Order(rows, source, tuple(order.reasons[0] for order in lists))
