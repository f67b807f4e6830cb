"""From each component's log-density to what a ranking needs to know of a row."""

import numpy as np

from anomalyhunter.engine.compiling import vector_kernel

_BLOCK = 128
_FAR = np.float32(-17.0)  # exp of less is lost beside 1 in float32


@vector_kernel
def _exp(x: np.float32) -> np.float32:
    """exp on [-17, 0] to a few parts in a million, as a 32nd power of a series: libm's does not vectorise."""
    y = x * np.float32(1 / 32)
    tail = np.float32(1 / 120) + y * (np.float32(1 / 720) + y * np.float32(1 / 5040))
    series = np.float32(1 / 2) + y * (np.float32(1 / 6) + y * (np.float32(1 / 24) + y * tail))
    power = np.float32(1) + y * (np.float32(1) + y * series)
    power *= power
    power *= power
    power *= power
    power *= power
    return power * power


@vector_kernel
def reduce_components(
    log_density: np.ndarray,  # (K, n) float32
    log_weights: np.ndarray,  # (K,) float32
    groups: np.ndarray,  # (K,) int32: components of one class share a number
    owner: np.ndarray,  # (n,) out: the likeliest component
    best: np.ndarray,  # (n,) out: the log of its weight times its density
    total: np.ndarray,  # (n,) out: the sum over components, relative to the owner's term
    in_group: np.ndarray,  # (n,) out: the same sum over the owner's group
) -> None:
    n_components, n = log_density.shape
    group = np.empty(_BLOCK, np.int32)
    for start in range(0, n, _BLOCK):
        stop = min(start + _BLOCK, n)
        top, who, whole, part = best[start:stop], owner[start:stop], total[start:stop], in_group[start:stop]
        for i in range(len(top)):
            top[i], who[i], whole[i], part[i] = -np.inf, 0, 0, 0
        for k in range(n_components):
            values, weight, number = log_density[k, start:stop], log_weights[k], np.int32(k)
            for i in range(len(top)):
                value, so_far, holder = values[i] + weight, top[i], who[i]
                who[i] = number if value > so_far else holder
                top[i] = value if value > so_far else so_far
        for i in range(len(top)):
            group[i] = groups[who[i]]
        for k in range(n_components):
            values, weight, own = log_density[k, start:stop], log_weights[k], groups[k]
            n_near = np.int32(0)
            for i in range(len(top)):
                n_near += np.int32(values[i] + weight - top[i] > _FAR)
            for i in range(len(top) if n_near else 0):
                below = values[i] + weight - top[i]
                term = _exp(below if below > _FAR else _FAR)
                whole[i] += term
                part[i] += term if group[i] == own else np.float32(0)
