"""The Zarr group behind a result or a truth: creating it, writing its chunks, and recording which are done."""

import json
import re
import warnings
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import zarr
from fsspec.implementations.local import LocalFileSystem
from zarr.codecs import BloscCodec, Crc32cCodec

from volinv import __version__
from volinv.errors import InputError
from volinv.formats.files import Location, absolute, locate
from volinv.formats.geometry import Region
from volinv.formats.result_layout import MAP_COORDINATES, Layout, blank

Kind = Literal["result", "truth", "seismic"]

#: Raised whenever an older volinv would misread a store.
FORMAT = 1

# In a group of its own, which xarray does not open. Each marker is one chunk, so that no two tasks share an object.
_MARKERS = "progress/done"
_CODECS = (BloscCodec(cname="lz4", clevel=1), Crc32cCodec())


def stamp(kind: Kind) -> dict[str, Any]:
    """The attributes by which a store is known."""
    return {"volinv_kind": kind, "volinv_format": FORMAT, "volinv_version": __version__}


class Store:
    """A result or a truth at a path or URL. It pickles as that URL alone, so no credentials travel with it."""

    def __init__(self, url: Location) -> None:
        url = absolute(url)
        self._fs, root = locate(url)
        self._root = root.rstrip("/")
        self.url = root if isinstance(self._fs, LocalFileSystem) else url.rstrip("/")
        self._arrays: dict[str, zarr.Array] = {}

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return Store, (self.url,)

    @property
    def exists(self) -> bool:
        """Whether anything at all is at the URL."""
        return self._fs.exists(self._root)

    @property
    def attrs(self) -> dict[str, Any]:
        """The group's attributes; empty if there is no group."""
        return self._metadata().get("attributes") or {}

    @property
    def kind(self) -> str | None:
        """Which of volinv's stores this is, if any."""
        return self.attrs.get("volinv_kind")

    @property
    def ready(self) -> bool:
        """Whether `create` ran to its end."""
        return bool(self._metadata().get("consolidated_metadata"))

    def create(self, kind: Kind, layout: Layout, attrs: Mapping[str, Any]) -> None:
        """Start an empty store, in an empty place or over another of the same kind; anything else is refused."""
        try:
            self._claim(kind, attrs)
        except (PermissionError, NotADirectoryError, FileExistsError) as error:
            raise InputError(f"cannot write {self.url}: {error.strerror}; choose another output") from None
        group = zarr.open_group(self.url, mode="r+", use_consolidated=False)
        for dim, (labels, attributes) in layout.coordinates().items():
            dtype = str if labels.dtype.kind in "UOT" else labels.dtype  # fixed-width text is not standard Zarr
            _create(group, dim, shape=labels.shape, dtype=dtype, dimension_names=[dim], attributes=attributes)[:] = (
                labels
            )
        located = {"coordinates": " ".join(MAP_COORDINATES)} if MAP_COORDINATES.keys() <= layout.arrays.keys() else {}
        for name, array in layout.arrays.items():
            _create(
                group,
                name,
                shape=layout.shape(name),
                chunks=layout.chunks(name),
                dtype=array.dtype,
                fill_value=blank(array.dtype),
                dimension_names=array.dims,
                attributes={**array.attrs, **({} if name in MAP_COORDINATES else located)},
            )
        one = (1,) * len(layout.grid)
        dims = [*(f"{dim}_chunk" for dim in layout.geometry.dims), "end"]
        _create(
            group, _MARKERS, shape=(*layout.grid, 2), chunks=(*one, 2), dtype="i4", fill_value=-1, dimension_names=dims
        )
        with warnings.catch_warnings():
            # Zarr warns that this is outside its specification, and xarray warns when it is missing.
            warnings.filterwarnings("ignore", "Consolidated metadata|Object at .* is not recognized")
            zarr.consolidate_metadata(self.url)

    def write(self, name: str, region: Region, values: np.ndarray, samples: slice | None = None) -> None:
        """Write whole chunks: `values` is (*extra, *region shape) for a map, and ends with `samples` for a cube."""
        selection: Any = (..., *region) if samples is None else (..., *region, samples)
        self._array(name)[selection] = values

    def mark(self, index: tuple[int, ...], samples: slice) -> None:
        """Record that all of a chunk's outputs are written, and that its cubes have objects over `samples` only."""
        self._array(_MARKERS)[index] = np.array([samples.start, samples.stop])

    def done(self) -> np.ndarray:
        """For each chunk of the lateral grid, whether it is marked."""
        done = np.zeros(self._array(_MARKERS).shape[:-1], bool)
        folder = f"{self._root}/{_MARKERS}/c"
        self._fs.invalidate_cache()
        for path in self._fs.find(folder):  # one listing, where reading the array is a request for each chunk
            if found := re.fullmatch(r"/([\d/]+)/0", path.removeprefix(folder)):
                done[tuple(map(int, found[1].split("/")))] = True
        return done

    def annotate(self, attrs: Mapping[str, Any]) -> None:
        """Add to the group's attributes."""
        metadata = self._metadata()
        self._put_metadata({**metadata, "attributes": {**metadata["attributes"], **attrs}})

    def _claim(self, kind: Kind, attrs: Mapping[str, Any]) -> None:
        occupied = self._fs.isfile(self._root) or (self._fs.isdir(self._root) and self._fs.ls(self._root))
        if occupied and self.kind != kind:
            raise InputError(
                f"{self.url} exists and is not a volinv {kind}, so it is never overwritten: choose another output"
            )
        # First, and without consolidated metadata: if what follows is cut short, the store is ours but not `ready`.
        self._fs.makedirs(self._root, exist_ok=True)
        self._put_metadata({"zarr_format": 3, "node_type": "group", "attributes": {**stamp(kind), **attrs}})
        self._arrays.clear()
        for child in self._fs.ls(self._root, detail=True):
            if child["type"] == "directory" and self._fs.exists(f"{child['name']}/zarr.json"):
                self._fs.rm(child["name"], recursive=True)

    def _metadata(self) -> dict[str, Any]:
        try:
            metadata = json.loads(self._fs.cat_file(f"{self._root}/zarr.json"))
        except (FileNotFoundError, NotADirectoryError, ValueError):
            return {}
        except PermissionError:
            raise InputError(f"cannot read {self.url}: permission denied") from None
        return metadata if isinstance(metadata, dict) else {}

    def _put_metadata(self, metadata: Mapping[str, Any]) -> None:
        self._fs.pipe_file(f"{self._root}/zarr.json", json.dumps(metadata, indent=2).encode())

    def _array(self, name: str) -> zarr.Array:
        if name not in self._arrays:
            # Blank chunks are written too, so that under a marker a missing object can only be a lost one.
            with zarr.config.set({"array.write_empty_chunks": True}):
                self._arrays[name] = zarr.open_array(self.url, path=name, mode="r+", zarr_format=3)
        return self._arrays[name]


def _create(group: zarr.Group, name: str, **settings: Any) -> zarr.Array:
    return group.create_array(name, compressors=_CODECS, overwrite=True, **settings)
