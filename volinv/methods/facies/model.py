"""Gaussian classes on a Markov chain, and the data that they make."""

from typing import NamedTuple

import numpy as np

from volinv.methods.facies.settings import Facies
from volinv.methods.forward import Convolution, data_whitener
from volinv.methods.markov import draw_paths
from volinv.methods.prior import Trend
from volinv.methods.protocol import Acquisition
from volinv.methods.stationary import Template

# With little white noise the operators ring on for ever, but data more than half this many samples away tell nothing.
LONGEST_TEMPLATE = 160


class Evidence(NamedTuple):
    """What data say of a shift `x` in the mean of a Gaussian `m`: their log density is `h'x - x'Kx / 2 + const`.

    With `S` the covariance of the data: `precision` is `K = G'S^-1 G`, `pull` gives `h = G'S^-1 d`, and `whitener`
    gives `S^-1/2 d`. All are dense.
    """

    precision: np.ndarray
    pull: np.ndarray
    whitener: Template


class FaciesModel:
    """`m = mean[class] + noise` at each sample, independently given the classes, and `d = G m + e`.

    `m` is the log of vp, vs and density, in coordinates where the classes' pooled covariance is the identity.
    """

    def __init__(self, settings: Facies, acquisition: Acquisition) -> None:
        self._classes = tuple(settings.classes.values())
        self.dt = acquisition.dt
        self.convolution = Convolution(acquisition)
        self.margin = self.convolution.margin
        self.proportions = settings.transitions.proportions()
        self.transitions = np.ascontiguousarray(settings.transitions.downward(self.dt))
        covariances = np.array([np.outer(c.log_std, c.log_std) * c.cross_correlation for c in self._classes])
        root = np.linalg.cholesky(np.tensordot(self.proportions, covariances, 1))
        self._whiten = np.linalg.inv(root)
        self.covariances = self._whiten @ covariances @ self._whiten.T
        self.weights = self.convolution.weights(impedances=False) @ root
        self.trend_times = [t for c in self._classes for m in c.medians if isinstance(m, Trend) for t, _ in m.trend]
        #: (classes, 3) the classes' usual distances from their overall mean.
        self.contrasts = self.means(np.array(self.trend_times or [0.0]))[1].mean(axis=0)

    def times(self, start: float, samples: int) -> np.ndarray:
        """The times of the model's samples, for data that begin at `start`."""
        return start + np.arange(-self.margin, samples + self.margin) * self.dt

    def means(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean over all classes (times, 3), and each class's distance from it (times, classes, 3)."""
        medians = [
            [m.at(times) if isinstance(m, Trend) else np.full(len(times), m) for m in c.medians] for c in self._classes
        ]
        means = np.log(medians).transpose(2, 0, 1) @ self._whiten.T
        overall = self.proportions @ means
        return overall, means - overall[:, None]

    def signal(self, elastic: np.ndarray) -> np.ndarray:
        """Noise-free data (..., samples, stacks) from `m` (..., samples + 2 margin, 3)."""
        return self.convolution.signal(elastic @ self.weights.T)

    def evidence(self, covariance: np.ndarray) -> Evidence:
        """For an `m` with this dense covariance, over the window and its margins."""
        samples, stacks = len(covariance) // 3 - 2 * self.margin, len(self.weights)
        forward = np.einsum("sij,sk->isjk", self.convolution.matrices(samples), self.weights).reshape(
            samples * stacks, -1
        )
        data = forward @ covariance @ forward.T
        for stack, noise in enumerate(self.convolution.noise_covariances(samples)):
            data[stack::stacks, stack::stacks] += noise
        whitener = data_whitener(data)
        seen = whitener @ forward
        scale = np.sqrt(np.diag(data)[:stacks]) * max(1, np.abs(self.contrasts).max())
        loose = np.full(stacks, 10.0)  # the misfit needs two digits only
        return Evidence(seen.T @ seen, seen.T @ whitener, Template.of(whitener, (samples, samples), scale, loose))

    def draw_classes(self, generator: np.random.Generator, count: int, length: int) -> np.ndarray:
        """Paths (count, length) from the prior."""
        return draw_paths(np.tile(self.proportions, (length, 1)), self.transitions, generator.random((count, length)))

    def draw(self, key: np.uint64, start: float, samples: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """One trace from the prior: its classes (length,), its `m` (length, 3) and its noise (samples, stacks)."""
        generator, times = np.random.default_rng(key), self.times(start, samples)
        (classes,) = self.draw_classes(generator, 1, len(times))
        overall, means = self.means(times)
        scatter = np.linalg.cholesky(self.covariances)[classes] @ generator.standard_normal((len(times), 3, 1))
        elastic = overall + means[np.arange(len(times)), classes] + scatter[..., 0]
        return classes, elastic, self.convolution.noise(generator, 1, samples)[0]
