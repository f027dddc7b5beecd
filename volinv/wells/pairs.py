"""A well's reflectivity beside a stack's trace, at every shift that is tried."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from volinv.job import StackSettings
from volinv.job.draft import DraftStack
from volinv.methods.protocol import Acquisition
from volinv.physics.reflectivity import aki_richards_weights
from volinv.physics.wavelet import Wavelet
from volinv.wells.placed import PlacedWell

_STEPS = 8  # trial shifts to a sample
GARDNER = 0.25  # dln(density) / dln(vp)
_SHEAR_MATTERS = 0.15  # of the weight of vp; reached at about 16 degrees
_UNLOGGED = 0.1  # the share of a sample's wavelet energy that may fall where there are no logs


@dataclass(frozen=True)
class Filter:
    """Turns contrasts midway between samples into a trace, as `methods.forward.Convolution` does."""

    dt: float
    margin: int
    central: bool

    @property
    def lags(self) -> np.ndarray:
        return self.dt * (np.arange(self.margin, -self.margin, -1) - 0.5)

    def taps(self, wavelet: Wavelet) -> np.ndarray:
        """(2 margin,): the weights of the contrasts around a sample, from the earliest."""
        if self.central:
            return (wavelet(self.lags - self.dt / 2) + wavelet(self.lags + self.dt / 2)) / 2
        return wavelet(self.lags)


@dataclass(frozen=True, eq=False)
class Pair:
    """One well and one stack, by their places in the study.

    time, data: (samples,) the stack along the well.
    contrasts: (shifts, samples + 2 margin - 1) reflection coefficients, 0 where there are no logs.
    usable: (shifts, samples) True where there are data, and logs under nearly all of the wavelet.
    """

    well: int
    stack: int
    time: np.ndarray
    data: np.ndarray
    contrasts: np.ndarray
    usable: np.ndarray

    @property
    def lagged(self) -> np.ndarray:
        """(shifts, samples, 2 margin): the synthetic is this times a wavelet's taps."""
        return sliding_window_view(self.contrasts, self.contrasts.shape[1] - len(self.data) + 1, axis=1)

    def residual(self, shift: int, taps: np.ndarray) -> np.ndarray:
        """The data less the synthetic, NaN where not usable."""
        return np.where(self.usable[shift], self.data - self.lagged[shift] @ taps, np.nan)

    def without(self, samples: np.ndarray) -> "Pair":
        return replace(self, usable=self.usable & ~samples)


def trial_shifts(stated: float | None, most: float, dt: float) -> np.ndarray:
    """In ms; the middle one is where the well stands before the tie."""
    count = math.floor(most / dt * _STEPS + 1e-9)
    return np.arange(-count, count + 1) * dt / _STEPS if stated is None else np.array([stated])


def log_elastic(well: PlacedWell, shifts: np.ndarray, time: np.ndarray, margin: int, dt: float) -> np.ndarray:
    """(shifts, samples + 2 margin, 3): ln of vp, vs and density around `time`, NaN where not logged."""
    names = ("vp", "vs", "density")
    well = replace(well, logs={name: well.logs[name] for name in names if name in well.logs})
    spare, length = (len(shifts) - 1) // _STEPS, len(time) + 2 * margin
    axis = time[0] + dt * np.arange(-margin - spare, len(time) + margin)
    # Shifts a whole sample apart share one upscaling.
    sampled = [replace(well, shift=shift).sampled(axis) for shift in shifts[:_STEPS]]
    logs = np.log([[one.get(name, np.full(len(axis), np.nan)) for name in names] for one in sampled]).mT
    return np.array([logs[k % _STEPS, spare - k // _STEPS :][:length] for k in range(len(shifts))])


def reflectivity(logs: np.ndarray, stack: DraftStack | StackSettings, vs_vp: float, guess_shear: bool) -> np.ndarray:
    """Between the samples of `log_elastic`, NaN where unknown.

    A missing density follows Gardner's relation. A missing vs follows vp, at small angles or with `guess_shear`.
    """
    vp, vs, density = np.moveaxis(np.diff(logs, axis=-2), -1, 0)
    if stack.offsets:
        angles = np.degrees(stack.offsets.slowness * np.exp(logs[..., :-1, 0]))
        table = np.arange(81.0)
        weights = np.array([aki_richards_weights((angle, angle), vs_vp) for angle in table]).T
        a, b, c = (np.interp(angles, table, row) for row in weights)
    else:
        a, b, c = aki_richards_weights(stack.angles, vs_vp)
    vs = np.where(np.isnan(vs) & (guess_shear | (np.abs(b) < _SHEAR_MATTERS * a)), vp, vs)
    return a * vp + b * vs + c * np.where(np.isnan(density), GARDNER * vp, density)


def logged_under(contrasts: np.ndarray, lags: np.ndarray, period: float) -> np.ndarray:
    """(shifts, samples): whether `contrasts` are known under a wavelet of this dominant `period`, in ms."""
    energy = np.exp(-((3 * lags / period) ** 2))
    return sliding_window_view(np.isnan(contrasts), len(lags), axis=1) @ energy <= _UNLOGGED * energy.sum()


def period(acquisition: Acquisition) -> float:
    """The wavelets' dominant period in ms, from the centroid of their power."""
    lags, frequencies = acquisition.dt * np.arange(-256, 256), np.fft.rfftfreq(512, acquisition.dt)
    power = np.abs(np.fft.rfft([stack.wavelet(lags) for stack in acquisition.stacks])) ** 2
    return float(1 / np.mean(power @ frequencies / power.sum(axis=1)))
