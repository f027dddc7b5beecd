"""Wavelets as tables of time and amplitude."""

import numpy as np

from volinv.errors import InputError
from volinv.formats.files import Location
from volinv.formats.table import read_table
from volinv.physics.wavelet import Wavelet

_NAMES = {"time": r"times?|twt|lag|t", "amplitude": r"amplitudes?|amp"}
_INTERVALS = (0.05, 16)  # ms
_MAX_REACH = 2000  # ms


def read_wavelet(path: Location, scale: float = 1.0) -> Wavelet:
    """Read evenly spaced times (ms, 0 at the reflector) and amplitudes, which are multiplied by `scale`."""
    table = read_table(path, {"Landmark ASCII": r"(?i)\s*Landmark ASCII Wavelet"})
    time_column, amplitude_column = table.select(_NAMES)
    times, amplitudes, lines = table.times(time_column), table.column(amplitude_column), table.lines
    if len(blank := lines[np.isnan(times + amplitudes)]):
        raise InputError(f"{table.url}, line {blank[0]}: a value is blank or null. A wavelet needs every sample.")
    if len(times) < 3 or not amplitudes.any():
        raise InputError(f"{table.url}: a wavelet needs three or more samples, not all zero. Export it again.")

    order = np.argsort(times, kind="stable")
    times, amplitudes, lines = times[order], amplitudes[order], lines[order]
    steps = np.diff(times)
    usual = np.median(steps)
    if len(odd := np.flatnonzero(np.abs(steps - usual) > 0.02 * usual)):  # allows for times printed to few digits
        raise InputError(
            f"{table.url}, line {lines[odd[0] + 1]}: time steps by {steps[odd[0]]:g} here and by {usual:g} elsewhere. "
            "Give evenly spaced times in the first column and amplitudes in the second."
        )
    if problem := _implausible(times, amplitudes):
        raise InputError(f"{table.url}: its times run from {times[0]:g} to {times[-1]:g} by {usual:g}. {problem}")
    return Wavelet.sampled(np.linspace(times[0], times[-1], len(times)), scale * amplitudes)


def _implausible(times: np.ndarray, amplitudes: np.ndarray) -> str | None:
    dt = times[1] - times[0]
    if dt < _INTERVALS[0]:
        return "They seem to be in seconds: give them in ms, or name the column `time_s`."
    if dt > _INTERVALS[1] or np.abs(times).max() > _MAX_REACH:
        return f"Give them in ms, at most {_INTERVALS[1]} apart and within {_MAX_REACH} of the reflector at 0."
    # A causal wavelet starts at 0 too, but its energy comes early.
    centre = np.average(times, weights=amplitudes**2)
    if times[0] > dt or times[-1] <= 0 or (times[0] >= 0 and centre > 0.4 * times[-1]):
        return f"Its energy centres on {centre:.0f} ms, which would shift the result. Put time 0 at the reflector."
    return None
