"""A Dataset's single cubes and maps: which there are, what they are called, and their values."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import xarray as xr

from volinv.engine.folder import distinct, safe_name
from volinv.formats.geometry import Region
from volinv.formats.result_layout import blank

#: What stands for no value, unless the user says otherwise.
NULL = -999.25

_LONGEST_STEM = 200
_MOST_CHUNKS = 256  # in one read, since each is a pending request


@dataclass(frozen=True)
class Item:
    """One cube or map: a `variable` at an `index` along each of its leading dimensions.

    stem: its file name, less the suffix.
    title: what it is, with its labels. Like `units` and `legend`, which names its codes, it is one printable line.
    """

    variable: str
    index: dict[str, int]
    cube: bool
    stem: str
    title: str
    units: str
    legend: str

    @property
    def description(self) -> list[str]:
        """Lines for a header."""
        units = "dimensionless" if self.units == "1" else self.units or "not stated"
        return [self.title, f"Units: {units}", *([f"Codes: {self.legend}"] if self.legend else [])]


def lateral_dims(dataset: xr.Dataset) -> tuple[str, ...]:
    """The dimensions along which traces lie."""
    return ("trace",) if "trace" in dataset.dims else ("inline", "crossline")


def list_items(dataset: xr.Dataset) -> list[Item]:
    """Every cube and map, with stems that differ even where letter case does not count."""
    lateral, items = lateral_dims(dataset), []
    for name, array in dataset.data_vars.items():
        if not set(lateral) <= set(array.dims):
            continue
        leading = {str(dim): dataset[dim].values for dim in array.dims if dim not in (*lateral, "time")}
        units, legend = printable(array.attrs.get("units", "")), _legend(array)
        for position in np.ndindex(*map(len, leading.values())):
            index = dict(zip(leading, position, strict=True))
            labels = {dim: leading[dim][i] for dim, i in index.items()}
            stem = "__".join(map(safe_name, [name, *(f"{dim}-{label}" for dim, label in labels.items())]))[
                :_LONGEST_STEM
            ]
            words = [f"{name}: {array.attrs.get('long_name', name)}", *(f"{d} {label}" for d, label in labels.items())]
            items.append(Item(str(name), index, "time" in array.dims, stem, printable("; ".join(words)), units, legend))
    return [replace(item, stem=stem) for item, stem in zip(items, distinct(one.stem for one in items), strict=True)]


def printable(text: object) -> str:
    """Text on one line, without control characters."""
    return "".join(c if c.isprintable() else " " for c in str(text))


def chunk_sizes(array: xr.DataArray) -> dict[str, int]:
    """The shape of its stored chunks; 1 for an array in memory, which can be cut anywhere."""
    stored = array.encoding.get("preferred_chunks", {})
    computed = {dim: sizes[0] for dim, sizes in array.variable.chunksizes.items()}
    return {str(dim): computed.get(dim) or stored.get(dim, 1) for dim in array.dims}


def batches(dataset: xr.Dataset, items: Iterable[Item]) -> list[list[Item]]:
    """The items, grouped by the stored chunks that they share."""
    groups: dict[tuple, list[Item]] = {}
    for item in items:
        sizes = chunk_sizes(dataset[item.variable])
        groups.setdefault((item.variable, *(i // sizes[dim] for dim, i in item.index.items())), []).append(item)
    return list(groups.values())


def tiles(shape: tuple[int, ...], chunks: tuple[int, ...], traces: int) -> Iterator[Region]:
    """Regions of whole `chunks` that cover `shape`: as wide as may be, and of at most `traces` unless one has more."""
    room, sizes = min(_MOST_CHUNKS, traces // math.prod(chunks)), list(chunks)
    for axis in reversed(range(len(shape))):
        count = max(1, min(room, math.ceil(shape[axis] / chunks[axis])))
        sizes[axis] *= count
        room //= count
    axes = [[slice(i, min(i + size, n)) for i in range(0, n, size)] for n, size in zip(shape, sizes, strict=True)]
    return product(*axes)


def read(dataset: xr.Dataset, name: str, where: dict[str, slice]) -> np.ndarray:
    """Part of a variable, as (*leading, *lateral) or (*leading, *lateral, time)."""
    part = dataset.variables[name].isel(where, missing_dims="ignore")
    return part.load().transpose(..., *lateral_dims(dataset), "time", missing_dims="ignore").values


def read_batch(
    dataset: xr.Dataset, batch: list[Item], region: Region, samples: slice = slice(None)
) -> Iterator[np.ndarray]:
    """Each item's values in turn, (*region shape) or (*region shape, samples), as floats with NaN where blank."""
    spans = {dim: [item.index[dim] for item in batch] for dim in batch[0].index}
    leading = {dim: slice(min(span), max(span) + 1) for dim, span in spans.items()}
    where = {**leading, **dict(zip(lateral_dims(dataset), region, strict=True)), "time": samples}
    held = read(dataset, batch[0].variable, where)
    for item in batch:
        values = held[tuple(i - leading[dim].start for dim, i in item.index.items())]
        floats = values.astype(np.result_type(values.dtype, np.float32), copy=False)
        yield np.where(values == blank(values.dtype), np.nan, floats) if values.dtype.kind == "u" else floats


def _legend(array: xr.DataArray) -> str:
    codes, meanings = np.ravel(array.attrs.get("flag_values", [])), str(array.attrs.get("flag_meanings", "")).split()
    if len(codes) != len(meanings):  # names with spaces cannot be told apart
        return printable(f"{', '.join(map(str, codes))} in the order {' '.join(meanings)}")
    return printable(", ".join(f"{code} {meaning}" for code, meaning in zip(codes, meanings, strict=True)))
