"""What all of a result's cubes share, read once: where its traces lie, and which of them hold anything."""

import math
from pathlib import Path

import numpy as np
import xarray as xr

from volinv.export.items import lateral_dims, read, tiles
from volinv.export.stored import StoredArray
from volinv.formats.geometry import Geometry, Region
from volinv.formats.result_layout import MAP_COORDINATES
from volinv.formats.result_metadata import MARKERS
from volinv.formats.result_store import Store
from volinv.methods.protocol import Status

INVERTED = (Status.INVERTED, Status.CHAINS_DISAGREE)

_TILE = 2**16  # traces
_REGULAR = 1.0  # m: the scatter, as a root mean square, up to which coordinates count as a regular grid


class Positions:
    """Kept in the file `scratch`, so that memory does not grow with the number of traces.

    chunks: the stored chunks' lateral shape.
    reach: the largest magnitude of any map coordinate.
    longest: the most samples that any chunk stores.
    """

    def __init__(self, dataset: xr.Dataset, store: Store, chunks: tuple[int, ...], scratch: Path) -> None:
        self.geometry = geometry_of(dataset)
        self.chunks, self.reach, self._scratch = chunks, 0.0, scratch
        self._has_status = "status" in dataset
        shape = self.geometry.shape
        self._spans = np.zeros((*(math.ceil(n / size) for n, size in zip(shape, chunks, strict=True)), 2), np.int32)
        self._origin: np.ndarray | None = None
        self._moments = np.zeros((len(shape) + 3,) * 2)
        markers = StoredArray(store, MARKERS)
        with scratch.open("wb") as file:
            for region in tiles(shape, chunks, _TILE):
                where = dict(zip(self.geometry.dims, region, strict=True))
                held = np.full((*(part.stop - part.start for part in region), 3), np.nan)
                for i, name in enumerate([*MAP_COORDINATES, "status"]):
                    if name in dataset.variables:
                        held[..., i] = read(dataset, name, where)
                for row, values in enumerate(held.reshape(-1, *held.shape[-2:]), region[0].start * (len(shape) - 1)):
                    file.seek(3 * held.itemsize * (row * shape[-1] + region[-1].start))
                    file.write(values.data)
                self._spans[self._cells(region)] = markers.read((*self._cells(region), slice(0, 2)))
                self._note(region, held[..., :2])
        self.longest = int(np.diff(self._spans).max())
        self._plane = self._fit()

    def samples(self, region: Region) -> slice:
        """The samples outside which every cube is blank there."""
        start, stop = self._spans[self._cells(region)].reshape(-1, 2).T
        stored = stop > start
        return slice(int(start[stored].min()), int(stop[stored].max())) if stored.any() else slice(0, 0)

    def read(self, region: Region) -> tuple[np.ndarray, np.ndarray | None]:
        """Map coordinates (2, *region shape) and, if the result says, whether each trace was inverted."""
        # Mapped anew each time, so that the pages do not stay in this process.
        held = np.array(np.memmap(self._scratch, float, "r", shape=(*self.geometry.shape, 3))[region])
        xy = held[..., :2]
        if self._plane is not None and (unknown := ~np.isfinite(xy).all(axis=-1)).any():
            xy[unknown] = self._terms(region)[unknown] @ self._plane
        return np.moveaxis(xy, -1, 0), np.isin(held[..., 2], INVERTED) if self._has_status else None

    def _cells(self, region: Region) -> Region:
        return tuple(slice(r.start // n, math.ceil(r.stop / n)) for r, n in zip(region, self.chunks, strict=True))

    def _terms(self, region: Region) -> np.ndarray:
        """(*region shape, terms): 1, and each line number as a fraction of its range."""
        axes = zip(self.geometry.axes.values(), region, strict=True)
        lines = np.meshgrid(*((axis[part] - axis[0]) / max(np.ptp(axis), 1) for axis, part in axes), indexing="ij")
        return np.stack([np.ones_like(lines[0]), *lines], axis=-1)

    def _note(self, region: Region, xy: np.ndarray) -> None:
        if not (known := np.isfinite(xy).all(axis=-1)).any():
            return
        xy = xy[known]
        self._origin = xy[0] if self._origin is None else self._origin
        rows = np.hstack([self._terms(region)[known], xy - self._origin])
        self._moments += rows.T @ rows
        self.reach = max(self.reach, np.abs(xy).max())

    def _fit(self) -> np.ndarray | None:
        """(terms, 2) coordinates from line numbers by least squares, if that fits and fixes the whole grid.

        Tools take a survey's grid from its corners, which in a ragged survey are absent and have no coordinates.
        """
        normal, moments, squares = self._moments[:-2, :-2], self._moments[:-2, -2:], self._moments[-2:, -2:]
        plane, _, rank, _ = np.linalg.lstsq(normal, moments, rcond=1e-12)
        scatter = np.trace(squares - moments.T @ plane)
        if rank < 1 + sum(n > 1 for n in self.geometry.shape) or scatter > _REGULAR**2 * normal[0, 0]:
            return None
        plane[0] += self._origin
        extremes = plane[0] + [plane[1:].clip(min=0).sum(axis=0), plane[1:].clip(max=0).sum(axis=0)]
        self.reach = max(self.reach, np.abs(extremes).max())
        return plane


def geometry_of(dataset: xr.Dataset) -> Geometry:
    """A result's grid and time axis."""
    return Geometry({dim: dataset[dim].values for dim in lateral_dims(dataset)}, dataset["time"].values)
