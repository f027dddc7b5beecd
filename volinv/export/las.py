"""One trace as LAS 2.0, indexed by time: its cubes as curves, and its maps as parameters."""

import re
from collections.abc import Sequence

import lasio
import numpy as np
import xarray as xr

from volinv.engine.folder import Folder
from volinv.errors import InputError
from volinv.export.items import NULL, Item, batches, lateral_dims, read, read_batch
from volinv.export.positions import INVERTED, geometry_of
from volinv.formats.geometry import Region, describe_axis
from volinv.formats.result_layout import MAP_COORDINATES
from volinv.methods.protocol import Status


def find_trace(dataset: xr.Dataset, text: str) -> tuple[str, Region]:
    """The file name and the region of the trace that `text` names, as "INLINE,CROSSLINE" or by its number."""
    dims, numbers = lateral_dims(dataset), text.split(",")
    if len(numbers) != len(dims) or not all(re.fullmatch(r"\s*[+-]?\d{1,18}\s*", number) for number in numbers):
        example = ",".join(str(dataset[dim].values[0]) for dim in dims)
        raise InputError(f"--las {text}: give the {' and '.join(dims)} number, as in --las {example}")
    where, name = {}, []
    for dim, number in zip(dims, map(int, numbers), strict=True):
        axis = dataset[dim].values
        if not len(found := np.flatnonzero(axis == number)):
            raise InputError(f"--las {text}: there is no {dim} {number}: choose among {describe_axis(axis)}")
        where[dim] = slice(int(found[0]), int(found[0]) + 1)
        name.append(f"{dim}-{number}")
    if "status" in dataset and (status := read(dataset, "status", where).item()) not in INVERTED:
        why = Status(status).name.lower().replace("_", " ")
        raise InputError(f"--las {text}: that trace was not inverted (status {status}, {why}): choose another")
    return "__".join(name) + ".las", tuple(where.values())


def write_las(dataset: xr.Dataset, folder: Folder, items: Sequence[Item], name: str, region: Region) -> None:
    """Write the `items` at the one trace in `region` to the file `name`."""
    geometry = geometry_of(dataset)
    where = dict(zip(geometry.dims, region, strict=True))
    place = {dim: int(geometry.axes[dim][part][0]) for dim, part in where.items()}
    title = " ".join(f"{dim} {number}" for dim, number in place.items())
    las = lasio.LASFile()
    del las.version["DLM"]  # of LAS 3.0
    las.well["WELL"].value, las.well["NULL"].value = title, NULL
    las.well["STRT"].descr, las.well["STOP"].descr = "START TIME", "STOP TIME"
    for dim, number in place.items():
        las.well[dim.upper()] = lasio.HeaderItem(dim.upper(), "", number, f"{dim} number")
    for axis, key in zip(MAP_COORDINATES, ("XCOORD", "YCOORD"), strict=True):
        if axis in dataset.variables and np.isfinite(value := read(dataset, axis, where).item()):
            las.well[key] = lasio.HeaderItem(key, _units(dataset[axis].attrs.get("units", "")), value, axis)
    las.append_curve("TIME", geometry.time, "ms", "two-way time")
    for batch in batches(dataset, items):
        for item, values in zip(batch, read_batch(dataset, batch, region), strict=True):
            values = np.where(np.isfinite(values), values, np.nan).ravel().astype(str).astype(float)  # fewest digits
            mnemonic, units = item.stem.upper(), _units(item.units)
            words = _field("; ".join(filter(None, [item.title.removeprefix(f"{item.variable}: "), item.legend])))
            if item.cube:
                las.append_curve(mnemonic, values, units, words)
            else:  # as text, since lasio writes nothing for a zero
                las.params[mnemonic] = lasio.HeaderItem(mnemonic, units, str(np.nan_to_num(values[0], nan=NULL)), words)
    files = {name: [f"The trace at {title}"]}
    with folder.drafts(files) as drafts, (drafts / name).open("w", encoding="ascii", errors="backslashreplace") as file:
        las.write(file, version=2, wrap=False, fmt="%.10g", len_numeric_field=16)


def _units(units: str) -> str:
    return "" if units == "1" else re.sub(r"[\s:]", "", units)


def _field(text: str) -> str:
    """LAS parts a header line at its colons and dots, and has no way to quote them."""
    return re.sub(r"\.{2,}", ".", text.replace(":", ";"))
