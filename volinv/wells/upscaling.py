"""Logs on the seismic's samples. A sample stands for the rock within half an interval of its time."""

from collections.abc import Mapping

import numpy as np

_COVERED = 0.5  # the share of a sample that logs must cover


def upscale(
    logs: Mapping[str, np.ndarray], log_time: np.ndarray, vertical: np.ndarray, time: np.ndarray
) -> dict[str, np.ndarray]:
    """Each log at the evenly spaced `time`; NaN where it is absent.

    vp and vs are Backus averages: the moduli's harmonic means over the mean density. Saturations are weighted by
    porosity, `facies` is the thickest class, and any other log is its mean over depth.
    """
    dt = time[1] - time[0]
    # Each log sample is a bed that reaches midway to its neighbours.
    bed_times, bed_depths = (np.r_[axis[0], (axis[1:] + axis[:-1]) / 2, axis[-1]] for axis in (log_time, vertical))
    edges = np.r_[time - dt / 2, time[-1] + dt / 2]

    def total(per_bed: np.ndarray) -> np.ndarray:
        return np.diff(np.interp(edges, bed_times, np.r_[0, np.cumsum(per_bed)]))

    def mean(values: np.ndarray, weights: np.ndarray | float = 1.0) -> np.ndarray:
        known = np.isfinite(values)
        weights = known * weights * np.diff(bed_depths)
        covered = total(known * np.diff(bed_times)) >= _COVERED * dt
        sums = total(np.where(known, values, 0) * weights)
        means = np.divide(sums, total(weights), out=np.full(len(time), np.nan), where=covered)
        # The running sums round, which would carry a saturation of 1 past its bound.
        return means.clip(values[known].min(), values[known].max()) if known.any() else means

    density = np.ones(len(log_time))
    if "density" in logs and (known := np.isfinite(logs["density"])).any():
        density = np.interp(vertical, vertical[known], logs["density"][known])
    pores = np.clip(np.nan_to_num(logs.get("porosity", 1.0), nan=0.1), 1e-3, None)
    sampled = {}
    for name, values in logs.items():
        if name in ("vp", "vs"):
            sampled[name] = (
                mean(1 / (density * values**2)) * mean(np.where(np.isnan(values), np.nan, density))
            ) ** -0.5
        elif name == "facies":
            codes = np.unique(values[np.isfinite(values)])
            shares = np.array([mean(np.where(np.isnan(values), np.nan, values == code)) for code in codes])
            sampled[name] = np.where(np.isnan(shares[0]), np.nan, codes[np.nan_to_num(shares).argmax(axis=0)])
        else:
            sampled[name] = mean(values, pores if name.endswith("_saturation") else 1.0)
    return sampled
