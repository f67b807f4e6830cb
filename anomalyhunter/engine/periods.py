"""The loops of a period search: points onto the grids of an FFT, its highest peaks, and Fourier series."""

import numpy as np

from anomalyhunter.engine.compiling import vector_kernel


@vector_kernel
def spread(times: np.ndarray, values: np.ndarray, centres: np.ndarray, step: float, size: int) -> np.ndarray:
    """(len(centres), size) grids, whose FFTs are the points' transform at `step`s about each centre.

    Each point is shared among four nodes by a cubic B-spline, which weakens the result by sinc⁴.
    """
    grids = np.zeros((len(centres), size), np.complex64)
    for time, value in zip(times, values):  # noqa: B905 (numba has no `strict`)
        place = time * step * size
        node, x = int(place), place - int(place)
        shares = ((1 - x) ** 3, 3 * x**3 - 6 * x**2 + 4, 3 * (1 - x) ** 3 - 6 * (1 - x) ** 2 + 4, x**3)
        for band, centre in enumerate(centres):
            turned = value * np.exp(-2j * np.pi * centre * time) / 6
            for k in range(4):
                grids[band, (node + k - 1) % size] += turned * shares[k]
    return grids


@vector_kernel
def highest_peaks(transforms: np.ndarray, gains: np.ndarray, first: int, count: int) -> np.ndarray:
    """Places in the middle `len(gains)` of each transform, laid end to end. None is before `first`."""
    width, size = len(gains), transforms.shape[1]
    power = np.empty(len(transforms) * width, np.float32)
    for band, transform in enumerate(transforms):
        half, own = width // 2, power[band * width : (band + 1) * width]
        for part, offset in ((transform[size - half :], 0), (transform[: width - half], half)):
            out, gain = own[offset:], gains[offset:]
            for k in range(len(part)):
                out[k] = (part[k].real ** 2 + part[k].imag ** 2) * gain[k]
    places, heights, lowest = np.full(count, -1), np.zeros(count, np.float32), 0
    for k in range(max(first, 1), len(power) - 1):
        if power[k] > heights[lowest] and power[k - 1] <= power[k] > power[k + 1]:
            places[lowest], heights[lowest] = k, power[k]
            lowest = int(heights.argmin())
    return places[places >= 0]


@vector_kernel
def fourier_fits(
    times: np.ndarray, values: np.ndarray, weights: np.ndarray, frequencies: np.ndarray, harmonics: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """At each frequency: the weighted sum of squares that a Fourier series explains; how much the phases
    crowd together, from 0 to 1; and the series' (harmonics,) complex amplitudes. The weights add up to 1."""
    n, size = len(times), 2 * harmonics + 1
    explained, crowding = np.empty(len(frequencies)), np.empty(len(frequencies))
    amplitudes = np.empty((len(frequencies), harmonics), np.complex128)
    basis, normal, right = np.ones((size, n)), np.empty((size, size)), np.empty(size)
    for at, frequency in enumerate(frequencies):
        for i in range(n):  # a series for a quarter of the angle, doubled twice, vectorises
            x = (frequency * times[i] - np.rint(frequency * times[i])) * (np.pi / 2)
            s = x * (1 - x * x / 6 * (1 - x * x / 20 * (1 - x * x / 42)))
            c = 1 - x * x / 2 * (1 - x * x / 12 * (1 - x * x / 30 * (1 - x * x / 56)))
            c, s = c * c - s * s, 2 * s * c
            basis[1, i], basis[2, i] = c * c - s * s, 2 * s * c
        for k in range(3, size, 2):
            for i in range(n):
                basis[k, i] = basis[k - 2, i] * basis[1, i] - basis[k - 1, i] * basis[2, i]
                basis[k + 1, i] = basis[k - 1, i] * basis[1, i] + basis[k - 2, i] * basis[2, i]
        for a in range(size):
            right[a] = _weighted_sum(weights, basis[a], values)
            for b in range(a + 1):
                normal[a, b] = _weighted_sum(weights, basis[a], basis[b])
            normal[a, a] += 0.2 / n * ((a + 1) // 2)  # keeps the series tame in a gap of the phases
        crowding[at] = np.hypot(normal[1, 0], normal[2, 0])
        explained[at] = _solve(normal, right)
        for k in range(harmonics):
            amplitudes[at, k] = complex(right[2 * k + 1], -right[2 * k + 2])
    return explained, crowding, amplitudes


@vector_kernel
def _weighted_sum(weights: np.ndarray, first: np.ndarray, second: np.ndarray) -> float:
    total = 0.0
    for i in range(len(weights)):
        total += weights[i] * first[i] * second[i]
    return total


@vector_kernel
def _solve(lower: np.ndarray, right: np.ndarray) -> float:
    """By Cholesky, in place: `right` becomes the solution. Gives its product with the former `right`."""
    size, product = len(right), 0.0
    for a in range(size):
        for b in range(a + 1):
            for k in range(b):
                lower[a, b] -= lower[a, k] * lower[b, k]
            lower[a, b] = np.sqrt(lower[a, a]) if a == b else lower[a, b] / lower[b, b]
        for k in range(a):
            right[a] -= lower[a, k] * right[k]
        right[a] /= lower[a, a]
        product += right[a] ** 2
    for a in range(size - 1, -1, -1):
        for k in range(a + 1, size):
            right[a] -= lower[k, a] * right[k]
        right[a] /= lower[a, a]
    return product
