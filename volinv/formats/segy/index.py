"""Which trace of a file lies at each place on the grid.

Files are mostly sorted, so the index keeps runs: evenly spaced traces of the file that step along one line at one
angle. A regular survey takes a run or two for each line and angle, and only a shuffled one takes a run for each trace.
"""

import math
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from volinv.errors import InputError
from volinv.formats.geometry import Region

#: A grid may have this many cells whatever the file holds; a larger one must be filled to one part in MAX_SPARSITY.
FREE_CELLS = 1_000_000
MAX_SPARSITY = 100

#: `count` traces, numbered `trace`, `trace + stride` and so on, at `station`, `station + step` and so on.
RUN = np.dtype([(name, np.int64) for name in ("angle", "line", "trace", "stride", "station", "step", "count")])


@dataclass(frozen=True)
class TraceIndex:
    """Runs over the cells of an `(angles, lines, stations)` grid, counted row by row, in order of their first `cell`.

    A run's cells hold the traces `trace`, `trace + stride` and so on. A stack has one angle.
    `transposed` says that the lines are crosslines.
    """

    angles: np.ndarray
    lines: np.ndarray
    stations: np.ndarray
    transposed: bool
    cell: np.ndarray
    count: np.ndarray
    trace: np.ndarray
    stride: np.ndarray

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.angles), len(self.lines), len(self.stations)

    def lookup(self, region: Region, layer: int = 0) -> np.ndarray:
        """Trace numbers from 0 at `angles[layer]`, (*region shape), or -1. A 2D line's region has one slice."""
        if len(region) == 1:
            return self.lookup((slice(None), *region), layer)[0]
        lines, stations = region[::-1] if self.transposed else region
        _, height, width = self.shape
        rows = layer * height + np.arange(*lines.indices(height))
        cells = rows[:, None] * width + np.arange(*stations.indices(width))
        run = np.searchsorted(self.cell, cells, side="right") - 1
        along = cells - self.cell[run]
        numbers = np.where((run >= 0) & (along < self.count[run]), self.trace[run] + self.stride[run] * along, -1)
        return numbers.T if self.transposed else numbers

    def duplicate(self) -> tuple[int, int, int] | None:
        """The angle, inline and crossline of a cell that holds two traces, if there is one."""
        overlaps = np.flatnonzero(self.cell[1:] < (self.cell + self.count)[:-1])
        if len(overlaps) == 0:
            return None
        layer, row, column = np.unravel_index(self.cell[overlaps[0] + 1], self.shape)
        angle, line, station = int(self.angles[layer]), int(self.lines[row]), int(self.stations[column])
        return (angle, station, line) if self.transposed else (angle, line, station)

    def shortfall(self) -> int:
        """How many traces are missing, if the grid is full but for cells that would have come last in the file."""
        missing = math.prod(self.shape) - int(self.count.sum())
        if missing == 0 or missing > self.count.sum():
            return 0
        ends = np.r_[self.trace, self.trace + self.stride * (self.count - 1)]
        cells = np.r_[self.cell, self.cell + self.count - 1]
        first, last = (np.array(np.unravel_index(cells[end], self.shape)) for end in (ends.argmin(), ends.argmax()))
        # How many cells a full, sorted file would have had after its last trace, whichever axis it steps first.
        shape = np.array(self.shape)
        if ((first != 0) & (first != shape - 1)).any():
            return 0
        after = np.where(first == 0, shape - 1 - last, last)
        orders = (list(order) for order in permutations(range(3)))
        return missing if any(np.ravel_multi_index(tuple(after[o]), shape[o]) == missing for o in orders) else 0


def find_runs(numbers: np.ndarray, angle: np.ndarray, line: np.ndarray, station: np.ndarray) -> np.ndarray:
    """The runs among the traces with these rising `numbers`; all arguments are (traces,)."""
    if len(numbers) == 0:
        return np.empty(0, RUN)
    order = np.lexsort((line, angle))
    numbers, angle, line, station = numbers[order], angle[order], line[order], station[order]
    steps, strides = np.diff(station), np.diff(numbers)
    joined = (np.diff(angle) == 0) & (np.diff(line) == 0) & (steps != 0)
    joined[1:] &= ~joined[:-1] | ((np.diff(steps) == 0) & (np.diff(strides) == 0))
    starts = np.flatnonzero(np.r_[True, ~joined])
    runs = np.empty(len(starts), RUN)
    for name, values in ("trace", numbers), ("angle", angle), ("line", line), ("station", station):
        runs[name] = values[starts]
    runs["count"] = np.diff(np.r_[starts, len(numbers)])
    for name, values in ("step", steps), ("stride", strides):
        runs[name] = np.where(runs["count"] > 1, np.r_[values, 0][starts], 0)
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
    angles, layer = np.unique(runs["angle"], return_inverse=True)
    row = layer * len(lines) + (runs["line"] - lines.start) // lines.step
    cell = row * len(stations) + (runs["station"] - stations.start) // stations.step - back
    order = np.argsort(cell)
    return TraceIndex(
        angles=angles,
        lines=np.arange(lines.start, lines.stop, lines.step),
        stations=np.arange(stations.start, stations.stop, stations.step),
        transposed=transposed,
        cell=cell[order],
        count=runs["count"][order],
        trace=(runs["trace"] + back * runs["stride"])[order],
        stride=(direction * runs["stride"])[order],
    )


def _span(labels: np.ndarray) -> range:
    return range(labels.min(), labels.max() + 1, np.gcd.reduce(labels - labels.min()) or 1)


def _split(runs: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Break the chosen runs, which skip cells, into single traces."""
    counts = runs["count"][chosen]
    singles = np.repeat(runs[chosen], counts)
    along = np.arange(len(singles)) - np.repeat(np.cumsum(counts) - counts, counts)
    singles["trace"] += along * singles["stride"]
    singles["station"] += along * singles["step"]
    singles["count"], singles["step"] = 1, 0
    return np.concatenate([runs[~chosen], singles])
