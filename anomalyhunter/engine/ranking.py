"""Ranked lists of rows: the top of one, and the merging of several."""

import numpy as np

from anomalyhunter.engine.compiling import kernel


@kernel
def take_turns(
    lists: np.ndarray, starts: np.ndarray, turns: np.ndarray, n_rows: int, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Up to `count` distinct rows, and the list that gave each. The lists lie end to end, from `starts`."""
    rows, source = np.empty(count, np.int64), np.empty(count, np.int16)
    taken = np.zeros(n_rows, np.bool_)
    heads = starts[:-1].copy()
    filled, before = 0, -1
    while before < filled < count:
        before = filled
        for turn in turns:
            while heads[turn] < starts[turn + 1] and taken[lists[heads[turn]]]:
                heads[turn] += 1
            if heads[turn] < starts[turn + 1] and filled < count:
                rows[filled], source[filled] = lists[heads[turn]], turn
                taken[rows[filled]] = True
                filled += 1
    return rows[:filled], source[:filled]


def largest(values: np.ndarray, count: int) -> np.ndarray:
    """The positions of the `count` largest values, largest first, and ties in rising position."""
    if 0 < count < len(values) // 8:
        threshold = np.partition(values, len(values) - count)[len(values) - count]
        candidates = np.flatnonzero(values >= threshold)
        return candidates[np.argsort(-values[candidates], kind="stable")[:count]]
    return np.argsort(-values, kind="stable")[:count]
