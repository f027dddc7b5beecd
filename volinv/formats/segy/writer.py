"""Write SEG-Y revision 1 with IEEE floats, a slab at a time."""

import math
import textwrap
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import pairwise
from typing import IO, Any, Self

import numpy as np

from volinv.errors import InputError
from volinv.formats.files import Location, absolute, writing
from volinv.formats.geometry import Geometry, Region, describe_axis
from volinv.formats.segy.headers import DEAD, FILE_FIELDS, FILE_HEADER_BYTES, TEXT_BYTES, record, trace_record
from volinv.formats.segy.samples import IEEE
from volinv.formats.segy.text import null_notes

_INT16 = 2**15 - 1
_INT32 = 2**31 - 1
_LIVE = 1  # trace identification code
_STACKED = 4  # trace sorting code
_BLOCK_BYTES = 2**19  # stays in the processor's cache between being filled and being written


class SegyWriter:
    """A context manager for a file that gets its name only once it is whole.

    with SegyWriter("near.sgy", geometry, "Near stack") as writer:
        writer.write(region, values, x, y)
    """

    def __init__(self, url: Location, geometry: Geometry, text: str = "") -> None:
        self.url = absolute(url)
        self.geometry = geometry
        self.text = text
        self._written = 0
        self._blank = _blank_trace(self.url, geometry, 0)

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._file = stack.enter_context(writing(self.url))
            self._file.write(_file_header(self.geometry, self._blank, self.text, []))
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *exception: Any) -> None:
        self._stack.__exit__(*exception)

    def write(
        self, region: Region, values: np.ndarray, x: np.ndarray | None = None, y: np.ndarray | None = None
    ) -> None:
        """Append `values` (*region shape, samples) at map coordinates `x` and `y` (*region shape), in m.

        A trace that is all NaN is left out; any other NaN is written as 0.
        """
        fields = _line_numbers(self.geometry, region)
        if values.shape != (shape := (*fields["cdp"].shape, len(self.geometry.time))):
            raise ValueError(f"values of shape {values.shape} do not fill a region of shape {shape}")
        present = ~np.isnan(values[..., 0])
        present[~present] = ~np.isnan(values[~present]).all(axis=-1)
        if x is not None and y is not None:
            xy = np.array([np.broadcast_to(axis, present.shape) for axis in (x, y)], float)
            fields |= _coordinates(xy, np.abs(xy[np.isfinite(xy) & present]).max(initial=0))
        fields = {name: field[present] for name, field in fields.items()}
        traces = values.reshape(-1, shape[-1]) if present.all() else values[present]
        fields["sequence"] = self._written + 1 + np.arange(len(traces))
        for block in _blocks(self._blank, fields, traces, slice(None)):
            self._file.write(block.view(np.uint8).data)
        self._written += len(traces)


class SegyGrid:
    """The form of a file with a trace at every position, sorted by inline, whose regions may be written in any order.

    url: for messages.
    null: what is written for NaN.
    reach: the largest magnitude of any map coordinate, which fixes one scalar for the whole file.
    """

    def __init__(self, url: str, geometry: Geometry, null: float, reach: float) -> None:
        self.geometry, self._reach = geometry, reach
        self._blank = _blank_trace(url, geometry, null)

    def header(self, text: str) -> bytes:
        """What the file starts with."""
        return _file_header(self.geometry, self._blank, text, null_notes(self._blank["data"][0, 0]))

    def place(
        self, file: IO[bytes], region: Region, samples: slice, values: np.ndarray, live: np.ndarray, xy: np.ndarray
    ) -> None:
        """Write `values` (*region shape, samples), and the null value at all other times.

        live: (*region shape) False for a dead trace.
        xy: (2, *region shape) map coordinates; NaN is written as 0.
        """
        shape = self.geometry.shape
        cells = np.ix_(*(np.arange(*part.indices(length)) for part, length in zip(region, shape, strict=True)))
        fields = _line_numbers(self.geometry, region) | _coordinates(xy, self._reach)
        fields |= {"sequence": np.ravel_multi_index(cells, shape) + 1, "identification": np.where(live, _LIVE, DEAD)}
        fields = {name: field.ravel() for name, field in fields.items()}
        for block in _blocks(self._blank, fields, values.reshape(live.size, values.shape[-1]), samples):
            numbers = block["sequence"].astype(np.int64)
            for first, stop in pairwise([0, *(np.flatnonzero(np.diff(numbers) != 1) + 1), len(block)]):
                file.seek(FILE_HEADER_BYTES + (int(numbers[first]) - 1) * block.itemsize)
                file.write(block[first:stop].view(np.uint8).data)


def _blocks(
    blank: np.ndarray, fields: dict[str, np.ndarray], values: np.ndarray, samples: slice
) -> Iterator[np.ndarray]:
    """Records with header `fields` (traces,) and `values` (traces, samples). Each block overwrites the last."""
    size = max(1, min(len(values), _BLOCK_BYTES // blank.itemsize))
    # Repeated as bytes, since NumPy does not copy the gaps between fields.
    records = np.tile(blank.view(np.uint8), size).view(blank.dtype)
    null = blank["data"][0, 0]
    for first in range(0, len(values), size):
        part = values[first : first + size]
        block, missing = records[: len(part)], np.isnan(part)
        block["data"][:, samples] = np.where(missing, null, part) if missing.any() else part
        for name, field in fields.items():
            block[name] = field[first : first + size]
        yield block


def _line_numbers(geometry: Geometry, region: Region) -> dict[str, np.ndarray]:
    axes = (axis[part] for axis, part in zip(geometry.axes.values(), region, strict=True))
    labels = np.meshgrid(*axes, indexing="ij")
    return {"cdp": labels[-1]} | ({"inline": labels[0], "crossline": labels[1]} if len(labels) == 2 else {})


def _coordinates(xy: np.ndarray, reach: float) -> dict[str, np.ndarray]:
    """Header fields for `xy` (2, ...), with the finest scalar at which a coordinate of `reach` fits."""
    for power in range(4, -5, -1):
        if reach * 10.0**power <= _INT32:
            x, y = np.rint(np.where(np.isfinite(xy), xy, 0) * 10.0**power).astype(np.int32)
            return {"cdp_x": x, "cdp_y": y, "coordinate_scalar": np.full(x.shape, _scalar(power))}
    raise InputError(f"SEG-Y cannot hold a map coordinate of {reach:g}. Check the seismic's coordinates and scalar.")


def _scalar(power: int) -> int:
    """The scalar that undoes a factor of 10 ** `power`."""
    return -(10**power) if power > 0 else 10**-power


def _file_header(geometry: Geometry, blank: np.ndarray, text: str, notes: list[str]) -> bytes:
    time = geometry.time
    closing = [
        *(f"{dim.title()}s {describe_axis(axis)}" for dim, axis in geometry.axes.items()),
        f"Two-way time {time[0]:.10g} to {time[-1]:.10g} ms every {geometry.dt:g} ms; IEEE floats",
        "First time at byte 109, its scalar at 215; interval at 117",
        "Inline at byte 189, crossline at 193" if len(geometry.dims) == 2 else "CDP number at byte 21",
        "Map x at byte 181, y at 185, their scalar at 71",
        *notes,
        "SEG Y REV1",
        "END TEXTUAL HEADER",
    ]
    room = 40 - len(closing)
    lines = [part for line in text.splitlines() for part in textwrap.wrap(line, 76) or [""]]
    lines = [*lines[: room - 1], "..."] if len(lines) > room else lines + [""] * (room - len(lines))
    cards = "".join(f"C{row:2} {line:76.76}" for row, line in enumerate(lines + closing, 1))

    header = np.zeros(1, record(FILE_FIELDS, FILE_HEADER_BYTES, ">"))
    header["interval"], header["samples"] = blank["interval"], blank["samples"]
    header["format"], header["sorting"] = IEEE, _STACKED
    header["length_unit"] = header["major_revision"] = header["fixed_length"] = 1
    return cards.encode("cp037", "replace") + header.view(np.uint8)[TEXT_BYTES:].tobytes()


def _blank_trace(url: str, geometry: Geometry, null: float) -> np.ndarray:
    """One record with the fields that all traces share, and `null` in every sample."""
    start, samples = geometry.time[0], len(geometry.time)
    if samples >= 2**16 or not _fits(geometry.dt * 1000) or geometry.dt < 0.001:
        raise InputError(
            f"{url}: SEG-Y cannot hold {samples} samples at {geometry.dt:g} ms. Use at most 65,535 samples, "
            "at a whole number of microseconds up to 32.767 ms."
        )
    largest = max(math.prod(geometry.shape), *(max(-int(axis[0]), int(axis[-1])) for axis in geometry.axes.values()))
    if largest > _INT32:
        raise InputError(f"{url}: SEG-Y cannot hold a line or trace number of {largest:,}. Renumber the survey.")
    trace = np.zeros(1, trace_record("f4", samples, ">"))
    trace["samples"], trace["interval"], trace["data"] = samples, round(geometry.dt * 1000), null
    trace["identification"], trace["coordinate_unit"], trace["coordinate_scalar"] = _LIVE, 1, 1
    for power in 0, 1, 2, 3, 4, -1, -2, -3, -4:
        if _fits(delay := start * 10.0**power):
            trace["delay"], trace["time_scalar"] = round(delay), _scalar(power)
            return trace
    raise InputError(
        f"{url}: SEG-Y cannot hold a first sample at {start:.10g} ms. Start at a whole number of ms, up to 32,767."
    )


def _fits(value: float) -> bool:
    return abs(value - round(value)) < 1e-6 and abs(round(value)) <= _INT16
