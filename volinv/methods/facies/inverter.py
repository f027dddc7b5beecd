"""Method `facies`, as the engine sees it."""

import math
from collections.abc import Mapping
from functools import lru_cache
from threading import Lock
from typing import Any

import numpy as np

from volinv.methods.diagnostics import ABSURD_MISFIT, CONVERGENCE, FIT, failed_outputs, synthetic_outputs
from volinv.methods.facies.approximate import Approximate
from volinv.methods.facies.marginals import mode_and_entropy
from volinv.methods.facies.model import FaciesModel
from volinv.methods.facies.sampled import BUDGETS, Sampled
from volinv.methods.facies.settings import CARRIED, Facies
from volinv.methods.protocol import Acquisition, Frame, PriorSummary, Status, Table, Variable
from volinv.methods.settings import Request
from volinv.methods.sums import ClassSums, class_contents


class FaciesInverter:
    """See `volinv.methods.protocol.Inverter`."""

    def __init__(self, settings: Facies, acquisition: Acquisition, request: Request) -> None:
        self._settings, self._synthetic = settings, request.synthetic
        self._realisations = realisations = request.realisations
        self.model = FaciesModel(settings, acquisition)
        self.margin = self.model.margin
        self._lock = Lock()
        self._solver = lru_cache(maxsize=None)(self._make_solver)
        self._prepared = lru_cache(maxsize=64)(self._prepare)

        names, rocks = tuple(settings.classes), settings.classes.values()
        given = {key: [getattr(rock, key) for rock in rocks] for key in CARRIED}
        self._carried = {key: np.array(values, np.float32) for key, values in given.items() if None not in values}
        self._sums = ClassSums(len(names), class_contents(rocks), acquisition.dt, settings.solver != "approximate")
        labels = {"facies": np.array(names)}
        outputs = {
            "facies_probability": Variable("probability of each class", "1", ("facies",)),
            "facies_mode": Variable("most probable class", "1", dtype="uint8", flags=names),
            "facies_entropy": Variable("entropy of the classes' probabilities", "bit"),
            **{f"{key}_mean": Variable(f"{key.replace('_', ' ')}, posterior mean", "1") for key in self._carried},
        }
        if realisations:
            labels["realisation"] = np.arange(1, realisations + 1)
            outputs["facies_realisations"] = Variable("realisations", "1", ("realisation",), dtype="uint8", flags=names)
        stacks, synthetic = synthetic_outputs(acquisition, request)
        self.labels: Mapping[str, np.ndarray] = labels | stacks
        self.outputs: Mapping[str, Variable] = outputs | self._sums.outputs | synthetic | FIT | CONVERGENCE
        self.truths: Mapping[str, Variable] = {
            "facies": Variable("true class", "1", dtype="uint8", flags=names),
            **{key: Variable(f"true {key}", "1") for key in self._carried},
        }

    def _make_solver(self, samples: int) -> Approximate | Sampled:
        settings = self._settings
        if settings.solver == "approximate":
            return Approximate(self.model, samples, settings.correlation, self._synthetic)
        return Sampled(self.model, samples, settings.solver, settings.sampler.effort, self._synthetic, self._sums)

    def _prepare(self, samples: int, start: float) -> tuple[Any, Any, np.ndarray]:
        overall, means = self.model.means(self.model.times(start, samples))
        solver = self._solver(samples)
        return solver, solver.prepare(means), self.model.signal(overall).T.astype(np.float32)

    def prepared(self, samples: int, start: float) -> tuple[Any, Any, np.ndarray]:
        """The solver, what it prepared for traces that begin at `start`, and their response to the overall mean."""
        with self._lock:
            return self._prepared(samples, start)

    def seconds_per_trace(self, samples: int) -> float:
        sweeps = math.prod(BUDGETS.get(self._settings.solver, [0])) * self._settings.sampler.effort
        return (samples + 2 * self.margin) * (sweeps * 2e-7 + 1e-7 + self._realisations * 1e-7)

    def invert(self, data: np.ndarray, frame: Frame) -> dict[str, np.ndarray]:
        if not self.model.trend_times:
            return self._invert(data, frame.keys, frame.inside, None)
        outputs = failed_outputs(self, len(data), data.shape[2])
        for start in np.unique(frame.start):
            own = frame.start == start
            for name, values in self._invert(data[own], frame.keys[own], frame.inside[own], start).items():
                outputs[name][own] = values
        return outputs

    def _invert(
        self, data: np.ndarray, keys: np.ndarray, inside: np.ndarray, start: float | None
    ) -> dict[str, np.ndarray]:
        solver, prepared, response = self.prepared(data.shape[2], start or 0.0)
        with np.errstate(over="ignore", invalid="ignore"):  # such traces are marked as failed below
            values = solver.solve(
                prepared, data if start is None else data - response, keys, inside, self._realisations
            )
            probability = values["facies_probability"]
            if self._synthetic:
                overall, means = self.model.means(self.model.times(start or 0.0, data.shape[2]))
                values["synthetic"] = self.model.signal(overall + np.einsum("nct,tck->ntk", probability, means)).mT
                values["residual"] = data - values["synthetic"]
                probability = values["facies_probability"] = probability[..., self.margin : -self.margin].copy()
            values["facies_mode"], values["facies_entropy"] = mode_and_entropy(probability)
            values |= self._sums.means(probability, inside)
            for key, by_class in self._carried.items():
                values[f"{key}_mean"] = sum(probability[:, kind] * value for kind, value in enumerate(by_class))
            status = np.where(values["disagreement"] > self._settings.sampler.tolerance, Status.CHAINS_DISAGREE, 0)
            values["status"] = np.where(np.abs(values["misfit"]) < ABSURD_MISFIT, status, Status.FAILED)
            return {name: values[name].astype(variable.dtype, copy=False) for name, variable in self.outputs.items()}

    def draw(self, frame: Frame) -> list[np.ndarray]:
        """For each trace, the arrays of `FaciesModel.draw`."""
        draws = (self.model.draw(*own, frame.inside.shape[1]) for own in zip(frame.keys, frame.start, strict=True))
        return [np.array(column) for column in zip(*draws, strict=True)]

    def simulate(self, frame: Frame) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        classes, elastic, noise = self.draw(frame)
        classes = classes[:, self.margin : self.margin + frame.inside.shape[1]]
        truths = {"facies": classes} | {key: by_class[classes] for key, by_class in self._carried.items()}
        return (self.model.signal(elastic) + noise).mT.astype(np.float32), truths

    def describe_prior(self, frame: Frame) -> PriorSummary:
        model, (classes, elastic, noise) = self.model, self.draw(frame)
        thickness = model.dt / (1 - np.diag(model.transitions))
        beds = zip(self._settings.classes, model.proportions, thickness, strict=True)
        rows = tuple((name, f"{share:.1%}", f"{ms:.1f}") for name, share, ms in beds)
        signal, blocky = model.signal(elastic), model.signal(model.contrasts[classes])
        ratios = (
            ("elastic properties over noise", f"{signal.var() / noise.var():.3g}"),
            ("class means over all else", f"{blocky.var() / (signal - blocky + noise).var():.3g}"),
        )
        tables = (
            Table("Prior classes", ("class", "share", "mean bed thickness (ms)"), rows),
            Table("Signal to noise", ("signal", "variance ratio"), ratios),
        )
        warnings = []
        if self._settings.solver == "approximate":
            warnings.append("solver `approximate` is overconfident: use it for a first look, and `pooled` to decide")
        if self._settings.solver == "pooled" and (spread := math.sqrt(np.linalg.eigvalsh(model.covariances).max())) > 2:
            warnings.append(f"one class scatters {spread:.1f} times as widely as solver `pooled` assumes: try `exact`")
        return PriorSummary(tables, tuple(warnings))
