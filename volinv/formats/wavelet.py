"""Wavelet files: tables of time and amplitude, Landmark ASCII, and single traces of SEG-Y or SU."""

import os
import re

import numpy as np

from volinv.errors import InputError
from volinv.formats.files import Location
from volinv.formats.segy.reader import read_single_trace
from volinv.formats.table import read_table
from volinv.formats.text import is_text, read_text
from volinv.physics.wavelet import Wavelet

_NAMES = {"time": r"times?|twt|lag|t", "amplitude": r"amplitudes?|amp"}
_INTERVALS = (0.05, 16)  # ms
_MAX_REACH = 2000  # ms
_LANDMARK = re.compile(r"^\W*Landmark\s+ASCII\s+Wavelet.*\n", re.IGNORECASE | re.MULTILINE)

Samples = tuple[np.ndarray, np.ndarray]


def read_wavelet(path: Location, scale: float = 1.0, zero_time: float | None = None, dt: float = 0.0) -> Wavelet:
    """A file's wavelet times `scale`, for seismic sampled every `dt` ms, with the reflector at `zero_time` or at 0."""
    url = os.fspath(path)
    times, amplitudes = _read_samples(url)
    if len(times) < 3 or not amplitudes.any() or not np.isfinite(amplitudes).all():
        raise InputError(f"{url}: a wavelet needs three or more finite samples, not all zero. Export it again.")
    if problem := _implausible(times, amplitudes, zero_time):
        raise InputError(
            f"{url}: its times run from {times[0]:g} to {times[-1]:g} by {times[1] - times[0]:g}. {problem}"
        )
    return Wavelet.sampled(times - (zero_time or 0), scale * amplitudes.astype(float), dt)


def _read_samples(url: str) -> Samples:
    if not is_text(url):
        return read_single_trace(url)
    text = read_text(url)
    title = _LANDMARK.search(text)
    return _landmark(url, text, title.end()) if title else _table(url)


def _landmark(url: str, text: str, start: int) -> Samples:
    """After its title: the number of samples, which of them (from 1) is at time 0, the interval, and the amplitudes."""
    values = []
    for number, line in enumerate(text[start:].split("\n"), text.count("\n", 0, start) + 1):
        for word in re.findall(r'[^\s;"]+', line.partition("#")[0].replace("\u2212", "-")):
            try:
                values.append(float(word.replace(",", ".")))
            except ValueError:
                raise InputError(f"{url}, line {number}: {word[:40]!r} is not a number. Correct it.") from None
    if len(values) < 3:
        raise InputError(f"{url}: this Landmark wavelet ends before its samples. Export it again.")
    count, zero, step, *amplitudes = values
    if count != len(amplitudes):
        raise InputError(f"{url}: its header says {count:g} samples, and {len(amplitudes)} follow. Export it again.")
    if not (1 <= zero <= count and 0 < step < np.inf):
        raise InputError(f"{url}: its header puts time 0 at sample {zero:g} of {count:g}, {step:g} apart. Correct it.")
    return step * (np.arange(count) + 1 - zero), np.array(amplitudes)


def _table(url: str) -> Samples:
    table = read_table(url)
    time_column, amplitude_column = table.select(_NAMES)
    times, amplitudes, lines = table.times(time_column), table.column(amplitude_column), table.lines
    if len(blank := lines[np.isnan(times + amplitudes)]):
        raise InputError(f"{url}, line {blank[0]}: a value is blank or null. A wavelet needs every sample.")
    order = np.argsort(times, kind="stable")
    times, amplitudes, lines = times[order], amplitudes[order], lines[order]
    steps = np.diff(times)
    usual = np.median(steps) if len(steps) else 0
    if len(odd := np.flatnonzero(np.abs(steps - usual) > 0.02 * usual)):  # allows for times printed to few digits
        raise InputError(
            f"{url}, line {lines[odd[0] + 1]}: time steps by {steps[odd[0]]:g} here and by {usual:g} elsewhere. "
            "Give evenly spaced times in the first column and amplitudes in the second."
        )
    return np.linspace(times[0], times[-1], len(times)), amplitudes


def _implausible(times: np.ndarray, amplitudes: np.ndarray, zero_time: float | None) -> str | None:
    dt = times[1] - times[0]
    if dt < _INTERVALS[0]:
        return "They seem to be in seconds: give them in ms, or name the column `time_s`."
    if dt > _INTERVALS[1] or np.abs(times - (zero_time or 0)).max() > _MAX_REACH:
        return f"Give them in ms, at most {_INTERVALS[1]} apart and within {_MAX_REACH} of the reflector."
    if zero_time is not None:
        return None if times[0] <= zero_time <= times[-1] else f"`zero_time: {zero_time:g}` lies outside them."
    # A causal wavelet starts at 0 too, but its energy comes early.
    centre = np.average(times, weights=(amplitudes / np.abs(amplitudes).max()) ** 2)
    if times[0] > dt or times[-1] <= 0 or (times[0] >= 0 and centre > 0.4 * times[-1]):
        return (
            f"Its energy centres on {centre:.0f} ms, which would shift the result. Say which of its times is the "
            f"reflector's, as in `zero_time: {centre:.0f}`."
        )
    return None
