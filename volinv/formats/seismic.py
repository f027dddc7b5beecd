"""Seismic data, whatever the file: a source that workers read in pieces, and a lazy DataArray over it."""

import math
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from pydantic import ValidationError

from volinv.errors import InputError
from volinv.formats.files import Location, absolute, is_folder
from volinv.formats.geometry import Geometry, Region
from volinv.formats.result_store import Store
from volinv.formats.segy.options import SegyOptions
from volinv.formats.segy.reader import open_segy
from volinv.formats.seismic_store import SeismicStore, open_store, seismic_layout
from volinv.formats.seismic_zarr import ZarrSeismic, open_zarr_seismic

if TYPE_CHECKING:
    import xarray as xr

Angles = tuple[float, float]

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


def open_source(url: Location, options: SegyOptions | None = None, angles: Angles | None = None) -> Seismic:
    """Open SEG-Y, SU or a store. Of a file this reads every trace header once, so keep the source.

    angles: the range in degrees over which gathers are stacked; it means nothing to data that are stacked already.
    """
    url, options = absolute(url), options or SegyOptions()
    if not is_folder(url):
        return open_segy(url, options, angles=angles)
    if Store(url).kind:
        return open_store(url, options, angles)
    if overrides := options.model_dump(exclude_none=True):
        raise InputError(f"{url} is not SEG-Y, so {', '.join(overrides)} cannot apply to it: leave `segy:` out")
    return open_zarr_seismic(url)


def parse_keywords(keywords: Mapping[str, Any], *, as_flags: bool = False) -> tuple[SegyOptions, Angles | None]:
    """The arguments of `open_source`, from the keywords of `open_seismic`."""
    overrides = dict(keywords)
    angle = overrides.pop("angle", None)
    try:
        return SegyOptions(**overrides), None if angle is None else (float(np.min(angle)), float(np.max(angle)))
    except ValidationError as error:
        problem = error.errors()[0]
        names = [f"--{name}".replace("_", "-") if as_flags else str(name) for name in problem["loc"]]
        unknown = f"unknown keyword: there are angle, {', '.join(SegyOptions.model_fields)}"
        message = problem["msg"].removeprefix("Value error, ").replace("Input should", "must")
        raise InputError(": ".join([*names, unknown if problem["type"] == "extra_forbidden" else message])) from None


def open_seismic(path: Location, *, angle: float | Angles | None = None, **segy: Any) -> "xr.DataArray":
    """Open SEG-Y, SU, Zarr or MDIO as a lazy float32 array, `(inline, crossline, time)` or `(trace, time)`.

    Time is in ms. Absent and dead traces are NaN, as are the coordinates `cdp_x` and `cdp_y` where the file has none.
    Gathers are stacked over `angle`, a range in degrees. The other keywords are those of `segy:` in a job.
    """
    import dask.array as da  # slow to import, and only this function needs it

    source = open_source(path, *parse_keywords({"angle": angle, **segy}))
    geometry = source.geometry
    chunks = _chunks(source)
    amplitude = da.map_blocks(
        partial(_amplitude_block, source), chunks=(*chunks, (len(geometry.time),)), meta=np.empty(0, np.float32)
    )
    xy = da.map_blocks(partial(_coordinate_block, source), chunks=(*chunks, (2,)), meta=np.empty(0))
    return labelled(geometry, amplitude, xy[..., 0], xy[..., 1])


def labelled(geometry: Geometry, amplitude: Any, x: Any, y: Any) -> "xr.DataArray":
    """Amplitudes (*lateral, time) and map coordinates (*lateral), of any kind of array, with the result's labels."""
    import xarray as xr

    coords = {
        **{dim: (dim, labels, {"long_name": f"{dim} number", "units": "1"}) for dim, labels in geometry.axes.items()},
        "time": ("time", geometry.time, {"long_name": "two-way time", "units": "ms"}),
        "cdp_x": (geometry.dims, x, {"long_name": "map x", "units": "m"}),
        "cdp_y": (geometry.dims, y, {"long_name": "map y", "units": "m"}),
    }
    return xr.Dataset({"amplitude": ((*geometry.dims, "time"), amplitude)}, coords)["amplitude"]


def _chunks(source: Seismic) -> tuple[tuple[int, ...], ...]:
    """Whole traces, and whole rows where they fit, since that is how most files lie on disk; a store's whole chunks."""
    geometry = source.geometry
    units = (1,) * len(geometry.shape)
    if isinstance(source, SeismicStore):
        units = seismic_layout(geometry, located=False).traces
    elif isinstance(source, ZarrSeismic):
        units = source.chunk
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
