"""The period of a light curve. An FFT finds the likely frequencies, and Fourier series choose among them."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from anomalyhunter.engine.periods import fourier_fits, highest_peaks, spread

HIGHEST_FREQUENCY = 24.0  # cycles a day

_FEWEST_POINTS = 12
_FEWEST_CYCLES = 2.0
_OVERSAMPLING = 3
_MOST_FREQUENCIES = 4_000_000
_BANDS = 8  # of frequency. Several short FFTs vectorise, and one long one does not
_PADDING = 1.5
_PEAKS = 40
_HARMONICS = 3
_CROWDED = 0.6  # phases that crowd more are those of the observing, as at one cycle a day
_DOUBLING_F = 12.0  # the F statistic from which twice the period is the true one


class Period(NamedTuple):
    days: float
    explained: float  # the share of the variance
    log_false_alarm: float  # roughly the chance, on a natural log scale, that noise does as well
    amplitudes: np.ndarray  # (3,) complex, of the harmonics


def find_period(times: np.ndarray, values: np.ndarray, weights: np.ndarray) -> Period | None:
    """None for too few points, or too short a time."""
    times, n = times - times.min(), len(times)
    if n < _FEWEST_POINTS or (span := times.max()) * HIGHEST_FREQUENCY < 2 * _FEWEST_CYCLES:
        return None
    weights = weights / weights.sum()
    values = values - weights @ values
    if (variance := weights @ values**2) <= 0:
        return None
    step = 1 / (_OVERSAMPLING * span)
    candidates = _peaks(times, weights * values, step)
    if not len(candidates):
        return None

    def merits(frequencies: np.ndarray) -> np.ndarray:
        explained, crowding, _ = fourier_fits(times, values, weights, frequencies, _HARMONICS)
        return explained * np.minimum(1, (1 - crowding) / (1 - _CROWDED))

    for offsets, kept in ((np.arange(-1, 2) / 3, 4), (np.arange(-6, 7) / 15, 1)):
        tried = candidates[:, None] + step * offsets
        found = merits(tried.ravel()).reshape(tried.shape)
        candidates = tried[np.arange(len(tried)), found.argmax(axis=1)][np.argsort(-found.max(axis=1))[:kept]]
    (single,), _, amplitudes = fourier_fits(times, values, weights, candidates, _HARMONICS)
    (double,), _, _ = fourier_fits(times, values, weights, candidates / 2, 2 * _HARMONICS)
    n_free = n - 4 * _HARMONICS - 1
    if (double - single) * n_free > _DOUBLING_F * 2 * _HARMONICS * (variance - double):  # unequal minima
        candidates = candidates / 2
        amplitudes = fourier_fits(times, values, weights, candidates, _HARMONICS)[2]
    left = max(1 - single / variance, 1e-12)
    chance = (n - 2 * _HARMONICS - 1) / 2 * np.log(left) + 2 * np.log1p(n * (1 - left) / 2)
    return Period(1 / candidates[0], 1 - left, chance + np.log(span * HIGHEST_FREQUENCY), amplitudes[0])


def warm_up() -> None:
    """Compile the kernels."""
    times = np.sqrt(np.arange(50.0))
    find_period(times, np.sin(9 * times), np.ones(50))


def _peaks(times: np.ndarray, values: np.ndarray, step: float) -> np.ndarray:
    """The frequencies of the highest peaks of the classical periodogram."""
    size = fft.next_fast_len(int(_PADDING * min(HIGHEST_FREQUENCY / step, _MOST_FREQUENCIES) / _BANDS) + 8)
    gains = _gains(size)
    centres = (np.arange(_BANDS) * len(gains) + len(gains) // 2) * step
    transforms = fft.fft(spread(times, values, centres, step, size), overwrite_x=True)
    return step * highest_peaks(transforms, gains, int(_FEWEST_CYCLES * _OVERSAMPLING), _PEAKS)


@lru_cache(maxsize=16)
def _gains(size: int) -> np.ndarray:
    """What undoes the spline's weakening of the power."""
    width = int(size / _PADDING)
    return np.sinc((np.arange(width, dtype=np.float32) - width // 2) / size) ** -8
