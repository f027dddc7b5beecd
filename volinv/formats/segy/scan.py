"""One pass over a file's trace headers, which finds its geometry and checks that the traces agree."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from volinv.errors import InputError
from volinv.formats.geometry import Geometry
from volinv.formats.segy.headers import DEAD, DEPTH_DOMAIN, delays
from volinv.formats.segy.index import RUN, TraceIndex, build_index, find_runs
from volinv.formats.segy.layout import Layout
from volinv.formats.segy.numbering import Numbering, choose_numbering, crowded
from volinv.formats.segy.options import SegyOptions

#: Like `map`, but free to make the calls elsewhere and to return their values in any order.
Mapper = Callable[[Callable[[range], Any], list[range]], Iterable[Any]]

PART_BYTES = 2**28
_UNITS = {"delay": " ms", "sample count": "", "sample interval": " ms"}


class _Stated(NamedTuple):
    """A value that all traces must share, and the first trace to state it."""

    value: float
    trace: int


class _Part(NamedTuple):
    """What a stretch of the file holds, from trace `first` on."""

    first: int
    runs: np.ndarray
    shared: dict[str, _Stated]


def sample_traces(layout: Layout) -> np.ndarray:
    """Records from the start, the middle and the end of the file: all of them if it is small."""
    starts = np.array([0, layout.traces // 2, layout.traces - layout.batch])
    return layout.fetch(np.unique((starts[:, None] + np.arange(layout.batch)).clip(0, layout.traces - 1)))


def scan(layout: Layout, sample: np.ndarray, options: SegyOptions, mapper: Mapper) -> tuple[Geometry, TraceIndex]:
    """Place every trace on a grid. `sample` is from `sample_traces`."""
    numbering = choose_numbering(layout, sample, options)
    step = max(1, PART_BYTES // layout.trace.itemsize)
    stretches = [range(first, min(first + step, layout.traces)) for first in range(0, layout.traces, step)]
    parts = sorted(mapper(partial(_scan_part, layout, numbering, options), stretches), key=lambda part: part.first)
    shared: dict[str, _Stated] = {}
    for part in parts:
        for name, stated in part.shared.items():
            _agree(layout.url, shared, name, stated)
    runs = np.concatenate([part.runs for part in parts])
    if not shared:
        raise InputError(f"{layout.url}: every trace is marked dead (code 2 in bytes 29-30). Export it again.")

    index = build_index(layout.url, runs, transposed=numbering.line == "crossline")
    if place := index.duplicate():
        where = f"inline {place[0]}, crossline {place[1]}" if numbering.line else f"CDP {place[1]}"
        raise crowded(layout, sample, f"more than one trace lies at {where}")
    if numbering.line:
        inline, crossline = (index.stations, index.lines) if index.transposed else (index.lines, index.stations)
        axes = {"inline": inline, "crossline": crossline}
    else:
        axes = {"trace": index.stations}
    return Geometry(axes, np.round(shared["delay"].value + layout.dt * np.arange(layout.samples), 9)), index


def _scan_part(layout: Layout, numbering: Numbering, options: SegyOptions, stretch: range) -> _Part:
    shared: dict[str, _Stated] = {}
    runs = [np.empty(0, RUN)]
    for numbers, traces in layout.batches(stretch):
        live = traces["identification"] != DEAD
        _check_sampling(layout.url, numbers, traces, live, shared, options)
        line, station = numbering.places(numbers, traces)
        placed = live | (line != 0) | (station != 0)  # dead padding often has blank headers
        if placed.any():
            runs.append(find_runs(numbers[placed], line[placed], station[placed]))
    return _Part(stretch.start, np.concatenate(runs), shared)


def _check_sampling(
    url: str,
    numbers: np.ndarray,
    traces: np.ndarray,
    live: np.ndarray,
    shared: dict[str, _Stated],
    options: SegyOptions,
) -> None:
    """Refuse live traces that are sampled unlike the first, whose values are kept in `shared`."""
    if (traces["identification"] == DEPTH_DOMAIN).any():
        raise InputError(f"{url}: its traces are in depth (code 25 in bytes 29-30). Convert them to two-way time.")
    checks = [
        ("delay", delays(traces), live),
        ("sample count", traces["samples"], live & (traces["samples"] > 0)),
        ("sample interval", traces["interval"] / 1000, live & (traces["interval"] > 0) & (not options.dt)),
    ]
    for name, values, stated in checks:
        _, firsts = np.unique(values[stated], return_index=True)
        for i in np.flatnonzero(stated)[np.sort(firsts)]:
            _agree(url, shared, name, _Stated(float(values[i]), int(numbers[i])))


def _agree(url: str, shared: dict[str, _Stated], name: str, stated: _Stated) -> None:
    if stated.value != (first := shared.setdefault(name, stated)).value:
        raise InputError(
            f"{url}: the {name} varies: {stated.value:g}{_UNITS[name]} in trace {stated.trace + 1} of the file, "
            f"{first.value:g}{_UNITS[name]} before it. Export the data with one time axis for all traces."
        )
