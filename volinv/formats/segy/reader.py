"""A SEG-Y file as a seismic source."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from volinv.errors import InputError
from volinv.formats.files import Location, absolute
from volinv.formats.geometry import Geometry, Region, describe_axis
from volinv.formats.segy.headers import DEAD, TRACE_FIELDS, delays, scaled
from volinv.formats.segy.index import TraceIndex
from volinv.formats.segy.layout import Layout, read_layout
from volinv.formats.segy.options import SegyOptions
from volinv.formats.segy.samples import FORMATS, IBM, decode, seems_ieee
from volinv.formats.segy.scan import Mapper, sample_traces, scan


@dataclass(frozen=True, eq=False)
class SegyFile:
    """See `volinv.formats.seismic.Seismic`. `xy` names the header fields that hold map coordinates."""

    layout: Layout
    geometry: Geometry
    index: TraceIndex
    xy: tuple[str, str] | None

    @property
    def url(self) -> str:
        return self.layout.url

    def read(self, region: Region, samples: slice = slice(None)) -> np.ndarray:
        return self.read_located(region, samples)[0]

    def read_located(self, region: Region, samples: slice = slice(None)) -> tuple[np.ndarray, np.ndarray]:
        """`read`, and from the same pass the map coordinates: (2, *region shape), or (0, ...) if there are none."""
        numbers = self.index.lookup(region)
        xy = np.full((len(self.xy or ()), numbers.size), np.nan)
        length = len(self.geometry.time[samples])
        amplitudes = np.empty((numbers.size, length), np.float32)
        amplitudes[numbers.ravel() < 0] = np.nan
        for cells, traces in self._records(numbers):
            values = decode(traces["data"][:, samples], self.layout.format)
            # A trace that is silent only in these samples is muted there, not dead.
            quiet = np.flatnonzero(~values.any(axis=1))
            values[quiet[~decode(traces["data"][quiet], self.layout.format).any(axis=1)]] = np.nan
            values[traces["identification"] == DEAD] = np.nan
            amplitudes[cells] = values
            for axis, field in zip(xy, self.xy or (), strict=True):
                axis[cells] = scaled(traces[field], traces["coordinate_scalar"])
        return amplitudes.reshape(*numbers.shape, length), xy.reshape(len(xy), *numbers.shape)

    def coordinates(self, region: Region) -> tuple[np.ndarray, np.ndarray] | None:
        if self.xy is None:
            return None
        numbers = self.index.lookup(region)
        xy = np.full((2, numbers.size), np.nan)
        for cells, traces in self._records(numbers):
            xy[:, cells] = [scaled(traces[field], traces["coordinate_scalar"]) for field in self.xy]
        return xy[0].reshape(numbers.shape), xy[1].reshape(numbers.shape)

    def describe(self) -> list[tuple[str, str]]:
        layout, geometry = self.layout, self.geometry
        traces, cells = int(self.index.count.sum()), int(np.prod(geometry.shape))
        coordinates = "none"
        if self.xy:
            x, y = (TRACE_FIELDS[field][0] for field in self.xy)
            coordinates = f"bytes {x} and {y}" + (", in feet" if layout.feet else "")
        return [
            ("Format", f"SEG-Y, {FORMATS[layout.format][1]}, {'big' if layout.order == '>' else 'little'}-endian"),
            *((f"{dim.title()}s", f"{describe_axis(axis)} ({len(axis):,})") for dim, axis in geometry.axes.items()),
            ("Coverage", f"{traces:,} traces at {cells:,} positions"),
            ("Time", f"{geometry.time[0]:g} to {geometry.time[-1]:g} ms"),
            ("Sampling", f"{geometry.dt:g} ms, {layout.samples:,} samples"),
            ("Coordinates", coordinates),
        ]

    def _records(self, numbers: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Batches of flat positions in `numbers` and the records there, in file order."""
        numbers = numbers.ravel()
        cells = np.argsort(numbers, kind="stable")[np.count_nonzero(numbers < 0) :]
        for first in range(0, len(cells), self.layout.batch):
            batch = cells[first : first + self.layout.batch]
            yield batch, self.layout.fetch(numbers[batch])


def open_segy(
    url: Location, options: SegyOptions, mapper: Mapper = map, *, angles: tuple[float, float] | None = None
) -> SegyFile:
    """Scan the file's headers, a part in each call that `mapper` makes."""
    layout = read_layout(absolute(url), options)
    sample = sample_traces(layout)
    geometry, index = scan(layout, sample, options, mapper)
    if layout.format == IBM and seems_ieee(sample["data"]):
        warnings.warn(
            f"{layout.url}: its samples are labelled as IBM floats but look like IEEE floats, so amplitudes may be "
            "wrong. If they are IEEE, set the format code in bytes 3225-3226 to 5.",
            stacklevel=2,
        )
    return SegyFile(layout, geometry, index, _coordinate_fields(sample, options))


def describe_segy(url: Location, options: SegyOptions) -> list[tuple[str, str]]:
    """Labelled facts about a file, for a person to read."""
    return open_segy(url, options).describe()


def read_single_trace(url: Location) -> tuple[np.ndarray, np.ndarray]:
    """The times in ms and the amplitudes, both float64 (samples,), of a file that holds one trace."""
    layout = read_layout(absolute(url), SegyOptions())
    if layout.traces != 1:
        raise InputError(f"{layout.url}: it holds {layout.traces:,} traces. Export the one that is wanted on its own.")
    trace = layout.fetch(np.arange(1))
    return delays(trace)[0] + layout.dt * np.arange(layout.samples), decode(trace["data"], layout.format)[0].astype(
        float
    )


def _coordinate_fields(sample: np.ndarray, options: SegyOptions) -> tuple[str, str] | None:
    for pair in ("cdp_x", "cdp_y"), ("source_x", "source_y"):
        taken = any(TRACE_FIELDS[field][0] in (options.inline_byte, options.crossline_byte) for field in pair)
        if not taken and any(sample[field].any() for field in pair):
            return pair
    return None
