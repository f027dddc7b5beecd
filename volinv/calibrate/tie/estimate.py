"""The step itself: each stack's wavelet and noise from the best source that there is, as parts of a job."""

from dataclasses import replace
from typing import Any

import numpy as np

from volinv.calibrate.study import Estimate, Study
from volinv.calibrate.tie.findings import report_repeats, report_ties, report_twins, report_unlogged, report_wavelets
from volinv.calibrate.tie.recordings import Recording, has_scale, stated_wavelets
from volinv.calibrate.tie.repeats import carry_over, compare_surveys, match_stacks, with_repeat_noise
from volinv.calibrate.tie.spectra import Spectrum, samples_of
from volinv.calibrate.tie.traces import power, sample_traces, widened
from volinv.calibrate.tie.unlogged import record_unlogged
from volinv.calibrate.tie.wells import tie_wells
from volinv.engine.folder import distinct, safe_name
from volinv.engine.windows import edge_times, place_windows
from volinv.errors import InputError
from volinv.job.draft import DraftStack

_LEAST_WINDOW = 400  # ms: a reservoir's own window is often too short to show a wavelet
_USUAL_VS_VP = 0.5


def estimate_acquisition(study: Study) -> Estimate:
    """`seismic.vs_vp`, each stack's `wavelet` and `noise`, and each well's `shift`."""
    estimate, seismic, dt = Estimate(), study.draft.seismic, study.geometry.dt
    stacks, stated, bases = seismic.stacks, stated_wavelets(study.draft, dt), match_stacks(seismic.stacks)
    vs_vp, wide = seismic.vs_vp or _vs_vp(study, estimate), _in_tie_window(study)
    spectra = {i: _spectrum(wide, i) for i in range(len(stacks)) if i not in bases}
    period = max((spectrum.period for i, spectrum in spectra.items() if i not in stated), default=0)
    if (length := study.draft.calibration.wavelet_length) and length < 1.3 * period:
        estimate.warnings.append(
            f"a wavelet of {length:g} ms is cut short, as the seismic's dominant period is {period:.0f} ms: raise "
            "`calibration.wavelet_length` to twice that or more, or leave it out"
        )
    report_twins(estimate, study)
    tied = tie_wells(wide, spectra, stated, vs_vp)
    report_ties(estimate, wide, tied)
    repeats = {i: compare_surveys(study, base, i, spectra[base].period) for i, base in bases.items()}

    def with_stated(i: int, found: Recording) -> Recording:
        found = replace(found, noise=stacks[i].noise or found.noise)
        return replace(found, scale=1.0, source="stated") if has_scale(stacks[i]) else found

    recordings = dict(tied.recordings)
    if untied := {i: spectrum for i, spectrum in spectra.items() if i not in recordings}:
        least = {repeat.base: repeat.variances[0] for repeat in repeats.values() if repeat}
        recordings |= record_unlogged(study, untied, stated, vs_vp, least)
        report_unlogged(estimate, study, list(untied))
    for repeat in filter(None, repeats.values()):
        recordings[repeat.base] = with_repeat_noise(recordings[repeat.base], repeat.variances[0], repeat, dt)
    recordings = {i: with_stated(i, found) for i, found in recordings.items()}
    for i, base in bases.items():
        recordings[i] = with_stated(i, carry_over(recordings[base], repeats[i], stated.get(i), dt))
    report_repeats(estimate, study, bases, repeats, recordings)
    report_wavelets(estimate, study, recordings)

    files = [f"wavelet_{stem}.txt" for stem in distinct(map(safe_name, seismic.names))]
    entries = [_entry(estimate, stack, recordings[i], files[i], dt) for i, stack in enumerate(stacks)]
    estimate.job["seismic"] = {"vs_vp": vs_vp, "stacks": entries}
    if study.wells:
        estimate.job["wells"] = [{"shift": tied.shifts.get(i, well.shift)} for i, well in enumerate(study.wells)]
    return estimate


def _in_tie_window(study: Study) -> Study:
    if not (window := study.draft.calibration.window):
        top, base = widened(study.top, study.base, _LEAST_WINDOW)
        return replace(study, top=top, base=base)
    try:
        top, base = edge_times(window, study.geometry, study.coordinates)
        place_windows(top, base, study.geometry)  # for its refusal of a window outside the seismic
    except InputError as error:
        raise InputError(f"calibration.{error}" if str(error).startswith("window") else str(error)) from None
    return replace(study, top=top, base=base)


def _spectrum(study: Study, stack: int) -> Spectrum:
    traces = sample_traces([study.stacks[stack]], study.top, study.base)
    if not power(traces) > 0:  # a sparse survey may be live only around its wells
        rows = [well.along(study.stacks[stack]) for well in study.wells]
        time = study.geometry.time
        traces = np.array(rows).reshape(-1, len(time))[
            :, (time >= np.nanmin(study.top)) & (time <= np.nanmax(study.base))
        ]
    if not power(traces) > 0:
        raise InputError(f"seismic.stacks[{stack}] has only dead traces in the window: check its file and the `window`")
    return Spectrum.of(traces, study.geometry.dt)


def _vs_vp(study: Study, estimate: Estimate) -> float:
    """The mean ratio in the window, or else in all the logs."""
    for beyond in 0, np.inf:
        logs = [study.logs(well, beyond) for well in study.wells if {"vp", "vs"} <= well.logs.keys()]
        ratios = np.concatenate([[], *(one["vs"] / one["vp"] for one in logs)])
        if np.isfinite(ratios).any():
            if not 0 < (ratio := round(float(np.nanmean(ratios)), 3)) < 0.87:
                raise InputError(f"wells: their vs is {ratio:g} of their vp, as in no rock: check `curves` and `units`")
            return ratio
    if study.draft.method.get("name") != "layers" and any(stack.angles[1] for stack in study.draft.seismic.stacks):
        estimate.warnings.append(
            f"no well has both vp and vs, so vs / vp is taken as {_USUAL_VS_VP}: give `seismic.vs_vp`"
        )
    return _USUAL_VS_VP


def _entry(estimate: Estimate, stack: DraftStack, recording: Recording, file: str, dt: float) -> dict[str, Any]:
    """The stack's part of the job. An estimated wavelet goes to `file` with a peak of 1."""
    if stack.wavelet:
        wavelet = stack.wavelet.model_dump(exclude_unset=True)
        wavelet.setdefault("scale", _rounded(recording.scale))
    else:
        lags, pulse = samples_of(recording.wavelet, dt)
        scale = _rounded(pulse[np.abs(pulse).argmax()])
        rows = (f"{lag:g} {amplitude / scale:.6f}\n" for lag, amplitude in zip(lags, pulse, strict=True))
        estimate.texts[file] = "time_ms amplitude\n" + "".join(rows)
        wavelet = {"path": file, "scale": scale}
    levels = recording.noise.model_dump()
    return {"wavelet": wavelet, "noise": levels if stack.noise else {key: _rounded(levels[key]) for key in levels}}


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
