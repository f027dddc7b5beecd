"""Which samples of each trace are inverted."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from volinv.errors import InputError
from volinv.formats.geometry import Geometry, Region
from volinv.formats.horizon import Coordinates, place_horizon, read_horizon
from volinv.job import Window
from volinv.methods.settings import Map

_SLACK = 1e-3  # of a sample: an end that falls on a sample includes it, whatever the rounding


@dataclass(frozen=True)
class Windows:
    """The windows of a grid of traces, in samples. A trace's frame is its window, lengthened to share operators.

    first, count: (*lateral) each window's first sample and its length, which is 0 where there is none.
    longest: the longest window in the whole survey.
    samples: the length of a trace.
    """

    first: np.ndarray
    count: np.ndarray
    longest: int
    samples: int

    def __getitem__(self, region: Region) -> "Windows":
        return replace(self, first=self.first[region].copy(), count=self.count[region].copy())

    @cached_property
    def span(self) -> slice:
        """The samples that any window holds."""
        present = self.count > 0
        first = int(np.min(self.first, where=present, initial=self.samples))
        return slice(first, int(np.max(self.first + self.count, where=present, initial=first)))

    def frames(self) -> tuple[np.ndarray, np.ndarray]:
        """Each frame's first sample and its length, (traces,): 16, 32, 48, 64, 96, 128, 192 ... or `longest`."""
        first, count = self.first.ravel(), self.count.ravel()
        step = np.maximum(16, 2 ** np.frexp(count)[1] // 4)
        length = np.minimum(-(-count // step) * step, self.longest)
        return np.clip(first - (length - count) // 2, 0, self.samples - length), length


def edge_times(window: Window, geometry: Geometry, coordinates: Coordinates | None) -> tuple[np.ndarray, np.ndarray]:
    """The window's top and base in ms: each a scalar, or (*lateral) with NaN in a horizon's holes."""
    paths = {edge.horizon for edge in (window.top, window.base) if isinstance(edge, Map)}
    horizons = {path: place_horizon(read_horizon(path), geometry, coordinates) for path in paths}
    top, base = (
        np.asarray(horizons[edge.horizon] + edge.shift if isinstance(edge, Map) else edge, float)
        for edge in (window.top, window.base)
    )
    if not np.any(top <= base):
        raise InputError(
            "window: at no trace is `top` above `base`: swap them, or check the horizons' line numbers and units (ms)"
        )
    return top, base


def place_windows(top: np.ndarray, base: np.ndarray, geometry: Geometry) -> Windows:
    """Every trace's window between its `edge_times`, both included, cut short where it leaves the seismic."""
    time, samples = geometry.time, len(geometry.time)
    first = np.clip(np.ceil((top - time[0]) / geometry.dt - _SLACK), 0, samples)
    stop = np.clip(np.floor((base - time[0]) / geometry.dt + _SLACK) + 1, 0, samples)
    count = np.where((top <= base) & (first < stop), stop - first, 0)
    if not count.any():
        raise InputError(
            f"window: {np.nanmin(top):g} to {np.nanmax(base):g} ms holds no sample of the seismic, which runs from "
            f"{time[0]:g} to {time[-1]:g} ms every {geometry.dt:g} ms: give a window inside that"
        )

    def spread(values: np.ndarray) -> np.ndarray:
        return np.broadcast_to(np.where(count > 0, values, 0).astype(np.int32), geometry.shape)

    return Windows(spread(first), spread(count), int(count.max()), samples)
