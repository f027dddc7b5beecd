"""Wavelets as functions of continuous time, so that they can be evaluated between samples."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Wavelet:
    """A pulse that is zero outside `start` to `end` (ms from the reflector)."""

    shape: Callable[[np.ndarray], np.ndarray]
    start: float
    end: float

    @classmethod
    def ricker(cls, frequency: float, length: float, scale: float = 1.0) -> "Wavelet":
        """`scale (1 - 2u) exp(-u)` with `u = (pi f t)^2`; peak `frequency` in Hz, `length` end to end in ms."""
        return cls(partial(_ricker, frequency, scale), -length / 2, length / 2)

    @classmethod
    def sampled(cls, times: ArrayLike, amplitudes: ArrayLike) -> "Wavelet":
        """The band-limited pulse through `amplitudes` at evenly spaced, rising `times` (ms)."""
        times = np.asarray(times, float)
        return cls(partial(_sinc_series, times, np.asarray(amplitudes, float)), times[0], times[-1])

    @property
    def reach(self) -> float:
        """The furthest that a reflector is felt, in ms."""
        return max(abs(self.start), abs(self.end))

    def __call__(self, lags: ArrayLike) -> np.ndarray:
        """Amplitudes at `lags` (ms after the reflector), of any shape."""
        lags = np.asarray(lags, float)
        inside = (lags >= self.start - 1e-9) & (lags <= self.end + 1e-9)
        amplitudes = np.zeros(lags.shape)
        amplitudes[inside] = self.shape(lags[inside])
        return amplitudes


def _ricker(frequency: float, scale: float, lags: np.ndarray) -> np.ndarray:
    u = (np.pi * frequency * lags / 1000) ** 2
    return scale * (1 - 2 * u) * np.exp(-u)


def _sinc_series(times: np.ndarray, amplitudes: np.ndarray, lags: np.ndarray) -> np.ndarray:
    return np.sinc((lags[:, None] - times) / (times[1] - times[0])) @ amplitudes
