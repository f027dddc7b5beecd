"""What the user is told of the ties, the wavelets and the surveys: figures, warnings and pictures."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from volinv.calibrate.study import Estimate, Study
from volinv.calibrate.tie.recordings import Recording, has_scale, noise_variance
from volinv.calibrate.tie.repeats import Repeat, angle_gap
from volinv.calibrate.tie.search import POOR
from volinv.calibrate.tie.spectra import describe_wavelet, samples_of
from volinv.calibrate.tie.traces import mean_product, power
from volinv.calibrate.tie.wells import Tie, Tied
from volinv.engine.folder import distinct, safe_name
from volinv.report.ties import Match, draw_tie, draw_wavelets

_OVERFIT = 0.15  # the fall in correlation on held-out samples
_SURE_POLARITY = 2.0  # log likelihood
_WRONG_SCALE = 1.5
_SHIFT = 0.5  # ms between surveys
_GAIN = 1.05
_PHASE = 10  # degrees
_UNREPEATED, _IDENTICAL = 0.6, 0.002  # NRMS
_QUIET = 0.4  # the surveys' difference over the window's rms, up to which a high NRMS is put down to weak reflections


def report_ties(estimate: Estimate, study: Study, tied: Tied) -> None:
    estimate.record["ties"] = [_tie_record(study, tie, tied.shifts[tie.well]) for tie in tied.ties]
    for i, stem in enumerate(distinct(safe_name(well.name) for well in study.wells)):
        well, ties = study.wells[i], [tie for tie in tied.ties if tie.well == i]
        if not ties:
            reason = "too little of its sonic log meets live seismic" if "vp" in well.logs else "it has no sonic log"
            estimate.warnings.append(
                f"well {well.name} is not tied, as {reason}: check its `curves` and times, or widen "
                "`calibration.window`. Its logs stay at the times that the job gives them"
            )
            continue
        estimate.warnings += [f"well {well.name}: {text}" for text in _well_warnings(study, i, ties, tied)]
        time, names = ties[0].time, study.draft.seismic.names
        matches = {
            names[tie.stack]: Match(tie.data, tie.synthetic, tie.correlation, tie.held_out_correlation) for tie in ties
        }
        logs = replace(well, shift=tied.shifts[i]).sampled(time)
        estimate.pictures[f"tie_{stem}.png"] = partial(draw_tie, well.name, tied.shifts[i], time, logs, matches)
    if tied.lead < _SURE_POLARITY:
        estimate.warnings.append(
            "the ties hardly tell the polarity: the opposite one, with another shift or phase, fits nearly as well. "
            "Check it against a known reflector, then state a well's `shift` or lower `calibration.max_shift`"
        )


def _tie_record(study: Study, tie: Tie, shift: float) -> dict[str, object]:
    time = tie.time[np.isfinite(tie.synthetic)]
    return {
        "well": study.wells[tie.well].name,
        "stack": study.draft.seismic.names[tie.stack],
        "correlation": tie.correlation,
        "held_out_correlation": tie.held_out_correlation,
        "shift": shift,
        "window": [float(time[0]), float(time[-1])],
        "samples": len(time),
        "gain": _gain(tie),
        "used": tie.used,
    }


def _gain(tie: Tie) -> float:
    """The factor by which the synthetic would fit this well best."""
    return mean_product(tie.data, tie.synthetic) / max(power(tie.synthetic), 1e-300)


def _well_warnings(study: Study, index: int, ties: list[Tie], tied: Tied) -> list[str]:
    draft, well, texts = study.draft, study.wells[index], []
    names, most, shift = draft.seismic.names, draft.calibration.max_shift, tied.shifts[index]
    if draft.wells[index].shift is None and most and abs(shift) > most - study.geometry.dt / 4:
        texts.append(
            f"its shift of {shift:+g} ms is at the limit, so the best tie may lie beyond: check its `datum` and "
            "times, or raise `calibration.max_shift`"
        )
    if "density" not in well.logs:
        texts.append("it has no density log, so its tie takes density from vp by Gardner's relation")
    if "vs" not in well.logs and any(stack.offsets or stack.angles[1] for stack in draft.seismic.stacks):
        served = ", ".join(names[tie.stack] for tie in ties)
        texts.append(f"it has no shear log, so it ties {served} with a constant vs / vp, which errs more with angle")
    for tie in ties:
        figures = f"correlation {tie.correlation:.2f}, and {tie.held_out_correlation:.2f} on held-out samples"
        if tie.correlation < POOR:
            spared = "It is left out of the wavelet, but its shift is in doubt and its logs still shape the prior"
            effect = "The wavelet is in doubt" if tie.used else spared
            texts.append(
                f"its tie to {names[tie.stack]} is poor ({figures}). {effect}: check the well's `location`, "
                "`deviation`, times and logs, or choose a better `calibration.window`"
            )
        elif tie.correlation - tie.held_out_correlation > _OVERFIT:
            texts.append(
                f"its tie to {names[tie.stack]} is overfitted ({figures}). The noise allows for that: for a surer "
                "wavelet, lengthen `calibration.window`, add a well, or state the `wavelet` or the `shift`"
            )
        if tie.correlation >= POOR and not 1 / _WRONG_SCALE < _gain(tie) < _WRONG_SCALE:
            stated = has_scale(draft.seismic.stacks[tie.stack])
            causes = "the well's `location`, `deviation` and logs, and the seismic's balancing"
            remedy = "leave the wavelet's `scale` out" if stated else f"check {causes}"
            texts.append(f"{names[tie.stack]} is {_gain(tie):.3g} times as strong as its synthetic: {remedy}")
    return texts


def report_unlogged(estimate: Estimate, study: Study, untied: list[int]) -> None:
    stacks, names = study.draft.seismic.stacks, study.draft.seismic.names
    findings = {
        "the wavelet is from the spectrum. Zero phase and normal polarity are assumed, and its scale makes the prior "
        "predict the data's variance. Tie a well, or check the polarity on a known reflector: if it is reversed, "
        "change the sign of `scale`": [i for i in untied if not stacks[i].wavelet],
        "the stated wavelet's polarity is assumed, and its scale makes the prior predict the data's variance. Tie a "
        "well, or give its `scale`": [i for i in untied if stacks[i].wavelet and not has_scale(stacks[i])],
        "the noise is what the seismic itself shows, and a tenth of its variance at least. Multiples and other "
        "coherent noise may be more: tie a well, or give `noise`": [i for i in untied if not stacks[i].noise],
    }
    for text, which in findings.items():
        if which:
            estimate.warnings.append(f"no well ties {', '.join(names[i] for i in which)}, so {text}")


def report_wavelets(estimate: Estimate, study: Study, recordings: Mapping[int, Recording]) -> None:
    seismic, dt = study.draft.seismic, study.geometry.dt
    rows, pulses = [], {}
    for i, name in enumerate(seismic.names):
        recording = recordings[i]
        shape = "stated" if seismic.stacks[i].wavelet else recording.source
        sources = {"source": shape, "scale_source": recording.source}
        rows.append({"stack": name, **describe_wavelet(recording.wavelet, dt), **sources, **dict(recording.noise)})
        pulses[name] = samples_of(recording.wavelet, dt)
    estimate.record["wavelets"] = rows
    estimate.pictures["wavelets.png"] = partial(draw_wavelets, pulses)


def report_twins(estimate: Estimate, study: Study) -> None:
    """Stacks of one survey at the same angles are most often two surveys, with `survey` forgotten."""
    named = zip(study.draft.seismic.names, study.draft.seismic.stacks, strict=True)
    twins = [
        f"{name} and {other_name}"
        for (name, one), (other_name, other) in combinations(named, 2)
        if one.survey == other.survey and (one.angles, one.offsets) == (other.angles, other.offsets)
    ]
    if twins:
        estimate.warnings.append(
            f"stacks of one survey have the same angles ({'; '.join(twins)}), and are taken to show the same earth: "
            "if they are of different dates, give every stack its `survey`"
        )


def report_repeats(
    estimate: Estimate,
    study: Study,
    bases: Mapping[int, int],
    repeats: Mapping[int, Repeat | None],
    recordings: Mapping[int, Recording],
) -> None:
    stacks, names = study.draft.seismic.stacks, study.draft.seismic.names
    if found := [repeat for repeat in repeats.values() if repeat]:
        estimate.record["time_lapse"] = []
        if not study.draft.calibration.unchanged:
            top, base = found[0].window
            estimate.warnings.append(
                f"the surveys are compared above the window, at about {top:.0f} to {base:.0f} ms. If anything changed "
                "there, give `calibration.unchanged`"
            )
    findings: dict[str, dict[int, str]] = {}  # each text, with the stacks that it is true of and their figures
    for i, repeat in repeats.items():
        if not repeat:
            continue
        total = noise_variance(recordings[repeat.base].noise)
        estimate.record["time_lapse"].append(
            {
                "survey": stacks[i].survey,
                "stack": names[i],
                "base": names[bases[i]],
                "window": [float(end) for end in repeat.window],
                **{key: getattr(repeat, key) for key in ("nrms", "matched_nrms", "shift", "phase", "gain")},
                "noise": math.sqrt(repeat.variances[1]),
                "base_noise": math.sqrt(repeat.variances[0]),
                "repeatable_share": max(1 - repeat.variances[0] / total, 0.0),
            }
        )
        for text, figure in _repeat_warnings(study, i, repeat, total):
            findings.setdefault(text, {})[i] = figure

    def sides(which: Collection[int]) -> tuple[str, str]:
        return ", ".join(names[i] for i in which), ", ".join(names[bases[i]] for i in which)

    if alone := [i for i, repeat in repeats.items() if not repeat]:
        later, first = sides(alone)
        estimate.warnings.append(
            f"{later} cannot be compared with {first}, as there are too few data above the window, so the surveys are "
            "assumed to match in time, gain and noise: give `calibration.unchanged`"
        )
    for text, figures in findings.items():
        later, first = sides(figures)
        estimate.warnings.append(f"{later} against {first}: {text.format(', '.join(figures.values()))}")


def _repeat_warnings(study: Study, index: int, repeat: Repeat, total: float) -> Iterator[tuple[str, str]]:
    """Each a text that other stacks may share, and this stack's figure for its `{}`."""
    stack, base = study.draft.seismic.stacks[index], study.draft.seismic.stacks[repeat.base]

    def effect(carried: bool) -> str:
        if carried:
            return "Its wavelet allows for that, if it holds everywhere: better, match the surveys in processing"
        return "Unless its stated wavelet allows for that, it will pass for change: leave its `wavelet` out"

    if abs(repeat.shift) >= _SHIFT:
        shift = f"{abs(repeat.shift):.1f} ms {'later' if repeat.shift > 0 else 'earlier'}"
        yield "the later survey is shifted in time, {}. " + effect(not stack.wavelet), shift
    if not 1 / _GAIN < repeat.gain < _GAIN:
        yield (
            "the later survey differs in gain, by a factor of {}. " + effect(not has_scale(stack)),
            f"{repeat.gain:.3g}",
        )
    if abs(repeat.phase) >= _PHASE:
        carried = not has_scale(stack) if repeat.phase == 180 else not stack.wavelet
        yield "the later survey's phase is turned by {} degrees. " + effect(carried), f"{repeat.phase:.0f}"
    if (gap := angle_gap(stack, base)) > 2:
        yield "their angles are {} degrees apart, so AVO passes for gain and noise: stack both alike", f"{gap:.0f}"
    if repeat.matched_nrms > _UNREPEATED:
        if repeat.window_nrms <= _QUIET:
            text = (
                "their NRMS is high because the reflections are weak where they were compared: their difference is "
                "only {} of the amplitude in the window. Shift and gain are less sure for that: if stronger "
                "reflections did not change, put `calibration.unchanged` there"
            )
            yield text, f"{repeat.window_nrms:.0%}"
        else:
            text = (
                "they repeat poorly (NRMS {} after matching), so only a large change will show: check that nothing "
                "changed in `calibration.unchanged`"
            )
            yield text, f"{repeat.matched_nrms:.0%}"
    if repeat.matched_nrms < _IDENTICAL:
        text = (
            "they are the same where they were compared, as no two recordings are, so nothing shows how well the "
            "surveys repeat: check that each has its own file, or give `calibration.unchanged`"
        )
        yield text, ""
    elif not base.noise and total > 4 * repeat.variances[0]:
        text = (
            "most of the noise repeats, but a job takes it as independent, so small changes will be understated. To "
            "look for change alone, state noise of {}; the rock's own properties will then look too certain"
        )
        levels = zip(repeat.variances, (repeat.base, index), strict=True)
        yield text, " and ".join(f"{math.sqrt(level):.3g} for {study.draft.seismic.names[i]}" for level, i in levels)
