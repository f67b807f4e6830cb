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
    ends, terms, log_scale, constant = _linear_edges(parents, slope, intercept, sigma)
    gap_rows, n_gaps = np.empty((d + 1, _BLOCK), np.uint64), np.empty(d + 1, np.int64)
    known, shared = np.empty(_BLOCK, np.bool_), np.empty(len(codes), np.int64)
    sureness, guess = np.empty((d, _BLOCK)), np.empty((d, _BLOCK))
    belief, is_told = np.empty((len(codes), log_table.shape[2])), np.empty(d, np.bool_)
    for start in range(0, n, _BLOCK):
        stop = min(start + _BLOCK, n)
        has_gaps = _find_gaps(numeric, codes, start, stop, gap_rows, n_gaps, known)
        _find_shared_levels(codes, start, stop, shared)
        _add_linear_edges(numeric, ends, terms, constant, has_gaps, start, stop, out)
        for k in range(len(order) if has_gaps or len(codes) else 0):
            total = out[k, start:stop]
            if has_gaps:
                _pass_up_gaps(
                    numeric, start, order[k], parents[k], slope[k], intercept[k], sigma[k], log_scale[k],
                    gap_rows, n_gaps, is_told, sureness, guess, total,
                )  # fmt: skip
            if len(codes):
                _add_level_edges(
                    numeric, codes, start, offsets, parents[k], intercept[k], sigma[k], log_table[k],
                    known, shared, has_gaps or bool(n_gaps[d]), sureness, guess, total,
                )  # fmt: skip
            for g in range(n_gaps[d]):
                i = np.int64(gap_rows[d, g])
                total[i] += _sum_over_levels(
                    numeric[:, start + i], codes[:, start + i], offsets, order[k], parents[k], intercept[k],
                    sigma[k], log_table[k], sureness[:, i], guess[:, i], belief,
                )  # fmt: skip
    return out


@vector_kernel
def _linear_edges(
    parents: np.ndarray, slope: np.ndarray, intercept: np.ndarray, sigma: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each edge between numbers, and each root, as the square of `a * child + b * parent + c`.

    Gives the two ends and the three terms of each, padded with zeros to a multiple of four edges; each
    feature's share of the normalising constant; and each tree's whole constant.
    """
    n_trees, d = sigma.shape
    ends = np.zeros((n_trees, (d + 3) // 4 * 4, 2), np.uint64)
    terms = np.zeros((n_trees, (d + 3) // 4 * 4, 3), np.float32)
    log_scale, constant = np.empty((n_trees, d)), np.zeros(n_trees)
    for k in range(n_trees):
        for j in range(d):
            log_scale[k, j] = -np.log(sigma[k, j]) - _LOG_ROOT_TWO_PI
            constant[k] += log_scale[k, j]
            if parents[k, j] < d:
                scale = np.sqrt(0.5) / sigma[k, j]
                ends[k, j, 0], ends[k, j, 1] = j, parents[k, j] if parents[k, j] >= 0 else j
                terms[k, j, 0], terms[k, j, 1] = scale, -slope[k, j] * scale
                terms[k, j, 2] = -intercept[k, j, -1] * scale
    return ends, terms, log_scale, constant


@vector_kernel
def _add_linear_edges(
    numeric: np.ndarray,
    ends: np.ndarray,
    terms: np.ndarray,
    constant: np.ndarray,
    has_gaps: bool,
    start: int,
    stop: int,
    out: np.ndarray,
) -> None:
    """The hot loop, four edges a pass. An edge with a gap at either end adds nothing here.

    Unsigned indices spare the test for a negative one, which would stop the loop vectorising.
    """
    first, n = np.uint64(start), np.uint64(stop - start)
    total = np.empty(_BLOCK, np.float32)
    for k in range(len(ends)):
        for i in range(n):
            total[i] = constant[k]
        for e in range(0, 0 if has_gaps else ends.shape[1], 4):
            x0, p0, a0, b0, c0 = _edge(ends, terms, k, e)
            x1, p1, a1, b1, c1 = _edge(ends, terms, k, e + 1)
            x2, p2, a2, b2, c2 = _edge(ends, terms, k, e + 2)
            x3, p3, a3, b3, c3 = _edge(ends, terms, k, e + 3)
            for i in range(n):
                row = first + i
                r0 = a0 * numeric[x0, row] + (b0 * numeric[p0, row] + c0)
                r1 = a1 * numeric[x1, row] + (b1 * numeric[p1, row] + c1)
                r2 = a2 * numeric[x2, row] + (b2 * numeric[p2, row] + c2)
                r3 = a3 * numeric[x3, row] + (b3 * numeric[p3, row] + c3)
                total[i] = total[i] - r0 * r0 - r1 * r1 - r2 * r2 - r3 * r3
        for e in range(len(numeric) if has_gaps else 0):  # passing over NaN doubles the cost
            x, p, a, b, c = _edge(ends, terms, k, e)
            for i in range(n):
                r = a * numeric[x, first + i] + (b * numeric[p, first + i] + c)
                total[i] -= r * r if r == r else np.float32(0)
        for i in range(n):
            out[k, first + i] = total[i]


@vector_kernel
def _edge(ends: np.ndarray, terms: np.ndarray, k: int, e: int) -> tuple:
    return ends[k, e, 0], ends[k, e, 1], terms[k, e, 0], terms[k, e, 1], terms[k, e, 2]


@vector_kernel
def _find_gaps(
    numeric: np.ndarray,
    codes: np.ndarray,
    start: int,
    stop: int,
    gap_rows: np.ndarray,
    n_gaps: np.ndarray,
    known: np.ndarray,
) -> bool:
    """List a block's rows that lack each number and, last, those that lack any level. Is a number missing?"""
    d, has_gaps = len(numeric), False
    for j in range(d):
        values = numeric[j, start:stop]
        count = 0
        for i in range(len(values)):
            count += values[i] != values[i]
        n_gaps[j], has_gaps = 0, has_gaps or count > 0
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
    return has_gaps


@vector_kernel
def _find_shared_levels(codes: np.ndarray, start: int, stop: int, shared: np.ndarray) -> None:
    """The level of each category that a whole block has, or -1. Files often come in runs, which vectorise."""
    for j in range(len(codes)):
        shared[j] = codes[j, start]
        for i in range(start, stop):
            if codes[j, i] != shared[j]:
                shared[j] = -1
                break


@vector_kernel
def _evidence(value: float, own: float, guess: float, sureness: float) -> tuple[float, float]:
    """Where a node says its expected value lies, and with what precision."""
    return (float(value), own) if value == value else (guess, sureness)


@vector_kernel
def _pass_up_gaps(
    numeric: np.ndarray,
    start: int,
    order: np.ndarray,
    parents: np.ndarray,
    slope: np.ndarray,
    intercept: np.ndarray,
    sigma: np.ndarray,
    log_scale: np.ndarray,
    gap_rows: np.ndarray,
    n_gaps: np.ndarray,
    is_told: np.ndarray,  # (d,) room for whether anything below a node is known
    sureness: np.ndarray,
    guess: np.ndarray,
    total: np.ndarray,
) -> None:
    """Add what the hot loop left out of one tree: the edges between numbers that have a gap at an end."""
    d, first, whole, of_all = len(numeric), np.uint64(start), len(total), 0.0
    for j in range(d):
        is_told[j] = False
        if n_gaps[j] == whole:
            of_all += log_scale[j]
            for i in range(np.uint64(whole)):
                sureness[j, i], guess[j, i] = 0.0, 0.0
            continue
        for g in range(n_gaps[j]):
            i = gap_rows[j, g]
            total[i] -= log_scale[j]
            sureness[j, i], guess[j, i] = 0.0, 0.0
    for position in range(len(order) - 1, -1, -1):
        j, p = order[position], parents[order[position]]
        if j >= d or (n_gaps[j] == whole and not is_told[j]):  # nothing is known from here down
            continue
        a, b, variance = slope[j], intercept[j, -1], sigma[j] ** 2
        if 0 <= p < d:
            is_told[p] = True
        for g in range(n_gaps[j] if is_told[j] else 0):
            i = gap_rows[j, g]
            if sureness[j, i] > 0:
                widening = 1 + sureness[j, i] * variance  # by the node's own noise
                total[i] -= 0.5 * np.log(widening)
                sureness[j, i] /= widening
                above = numeric[p, first + i] if 0 <= p < d else 0.0
                if p < d and above == above:
                    total[i] -= 0.5 * sureness[j, i] * (guess[j, i] - b - a * above) ** 2
        for g in range(n_gaps[p] if 0 <= p < d else 0):
            i = gap_rows[p, g]
            x, sure = _evidence(numeric[j, first + i], 1 / variance, guess[j, i], sureness[j, i])
            residual, joint = x - b - a * guess[p, i], sureness[p, i] + sure * a * a
            if joint > 0:
                total[i] -= 0.5 * sure * residual**2 * sureness[p, i] / joint
                guess[p, i] += sure * a * residual / joint
                sureness[p, i] = joint
            else:
                total[i] -= 0.5 * sure * residual**2
    for i in range(np.uint64(whole if of_all else 0)):
        total[i] -= of_all


@vector_kernel
def _add_level_edges(
    numeric: np.ndarray,
    codes: np.ndarray,
    start: int,
    offsets: np.ndarray,
    parents: np.ndarray,
    intercept: np.ndarray,
    sigma: np.ndarray,
    log_table: np.ndarray,
    known: np.ndarray,
    shared: np.ndarray,
    has_gaps: bool,
    sureness: np.ndarray,
    guess: np.ndarray,
    total: np.ndarray,
) -> None:
    """Add every term of one tree that involves a category, for the rows whose levels are all `known`."""
    d, first, n = len(numeric), np.uint64(start), np.uint64(len(total))
    for j in range(len(parents)):
        p = parents[j] - d
        if j >= d and shared[j - d] >= 0 and (p < 0 or shared[p] >= 0) and not has_gaps:
            term = np.float32(log_table[offsets[j - d] + shared[j - d], shared[p] if p >= 0 else -1])
            for i in range(n):
                total[i] += term
        elif j >= d:
            for i in range(n):
                if known[i]:
                    level = codes[p, first + i] if p >= 0 else -1
                    total[i] += log_table[offsets[j - d] + codes[j - d, first + i], level]
        elif p >= 0 and shared[p] >= 0 and not has_gaps:
            mean, factor = np.float32(intercept[j, shared[p]]), np.float32(0.5 / sigma[j] ** 2)
            for i in range(n):
                total[i] -= factor * (numeric[j, first + i] - mean) * (numeric[j, first + i] - mean)
        elif p >= 0 and not has_gaps:
            factor = np.float32(0.5 / sigma[j] ** 2)
            for i in range(n):
                residual = numeric[j, first + i] - np.float32(intercept[j, np.uint32(codes[p, first + i])])
                total[i] -= factor * residual * residual
        elif p >= 0:
            own = 1 / sigma[j] ** 2
            for i in range(n):
                if known[i]:
                    x, sure = _evidence(numeric[j, first + i], own, guess[j, i], sureness[j, i])
                    total[i] -= 0.5 * sure * (x - intercept[j, np.uint64(codes[p, first + i])]) ** 2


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
