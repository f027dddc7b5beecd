"""Method `selection`, as the engine sees it."""

from collections.abc import Mapping
from functools import lru_cache
from threading import Lock

import numpy as np

from volinv.errors import InputError
from volinv.methods.diagnostics import ABSURD_MISFIT, CONVERGENCE, FIT, failed_outputs
from volinv.methods.protocol import Acquisition, Frame, PriorSummary, Status, Variable
from volinv.methods.reservoir import Reservoir
from volinv.methods.rock_physics import LinearRockPhysics
from volinv.methods.selection.describe import describe_prior
from volinv.methods.selection.model import SelectionModel
from volinv.methods.selection.posterior import CHAINS, COOLING, DRAWS, RECORDING, FieldPosterior, Posterior
from volinv.methods.selection.settings import Selection
from volinv.methods.settings import Request
from volinv.methods.summary import Summary, TracePosterior

_BLOCK = 128  # traces whose scratch arrays are held at once


class SelectionInverter:
    """See `volinv.methods.protocol.Inverter`."""

    def __init__(
        self,
        settings: Selection,
        acquisition: Acquisition,
        rock_physics: LinearRockPhysics | None,
        request: Request,
        seed: int,
    ) -> None:
        if rock_physics is None:
            raise InputError("rock_physics: method `selection` needs it, to link the properties to the seismic")
        self._sampler, self._realisations, self._seed = settings.sampler, request.realisations, seed
        self._reservoir = Reservoir(
            settings.properties, settings.correlations(), settings.correlation, rock_physics, acquisition
        )
        self._summary = Summary(settings.properties, acquisition.surveys, request, acquisition.dt)
        self.model = SelectionModel(self._reservoir, settings.properties, seed)
        self._lock = Lock()
        self._prepared = lru_cache(maxsize=None)(lambda n: Posterior(self.model, n, settings.sampler.effort, seed))
        self.margin = self._reservoir.margin
        self.labels: Mapping[str, np.ndarray] = self._summary.labels
        self.outputs: Mapping[str, Variable] = self._summary.outputs | FIT | CONVERGENCE
        self.truths: Mapping[str, Variable] = self._summary.truths

    def posterior(self, samples: int) -> Posterior:
        """What traces of this length share, prepared once however many threads ask."""
        with self._lock:
            return self._prepared(samples)

    def seconds_per_trace(self, samples: int) -> float:
        sweeps = CHAINS * (COOLING + RECORDING) * self._sampler.effort
        sites = (samples + 2 * self.margin) * len(self.model.sets)
        return sweeps * sites * 8e-9 + samples * len(self._reservoir.properties) * 5e-6

    def invert(self, data: np.ndarray, frame: Frame) -> dict[str, np.ndarray]:
        traces, _, samples = data.shape
        posterior, mean = self.posterior(samples), self._reservoir.prior_mean(frame)
        outputs = failed_outputs(self, traces, samples)
        for first in range(0, traces, _BLOCK):
            block = slice(first, first + _BLOCK)
            with np.errstate(over="ignore", invalid="ignore"):  # such traces are marked as failed below
                anomaly = (data[block].mT - self._reservoir.signal(mean[block])).astype(np.float32)
                fields = posterior.fields(anomaly.reshape(len(anomaly), -1), frame.keys[block], frame.inside[block])
                for trace, field in enumerate(fields, first):
                    if field.misfit < ABSURD_MISFIT and np.isfinite(field.centres).all():
                        values = self._summarise(posterior, field, mean[trace], frame.inside[trace], frame.keys[trace])
                        for name, value in values.items():
                            outputs[name][trace] = value
        return outputs

    def _summarise(
        self, posterior: Posterior, field: FieldPosterior, mean: np.ndarray, inside: np.ndarray, key: np.uint64
    ) -> dict[str, np.ndarray | float]:
        generator = np.random.default_rng(key)
        std = self._reservoir.std.astype(np.float32)[:, None, None]
        centres = mean[self.margin : self.margin + len(inside)].T.astype(np.float32)[..., None] + std * field.centres
        count = centres.shape[-1]
        draws = centres + std * posterior.stored_scatter(generator, count if count > 1 else CHAINS * DRAWS)
        realisations = draws[..., :0]
        if wanted := self._realisations:
            # Take each from another chain, then from as far apart in the chains as can be.
            index, rounds = np.arange(wanted), -(-wanted // CHAINS)
            chosen = (index // CHAINS * (count // CHAINS) // rounds * CHAINS + index % CHAINS) % count
            realisations = centres[..., chosen] + std * posterior.scatter(generator, wanted)
        spread = std[..., 0] * posterior.operators.field_std.T
        values = self._summary(TracePosterior(centres, spread, draws, realisations, inside))
        status = Status.CHAINS_DISAGREE if field.disagreement > self._sampler.tolerance else Status.INVERTED
        return {**values, "status": status, "misfit": field.misfit, "disagreement": field.disagreement}

    def simulate(self, frame: Frame) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        reservoir, samples = self._reservoir, frame.inside.shape[1]
        field, _, error = self.model.draw(frame.keys, samples)
        values = reservoir.prior_mean(frame) + reservoir.std * field
        data = (reservoir.signal(values) + error).mT.astype(np.float32)
        return data, self._summary.truth(values[:, self.margin : self.margin + samples].mT)

    def describe_prior(self, frame: Frame) -> PriorSummary:
        return describe_prior(self.model, frame)
