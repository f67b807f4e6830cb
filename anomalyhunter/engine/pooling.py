"""Making fewer cells of many: which ones to pool, and the moments of the pools."""

import numpy as np

from anomalyhunter.engine.compiling import vector_kernel


@vector_kernel
def nearest_anchors(points: np.ndarray, counts: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Each weighted (d, n) point's pool, from 0. Each of the uniform `draws` picks an anchor, by k-means++.

    Heavy cells therefore stay apart, and many light ones in a new region get an anchor between them.
    """
    n = len(counts)
    pool, nearest = np.zeros(n, np.int64), np.full(n, 1e30, np.float32)
    squares, running = np.empty(n, np.float32), np.empty(n)
    for number, draw in enumerate(draws):
        total = 0.0
        for i in range(n):
            total += counts[i] * nearest[i]
            running[i] = total
        if total == 0:  # every point coincides with an anchor
            break
        anchor = min(np.searchsorted(running, draw * total, side="right"), n - 1)
        squares[:] = 0
        for j in range(len(points)):
            values, own = points[j], points[j, anchor]
            for i in range(n):
                squares[i] += (values[i] - own) * (values[i] - own)
        for i in range(n):
            pool[i] = number if squares[i] < nearest[i] else pool[i]
            nearest[i] = min(squares[i], nearest[i])
    return pool


@vector_kernel
def pooled_moments(
    numeric: np.ndarray, counts: np.ndarray, spreads: np.ndarray, pool: np.ndarray, n_pools: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The counts, (n_pools, d) means and spreads of pools of items with the same gaps. Pool -1 is left out.

    The first items are the cells that have `spreads`.
    """
    d = len(numeric)
    totals, means, pooled = np.zeros(n_pools), np.zeros((n_pools, d)), np.zeros((n_pools, d, d))
    offset = np.empty(d)
    for i in range(len(pool)):
        if pool[i] >= 0:
            totals[pool[i]] += counts[i]
            for j in range(d):
                means[pool[i], j] += counts[i] / totals[pool[i]] * (numeric[j, i] - means[pool[i], j])
    for i in range(len(pool)):
        if pool[i] < 0:
            continue
        share, spread = counts[i] / totals[pool[i]], pooled[pool[i]]
        for j in range(d):
            offset[j] = numeric[j, i] - means[pool[i], j] if numeric[j, i] == numeric[j, i] else 0.0
        for a in range(d):
            for b in range(d):
                spread[a, b] += share * (
                    offset[a] * offset[b] + (spreads[i, a, b] if i < len(spreads) else 0)
                )
    return totals, means, pooled
