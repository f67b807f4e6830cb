"""The rows nearest to one, where values may be missing.

A feature that the row itself lacks is left out. One that the other row lacks adds what a typical value would.
"""

import numpy as np

from anomalyhunter.engine.compiling import vector_kernel


@vector_kernel
def squares_from(
    numeric: np.ndarray,  # (d, n) float32
    codes: np.ndarray,  # (c, n)
    row: int,
    others: np.ndarray,  # (m,) rows
    weights: np.ndarray,  # (d + c,) float32
) -> np.ndarray:
    """(m,) weighted squared distances. Two different levels add 2."""
    squares, d = np.zeros(len(others), np.float32), len(numeric)
    for j in range(d):
        values, own = numeric[j], numeric[j, row]
        for i in range(len(others) if own == own else 0):
            step = values[np.uint64(others[i])] - own
            squares[i] += weights[j] * (step * step if step == step else own * own + np.float32(1))
    for j in range(len(codes)):
        for i in range(len(others) if codes[j, row] >= 0 else 0):
            squares[i] += 2 * weights[d + j] * (codes[j, np.uint64(others[i])] != codes[j, row])
    return squares


@vector_kernel
def nearest_in_windows(
    numeric: np.ndarray,
    codes: np.ndarray,
    rows: np.ndarray,  # (m,)
    pool: np.ndarray,  # more than `count` rows
    starts: np.ndarray,  # (m,) where in the pool each row's window begins
    width: int,
    weights: np.ndarray,
    count: int,
) -> tuple[np.ndarray, np.ndarray]:
    """(m, count) the nearest other rows in each window, nearest first; and the (m,) least squares."""
    nearest, least = np.empty((len(rows), count), np.int64), np.empty(len(rows), np.float32)
    for at, row in enumerate(rows):
        window = pool[starts[at] : starts[at] + width]
        squares = squares_from(numeric, codes, row, window, weights)
        for i in range(len(window)):
            squares[i] = np.inf if window[i] == row else squares[i]
        for i in range(len(window)):  # ranks by counting vectorise, and sorting does not
            rank = 0
            for other in range(len(window)):
                rank += (squares[other] < squares[i]) | ((squares[other] == squares[i]) & (other < i))
            if rank < count:
                nearest[at, rank] = window[i]
            if rank == 0:
                least[at] = squares[i]
    return nearest, least
