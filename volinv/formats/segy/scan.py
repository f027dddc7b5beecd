"""One pass over a file's trace headers, which finds its geometry and checks that the traces agree."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from volinv.errors import InputError
from volinv.formats.geometry import Geometry
from volinv.formats.segy.headers import DEAD, DEPTH_DOMAIN, SU_DEPTH_DOMAIN
from volinv.formats.segy.index import TraceIndex, build_index, find_runs
from volinv.formats.segy.layout import MAX_SAMPLES, Layout
from volinv.formats.segy.numbering import Numbering, blank, crowded
from volinv.formats.segy.options import SegyOptions

#: Like `map`, but free to make the calls elsewhere and to return their values in any order.
Mapper = Callable[[Callable[[range], Any], list[range]], Iterable[Any]]

PART_BYTES = 2**26
#: Delays that vary may lengthen the time axis to this many samples, or else to MAX_STRETCH times a trace's.
FREE_SAMPLES = 20_000
MAX_STRETCH = 10

_THREADS = 4
_UNITS = {"sample count": "", "sample interval": " ms"}


class _Stated(NamedTuple):
    """A value that all traces must share, and the first trace to state it."""

    value: float
    trace: int


class _Part(NamedTuple):
    """What a stretch of the file holds, from trace `first` on."""

    first: int
    runs: np.ndarray
    shared: dict[str, _Stated]
    delays: np.ndarray


@dataclass(frozen=True, eq=False)
class Survey:
    """What a scan finds. `delays` are the different times, rising, at which live traces start, in ms."""

    geometry: Geometry
    index: TraceIndex
    delays: np.ndarray


def in_threads(function: Callable[[range], Any], parts: list[range]) -> Iterable[Any]:
    """The `Mapper` of one process. A scan mostly waits for its reads, which threads overlap."""
    pool = ThreadPoolExecutor(_THREADS)
    try:
        return list(pool.map(function, parts))
    finally:
        pool.shutdown(cancel_futures=True)


def scan(layout: Layout, sample: np.ndarray, numbering: Numbering, options: SegyOptions, mapper: Mapper) -> Survey:
    """Place every trace on a grid. `sample` is `layout.sample()`."""
    step = max(1, PART_BYTES // layout.trace.itemsize)
    stretches = [range(first, min(first + step, layout.traces)) for first in range(0, layout.traces, step)]
    parts = sorted(mapper(partial(_scan_part, layout, numbering, options), stretches), key=lambda part: part.first)
    shared: dict[str, _Stated] = {}
    for part in parts:
        for name, stated in part.shared.items():
            _agree(layout.url, shared, name, stated)
    delays = np.unique(np.concatenate([part.delays for part in parts]))
    if len(delays) == 0:
        raise InputError(f"{layout.url}: every trace is marked dead (code 2 in bytes 29-30) or blank. Export it again.")

    index = build_index(layout.url, np.concatenate([part.runs for part in parts]), numbering.transposed)
    if place := index.duplicate():
        angle, inline, crossline = place
        where = f"inline {inline}, crossline {crossline}" if numbering.line else f"CDP {crossline}"
        where += f" with {angle} at byte {numbering.angle}" if len(index.angles) > 1 else ""
        raise crowded(layout, sample, options, f"more than one trace lies at {where}")
    if numbering.line:
        lines = (index.stations, index.lines) if index.transposed else (index.lines, index.stations)
        axes = dict(zip(("inline", "crossline"), lines, strict=True))
    else:
        axes = {"trace": index.stations}
    return Survey(Geometry(axes, _time_axis(layout, delays)), index, delays)


def _time_axis(layout: Layout, delays: np.ndarray) -> np.ndarray:
    """From the earliest trace's first sample to the latest one's last."""
    samples = layout.samples + (delays[-1] - delays[0]) / layout.dt
    if samples > min(MAX_SAMPLES, max(FREE_SAMPLES, MAX_STRETCH * layout.samples)):
        raise InputError(
            f"{layout.url}: its traces start at times from {delays[0]:g} to {delays[-1]:g} ms, which makes a time axis "
            f"of {samples:,.0f} samples. If bytes 109-110 hold no delay, give the true one as `segy: {{delay: MS}}`."
        )
    return np.round(delays[0] + layout.dt * np.arange(math.floor(samples + 1e-6)), 9)


def _scan_part(layout: Layout, numbering: Numbering, options: SegyOptions, stretch: range) -> _Part:
    shared: dict[str, _Stated] = {}
    places, delays = [], []
    for numbers, traces in layout.batches(stretch):
        live = (traces["identification"] != DEAD) & ~blank(layout, traces)
        _check_sampling(layout, numbers, traces, live, shared, options)
        delays.append(layout.delays(traces)[live])
        angle, line, station = numbering.places(layout, numbers, traces)
        # Dead padding often has blank headers, and in a gather it adds nothing.
        placed = live if numbering.angle else live | (line != 0) | (station != 0)
        places.append(np.stack([numbers, angle, line, station])[:, placed])
    return _Part(stretch.start, find_runs(*np.hstack(places)), shared, np.unique(np.concatenate(delays)))


def _check_sampling(
    layout: Layout,
    numbers: np.ndarray,
    traces: np.ndarray,
    live: np.ndarray,
    shared: dict[str, _Stated],
    options: SegyOptions,
) -> None:
    """Refuse live traces that are sampled unlike the first, whose values are kept in `shared`."""
    depth = SU_DEPTH_DOMAIN if layout.revision is None else DEPTH_DOMAIN
    if (traces["identification"] == depth).any():
        raise InputError(
            f"{layout.url}: its traces are in depth (code {depth} in bytes 29-30). Convert them to two-way time."
        )
    checks = [("sample count", traces["samples"].astype(float))]
    if not options.dt:
        checks.append(("sample interval", traces["interval"] / 1000))
    for name, values in checks:
        if len(stated := np.flatnonzero(live & (values > 0))):
            for i in stated[0], stated[np.argmax(values[stated] != values[stated[0]])]:
                _agree(layout.url, shared, name, _Stated(float(values[i]), int(numbers[i])))


def _agree(url: str, shared: dict[str, _Stated], name: str, stated: _Stated) -> None:
    if stated.value != (first := shared.setdefault(name, stated)).value:
        raise InputError(
            f"{url}: the {name} varies: {stated.value:g}{_UNITS[name]} in trace {stated.trace + 1} of the file, "
            f"{first.value:g}{_UNITS[name]} before it. Export the data with one time axis for all traces."
        )
