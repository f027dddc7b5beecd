"""Well paths by minimum curvature: a circular arc from each station to the next."""

import numpy as np

from volinv.formats.wells import Deviation

_FAR = 30.0  # m, about a stand of pipe and a bin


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


def descending(vertical: np.ndarray) -> np.ndarray:
    """True at each point along a well that is deeper than all before it."""
    return vertical > np.maximum.accumulate(np.r_[-np.inf, vertical[:-1]]) + 1e-6


def guesses(deviation: Deviation, deepest: float) -> list[str]:
    """Notes of where `offsets`, down to the `deepest` measured depth, rests on no stations."""
    notes, (first, last) = [], deviation.depth[[0, -1]]
    if first * np.sin(np.radians(deviation.inclination[0])) > _FAR:
        notes.append(
            f"its deviation survey starts at {first:.0f} m, already inclined: the path above is guessed as one arc, "
            "so its place and vertical depths are doubtful. Give the survey from the wellhead"
        )
    if deepest - last > _FAR:
        notes.append(f"its deviation survey ends at {last:.0f} m: the path below is taken as straight")
    return notes


def _arc(first: np.ndarray, last: np.ndarray, length: np.ndarray, share: np.ndarray | float) -> np.ndarray:
    """The displacement after a `share` of an arc whose unit tangent turns evenly from `first` to `last`."""
    dogleg = np.maximum(2 * np.arcsin(np.minimum(np.linalg.norm(last - first, axis=1) / 2, 1)), 1e-6)
    half = share * dogleg / 2
    # The chord runs along the tangent at its own middle.
    middle = (np.sin(dogleg - half)[:, None] * first + np.sin(half)[:, None] * last) / np.sin(dogleg)[:, None]
    return middle * (2 * length * np.sin(half) / dogleg)[:, None]
