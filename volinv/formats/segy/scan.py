"""One pass over a file's trace headers, which finds its geometry and checks that the traces agree."""

import numpy as np

from volinv.errors import InputError
from volinv.formats.geometry import Geometry
from volinv.formats.segy.headers import DEAD, DEPTH_DOMAIN, delays
from volinv.formats.segy.index import TraceIndex, build_index, find_runs
from volinv.formats.segy.layout import Layout
from volinv.formats.segy.numbering import choose_numbering, crowded
from volinv.formats.segy.options import SegyOptions


def sample_traces(layout: Layout) -> np.ndarray:
    """Records from the start, the middle and the end of the file: all of them if it is small."""
    starts = np.array([0, layout.traces // 2, layout.traces - layout.batch])
    return layout.fetch(np.unique((starts[:, None] + np.arange(layout.batch)).clip(0, layout.traces - 1)))


def scan(layout: Layout, sample: np.ndarray, options: SegyOptions) -> tuple[Geometry, TraceIndex]:
    """Place every trace on a grid. `sample` is from `sample_traces`."""
    numbering = choose_numbering(layout, sample, options)
    shared: dict[str, float] = {}
    runs = []
    for numbers, traces in layout.batches():
        live = traces["identification"] != DEAD
        _check_sampling(layout.url, numbers, traces, live, shared, options)
        line, station = numbering.places(numbers, traces)
        placed = live | (line != 0) | (station != 0)  # dead padding often has blank headers
        if placed.any():
            runs.append(find_runs(numbers[placed], line[placed], station[placed]))
    if not shared:
        raise InputError(f"{layout.url}: every trace is marked dead (code 2 in bytes 29-30). Export it again.")

    index = build_index(layout.url, np.concatenate(runs), transposed=numbering.line == "crossline")
    if place := index.duplicate():
        where = f"inline {place[0]}, crossline {place[1]}" if numbering.line else f"CDP {place[1]}"
        raise crowded(layout, sample, f"more than one trace lies at {where}")
    if numbering.line:
        inline, crossline = (index.stations, index.lines) if index.transposed else (index.lines, index.stations)
        axes = {"inline": inline, "crossline": crossline}
    else:
        axes = {"trace": index.stations}
    return Geometry(axes, np.round(shared["delay"] + layout.dt * np.arange(layout.samples), 9)), index


def _check_sampling(
    url: str, numbers: np.ndarray, traces: np.ndarray, live: np.ndarray, shared: dict[str, float], options: SegyOptions
) -> None:
    """Refuse live traces that are sampled unlike the first, whose values are kept in `shared`."""
    if (traces["identification"] == DEPTH_DOMAIN).any():
        raise InputError(f"{url}: its traces are in depth (code 25 in bytes 29-30). Convert them to two-way time.")
    checks = [
        ("delay", delays(traces), " ms", live),
        ("sample count", traces["samples"], "", live & (traces["samples"] > 0)),
        ("sample interval", traces["interval"] / 1000, " ms", live & (traces["interval"] > 0) & (not options.dt)),
    ]
    for name, values, unit, stated in checks:
        if not stated.any():
            continue
        first = shared.setdefault(name, float(values[stated][0]))
        if len(odd := np.flatnonzero(stated & (values != first))):
            raise InputError(
                f"{url}: the {name} varies: {values[odd[0]]:g}{unit} in trace {numbers[odd[0]] + 1} of the file, "
                f"{first:g}{unit} before it. Export the data with one time axis for all traces."
            )
