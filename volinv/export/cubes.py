"""Cubes as SEG-Y. Each tile of stored chunks is read once and written to its places in the files."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import xarray as xr

from volinv import __version__
from volinv.engine.folder import Folder
from volinv.export.items import Item, batches, chunk_sizes, read_batch, tiles
from volinv.export.positions import Positions, geometry_of
from volinv.formats.geometry import Region
from volinv.formats.result_store import Store
from volinv.formats.segy.writer import SegyGrid

#: A region, the samples stored there, and each cube's values.
Tile = tuple[Region, slice, list[np.ndarray]]

_TILE_BYTES = 2**23
_TRACE_BYTES = 160  # of header fields and coordinates, while a trace is written


def cube_files(items: Sequence[Item]) -> dict[str, list[str]]:
    """The files of these cubes, with their descriptions."""
    return {f"{item.stem}.sgy": item.description for item in items}


def write_cubes(
    dataset: xr.Dataset,
    store: Store,
    folder: Folder,
    items: Sequence[Item],
    null: float,
    advance: Callable[[int], None],
) -> None:
    """Write the `items` of `dataset`, which is read from `store`. `advance` is told of each count of traces done."""
    if not items:
        return
    geometry, sizes = geometry_of(dataset), chunk_sizes(dataset[items[0].variable])
    SegyGrid(store.url, geometry, null, 0)  # refuses times that SEG-Y cannot hold, before any work
    origin = f"Exported by volinv {__version__} from the {store.kind} {store.url.rpartition('/')[2]!a}"
    with folder.scratch() as scratch:
        positions = Positions(dataset, store, tuple(sizes[dim] for dim in geometry.dims), scratch / "positions")
        grid = SegyGrid(store.url, geometry, null, positions.reach)
        for batch in batches(dataset, items):
            with folder.drafts(files := cube_files(batch)) as drafts:
                for name, description in files.items():
                    (drafts / name).write_bytes(grid.header("\n".join([origin, *description])))
                _fill(dataset, batch, [drafts / name for name in files], grid, positions, advance)


def _fill(
    dataset: xr.Dataset,
    batch: list[Item],
    paths: list[Path],
    grid: SegyGrid,
    positions: Positions,
    advance: Callable[[int], None],
) -> None:
    def load(region: Region) -> Tile:
        samples = positions.samples(region)
        return region, samples, list(read_batch(dataset, batch, region, samples))

    traces = _TILE_BYTES // (4 * len(batch) * positions.longest + _TRACE_BYTES)
    for region, samples, cubes in _ahead(load, tiles(grid.geometry.shape, positions.chunks, traces)):
        xy, inverted = positions.read(region)
        for path, values in zip(paths, cubes, strict=True):
            live = np.asarray(~np.isnan(values).all(axis=-1)) if inverted is None else inverted
            with path.open("r+b") as file:
                grid.place(file, region, samples, values, live, xy)
            advance(live.size)


def _ahead(load: Callable[[Region], Tile], regions: Iterator[Region]) -> Iterator[Tile]:
    """Like `map`, but each tile is loaded while the one before is written."""
    with ThreadPoolExecutor(1) as pool:
        pending = pool.submit(load, next(regions))
        for region in regions:
            current, pending = pending, pool.submit(load, region)
            yield current.result()
        yield pending.result()
