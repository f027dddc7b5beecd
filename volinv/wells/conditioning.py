"""Spikes and gaps in logs."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from volinv.formats.text import counted

#: Gaps up to this long, in m, are too thin for seismic to resolve, and are bridged.
SHORT_GAP = 10.0

_SPIKE_REACH = 0.5  # m on each side: anything thicker than this is a bed
_SPIKE_SIZE = {"vp": 0.2, "vs": 0.25, "density": 0.12}  # in the logarithm
_SPIKE_SPREADS = 6
_FRACTIONS = ("porosity", "water_saturation", "shale_volume")


def condition(name: str, depth: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """A log without its spikes and short gaps, and notes of what was done. Long gaps stay NaN."""
    values = values.astype(float)
    notes: list[str] = []
    if not (known := np.flatnonzero(np.isfinite(values))).size:
        return values, notes
    breaks = np.flatnonzero(np.diff(known) > 1)
    above, below = known[breaks], known[breaks + 1]
    if name in _SPIKE_SIZE and (spikes := known[_spikes(depth[known], np.log(values[known]), _SPIKE_SIZE[name])]).size:
        values[spikes], known = np.nan, np.setdiff1d(known, spikes)
        notes.append(
            f"{name}: spikes were replaced in {counted(len(spikes), 'sample')}, the first at {depth[spikes[0]]:.1f} m"
        )
    if name in _FRACTIONS and (outside := np.sum((values < 0) | (values > 1))):
        values = values.clip(0, 1)
        notes.append(f"{name}: clipped {counted(int(outside), 'sample')} to lie from 0 to 1")
    if name == "facies":
        filled = values[known][np.rint(np.interp(depth, depth[known], np.arange(len(known)))).astype(int)]
    else:
        filled = np.interp(depth, depth[known], values[known])
    filled[: known[0]] = filled[known[-1] + 1 :] = np.nan

    lengths = depth[below] - depth[above]
    if (short := lengths <= SHORT_GAP).any():
        notes.append(f"{name}: bridged {counted(short.sum(), 'gap')} of {lengths[short].sum():.1f} m in all")
    for first, last in zip(above[~short], below[~short], strict=True):
        filled[first + 1 : last] = np.nan
    if not short.all():
        notes.append(
            f"{name}: left out {counted(int(np.sum(~short)), 'gap')} of {lengths[~short].sum():.1f} m in all, "
            f"the longest from {depth[above[lengths.argmax()]]:.1f} to {depth[below[lengths.argmax()]]:.1f} m"
        )
    return filled, notes


def mark_skips(depth: np.ndarray) -> np.ndarray:
    """`depth`, with a sample added just inside each end of any long stretch that a file skips, to show it as a gap."""
    steps = np.diff(depth)
    step = np.median(steps)
    skips = np.flatnonzero(steps > max(SHORT_GAP, 5 * step))
    return np.sort(np.r_[depth, depth[skips] + step, depth[skips + 1] - step])


def _spikes(depth: np.ndarray, values: np.ndarray, size: float) -> np.ndarray:
    """Hampel's test: far from the running median, both in itself and for the scatter around it."""
    reach = int(_SPIKE_REACH / np.median(np.diff(depth)) + 1e-6) if len(depth) > 2 else 0
    if not 0 < reach < len(values):
        return np.zeros(len(values), bool)
    near = sliding_window_view(np.pad(values, reach, "reflect"), 2 * reach + 1)
    median = np.median(near, axis=1)
    spread = 1.4826 * np.median(np.abs(near - median[:, None]), axis=1)
    return np.abs(values - median) > np.maximum(size, _SPIKE_SPREADS * spread)
