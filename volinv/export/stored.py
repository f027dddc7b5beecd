"""A result as a lazy Dataset that is quick to read through.

Dask's graph grows with the survey, and Zarr spends ten times longer on a small chunk than decoding it takes. So sound
chunks are decoded here; any other is left to Zarr, which tells a lost or damaged one from one never written.
"""

import warnings
from functools import partial
from itertools import product

import numpy as np
import xarray as xr
import zarr
from numcodecs import blosc
from numcodecs.checksum32 import CRC32C
from xarray.backends import BackendArray
from xarray.core import indexing
from zarr.storage import StorePath

from volinv.errors import InputError
from volinv.formats.files import locate, retrying
from volinv.formats.result import open_result, open_truth
from volinv.formats.result_losses import Guarded
from volinv.formats.result_store import FINISHED, Store

_CODECS = ["bytes", "blosc", "crc32c"]
_RESIDUE = 0x48674BC7  # the CRC-32C of anything that ends with its own CRC-32C


def open_finished(store: Store) -> xr.Dataset:
    """A result or a truth; one that is unfinished is refused."""
    truth = store.kind == "truth"
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* is unfinished")
        dataset = (open_truth if truth else open_result)(store.url)
    if not dataset.attrs.get(FINISHED, True):
        remedy = "make the survey again" if truth else "run its job again to finish it"
        raise InputError(f"{store.url} is unfinished, and its missing traces would pass for dead ones: {remedy}")
    for name, variable in dataset.variables.items():
        if name not in dataset.dims:
            variable.data = indexing.LazilyIndexedArray(StoredArray(store, str(name)))
    return dataset


class StoredArray(BackendArray):
    """One of a store's arrays."""

    def __init__(self, store: Store, name: str) -> None:
        schema = store.schemas[name]
        guarded = Guarded(store.objects.with_read_only(True), store.url, store.schemas)
        self._array: zarr.Array = zarr.Array(zarr.AsyncArray(schema, StorePath(guarded, name)))
        self.shape, self.dtype, self._chunks = self._array.shape, self._array.dtype, self._array.chunks
        self._plain = [codec["name"] for codec in schema["codecs"]] == _CODECS
        self._store, (self._fs, self._path) = store, locate(f"{store.url}/{name}")
        self._local = "file" in self._fs.protocol

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self.read)

    def read(self, where: tuple[slice, ...]) -> np.ndarray:
        """The values within one slice along each dimension."""
        spans = [range(n)[part] for part, n in zip(where, self.shape, strict=True) if isinstance(part, slice)]
        if not self._plain or [span.step for span in spans] != [1] * len(where):
            return np.asarray(retrying(partial(self._array.__getitem__, where)))
        values = np.empty([len(span) for span in spans], self.dtype)

        def copy(pieces: tuple[tuple[int, slice, slice], ...]) -> None:
            index, source, target = zip(*pieces, strict=True)
            values[target] = self._chunk(index)[source]

        self._store.each(copy, product(*map(_pieces, spans, self._chunks)))
        return values

    def _chunk(self, index: tuple[int, ...]) -> np.ndarray:
        content = retrying(partial(self._fetch, "/".join([self._path, "c", *map(str, index)])))
        if content and CRC32C.checksum(content) == _RESIDUE:
            return np.frombuffer(blosc.decompress(memoryview(content)[:-4]), self.dtype).reshape(self._chunks)
        return np.asarray(retrying(partial(self._array.get_block_selection, index)))

    def _fetch(self, path: str) -> bytes:
        try:
            if not self._local:
                return self._fs.cat_file(path)
            with open(path, "rb", buffering=0) as file:
                return file.read()
        except FileNotFoundError:
            return b""


def _pieces(span: range, size: int) -> list[tuple[int, slice, slice]]:
    """For each chunk that `span` meets: its index, and where they overlap within the chunk and within the span."""
    pieces = []
    for start in range(span.start - span.start % size, span.stop, size):
        low, high = max(start, span.start), min(start + size, span.stop)
        pieces.append((start // size, slice(low - start, high - start), slice(low - span.start, high - span.start)))
    return pieces
