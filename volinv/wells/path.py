"""Well paths by minimum curvature: a circular arc from each station to the next."""

import numpy as np

from volinv.formats.wells import Deviation


def offsets(deviation: Deviation | None, depth: np.ndarray) -> np.ndarray:
    """(depths, 3): east, north and down from the wellhead, in m, at each measured `depth`.

    The well is vertical at depth 0 unless a station says otherwise, and straight beyond its last station.
    """
    if deviation is None:
        return np.outer(depth, [0, 0, 1])
    inclination, azimuth = np.radians(deviation.inclination), np.radians(deviation.azimuth)
    level = np.sin(inclination)
    stations, tangents = deviation.depth, np.c_[level * np.sin(azimuth), level * np.cos(azimuth), np.cos(inclination)]
    if stations[0] > 0:
        stations, tangents = np.r_[0, stations], np.r_[[[0, 0, 1]], tangents]
    stations, tangents = np.r_[stations, max(stations[-1], depth.max()) + 1], np.r_[tangents, tangents[-1:]]
    lengths = np.diff(stations)
    starts = np.cumsum(np.r_[[[0, 0, stations[0]]], _arc(tangents[:-1], tangents[1:], lengths, 1.0)], axis=0)
    leg = np.clip(np.searchsorted(stations, depth, "right") - 1, 0, len(lengths) - 1)
    return starts[leg] + _arc(tangents[leg], tangents[leg + 1], lengths[leg], (depth - stations[leg]) / lengths[leg])


def _arc(first: np.ndarray, last: np.ndarray, length: np.ndarray, share: np.ndarray | float) -> np.ndarray:
    """The displacement after a `share` of an arc whose unit tangent turns evenly from `first` to `last`."""
    dogleg = np.maximum(2 * np.arcsin(np.minimum(np.linalg.norm(last - first, axis=1) / 2, 1)), 1e-6)
    half = share * dogleg / 2
    # The chord runs along the tangent at its own middle.
    middle = (np.sin(dogleg - half)[:, None] * first + np.sin(half)[:, None] * last) / np.sin(dogleg)[:, None]
    return middle * (2 * length * np.sin(half) / dogleg)[:, None]
