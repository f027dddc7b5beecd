"""The stacks as the kernels see them: wavelets and angles, and the weights that whiten the noise."""

import math
from functools import lru_cache

import numpy as np
from scipy import linalg

from volinv.methods.forward import WHITE_FLOOR, Convolution
from volinv.methods.layers.earth import TOP, Plan
from volinv.methods.layers.likelihood import REFLECTIVITIES, Survey
from volinv.methods.layers.settings import Layers
from volinv.methods.protocol import Acquisition, Stack

_PHASES = 64  # to a sample; wavelets are linear between them
_NODES = 4  # over a range of angles


class Recording:
    """What all traces share of the acquisition."""

    def __init__(self, method: Layers, acquisition: Acquisition) -> None:
        self._method, self._stacks, dt = method, acquisition.stacks, acquisition.dt
        self.convolution = Convolution(acquisition)
        lead = self.convolution.margin
        lags = (np.arange(-lead, lead + 2) - np.linspace(0, 1, _PHASES + 1)[:, None]) * dt
        self.survey = Survey(
            REFLECTIVITIES.index(method.reflectivity),
            np.array([_angles(stack) for stack in self._stacks]),
            np.array([stack.slowness or 0.0 for stack in self._stacks]),
            np.array([stack.wavelet(lags) for stack in self._stacks]),
            lead,
            float(dt),
        )
        self._whitener = lru_cache(maxsize=256)(self._make_whitener)

    def whitener(self, plan: Plan, start: float, inside: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        """`Observed.rows` and `Observed.weights` for the samples `inside`, and the likelihood's log constant."""
        used, times = inside.copy(), start + np.arange(len(inside)) * self.survey.dt
        early, late = min(s.wavelet.start for s in self._stacks), max(s.wavelet.end for s in self._stacks)
        for exclusion in self._method.exclusions:
            edges = [self._method.place(exclusion.top), self._method.place(exclusion.base) + 1]
            top, base = plan.mean[edges, TOP] + [-3, 3] * plan.std[edges, TOP] + [early, late]
            used &= (times <= top) | (times >= base)
        return self._whitener(used.tobytes())

    def _make_whitener(self, mask: bytes) -> tuple[np.ndarray, np.ndarray, float]:
        used = np.frombuffer(mask, bool)
        samples = np.flatnonzero(used).tolist()
        rows: list[tuple[int, int, np.ndarray]] = []  # the stack, the first sample, and the weights from there on
        for index, (stack, noise) in enumerate(
            zip(self._stacks, self.convolution.noise_covariances(len(used)), strict=True)
        ):
            if self._method.likelihood == "decimated":
                step, share = _decimation(stack, self.survey.dt)
                rows += [(index, sample, np.sqrt([share / noise[0, 0]])) for sample in samples[::step]]
            elif stack.coloured == 0:
                rows += [(index, sample, np.array([1 / stack.white])) for sample in samples]
            elif len(samples):
                covariance = noise[np.ix_(samples, samples)] + WHITE_FLOOR * noise[0, 0] * np.eye(len(samples))
                dense = np.zeros((len(samples), len(used)))
                dense[:, samples] = linalg.solve_triangular(
                    np.linalg.cholesky(covariance), np.eye(len(samples)), lower=True
                )
                rows += [
                    (index, samples[0], row[samples[0] : last + 1]) for row, last in zip(dense, samples, strict=True)
                ]
        weights = np.zeros((len(rows), max((len(row) for _, _, row in rows), default=1)))
        for padded, (_, _, row) in zip(weights, rows, strict=True):
            padded[: len(row)] = row
        constant = sum(math.log(row[-1]) for _, _, row in rows) - len(rows) * math.log(2 * math.pi) / 2
        return (
            np.array([(stack, first, len(row)) for stack, first, row in rows], np.int64).reshape(-1, 3),
            weights,
            constant,
        )


def _angles(stack: Stack) -> np.ndarray:
    low, high = stack.angles
    nodes, shares = np.polynomial.legendre.leggauss(_NODES if high > low else 1)
    radians = np.radians((low + high) / 2 + nodes * (high - low) / 2)
    return np.pad(np.c_[radians, np.sin(radians), shares / 2], ((0, _NODES - len(nodes)), (0, 0)))


def _decimation(stack: Stack, dt: float) -> tuple[int, float]:
    """Every how many samples the errors are independent, and the factor of equation 25 (appendix 2)."""
    pulse = stack.wavelet(np.arange(stack.wavelet.start, stack.wavelet.end + 1e-9, 0.5))
    peak = np.fft.rfftfreq(2**16, 0.5)[np.abs(np.fft.rfft(pulse, 2**16)).argmax()]  # per ms
    spacing = 0.253 / max(peak, 1e-3)
    step = max(1, int(spacing / dt))
    return step, step * dt / spacing
