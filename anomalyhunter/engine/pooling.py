"""Making fewer cells of many: which ones to pool, and the moments of the pools."""

import numpy as np

from anomalyhunter.engine.compiling import vector_kernel

_GONE = np.float32(1e30)


@vector_kernel
def ward_pools(points: np.ndarray, counts: np.ndarray, n_pools: int) -> np.ndarray:
    """Each weighted (d, n) point's pool, from 0. The pair that adds least scatter is joined, over and over.

    Joining never brings a pool nearer to a third, so a stale cost is a lower bound, and is renewed only when
    it is the least.
    """
    n = len(counts)
    means, weights = points.copy(), counts.astype(np.float32)
    pool, nearest, known_at = np.arange(n), np.arange(n), np.full(n, -1)
    changed_at, least = np.zeros(n, np.int64), np.zeros(n, np.float32)
    barred, costs = np.zeros(n, np.float32), np.empty(n, np.float32)
    n_joined = 0
    while n - n_joined > n_pools:
        a = least.argmin()
        b = nearest[a]
        if known_at[a] < max(changed_at[a], changed_at[b]):
            _joining_costs(means, weights, barred, a, costs)
            nearest[a], known_at[a] = costs.argmin(), n_joined
            least[a] = costs[nearest[a]]
            continue
        n_joined += 1
        weights[a] += weights[b]
        for j in range(len(means)):
            means[j, a] += (means[j, b] - means[j, a]) * weights[b] / weights[a]
        pool[b], least[b], barred[b] = a, np.inf, _GONE
        changed_at[a] = changed_at[b] = n_joined
    number = np.cumsum(barred == 0) - 1
    for i in range(n):
        while pool[pool[i]] != pool[i]:
            pool[i] = pool[pool[i]]
    return number[pool]


@vector_kernel
def _joining_costs(
    means: np.ndarray, weights: np.ndarray, barred: np.ndarray, a: int, costs: np.ndarray
) -> None:
    costs[:] = 0
    for j in range(len(means)):
        values, own = means[j], means[j, a]
        for i in range(len(costs)):
            costs[i] += (values[i] - own) * (values[i] - own)
    weight = weights[a]
    for i in range(len(costs)):
        costs[i] = costs[i] * (weight * weights[i] / (weight + weights[i])) + barred[i]
    costs[a] = _GONE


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
