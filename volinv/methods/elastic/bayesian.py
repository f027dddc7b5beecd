"""Solver `bayesian`: the Gaussian posterior of the anomaly `x`, given data `d` less the background's own seismic.

With `S = Cov(d, d)`, its mean is `Cov(x, d) S^-1 d`, and its covariance `Cov(x, x) - Cov(x, d) S^-1 Cov(d, x)` is the
same for every trace.
"""

from functools import partial

import numpy as np

from volinv.jit import kernel
from volinv.methods.elastic.model import ElasticModel
from volinv.methods.forward import data_whitener
from volinv.methods.lanes.band import TILE, Band, gather, mean_square, multiply
from volinv.methods.lanes.vector import LANES, lane_array, store
from volinv.methods.stationary import Template, stretch

_LONGEST_TEMPLATE = 384  # with next to no white noise the gain never dies away, and this keeps the cost linear


class Bayesian:
    """For traces of `samples` samples. `covariance` is each sample's posterior one, (samples, 3, 3)."""

    def __init__(self, model: ElasticModel, samples: int, residual: bool) -> None:
        build = partial(_templates, model, residual)
        self._bands, self.covariance = stretch(build, samples, model.margin, _LONGEST_TEMPLATE)

    def solve(self, data: np.ndarray) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """The mean of `x` (3, traces, samples) for `data` (traces, stacks, samples), and the outputs on the fit."""
        (traces, _, samples), gain = data.shape, self._bands["gain"]
        anomaly, misfit = np.empty((3, traces, samples), np.float32), np.empty(traces, np.float32)
        scratch = lane_array(data[0].size), lane_array(TILE * len(gain.first))
        _solve(gain, self._bands["whitener"], np.ascontiguousarray(data, np.float32), scratch, anomaly, misfit)
        values: dict[str, np.ndarray] = {"misfit": misfit}
        if "residual" in self._bands:
            values["residual"] = self._bands["residual"](data.mT.reshape(traces, -1)).reshape(traces, samples, -1).mT
        return anomaly, values


def _templates(model: ElasticModel, residual: bool, samples: int) -> tuple[dict[str, Template], np.ndarray]:
    cross, data = model.moments(samples)
    whitener = data_whitener(data)
    explained = cross @ whitener.T
    by_sample = explained.reshape(samples, 3, -1)
    covariance = model.covariance - by_sample @ by_sample.mT

    shape, scale = (samples, samples), np.sqrt(np.diag(data)[: len(data) // samples])
    # An impedance can be far better known than its factors, so they must be as accurate as it needs.
    tightest = np.sqrt(max(np.linalg.eigvalsh(covariance).min(), 1e-12))
    templates = {
        "gain": Template.of(explained @ whitener, shape, scale, np.full(3, tightest)),
        "whitener": Template.of(whitener, shape, scale, np.full(len(scale), 10.0)),  # the misfit needs two digits only
    }
    if residual:
        noise = model.noise_covariance(samples) @ whitener.T @ whitener
        templates["residual"] = Template.of(noise, shape, scale, scale)
    return templates, covariance


@kernel
def _solve(
    gain: Band,
    whitener: Band,
    data: np.ndarray,
    scratch: tuple[np.ndarray, np.ndarray],
    anomaly: np.ndarray,
    misfit: np.ndarray,
) -> None:
    (traces, _, samples), (source, target) = data.shape, scratch
    for first in range(0, traces, LANES):
        count = min(LANES, traces - first)
        gather(data, first, count, source)
        multiply(gain, source, target)
        for row in range(3):
            for lane in range(count):
                trace = anomaly[row, first + lane]
                for sample in range(samples):
                    trace[sample] = target[np.uint64(3 * sample + row), lane]
        store(target, 0, mean_square(whitener, source))
        for lane in range(count):
            misfit[first + lane] = target[0, lane]
