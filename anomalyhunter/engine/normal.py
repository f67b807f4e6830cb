"""Multivariate normals in information form: densities, and the weighted sums that EM needs.

A normal is a `precision` P and a `potential` h = P @ mean. Given its other values, a row's missing values m
are normal with covariance inv(P_mm) and mean inv(P_mm) @ (h_m - P_mo @ x_o).
"""

import numpy as np

from anomalyhunter.engine.compiling import vector_kernel

_NEGLIGIBLE = 1e-6  # a share of a row below this is left out of the sums

_BLOCK = 256
_LOG_TWO_PI = 1.8378770664093453


@vector_kernel
def normal_log_density(
    numeric: np.ndarray, mean: np.ndarray, whitening: np.ndarray, precision: np.ndarray
) -> np.ndarray:
    """(K, n) for (d, n) rows. `whitening` (K, d, d) is the inverse of the covariance's Cholesky factor."""
    d, n = numeric.shape
    out = np.empty((len(mean), n), np.float32)
    centred = np.empty((d, _BLOCK), np.float32)
    residual = np.empty(_BLOCK, np.float32)
    row, no_potential, missing, inverse = np.empty(d), np.zeros(d), np.empty(d, np.int64), np.empty((d, d))
    has_gap = np.zeros(n, np.bool_)
    for j in range(d):
        for i in range(n):
            has_gap[i] |= numeric[j, i] != numeric[j, i]
    for start in range(0, n, _BLOCK):
        for k in range(len(mean)):
            total = out[k, start : start + _BLOCK]
            constant = -0.5 * d * _LOG_TWO_PI
            for j in range(d):
                constant += np.log(whitening[k, j, j])
                values, centre = numeric[j, start : start + _BLOCK], np.float32(mean[k, j])
                for i in range(len(total)):
                    centred[j, i] = values[i] - centre
            for i in range(len(total)):
                total[i] = constant
                if has_gap[start + i]:  # the marginal is the joint over the conditional, at any filling
                    for j in range(d):
                        row[j] = centred[j, i]
                    n_missing, log_determinant = _fill(row, precision[k], no_potential, missing, inverse)
                    total[i] += 0.5 * (n_missing * _LOG_TWO_PI - log_determinant)
                    for j in range(d):
                        centred[j, i] = row[j]
            for j in range(d):
                for i in range(len(total)):
                    residual[i] = 0
                for other in range(j + 1):
                    factor = np.float32(whitening[k, j, other])
                    for i in range(len(total)):
                        residual[i] += factor * centred[other, i]
                for i in range(len(total)):
                    total[i] -= np.float32(0.5) * residual[i] * residual[i]
    return out


@vector_kernel
def add_rows(
    numeric: np.ndarray,  # (d, n)
    codes: np.ndarray,  # (c, n)
    offsets: np.ndarray,  # (c + 1,)
    shares: np.ndarray,  # (n,)
    precision: np.ndarray,  # (d, d)
    potential: np.ndarray,  # (d, W) by the level of category `potential_by`; the last place without one
    potential_by: np.ndarray,  # (d,)
    sums: np.ndarray,  # (d,)
    products: np.ndarray,  # (d, d)
    level_sums: np.ndarray,  # (L, d)
    level_pairs: np.ndarray,  # (L, L)
) -> None:
    """Add weighted rows to one component's sums, with missing numbers at their expectation under it."""
    d = len(numeric)
    row, row_potential, missing, inverse = np.empty(d), np.empty(d), np.empty(d, np.int64), np.empty((d, d))
    for i in range(len(shares)):
        share = shares[i]
        if share < _NEGLIGIBLE:
            continue
        has_gap = False
        for j in range(d):
            row[j] = numeric[j, i]
            has_gap |= row[j] != row[j]
        if has_gap:
            for j in range(d):
                row_potential[j] = potential[j, codes[potential_by[j], i] if potential_by[j] >= 0 else -1]
            n_missing, _ = _fill(row, precision, row_potential, missing, inverse)
            for a in range(n_missing):
                for b in range(n_missing):
                    products[missing[a], missing[b]] += share * inverse[a, b]
        for a in range(d):
            weighted = share * row[a]
            sums[a] += weighted
            for b in range(d):
                products[a, b] += weighted * row[b]
        for a in range(len(codes)):
            if codes[a, i] >= 0:
                level = offsets[a] + codes[a, i]
                for j in range(d):
                    level_sums[level, j] += share * row[j]
                for b in range(len(codes)):
                    if codes[b, i] >= 0:
                        level_pairs[level, offsets[b] + codes[b, i]] += share


@vector_kernel
def _fill(
    row: np.ndarray, precision: np.ndarray, potential: np.ndarray, missing: np.ndarray, inverse: np.ndarray
) -> tuple[int, float]:
    """Put its expectation in each gap of `row`, the gaps' places in `missing`, their covariance in `inverse`.

    Returns the number of gaps and the log-determinant of their precision.
    """
    count = 0
    for j in range(len(row)):
        if row[j] != row[j]:
            missing[count], row[j] = j, 0.0
            count += 1
    for a in range(count):
        for b in range(count):
            inverse[a, b] = precision[missing[a], missing[b]]
    log_determinant = 0.0
    for pivot in range(count):  # Gauss-Jordan in place; a positive definite matrix needs no row swaps
        scale = 1 / inverse[pivot, pivot]
        log_determinant -= np.log(scale)
        inverse[pivot, pivot] = 1.0
        for b in range(count):
            inverse[pivot, b] *= scale
        for a in range(count):
            factor = inverse[a, pivot]
            if a != pivot and factor != 0:
                inverse[a, pivot] = 0.0
                for b in range(count):
                    inverse[a, b] -= factor * inverse[pivot, b]
    force = np.empty(count)
    for a in range(count):
        total = potential[missing[a]]
        for j in range(len(row)):
            total -= precision[missing[a], j] * row[j]
        force[a] = total
    for a in range(count):
        for b in range(count):
            row[missing[a]] += inverse[a, b] * force[b]
    return count, log_determinant
