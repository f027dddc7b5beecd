"""Write SEG-Y revision 1 with IEEE floats, a slab at a time."""

import textwrap
from contextlib import ExitStack
from typing import Any, Self

import numpy as np

from volinv.errors import InputError
from volinv.formats.files import Location, absolute, writing
from volinv.formats.geometry import Geometry, Region
from volinv.formats.segy.headers import FILE_FIELDS, FILE_HEADER_BYTES, TEXT_BYTES, record, trace_record
from volinv.formats.segy.samples import IEEE

_INT16 = 2**15 - 1
_INT32 = 2**31 - 1
_STACKED = 4  # trace sorting code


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
        self._blank = _blank_trace(self.url, geometry)

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._file = stack.enter_context(writing(self.url))
            self._file.write(self._text_header() + self._binary_header())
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
        axes = (axis[part] for axis, part in zip(self.geometry.axes.values(), region, strict=True))
        labels = np.meshgrid(*axes, indexing="ij")
        if values.shape != (shape := (*labels[0].shape, len(self.geometry.time))):
            raise ValueError(f"values of shape {values.shape} do not fill a region of shape {shape}")
        missing = np.isnan(values)
        present = ~missing.all(axis=-1)
        # Repeated as bytes, since NumPy does not copy the gaps between fields.
        traces = np.tile(self._blank.view(np.uint8), np.count_nonzero(present)).view(self._blank.dtype)
        traces["data"] = (np.where(missing, 0, values) if missing.any() else values)[present]
        traces["sequence"] = self._written + 1 + np.arange(len(traces))
        traces["cdp"] = labels[-1][present]
        if len(labels) == 2:
            traces["inline"], traces["crossline"] = (label[present] for label in labels)
        if x is not None and y is not None:
            xy = np.nan_to_num([np.broadcast_to(values, present.shape)[present] for values in (x, y)])
            factor = next((factor for factor in (100, 10) if np.abs(xy).max(initial=0) * factor < _INT32), 1)
            traces["coordinate_scalar"] = -factor
            traces["cdp_x"], traces["cdp_y"] = np.rint(xy * factor)
        self._file.write(traces.view(np.uint8).data)
        self._written += len(traces)

    def _text_header(self) -> bytes:
        time = self.geometry.time
        closing = [
            f"Two-way time {time[0]:g} to {time[-1]:g} ms every {self.geometry.dt:g} ms; IEEE floats",
            "Inline at byte 189, crossline at 193" if len(self.geometry.dims) == 2 else "CDP number at byte 21",
            "Map x at byte 181, y at 185, their scalar at 71",
            "SEG Y REV1",
            "END TEXTUAL HEADER",
        ]
        room = 40 - len(closing)
        lines = [part for line in self.text.splitlines() for part in textwrap.wrap(line, 76) or [""]]
        lines = (lines + [""] * room)[:room] + closing
        return "".join(f"C{row:2} {line:76.76}" for row, line in enumerate(lines, 1)).encode("cp037", "replace")

    def _binary_header(self) -> bytes:
        header = np.zeros(1, record(FILE_FIELDS, FILE_HEADER_BYTES, ">"))
        header["interval"], header["samples"] = self._blank["interval"], self._blank["samples"]
        header["format"], header["sorting"] = IEEE, _STACKED
        header["length_unit"] = header["major_revision"] = header["fixed_length"] = 1
        return header.view(np.uint8)[TEXT_BYTES:].tobytes()


def _blank_trace(url: str, geometry: Geometry) -> np.ndarray:
    """One record with the fields that all traces share."""
    start, samples = geometry.time[0], len(geometry.time)
    if samples >= 2**16 or not _fits(geometry.dt * 1000) or geometry.dt < 0.001:
        raise InputError(
            f"{url}: SEG-Y cannot hold {samples} samples at {geometry.dt:g} ms. Use at most 65,535 samples, "
            "at a whole number of microseconds up to 32.767 ms."
        )
    trace = np.zeros(1, trace_record("f4", samples, ">"))
    trace["samples"], trace["interval"] = samples, round(geometry.dt * 1000)
    trace["identification"] = trace["coordinate_unit"] = trace["coordinate_scalar"] = 1
    for factor in 1, 10, 100, 1000:
        if _fits(start * factor):
            trace["delay"], trace["time_scalar"] = round(start * factor), -factor if factor > 1 else 1
            return trace
    raise InputError(f"{url}: SEG-Y cannot hold a first sample at {start:g} ms. Start at a whole number of ms.")


def _fits(value: float) -> bool:
    return abs(value - round(value)) < 1e-6 and abs(value) <= _INT16
