"""`xarray.open_dataset(path, engine="volinv")`. xarray loads this module at its start, so the readers come later."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing

if TYPE_CHECKING:
    from volinv.formats.seismic import Seismic


class Backend(BackendEntrypoint):
    """Keywords are those of `volinv.open_seismic`."""

    description = "Open seismic in SEG-Y, SU, Zarr or MDIO with volinv"
    open_dataset_parameters = ("filename_or_obj", "drop_variables")

    def guess_can_open(self, filename_or_obj: Any) -> bool:
        named = isinstance(filename_or_obj, str | os.PathLike)
        return named and str(filename_or_obj).lower().endswith((".sgy", ".segy", ".su"))

    def open_dataset(
        self, filename_or_obj: Any, *, drop_variables: str | Iterable[str] | None = None, **keywords: Any
    ) -> xr.Dataset:
        from volinv.formats.seismic import labelled, open_source, parse_keywords

        source = open_source(filename_or_obj, *parse_keywords(keywords))
        shape = source.geometry.shape
        amplitude = _Lazy((*shape, len(source.geometry.time)), np.dtype(np.float32), _Amplitude(source))
        x, y = (_Lazy(shape, np.dtype(float), _Coordinate(source, axis)) for axis in (0, 1))
        array = labelled(source.geometry, *map(indexing.LazilyIndexedArray, (amplitude, x, y)))
        return array.to_dataset().drop_vars(drop_variables or [], errors="ignore")


@dataclass
class _Lazy(BackendArray):
    """An array of which `read` gives boxes."""

    shape: tuple[int, ...]  # type: ignore[misc]
    dtype: np.dtype
    read: Callable[[tuple[slice, ...]], np.ndarray]

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self._basic)

    def _basic(self, key: tuple[int | slice, ...]) -> np.ndarray:
        wanted = [np.arange(length)[part] for length, part in zip(self.shape, key, strict=True)]
        if not all(part.size for part in wanted):
            return np.empty([part.size for part in wanted if part.ndim], self.dtype)
        box = self.read(tuple(slice(int(part.min()), int(part.max()) + 1) for part in wanted))
        return np.asarray(box[tuple(slice(None, None, part.step) if isinstance(part, slice) else 0 for part in key)])


@dataclass
class _Amplitude:
    source: "Seismic"

    def __call__(self, box: tuple[slice, ...]) -> np.ndarray:
        return self.source.read(box[:-1], box[-1])


@dataclass
class _Coordinate:
    source: "Seismic"
    axis: int

    def __call__(self, box: tuple[slice, ...]) -> np.ndarray:
        xy = self.source.coordinates(box)
        return np.full([part.stop - part.start for part in box], np.nan) if xy is None else xy[self.axis]
