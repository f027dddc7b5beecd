"""Which trace of a file lies at each place on the grid.

Files are mostly sorted, so the index keeps runs: stretches of the file that step along one line. A regular survey
takes a run or two for each line, and only a shuffled one takes a run for each trace.
"""

from dataclasses import dataclass

import numpy as np

from volinv.errors import InputError
from volinv.formats.geometry import Region

#: A grid may have this many cells whatever the file holds; a larger one must be filled to one part in MAX_SPARSITY.
FREE_CELLS = 1_000_000
MAX_SPARSITY = 100

#: `count` traces from number `trace` on, all on `line`, at `station`, `station + step` and so on.
RUN = np.dtype([(name, np.int64) for name in ("trace", "line", "station", "step", "count")])


@dataclass(frozen=True)
class TraceIndex:
    """Runs over the cells of a `(lines, stations)` grid, counted row by row, in order of their first `cell`.

    A run's cells hold the traces `trace`, `trace + direction` and so on.
    `transposed` says that the lines are crosslines.
    """

    lines: np.ndarray
    stations: np.ndarray
    transposed: bool
    cell: np.ndarray
    count: np.ndarray
    trace: np.ndarray
    direction: np.ndarray

    def lookup(self, region: Region) -> np.ndarray:
        """Trace numbers from 0, (*region shape), and -1 where there is none. A 2D line's region has one slice."""
        if len(region) == 1:
            return self.lookup((slice(None), *region))[0]
        lines, stations = region[::-1] if self.transposed else region
        width = len(self.stations)
        cells = np.arange(*lines.indices(len(self.lines)))[:, None] * width + np.arange(*stations.indices(width))
        run = np.searchsorted(self.cell, cells, side="right") - 1
        along = cells - self.cell[run]
        numbers = np.where((run >= 0) & (along < self.count[run]), self.trace[run] + self.direction[run] * along, -1)
        return numbers.T if self.transposed else numbers

    def duplicate(self) -> tuple[int, int] | None:
        """The (inline, crossline) numbers of a place that holds two traces, if there is one."""
        overlaps = np.flatnonzero(self.cell[1:] < (self.cell + self.count)[:-1])
        if len(overlaps) == 0:
            return None
        row, column = divmod(self.cell[overlaps[0] + 1], len(self.stations))
        line, station = int(self.lines[row]), int(self.stations[column])
        return (station, line) if self.transposed else (line, station)


def find_runs(numbers: np.ndarray, line: np.ndarray, station: np.ndarray) -> np.ndarray:
    """The runs among the traces with these rising `numbers`; all arguments are (traces,) and not empty."""
    steps = np.diff(station.astype(np.int64))
    joined = (np.diff(numbers) == 1) & (line[1:] == line[:-1]) & (steps != 0)
    joined[1:] &= ~joined[:-1] | (steps[1:] == steps[:-1])
    starts = np.flatnonzero(np.r_[True, ~joined])
    runs = np.empty(len(starts), RUN)
    runs["trace"], runs["line"], runs["station"] = numbers[starts], line[starts], station[starts]
    runs["count"] = np.diff(np.r_[starts, len(numbers)])
    runs["step"] = np.where(runs["count"] > 1, np.r_[steps, 0][starts], 0)
    return runs


def build_index(url: str, runs: np.ndarray, transposed: bool) -> TraceIndex:
    """Lay the coarsest regular grid that holds every run."""
    last = runs["station"] + runs["step"] * (runs["count"] - 1)
    lines = _span(runs["line"])
    stations = _span(np.r_[runs["station"], runs["station"] + runs["step"], last])
    traces = int(runs["count"].sum())
    if len(lines) * len(stations) > max(FREE_CELLS, MAX_SPARSITY * traces):
        raise InputError(
            f"{url}: its line numbers spread {traces:,} traces over a grid of {len(lines):,} by {len(stations):,}. "
            "They are likely read from the wrong bytes: set `segy: {inline_byte: N, crossline_byte: N}`."
        )
    runs = _split(runs, np.abs(runs["step"]) > stations.step)
    direction = np.sign(runs["step"])
    back = np.where(direction < 0, runs["count"] - 1, 0)  # a falling run is entered from its far end
    row = (runs["line"] - lines.start) // lines.step
    cell = row * len(stations) + (runs["station"] - stations.start) // stations.step - back
    order = np.argsort(cell)
    return TraceIndex(
        lines=np.arange(lines.start, lines.stop, lines.step),
        stations=np.arange(stations.start, stations.stop, stations.step),
        transposed=transposed,
        cell=cell[order],
        count=runs["count"][order],
        trace=(runs["trace"] + back)[order],
        direction=direction[order].astype(np.int8),
    )


def _span(labels: np.ndarray) -> range:
    return range(labels.min(), labels.max() + 1, np.gcd.reduce(labels - labels.min()) or 1)


def _split(runs: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Break the chosen runs, which skip cells, into single traces."""
    counts = runs["count"][chosen]
    singles = np.repeat(runs[chosen], counts)
    along = np.arange(len(singles)) - np.repeat(np.cumsum(counts) - counts, counts)
    singles["trace"] += along
    singles["station"] += along * singles["step"]
    singles["count"], singles["step"] = 1, 0
    return np.concatenate([runs[~chosen], singles])
