"""Method `elastic`, as the engine sees it."""

from collections.abc import Container, Mapping
from functools import lru_cache
from threading import Lock

import numpy as np

from volinv.methods.diagnostics import ABSURD_MISFIT, FIT, synthetic_outputs
from volinv.methods.elastic.bayesian import Bayesian
from volinv.methods.elastic.lognormal import QUANTITIES, Lognormal, quantity
from volinv.methods.elastic.model import ElasticModel
from volinv.methods.elastic.second_step import SecondStep
from volinv.methods.elastic.settings import Elastic
from volinv.methods.elastic.tikhonov import Tikhonov
from volinv.methods.grid import Grid
from volinv.methods.prior import Property
from volinv.methods.protocol import Acquisition, Frame, PriorSummary, Status, Table, Variable
from volinv.methods.rock_physics import RockPhysics
from volinv.methods.settings import Request
from volinv.methods.summary import Summary

_ABSURD_LOG = 20.0  # of a property: the amplitudes are on another scale than the wavelet


class ElasticInverter:
    """See `volinv.methods.protocol.Inverter`."""

    def __init__(
        self, settings: Elastic, acquisition: Acquisition, rock_physics: RockPhysics | None, request: Request
    ) -> None:
        self._names, self._tikhonov = tuple(dict.fromkeys(settings.outputs)), settings.solver == "tikhonov"
        self.model = ElasticModel(settings, acquisition)
        self.margin = self.model.margin
        self._lock = Lock()
        self._prepared = lru_cache(maxsize=None)(self._prepare)

        self._second_step = None
        if rock_physics:
            grid = settings.grid or Grid()
            self._second_step = SecondStep(grid, rock_physics, self.model.covariance, _about(request, grid.axes, True))
            request = _about(request, grid.axes, False)
        self._request = request
        self._nodes = grid.size if rock_physics else 0

        properties = [Property(name=n, mean=1, std=0, bounds=(0, 1e6), units=QUANTITIES[n][1]) for n in self._names]
        summary = Summary(properties, acquisition.surveys, request, acquisition.dt)
        # Its maps are sums down the window, which marginals cannot give.
        labels, outputs = summary.labels, {name: v for name, v in summary.outputs.items() if v.cube}
        if self._second_step:
            outputs |= self._second_step.outputs
        if self._tikhonov:
            outputs = {f"{p.name}_mode": Variable(f"{p.name}, Tikhonov estimate", p.units) for p in properties}
            outputs["regularisation"] = Variable("weight of the prior, by the discrepancy principle", "1", cube=False)
        stacks, synthetic = synthetic_outputs(acquisition, request)
        self.labels: Mapping[str, np.ndarray] = labels | stacks
        self.outputs: Mapping[str, Variable] = outputs | synthetic | FIT
        self.truths: Mapping[str, Variable] = {name: summary.truths[name] for name in self._names}

    def _prepare(self, samples: int) -> tuple[Bayesian | Tikhonov, list[Lognormal]]:
        if self._tikhonov:
            return Tikhonov(self.model, samples, self._request.synthetic), []
        solver = Bayesian(self.model, samples, self._request.synthetic)
        return solver, [Lognormal(name, solver.covariance, self._request) for name in self._names]

    def seconds_per_trace(self, samples: int) -> float:
        work = 2e-7 * self._tikhonov + 5e-7 * self._request.realisations + 3e-9 * self._nodes
        return samples * (1e-8 * len(self.outputs) + 3e-8 + work)

    def invert(self, data: np.ndarray, frame: Frame) -> dict[str, np.ndarray]:
        with self._lock:
            solver, marginals = self._prepared(data.shape[2])
        with np.errstate(all="ignore"):  # such traces are marked as failed below
            background, response = self.model.background(frame)
            logs, values = solver.solve(data if response is None else data - response.astype(np.float32))
            if self._second_step and isinstance(solver, Bayesian):
                values |= self._second_step(logs, background, solver.covariance)
            logs += background.astype(np.float32)
            sound = (values["misfit"] < ABSURD_MISFIT) & (logs.max(axis=0).max(axis=1) < _ABSURD_LOG)
            values["status"] = np.where(sound, Status.INVERTED, Status.FAILED).astype(np.uint8)
            if self._request.realisations:
                realisations = np.exp(logs[:, :, None] + self._scatter(solver, frame))
                values |= {f"{name}_realisations": quantity(name, realisations) for name in self._names}
            medians = np.exp(logs, out=logs)
            for marginal in marginals:
                values |= marginal(medians)
            if self._tikhonov:
                values |= {f"{name}_mode": quantity(name, medians) for name in self._names}
            if self._request.synthetic:
                values["synthetic"] = data - values["residual"]
        return values

    def _scatter(self, solver: Bayesian | Tikhonov, frame: Frame) -> np.ndarray:
        """Posterior draws less their mean (3, traces, draws, samples): the errors made in inverting prior draws."""
        draws = (self.model.draw(key, self._request.realisations, frame.inside.shape[1]) for key in frame.keys)
        return np.stack([truth - solver.solve(data)[0] for truth, data in draws], axis=1, dtype=np.float32)

    def simulate(self, frame: Frame) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        anomalies, data = zip(*(self.model.draw(key, 1, frame.inside.shape[1]) for key in frame.keys), strict=True)
        background, response = self.model.background(frame)
        elastic = np.exp(background + np.concatenate(anomalies, axis=1)).astype(np.float32)
        stacks = np.concatenate(data) + (0 if response is None else response)
        return stacks.astype(np.float32, order="C"), {name: quantity(name, elastic) for name in self._names}

    def describe_prior(self, frame: Frame) -> PriorSummary:
        model, samples = self.model, frame.inside.shape[1]
        posterior, marginals = Bayesian(model, samples, False).covariance[samples // 2], []
        for name, values in self.simulate(frame)[1].items():
            before, after = (Lognormal(name, c, self._request).log_std for c in (model.covariance, posterior))
            figures = (f"{figure:.5g}" for figure in np.percentile(values, [10, 50, 90]))
            marginals.append((name, *figures, f"{before:.3f}", f"{after:.3f}"))
        noise = np.diag(model.noise_covariance(1))
        powers = zip(model.convolution.acquisition.stacks, np.diag(model.moments(1)[1]) - noise, noise, strict=True)
        ratios = tuple((s.name, f"{a**0.5:.3g}", f"{b**0.5:.3g}", f"{a / b:.3g}" if b else "inf") for s, a, b in powers)
        tables = (
            Table("Prior marginals", ("property", "p10", "p50", "p90", "log std", "given data"), tuple(marginals)),
            Table("Signal to noise", ("stack", "signal rms", "noise rms", "variance ratio"), ratios),
        )
        alone = "solver `tikhonov` has no uncertainty: it writes `<property>_mode`, whatever `output.statistics` lists"
        return PriorSummary(tables, (alone,) if self._tikhonov else ())


def _about(request: Request, names: Container[str], among: bool) -> Request:
    """The request, with only the probabilities of properties that are `among` the `names`, or else are not."""
    kept = {key: event for key, event in request.probabilities.items() if (event.property in names) == among}
    return request.model_copy(update={"probabilities": kept})
