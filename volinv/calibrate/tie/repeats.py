"""Later surveys, compared with the first where nothing changed. The logs play no part: they are the first's."""

import math
from dataclasses import dataclass

import numpy as np

from volinv.calibrate.study import Study
from volinv.calibrate.tie.recordings import Recording, noise_variance
from volinv.calibrate.tie.spectra import samples_of, split_noise, white_share
from volinv.calibrate.tie.traces import correlation, mean_product, power, sample_traces
from volinv.engine.windows import edge_times
from volinv.errors import InputError
from volinv.job.draft import DraftStack
from volinv.physics.wavelet import Wavelet

_DEFAULT_LENGTH = 300  # ms
_LEAST_SAMPLES = 12
_TURN_GAIN = 0.05  # the share of the mismatch that a turn of phase must remove to be believed
_COHERENT = 0.5  # the correlation of neighbouring traces from which they can tell signal from noise


@dataclass(frozen=True, eq=False)
class Repeat:
    """A later stack is its `base` stack `shift` ms later, turned by `phase` degrees and multiplied by `gain`.

    window: the median top and base of where that was measured, in ms.
    nrms, matched_nrms: `2 rms(a - b) / (rms(a) + rms(b))`, before and after those three are undone.
    window_nrms: that same matched difference, over the base stack's rms in the window that is inverted.
    variances: of what does not repeat, in the base stack and the later one, each in its own units.
    differences: (traces, samples) some of what is left between them.
    """

    base: int
    window: tuple[float, float]
    shift: float
    phase: float
    gain: float
    nrms: float
    matched_nrms: float
    window_nrms: float
    variances: tuple[float, float]
    differences: np.ndarray


def match_stacks(stacks: tuple[DraftStack, ...]) -> dict[int, int]:
    """For each stack of a later survey, the first survey's that is nearest in angle."""
    first = [i for i, stack in enumerate(stacks) if stack.survey == stacks[0].survey]
    later = [i for i in range(len(stacks)) if i not in first]
    return {i: min(first, key=lambda j: angle_gap(stacks[i], stacks[j])) for i in later}


def angle_gap(one: DraftStack, other: DraftStack) -> float:
    """Degrees between two stacks' middle angles."""
    a, b = (
        math.degrees(stack.offsets.slowness * stack.offsets.velocity) if stack.offsets else sum(stack.angles) / 2
        for stack in (one, other)
    )
    return abs(a - b)


def compare_surveys(study: Study, base: int, later: int, period: float) -> Repeat | None:
    """None if there are too few data above the window. `period` is the data's dominant one, in ms."""
    geometry, settings = study.geometry, study.draft.calibration
    if settings.unchanged:
        top, bottom = edge_times(settings.unchanged, geometry, study.coordinates)
    else:  # a change is felt about a period above where it happens
        top, bottom = study.top - period - _DEFAULT_LENGTH, study.top - period
    data = np.empty((2, 0, 0, 0))
    if np.any((bottom >= geometry.time[0] + geometry.dt) & (top <= geometry.time[-1] - geometry.dt)):
        data = sample_traces([study.stacks[base], study.stacks[later]], top, bottom)
    if np.isfinite(data[0]).sum(axis=-1).max(initial=0) < _LEAST_SAMPLES:
        if settings.unchanged:
            raise InputError(
                f"calibration.unchanged: it holds under {_LEAST_SAMPLES} samples of both surveys, which run from "
                f"{geometry.time[0]:g} to {geometry.time[-1]:g} ms: give a longer window inside that"
            )
        return None
    first, second = data
    shift, phase = _align(first, second, geometry.dt, max(settings.max_shift, period / 2))
    ours, theirs = _meet(first, second, shift, phase, geometry.dt)
    gain, shared = _gain(ours, theirs), mean_product(ours, theirs)
    apart = theirs / gain - ours
    # Each survey's part of the difference is what the other does not share. Neither is taken to be free of noise.
    part = float(np.clip((power(ours) - shared / gain) / max(power(apart), 1e-300), 0.1, 0.9))
    rows = apart.reshape(-1, apart.shape[-1])
    rows = rows[np.isfinite(rows).any(axis=1)]
    target = sample_traces([study.stacks[base]], study.top, study.base)
    return Repeat(
        base=base,
        window=(max(float(np.nanmedian(top)), geometry.time[0]), min(float(np.nanmedian(bottom)), geometry.time[-1])),
        shift=shift,
        phase=phase,
        gain=gain,
        nrms=_nrms(first, second),
        matched_nrms=_nrms(ours, theirs / gain),
        window_nrms=math.sqrt(power(apart) / max(power(target), 1e-300)),
        variances=(part * power(apart), (1 - part) * power(apart) * gain**2),
        differences=rows[:: len(rows) // 12 + 1],
    )


def _nrms(first: np.ndarray, second: np.ndarray) -> float:
    return 2 * math.sqrt(power(first - second)) / (math.sqrt(power(first)) + math.sqrt(power(second)))


def _turned(traces: np.ndarray, shift: float, phase: float, dt: float) -> np.ndarray:
    """`shift` ms later and turned by `phase` degrees, with NaN taken as 0."""
    size = 2 * traces.shape[-1] + math.ceil(abs(shift) / dt)
    turn = np.exp(1j * (np.radians(phase) - 2 * np.pi * np.fft.rfftfreq(size, dt) * shift))
    return np.fft.irfft(np.fft.rfft(np.nan_to_num(traces), size) * turn, size)[..., : traces.shape[-1]]


def _meet(first: np.ndarray, second: np.ndarray, shift: float, phase: float, dt: float) -> np.ndarray:
    """Both with the shift and phase undone, and NaN near their ends, where moving one has made it unsound."""
    known = np.isfinite(second)
    above, below, count = known.cumsum(axis=-1), known[..., ::-1].cumsum(axis=-1)[..., ::-1], known.sum(axis=-1)
    edge = np.minimum(math.ceil(abs(shift) / dt) + 3, count[..., None] // 3)
    return np.where(known & (above > edge) & (below > edge), [first, _turned(second, -shift, -phase, dt)], np.nan)


def _align(first: np.ndarray, second: np.ndarray, dt: float, most: float) -> tuple[float, float]:
    """The shift and phase that match them. A shift, and then a phase besides, is kept only if it helps."""
    size = 2 * first.shape[-1]
    a, b = (np.fft.rfft(np.nan_to_num(data), size) for data in (first, second))
    steps = int(min(most / dt, size / 8) * 8)
    shifts = np.arange(-steps, steps + 1) * dt / 8
    # The analytic cross-correlation: its real part peaks at a plain shift, and its envelope at one with a phase.
    match = np.exp(2j * np.pi * shifts[:, None] * np.fft.rfftfreq(size, dt)) @ (a.conj() * b).sum(axis=(0, 1))
    plain, free = np.abs(match.real).argmax(), np.abs(match).argmax()
    flip = 0.0 if match[plain].real >= 0 else 180.0
    options = [
        (0.0, flip),
        _polish(first, second, shifts[plain], flip, dt, turn=False),
        _polish(first, second, shifts[free], np.angle(match[free], deg=True), dt, turn=True),
    ]
    edge = max(abs(shift) for shift, _ in options)
    inner = _meet(first, second, edge, 0, dt)[0]
    left = np.array([1 - correlation(inner, _turned(second, -shift, -phase, dt)) for shift, phase in options])
    return options[np.argmin((left + 1e-9) * [1, 1, 1 + _TURN_GAIN])]


def _polish(
    first: np.ndarray, second: np.ndarray, shift: float, phase: float, dt: float, turn: bool
) -> tuple[float, float]:
    """Steps of Gauss and Newton, as the window's ends pull the cross-correlation's peak a little aside."""
    nudges = 0.01 * np.eye(2)[: 1 + turn]

    def with_slopes(data: np.ndarray, shift: float, phase: float) -> np.ndarray:
        level = _turned(data, -shift, -phase, dt)
        return np.array([level, *(_turned(data, -shift - a, -phase - b, dt) - level for a, b in nudges)])

    # Noise in the slopes would shorten the steps, so the first survey's serve as instruments for the second's.
    instruments = with_slopes(first, 0, 0)
    for _ in range(2):
        known = np.isfinite(_meet(first, second, shift, phase, dt)[0])
        ours, theirs = instruments[:, known], with_slopes(second, shift, phase)[:, known]
        gain, *steps = np.linalg.lstsq(ours @ theirs.T, ours @ first[known])[0]
        later, further = steps @ nudges
        if abs(later) >= 2 * gain * dt:
            break
        shift, phase = shift + later / gain, phase + further / gain
    return float(shift), float(180 - (180 - phase) % 360)


def _gain(first: np.ndarray, second: np.ndarray) -> float:
    """The ratio of the signals' amplitudes: of what neighbouring traces share if they do, or else of the rms."""
    own = [power(data) for data in (first, second)]
    shared = [mean_product(data[:, 1:], data[:, :-1]) for data in (first, second)]
    a, b = shared if all(part > _COHERENT * whole for part, whole in zip(shared, own, strict=True)) else own
    return math.sqrt(b / a)


def with_repeat_noise(recording: Recording, variance: float, repeat: Repeat, dt: float) -> Recording:
    """With noise of at least this `variance`; what is added has the colour of the surveys' difference."""
    noise, more = recording.noise, variance - noise_variance(recording.noise)
    if more <= 0:
        return recording
    white = noise.white**2 + more * white_share(list(repeat.differences), samples_of(recording.shape, dt)[1])
    noise = split_noise(variance, white / variance, np.zeros(1))
    return Recording(recording.shape, noise, recording.source, recording.scale)


def carry_over(base: Recording, repeat: Repeat | None, stated: Wavelet | None, dt: float) -> Recording:
    """A later stack's wavelet and noise from its base stack's. A `stated` wavelet is only scaled.

    The part of the base's noise that repeats (multiples, errors of the model) is in the later survey too.
    """
    shift, phase, gain = (repeat.shift, repeat.phase, repeat.gain) if repeat else (0.0, 0.0, 1.0)
    turned = base.wavelet.rotated(phase, dt) if phase % 180 else base.wavelet
    half = math.ceil((turned.reach + abs(shift)) / dt - 1e-9)
    lags = dt * np.arange(-half, half + 1)
    pulse = gain * (-1 if phase == 180 else 1) * turned(lags - shift)
    own, later = repeat.variances if repeat else (0.0, 0.0)
    variance = gain**2 * max(noise_variance(base.noise) - own, 0) + later
    white = base.noise.white**2 / noise_variance(base.noise)
    noise = split_noise(max(variance, gain**2 * base.noise.white**2), white, np.zeros(1))
    if not stated:
        return Recording(Wavelet.sampled(lags, pulse), noise, "first survey")
    size = np.linalg.norm(pulse) / np.linalg.norm(samples_of(stated, dt)[1])
    return Recording(stated, noise, "first survey", math.copysign(size, pulse @ stated(lags - shift)))
