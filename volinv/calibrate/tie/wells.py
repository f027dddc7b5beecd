"""The first survey's stacks tied to the wells, and the ties tested on samples that were held out."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from volinv.calibrate.study import Study
from volinv.calibrate.tie.recordings import Recording, has_scale
from volinv.calibrate.tie.regression import Family
from volinv.calibrate.tie.search import Solution, solve
from volinv.calibrate.tie.spectra import Spectrum, fit_band, split_noise, white_share
from volinv.calibrate.tie.traces import correlation, power
from volinv.physics.wavelet import Wavelet
from volinv.wells import PlacedWell
from volinv.wells.pairs import Filter, Pair, log_elastic, logged_under, reflectivity, trial_shifts

_FOLDS = 8
_LEAST_PERIODS = 1.5  # of logged seismic, for a tie
_LEAST_SAMPLES = 12


@dataclass(frozen=True, eq=False)
class Tie:
    """One well against one stack. Arrays are (samples,), and the synthetics are NaN where the tie was not made.

    held_out: each block as predicted by a shift and a wavelet that were found without it.
    used: whether it shaped the wavelet and the noise.
    """

    well: int
    stack: int
    time: np.ndarray
    data: np.ndarray
    synthetic: np.ndarray
    held_out: np.ndarray
    used: bool

    @property
    def correlation(self) -> float:
        return correlation(self.data, self.synthetic)

    @property
    def held_out_correlation(self) -> float:
        return correlation(self.data, self.held_out)


@dataclass(frozen=True)
class Tied:
    """By the places of wells and stacks in the study; those that could not be tied are absent. See `Solution.lead`."""

    ties: list[Tie]
    shifts: dict[int, float]
    recordings: dict[int, Recording]
    lead: float = math.inf


def tie_wells(study: Study, spectra: Mapping[int, Spectrum], stated: Mapping[int, Wavelet], vs_vp: float) -> Tied:
    """Tie the stacks that have `spectra` within the study's window."""
    settings, dt = study.draft.calibration, study.geometry.dt
    lags = {i: spectrum.lags(settings.wavelet_length) for i, spectrum in spectra.items()}
    reach = max(stated[i].reach if i in stated else lags[i][-1] for i in spectra)
    filter = Filter(dt, math.ceil(reach / dt) + 1, study.draft.seismic.contrast == "central")
    trials = [trial_shifts(well.shift, settings.max_shift, dt) for well in study.draft.wells]
    if not (pairs := _pairs(study, spectra, trials, filter, vs_vp)):
        return Tied([], {}, {})
    families = {}
    for i in sorted({pair.stack for pair in pairs}):
        if i in stated:
            families[i] = Family.stated(stated[i], has_scale(study.draft.seismic.stacks[i]), filter)
        else:
            band = fit_band(spectra[i], _reflectivity_spectrum([pair for pair in pairs if pair.stack == i], dt))
            families[i] = Family.free(band, lags[i], filter)
    independent = float(np.mean([spectra[i].independent for i in families]))
    solution = solve(pairs, families, independent)
    # A shift moves the times at which a deviated well passes each trace.
    moved = [replace(w, shift=trials[i][solution.shifts.get(i, 0)]) for i, w in enumerate(study.wells)]
    again = [replace(pair, data=_moved_data(study, moved[pair.well], pair)) for pair in pairs]
    if any(not np.array_equal(a.data, b.data, equal_nan=True) for a, b in zip(pairs, again, strict=True)):
        pairs, solution = again, solve(again, families, independent)

    guard = round(max(spectra[i].period for i in families) / 4 / dt)
    ties = []
    for pair, held_out in zip(pairs, _held_out(pairs, families, independent, solution, guard), strict=True):
        used = (pair.well, pair.stack) in solution.used
        ties.append(
            Tie(pair.well, pair.stack, pair.time, pair.data, _predict(pair, families, solution), held_out, used)
        )
    recordings = {
        i: _recording(family, solution.pulses[i], stated.get(i), [tie for tie in ties if tie.stack == i and tie.used])
        for i, family in families.items()
    }
    return Tied(ties, {i: float(trials[i][k]) for i, k in solution.shifts.items()}, recordings, solution.lead)


def _pairs(
    study: Study, spectra: Mapping[int, Spectrum], trials: list[np.ndarray], filter: Filter, vs_vp: float
) -> list[Pair]:
    """Every pair with enough logs and data. Shear is guessed only for a stack that no well could serve otherwise."""
    time, wells = study.geometry.time, []
    for w, well in enumerate(study.wells):
        top, base = study.window_at(well)
        top, base = max(top, well.time[0] + trials[w][0]), min(base, well.time[-1] + trials[w][-1])
        inside = np.flatnonzero((time >= top - 1e-6) & (time <= base + 1e-6))
        if "vp" in well.logs and len(inside):
            logs = log_elastic(well, trials[w], time[inside], filter.margin, filter.dt)
            wells.append((w, well, slice(int(inside[0]), int(inside[-1]) + 1), logs))
    pairs = []
    for i, spectrum in spectra.items():
        least = max(_LEAST_SAMPLES, _LEAST_PERIODS * spectrum.period / filter.dt)
        for guess_shear in False, True:
            for w, well, samples, logs in wells:
                data = _unmuted(well.along(study.stacks[i], samples))
                contrasts = reflectivity(logs, study.draft.seismic.stacks[i], vs_vp, guess_shear)
                usable = logged_under(contrasts, filter.lags, spectrum.period) & np.isfinite(data)
                nominal = usable[len(usable) // 2]
                if nominal.sum() >= least and np.nanmax(np.abs(contrasts)) > 1e-9:
                    usable[usable.sum(axis=1) < least] = nominal  # so that every shift leaves a tie to judge
                    pairs.append(Pair(w, i, time[samples], data, np.nan_to_num(contrasts), usable))
            if pairs and pairs[-1].stack == i:
                break
    return sorted(pairs, key=lambda pair: pair.well)


def _unmuted(trace: np.ndarray) -> np.ndarray:
    """With NaN for the zeros at either end."""
    live = np.nan_to_num(trace) != 0
    return np.where(np.maximum.accumulate(live) & np.maximum.accumulate(live[::-1])[::-1], trace, np.nan)


def _moved_data(study: Study, well: PlacedWell, pair: Pair) -> np.ndarray:
    first = int(np.searchsorted(study.geometry.time, pair.time[0]))
    data = well.along(study.stacks[pair.stack], slice(first, first + len(pair.time)))
    return np.where(np.isfinite(data + pair.data), data, pair.data)


def _reflectivity_spectrum(pairs: list[Pair], dt: float) -> Spectrum:
    series = np.concatenate([pair.contrasts[len(pair.contrasts) // 2] for pair in pairs])
    return Spectrum.of(series[series != 0], dt)


def _predict(pair: Pair, families: Mapping[int, Family], solution: Solution) -> np.ndarray:
    taps = families[pair.stack].to_taps @ solution.pulses[pair.stack]
    return pair.data - pair.residual(solution.shifts[pair.well], taps)


def _held_out(
    pairs: list[Pair], families: Mapping[int, Family], independent: float, solution: Solution, guard: int
) -> list[np.ndarray]:
    """Repeat the whole tie without each block of each well, and `guard` samples around it; predict the block."""
    tied = [pair.usable[solution.shifts[pair.well]] for pair in pairs]
    blocks = {}
    for well in solution.shifts:
        rows = np.any([mask for pair, mask in zip(pairs, tied, strict=True) if pair.well == well], axis=0)
        blocks[well] = np.array_split(np.flatnonzero(rows), _FOLDS)
    predictions = [np.full(len(pair.data), np.nan) for pair in pairs]
    for fold in range(_FOLDS):
        rest = []
        for pair in pairs:
            block, samples = blocks[pair.well][fold], np.arange(len(pair.data))
            rest.append(pair.without((samples >= block[0] - guard) & (samples <= block[-1] + guard)))
        blind = solve(rest, families, independent)
        for pair, prediction in zip(pairs, predictions, strict=True):
            block, taps = blocks[pair.well][fold], families[pair.stack].to_taps @ blind.pulses[pair.stack]
            prediction[block] = pair.lagged[blind.shifts[pair.well], block] @ taps
    return [np.where(mask, prediction, np.nan) for mask, prediction in zip(tied, predictions, strict=True)]


def _recording(family: Family, pulse: np.ndarray, stated: Wavelet | None, ties: list[Tie]) -> Recording:
    """The noise's size is that of the held-out residuals. Those jump between blocks, so its colour is the others'."""
    residuals = [tie.data - tie.synthetic for tie in ties]
    held_out = np.concatenate([tie.data - tie.held_out for tie in ties])
    variance = max(power(held_out), power(np.concatenate(residuals)))
    noise = split_noise(variance, white_share(residuals, pulse), np.concatenate([tie.data for tie in ties]))
    if stated:
        return Recording(stated, noise, "wells", float(pulse @ family.pulses[0] / np.sum(family.pulses[0] ** 2)))
    return Recording(Wavelet.sampled(family.lags, pulse), noise, "wells")
