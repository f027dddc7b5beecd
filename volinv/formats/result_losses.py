"""Telling a lost object from one that was never written. Zarr reads both as blank."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np
import zarr
from zarr.storage import StorePath, WrapperStore

from volinv.errors import InputError
from volinv.formats.geometry import Region
from volinv.formats.result_layout import Layout
from volinv.formats.result_metadata import MARKERS
from volinv.formats.result_store import Store, checksum


class Guarded(WrapperStore):
    """A store to read from, which raises at a missing object that a marker vouches for."""

    def __init__(self, store: Any, url: str, schemas: Mapping[str, Any]) -> None:
        super().__init__(store)
        self._url, self._schemas = url, schemas

    def _with_store(self, store: Any) -> "Guarded":
        return Guarded(store, self._url, self._schemas)

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        if (found := await self._store.get(key, prototype, byte_range)) is not None or not await self._promised(key):
            return found
        # A live run may have written both the object and its marker in the meantime.
        if (found := await self._store.get(key, prototype, byte_range)) is None:
            raise InputError(f"{self._url} has lost the object {key}: run its job again, which redoes that chunk")
        return found

    async def _promised(self, key: str) -> bool:
        name, _, position = key.partition("/c/")
        if name not in self._schemas or not position:
            return False
        dims = self._schemas[name]["dimension_names"]
        if dims == [name]:  # labels
            return True
        index = tuple(int(position.split("/")[dims.index(dim)]) for dim in _lateral(self._schemas))
        marker = await zarr.AsyncArray(self._schemas[MARKERS], StorePath(self._store, MARKERS)).getitem(index)
        return key in _keys(self._schemas, name, index, np.asarray(marker))


def lost(store: Store) -> int:
    """How many marked chunks lack an object. This lists the store, and reads only the markers."""
    schemas, done = store.schemas, store.done()
    markers = store.read(MARKERS, tuple(slice(None) for _ in done.shape), slice(None))
    lateral, whole = set(_lateral(schemas)), done.copy()
    for name in (name for name, schema in schemas.items() if lateral <= set(schema.get("dimension_names") or ())):
        present = set(store.keys(name))
        for index in map(tuple, np.argwhere(whole).tolist()):
            whole[index] = present.issuperset(_keys(schemas, name, index, markers[index]))
    return int(done.sum() - whole.sum())


def stored_checksum(store: Store, layout: Layout, index: tuple[int, ...]) -> tuple[int, int] | None:
    """A chunk's checksum as its marker has it and as its values give it; None if an object is lost or damaged."""
    schemas, region = store.schemas, layout.region(index)
    guarded = Guarded(store.objects, store.url, schemas)

    def read(part: tuple[str, slice | None]) -> int:
        return checksum(part[0], store.read(part[0], region, part[1], through=guarded), part[1])

    try:
        cell: Region = tuple(slice(i, i + 1) for i in index)
        start, stop, marked = store.read(MARKERS, cell, slice(None)).ravel().tolist()
        return (marked, sum(store.each(read, layout.parts(slice(start, stop))))) if start >= 0 else None
    except (ValueError, RuntimeError):  # from the guard, the CRC or the decompressor
        return None


def _lateral(schemas: Mapping[str, Any]) -> list[str]:
    return [dim.removesuffix("_chunk") for dim in schemas[MARKERS]["dimension_names"][:-1]]


def _keys(schemas: Mapping[str, Any], name: str, index: tuple[int, ...], marker: np.ndarray) -> Iterator[str]:
    """The objects of one array that a chunk's marker vouches for."""
    if marker[0] < 0:
        return
    schema, own = schemas[name], dict(zip(_lateral(schemas), index, strict=True))
    sizes = schema["chunk_grid"]["configuration"]["chunk_shape"]
    ranges = []
    for dim, length, size in zip(schema["dimension_names"], schema["shape"], sizes, strict=True):
        start, stop = marker[:2] if dim == "time" else (0, length)
        ranges.append([own[dim]] if dim in own else range(start // size, math.ceil(stop / size)))
    yield from ("/".join(map(str, (name, "c", *position))) for position in product(*ranges))
