"""What a result or a truth holds, and how it is cut into chunks."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from volinv.formats.geometry import Geometry, Region

_CHUNK_BYTES = 2**22
_COORDINATES = {
    "inline": {"long_name": "inline number", "units": "1"},
    "crossline": {"long_name": "crossline number", "units": "1"},
    "trace": {"long_name": "trace number", "units": "1"},
    "time": {"long_name": "two-way time", "units": "ms"},
}
#: The map coordinates, which a layout may hold among its arrays.
MAP_COORDINATES = {"cdp_x": {"long_name": "map x", "units": "m"}, "cdp_y": {"long_name": "map y", "units": "m"}}


def blank(dtype: np.dtype | str) -> Any:
    """The value of a cell that holds nothing: NaN, or for integers 255 and the like, or -1."""
    dtype = np.dtype(dtype)
    if dtype.kind == "f":
        return np.nan
    return {"u": 256**dtype.itemsize - 1, "i": -1, "b": False}[dtype.kind]


@dataclass(frozen=True)
class Array:
    """A variable. `dims` are all of its dimensions: any extra ones, the lateral ones, and `time` for a cube."""

    dims: tuple[str, ...]
    dtype: str
    attrs: Mapping[str, Any]


@dataclass(frozen=True)
class Layout:
    """Variables on a grid.

    labels: along each dimension that is not the geometry's.
    traces: a chunk's size along each lateral dimension. All arrays share it, so that a task owns whole chunks.
    samples: a chunk's size along time.
    """

    geometry: Geometry
    labels: Mapping[str, np.ndarray]
    arrays: Mapping[str, Array]
    traces: tuple[int, ...]
    samples: int

    @property
    def grid(self) -> tuple[int, ...]:
        """The number of chunks along each lateral dimension."""
        return tuple(math.ceil(length / size) for length, size in zip(self.geometry.shape, self.traces, strict=True))

    def region(self, index: tuple[int, ...]) -> Region:
        """The traces of the chunk at `index` in the grid."""
        return tuple(
            slice(i * size, min((i + 1) * size, length))
            for i, size, length in zip(index, self.traces, self.geometry.shape, strict=True)
        )

    def time_chunks(self, samples: slice) -> list[slice]:
        """The whole chunks along time that cover `samples`."""
        starts = range(samples.start - samples.start % self.samples, samples.stop, self.samples)
        return [slice(start, min(start + self.samples, len(self.geometry.time))) for start in starts]

    def parts(self, samples: slice) -> list[tuple[str, slice | None]]:
        """The writes that make up a chunk whose cubes are blank outside `samples`: an array, and a cube's samples."""
        cubes: list[slice | None] = [*self.time_chunks(samples)]
        return [
            (name, part) for name, array in self.arrays.items() for part in (cubes if "time" in array.dims else [None])
        ]

    def coordinates(self) -> dict[str, tuple[np.ndarray, dict[str, str]]]:
        """Labels and attributes of every dimension in use."""
        used = {dim for array in self.arrays.values() for dim in array.dims}
        labels = {dim: np.asarray(values) for dim, values in self.labels.items() if dim in used}
        return {
            dim: (values, _COORDINATES.get(dim, {"long_name": dim, "units": "1"}))
            for dim, values in {**labels, **self.geometry.axes, "time": self.geometry.time}.items()
        }

    def shape(self, name: str) -> tuple[int, ...]:
        """The shape of a whole array."""
        labels = {**self.labels, **self.geometry.axes, "time": self.geometry.time}
        return tuple(len(labels[dim]) for dim in self.arrays[name].dims)

    def chunks(self, name: str) -> tuple[int, ...]:
        """The shape of an array's stored chunks. Extra dimensions stay whole where that is small, for fewer objects."""
        array = self.arrays[name]
        sizes = {**dict(zip(self.geometry.dims, self.traces, strict=True)), "time": self.samples}
        room = _CHUNK_BYTES // np.dtype(array.dtype).itemsize // math.prod(sizes.get(dim, 1) for dim in array.dims)
        for dim in reversed(array.dims):
            if dim not in sizes:
                sizes[dim] = max(1, min(len(self.labels[dim]), room))
                room //= sizes[dim]
        return tuple(sizes[dim] for dim in array.dims)
