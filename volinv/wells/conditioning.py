"""Spikes and gaps in logs."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

#: Gaps up to this long, in m, are too thin for seismic to resolve, and are bridged.
SHORT_GAP = 10.0

_SPIKE_REACH = 0.5  # m on each side: anything thicker than this is a bed
_SPIKE_SIZE = {"vp": 0.2, "vs": 0.25, "density": 0.12}  # in the logarithm
_SPIKE_SPREADS = 6


def condition(name: str, depth: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """A log without its spikes and short gaps, and notes of what was done. Long gaps stay NaN."""
    values = values.astype(float)
    notes: list[str] = []
    if not (known := np.flatnonzero(np.isfinite(values))).size:
        return values, notes
    missing = _gaps(depth, known)
    if name in _SPIKE_SIZE and (spikes := known[_spikes(depth[known], np.log(values[known]), _SPIKE_SIZE[name])]).size:
        values[spikes], known = np.nan, np.setdiff1d(known, spikes)
        notes.append(
            f"{name}: {len(spikes)} samples were spikes, and were replaced (the first at {depth[spikes[0]]:.1f} m)"
        )
    short = [(top, base) for top, base in missing if base - top <= SHORT_GAP]
    if short:
        total = sum(base - top for top, base in short)
        notes.append(f"{name}: {len(short)} gaps of {total:.1f} m in all were bridged")
    if name == "facies":
        filled = values[known][np.rint(np.interp(depth, depth[known], np.arange(len(known)))).astype(int)]
    else:
        filled = np.interp(depth, depth[known], values[known])
    filled[(depth < depth[known[0]]) | (depth > depth[known[-1]])] = np.nan
    for top, base in (gap for gap in missing if gap not in short):
        filled[(depth > top) & (depth < base)] = np.nan
        notes.append(f"{name}: the gap from {top:.1f} to {base:.1f} m is left out")
    return filled, notes


def mark_skips(depth: np.ndarray) -> np.ndarray:
    """`depth`, with samples added wherever a file skips a long stretch, so that it shows as a gap."""
    steps = np.diff(depth)
    skips = np.flatnonzero(steps > max(SHORT_GAP, 5 * np.median(steps)))
    return np.sort(np.r_[depth, depth[skips] + steps[skips] / 2])


def _gaps(depth: np.ndarray, known: np.ndarray) -> list[tuple[float, float]]:
    return [(depth[known[i]], depth[known[i + 1]]) for i in np.flatnonzero(np.diff(known) > 1)]


def _spikes(depth: np.ndarray, values: np.ndarray, size: float) -> np.ndarray:
    """Hampel's test: far from the running median, both in itself and for the scatter around it."""
    reach = int(_SPIKE_REACH / np.median(np.diff(depth)) + 1e-6) if len(depth) > 2 else 0
    if not 0 < reach < len(values):
        return np.zeros(len(values), bool)
    near = sliding_window_view(np.pad(values, reach, "reflect"), 2 * reach + 1)
    median = np.median(near, axis=1)
    spread = 1.4826 * np.median(np.abs(near - median[:, None]), axis=1)
    return np.abs(values - median) > np.maximum(size, _SPIKE_SPREADS * spread)
