"""A mixture's classes, the Gaussian proxy that has its moments, and the classes' posterior at each sample.

The data are inverted under the proxy. Each sample's posterior, divided by its prior, then stands in for that sample's
likelihood `exp(s'z - z'Lz / 2)`. A class `N(u, S)` becomes `N(u + M r, M)`, with `M = S (I + L S)^-1` and
`r = s - L u`, and its log likelihood is `s'u + (r'M r - u'L u - ln det(I + L S)) / 2`.
"""

from typing import NamedTuple

import numpy as np

from volinv.jit import kernel
from volinv.methods.lanes.vector import lane_array
from volinv.methods.markov import backward, draw_paths, forward
from volinv.methods.mixture.settings import Mixture
from volinv.methods.prior import Gaussians
from volinv.methods.reservoir import root
from volinv.methods.stationary import block_toeplitz

_JITTER = 1e-6  # keeps the proxy invertible when properties move as one


class Classes:
    """`means` and `stds` (classes, properties) are in the proxy's standard units, `z = (value - mean) / std`."""

    def __init__(self, settings: Mixture, dt: float) -> None:
        self.proportions = shares = settings.proportions()
        chain = settings.transitions
        self.transitions = np.ascontiguousarray(chain.downward(dt) if chain else np.tile(shares, (len(shares), 1)))
        self.within = settings.gaussians()
        shifts, stds = settings.moments()
        shift = shares @ shifts
        std = np.sqrt(shares @ (stds**2 + (shifts - shift) ** 2))
        known = std < 1e-12
        self.means, self.stds = (
            (shifts - shift) / np.where(known, 1, std),
            np.where(known, 1, stds / np.where(known, 1, std)),
        )
        self.covariances = self.stds[:, :, None] * self.within.cross_correlation * self.stds[:, None]
        total = np.tensordot(shares, self.covariances + self.means[:, :, None] * self.means[:, None], 1)
        properties = [
            entry.model_copy(update={"std": 0.0 if none else float(s)} | ({"mean": entry.mean + float(m)} if m else {}))  # type: ignore[operator]
            for entry, m, s, none in zip(settings.properties, shift, std, known, strict=True)
        ]
        # Without a chain the classes' contrasts take the correlation within them (the thesis's equation 3.25).
        point = (1 - _JITTER) * total + _JITTER * np.eye(len(total))
        self.proxy = Gaussians(tuple(properties), point, settings.correlation, self._covariance if chain else None)
        self._dt = dt

    def _covariance(self, length: int) -> np.ndarray:
        """The mixture's own: at each lag, the classes' joint chances weigh products of their means and stds."""
        joint, blocks = np.diag(self.proportions), []
        for in_time in self.within.correlation.matrix(length, self._dt)[0]:
            within = self.stds.T @ joint @ self.stds * self.within.cross_correlation
            blocks.append(in_time * within + self.means.T @ joint @ self.means)
            joint = joint @ self.transitions
        dense = block_toeplitz(blocks)
        return (1 - _JITTER) * dense + _JITTER * np.eye(len(dense))

    def draw(self, generator: np.random.Generator, length: int) -> np.ndarray:
        """A path (length,) from the prior."""
        return draw_paths(np.tile(self.proportions, (length, 1)), self.transitions, generator.random((1, length)))[0]


class Posterior(NamedTuple):
    """Of one trace. filtered, probability: (samples, classes). means: (samples, classes, properties)."""

    filtered: np.ndarray
    probability: np.ndarray
    means: np.ndarray


class Sites:
    """What traces of one length share, given the proxy's posterior `covariance` (samples, properties, properties)."""

    def __init__(self, classes: Classes, covariance: np.ndarray) -> None:
        self._classes, self._precision = classes, np.linalg.inv(covariance)
        information = (self._precision - np.linalg.inv(classes.proxy.cross_correlation))[:, None]
        shrink = np.eye(covariance.shape[1]) + information @ classes.covariances
        self._covariance = classes.covariances @ np.linalg.inv(shrink)
        self._pulled = (information @ classes.means[..., None])[..., 0]
        self._constant = -(np.sum(self._pulled * classes.means, axis=-1) + np.linalg.slogdet(shrink)[1]) / 2
        #: (samples, classes, properties) given each class.
        self.std = np.sqrt(np.diagonal(self._covariance, axis1=2, axis2=3).clip(0))
        #: (samples, classes, properties, properties) from the proxy's scatter about its mean to a class's.
        self.recolour = np.float32(root(self._covariance) @ root(self._precision)[:, None])

    def posterior(self, mean: np.ndarray) -> Posterior:
        """From the proxy's posterior `mean` (samples, properties)."""
        classes = self._classes
        statistic = (self._precision @ mean[..., None])[..., 0]
        rest = statistic[:, None] - self._pulled
        moved = (self._covariance @ rest[..., None])[..., 0]
        likelihood = statistic @ classes.means.T + np.sum(rest * moved, axis=-1) / 2 + self._constant
        filtered, belief, predicted = (lane_array(*likelihood.shape) for _ in range(3))
        belief[..., 0] = likelihood - likelihood.max(axis=1, keepdims=True)
        _smooth(classes.proportions, classes.transitions, belief, predicted, filtered)
        return Posterior(filtered[..., 0].astype(float), belief[..., 0], classes.means + moved)


@kernel
def _smooth(
    proportions: np.ndarray, transitions: np.ndarray, belief: np.ndarray, predicted: np.ndarray, filtered: np.ndarray
) -> None:
    forward(proportions, transitions, belief, predicted)
    for sample in range(len(belief)):
        for kind in range(len(transitions)):
            filtered[sample, kind, 0] = belief[sample, kind, 0]
    backward(transitions, belief, predicted, np.empty(belief.shape[1:], np.float32))


@kernel
def draw_field(means: np.ndarray, recolour: np.ndarray, paths: np.ndarray, scatter: np.ndarray) -> np.ndarray:
    """Draws of `z`, shaped as the proxy's `scatter` (properties, samples, draws), given `paths` (draws, samples)."""
    field = np.empty_like(scatter)
    for sample in range(scatter.shape[1]):
        for draw in range(scatter.shape[2]):
            kind = paths[draw, sample]
            for i in range(len(scatter)):
                value = means[sample, kind, i]
                for j in range(len(scatter)):
                    value += recolour[sample, kind, i, j] * scatter[j, sample, draw]
                field[i, sample, draw] = value
    return field
