"""The Gauss-linear link from named reservoir properties, through linear rock physics, to the stacks."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from volinv.errors import InputError
from volinv.methods.forward import Convolution
from volinv.methods.prior import Correlation, Property, Trend
from volinv.methods.protocol import Acquisition, Frame
from volinv.methods.rock_physics import LinearRockPhysics
from volinv.methods.settings import Cube


class Reservoir:
    """Properties `mean + std z`, where the standard field `z` has covariance `Omega (x) C`, and the data they make.

    `Omega` is the correlation in time and `C` that between properties. The data are `d = G z + e` once the response
    to the prior mean is taken off; `e` holds the rock-physics residual, seen through the wavelets, and the noise.
    """

    def __init__(
        self,
        properties: Sequence[Property],
        cross_correlation: np.ndarray,
        correlation: Correlation,
        rock_physics: LinearRockPhysics,
        acquisition: Acquisition,
    ) -> None:
        _check_names(properties, rock_physics, acquisition.surveys)
        self.properties = tuple(properties)
        self.cross_correlation = cross_correlation
        self.correlation = correlation
        self.dt = acquisition.dt
        self.convolution = Convolution(acquisition)
        self.margin = self.convolution.margin
        self.std = np.array([entry.std for entry in properties])

        weights = self.convolution.weights(impedances=rock_physics.elastic[0] == "ip")
        surveys = [stack.survey for stack in acquisition.stacks]
        seen = np.array([[entry.survey in (None, survey) for entry in properties] for survey in surveys])
        #: (stacks, properties): the change in `A m` for a unit change in each property.
        self.sensitivity = seen * (weights @ np.transpose([rock_physics.slope[entry.name] for entry in properties]))

        residual = rock_physics.residual
        elastic = np.outer(residual.std, residual.std) * np.array(residual.cross_correlation)
        repeats = np.where(np.equal.outer(surveys, surveys), 1, residual.repeatability)
        self._residual = weights @ elastic @ weights.T * repeats
        self._residual_correlation = Correlation(range=residual.range)

    def prior_mean(self, frame: Frame) -> np.ndarray:
        """(traces, samples + 2 margin, properties)."""
        times = frame.start[:, None] + np.arange(-self.margin, frame.inside.shape[1] + self.margin) * self.dt
        mean = np.empty((*times.shape, len(self.properties)))
        for index, entry in enumerate(self.properties):
            if isinstance(entry.mean, Cube):
                mean[..., index] = frame.fields[entry.mean.path]
            else:
                mean[..., index] = entry.mean.at(times) if isinstance(entry.mean, Trend) else entry.mean
        return mean

    def signal(self, values: np.ndarray) -> np.ndarray:
        """Noise-free data (..., samples, stacks) of property `values` (..., samples + 2 margin, properties)."""
        return self.convolution.signal(values @ self.sensitivity.T)

    def covariances(self, samples: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Dense `Cov(z, z)`, `Cov(d, z)` and `Cov(d, d)`."""
        length, stacks = samples + 2 * self.margin, len(self.sensitivity)
        matrices = self.convolution.matrices(samples)
        in_time = self.correlation.matrix(length, self.dt)
        loading = self.sensitivity * self.std
        cross = np.einsum("sij,sp->isjp", matrices @ in_time, loading @ self.cross_correlation)

        flat = matrices.transpose(1, 0, 2).reshape(samples * stacks, length)
        data = np.zeros((samples, stacks, samples, stacks))
        for between_samples, between_stacks in (
            (in_time, loading @ self.cross_correlation @ loading.T),
            (self._residual_correlation.matrix(length, self.dt), self._residual),
        ):
            data += (flat @ between_samples @ flat.T).reshape(data.shape) * between_stacks[:, None, :]
        for stack, noise in enumerate(self.convolution.noise_covariances(samples)):
            data[:, stack, :, stack] += noise
        return np.kron(in_time, self.cross_correlation), cross.reshape(len(flat), -1), data.reshape(len(flat), -1)

    def draw_field(self, generator: np.random.Generator, count: int, samples: int) -> np.ndarray:
        """Draws of `z`, (count, samples + 2 margin, properties)."""
        return self._draw(generator, count, samples, self.correlation, self.cross_correlation)

    def draw_error(self, generator: np.random.Generator, count: int, samples: int) -> np.ndarray:
        """Draws of `e`, (count, samples, stacks)."""
        residual = self._draw(generator, count, samples, self._residual_correlation, self._residual)
        return self.convolution.signal(residual) + self.convolution.noise(generator, count, samples)

    def _draw(
        self, generator: np.random.Generator, count: int, samples: int, in_time: Correlation, between: np.ndarray
    ) -> np.ndarray:
        length = samples + 2 * self.margin
        white = generator.standard_normal((count * len(between), length))
        series = white @ _root_in_time(in_time, length, self.dt) if in_time.range else white
        return (_root(between) @ series.reshape(count, len(between), length)).mT


def _root(covariance: np.ndarray) -> np.ndarray:
    """The symmetric square root, which exists for singular matrices too."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(values.clip(0)) @ vectors.T


@lru_cache(maxsize=16)
def _root_in_time(correlation: Correlation, length: int, dt: float) -> np.ndarray:
    return _root(correlation.matrix(length, dt))


def _check_names(properties: Sequence[Property], rock_physics: LinearRockPhysics, surveys: tuple[str, ...]) -> None:
    names = list(dict.fromkeys(entry.name for entry in properties))
    for name in names:
        if name not in rock_physics.slope:
            raise InputError(f"rock_physics.slope: there is none for the property {name!r}; add one, zeros if need be")
        entries = [entry for entry in properties if entry.name == name]
        given = [entry.survey for entry in entries]
        if given != [None] and sorted(map(repr, given)) != sorted(map(repr, surveys)):
            raise InputError(
                f"method.properties: give {name!r} once without a `survey`, or once for each of the stacks' surveys "
                f"({', '.join(surveys)}); it is given for {', '.join(survey or 'no survey' for survey in given)}"
            )
        if len({(entry.transform, entry.limits, entry.units) for entry in entries}) > 1:
            raise InputError(f"method.properties: {name!r} needs one `transform`, `bounds` and `units` in all surveys")
    for name in rock_physics.slope:
        if name not in names:
            raise InputError(f"rock_physics.slope: {name!r} is not among method.properties ({', '.join(names)})")
