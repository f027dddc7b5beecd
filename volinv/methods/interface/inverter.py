"""Method `interface`, as the engine sees it."""

from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np

from volinv.errors import InputError
from volinv.methods.diagnostics import ABSURD_MISFIT, FIT, failed_outputs, synthetic_outputs
from volinv.methods.forward import Convolution
from volinv.methods.grid import GridSummary
from volinv.methods.interface import picking
from volinv.methods.interface.earth import Earth, along
from volinv.methods.interface.posterior import Posterior, Sums
from volinv.methods.interface.settings import Interface
from volinv.methods.protocol import Acquisition, Frame, PriorSummary, Stack, Status, Table, Variable
from volinv.methods.rock_physics import RockPhysics
from volinv.methods.settings import Request

_GAIN_STEP = 0.02  # interpolation's gain on white noise is rounded to this, so that traces share their tables
_BATCH = 1024  # traces summarised at once, which bounds the memory


class InterfaceInverter:
    """See `volinv.methods.protocol.Inverter`."""

    margin = 0

    def __init__(
        self, settings: Interface, acquisition: Acquisition, rock_physics: RockPhysics, request: Request
    ) -> None:
        self._settings, self._acquisition, self._request = settings, acquisition, request
        self._grid, stacks = settings.grid, acquisition.stacks
        self.earth = Earth(settings, acquisition, rock_physics)
        self._summary = GridSummary(self._grid, request, cube=False, drawing=True)
        self._peaks = np.array([_peak(index, stack) for index, stack in enumerate(stacks)])
        self._white, self._coloured = (np.array([(s.white, s.coloured) for s in stacks]).T / self._peaks) ** 2
        self._shared = lru_cache(maxsize=None)(lambda gain: self._posterior(self.earth.table(), gain))

        labels, synthetic = synthetic_outputs(acquisition, request, cube=False)
        self.labels: Mapping[str, np.ndarray] = {**self._summary.labels, **labels}
        self.outputs: Mapping[str, Variable] = {**self._summary.outputs, **synthetic, **FIT}
        self.truths: Mapping[str, Variable] = self._summary.truths

    def seconds_per_trace(self, samples: int) -> float:
        terms = self._grid.size * (len(self._peaks) + 5)
        return 2e-6 + terms * (5e-9 if self.earth.varies else 1e-9 if self._request.realisations else 5e-11)

    def invert(self, data: np.ndarray, frame: Frame) -> dict[str, np.ndarray]:
        outputs, samples = failed_outputs(self, len(data), 0), data.shape[2]
        position = self._position(frame)
        weights, covered = picking.weights(position, samples), picking.covered(position, samples)
        outputs["status"][~covered] = Status.NO_WINDOW
        with np.errstate(all="ignore"):  # absurd amplitudes overflow, and their traces stay marked as failed
            amplitudes = (data * weights[:, None].astype(np.float32)).sum(axis=2)
            picks = (amplitudes / self._peaks).astype(np.float32)
            gains = np.round((weights**2).sum(axis=1) / _GAIN_STEP) * _GAIN_STEP
            for traces, sums, draws in self._batches(picks, gains, np.flatnonzero(covered), frame):
                values = self._summary(sums._asdict()) | draws
                values |= {"misfit": sums.misfit, "status": np.full(len(traces), Status.INVERTED)}
                if self._request.synthetic:
                    values["synthetic"] = sums.synthetic * self._peaks
                    values["residual"] = amplitudes[traces] - values["synthetic"]
                sound = sums.misfit < ABSURD_MISFIT
                for name, output in outputs.items():
                    output[traces[sound]] = values[name][sound]
        return outputs

    def _batches(
        self, picks: np.ndarray, gains: np.ndarray, traces: np.ndarray, frame: Frame
    ) -> Iterator[tuple[np.ndarray, Sums, dict[str, np.ndarray]]]:
        """The `traces`, some at a time, with their sums and their realisations."""
        places = self.earth.places(frame) if self.earth.varies else []
        for gain in np.unique(gains[traces]):
            alike = traces[gains[traces] == gain]
            for batch in np.split(alike, range(_BATCH, len(alike), _BATCH)):
                parts, draws = [] if places else [self._shared(gain).many(picks[batch])], []
                for trace in batch if places or self._request.realisations else ():
                    posterior = self._posterior(self.earth.table(places[trace]), gain) if places else self._shared(gain)
                    if places:
                        parts.append(posterior.one(picks[trace]))
                    if count := self._request.realisations:
                        density = np.nan_to_num(posterior.density(picks[trace])[0])
                        draws.append(self._grid.draw(density, np.random.default_rng(frame.keys[trace]), count))
                drawn = {f"{name}_realisations": np.array([one[name] for one in draws]) for name in self._grid.axes}
                yield batch, Sums(*map(np.concatenate, zip(*parts, strict=True))), drawn

    def _posterior(self, table: np.ndarray, gain: float) -> Posterior:
        # Interpolation averages a little white noise away; coloured noise is smooth, and keeps its size.
        variances = gain * self._white + self._coloured
        return Posterior(self._grid, table, variances, self._settings.relative_noise, self._request.synthetic)

    def _position(self, frame: Frame) -> np.ndarray:
        return (along(self._settings.time, frame) - frame.start) / self._acquisition.dt

    def simulate(self, frame: Frame) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        samples, convolution = frame.inside.shape[1], Convolution(self._acquisition)
        truths, heights, noise = [], [], []
        for key, place in zip(frame.keys, self.earth.places(frame), strict=True):
            random = np.random.default_rng(key)
            truths.append({name: random.uniform(*axis.range, 1) for name, axis in self._grid.axes.items()})
            factors = random.normal(1, self._settings.relative_noise, len(self._peaks))
            heights.append(self.earth.coefficients(place, truths[-1])[:, 0] * factors)
            noise.append(convolution.noise(random, 1, samples)[0].T)
        lags = (np.arange(samples) - self._position(frame)[:, None]) * self._acquisition.dt
        pulses = np.stack([stack.wavelet(lags) for stack in self._acquisition.stacks], axis=1)
        data = pulses * np.array(heights)[..., None] + noise
        values = {name: np.concatenate([truth[name] for truth in truths], dtype=np.float32) for name in self.truths}
        return data.astype(np.float32), values

    def describe_prior(self, frame: Frame) -> PriorSummary:
        table = self.earth.table(self.earth.places(frame)[0])
        noise = np.sqrt(self._white + self._coloured + self._settings.relative_noise**2 * np.mean(table**2, axis=1))
        axes = tuple(
            (name, f"{axis.range[0]:g}", f"{axis.range[1]:g}", f"{axis.values[1] - axis.values[0]:.3g}")
            for name, axis in self._grid.axes.items()
        )
        stacks = tuple(
            (stack.name, f"{row.min():.3f}", f"{row.max():.3f}", f"{level:.3g}")
            for stack, row, level in zip(self._acquisition.stacks, table, noise, strict=True)
        )
        tables = (
            Table("Uniform prior", ("property", "from", "to", "step"), axes),
            Table("Reflection coefficients over the grid", ("stack", "lowest", "highest", "noise"), stacks),
        )
        warnings = []
        whitened = (table / noise[:, None]).reshape(-1, *self._grid.shape)
        for dim, name in enumerate(self._grid.axes, 1):
            if (step := np.median(np.linalg.norm(np.diff(whitened, axis=dim), axis=0))) > 2:
                warnings.append(
                    f"a step in {name} moves the data by {step:.1f} standard deviations of the noise, "
                    f"too far to resolve the posterior: give `method.grid.{name}` more `nodes`"
                )
        if not picking.covered(self._position(frame), frame.inside.shape[1]).all():
            warnings.append(
                f"some traces lack the {picking.REACH} samples on each side of `method.time` and will not be "
                "inverted: remove `window`, or export longer traces"
            )
        return PriorSummary(tables, tuple(warnings))


def _peak(index: int, stack: Stack) -> float:
    """The amplitude at the horizon of a unit reflection."""
    wavelet = stack.wavelet
    peak = float(wavelet([0.0])[0])
    if not abs(peak) > 0.2 * np.abs(wavelet(np.linspace(wavelet.start, wavelet.end, 1001))).max():
        raise InputError(
            f"seismic.stacks[{index}].wavelet: it is nearly zero at zero lag, where method `interface` reads the "
            "amplitude: bring the stacks and their wavelets to zero phase"
        )
    return peak
