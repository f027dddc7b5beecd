"""Method `selection`, as the engine sees it. With nothing selected it is `gaussian`, on which `mixture` builds."""

from collections.abc import Mapping
from functools import lru_cache
from threading import RLock

import numpy as np

from volinv.errors import InputError
from volinv.methods.diagnostics import ABSURD_MISFIT, CONVERGENCE, FIT, failed_outputs, synthetic_outputs
from volinv.methods.prior import Gaussians, PropertyMethod
from volinv.methods.protocol import Acquisition, Frame, PriorSummary, Status, Variable
from volinv.methods.reservoir import Reservoir
from volinv.methods.rock_physics import RockPhysics
from volinv.methods.selection.describe import describe_prior
from volinv.methods.selection.model import SelectionModel
from volinv.methods.selection.posterior import CHAINS, COOLING, JOINT_DRAWS, RECORDING, FieldPosterior, Posterior
from volinv.methods.selection.settings import Selection
from volinv.methods.settings import Request, Sampler
from volinv.methods.summary import Summary, TracePosterior

_BLOCK = 128  # traces whose scratch arrays are held at once
_FITTED_TRACES, _FITTED_SAMPLES = 128, 128  # of the prior, to which non-linear rock physics is fitted


class SelectionInverter:
    """See `volinv.methods.protocol.Inverter`. A `prior` takes the place of the settings' own."""

    def __init__(
        self,
        settings: PropertyMethod,
        acquisition: Acquisition,
        rock_physics: RockPhysics | None,
        request: Request,
        seed: int,
        prior: Gaussians | None = None,
    ) -> None:
        if rock_physics is None:
            raise InputError("rock_physics: this method needs it, to link the properties to the seismic")
        selection = settings if isinstance(settings, Selection) else None
        self._sampler, self._realisations = selection.sampler if selection else Sampler(), request.realisations
        self._reservoir = Reservoir(prior or settings.gaussians(), rock_physics, acquisition)
        self._summary = Summary(settings.properties, acquisition.surveys, request, acquisition.dt)
        self.model = SelectionModel(self._reservoir, selection.properties if selection else (), seed)
        self._lock = RLock()
        self._prepared = lru_cache(maxsize=None)(
            lambda samples: Posterior(self.model, samples, self._sampler.effort, seed, request.synthetic)
        )
        self.margin = self._reservoir.margin
        stacks, synthetic = synthetic_outputs(acquisition, request)
        self.labels: Mapping[str, np.ndarray] = self._summary.labels | stacks
        self.outputs: Mapping[str, Variable] = (
            self._summary.outputs | synthetic | FIT | (CONVERGENCE if selection else {})
        )
        self.truths: Mapping[str, Variable] = self._summary.truths

    def _linearise(self) -> None:
        """Fit non-linear rock physics over the prior, once, and only when it is first needed."""
        with self._lock:
            if not self._reservoir.linear:
                self._reservoir.fit(self._draw(np.arange(_FITTED_TRACES, dtype=np.uint64), _FITTED_SAMPLES)[0])

    def _draw(self, keys: np.ndarray, samples: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """See `SelectionModel.draw`."""
        return self.model.draw(keys, samples)

    def posterior(self, samples: int) -> Posterior:
        """What traces of this length share, prepared once however many threads ask."""
        with self._lock:
            self._linearise()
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
                        if field.noise is not None:
                            values |= {"residual": field.noise, "synthetic": data[trace] - field.noise}
                        for name, array in outputs.items():
                            array[trace] = values[name]
        return outputs

    def _standard_posterior(
        self, posterior: Posterior, field: FieldPosterior, inside: np.ndarray, generator: np.random.Generator
    ) -> tuple[TracePosterior, dict[str, np.ndarray]]:
        """The posterior of `z`, and any further outputs."""
        centres, count = field.centres, field.centres.shape[-1]
        draws = centres + posterior.stored_scatter(generator, count if count > 1 else JOINT_DRAWS)
        realisations = draws[..., :0]
        if wanted := self._realisations:
            # Take each from another chain, then from as far apart in the chains as can be.
            index, rounds = np.arange(wanted), -(-wanted // CHAINS)
            chosen = (index // CHAINS * (count // CHAINS) // rounds * CHAINS + index % CHAINS) % count
            realisations = centres[..., chosen] + posterior.scatter(generator, wanted)
        return TracePosterior(centres, posterior.operators.field_std.T[..., None], draws, realisations, inside), {}

    def _summarise(
        self, posterior: Posterior, field: FieldPosterior, mean: np.ndarray, inside: np.ndarray, key: np.uint64
    ) -> dict[str, np.ndarray | float]:
        standard, more = self._standard_posterior(posterior, field, inside, np.random.default_rng(key))
        window = mean[self.margin : self.margin + len(inside)].T.astype(np.float32)[..., None]
        values = self._summary(standard.scaled(window, self._reservoir.std.astype(np.float32)[:, None, None]))
        status = Status.CHAINS_DISAGREE if field.disagreement > self._sampler.tolerance else Status.INVERTED
        return {**values, **more, "status": status, "misfit": field.misfit, "disagreement": field.disagreement}

    def simulate(self, frame: Frame) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        self._linearise()
        reservoir, samples = self._reservoir, frame.inside.shape[1]
        field, _, error = self._draw(frame.keys, samples)
        values = reservoir.prior_mean(frame) + reservoir.std * field
        data = (reservoir.signal(values) + error).mT.astype(np.float32)
        return data, self._summary.truth(values[:, self.margin : self.margin + samples].mT)

    def describe_prior(self, frame: Frame) -> PriorSummary:
        self._linearise()
        return describe_prior(self.model, frame, *self._draw(frame.keys, frame.inside.shape[1]))
