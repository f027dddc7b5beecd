"""Seismic that `ingest` has copied into Zarr: its layout, and the store as a seismic source."""

import itertools
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import zarr
from zarr.buffer.cpu import Buffer
from zarr.storage import MemoryStore

from volinv.errors import InputError
from volinv.formats.files import reading, retrying
from volinv.formats.geometry import Geometry, Region, describe_grid
from volinv.formats.result_layout import MAP_COORDINATES, Array, Layout
from volinv.formats.result_store import FINISHED, FORMAT, Store
from volinv.formats.segy.options import SegyOptions

AMPLITUDE = "amplitude"

# Half a MiB: smaller objects would cost more in requests than they save a run's small chunks and short windows.
_SIDE, _LINE_TRACES, _SAMPLES = 32, 256, 128
_TASK_SAMPLES = 2**24  # a task of `ingest` holds whole traces


def seismic_layout(geometry: Geometry, *, located: bool) -> Layout:
    """The layout of a store on this grid, with map coordinates if it is `located`."""
    dims, samples = geometry.dims, len(geometry.time)
    arrays = {name: Array(dims, "float64", attrs) for name, attrs in MAP_COORDINATES.items() if located}
    arrays[AMPLITUDE] = Array((*dims, "time"), "float32", {"long_name": "seismic amplitude", "units": "1"})
    fits = _TASK_SAMPLES // samples
    side = min(_LINE_TRACES, fits) if len(dims) == 1 else min(_SIDE, math.isqrt(fits))
    return Layout(geometry, {}, arrays, tuple(min(side, length) for length in geometry.shape), min(_SAMPLES, samples))


@dataclass(frozen=True, eq=False)
class SeismicStore:
    """See `volinv.formats.seismic.Seismic`. `arrays` holds each array's Zarr metadata, and `origin` the SEG-Y's URL."""

    url: str
    geometry: Geometry
    arrays: Mapping[str, dict]
    origin: str

    def read(self, region: Region, samples: slice = slice(None)) -> np.ndarray:
        return _read(self.url, self.arrays, AMPLITUDE, (*region, samples))

    def coordinates(self, region: Region) -> tuple[np.ndarray, np.ndarray] | None:
        if not MAP_COORDINATES.keys() <= self.arrays.keys():
            return None
        x, y = (_read(self.url, self.arrays, name, region) for name in MAP_COORDINATES)
        return x, y

    def describe(self) -> list[tuple[str, str]]:
        return [
            ("Format", f"Zarr, ingested from {self.origin}"),
            *describe_grid(self.geometry),
            ("Coordinates", " and ".join(name for name in MAP_COORDINATES if name in self.arrays) or "none"),
            ("Chunks", " x ".join(map(str, _chunk_shape(self.arrays[AMPLITUDE])))),
        ]


def open_store(url: str, options: SegyOptions, angles: tuple[float, float] | None = None) -> SeismicStore:
    """Open a finished store. Any `options`, and a gather's `angles`, must be those that it was ingested with."""
    store = Store(url)
    attrs, url = store.attrs, store.url
    if (kind := attrs.get("volinv_kind")) != "seismic":
        raise InputError(f"{url}: this is a volinv {kind}. Name one of its cubes, as in {url}/NAME, or seismic.")
    if attrs["volinv_format"] > FORMAT:
        raise InputError(f"{url} has format {attrs['volinv_format']}, and this volinv reads {FORMAT}: upgrade volinv")
    if not store.ready:
        raise InputError(f"{url} is unfinished, and holds nothing yet: run `volinv ingest` again")
    if not attrs[FINISHED]:
        done = store.done()
        raise InputError(f"{url} is unfinished, with {done.sum()} of {done.size} chunks: run `volinv ingest` again")
    if not options.model_dump(exclude_none=True).items() <= attrs["segy"].items():
        raise InputError(f"{url} was ingested with other SEG-Y overrides: leave `segy:` out, or ingest it again")
    if angles and (stacked := attrs.get("angles")) and tuple(stacked) != angles:
        raise InputError(f"{url} was stacked over {stacked[0]:g} to {stacked[1]:g} degrees: give that `angle`")
    arrays = store.schemas
    labels = {dim: _read(url, arrays, dim, (slice(None),)) for dim in arrays[AMPLITUDE]["dimension_names"]}
    time = labels.pop("time")
    return SeismicStore(url, Geometry(labels, time), arrays, attrs["source"])


def _read(url: str, arrays: Mapping[str, dict], name: str, selection: tuple[slice, ...]) -> np.ndarray:
    """Zarr only decodes here: left to fetch, it would read a lost chunk as NaN, which is to say as dead traces."""
    metadata = arrays[name]
    touched = [
        np.unique(np.arange(*part.indices(length)) // size)
        for part, length, size in zip(selection, metadata["shape"], _chunk_shape(metadata), strict=True)
    ]
    keys = ["/".join(["c", *map(str, index)]) for index in itertools.product(*touched)]
    objects = dict(zip(keys, _fetch(url, [f"{name}/{key}" for key in keys]), strict=True))
    objects["zarr.json"] = json.dumps(metadata).encode()
    memory = MemoryStore({key: Buffer.from_bytes(content) for key, content in objects.items()})
    array = zarr.open_array(memory, mode="r", zarr_format=3)
    try:
        return np.asarray(array[selection])
    except (ValueError, RuntimeError):
        raise _spoilt(url, f"a chunk of `{name}` is damaged") from None


def _fetch(url: str, keys: list[str]) -> list[bytes]:
    return retrying(partial(_fetch_once, url, keys))


def _fetch_once(url: str, keys: list[str]) -> list[bytes]:
    with reading(url) as (fs, root):
        whole = [None] * len(keys)
        objects = fs.cat_ranges([f"{root}/{key}" for key in keys], whole, whole, on_error="return")
        for key, content in zip(keys, objects, strict=True):
            if isinstance(content, FileNotFoundError):
                raise _spoilt(url, f"{key} is lost")
            if isinstance(content, Exception):
                raise content
        return objects


def _spoilt(url: str, fault: str) -> InputError:
    return InputError(f"{url}: {fault}. Run `volinv ingest` again, which mends it.")


def _chunk_shape(metadata: dict) -> list[int]:
    return metadata["chunk_grid"]["configuration"]["chunk_shape"]
