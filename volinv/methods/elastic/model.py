"""The Gaussian prior on the log elastic properties, and the data that they make."""

from collections.abc import Mapping

import numpy as np

from volinv.methods.elastic.settings import Elastic
from volinv.methods.prior import Gaussians, Property, Trend
from volinv.methods.protocol import Acquisition, Frame
from volinv.methods.reservoir import Reservoir
from volinv.methods.rock_physics import LinearRockPhysics, Residual
from volinv.methods.settings import Cube

_NAMES = ("vp", "vs", "density")
_IDENTITY = LinearRockPhysics(
    model="linear",
    elastic=_NAMES,
    intercept=(0, 0, 0),
    slope={"vp": (1, 0, 0), "vs": (0, 1, 0), "density": (0, 0, 1)},
    residual=Residual(std=(0, 0, 0)),
)


class ElasticModel(Reservoir):
    """A reservoir whose properties are the anomaly `x = ln(vp, vs, density) - ln(background)` itself."""

    def __init__(self, settings: Elastic, acquisition: Acquisition) -> None:
        properties = tuple(Property(name=n, mean=0, std=s) for n, s in zip(_NAMES, settings.log_std, strict=True))
        prior = Gaussians(properties, np.array(settings.cross_correlation, float), settings.correlation)
        super().__init__(prior, _IDENTITY, acquisition)
        self._medians = settings.background.medians
        #: (3, 3) of `x` at one sample.
        self.covariance = np.outer(self.std, self.std) * self.cross_correlation

    def background(self, frame: Frame) -> tuple[np.ndarray, np.ndarray | None]:
        """Its logarithm (3, traces, samples), and its own seismic (traces, stacks, samples) unless it is level.

        Where all traces share them, the axis of traces has length one.
        """
        samples = frame.inside.shape[1]
        if all(isinstance(median, float) for median in self._medians):
            return np.log(np.array(self._medians))[:, None, None].repeat(samples, axis=2), None
        starts = frame.start if np.ptp(frame.start) else frame.start[:1]
        times = starts[:, None] + np.arange(-self.margin, samples + self.margin) * self.dt
        logs = np.log(np.broadcast_arrays(*(_values(median, times, frame.fields) for median in self._medians)))
        return logs[..., self.margin : self.margin + samples], self.signal(np.stack(list(logs), axis=-1)).mT

    def draw(self, key: np.uint64, count: int, samples: int) -> tuple[np.ndarray, np.ndarray]:
        """Draws of `x` in the window (3, count, samples), and of its noisy data (count, stacks, samples)."""
        generator = np.random.default_rng(key)
        anomaly = self.std * self.draw_field(generator, count, samples)
        data = self.signal(anomaly) + self.convolution.noise(generator, count, samples)
        return anomaly[:, self.margin : self.margin + samples].transpose(2, 0, 1), data.mT

    def moments(self, samples: int) -> tuple[np.ndarray, np.ndarray]:
        """Dense `Cov(x, d)` for the window's own samples, and `Cov(d, d)`."""
        _, cross, data = self.covariances(samples)
        return cross.T[3 * self.margin : 3 * (self.margin + samples)] * np.tile(self.std, samples)[:, None], data


def _values(median: float | Trend | Cube, times: np.ndarray, fields: Mapping[str, np.ndarray]) -> np.ndarray:
    if isinstance(median, Cube):
        return fields[median.path].astype(float)
    return median.at(times) if isinstance(median, Trend) else np.full(times.shape, median)
