"""The objects of an empty store. They are made in memory, so that writing them twice, or again, does no harm."""

import json
import warnings
from typing import Any

import zarr
from zarr.codecs import BloscCodec, Crc32cCodec
from zarr.storage import MemoryStore

from volinv.formats.result_layout import MAP_COORDINATES, Layout, blank

#: For each chunk, the first sample of its cubes, their end, and the checksum of all its values.
#: In a group of its own, which xarray does not open. Each marker is one object, so that no two tasks share any.
MARKERS = "progress/done"

_CODECS = (BloscCodec(cname="lz4", clevel=1), Crc32cCodec())


def empty_store(layout: Layout) -> tuple[dict[str, bytes], dict[str, Any]]:
    """Every array's metadata and every dimension's labels, by key; and the group's consolidated metadata."""
    held: dict[str, Any] = {}
    store = MemoryStore(held)
    group = zarr.create_group(store, zarr_format=3)

    def create(name: str, **settings: Any) -> zarr.Array:
        return group.create_array(name, compressors=_CODECS, config={"write_empty_chunks": True}, **settings)

    for dim, (labels, attributes) in layout.coordinates().items():
        dtype = str if labels.dtype.kind in "UOT" else labels.dtype  # fixed-width text is not standard Zarr
        create(dim, shape=labels.shape, dtype=dtype, dimension_names=[dim], attributes=attributes)[:] = labels
    located = {"coordinates": " ".join(MAP_COORDINATES)} if MAP_COORDINATES.keys() <= layout.arrays.keys() else {}
    for name, array in layout.arrays.items():
        create(
            name,
            shape=layout.shape(name),
            chunks=layout.chunks(name),
            dtype=array.dtype,
            fill_value=blank(array.dtype),
            dimension_names=array.dims,
            attributes={**array.attrs, **({} if name in MAP_COORDINATES else located)},
        )
    one = (1,) * len(layout.grid)
    dims = [*(f"{dim}_chunk" for dim in layout.geometry.dims), "field"]
    create(MARKERS, shape=(*layout.grid, 3), chunks=(*one, 3), dtype="i8", fill_value=-1, dimension_names=dims)
    with warnings.catch_warnings():
        # Zarr warns that this is outside its specification, and xarray warns when it is missing.
        warnings.filterwarnings("ignore", "Consolidated metadata|Object at .* is not recognized")
        zarr.consolidate_metadata(store)
    objects = {key: value.to_bytes() for key, value in held.items()}
    return objects, json.loads(objects.pop("zarr.json"))["consolidated_metadata"]
