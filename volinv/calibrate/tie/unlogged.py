"""Wavelets and noise where there is no well: from the seismic's spectrum and the job's stated prior."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import ValidationError

from volinv.calibrate.study import Study
from volinv.calibrate.tie.recordings import Recording, has_scale, noise_variance
from volinv.calibrate.tie.spectra import Spectrum, fit_band, split_noise
from volinv.calibrate.tie.traces import power, sample_traces
from volinv.engine.checking import typical_frame
from volinv.engine.problem import pose
from volinv.errors import InputError
from volinv.job import Job, Noise, Ricker
from volinv.physics.wavelet import Wavelet

#: Limits on the noise's share of the data's variance. Multiples and a wrong phase are noise that the data do not show.
_NOISE_SHARES = (0.1, 0.5)


class Prior:
    """The draft's own method, as a source of noise-free traces for any wavelets that reach at most `reach` ms."""

    def __init__(self, study: Study, vs_vp: float, reach: float) -> None:
        draft, dt = study.draft, study.geometry.dt
        length = 2 * max(reach, 5 * dt)
        stand_in = {"wavelet": Ricker(ricker=1400 / length, length=length), "noise": Noise(white=1e-12)}
        stacks = [dict(stack) | stand_in for stack in draft.seismic.stacks]
        values: dict[str, Any] = dict(draft) | {"seismic": dict(draft.seismic) | {"stacks": stacks, "vs_vp": vs_vp}}
        try:
            self._job = Job.model_validate(values)
        except ValidationError as error:
            problem = error.errors()[0]
            where = ".".join(str(key) for key in problem["loc"] if key != draft.method.get("name"))
            raise InputError(
                "no well ties the seismic, so the wavelets' scale must come from the prior, and the job does not "
                f"state that in full ({where}: {problem['msg']}). Add a well with a sonic log in the window, or "
                "complete the prior, or give each stack a `wavelet` with its `scale`"
            ) from None
        posed = pose(self._job, study.geometry, study.coordinates)
        self._frame = typical_frame(posed, float(np.mean(posed.windows.count, where=posed.windows.count > 0)))
        self._acquisition, self._reach = self._job.acquisition(dt), length / 2

    def traces(self, wavelets: Mapping[int, Wavelet]) -> np.ndarray:
        """(stacks, traces, samples), NaN outside the window."""
        stacks = list(self._acquisition.stacks)
        for i, wavelet in wavelets.items():  # each keeps the reach for which the frame was made
            stacks[i] = replace(stacks[i], wavelet=Wavelet(wavelet, -self._reach, self._reach))
        job, acquisition = self._job, replace(self._acquisition, stacks=tuple(stacks))
        data = job.method.bind(acquisition, job.rock_physics, job.output, job.seed).simulate(self._frame)[0]
        return np.where(self._frame.inside, np.swapaxes(data, 0, 1), np.nan)


def record_unlogged(
    study: Study,
    spectra: Mapping[int, Spectrum],
    stated: Mapping[int, Wavelet],
    vs_vp: float,
    least: Mapping[int, float],
) -> dict[int, Recording]:
    """For the stacks that have `spectra`. `least` holds noise variances that repeated surveys have shown."""
    stacks, dt = study.draft.seismic.stacks, study.geometry.dt
    lags = {i: spectrum.lags(study.draft.calibration.wavelet_length) for i, spectrum in spectra.items()}
    unscaled = [i for i in spectra if not has_scale(stacks[i])]
    colours = dict.fromkeys(spectra, Spectrum.of(np.eye(1, 9, 4), dt))  # white
    if unscaled:
        reach = max(stated[i].reach if i in stated else lags[i][-1] for i in unscaled)
        prior = Prior(study, vs_vp, reach)
        spike = Wavelet.ormsby((0, 0, 400 / dt, 500 / dt), 2 * reach)
        reflectivities = prior.traces(dict.fromkeys(unscaled, spike))
        colours |= {i: Spectrum.of(reflectivities[i], dt) for i in unscaled}

    recordings, signals = {}, {}
    for i, spectrum in spectra.items():
        data, band = sample_traces([study.stacks[i]], study.top, study.base)[0], fit_band(spectrum, colours[i])
        if not power(data) > 0:
            raise InputError(f"seismic.stacks[{i}] has no data in the window: check its file, and the `window`")
        share = max(_incoherent_share(data), least.get(i, 0) / power(data), _NOISE_SHARES[0])
        share = min(max(min(share, _NOISE_SHARES[1]), band.white), 0.9)
        noise = stacks[i].noise or split_noise(share * power(data), min(band.white / share, 1), data)
        signals[i] = power(data) - noise_variance(noise)
        if signals[i] <= 0 and i in unscaled:
            raise InputError(
                f"seismic.stacks[{i}].noise: it exceeds the data, whose rms is {math.sqrt(power(data)):.3g}, and "
                "leaves no signal to scale the wavelet by: give it in the data's units, or leave it out"
            )
        recordings[i] = Recording(stated.get(i) or Wavelet.sampled(lags[i], band.pulses(lags[i])[0]), noise, "spectrum")
    if unscaled:
        predicted = prior.traces({i: recordings[i].shape for i in unscaled})
        for i in unscaled:
            if not power(predicted[i]) > 1e-18 * power(recordings[i].shape(lags[i])):
                raise InputError(
                    f"the prior predicts no reflections in seismic.stacks[{i}]: give its wavelet's `scale`"
                )
            recordings[i] = replace(recordings[i], scale=math.sqrt(signals[i] / power(predicted[i])))
    return recordings


def _incoherent_share(data: np.ndarray) -> float:
    """The share of the variance that a trace's two neighbours do not predict; 0 if they predict too little to tell."""
    share = power(data[:, 1:-1] - (data[:, :-2] + data[:, 2:]) / 2) / 1.5 / power(data)
    return share if share < 0.8 else 0.0
