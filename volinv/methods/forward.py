"""The convolutional model that the linear methods share.

Vectors run sample by sample, with the channels (stacks, properties) of one sample side by side.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from volinv.errors import InputError
from volinv.methods.protocol import Acquisition
from volinv.physics.reflectivity import aki_richards_weights

#: Data with no white noise would have a singular covariance, so this share of their variance is always taken as white.
WHITE_FLOOR = 1e-7


@dataclass(frozen=True)
class Convolution:
    """Stacks from log elastic properties: `d = W A D m + noise`, with contrasts `D`, weights `A` and wavelets `W`."""

    acquisition: Acquisition

    @cached_property
    def margin(self) -> int:
        """Samples by which the model extends past the data on each side."""
        reach = max(stack.wavelet.reach for stack in self.acquisition.stacks)
        return math.ceil(reach / self.acquisition.dt - 1e-9) + (self.acquisition.contrast == "central")

    @cached_property
    def _lags(self) -> np.ndarray:
        return np.arange(-self.margin, self.margin + 1) * self.acquisition.dt

    @cached_property
    def responses(self) -> np.ndarray:
        """(stacks, 2 margin + 1): `W D` as a filter, the trace that a unit bump in one model sample makes."""
        dt, stacks = self.acquisition.dt, self.acquisition.stacks
        step, share = (dt, 0.5) if self.acquisition.contrast == "central" else (dt / 2, 1.0)
        return np.array([share * (s.wavelet(self._lags + step) - s.wavelet(self._lags - step)) for s in stacks])

    @cached_property
    def colours(self) -> np.ndarray:
        """(stacks, 2 margin + 1): filters that turn unit white noise into each stack's coloured noise."""
        pulses = np.array([stack.wavelet(self._lags) for stack in self.acquisition.stacks])
        levels = np.array([stack.coloured for stack in self.acquisition.stacks])
        return pulses * (levels / np.linalg.norm(pulses, axis=1))[:, None]

    @property
    def white(self) -> np.ndarray:
        """(stacks,) standard deviations of the white noise."""
        return np.array([stack.white for stack in self.acquisition.stacks])

    def weights(self, impedances: bool) -> np.ndarray:
        """(stacks, 3): `A`, for `(ip, is, density)` or else `(vp, vs, density)`."""
        if (vs_vp := self.acquisition.vs_vp) is None:
            raise InputError("seismic.vs_vp: this method needs the background ratio of vs to vp, such as 0.5")
        return np.array([aki_richards_weights(stack.angles, vs_vp, impedances) for stack in self.acquisition.stacks])

    def matrices(self, samples: int) -> np.ndarray:
        """(stacks, samples, samples + 2 margin): `W D`."""
        return _convolution_matrices(self.responses, samples)

    def noise_covariances(self, samples: int) -> np.ndarray:
        """(stacks, samples, samples); noise is independent between stacks."""
        colours = _convolution_matrices(self.colours, samples)
        return colours @ colours.mT + self.white[:, None, None] ** 2 * np.eye(samples)

    def signal(self, weighted: np.ndarray) -> np.ndarray:
        """Noise-free data (..., samples, stacks) from `A m`, (..., samples + 2 margin, stacks)."""
        return _convolve(self.responses, weighted)

    def noise(self, generator: np.random.Generator, count: int, samples: int) -> np.ndarray:
        """`count` draws of the noise, (count, samples, stacks)."""
        stacks = len(self.acquisition.stacks)
        coloured = _convolve(self.colours, generator.standard_normal((count, samples + 2 * self.margin, stacks)))
        return coloured + self.white * generator.standard_normal((count, samples, stacks))


def data_whitener(covariance: np.ndarray) -> np.ndarray:
    """The inverse Cholesky factor of the data's dense `covariance`, to which this first adds the white floor."""
    covariance[np.diag_indices_from(covariance)] *= 1 + WHITE_FLOOR
    return linalg.lapack.dtrtri(linalg.cholesky(covariance, lower=True), lower=1)[0]


def _convolution_matrices(filters: np.ndarray, samples: int) -> np.ndarray:
    zeros = np.zeros(samples - 1)
    return np.array([linalg.toeplitz(np.r_[taps[-1], zeros], np.r_[taps[::-1], zeros]) for taps in filters])


def _convolve(filters: np.ndarray, series: np.ndarray) -> np.ndarray:
    windows = np.lib.stride_tricks.sliding_window_view(series, filters.shape[1], axis=-2)
    return np.einsum("...sk,sk->...s", windows, filters[:, ::-1])
