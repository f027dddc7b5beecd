"""A well in the seismic's time and on its grid."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from volinv.formats.seismic import Seismic
from volinv.wells.upscaling import upscale

_TILE = 8  # traces each way in one read along a path


@dataclass(frozen=True, eq=False)
class PlacedWell:
    """Logs at their own sampling, with the place and time of each sample. Arrays are (samples,) unless stated.

    depth, vertical: measured depth, and vertical depth below sea level, in m; both rise.
    time: two-way ms, from the checkshots or the marker. The seismic sees the logs `shift` ms later.
    cells: (samples, lateral dimensions) the position of the nearest trace in the grid, or -1 off the survey.
    logs: by the names of `read_well`, without spikes, and NaN in long gaps. None is NaN throughout.
    classes: the names of the `facies` log's codes from 0, if it has names.
    tops: measured depths by name.
    notes: what was assumed, mended or left out.
    """

    name: str
    depth: np.ndarray
    vertical: np.ndarray
    time: np.ndarray
    cells: np.ndarray
    logs: Mapping[str, np.ndarray]
    shift: float = 0.0
    classes: tuple[str, ...] = ()
    tops: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def time_at(self, depth: float) -> float:
        """The time of a measured depth, before the shift; NaN beyond the logs."""
        return float(np.interp(depth, self.depth, self.time, np.nan, np.nan))

    def sampled(self, time: np.ndarray) -> dict[str, np.ndarray]:
        """The logs, shifted and upscaled to the seismic's evenly spaced `time`, with `vertical` among them."""
        return upscale({**self.logs, "vertical": self.vertical}, self.time + self.shift, self.vertical, time)

    def between(self, top: float, base: float) -> dict[str, float]:
        """The logs upscaled to one sample that spans these times."""
        if base - top < 1e-3:
            return {}
        return {name: log[0] for name, log in self.sampled((top + base) / 2 + np.array([0, base - top])).items()}

    def cells_at(self, time: np.ndarray) -> np.ndarray:
        """(times, lateral dimensions): `cells` at the seismic's `time`; beyond the logs, those of their ends."""
        return self.cells[np.rint(np.interp(time, self.time + self.shift, np.arange(len(self.time)))).astype(int)]

    def crossing(self, surface: np.ndarray) -> float:
        """The time at which the well meets a `surface`, a scalar or (*lateral) in ms; NaN in a hole of it."""
        if np.ndim(surface) == 0:
            return float(surface)
        times = np.where(self.cells[:, 0] >= 0, surface[tuple(self.cells.T)], np.nan)
        return np.nan if np.isnan(times).all() else float(times[np.nanargmin(np.abs(times - self.time - self.shift))])

    def nearest_crossing(self, surface: np.ndarray) -> float:
        """As `crossing`, but in a hole the pick nearest to the well serves."""
        if np.isfinite(time := self.crossing(surface)):
            return time
        picks, cell = np.argwhere(np.isfinite(surface)), np.median(self.cells[self.cells[:, 0] >= 0], axis=0)
        return float(surface[tuple(picks[np.square(picks - cell).sum(axis=1).argmin()])])

    def along(self, source: Seismic, samples: slice = slice(None)) -> np.ndarray:
        """Each of these samples of `source` from the trace nearest to the well at its time; NaN off the survey."""
        cells = self.cells_at(source.geometry.time[samples])
        values = np.full(len(cells), np.nan)
        for tile in np.unique(cells[cells[:, 0] >= 0] // _TILE, axis=0):
            rows = np.flatnonzero((cells // _TILE == tile).all(axis=1))
            low, high = cells[rows].min(axis=0), cells[rows].max(axis=0) + 1
            box = source.read(tuple(map(slice, low.tolist(), high.tolist())), samples)
            values[rows] = box[(*(cells[rows] - low).T, rows)]
        return values
