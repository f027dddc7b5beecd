"""Amplitudes between samples, by a tapered sinc."""

import numpy as np

REACH = 6  # samples on each side
_TAPER = 7.0  # errs by under 0.1% up to 0.6 of the Nyquist frequency
_SLACK = 1e-3  # of a sample


def weights(position: np.ndarray, samples: int) -> np.ndarray:
    """(traces, samples) that interpolate each trace at its `position`, counted in samples from its first."""
    lags = np.arange(samples) - position[:, None]
    room = 1 - (lags / REACH) ** 2
    return np.where(room > 0, np.sinc(lags) * np.exp(_TAPER * (np.sqrt(room.clip(0)) - 1)), 0)


def covered(position: np.ndarray, samples: int) -> np.ndarray:
    """(traces,) True where a trace holds every sample that has a weight."""
    needed = np.where(np.abs(position - np.round(position)) < _SLACK, 0, REACH - 1) - _SLACK
    return (position >= needed) & (position <= samples - 1 - needed)
