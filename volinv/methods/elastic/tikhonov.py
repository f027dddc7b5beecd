"""Solver `tikhonov`: the `x` that minimises `|N^-1/2 (d - G x)|^2 + weight^2 |C^-1/2 x|^2`.

`N` is the noise's covariance and `C` the prior's. With the singular values `s` and left vectors `U` of
`N^-1/2 G C^1/2`, and `c = U' N^-1/2 d`, the whitened residual is `c weight^2 / (s^2 + weight^2)`. By the discrepancy
principle, each trace takes the weight at which the mean square of that is 1.
"""

import math

import numpy as np
from scipy import linalg

from volinv.jit import kernel
from volinv.methods.elastic.model import ElasticModel
from volinv.methods.forward import WHITE_FLOOR
from volinv.methods.lanes.band import Band

_LIGHTEST, _HEAVIEST = 1e-2, 1e3  # weights; 1 gives the Bayesian median
_SEGMENT = 256  # samples


class Tikhonov:
    """For traces of `samples` samples. Long ones go in overlapping segments, which share the vectors and the weight."""

    def __init__(self, model: ElasticModel, samples: int, residual: bool) -> None:
        length = min(samples, max(_SEGMENT, 12 * model.margin))
        starts = np.linspace(0, samples - length, 1 + math.ceil((samples - length) / (length / 2))).astype(int)
        self._segments = starts[:, None] + np.arange(length)
        # Each sample is read from the segment whose middle is nearest.
        nearest = np.abs(np.arange(samples)[:, None] - starts - length / 2).argmin(axis=1)
        self._places = nearest * length + np.arange(samples) - starts[nearest]

        cross, data = model.moments(length)
        noise = model.noise_covariance(length)
        signal, noise = data - noise, noise + WHITE_FLOOR * np.diag(np.diag(data))
        squares, vectors = linalg.eigh(signal, noise)  # s^2 and N^-1/2 U
        self._squares = squares.clip(0)
        self._project, self._anomaly = _dense(vectors.T), _dense(cross @ vectors)
        self._residual = _dense(noise @ vectors) if residual else None

    def solve(self, data: np.ndarray) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """`x` (3, traces, samples) for `data` (traces, stacks, samples), and the outputs on the fit."""
        traces, size = len(data), len(self._squares)
        projected = self._project(data.mT[:, self._segments].reshape(-1, size)).reshape(traces, -1, size)
        weight, misfit = _discrepancy(projected, self._squares)
        damping = weight[:, None, None] ** 2
        damped = projected / (self._squares.astype(np.float32) + damping)

        def join(band: Band, coefficients: np.ndarray) -> np.ndarray:
            return band(coefficients.reshape(-1, size)).reshape(traces, self._segments.size, -1)[:, self._places]

        values = {"misfit": misfit, "regularisation": weight}
        if self._residual:
            values["residual"] = join(self._residual, damped * damping).mT
        return np.ascontiguousarray(join(self._anomaly, damped).transpose(2, 0, 1)), values


def _dense(matrix: np.ndarray) -> Band:
    """Unlike BLAS, a band rounds a trace alike in any block."""
    return Band.from_rows([(0, row) for row in matrix])


@kernel
def _discrepancy(projected: np.ndarray, squares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each trace's weight, by bisection, and the mean square of its whitened residual, which rises with the weight."""
    traces, segments, size = projected.shape
    weight, misfit, power = np.empty(traces, np.float32), np.empty(traces, np.float32), np.empty(size)
    for trace in range(traces):
        power[:] = 0
        for segment in range(segments):
            for i in range(size):
                power[i] += np.float64(projected[trace, segment, i]) ** 2 / (segments * size)
        low, high = _LIGHTEST, _HEAVIEST
        for _ in range(20):
            damping, total = low * high, 0.0
            for i in range(size):
                total += power[i] * (damping / (squares[i] + damping)) ** 2
            weight[trace], misfit[trace] = math.sqrt(damping), total
            low, high = (math.sqrt(damping), high) if total < 1 else (low, math.sqrt(damping))
    return weight, misfit
