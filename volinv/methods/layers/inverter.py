"""Method `layers`, as the engine sees it."""

import math
from collections.abc import Mapping

import numpy as np

from volinv.errors import InputError
from volinv.methods.diagnostics import ABSURD_MISFIT, failed_outputs, synthetic_outputs
from volinv.methods.layers.earth import Earth
from volinv.methods.layers.evaluate import energies
from volinv.methods.layers.likelihood import Case, Observed
from volinv.methods.layers.prior import LayerPrior
from volinv.methods.layers.quantities import tabulate
from volinv.methods.layers.recording import Recording
from volinv.methods.layers.sampling import CHAINS, sample, steps
from volinv.methods.layers.settings import Layers
from volinv.methods.layers.summary import LayerSummary
from volinv.methods.protocol import Acquisition, Frame, PriorSummary, Status, Table, Variable
from volinv.methods.settings import Request

_FEWEST_EFFECTIVE = 40  # samples; with fewer, chains may agree only because none has moved
_UNPHYSICAL = (
    "method.rocks: the prior has no physical model: check the trends' units, the layers' `depth`, that porosity is a "
    "fraction, and that no map gives a negative `std`"
)


class LayersInverter:
    """See `volinv.methods.protocol.Inverter`."""

    margin = 0

    def __init__(self, settings: Layers, acquisition: Acquisition, request: Request) -> None:
        self._settings = settings
        self.prior = LayerPrior(settings)
        self._recording = Recording(settings, acquisition)
        self._summary = LayerSummary(settings, self.prior, request)
        stacks, synthetic = synthetic_outputs(acquisition, request)
        self.labels: Mapping[str, np.ndarray] = self._summary.labels | stacks
        self.outputs: Mapping[str, Variable] = self._summary.outputs | synthetic
        self.truths: Mapping[str, Variable] = self._summary.truths

    def seconds_per_trace(self, samples: int) -> float:
        size, layers = self.prior.size, len(self._settings.layers)
        moves = (
            0
            if self._settings.inference == "laplace"
            else CHAINS * math.prod(steps(size, self._settings.sampler.effort))
        )
        return (1.5 * moves + 500 * size) * (0.5 * layers + size**2 / 1000 + samples / 200) * 1e-6

    def case(self, frame: Frame, trace: int, data: np.ndarray | None) -> tuple[Case, float] | None:
        """A trace's posterior given `data`, or else its prior, and the log of its likelihood's constant."""
        plan = self.prior.plan({path: values[trace] for path, values in frame.fields.items()})
        if plan is None:
            return None
        start, inside, survey = float(frame.start[trace]), frame.inside[trace], self._recording.survey
        rows, weights, constant = self._recording.whitener(plan, start, inside & (data is not None))
        pairs, targets = self.prior.thicknesses(plan)
        synthetic = np.zeros((len(survey.pulses), len(inside)))
        given = synthetic.copy() if data is None else np.array(data, float, order="C")
        observed = Observed(given, start, rows, weights, pairs, targets)
        case = Case(plan, survey, observed, Earth.blank(plan), synthetic, np.zeros(len(rows) + len(pairs)))
        return case, constant - np.log(np.sqrt(2 * np.pi) * targets[:, 1]).sum()

    def invert(self, data: np.ndarray, frame: Frame) -> dict[str, np.ndarray]:
        outputs = failed_outputs(self, len(data), data.shape[2])
        for trace in range(len(data)):
            if values := self._invert(data[trace], frame, trace):
                for name, array in outputs.items():
                    array[trace] = values[name]
        return outputs

    def _invert(self, data: np.ndarray, frame: Frame, trace: int) -> dict[str, np.ndarray | float] | None:
        settings, size = self._settings, self.prior.size
        seen = self.case(frame, trace, data)
        if seen is None or not np.mean(np.square(data, dtype=float)) < ABSURD_MISFIT * np.mean(
            seen[0].survey.pulses ** 2
        ):
            return None
        case, constant = (self.case(frame, trace, None) if settings.inference == "prior" else None) or seen
        generator = np.random.default_rng(frame.keys[trace])
        found = sample(case, size, settings.sampler.effort, generator, quick=settings.inference == "laplace")
        if found is None:
            return None
        modes, best = found.modes, [found.modes.log_evidence.argmax(), found.modes.energy.argmin()]
        draws = tabulate(seen[0], np.concatenate(found.z), found.combination.ravel())
        values = self._summary(draws, tabulate(case, modes.centre[best], modes.combination[best]))
        dt = case.survey.dt
        first, last = frame.start[trace] + dt * np.flatnonzero(frame.inside[trace])[[0, -1]]
        values |= self._summary.sums(draws, first - dt / 2, last + dt / 2)
        unsettled = (
            values["disagreement"] > settings.sampler.tolerance or values["effective_sample_size"] < _FEWEST_EFFECTIVE
        )
        return values | {
            "status": Status.CHAINS_DISAGREE if unsettled else Status.INVERTED,
            "misfit": draws.seismic.mean() / max(len(seen[0].observed.rows), 1),
            "synthetic": draws.synthetic,
            "residual": data - draws.synthetic,
            "log_evidence": found.log_evidence + constant,
        }

    def _draw(self, frame: Frame, trace: int) -> tuple[np.ndarray, dict[str, np.ndarray], int]:
        """A physical model's noise-free data and truths, and the number of unphysical ones that came before it."""
        generator, size = np.random.default_rng(frame.keys[trace]), self.prior.size
        case, _ = self.case(frame, trace, None) or (None, 0)
        if case is None:
            raise InputError(_UNPHYSICAL)
        z = generator.standard_normal((200, size))
        combinations = generator.choice(len(case.plan.log_chance), len(z), p=np.exp(case.plan.log_chance))
        tries = next((i for i in range(len(z)) if energies(case, z[i : i + 1], combinations[i : i + 1]) < np.inf), None)
        if tries is None:
            raise InputError(_UNPHYSICAL)
        z, combinations = z[tries : tries + 1], combinations[tries : tries + 1]
        if len(case.observed.pairs) and (found := sample(case, size, 0.25, generator, quick=False)):
            z, combinations = found.z[0, -1:], found.combination[0, -1:]  # thicknesses bind the prior, but not linearly
        truths = self._summary.truth(tabulate(case, z, combinations))
        return case.synthetic, truths, tries

    def simulate(self, frame: Frame) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        signals, truths, _ = zip(*(self._draw(frame, trace) for trace in range(len(frame.keys))), strict=True)
        convolution, samples = self._recording.convolution, frame.inside.shape[1]
        noise = np.concatenate([convolution.noise(np.random.default_rng([key, 1]), 1, samples) for key in frame.keys])
        values = {name: np.array([own[name] for own in truths], kind.dtype) for name, kind in self.truths.items()}
        return (np.array(signals) + noise.mT).astype(np.float32), values

    def describe_prior(self, frame: Frame) -> PriorSummary:
        signals, truths, tries = zip(*(self._draw(frame, trace) for trace in range(len(frame.keys))), strict=True)
        drawn = {name: np.array([own[name] for own in truths]).T for name in self.truths}
        case, _ = self.case(frame, 0, None) or (None, 0)
        assert case is not None
        plan, rows = case.plan, []
        for row, name in enumerate(self.labels["layer"]):
            chances = np.bincount(plan.combinations[:, row], np.exp(plan.log_chance), 4)
            charged = np.mean(drawn["layer_water_saturation"][row] < 1) if plan.in_unit[row] else 1 - chances[-1]
            thickness = " to ".join(f"{value:.1f}" for value in np.percentile(drawn["thickness"][row], [10, 90]))
            elastic = (f"{drawn[f'effective_{key}'][row].mean():.4g}" for key in ("vp", "vs", "density"))
            rows.append(
                (str(name), thickness, f"{np.mean(drawn['thickness'][row] == 0):.0%}", f"{charged:.1%}", *elastic)
            )
        columns = "layer", "thickness p10 to p90 (m)", "pinched out", "hydrocarbon", "vp", "vs", "density"
        stacks, peaks = self._recording.convolution.acquisition.stacks, np.median(np.abs(signals).max(axis=-1), axis=0)
        ratios = tuple(
            (s.name, f"{peak / math.hypot(s.white, s.coloured):.3g}") for s, peak in zip(stacks, peaks, strict=True)
        )
        tables = (
            Table(
                f"Prior layers ({len(plan.log_chance)} fluid combinations, {self.prior.size} uncertain values)",
                columns,
                tuple(rows),
            ),
            Table("Signal to noise", ("stack", "median peak over noise rms"), ratios),
        )
        unphysical = sum(tries) / (sum(tries) + len(tries))
        warning = f"{unphysical:.0%} of the prior is unphysical and left out, which skews the rest: check `rocks`"
        return PriorSummary(tables, (warning,) if unphysical > 0.05 else ())
