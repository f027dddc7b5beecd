"""Method `mixture`, as the engine sees it: the Gaussian inversion of its proxy, and then the classes."""

from functools import lru_cache

import numpy as np

from volinv.methods.markov import draw_paths
from volinv.methods.mixture.classes import Classes, Sites, draw_field
from volinv.methods.mixture.settings import Mixture
from volinv.methods.protocol import Acquisition, Frame, PriorSummary, Table, Variable
from volinv.methods.reservoir import draw_correlated
from volinv.methods.rock_physics import RockPhysics
from volinv.methods.selection.inverter import SelectionInverter
from volinv.methods.selection.posterior import JOINT_DRAWS, FieldPosterior, Posterior
from volinv.methods.settings import Request
from volinv.methods.summary import TracePosterior
from volinv.methods.sums import ClassSums


class MixtureInverter(SelectionInverter):
    """See `volinv.methods.protocol.Inverter`."""

    def __init__(
        self, settings: Mixture, acquisition: Acquisition, rock_physics: RockPhysics | None, request: Request, seed: int
    ) -> None:
        self._classes, self._names = Classes(settings, acquisition.dt), tuple(settings.classes)
        super().__init__(settings, acquisition, rock_physics, request, seed, self._classes.proxy)
        self._sites = lru_cache(maxsize=None)(lambda shared: Sites(self._classes, shared.operators.field_covariance))
        self.labels = {**self.labels, "facies": np.array(self._names)}
        self.truths = {**self.truths, "facies": Variable("true class", "1", dtype="uint8", flags=self._names)}
        self._sums = ClassSums(len(self._names), {}, acquisition.dt, drawn=True)
        self.outputs = {
            "facies_probability": Variable("probability of each class", "1", ("facies",)),
            "facies_mode": Variable("most probable class", "1", dtype="uint8", flags=self._names),
            **self._sums.outputs,
            **self.outputs,
        }

    def _standard_posterior(
        self, posterior: Posterior, field: FieldPosterior, inside: np.ndarray, generator: np.random.Generator
    ) -> tuple[TracePosterior, dict[str, np.ndarray]]:
        sites = self._sites(posterior)
        found = sites.posterior(field.centres[..., 0].T.astype(float))
        scatter = [posterior.stored_scatter(generator, JOINT_DRAWS)]
        scatter += [posterior.scatter(generator, self._realisations)] if self._realisations else []
        joined = np.ascontiguousarray(np.concatenate(scatter, axis=-1))
        paths = draw_paths(found.filtered, self._classes.transitions, generator.random((joined.shape[2], len(inside))))
        draws = np.split(draw_field(found.means, sites.recolour, paths, joined), [JOINT_DRAWS], axis=-1)
        centres, std = (values.astype(np.float32).transpose(2, 0, 1) for values in (found.means, sites.std))
        classes = {"facies_probability": found.probability.T, "facies_mode": found.probability.argmax(axis=1)}
        classes |= self._sums.means(found.probability.T, inside) | self._sums.spreads(paths[:JOINT_DRAWS, inside])
        # Counting draws is noisy, and the chance of any cannot be less than that at one sample.
        classes["facies_any_probability"] = classes["facies_any_probability"].clip(
            found.probability[inside].max(axis=0)
        )
        return TracePosterior(centres, std, draws[0], draws[1], inside, found.probability), classes

    def _paths(self, keys: np.ndarray, samples: int) -> np.ndarray:
        return np.array(
            [self._classes.draw(np.random.default_rng([key, 1]), samples + 2 * self.margin) for key in keys]
        )

    def _draw(self, keys: np.ndarray, samples: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        _, auxiliary, error = super()._draw(keys, samples)
        classes, paths, dt = self._classes, self._paths(keys, samples), self.model.reservoir.dt
        within = classes.within.correlation, classes.within.cross_correlation
        fields = [draw_correlated(np.random.default_rng([key, 2]), (1, paths.shape[1]), dt, *within) for key in keys]
        return classes.means[paths] + classes.stds[paths] * np.concatenate(fields), auxiliary, error

    def simulate(self, frame: Frame) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        data, truths = super().simulate(frame)
        samples = frame.inside.shape[1]
        return data, truths | {"facies": self._paths(frame.keys, samples)[:, self.margin : self.margin + samples]}

    def describe_prior(self, frame: Frame) -> PriorSummary:
        summary, classes = super().describe_prior(frame), self._classes
        stay = np.diag(classes.transitions)
        rows = tuple(
            (name, f"{share:.1%}", f"{self.model.reservoir.dt / (1 - same):.1f}" if same < 1 else "-")
            for name, share, same in zip(self._names, classes.proportions, stay, strict=True)
        )
        table = Table("Prior classes", ("class", "share", "mean bed thickness (ms)"), rows)
        caution = "method `mixture` is approximate, and overconfident with a chain: use `selection` to decide"
        return PriorSummary((*summary.tables, table), (*summary.warnings, *[caution] * bool(classes.proxy.covariance)))
