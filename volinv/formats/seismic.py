"""Seismic data, whatever the file: a source that workers read in pieces, and a lazy DataArray over it."""

import math
import os
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from volinv.formats.files import absolute, is_folder
from volinv.formats.geometry import Geometry, Region
from volinv.formats.segy.options import SegyOptions
from volinv.formats.segy.reader import open_segy
from volinv.formats.seismic_store import SeismicStore, open_store, seismic_layout

if TYPE_CHECKING:
    import xarray as xr

_CHUNK_SAMPLES = 2**23


class Seismic(Protocol):
    """A stacked line or cube. Small, picklable and thread-safe; it holds no open file and no credentials."""

    @property
    def url(self) -> str:
        """Where the data are: a URL or an absolute path."""

    @property
    def geometry(self) -> Geometry:
        """The grid of traces and their time axis."""

    def read(self, region: Region, samples: slice = slice(None)) -> np.ndarray:
        """Amplitudes, float32 (*region shape, samples). Absent and dead traces are NaN."""

    def coordinates(self, region: Region) -> tuple[np.ndarray, np.ndarray] | None:
        """Map x and y, each float64 (*region shape) and NaN at absent traces; None for any region if there are none."""

    def describe(self) -> list[tuple[str, str]]:
        """Labelled facts for a person to read."""


def open_source(url: str | os.PathLike[str], options: SegyOptions | None = None) -> Seismic:
    """Open SEG-Y or an ingested store. Of SEG-Y this reads every trace header once, so keep the source."""
    url = absolute(url)
    opener = open_store if is_folder(url) else open_segy
    return opener(url, options or SegyOptions())


def open_seismic(path: str | os.PathLike[str], **segy: Any) -> "xr.DataArray":
    """Open SEG-Y or an ingested store as a lazy float32 array, `(inline, crossline, time)` or `(trace, time)`.

    Time is in ms. Absent and dead traces are NaN, as are the coordinates `cdp_x` and `cdp_y` where the file has none.
    Keywords are those of `segy:` in a job: `inline_byte`, `crossline_byte` and `dt`.
    """
    import dask.array as da  # slow to import, and only this function needs them
    import xarray as xr

    source = open_source(path, SegyOptions(**segy))
    geometry = source.geometry
    chunks = _chunks(source)
    amplitude = da.map_blocks(
        partial(_amplitude_block, source), chunks=(*chunks, (len(geometry.time),)), meta=np.empty(0, np.float32)
    )
    xy = da.map_blocks(partial(_coordinate_block, source), chunks=(*chunks, (2,)), meta=np.empty(0))
    coords = {
        **{dim: (dim, labels, {"long_name": f"{dim} number", "units": "1"}) for dim, labels in geometry.axes.items()},
        "time": ("time", geometry.time, {"long_name": "two-way time", "units": "ms"}),
        "cdp_x": (geometry.dims, xy[..., 0], {"long_name": "map x", "units": "m"}),
        "cdp_y": (geometry.dims, xy[..., 1], {"long_name": "map y", "units": "m"}),
    }
    return xr.DataArray(amplitude, coords, (*geometry.dims, "time"), name="amplitude")


def _chunks(source: Seismic) -> tuple[tuple[int, ...], ...]:
    """Whole traces, and whole rows where they fit, since that is how most files lie on disk; a store's whole chunks."""
    geometry = source.geometry
    stored = isinstance(source, SeismicStore)
    units = seismic_layout(geometry, located=False).traces if stored else (1,) * len(geometry.shape)
    room = max(1, _CHUNK_SAMPLES // len(geometry.time) // math.prod(units))
    chunks = []
    for length, unit in zip(reversed(geometry.shape), reversed(units), strict=True):
        count = min(math.ceil(length / unit), room)
        size = count * unit
        chunks.append(tuple(min(size, length - start) for start in range(0, length, size)))
        room //= count
    return tuple(reversed(chunks))


def _region(block_info: dict) -> Region:
    return tuple(slice(*ends) for ends in block_info[None]["array-location"][:-1])


def _amplitude_block(source: Seismic, block_info: dict) -> np.ndarray:
    return source.read(_region(block_info))


def _coordinate_block(source: Seismic, block_info: dict) -> np.ndarray:
    xy = source.coordinates(_region(block_info))
    return np.full(block_info[None]["chunk-shape"], np.nan) if xy is None else np.stack(xy, axis=-1)
