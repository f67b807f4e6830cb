"""Log-densities of rows under dependency trees, with missing values marginalised exactly.

A tree is walked from its leaves up. What the rows below a missing numeric value say about it is a Gaussian
(`sureness`, its precision, and `guess`, its centre), which is passed on to the parent.
"""

import numpy as np

from anomalyhunter.engine.compiling import vector_kernel

_BLOCK = 256  # rows; a block of 30 features fits the first-level cache
_LOG_ROOT_TWO_PI = 0.9189385332046727


@vector_kernel
def tree_log_density(
    numeric: np.ndarray,  # (d, n) float32
    codes: np.ndarray,  # (c, n) int32
    offsets: np.ndarray,  # (c + 1,) where each category's levels start in `log_table`
    order: np.ndarray,  # (K, d + c) parents first
    parents: np.ndarray,  # (K, d + c)
    slope: np.ndarray,  # (K, d)
    intercept: np.ndarray,  # (K, d, W) by the parent's level; the last place serves without one
    sigma: np.ndarray,  # (K, d)
    log_table: np.ndarray,  # (K, L, W) log-probability of a level, by the parent's level likewise
) -> np.ndarray:
    """(K, n) float32."""
    d, n = numeric.shape
    out = np.empty((len(order), n), np.float32)
    gap_rows = np.empty((d + 1, _BLOCK), np.int64)
    n_gaps = np.empty(d + 1, np.int64)
    sureness, guess = np.empty((d, _BLOCK)), np.empty((d, _BLOCK))
    belief = np.empty((len(codes), log_table.shape[2]))
    known = np.empty(_BLOCK, np.bool_)
    log_scale = np.empty((len(order), d))
    for k in range(len(order)):
        for j in range(d):
            log_scale[k, j] = -np.log(sigma[k, j]) - _LOG_ROOT_TWO_PI

    for start in range(0, n, _BLOCK):
        stop = min(start + _BLOCK, n)
        _find_gaps(numeric, codes, start, stop, gap_rows, n_gaps, known)
        for k in range(len(order)):
            total = out[k, start:stop]
            constant = 0.0
            for j in range(d):
                constant += log_scale[k, j]
            for i in range(len(total)):
                total[i] = constant
            for j in range(d):
                for g in range(n_gaps[j]):
                    i = gap_rows[j, g]
                    total[i] -= log_scale[k, j]
                    sureness[j, i], guess[j, i] = 0.0, 0.0

            for position in range(order.shape[1] - 1, -1, -1):
                j = order[k, position]
                p = parents[k, j]
                if j >= d:
                    for i in range(len(total)):
                        if known[i]:
                            level = codes[p - d, start + i] if p >= 0 else -1
                            total[i] += log_table[k, offsets[j - d] + codes[j - d, start + i], level]
                    continue
                for g in range(n_gaps[j]):  # widen by the node's own noise
                    i = gap_rows[j, g]
                    if sureness[j, i] > 0:
                        widening = 1 + sureness[j, i] * sigma[k, j] ** 2
                        total[i] -= 0.5 * np.log(widening)
                        sureness[j, i] /= widening
                if p >= d:
                    own = 1 / sigma[k, j] ** 2
                    for i in range(len(total)):
                        if known[i]:
                            x, sure = _evidence(numeric[j, start + i], own, guess[j, i], sureness[j, i])
                            total[i] -= 0.5 * sure * (x - intercept[k, j, codes[p - d, start + i]]) ** 2
                    continue
                p = p if p >= 0 else j  # a root has slope 0
                a, b, s = slope[k, j], intercept[k, j, -1], sigma[k, j]
                child, parent = numeric[j, start:stop], numeric[p, start:stop]
                _add_edge(child, parent, a, b, s, total)
                if n_gaps[j] + n_gaps[p]:
                    _add_edge_at_gaps(child, parent, j, p, a, b, s, gap_rows, n_gaps, sureness, guess, total)

            for g in range(n_gaps[d]):
                i = gap_rows[d, g]
                total[i] += _sum_over_levels(
                    numeric[:, start + i], codes[:, start + i], offsets, order[k], parents[k], intercept[k],
                    sigma[k], log_table[k], sureness[:, i], guess[:, i], belief,
                )  # fmt: skip
    return out


@vector_kernel
def _find_gaps(
    numeric: np.ndarray,
    codes: np.ndarray,
    start: int,
    stop: int,
    gap_rows: np.ndarray,
    n_gaps: np.ndarray,
    known: np.ndarray,
) -> None:
    """List a block's rows that lack each numeric feature and, last, those that lack any category."""
    d = len(numeric)
    for j in range(d):
        values = numeric[j, start:stop]
        count = 0
        for i in range(len(values)):
            count += values[i] != values[i]
        n_gaps[j] = 0
        for i in range(len(values) if count else 0):
            if values[i] != values[i]:
                gap_rows[j, n_gaps[j]] = i
                n_gaps[j] += 1
    n_gaps[d] = 0
    for i in range(stop - start if len(codes) else 0):
        known[i] = True
        for j in range(len(codes)):
            known[i] &= codes[j, start + i] >= 0
        if not known[i]:
            gap_rows[d, n_gaps[d]] = i
            n_gaps[d] += 1


@vector_kernel
def _add_edge(
    child: np.ndarray, parent: np.ndarray, slope: float, intercept: float, sigma: float, total: np.ndarray
) -> None:
    """The hot loop. Rows with a gap at either end add nothing here."""
    scale = np.sqrt(0.5) / sigma
    a, b, c = np.float32(scale), np.float32(-slope * scale), np.float32(-intercept * scale)
    for i in range(len(total)):
        residual = a * child[i] + (b * parent[i] + c)
        square = residual * residual
        total[i] -= square if square > np.float32(0) else np.float32(0)


@vector_kernel
def _evidence(value: float, own: float, guess: float, sureness: float) -> tuple[float, float]:
    """Where a node says its expected value lies, and with what precision."""
    return (float(value), own) if value == value else (guess, sureness)


@vector_kernel
def _add_edge_at_gaps(
    child: np.ndarray,
    parent: np.ndarray,
    j: int,
    p: int,
    slope: float,
    intercept: float,
    sigma: float,
    gap_rows: np.ndarray,
    n_gaps: np.ndarray,
    sureness: np.ndarray,
    guess: np.ndarray,
    total: np.ndarray,
) -> None:
    for g in range(n_gaps[j]):
        i = gap_rows[j, g]
        if p == j:
            total[i] -= 0.5 * sureness[j, i] * (guess[j, i] - intercept) ** 2
        elif parent[i] == parent[i]:
            total[i] -= 0.5 * sureness[j, i] * (guess[j, i] - intercept - slope * parent[i]) ** 2
    for g in range(n_gaps[p] if p != j else 0):
        i = gap_rows[p, g]
        x, sure = _evidence(child[i], 1 / sigma**2, guess[j, i], sureness[j, i])
        residual = x - intercept - slope * guess[p, i]
        joint = sureness[p, i] + sure * slope**2
        if joint > 0:
            total[i] -= 0.5 * sure * residual**2 * sureness[p, i] / joint
            guess[p, i] += sure * slope * residual / joint
            sureness[p, i] = joint
        else:
            total[i] -= 0.5 * sure * residual**2


@vector_kernel
def _sum_over_levels(
    values: np.ndarray,
    codes: np.ndarray,
    offsets: np.ndarray,
    order: np.ndarray,
    parents: np.ndarray,
    intercept: np.ndarray,
    sigma: np.ndarray,
    log_table: np.ndarray,
    sureness: np.ndarray,
    guess: np.ndarray,
    belief: np.ndarray,
) -> float:
    """Every term of one tree that involves a category, for one row that lacks some category."""
    d = len(values)
    for j in range(len(codes)):
        for level in range(offsets[j + 1] - offsets[j]):
            belief[j, level] = 0.0
    total = 0.0
    for position in range(len(order) - 1, -1, -1):
        j = order[position]
        p = parents[j] - d
        if j < d and p < 0:
            continue
        hidden = p >= 0 and codes[p] < 0
        first = 0 if hidden else codes[p] if p >= 0 else -1
        for level in range(first, offsets[p + 1] - offsets[p] if hidden else first + 1):
            if j < d:
                x, sure = _evidence(values[j], 1 / sigma[j] ** 2, guess[j], sureness[j])
                term = -0.5 * sure * (x - intercept[j, level]) ** 2
            elif codes[j - d] >= 0:
                term = log_table[offsets[j - d] + codes[j - d], level]
            else:
                term = _log_sum(log_table[offsets[j - d] : offsets[j - d + 1], level], belief[j - d])
            if hidden:
                belief[p, level] += term
            else:
                total += term
    return total


@vector_kernel
def _log_sum(first: np.ndarray, second: np.ndarray) -> float:
    top = -np.inf
    for i in range(len(first)):
        top = max(top, first[i] + second[i])
    total = 0.0
    for i in range(len(first)):
        total += np.exp(first[i] + second[i] - top)
    return top + np.log(total)
