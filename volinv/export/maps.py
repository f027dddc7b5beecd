"""Maps as XYZ and CSV."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from volinv.engine.folder import Folder
from volinv.export.items import Item, batches, chunk_sizes, lateral_dims, list_items, read, read_batch, tiles
from volinv.formats.geometry import Region
from volinv.formats.result_layout import MAP_COORDINATES

_SLAB = 2**15  # traces


def map_files(items: Sequence[Item]) -> dict[str, list[str]]:
    """The files of these maps, with their descriptions."""
    return {f"{item.stem}.{suffix}": item.description for item in items for suffix in ("csv", "xyz")}


def write_maps(
    dataset: xr.Dataset,
    folder: Folder,
    items: Sequence[Item] | None = None,
    advance: Callable[[int], None] = lambda traces: None,
) -> None:
    """Write the maps of any Dataset on a result's lateral dimensions: all of them, or the `items`.

    A trace without a value has no row. `advance` is told of each count of values done.
    """
    items = [item for item in list_items(dataset) if not item.cube] if items is None else items
    if not items:
        return
    folder.check(files := map_files(items))
    dims, located = lateral_dims(dataset), MAP_COORDINATES.keys() <= dataset.variables.keys()
    shape, sizes = tuple(dataset.sizes[dim] for dim in dims), chunk_sizes(dataset[items[0].variable])
    groups = batches(dataset, items)
    with folder.drafts(files) as drafts:
        for item in items:
            comments = ["; ".join(["Exported by volinv", *item.description]), " ".join("xy" if located else dims)]
            _append(drafts / f"{item.stem}.xyz", "# {}\n# {} value\n".format(*comments))
            _append(drafts / f"{item.stem}.csv", ",".join([*dims, *"xy" * located, "value\n"]))
        # Whole inlines at a time, so that the rows are in order.
        for region in tiles(shape, (sizes[dims[0]], *shape[1:]), _SLAB):
            places = _places(dataset, region, located)
            for batch in groups:
                for item, values in zip(batch, read_batch(dataset, batch, region), strict=True):
                    cells = _text(values.ravel(), whole=dataset[item.variable].dtype.kind in "uib")
                    for suffix, starts in places.items():
                        rows = (f"{start}{cell}\n" for start, cell in zip(starts, cells, strict=True) if start and cell)
                        _append(drafts / f"{item.stem}.{suffix}", "".join(rows))
                    advance(values.size)


def _places(dataset: xr.Dataset, region: Region, located: bool) -> dict[str, list[str]]:
    """How each trace's row starts, by format; empty where the trace cannot be placed. As in SEG-Y, 0 is no x or y."""
    where = dict(zip(lateral_dims(dataset), region, strict=True))
    labels = np.meshgrid(*(dataset[dim].values[part] for dim, part in where.items()), indexing="ij")
    lines = [_text(label.ravel(), whole=True) for label in labels]
    xy = [_text(read(dataset, name, where).ravel().round(9)) for name in MAP_COORDINATES if located]
    return {
        "csv": [",".join(cell or "0" for cell in row) + "," for row in zip(*lines, *xy, strict=True)],
        "xyz": [" ".join(row) + " " if all(row) else "" for row in zip(*(xy or lines), strict=True)],
    }


def _text(values: np.ndarray, whole: bool = False) -> list[str]:
    """The shortest digits that give each value back; empty for none."""
    known = np.isfinite(values)
    return np.where(known, (np.where(known, values, 0).astype(int) if whole else values).astype(str), "").tolist()


def _append(path: Path, text: str) -> None:
    with path.open("ab") as file:
        file.write(text.encode())
