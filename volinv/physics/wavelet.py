"""Wavelets as functions of continuous time, so that they can be evaluated between samples."""

from collections.abc import Callable, Sequence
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
    def ormsby(cls, corners: Sequence[float], length: float, scale: float = 1.0) -> "Wavelet":
        """The zero-phase pulse of peak `scale` whose spectrum is a trapezoid with these four `corners`, in Hz."""
        return cls(partial(_ormsby, tuple(corners), scale, length / 2), -length / 2, length / 2)

    @classmethod
    def sampled(cls, times: ArrayLike, amplitudes: ArrayLike, dt: float = 0.0) -> "Wavelet":
        """The band-limited pulse through `amplitudes` at evenly spaced, rising `times` (ms).

        Frequencies that samples `dt` ms apart cannot hold are removed.
        """
        times = np.asarray(times, float)
        step = times[1] - times[0]
        width = max(step, dt)
        return cls(partial(_sinc_series, times, np.multiply(amplitudes, step / width), width), times[0], times[-1])

    def rotated(self, phase: float, dt: float) -> "Wavelet":
        """`w cos(phase) - H[w] sin(phase)`, with H the Hilbert transform and `phase` in degrees, for data at `dt` ms.

        H[w] has longer tails than w, so the pulse grows until it is under 1% of its peak, to at most twice its reach.
        """
        if phase == 0:
            return self
        step = dt / 2
        count = int(2 * self.reach / step)
        times = step * np.arange(-count, count + 1)
        lags = np.arange(-2 * count, 2 * count + 1)
        kernel = np.divide(2, np.pi * lags, out=np.zeros(len(lags)), where=lags % 2 == 1)
        plain, angle = self(times), np.radians(phase)
        amplitudes = np.cos(angle) * plain - np.sin(angle) * np.convolve(kernel, plain, "valid")
        felt = (np.abs(amplitudes) >= 0.01 * np.abs(amplitudes).max()) | (plain != 0)
        first, last = np.flatnonzero(felt)[[0, -1]]
        return Wavelet.sampled(times[first : last + 1], amplitudes[first : last + 1])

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


def _ormsby(corners: tuple[float, ...], scale: float, reach: float, lags: np.ndarray) -> np.ndarray:
    def low_pass(full: float, none: float) -> np.ndarray:
        return (full + none) * np.sinc((full + none) * lags / 1000) * np.sinc((none - full) * lags / 1000)

    # Its tails die slowly, so the outer quarter is tapered.
    taper = np.sin(np.pi / 2 * np.clip(4 * (1 - np.abs(lags) / reach), 0, 1)) ** 2
    return scale * taper * (low_pass(*corners[2:]) - low_pass(*corners[:2])) / (sum(corners[2:]) - sum(corners[:2]))


def _sinc_series(times: np.ndarray, amplitudes: np.ndarray, width: float, lags: np.ndarray) -> np.ndarray:
    return np.sinc((lags[:, None] - times) / width) @ amplitudes
