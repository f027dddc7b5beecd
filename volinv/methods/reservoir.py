"""The Gauss-linear link from named reservoir properties, through rock physics, to the stacks."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from volinv.errors import InputError
from volinv.methods.forward import Convolution
from volinv.methods.marginals import Scale
from volinv.methods.prior import Correlation, Gaussians, Property, Trend
from volinv.methods.protocol import Acquisition, Frame
from volinv.methods.rock_physics import LinearRockPhysics, RockPhysics
from volinv.methods.settings import Cube


class Reservoir:
    """Properties `mean + std z`, where the standard field `z` has covariance `Omega (x) C`, and the data they make.

    `Omega` is the correlation in time and `C` that between properties. The data are `d = G z + e` once the response
    to the prior mean is taken off; `e` holds the rock-physics residual, seen through the wavelets, and the noise.
    Rock physics that is not `linear` must be `fit` first.
    """

    def __init__(self, prior: Gaussians, rock_physics: RockPhysics, acquisition: Acquisition) -> None:
        self.properties, self.cross_correlation, self.correlation, self._covariance = prior
        _check_names(self.properties, rock_physics, acquisition.surveys)
        self.dt = acquisition.dt
        self.convolution = Convolution(acquisition)
        self.margin = self.convolution.margin
        self.std = np.array([entry.std for entry in self.properties])

        self._rock_physics = rock_physics
        self._weights = weights = self.convolution.weights(impedances=rock_physics.elastic[0] == "ip")
        surveys = [stack.survey for stack in acquisition.stacks]
        self._seen = np.array([[entry.survey in (None, survey) for entry in self.properties] for survey in surveys])
        #: (stacks, properties): the change in `A m` for a unit change in each property.
        self.sensitivity = np.zeros(self._seen.shape)
        self.linear = isinstance(rock_physics, LinearRockPhysics)
        if isinstance(rock_physics, LinearRockPhysics):
            self.sensitivity = self._seen * (
                weights @ np.transpose([rock_physics.slope[p.name] for p in self.properties])
            )

        residual = rock_physics.residual
        elastic = np.outer(residual.std, residual.std) * np.array(residual.cross_correlation)
        repeats = np.where(np.equal.outer(surveys, surveys), 1, residual.repeatability)
        #: Independent parts of the residual in `A m`: each one's correlation in time, and covariance between stacks.
        self._residuals: list[tuple[Correlation, np.ndarray]] = [
            (Correlation(range=residual.range), weights @ elastic @ weights.T * repeats)
        ]

    def fit(self, field: np.ndarray) -> None:
        """Regress each stack's `A m` on the properties over prior draws of `z` (traces, length, properties).

        What the lines miss joins the residual, with its own range and its own covariance between stacks and surveys.
        """
        known = [time for entry in self.properties if isinstance(entry.mean, Trend) for time, _ in entry.mean.trend]
        times = np.linspace(min(known, default=0), max(known, default=0), len(field))[:, None]
        values = self._mean(np.broadcast_to(times, field.shape[:2]), {}) + self.std * field
        errors = []
        for stack, (seen, weights) in enumerate(zip(self._seen, self._weights, strict=True)):
            physical = {
                entry.name: Scale(entry.transform == "logit", *entry.limits).physical(values[..., index])
                for index, entry in enumerate(self.properties)
                if seen[index]
            }
            target = np.log(np.stack(np.broadcast_arrays(*self._rock_physics.medium(physical)), axis=-1)) @ weights
            varied = seen & (np.ptp(values, axis=(0, 1)) > 0)
            centred, target = values[..., varied] - values[..., varied].mean(axis=(0, 1)), target - target.mean()
            slopes = np.linalg.lstsq(centred.reshape(target.size, varied.sum()), target.ravel())[0]
            self.sensitivity[stack, varied] = slopes
            errors.append(target - centred @ slopes)
        error = np.array(errors)
        next_sample = np.clip(np.mean(error[..., 1:] * error[..., :-1]) / max(np.mean(error**2), 1e-30), 1e-3, 0.99)
        in_time = Correlation(range=-self.dt / np.log(next_sample))
        self._residuals.append((in_time, np.atleast_2d(np.cov(error.reshape(len(error), -1)))))
        self.linear = True

    def prior_mean(self, frame: Frame) -> np.ndarray:
        """(traces, samples + 2 margin, properties)."""
        times = frame.start[:, None] + np.arange(-self.margin, frame.inside.shape[1] + self.margin) * self.dt
        return self._mean(times, dict(frame.fields))

    def _mean(self, times: np.ndarray, fields: dict[str, np.ndarray]) -> np.ndarray:
        mean = np.empty((*times.shape, len(self.properties)))
        for index, entry in enumerate(self.properties):
            if isinstance(entry.mean, Cube):
                mean[..., index] = fields[entry.mean.path]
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
        if self._covariance:
            field = self._covariance(length)
        else:
            field = np.kron(self.correlation.matrix(length, self.dt), self.cross_correlation)
        forward = np.einsum("sij,sp->isjp", matrices, self.sensitivity * self.std).reshape(samples * stacks, -1)
        cross, flat = forward @ field, matrices.transpose(1, 0, 2).reshape(samples * stacks, length)
        data = (cross @ forward.T + self.noise_covariance(samples)).reshape(samples, stacks, samples, stacks)
        for correlation, between in self._residuals:
            data += (flat @ correlation.matrix(length, self.dt) @ flat.T).reshape(data.shape) * between[:, None, :]
        return field, cross, data.reshape(len(flat), -1)

    def noise_covariance(self, samples: int) -> np.ndarray:
        """Dense, of the noise alone."""
        by_stack = self.convolution.noise_covariances(samples)
        return np.einsum("sij,st->isjt", by_stack, np.eye(len(by_stack))).reshape(by_stack[:, 0].size, -1)

    def draw_field(self, generator: np.random.Generator, count: int, samples: int) -> np.ndarray:
        """Draws of `z`, (count, samples + 2 margin, properties)."""
        shape = count, samples + 2 * self.margin
        if self._covariance:
            factor = _dense_factor(self._covariance, shape[1])
            return (generator.standard_normal((count, len(factor))) @ factor.T).reshape(*shape, -1)
        return draw_correlated(generator, shape, self.dt, self.correlation, self.cross_correlation)

    def draw_error(self, generator: np.random.Generator, count: int, samples: int) -> np.ndarray:
        """Draws of `e`, (count, samples, stacks)."""
        shape = count, samples + 2 * self.margin
        residual = np.sum([draw_correlated(generator, shape, self.dt, *part) for part in self._residuals], axis=0)
        return self.convolution.signal(residual) + self.convolution.noise(generator, count, samples)


def draw_correlated(
    generator: np.random.Generator, shape: tuple[int, int], dt: float, in_time: Correlation, between: np.ndarray
) -> np.ndarray:
    """Gaussian draws (count, length, channels), for a `shape` of the first two and a covariance `between` them."""
    count, length = shape
    white = generator.standard_normal((count * len(between), length))
    series = white @ _root_in_time(in_time, length, dt) if in_time.range else white
    return (root(between) @ series.reshape(count, len(between), length)).mT


def root(covariance: np.ndarray) -> np.ndarray:
    """The symmetric square root of each matrix, which exists for singular ones too."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(values.clip(0))[..., None, :] @ vectors.mT


@lru_cache(maxsize=4)
def _dense_factor(covariance: Callable[[int], np.ndarray], length: int) -> np.ndarray:
    return np.linalg.cholesky(covariance(length))


@lru_cache(maxsize=16)
def _root_in_time(correlation: Correlation, length: int, dt: float) -> np.ndarray:
    return root(correlation.matrix(length, dt))


def _check_names(properties: Sequence[Property], rock_physics: RockPhysics, surveys: tuple[str, ...]) -> None:
    names, linear = list(dict.fromkeys(entry.name for entry in properties)), isinstance(rock_physics, LinearRockPhysics)
    for name in names:
        if name not in rock_physics.names and linear:
            raise InputError(f"rock_physics.slope: there is none for the property {name!r}; add one, zeros if need be")
        if name not in rock_physics.names:
            raise InputError(
                f"method.properties: this rock physics knows {' and '.join(rock_physics.names)}, not {name!r}"
            )
        entries = [entry for entry in properties if entry.name == name]
        given = [entry.survey for entry in entries]
        if given != [None] and sorted(map(repr, given)) != sorted(map(repr, surveys)):
            raise InputError(
                f"method.properties: give {name!r} once without a `survey`, or once for each of the stacks' surveys "
                f"({', '.join(surveys)}); it is given for {', '.join(survey or 'no survey' for survey in given)}"
            )
        if len({(entry.transform, entry.limits, entry.units) for entry in entries}) > 1:
            raise InputError(f"method.properties: {name!r} needs one `transform`, `bounds` and `units` in all surveys")
        if not linear and any(isinstance(entry.mean, Cube) for entry in entries):
            raise InputError(
                f"method.properties: the rock physics is fitted over the prior, so {name!r} cannot have a cube as its "
                "mean: give a number or a trend, or use `model: linear`"
            )
    for name in rock_physics.names:
        if name not in names:
            raise InputError(
                f"rock_physics: it needs {name!r}, which is not among method.properties ({', '.join(names)})"
            )
